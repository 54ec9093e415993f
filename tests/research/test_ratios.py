"""Figures that a referee would check: which instances count, failures, intervals and paired tests."""

import csv
import json
from xml.etree import ElementTree

import pytest

from mscta_opt import InputError, report
from mscta_opt.research.reports.cases import cases_of
from mscta_opt.research.reports.pairs import pairings_by_value
from mscta_opt.research.studies.rows import write_rows
from tests.support.rows import figures, row, summary


def runs(method, profits, **columns):
    bounds = profits if method == "optimum" else [None] * len(profits)
    return [
        row(method, *pair, seed, **columns) for seed, pair in enumerate(zip(profits, bounds, strict=True))
    ]


def test_a_method_that_assigns_nobody_has_a_ratio_of_0(tmp_path):
    rows = runs("optimum", [0, 0, 0, 10, 30]) + runs("nobody", [0] * 5) + runs("half", [0, 0, 0, 10, 15])
    lines = summary(tmp_path, rows)
    assert figures(lines["nobody"], "ratio", "ratio_of_totals", "zero_optimum", "instances") == [0, 0, 3, 5]
    assert figures(lines["half"], "ratio", "ratio_of_totals") == [0.75, 25 / 40]


def test_a_method_that_crashes_on_the_hard_instances_does_not_come_out_ahead(tmp_path):
    rows = runs("optimum", [10] * 4) + runs("steady", [9, 9, 6, 6]) + runs("brittle", [10, 10, None, None])
    lines = summary(tmp_path, rows)
    assert figures(lines["steady"], "failed", "ratio", "profit") == [0, 0.75, 7.5]
    assert figures(lines["brittle"], "failed", "ratio", "profit", "worst_ratio") == [2, 0.5, 5, 0]
    [pairing] = pairings_by_value(cases_of(rows))["1"]
    assert (pairing.first, pairing.wins, pairing.losses) == ("steady", 2, 2)
    assert pairing.difference.low == pytest.approx(0.25)


def test_a_failure_is_no_gain_where_every_plan_makes_a_loss(tmp_path):
    lines = summary(tmp_path, runs("optimum", [-3]) + runs("steady", [-5]) + runs("brittle", [None]))
    assert figures(lines["brittle"], "profit") == [-5]


def test_methods_are_compared_on_the_same_instances(tmp_path):
    rows = runs("optimum", [10, 10]) + runs("first", [9]) + runs("both", [9])
    rows += [row("both", 1, seed=1, seconds=50)]
    assert figures(summary(tmp_path, rows)["both"], "ratio", "seconds", "runs", "instances") == [0.9, 1, 2, 1]
    rows += [row("first", None, seed=1)]
    assert figures(summary(tmp_path, rows)["both"], "ratio", "seconds") == [0.5, 1]


def test_an_interval_stays_within_what_a_ratio_can_be(tmp_path):
    line = summary(tmp_path, runs("optimum", [10, 10]) + runs("mine", [1, 10]))["mine"]
    assert figures(line, "ratio_ci_low", "ratio_ci_high") == [0, 1]


def test_paired_tests_on_paper(tmp_path):
    """Six wins of six have p = 2 / 2^6. Holm multiplies the least of three by 3, and none may undercut it."""
    rows = runs("optimum", [10] * 7) + runs("a", [9, 9, 9, 9, 9, 9, 5]) + runs("b", [8, 7, 6, 5, 4, 3, 5])
    write_rows(rows + runs("c", [8, 7, 6, 5, 4, 3, 5]), tmp_path / "rows.csv")
    report(tmp_path / "rows.csv", tmp_path / "all")
    with (tmp_path / "all/pairings.csv").open(newline="") as file:
        a_b, a_c, b_c = csv.DictReader(file)
    assert figures(a_b, "wins", "ties", "losses", "lead", "p", "p_holm") == [6, 1, 0, 0.3, 1 / 32, 3 / 32]
    assert figures(a_b, "lead_ci_high") == [0.3 + 2.4469 * (0.28 / 6 / 7) ** 0.5]
    assert figures(a_c, "p_holm") == [3 / 32]
    assert figures(b_c, "ties", "lead", "p_holm") == [7, 0, 1]


def test_repeats_on_one_instance_count_once(tmp_path):
    rows = runs("optimum", [10, 10]) + runs("rng", [2, 6])
    rows += runs("rng", [4, 8], options=json.dumps({"repeat": 1}), run="again")
    line = summary(tmp_path, rows)["rng"]
    assert figures(line, "runs", "ratio", "worst_ratio", "spread") == [4, 0.5, 0.2, 0.02**0.5]
    assert figures(line, "profit_ci_high") == [5 + 12.7062 * 2]


@pytest.mark.parametrize(("width", "points"), [("column", 252), ("127mm", 360), (7, 504)])
def test_figures_come_at_the_width_asked_for(tmp_path, width, points):
    rows = runs("optimum", [10, 10]) + runs("mine", [1, 10])
    grid = {"experiment": "grid", "parameter": "a × b"}
    for value, profit in (("1 × x", 1), ("2 × x", 2), ("1 × y", 3)):
        rows += runs("optimum", [8], value=value, **grid) + runs("mine", [profit], value=value, **grid)
    write_rows(rows, tmp_path / "rows.csv")
    files = report(tmp_path / "rows.csv", tmp_path / "all", width=width)
    pictures = {file.stem: ElementTree.parse(file).getroot() for file in files if file.suffix == ".svg"}
    assert {picture.get("width") for picture in pictures.values()} == {f"{points}pt"}
    assert {"0.125", "0.25", "0.375", "a", "b"} <= set(pictures["grid"].itertext())


def test_a_width_that_is_none(tmp_path):
    with pytest.raises(InputError, match="width must be column, page, or a length"):
        report(tmp_path / "rows.csv", tmp_path / "all", width="85")
