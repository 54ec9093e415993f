"""An edit to a handout is honoured, or refused with its cell named. A cell that is only stale is no edit."""

import csv
import json
import os
import random
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from openpyxl.styles import Font

from mscta_opt import (
    InputError,
    Instance,
    Schedule,
    Subtask,
    Task,
    Worker,
    check,
    hand_out,
    read,
    read_plan,
    schedule,
    solve,
    write,
    write_plan,
    write_schedule,
)
from mscta_opt.cli import main
from mscta_opt.problem.entities import Break

pytestmark = pytest.mark.filterwarnings("ignore::mscta_opt.errors.Note", "ignore:.*is kept as")

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHIFT = {"skills": ["fix"], "speed": 0.5, "arrival": 480, "leaves": 1020, "returns": True, "y": 0}
JOB = {"skills": ["fix"], "budget": 200, "duration": 60, "y": 1}
FIRM = Instance(
    epoch="00:00",
    workers=[
        Worker("ann", x=0, breaks=[Break(opens=720, closes=810, duration=30)], **SHIFT),
        Worker("bo", x=3, **SHIFT),
        Worker("cy", x=9, **SHIFT),
    ],
    tasks=[
        Task("lift", [Subtask("lift", x=1, heads={"fix": 2}, notes={"Address": "12 High St"}, **JOB)]),
        Task("tap", [Subtask("tap", x=5, **JOB)]),
        Task("gate", [Subtask("gate", x=7, **JOB)]),
    ],
)
PLAN = Schedule(routes={"ann": ["lift", "tap"], "bo": ["lift"]}, starts={"lift": 540, "tap": 840})
FORMS = ["csv", "xlsx", "xlsx of a release"]


def edited(form, *edits, instance=FIRM):
    """Each edit is a sheet, the cells that find a row in it, and what to type there. None deletes the row."""
    write_schedule(instance, PLAN, path := f"day.{form.split()[0]}")
    if form == "csv":
        book = openpyxl.Workbook()
        book.active.title = "people"
        for row in csv.reader(Path(path).read_text().splitlines()):
            book.active.append(row)
    else:
        book = openpyxl.load_workbook(path)
        if form != "xlsx":
            del book["(as issued)"]
    for title, key, changes in edits:
        sheet = book[title]
        [row] = [row[0].row for row in sheet if " ".join(str(c.value) for c in row).startswith(key)]
        for column, value in (changes or {}).items():
            header = [cell.value for cell in sheet[1]]
            at = header.index(column) + 1 if column in header else len(header) + 1
            sheet.cell(1, at).value, sheet.cell(row, at).value = column, value
        if changes is None:
            sheet.delete_rows(row)
    if form == "csv":
        with Path(path).open("w", newline="") as file:
            csv.writer(file).writerows(book.active.values)
    else:
        book.save(path)
    return path


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("key", "changes", "named"),
    [
        ("ann tap", {"end": "17:30"}, "row 4, column 'end'"),
        ("ann tap", {"end": "14:58"}, "row 4, column 'end'"),
        ("ann tap", {"start": "14:10", "end": "16:00"}, "row 4, column 'end'"),
        ("ann tap", {"worker": "cy", "end": "16:00"}, "row 4, column 'end'"),
        ("ann tap", {"with": "cy"}, "row 4, column 'with'"),
        ("ann lift", {"with": "cy"}, "row 2, column 'with'"),
        ("ann lift", {"with": None}, "row 2, column 'with'"),
        ("ann lift", {"set out": "09:30"}, "row 2, column 'set out'"),
        ("ann lift", {"set out": "07:00"}, "row 2, column 'set out'"),
        ("ann lift", {"Address": "14 High St"}, "row 2, column 'Address'"),
        ("ann lift", {"task": "gate"}, "row 2, column 'task'"),
        ("ann (break)", {"start": "14:10", "end": "14:40"}, "row 3, column 'start'"),
        ("ann (break)", {"end": "13:30"}, "row 3, column 'end'"),
        ("ann (home)", {"start": "15:02"}, "row 5, column 'start'"),
        ("ann tap", {"Cancelled": "yes"}, "'Cancelled' was added"),
        ("ann tap", {"crew": "cy"}, "'crew' say who goes"),
        ("ann tap", {"Name": "cy"}, "'Name'"),
    ],
)
def test_an_edit_that_cannot_be_honoured_is_refused(form, key, changes, named):
    with pytest.raises(InputError, match=named):
        read_plan(FIRM, edited(form, ("people", key, changes)))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("key", "changes", "teams", "start"),
    [
        ("ann tap", {"start": "14:30"}, {}, 870),
        ("ann tap", {"start": "13:30"}, {}, 810),
        ("ann tap", {"start": "13:30", "end": "14:30"}, {}, 810),
        ("ann tap", {"start": "14:30", "end": None}, {}, 870),
        ("ann tap", {"worker": "cy"}, {"tap": ["cy"]}, 840),
        ("ann tap", {"worker": "cy", "start": "10:00"}, {"tap": ["cy"]}, 600),
        ("bo lift", {"worker": "cy"}, {"lift": ["ann", "cy"]}, 840),
        ("ann (break)", {"start": "12:30", "end": "13:00"}, {}, 840),
        ("ann tap", {"private: Remark": "ring first"}, {}, 840),
    ],
)
def test_a_stale_cell_is_no_obstacle(form, key, changes, teams, start):
    day = read_plan(FIRM, edited(form, ("people", key, changes)))
    assert (day.teams, round(day.starts["tap"]), check(FIRM, day).valid) == (PLAN.teams | teams, start, True)


@pytest.mark.parametrize("form", FORMS)
def test_a_row_may_be_deleted_or_given_another_job(form):
    day = read_plan(
        FIRM, edited(form, ("people", "bo lift", None), ("people", "ann tap", {"subtask": "gate"}))
    )
    assert day.teams == {"lift": ["ann"], "gate": ["ann"]}


@pytest.mark.parametrize("form", FORMS)
def test_a_duration_that_changed_in_the_input_is_no_edit(form):
    paid = FIRM.replace(workers=[replace(worker, wage=0.3 * (form != "xlsx")) for worker in FIRM.workers])
    tasks = [replace(task, subtasks=[replace(task.subtasks[0], duration=90)]) for task in paid.tasks]
    assert read_plan(paid.replace(tasks=tasks), edited(form, instance=paid)).teams == PLAN.teams
    write_schedule(FIRM, PLAN, "untouched.csv")
    assert read_plan(FIRM.replace(tasks=tasks), "untouched.csv").teams == PLAN.teams


@pytest.mark.parametrize("form", FORMS[1:])
def test_two_sheets_that_were_both_edited_must_agree(form):
    by_person = ("people", "ann tap", {"worker": "cy"})
    with pytest.raises(InputError, match="disagree about 'tap'"):
        read_plan(FIRM, edited(form, by_person, ("jobs", "tap", {"crew": "bo"})))
    for edits in ([by_person, ("jobs", "tap", {"crew": "cy"})], [("jobs", "tap", {"crew": "cy"})]):
        assert read_plan(FIRM, edited(form, *edits)).teams["tap"] == ["cy"]
    with pytest.raises(
        InputError, match="sheet 'jobs': row 3, column 'end'" if form == "xlsx" else "disagree"
    ):
        read_plan(FIRM, edited(form, by_person, ("jobs", "tap", {"end": "17:30"})))


def test_marked_rows_and_added_sheets():
    book = openpyxl.load_workbook(edited("xlsx"))
    book["people"].row_dimensions[4].hidden = True
    book.create_sheet("Phones").append(["ann", "123"])
    book.save("day.xlsx")
    with pytest.warns(UserWarning, match="'Phones': is no sheet of ours"):
        assert read_plan(FIRM, "day.xlsx").teams == PLAN.teams
    del book["Phones"]
    book["people"]["B2"].font = Font(strike=True)
    book.save("day.xlsx")
    with pytest.raises(InputError, match=r"row 2, .* struck out"):
        read_plan(FIRM, "day.xlsx")
    book["people"]["B2"].font = Font()
    for row in (["worker", "subtask", "start"], ["cy", "gate", "09:00"]):
        (book["Idea"] if "Idea" in book else book.create_sheet("Idea", 0)).append(row)
    book.save("day.xlsx")
    with pytest.raises(InputError, match=r"each of these holds a plan: .*'Idea'"):
        read_plan(FIRM, "day.xlsx")


def test_a_batch_has_no_private_text_for_workers_and_no_status_to_edit():
    task = Task("tap", [Subtask("tap", x=5, private={"Debt": "owes 50"}, notes={"Code": "12"}, **JOB)])
    batch = Instance(workers=[Worker("ann", x=0, y=0, skills=["fix"])], tasks=[task])
    write_plan(batch, solve(batch), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert ["owes 50" in list(book[title].values)[1] for title in ("plan", "subtasks")] == [False, True]
    book["subtasks"]["C2"] = "unfinished"
    book.save("plan.xlsx")
    with pytest.raises(InputError, match="row 2, column 'status'"):
        read_plan(batch, "plan.xlsx")


@pytest.mark.parametrize(
    "command",
    ["check {} {}", "schedule {} --keep {} --now 09:00", "schedule {} --start {}", "explain {} --plan {}"],
)
def test_every_command_refuses_an_edited_end(command):
    shutil.copytree(FIXTURES / "sheets/edited-end", "case", copy_function=shutil.copyfile)
    answer = CliRunner().invoke(main, command.format("case/workers.csv case/subtasks.csv", "case/plan.csv"))
    assert (answer.exit_code, "row 5, column 'end'" in answer.stderr) == (2, True)


def test_a_workbook_of_a_release_opens_whole_after_it_was_saved():
    openpyxl.load_workbook(FIXTURES / "handout-1.xlsx").save("day.xlsx")
    day = read_plan(instance := read("example:day"), "day.xlsx")
    assert check(instance, day).profit == pytest.approx(day.details["written_profit"])


@pytest.mark.parametrize("seed", range(6))
def test_history_shows_the_same_times_after_each_new_plan(seed):
    rng = random.Random(seed)

    def place():  # on a line of quarters, many times fall on half a minute
        return (
            {"x": rng.randrange(40) / 4, "y": 0}
            if seed % 3 == 0
            else {"x": 9 * rng.random(), "y": rng.random()}
        )

    def job(id):
        return Task(id, [Subtask(id, **JOB | place() | {"duration": rng.choice([45, 61, 52.5, 47.3])})])

    workers = [Worker(id, **SHIFT | place() | {"leaves": 760}) for id in ("ann", "bo", "cy")]
    instance = Instance(epoch="00:00", workers=workers, tasks=[job(f"job{n}") for n in range(12)])
    day, path = schedule(instance, "greedy"), f"day.{['csv', 'xlsx'][seed % 2]}"

    def history(now):
        write_schedule(instance, day, "shown.csv")
        rows = [row[:6] for row in csv.reader(Path("shown.csv").read_text().splitlines())]
        return [row for row in rows if row[4] < now and row[1] != "(home)"]

    for now in ("09:30", "10:30", "11:30"):
        before = history(now)
        write_schedule(instance, day, path)
        day = schedule(instance, time_limit=0, threads=1, keep=read_plan(instance, path), now=now)
        assert history(now) == before != []


@pytest.mark.parametrize("form", FORMS[:2])
def test_an_edited_plan_is_checked_and_handed_out_in_one_step(form):
    write(FIRM, "firm.json")
    write(PLAN, "old.json")
    command = "check firm.json {} -o pages/ -o day.html -o new.json --keep old.json --now 10:00"
    for edit in (("ann tap", {"start": "16:30"}), ("bo lift", {"worker": "cy"})):
        answer = CliRunner().invoke(main, command.format(path := edited(form, ("people", *edit))))
        assert (answer.exit_code, sorted(os.listdir())) == (1, [path, "firm.json", "old.json"])
        os.remove(path)
    answer = CliRunner().invoke(main, command.format(edited(form, ("people", "ann tap", {"worker": "cy"}))))
    assert (answer.exit_code, "tap" in Path("pages/day-cy.html").read_text()) == (0, True)
    new = json.loads(Path("new.json").read_text())
    assert (new["moved"], sorted(new["details"]["tell"])) == (["tap"], ["ann", "cy"])


def test_history_that_was_edited_is_not_valid():
    moved = [("people", key, {"start": "08:30"}) for key in ("ann lift", "bo lift")]
    verdict = hand_out(FIRM, edited("csv", *moved), "day.html", keep=PLAN, now="10:00")
    assert ([own.rule for own in verdict.violations], Path("day.html").exists()) == (["history"], False)
