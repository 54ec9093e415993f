"""The exercises on the lessons' pages of the built site, in Chromium, with every other host blocked."""

import json

import pytest

from mscta_opt import mark
from mscta_opt.teaching.lessons import lessons
from tests.support.manual import SITE
from tests.support.site import served, visiting

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def visit():
    with served() as server, visiting(server, **PHONE) as (page, faults):
        yield lambda lesson: page.goto(f"{server.url}docs/course/{lesson}.html") and page
    assert faults == []


def said(page, exercise):
    status = page.locator(f"#{exercise} [role=status][data-status]:not([data-status=running])")
    return status.inner_text()


def checked(page, exercise, code):
    page.fill(f"#{exercise} textarea", code)
    page.tap(f"#{exercise} button")
    return said(page, exercise)


def test_every_exercise_has_an_editor_under_its_heading(visit):
    for lesson in lessons():
        page = visit(lesson.name)
        for exercise in lesson.exercises:
            assert page.input_value(f"#{exercise.name} textarea") == exercise.blank
            assert f"Exercise {exercise.number}:" in page.inner_text(f"section:has(> #{exercise.name}) > h3")
        assert "judge(" not in page.inner_text("article")


def test_every_solution_is_judged_right(visit):
    """All in one page, since each page would load Python again."""
    page = visit("1-weddings")
    python = page.evaluate_handle("async () => new (await import('/browser/python.js')).Python()")
    for lesson in lessons():
        solutions = [part.text for part in lesson.solved if part.kind == "code" and part not in lesson.blank]
        answers = {exercise.name: code for exercise, code in zip(lesson.exercises, solutions, strict=True)}
        for name in answers:
            call = "(python, given) => python.call('playground.attempts:attempt', given)"
            told = python.evaluate(call, {"exercise": name, "answers": answers})
            assert told["status"] == "right", (name, told)


def test_a_student_errs_stops_reloads_and_hands_in(visit, tmp_path):
    page = visit("2-milp")
    page.fill("#drop-a-row textarea", "optimum_without_after = solve(lunch).profit + 1")
    assert not page.workers

    page = visit("1-weddings")
    page.focus("#profit-by-hand textarea")
    page.keyboard.press("Control+A")
    page.keyboard.type("while True:\nprint(1)")
    page.keyboard.press("Tab")
    cheat = "def profit_of(instance, plan):\n    print('<b>')\n    return check(instance, plan).profit"
    assert checked(page, "profit-of-a-plan", cheat).startswith(
        "Not right. Your function calls check in line 3"
    )
    assert page.inner_text("#profit-of-a-plan > pre") == "<b>\n"
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    page.focus("#profit-by-hand textarea")
    page.keyboard.press("Control+Enter")
    page.keyboard.press("Tab")
    assert page.inner_text(":focus") == "Stop"
    page.keyboard.press("Enter")
    assert said(page, "profit-by-hand") == "Stopped."
    assert checked(page, "plan-without-w1", "plan_without_w1 = better").startswith(
        "Not right. Your plan sends w1"
    )

    page.reload()
    assert page.input_value("#profit-by-hand textarea") == "while True:\n    print(1)"
    assert checked(page, "profit-by-hand", "hand_profit = 57.17") == "Right."
    page.fill("#student", "Zoë / Li")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    weddings, milp = mark(tmp_path)
    assert (weddings.student, weddings.file) == ("Zoë / Li", "answers-Zoë-Li.json")
    assert [*weddings.verdicts.values(), milp.right] == ["right", "wrong", "wrong", 1]


def test_work_can_be_saved_where_the_browser_keeps_nothing(visit):
    page = visit("2-milp")
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    page.fill("#add-a-row textarea", "shy_row = 1")
    assert "does not keep your work" in said(page, "add-a-row")
    page.fill("#student", "Bo")
    with page.expect_download() as download:
        page.tap("#hand-in button")
    assert json.loads(download.value.path().read_text())["answers"] == {"add-a-row": "shy_row = 1"}


def test_without_python_a_lesson_reads_as_it_is_written_and_says_why():
    with served() as server, visiting(server) as (page, faults):
        status = 'export const missing = "There was no npm.";'
        page.route("**/status.js", lambda route: route.fulfill(body=status, content_type="text/javascript"))
        for site, cause in ((server.url, "no npm"), (f"{SITE.as_uri()}/", "opened from disk")):
            page.goto(f"{site}docs/course/2-milp.html")
            assert cause in page.inner_text(".exercise-note")
            assert 'judge("drop-a-row"' in page.inner_text("article")
            assert not page.locator("textarea").count()
    assert [fault for fault in faults if not fault.startswith(SITE.as_uri())] == []
