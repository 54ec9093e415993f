"""Whole workbooks, as firms keep them, reach a right plan after one round of questions."""

import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt import read, read_schedule
from mscta_opt.cli import main
from tests.support.marks import posix_only

CASES = Path(__file__).parents[1] / "fixtures/sheets"
PROMPT = re.compile(r"\[[^\]\n]*\]: $")
KM_A_DEGREE = 111.19508

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(CASES, tmp_path / "cases"))


def at_a_terminal(line, answers):
    """Runs a command on a pseudo-terminal. `answers` has what to type at a question with those words."""
    import pty

    ours, theirs = pty.openpty()
    child = subprocess.Popen(
        [sys.executable, "-m", "mscta_opt", *line.split()], stdin=theirs, stdout=theirs, stderr=theirs
    )
    os.close(theirs)
    screen, questions, left = b"", [], dict(answers)
    try:
        while block := os.read(ours, 4096):
            screen += block
            if PROMPT.search(text := screen.decode(errors="replace")):
                questions.append(text.rpartition("\r\n\r\n")[2])
                words = next((words for words in left if words in questions[-1].splitlines()[0]), None)
                os.write(ours, f"{left.pop(words) if words else ''}\n".encode())
    except OSError:  # the child has closed its side
        pass
    os.close(ours)
    assert (child.wait(), left) == (0, {}), screen.decode()
    return questions


def asked_once(name, answers):
    """Returns the instance and its schedule, after seeing that a second run asks nothing."""
    questions = at_a_terminal(f"schedule {name} --ask --gap 0.25 -o day.json", answers)
    assert 0 < len(questions) <= 10
    assert at_a_terminal(f"check {name} day.json --ask --strict", {}) == []
    day = read_schedule("day.json")
    assert day.unread == ()
    return read(name, strict=True), day


@posix_only
def test_the_installer():
    instance, day = asked_once("installer.xlsx", {"how fast": "40 km/h", "what travel costs": "0,5"})
    assert (len(instance.workers), len(instance.tasks), len(instance.subtasks)) == (10, 15, 32)
    al = instance.worker("Al")
    assert (al.skills, al.arrival, al.leaves) == ({"Plumber", "Gas Safe"}, 480, 1020)
    assert (al.speed * 60, al.wage * 60, instance.cost_per_distance) == pytest.approx((40, 22, 0.5))
    strip, fix, skim, paint = instance.tasks[0].subtasks
    assert (strip.id, strip.heads, strip.opens, strip.ends_by, strip.budget) == (
        "J1001/1",
        {"Labourer": 2},
        540,
        1020,
        180,
    )
    assert (fix.duration, fix.depends_on, paint.notes["Description"]) == (90, ("J1001/1",), "Paint")
    assert (skim.id, paint.id, 180) in [(lag.first, lag.then, lag.min) for lag in instance.lags]
    done = [[stage.id in day.starts for stage in task.subtasks] for task in instance.tasks]
    assert [own for own in done if any(own) and not all(own)] == []
    assert sum(map(all, done)) >= 8


@posix_only
def test_the_caterer():
    instance, day = asked_once("caterer.xlsx", {})
    cy, ben = instance.worker("Cy"), instance.worker("Ben")
    assert (cy.skills, cy.shifts) == ({"Chef", "Driver"}, ((600, 1500), (1920, 2640)))
    assert (ben.arrival, ben.leaves, ben.shifts) == (480, 1080, ())
    wedding, bar = instance.task_of("Wedding A/Prep"), instance.subtask("Wedding A/Late bar")
    assert (wedding.whole, sum(stage.budget for stage in wedding.subtasks)) == (True, 7200)
    assert (bar.opens, bar.wait, bar.duration, bar.heads) == (1320, 1320, 150, {"Bar": 2})
    # No driver starts before 10:00, so none can be at the kitchen for the corporate lunch at 10:00.
    assert {id.partition("/")[0] for id in day.starts} == {"Wedding A", "Wedding B"}
    assert (day.starts["Wedding B/Service"], len(day.teams["Wedding A/Service"])) == (1440 + 960, 6)


@posix_only
def test_the_technicians_on_paper():
    """Only Ria has level 2, so J2 is hers, after she is back at 13:00. J1 is closed until 09:00.

    Her home, J1, J3 and J2 lie on one line, in that order. So she does all three at no more cost than J2
    alone: J1 ends at 14:03, and she is at J3 by 14:25, before it closes at 15:00.
    """
    instance, day = asked_once("technicians.xlsx", {"'ClosingTime'": "deadline"})
    assert (instance.worker("Ria").arrival, instance.subtask("J1").windows[-1][0]) == (780, 540)
    at_a_terminal("schedule technicians.xlsx -o best.json", {})
    best = read_schedule("best.json")
    assert (best.status, best.routes) == ("optimal", {"Ria": ["J1", "J3", "J2"]})
    # The line runs 0.11 degrees north and 0.11 east, and at 48.155 degrees north one east is 0.6671 as long.
    assert best.details["cost"] == pytest.approx(0.11 * KM_A_DEGREE * (1 + 0.6671**2) ** 0.5, abs=0.005)
    assert (best.starts["J1"] >= 780, 840 <= best.starts["J3"] <= 900, len(day.starts)) == (True, True, 3)


def typed(line, *answers):
    return CliRunner().invoke(
        main, line, input="".join(f"{own}\n" for own in answers), catch_exceptions=False
    )


def test_the_likeliest_answer_comes_first_and_a_wrong_one_is_asked_again():
    done = typed("columns double-handed-ignored --ask --json", "9", "haeds", "heads", "", "s")
    assert re.search(r"'Carers needed' \('2', '1'\).*\n  1\. heads +how many people", done.stderr)
    assert re.search(r"'Do not send' \('Ann', 'Dan'\).*\n  1\. forbidden", done.stderr)
    assert ("choose from 1 to" in done.stderr, "did you mean 'heads'" in done.stderr) == (True, True)
    assert "unread" not in json.loads(done.stdout)


def test_answers_outlive_an_input_that_ends_and_a_skipped_doubt_stays():
    ended = typed("schedule double-handed-ignored --ask", "1")
    assert (ended.exit_code, "it has ended" in ended.stderr) == (2, True)
    again = typed("schedule double-handed-ignored --ask --json", "s", "s")
    assert "Carers needed" not in again.stderr
    assert [doubt["column"] for doubt in json.loads(again.stdout)["unread"]] == ["Do not send"]


def test_tomorrows_export_needs_no_questions_and_no_options():
    warnings.simplefilter("always")
    shutil.copy("installer.xlsx", "jobs 2026-12-28.xlsx")
    typed('columns "jobs 2026-12-28.xlsx" --ask --cost-per-distance 0.4 --column "Van=returns"', *[""] * 9)
    os.rename("jobs 2026-12-28.xlsx", "jobs 2026-12-29.xlsx")
    done = typed('convert "jobs 2026-12-29.xlsx" --strict')
    assert "the mapping jobs.mapping.toml is used" in done.stderr
    document = json.loads(done.stdout)
    assert (document["cost_per_distance"], document["workers"][0]["returns"]) == (0.4, True)
    assert read("installer.xlsx", mapping="jobs.mapping.toml") == read("jobs 2026-12-29.xlsx")
    assert "is also an input" in typed('solve "jobs 2026-12-29.xlsx" -o jobs.mapping.toml').stderr


def test_a_matrix_is_remembered_from_wherever_the_command_runs(monkeypatch):
    typed("columns matrix-by-site --ask --travel-times matrix-by-site/drive.csv", *[""] * 9)
    monkeypatch.chdir("matrix-by-site")
    assert read("workers.csv", "subtasks.csv", strict=True).travel_times["11"]["9001"] == 5


def test_a_refused_workbook_names_every_doubt_and_offers_a_file_to_fill_in():
    refused = typed("schedule caterer.xlsx")
    assert refused.exit_code == 2
    assert all(f"'{name}'" in refused.stderr for name in ("Events", "Roles", "Guests", "Event value (£)"))
    draft = Path("caterer.mapping.toml")
    for _ in range(2):  # the second round has the questions that only an accepted input raises
        assert typed(refused.stderr.rpartition("writes: mscta ")[2].strip()).exit_code == 0
        first_answers = r"(right answer\.\n)# (.*\n)(?:# (.*and this line with it))?"
        draft.write_text(re.sub(first_answers, r"\1\2\3", draft.read_text("utf-8")), "utf-8")
    service = read("caterer.xlsx", strict=True).subtask("Wedding A/Service")
    assert (service.heads, service.posts, service.budget) == ({"Waiter": 3}, True, 1200)
