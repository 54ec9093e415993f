"""A planner's day: from a template to a plan that can be handed out."""

import csv
import json
import os
import re
from pathlib import Path

import openpyxl
import pytest

from mscta_opt import read, write
from tests.support.build import batch, job, worker
from tests.support.tables import PROFIT, SUBTASKS, WORKERS, save


@pytest.fixture
def tables(mscta):
    return f"{save('w.csv', WORKERS)} {save('s.csv', SUBTASKS)}"


def test_a_template_solves_like_the_example_and_is_never_replaced(mscta):
    profit = json.loads(mscta("solve example:crews --json").stdout)["profit"]
    for outputs in ("crews.xlsx", "w.tsv s.csv", "folder"):
        line = f"template -o {outputs.replace(' ', ' -o ')}"
        assert mscta(line).exit_code == 0
        solved = mscta(f"solve {outputs} --json")
        assert json.loads(solved.stdout)["profit"] == pytest.approx(profit)
        summary, warning = solved.stderr.splitlines()
        assert (summary, "`mscta schedule`" in warning) == ("Note: read 5 workers and 9 subtasks", True)
        assert re.search(r"workers +speed \(km/h\) +speed +km/h +30", mscta(f"columns {outputs}").stdout)
        assert mscta(f"schedule {outputs} --quiet").stderr == ""
        assert "never replaces" in mscta(line).stderr


def test_a_template_that_is_filled_in_is_checked_like_any_sheet(mscta):
    mscta("template -o folder")
    rows = list(csv.reader(Path("folder/workers.csv").read_text("utf-8-sig").splitlines()))
    save(
        "folder/workers.csv",
        [[cell for at, cell in enumerate(row) if "speed" not in rows[0][at]] for row in rows],
    )
    assert "how fast people travel" in mscta("schedule folder").stderr


def test_every_command_takes_two_tables(mscta, tables):
    assert json.loads(mscta(f"solve {tables} -o plan.json --json").stdout)["profit"] == pytest.approx(PROFIT)
    lines = ["check {} plan.json", "compare {}", "explain {}", "audit {}", "plot {}", "export {} -o m.lp"]
    for line in [*lines, "simulate {} --interval 60", "convert {} -o b.json", "convert b.json -o b.xlsx"]:
        assert mscta(line.format(tables)).exit_code == 0, line
    assert read("b.xlsx") == read("b.json")
    assert "needs two" in mscta("solve w.csv").stderr
    assert mscta(f"solve {tables} w.csv").exit_code == 2


def test_the_plan_as_a_table_and_a_map(mscta, tables):
    assert mscta(f"solve {tables} -o plan.csv -o plan.xlsx -o plan.geojson").exit_code == 0
    *_, trip = csv.DictReader(Path("plan.csv").read_text(encoding="utf-8-sig").splitlines())
    # Half a degree is 55.5975 km, and at 60 km/h as many minutes.
    assert (trip["worker"], trip["subtask"], trip["arrival"]) == ("7", "late", "2026-03-14 08:55:36")
    assert float(trip["distance (km)"]) == float(trip["cost"]) == pytest.approx(55.5975)
    assert [cell.value for cell in openpyxl.load_workbook("plan.xlsx")["plan"]["A"]] == [
        "worker",
        "007",
        "Zoë",
        "7",
    ]
    lines = [f["geometry"] for f in json.loads(Path("plan.geojson").read_bytes())["features"]]
    assert lines[2] == {"type": "LineString", "coordinates": [[13.4, 52.0], [13.4, 52.5]]}


def test_names_stay_text(mscta):
    names = ["=1+1", "[bold]x"]
    write(
        batch([worker(name, name[0]) for name in names], [job(name, name[0], 5) for name in names]),
        "odd.json",
    )
    shown = (
        mscta("solve odd.json -o plan.csv -o plan.xlsx").stdout
        + mscta("explain odd.json --without =1+1").stdout
    )
    assert shown.count("[bold]x") == 2
    assert "=1+1" in shown
    assert Path("plan.csv").read_text().splitlines()[1].startswith("'=1+1,'=1+1,")
    cells = [cell for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize(
    "line",
    [
        "solve w.csv s.csv -o s.csv",
        "solve w.csv s.csv -o link.csv",
        "solve w.csv s.csv --distances m.names.csv -o m.names.csv",
        "export w.csv s.csv --distances m.names.csv -o m.lp",
        "convert w.csv s.csv -o new.csv -o w.csv",
        "convert folder -o folder",
        "solve folder -o folder/workers.csv",
        "convert a.json -o a.json",
    ],
)
def test_no_output_replaces_an_input(mscta, tables, line):
    mscta("template -o folder")
    save("m.names.csv", [["worker", "subtask", "distance"]])
    os.symlink("w.csv", "link.csv")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    refused = mscta(line)
    assert (refused.exit_code, "is also an input" in refused.stderr) == (2, True)
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


@pytest.mark.parametrize(
    "line", ["solve a.json -o o.csv", "convert a.json -o o.xlsx", "export a.json -o o.mps"]
)
def test_a_failed_write_leaves_the_earlier_file(mscta, monkeypatch, line):
    def full(_):
        raise OSError(28, "No space left on device")

    (output := Path(line.split()[-1])).write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in mscta(line).stderr
    assert (output.read_text(), len(os.listdir())) == ("earlier", 2)


def test_locks_as_options(mscta):
    demands = "--lock ann socket --forbid cem pipes --require pipes"
    plan = json.loads(mscta(f"solve example:crews {demands} -o plan.json --json").stdout)["assignment"]
    assert (plan["socket"], plan["pipes"]) == (["ann"], ["bo"])
    assert mscta("check example:crews plan.json --lock eli socket").exit_code == 1
    assert "cannot honour" in mscta(f"solve example:crews {demands} --method greedy").stderr

    refused = mscta(f"solve example:crews {demands} --lock bo leak -o plan.csv")
    assert (refused.exit_code, Path("plan.csv").exists()) == (1, False)
    assert "'bo' is locked to 'leak'" in refused.stdout
    assert "socket" not in refused.stdout


def test_explain_with_a_what_if(mscta):
    answer = json.loads(mscta("explain example:crews --force socket --json").stdout)
    reasons = {id: found["reason"] for id, found in answer["unfinished"].items()}
    assert {
        "boiler": "no-skill",
        "thermostat": "prerequisite",
        "leak": "unreachable",
    }.items() <= reasons.items()
    assert reasons["socket"] == "crowded-out"
    other = answer["what_if"]
    assert other["change"] == pytest.approx(other["result"]["profit"] - answer["result"]["profit"])
    assert "socket" in other["result"]["assignment"]


def test_limits_as_options(mscta):
    assert "the limit of 3 pairs" in mscta("solve a.json --limit pairs=3").stderr
    assert "there is no limit 'pears'" in mscta("solve a.json --limit pears=3").stderr
    assert mscta("solve a.json").exit_code == 0
