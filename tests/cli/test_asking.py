"""Whole workbooks, as firms keep them, reach a right plan after one round of questions."""

import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from mscta_opt import InputError, read, read_schedule
from mscta_opt.cli import main
from tests.support.marks import posix_only
from tests.support.tables import save

FIXTURES = Path(__file__).parents[1] / "fixtures"
PROMPT = re.compile(r"\[[^\]\n]*\]: $")
KM_A_DEGREE = 111.19508

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "sheets", tmp_path / "cases"))
    for name in ("wind.xlsx", "removal.xlsx"):
        shutil.copy(FIXTURES / "defaults" / name, name)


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
                assert len(questions) < 60, text
                words = next((words for words in left if words in questions[-1].splitlines()[0]), None)
                os.write(ours, f"{left.pop(words) if words else ''}\n".encode())
    except OSError:  # the child has closed its side
        pass
    os.close(ours)
    assert (child.wait(), left) == (0, {}), screen.decode()
    return questions


def asked_once(name, answers, options=""):
    """Returns the instance, its schedule and the questions, after seeing that a second run asks nothing."""
    questions = at_a_terminal(f"schedule {name} {options} -o day.json", answers)
    assert at_a_terminal(f"check {name} day.json", {}) == []
    return read(name), read_schedule("day.json"), questions


def lacking(questions):
    return re.findall(r"states (.*), and mscta has no such rule", "".join(questions))


@posix_only
def test_the_wind_farm_on_paper():
    """Ed is on leave, and WO-106 awaits parts. The other six jobs all fit.

    WO-104 needs both who have rope access, Cy and Flo. WO-105 needs both electricians, Di and Flo, and Di
    has HV for WO-101 and WO-103. Ada and Ben would cost a day's rate more than one of them beside Cy, who
    can do WO-102 after WO-104 only if it ends by 16:00, which it does. Ben is the cheaper.
    """
    answers = {
        "sheet 'Turbines' (": "sites",
        "'GWO expiry'": "ignore",
        "'Tech ID'": "private",
        "'Medical notes'": "private",
        "column 'Turbine'": "note",
        "'Permit to'": "ends_by",
        "'Released' is": "open",
        "'Awaiting parts' is": "cancelled",
        "how fast": "20 km/h",
    }
    instance, day, questions = asked_once("wind.xlsx", answers)
    assert lacking(questions) == ["a qualification that runs out"]
    assert {id: set(team) for id, team in day.teams.items()} == {
        "WO-101": {"Di Test"},
        "WO-102": {"Ben Test", "Cy Test"},
        "WO-103": {"Di Test"},
        "WO-104": {"Cy Test", "Flo Test"},
        "WO-105": {"Di Test", "Flo Test"},
        "WO-107": {"Ben Test", "Cy Test"},
    }
    assert day.starts["WO-101"] + 30 <= day.starts["WO-102"] <= day.starts["WO-103"] - 180
    assert (instance.subtask("WO-105").notes, instance.subtask("WO-105").lat) == ({"Turbine": "WTG07"}, 55.67)


@posix_only
def test_the_removals_on_paper():
    """Kit is on holiday. The holder of a job's licence drives, so the crews are of 3, 2, 3 and 2.

    M1 and M2 both start in the morning, and take all five. Only Hal has B, so M2 and M4 are his.
    """
    answers = {
        "'To lat'": "ignore",
        "'To lon'": "ignore",
        "column 'From' ": "address",
        "column 'To' ": "note",
        "'Deposit paid'": "private",
        "'Notes'": "note",
        "column 'Licence needed' ('C', 'B'): what": "skills",
        "'PM' is": "12:00-18:00",
        "on which date": "2998-01-04",
        "one more person": "1",
        "how fast": "40 km/h",
    }
    book = openpyxl.load_workbook("removal.xlsx")
    book["Holidays"]["C2"] = date(2999, 1, 1)  # so that the plan's date has never passed
    book.save("removal.xlsx")
    instance, day, questions = asked_once("removal.xlsx", answers)
    assert lacking(questions) == ["a job that ends at another place"] * 2
    assert "no rule for a licence" in "".join(questions)
    assert "Kit" not in [worker.id for worker in instance.workers]
    assert {id: len(team) for id, team in day.teams.items()} == {"M1": 3, "M2": 2, "M3": 3, "M4": 2}
    assert ({"M2", "M4"} <= set(day.routes["Hal"]), {"Gaz", "Lou"} & {*day.teams["M1"]} != set()) == (
        True,
        True,
    )


@posix_only
def test_the_installer():
    answers = {"'Van'": "ignore", "'Notes'": "note", "Nothing suggests": "yes", "'After stage'": "depends_on"}
    answers |= {"how fast": "40 km/h", "what travel costs": "0,5"}
    instance, day, _ = asked_once("installer.xlsx", answers, "--ask --gap 0.25")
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
    answers = {"column 'Task'": "part", "'Guests'": "note", "column 'Venue'": "note", "how fast": "30"}
    instance, day, _ = asked_once("caterer.xlsx", answers | {"'Event value": "task_budget"}, "--gap 0.25")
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
    answers = {"'Tasks Unavailabilities' (": "closures", "'Latitude' (": "ignore", "'Longitude' (": "ignore"}
    instance, day, _ = asked_once("technicians.xlsx", answers | {"how fast": "30"}, "--gap 0.25")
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
    done = typed("columns double-handed-ignored --ask --json", "haeds", "heads", "")
    assert re.search(r"'Carers needed' \('2', '1'\).*\n  1\. heads +how many people", done.stderr)
    assert re.search(r"'Do not send' \('Ann', 'Dan'\).*\n  1\. forbidden", done.stderr)
    assert ("did you mean 'heads'" in done.stderr, json.loads(done.stdout)["unread"]) == (True, [])


def test_answers_outlive_an_input_that_ends_and_a_skipped_question_stays_open():
    ended = typed("schedule double-handed-ignored --ask", "1")
    assert (ended.exit_code, "one question is open" in ended.stderr) == (2, True)
    again = typed("schedule double-handed-ignored --ask --json", "s", "s")
    assert "'Carers needed'" not in again.stderr
    assert [own["column"] for own in json.loads(again.stdout)["unread"]] == ["Do not send"]


def test_an_earlier_answer_can_be_changed_or_forgotten():
    typed("columns double-handed-ignored --ask", "private", "forbidden")
    assert read("double-handed-ignored").subtask("V1").heads is None
    typed("columns double-handed-ignored --ask", "s", "1", "heads", "2", "forget", "ignore")
    instance = read("double-handed-ignored")
    assert (set(instance.subtask("V1").heads.values()), instance.forbidden) == ({2}, ())


def test_a_question_about_a_cell_can_give_its_column_another_meaning():
    save("w.csv", [["Name", "Shift", "Lunch"], ["Ann", "08:00-16:00", "30"]])
    typed(f"columns w.csv {save('s.csv', [['Job'], ['a']])} --ask", "c", "break_duration (min)")
    assert read("w.csv", "s.csv").worker("Ann").breaks[0].duration == 30


def test_strict_never_asks():
    refused = typed("schedule double-handed-ignored --ask --strict")
    assert (refused.exit_code, "never asks" in refused.stderr) == (2, True)
    with pytest.raises(InputError, match="never asks"):
        read("double-handed-ignored", ask=True, strict=True)


def test_tomorrows_export_needs_no_questions_and_no_options():
    warnings.simplefilter("always")
    save("w.csv", [["Name", "Van"], ["Ann", "Y"]])
    save("jobs 2026-12-28.csv", [["Job", "Men"], ["a", "1"]])
    typed('columns w.csv "jobs 2026-12-28.csv" --ask --cost-per-distance 0.4 --column "Van=returns"', "")
    os.rename("jobs 2026-12-28.csv", "jobs 2026-12-29.csv")
    done = typed('convert w.csv "jobs 2026-12-29.csv" --strict')
    assert "the mapping jobs.mapping.toml is used" in done.stderr
    document = json.loads(done.stdout)
    assert (document["cost_per_distance"], document["workers"][0]["returns"]) == (0.4, True)
    assert typed('solve w.csv "jobs 2026-12-29.csv" -o jobs.mapping.toml').exit_code == 2


def test_a_matrix_is_remembered_from_wherever_the_command_runs(monkeypatch):
    typed("columns matrix-metres-as-km --ask --travel-times matrix-metres-as-km/seconds.csv", "", "")
    monkeypatch.chdir("matrix-metres-as-km")
    assert read(".").travel_times["ria"]["b"] == 4


def test_a_refusal_names_every_question_and_offers_a_file_to_fill_in():
    refused = typed("schedule caterer.xlsx")
    assert refused.exit_code == 2
    assert all(f"'{name}'" in refused.stderr for name in ("Events", "Roles", "Guests", "Event value (£)"))
    listed = typed("columns caterer.xlsx")
    assert (listed.exit_code, bool(re.search(r"Guests +not read", listed.stdout))) == (0, True)

    refused = typed("schedule double-handed-ignored")
    assert typed(refused.stderr.rpartition("writes: mscta ")[2].strip()).exit_code == 0
    draft = Path("double-handed-ignored/mscta-mapping.toml")
    draft.write_text(re.sub(r"(right answer\.\n)# ", r"\1", draft.read_text("utf-8")), "utf-8")
    assert set(read("double-handed-ignored").subtask("V1").heads.values()) == {2}
