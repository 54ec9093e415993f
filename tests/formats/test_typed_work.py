"""No output replaces what a person typed, and none leaves copies of what only we wrote."""

import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from mscta_opt import InputError, read, schedule, write, write_schedule
from mscta_opt.cli import main

FIXTURES = Path(__file__).parents[1] / "fixtures"
DAY = read("example:day")
COMMANDS = {
    "schedule example:day --method greedy": ["day.xlsx", "day.csv", "day.json", "day.json.gz", "day.geojson"],
    "solve example:crews": ["plan.xlsx", "plan.tsv"],
    "convert example:crews": ["crews.xlsx", "crews.json"],
    "export example:crews": ["model.lp"],
}
OUTPUTS = [(command, name) for command, names in COMMANDS.items() for name in names]


def run(line):
    answer = CliRunner().invoke(main, line)
    assert answer.exit_code == 0, answer.output
    return answer


def kept():
    return sorted(name for name in os.listdir() if "-kept" in name)


def type_into(name):
    if name.endswith(".xlsx"):
        book = openpyxl.load_workbook(name)
        book.worksheets[0]["A2"].comment = openpyxl.comments.Comment("Ring first", "me")
        book.save(name)
    else:
        Path(name).write_bytes(Path(name).read_bytes() + b"Ring first")
    return Path(name).read_bytes()


@pytest.mark.parametrize(("command", "name"), OUTPUTS)
def test_only_an_edited_file_is_kept(command, name):
    for options in ("", "--cost-per-distance 0.5"):
        run(f"{command} {options} -o {name}")
    assert kept() == []
    typed = type_into(name)
    said = run(f"{command} -o {name}").stderr
    [copy] = kept()
    assert (Path(copy).read_bytes(), copy in said, Path(name).read_bytes() == typed) == (typed, True, False)


@pytest.mark.filterwarnings("ignore:.*is kept as")
@pytest.mark.parametrize("name", ["mine.xlsx", "mine.csv", "mine.html"])
def test_each_file_that_is_not_ours_is_kept(name):
    for text in ("first", "second"):
        Path(name).write_text(text)
        write_schedule(DAY, schedule(DAY, "greedy"), name)
    assert sorted(Path(copy).read_text() for copy in kept()) == ["first", "second"]


def test_a_start_may_be_its_own_output():
    run("schedule example:day --method greedy -o day.xlsx")
    typed = type_into("day.xlsx")
    run("schedule example:day --start day.xlsx -o day.xlsx")
    assert Path("day-kept.xlsx").read_bytes() == typed


def test_a_workbook_and_a_page_are_known_with_no_stamp():
    shutil.copyfile(FIXTURES / "handout-1.xlsx", "day.xlsx")
    write_schedule(DAY, schedule(DAY, "greedy"), "day.html")
    os.utime("day.html", (0, 0))
    run("schedule example:day -o day.xlsx -o day.html")
    assert kept() == []


def test_a_write_that_fails_leaves_the_typed_file_in_its_place(monkeypatch):
    def replace(source, target, replace=os.replace):
        if str(source).endswith(".tmp"):
            raise OSError(5, "Input/output error")
        replace(source, target)

    Path("mine.json").write_text("typed")
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(InputError, match="Input/output error"):
        write(DAY, "mine.json")
    assert (os.listdir(), Path("mine.json").read_text()) == (["mine.json"], "typed")
