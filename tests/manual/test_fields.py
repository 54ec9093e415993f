"""The reference has a row for every field of the files that we read and write."""

import json
import re
from dataclasses import MISSING, fields, replace
from math import isinf

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

import mscta_opt
from mscta_opt import Break, Instance, Lag, Result, Schedule, Subtask, Task, Worker
from mscta_opt.cli import main
from mscta_opt.formats.tables import columns
from tests.support.manual import ROOT

CLASSES = [Instance, Worker, Task, Subtask, Break, Lag, Result, Schedule]


def text_of(page):
    return (ROOT / "docs/reference" / page).read_text(encoding="utf-8")


def rows_under(page, heading):
    """The cells of the section's table, by each name in the first of them."""
    section = re.split(r"(?m)^#+ ", re.split(rf"(?m)^#+ {re.escape(heading)}\n", text_of(page))[1])[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")][1:]
    return {name: row for row in rows for name in re.findall(r"`(.+?)`", row[0])}


def assert_listed(names, page, heading):
    bare = {re.sub(r" \((km|min)\)$", "", name) for name in names}
    assert bare
    assert bare - rows_under(page, heading).keys() == set(), heading


@pytest.fixture
def day():
    """Ann has time for one of the two jobs, and is late for it."""
    ann = Worker("ann", x=0, y=0, skills=["a"], speed=1, leaves=15)
    near = Subtask("near", x=3, y=0, skills=["a"], budget=20, duration=10, late_after=1)
    return Instance([ann], [Task("both", [near, replace(near, id="far", x=4)])], epoch="00:00")


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.__name__)
def test_each_field_has_a_row_with_its_default(kind):
    rows = rows_under("files.md", kind.__name__)
    own = {field.name.rstrip("_"): field for field in fields(kind)}
    assert rows.keys() - {"format"} == own.keys()
    for name, field in own.items():
        _, unit, stated, meaning = rows[name]
        assert all([unit, meaning]), name
        default = field.default
        assert (stated == "required") == (default is MISSING and field.default_factory is MISSING), name
        if isinstance(default, bool | str) and default != "":
            assert stated == f"`{str(default).lower()}`", name
        elif isinstance(default, int | float):
            assert stated == ("no limit" if isinf(default) else f"{default:g}"), name


def test_every_format_is_listed():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "mscta_opt").rglob("*.py"))
    formats = {name for source in sources for name in re.findall(r"\"(mscta-[a-z-]+/\d+)\"", source)}
    assert formats == rows_under("files.md", "Formats and their versions").keys()


def test_the_details_have_rows(day):
    batch = mscta_opt.read("example:weddings")
    results = [mscta_opt.solve(batch, method) for method in ("game", "task-game")]
    results += [mscta_opt.solve(batch, aim="count"), mscta_opt.solve(batch, certificate=True)]
    assert_listed([key for result in results for key in result.details], "files.md", "Details of a result")

    first, stuck = (
        mscta_opt.schedule(day, balance=0),
        mscta_opt.schedule(day.replace(required=["near", "far"])),
    )
    days = [first, stuck, mscta_opt.schedule(day, "greedy"), mscta_opt.schedule(day, keep=first, now=5)]
    assert_listed([key for found in days for key in found.details], "files.md", "Details of a schedule")
    assert_listed(stuck.details["conflict"], "explain.md", "Conflicts")


@pytest.mark.parametrize("aim", ["profit", "priority"])
def test_the_columns_of_the_workbooks_have_rows(day, aim, tmp_path):
    day = day.replace(aim=aim)
    mscta_opt.write_schedule(day, mscta_opt.schedule(day), tmp_path / "day.xlsx")
    batch = mscta_opt.read("example:crews").replace(aim=aim)
    mscta_opt.write_plan(batch, mscta_opt.solve(batch), tmp_path / "plan.xlsx")
    for file, summary in (("day.xlsx", "The sheet `summary`"), ("plan.xlsx", "The summary of a batch")):
        for sheet in load_workbook(tmp_path / file):
            rows = list(sheet.values)
            if sheet.title == "summary":
                assert_listed([row[0] for row in rows], "handouts.md", summary)
            elif sheet.sheet_state == "visible":
                assert_listed(rows[0], "handouts.md", f"The sheet `{sheet.title}`")


def test_the_fields_of_an_explanation_have_rows():
    document = json.loads(CliRunner().invoke(main, "explain example:crews --force socket --json").stdout)
    assert_listed(document, "explain.md", "The JSON")
    assert_listed(document["unfinished"]["socket"], "explain.md", "A reason")
    assert_listed(document["scarce"][0], "explain.md", "A scarce skill")
    assert_listed(document["what_if"], "explain.md", "A what-if")


@pytest.mark.parametrize("table", [columns.WORKERS, columns.SUBTASKS, columns.PERIODS])
def test_the_columns_are_listed_as_the_reader_has_them(table):
    lines = "\n".join(columns.manual_table(table))
    assert f"\n\n{lines}\n\n" in text_of("tables.md"), f"the page should have:\n{lines}"
