"""Programs that were written against a release keep working, and the files that it stored keep opening."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt import (
    check,
    export,
    read,
    read_result,
    read_schedule,
    read_simulation,
    replay,
    report,
    solve,
    write_plan,
    write_schedule,
)
from mscta_opt.cli import main
from mscta_opt.formats.tables.headers import SUBTASKS, WORKERS
from tests.support.tables import asked
from tests.support.wheel import unpacked_wheel

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests/fixtures"


@pytest.mark.slow
def test_the_wheel_runs_every_command_and_has_the_pinned_surface(tmp_path):
    site = unpacked_wheel(tmp_path)
    listing = [sys.executable, "-c", (ROOT / "tests/support/surface.py").read_text()]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(listing, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, str(site) in done.stderr) == (0, True), done.stderr

    now, pinned = set(done.stdout.splitlines()), set((FIXTURES / "surface.txt").read_text().splitlines())
    assert not pinned - now, "a released name is gone or has changed"
    assert not now - pinned, "if these are meant to be public for good, add them to surface.txt"


def test_instances_results_simulations_and_rows_open(tmp_path):
    assert check(read(FIXTURES / "instance-1.json"), read_result(FIXTURES / "result-1.json")).valid
    assert replay(read("example:weddings"), read_simulation(FIXTURES / "simulation-1.json")).valid
    assert "The two weddings" in report(FIXTURES / "rows-1.csv", tmp_path / "a.html")[0].read_text("utf-8")


@pytest.mark.parametrize("tables", ["tables-1", "tables-1.xlsx", "tables-2", "tables-2.xlsx"])
def test_tables_open_whole_and_give_the_same_plan(tables, tmp_path):
    instance = read(FIXTURES / tables)
    assert instance == read(FIXTURES / "routed-1.json")
    write_plan(instance, solve(instance), tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text() == (FIXTURES / "plan-1.csv").read_text()


def test_a_schedule_opens_and_is_handed_out_as_it_was(tmp_path):
    write_schedule(read("example:crews"), read_schedule(FIXTURES / "schedule-1.json"), tmp_path / "day.csv")
    assert (tmp_path / "day.csv").read_text() == (FIXTURES / "handout-1.csv").read_text()


def test_a_proof_is_still_checked():
    instance = read(FIXTURES / "proved-1.json")
    assert check(instance, solve(instance), proof=FIXTURES / "proof-1.json").proof.optimal


def test_a_day_s_proof_is_still_checked():
    instance, day = read(FIXTURES / "proved-day-1.json"), read_schedule(FIXTURES / "proved-schedule-1.json")
    assert check(instance, day, proof=FIXTURES / "day-proof-1.json").proof.optimal


def test_a_mapping_still_gives_the_same_instance():
    folder = FIXTURES / "mapping-1"
    tables = folder / "staff.csv", folder / "visits.csv"
    assert asked(read, *tables) == ["Phone"]  # about which it is silent
    assert read(*tables, columns={"Phone": "private"}) == read(folder / "instance.json")


@pytest.mark.parametrize(
    ("vocabulary", "headers"),
    [
        (WORKERS, "Name=id,Base=site,Shift=shifts,Lunch=breaks,Sick=absent,Wage (per hour)=wage,x (km)=x"),
        (WORKERS, "Speed (km/h)=speed,Break duration (min)=break_duration,Date=date,Lat=lat,Lon=lon"),
        (SUBTASKS, "Job=id,Zone=site,Price=budget,Customer=note,Address=address,Start=start,End=end"),
        (SUBTASKS, "Depends on=depends_on,Drying time (min)=drying_time,Ends by=ends_by,Locked to=locked"),
        (SUBTASKS, "Late after=late_after,Late cost (per min)=late_cost,Window=windows,Date=date"),
    ],
)
def test_the_headers_in_a_released_manual_need_no_answer(vocabulary, headers):
    meant = dict(pair.split("=") for pair in headers.split(","))
    assert {header: vocabulary.heading(0, header).field for header in meant} == meant


def fields(document):
    return {key: fields(value) for key, value in document.items()} if isinstance(document, dict) else None


def assert_within(old, new):
    for key, inner in (old or {}).items():
        assert_within(inner, new[key])


@pytest.mark.parametrize(
    ("stored", "line"),
    [
        ("explanation-1.json", "explain example:weddings"),
        ("audit-1.json", "audit example:weddings"),
        ("hunt-1.json", "hunt --tries 20"),
        ("reduction-1.json", f"reduce clique '{FIXTURES / 'graph.clq'}' --solve"),
    ],
)
def test_documents_that_are_only_written_keep_their_fields(stored, line):
    old = json.loads((FIXTURES / stored).read_text("utf-8"))
    new = json.loads(CliRunner().invoke(main, f"{line} --json").stdout)
    assert new["format"] == old["format"]
    assert_within(fields(old), fields(new))


def test_tables_that_are_only_written_keep_their_columns(tmp_path):
    def header(path):
        return path.read_text("utf-8").splitlines()[0].split(",")

    report(FIXTURES / "rows-1.csv", f"{tmp_path}/")
    for table in ("summary", "measures"):
        old = header(FIXTURES / f"{table}-1.csv")
        assert header(tmp_path / f"{table}.csv")[: len(old)] == old
    export(read("example:weddings"), tmp_path / "model.lp")
    assert (tmp_path / "model.names.csv").read_bytes() == (FIXTURES / "names-1.csv").read_bytes()
