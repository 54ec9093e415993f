"""Small sheets, each of which needs one rule of a real day."""

import json
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def case(reference, mscta):
    """Copies a case here, with any further columns for its subtasks, and lets a command run on it."""

    def take(name, **columns):
        shutil.copytree(
            reference / "cases/planner" / name, "case", copy_function=shutil.copyfile, dirs_exist_ok=True
        )
        lines = Path("case/subtasks.csv").read_text().splitlines()
        for title, cells in columns.items():
            lines = [f"{line},{cell}" for line, cell in zip(lines, [title, *cells], strict=True)]
        Path("case/subtasks.csv").write_text("\n".join(lines))
        return lambda command, options="": mscta(f"{command} case {options}")

    return take


def planned(run, options=""):
    return json.loads(run("schedule", f"{options} --json").stdout)


def clock(found):
    return {id: "{:02}:{:02}".format(*divmod(round(start), 60)) for id, start in found["starts"].items()}


@pytest.mark.parametrize(
    ("name", "options", "starts"),
    [
        ("drying-time", "", {"Skim": "08:03", "Paint": "12:03"}),
        ("due-by-is-start", '--column "Due by=ends_by"', {}),
        ("two-windows", "", {"a": "14:00"}),
        ("two-day-rota", "", {"Sat": "08:03", "Sun": "32:03"}),
        ("idle-morning", "", {"a": "14:20", "b": "15:00"}),
        ("now-ignored", "--now 11:00", {"Urgent": "11:03"}),
        ("replan-now", "--now 12:00", {"b": "12:04"}),
    ],
)
def test_the_starts(case, name, options, starts):
    found = planned(case(name), options)
    assert (found["status"], clock(found)) == ("optimal", starts)


def test_half_a_job(case):
    assert list(planned(case("half-a-job"))["starts"]) == ["Strip out"]
    assert planned(case("half-a-job", whole=["yes", ""]))["starts"] == {}


def test_one_person_two_posts(case):
    skills = " ".join(f"--column {name}=skill" for name in ("Chef", "Waiter", "Bar", "Supervisor"))
    assert [own["column"] for own in planned(case("one-person-two-posts"), skills)["unread"]] == ["posts"]
    assert len(planned(case("one-person-two-posts", posts=["no"]), skills)["routes"]) == 4
    assert len(planned(case("one-person-two-posts", posts=["yes"]), skills)["routes"]) == 6


@pytest.mark.slow
def test_balance(case):
    assert list(map(len, planned(case("balance"))["routes"].values())) == [6]
    assert list(map(len, planned(case("balance"), "--balance 3")["routes"].values())) == [2, 2, 2]


def test_printed_times_that_are_pinned_name_their_conflict(case):
    answer = case("pin-printed-times", window=["08:03-08:03", "09:05-09:05"], required=["yes", "yes"])(
        "schedule"
    )
    assert answer.exit_code == 1
    assert "'A' is required\n  'B' is required\n  ('B' is 40 s short, at best)" in answer.stdout


def test_a_lock_that_cannot_be_kept_says_why(case):
    assert (
        "It is locked to 'Bel', who leaves at 15:00, before it opens"
        in case("lock-wrong-reason")("schedule", "--column Earliest=opens --column Latest=deadline").stdout
    )


def test_explain_speaks_of_the_day(case):
    run = case("explain-is-not-the-day")
    run("schedule", "-o day.json -o day.xlsx")
    for options in ("--day", "--plan day.json", "--plan day.xlsx"):
        assert json.loads(run("explain", f"{options} --json").stdout)["unfinished"] == {}


def test_a_persons_page_has_the_address_and_no_money(case):
    case("handout-no-address")(
        "schedule", "--column Notes=note -o pages/ -o day.csv -o day.geojson -o day.json"
    )
    for name in ("pages/day-al.html", "day.csv", "day.geojson", "day.json"):
        assert all(
            text in Path(name).read_text() for text in ("Customer A", "3 Example Road", "Dog in garden")
        )
    body = Path("pages/day-al.html").read_text().partition("<body>")[2]
    assert not [word for word in ("150", "cost", "profit", "budget") if word in body.lower()]


def test_edits_that_cannot_be_honoured_are_named(case):
    said = case("edit-with-column")("check", "case/edited.xlsx").stderr
    assert ("cannot be honoured" in said, "column 'with'" in said, "column 'end'" in said) == (
        True,
        True,
        True,
    )
