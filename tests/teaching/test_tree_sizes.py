"""Lesson 8's account of how the search grows rests on `reports/trees.csv`, and that on real runs."""

import csv
import runpy
from random import Random
from statistics import median

from tests.support.manual import ROOT

ROWS = list(csv.DictReader((ROOT / "reports/trees.csv").read_text(encoding="utf-8").splitlines()))


def column(name, problem, size=None):
    return [int(row[name]) for row in ROWS if row["problem"] == problem and size in (None, int(row["size"]))]


def test_the_lesson_quotes_the_table():
    lesson = " ".join((ROOT / "docs/course/8-branching.md").read_text(encoding="utf-8").split())
    packing, clique = median(column("nodes", "set packing", 120)), median(column("nodes", "clique", 30))
    small, large = (median(column("partial_teams", "set cover", size)) for size in (10, 50))
    assert f"{packing} nodes for 120 sets, and {clique} nodes for a graph of only 30" in lesson
    assert f"from {small} for 10 sets to {large:,} for 50 sets" in lesson
    assert set(column("nodes", "matching") + column("nodes", "set cover")) == {1}
    assert [(row["problem"], row["size"]) for row in ROWS if row["proved"] != "True"] == [("set cover", "50")]


def test_the_benchmark_still_gives_its_counts():
    """If this fails, delete the table, and run benchmarks/trees.py and docs/pictures/draw.py."""
    benchmark = runpy.run_path(str(ROOT / "benchmarks/trees.py"))
    for problem, (build, *_) in benchmark["PROBLEMS"].items():
        stored = column("nodes", problem, 10)[0], column("partial_teams", problem, 10)[0], True
        assert benchmark["counts"](build(10, Random(0))) == stored, problem
