"""A plan that was handed out comes back, with whatever a planner did to it."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from mscta_opt import (
    InputError,
    Schedule,
    check,
    read,
    read_plan,
    schedule,
    solve,
    write_plan,
    write_schedule,
)
from mscta_opt.cli import main
from tests.soak.draws import a_day

CREWS = read("example:crews")


@pytest.fixture(scope="module")
def day():
    return schedule(CREWS)


def edit(path, title, change):
    book = openpyxl.load_workbook(path)
    change(book[title])
    book.save(path)


@pytest.mark.filterwarnings("error:.*worked out again")
@pytest.mark.filterwarnings("ignore:on .* counts towards")
@pytest.mark.parametrize("seed", range(40))
def test_a_day_comes_back_valid_though_its_times_are_rounded(seed):
    instance = a_day(seed)[0].replace(locked=(), required=())
    is_unix_time = instance.workers[0].arrival > 1e9
    instance = instance.replace(epoch=["00:00", "2026-03-04T00:00", ""][2 if is_unix_time else seed % 3])
    found = schedule(instance, threads=1)
    write_schedule(instance, found, path := ["day.csv", "day.xlsx"][seed % 2])
    if path.endswith(".xlsx"):  # so that every cell is looked at
        edit(path, "people", lambda rows: None)
    verdict = check(instance, read_plan(instance, shutil.copyfile(path, f"copy-{path}")))
    lateness = sum(t.late_cost + instance.worst_late_cost for t in instance.subtasks)
    assert (verdict.violations, verdict.profit) == ((), pytest.approx(found.profit, abs=lateness + 1e-6))


@pytest.mark.parametrize("sheet", ["plan", "subtasks"])
def test_an_edit_to_either_sheet_says_what_it_costs(sheet):
    weddings = read("example:weddings")
    write_plan(weddings, best := solve(weddings), "plan.xlsx")
    last = list(best.assignment)[-1]

    def drop(rows):
        for row in reversed([row[0].row for row in rows if last in (row[0].value, row[1].value)]):
            rows.delete_rows(row)

    edit("plan.xlsx", sheet, drop)
    loss = best.profit - check(weddings, {t: team for t, team in best.assignment.items() if t != last}).profit
    answer = CliRunner().invoke(main, "check example:weddings plan.xlsx --json")
    assert (answer.exit_code, json.loads(answer.stdout)["change"]) == (0, pytest.approx(-loss))
    assert f"sheet {sheet!r} is read" in answer.stderr


def test_a_moved_start_says_what_it_breaks(day):
    write_schedule(CREWS, day, "day.xlsx")
    assert "the same as" in CliRunner().invoke(main, "check example:crews day.xlsx").stdout
    edit("day.xlsx", "jobs", lambda jobs: jobs.cell(2, 3, "23:00"))
    answer = CliRunner().invoke(main, "check example:crews day.xlsx")
    assert (answer.exit_code, "23:00, after its deadline" in " ".join(answer.stdout.split())) == (1, True)


def test_a_row_with_no_start_begins_as_soon_as_it_can(day, tmp_path):
    rows = [f"{worker},{subtask}," for worker, route in day.routes.items() for subtask in route]
    (tmp_path / "day.csv").write_text("\n".join(["Name,Job,Start", *rows]))
    again = read_plan(CREWS, "day.csv")
    assert isinstance(again, Schedule)
    assert check(CREWS, again).valid
    (tmp_path / "day.csv").write_text("Name,Job,Start\nann,t,08:00\nbo,t,09:00")
    with pytest.raises(InputError, match=r"row 3, column 'Start': .* a crew starts together"):
        read_plan(CREWS, "day.csv")


@pytest.mark.parametrize("saving", ["decomposed accents", "upper case", "month first", "semicolons"])
def test_a_handout_comes_back_however_it_was_saved(saving):
    ann = replace(CREWS.workers[0], id="Zoë")
    instance = CREWS.replace(workers=(ann, *CREWS.workers[1:]))
    write_schedule(instance, found := schedule(instance, "greedy"), "day.csv")
    text = Path("day.csv").read_text("utf-8-sig")
    assert "Zoë" in text
    saved = {
        "decomposed accents": text.replace("ë", "e\u0308"),
        "upper case": text.replace("Zoë", "ZOË"),
        "month first": text.replace("2026-03-04", "3/4/26"),
        "semicolons": text.replace("; ", "|").replace(",", ";").replace("2026-03-04", "04.03.2026"),
    }
    Path("day.csv").write_text(saved[saving], "utf-8")
    verdict = check(instance, read_plan(instance, "day.csv"))
    assert (verdict.valid, verdict.profit) == (True, pytest.approx(found.profit))
