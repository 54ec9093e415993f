"""The playground on the built site, in Chromium, with every other host blocked."""

import importlib.util
import json
import random

import pytest

from mscta_opt import Instance, Subtask, Task, Worker, read, relax, solve
from mscta_opt.formats.documents import instance_document
from mscta_opt.teaching.playground.catalogue import starts
from tests.support.manual import ROOT
from tests.support.site import open_file, served, visiting

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
METHODS = ("exact", "greedy", "game", "lp")
# The words on the map that are cut off or overlap, and the marks that a trip runs through.
CLUTTER = """() => {
    const words = [...map.querySelectorAll(".item text")].filter(each => each.textContent);
    const box = each => each.getBoundingClientRect(), room = box(map);
    const meet = (a, b) =>
        Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 2;
    const isHidden = word => box(word).left < room.left || box(word).right > room.right
        || words.some(other => other.parentNode !== word.parentNode && meet(box(word), box(other)));
    const isCrossed = mark => [...map.querySelectorAll(".trip")].some(trip => {
        const { e: x, f: y } = mark.transform.baseVal[0].matrix, length = trip.getTotalLength();
        const points = Array.from({ length: 101 }, (_, at) => trip.getPointAtLength((at * length) / 100));
        const gaps = points.map(point => Math.hypot(point.x - x, point.y - y));
        return gaps[0] > 1 && gaps[100] > 1 && Math.min(...gaps) < 12;
    });
    return [...words.filter(isHidden), ...[...map.querySelectorAll(".item")].filter(isCrossed)]
        .map(each => each.textContent);
}"""


def a_small_instance(seed):
    """Half have whole numbers, and so ties."""
    rng = random.Random(seed)
    number, skills = rng.choice([rng.randint, rng.uniform]), "abcde"[: rng.randint(2, 5)]

    def common(most):
        return {"x": number(0, 9), "y": number(0, 9), "skills": rng.sample(skills, rng.randint(1, most))}

    workers = [Worker(f"w{n}", **common(2)) for n in range(rng.randint(1, 12))]
    subtasks = [
        Subtask(
            f"t{n}",
            **common(min(3, len(skills))),
            budget=number(3, 40),
            depends_on=[f"t{m}" for m in range(n) if rng.random() < 0.2],
        )
        for n in range(rng.randint(1, 8))
    ]
    rng.shuffle(subtasks)
    return Instance(workers, [Task(t.id, [t]) for t in subtasks], budget_rule=rng.choice(["pair", "team"]))


def figures(page):
    page.wait_for_selector("#methods[aria-busy=false]")
    values = page.eval_on_selector_all("[data-method]", "rows => rows.map(row => row.dataset.value)")
    return dict(zip((*METHODS, "own"), (float(value) if value else None for value in values), strict=True))


def by_the_package(instance):
    profits = {method: solve(instance, method).profit for method in METHODS[:3]}
    return pytest.approx(profits | {"lp": relax(instance).bound, "own": None}, abs=1e-9)


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    return read(download.value.path())


@pytest.fixture
def server():
    with served() as server:
        yield server


@pytest.fixture
def page(server, request):
    with visiting(server, **getattr(request, "param", {})) as (page, faults):
        page.goto(f"{server.url}playground/")
        figures(page)
        yield page
    assert faults == []


def test_the_page_agrees_with_the_package_on_200_instances(page, in_process):
    for seed in range(200):
        open_file(page, "mine.json", json.dumps(instance_document(instance := a_small_instance(seed))))
        assert figures(page) == by_the_package(instance), seed
        assert "proof was checked" in page.inner_text("#status")


def test_a_student_s_visit(page):
    assert (first := figures(page)) == by_the_package(read("example:weddings"))

    page.locator("[data-key='worker:w1'] .shape").hover()
    page.mouse.down()
    page.mouse.move(300, 500, steps=5)
    page.mouse.up()
    assert first != (dragged := figures(page)) == by_the_package(saved(page))

    page.locator("[data-key='subtask:t1.3']").press("ArrowRight")
    page.locator("#budget").fill("55")
    page.locator("#budget").press("Enter")
    page.get_by_label("t2.1", exact=True).check()
    edited = figures(page)
    assert edited == by_the_package(instance := saved(page)) != dragged
    assert (instance.subtask("t1.3").budget, instance.subtask("t1.3").depends_on) == (55, ("t1.2", "t2.1"))

    page.click("#share")
    page.wait_for_selector("#link")
    link = page.input_value("#link")
    page.goto("about:blank")
    page.goto(link)
    assert (figures(page), saved(page)) == (edited, instance)

    page.select_option("#start", "triangle")
    page.click("[data-tab=plan]")
    page.select_option("#post-0", "lunch")
    assert (figures(page)["own"], "coverage" in page.inner_text("#verdict")) == (None, True)
    page.select_option("#post-1", "lunch")
    assert (figures(page)["own"], "is optimal" in page.inner_text("#verdict")) == (10, True)

    page.click("[data-tab=challenges]")
    assert "✓" in page.inner_text("#challenge-lp-gap")
    assert "✓" not in page.inner_text("#challenge-lp-double")
    assert "lp-gap" not in page.evaluate(
        "JSON.stringify(localStorage)"
    )  # the start is not the student's work

    page.click("[data-tab=search]")
    page.click("#own-tree")
    page.click("#option-1")
    figures(page)
    assert "Your tree has 3 nodes. The checker confirms the tree as a proof that 10 is" in page.inner_text(
        "#tree-size"
    )


def test_bad_input_leaves_the_page_alive(page, server):
    first, crowd = figures(page), [Worker(f"w{n}", x=n, y=0, skills=["a"]) for n in range(21)]
    open_file(page, "large.json", json.dumps(instance_document(Instance(crowd, []))))
    assert "large.json was not opened: the playground takes up to 20 workers" in page.inner_text("#status")
    page.goto(f"{server.url}playground/#instance=eJyr")
    page.get_by_text("The link was not opened: it is damaged").wait_for()

    page.locator("[data-key='subtask:t1.1']").press("Enter")
    page.get_by_label("t1.3", exact=True).check()
    assert (figures(page)["exact"], "form a cycle" in page.inner_text("#status")) == (None, True)
    page.click("#share")
    assert "no link until this is mended" in page.inner_text("#status")
    page.click("#undo")
    assert figures(page) == first
    page.goto(f"{server.url}playground/#start=gat")
    page.get_by_text('there is no start called "gat"').wait_for()

    name = "<img src=x onerror=alert(1)>"
    open_file(
        page, "odd.json", json.dumps(instance_document(Instance([Worker(name, x=0, y=0, skills=[name])], [])))
    )
    assert (figures(page)["exact"], page.locator("img").count()) == (0, 0)


def test_a_long_solve_can_be_stopped(page):
    """One team must cover 60 skills, and the search for the cheapest is exponential."""
    rng, skills = random.Random(0), [f"s{n}" for n in range(60)]
    crew = [Worker(f"w{n}", x=rng.random(), y=0, skills=rng.sample(skills, 25)) for n in range(20)]
    jobs = [
        Subtask(f"t{n}", x=0, y=rng.random(), skills=rng.sample(skills, 40), budget=99) for n in range(15)
    ]
    first = figures(page)
    open_file(page, "hard.json", json.dumps(instance_document(Instance(crew, [Task("all", jobs)]))))
    page.click("#stop")
    assert (figures(page)["exact"], "Stopped" in page.inner_text("#status")) == (None, True)
    page.press("[data-key='worker:w0']", "ArrowUp")  # while Python loads again
    page.click("#stop")
    page.click("#share")
    page.wait_for_selector("#link")
    link = page.input_value("#link")
    page.click("#undo")
    page.click("#stop")
    page.click("#undo")
    assert figures(page) == first

    page.goto("about:blank")
    page.goto(link)
    page.click("#stop")
    assert "Stopped" in page.inner_text("#status")


def test_the_class_by_keyboard(page, server):
    page.goto(f"{server.url}playground/#start=weddings&tab=plan")
    page.wait_for_selector("#plan")
    assert (page.inner_text("#subject"), page.locator(".trip").count()) == ("your plan", 0)
    page.goto(f"{server.url}playground/#start=gate&tab=edit")
    page.press("[data-key='subtask:prize']", "Enter")
    assert page.inner_text("#subject") == "the optimal plan"

    page.fill("#skills", "carry,")
    page.keyboard.press("Tab")
    figures(page)
    page.keyboard.type("99\n")
    assert figures(page)["exact"] == 100
    page.fill("#budget", "")
    page.keyboard.press("Enter")
    assert figures(page)["exact"] == 2
    page.click("#undo")
    page.click("[data-tab=challenges]")
    page.wait_for_url("**/#instance=*&tab=challenges")
    page.reload()
    assert figures(page)["exact"] == 100
    assert "This instance does it" in page.inner_text("#challenge-greedy-tenth")

    page.goto(f"{server.url}playground/#start=set-packing&tab=search")
    page.press("#own-tree", "Enter")
    page.get_by_role("button", name="set2 (0.5)", exact=True).press("Enter")
    figures(page)
    assert "The solver's tree has 5 nodes. Your tree has 3 nodes." in page.inner_text("#tree-size")
    assert page.evaluate("document.activeElement.id") == "node"


@pytest.mark.parametrize("page", [{}, PHONE], indirect=True)
def test_each_start_can_be_read(page):
    for name, start in starts():
        page.select_option("#start", name)
        figures(page)
        assert page.evaluate(CLUTTER) == [], name
        fees = [f"{worker.fee:g}" if worker.fee else "" for worker in start.instance.workers]
        shown = [page.text_content(f"[data-key='worker:{w.id}'] .amount") for w in start.instance.workers]
        assert shown == fees


@pytest.mark.parametrize("page", [PHONE], indirect=True)
def test_by_touch_on_a_phone(page):
    first, touch = figures(page), page.context.new_cdp_session(page)
    box = page.locator("[data-key='worker:w1'] .shape").bounding_box()
    for kind, step in [("touchStart", 0), ("touchMove", 30), ("touchMove", 90), ("touchEnd", None)]:
        points = [] if step is None else [{"x": box["x"] + 10 + step, "y": box["y"] + 10 - step}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert first != figures(page) == by_the_package(saved(page))
    for tab in ("plan", "search", "challenges", "edit"):
        page.tap(f"[data-tab={tab}]")
        figures(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.tap("[data-tab=search]")
    page.tap("#tree .node")
    assert page.locator("#map").bounding_box()["y"] >= 0
    page.evaluate("location.hash = 'instance=eJyr'; scrollTo(0, 0)")
    fault = page.get_by_text("The link was not opened").bounding_box()
    assert fault["y"] + fault["height"] <= 800


def test_without_npm_the_page_says_what_is_missing(tmp_path, monkeypatch):
    found = importlib.util.spec_from_file_location("browser", ROOT / "docs/theme/browser.py")
    found.loader.exec_module(extension := importlib.util.module_from_spec(found))
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        patch.setattr(extension, "DOWNLOADS", tmp_path / "build")
        extension.build(tmp_path / "site")
    with served(tmp_path / "site") as server, visiting(server) as (page, faults):
        page.goto(f"{server.url}playground/")
        assert figures(page)["exact"] is None
        assert "npm was not installed" in page.inner_text("#status")
    assert faults == []
