import json
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from mscta_opt import InputError, report
from mscta_opt.cli import main
from mscta_opt.pictures import style
from mscta_opt.research.reports import charts, tables
from mscta_opt.research.reports.cases import cases_of
from mscta_opt.research.reports.charts import profit_profile, time_profile
from mscta_opt.research.reports.looks import looks_of
from mscta_opt.research.reports.summary import experiments_of
from mscta_opt.research.studies.rows import write_rows
from tests.support.rows import figures, row, summary

NAMES = ["<script>alert(1)</script>", "$x_1$", "_a\\b{%&#~^", "=1+1", "[1]*--"]


def test_means_and_intervals_on_paper(tmp_path):
    """Ratios of 0.5, 0.55 and 0.6 have a deviation of 0.05, and t for 2 degrees of freedom is 4.3027."""
    rows = [row("mine", profit, seed=seed) for seed, profit in enumerate([5, 11, 18])]
    rows += [row("optimum", profit, profit, seed) for seed, profit in enumerate([10, 20, 30])]
    mine, reach = summary(tmp_path, rows)["mine"], 4.3027 * 0.05 / 3**0.5
    assert figures(mine, "runs", "failed", "profit", "worst_ratio") == [3, 0, 34 / 3, 0.5]
    assert figures(mine, "ratio", "ratio_ci_low", "ratio_ci_high") == [0.55, 0.55 - reach, 0.55 + reach]


def test_an_unproved_optimum_lies_between_the_best_plan_and_the_least_bound(tmp_path):
    lines = summary(tmp_path, [row("optimum", 6, 20), row("mine", 8), row("fast", 4, 10)])
    assert figures(lines["optimum"], "profit", "profit_at_most") == [8, 10]
    assert figures(lines["fast"], "ratio", "ratio_at_most") == [0.4, 0.5]


def test_an_unproved_optimum_is_a_band_and_never_a_line():
    rows = [row("optimum", 10, bound, value=str(x)) for x, bound in enumerate([10, 10, 12, 10])]
    with style.styled():
        profit = charts.experiment_figure(*experiments_of(cases_of(rows)), looks_of([])).axes[0]
    [line] = [line for line in profit.lines if line.get_linestyle() != "None" and line.get_linewidth()]
    np.testing.assert_equal(line.get_ydata(), [10, 10, np.nan, 10])
    assert any(band.get_paths()[0].contains_point((2, 11)) for band in profit.collections)


def test_seeds_of_one_file_do_not_narrow_the_interval(tmp_path):
    rows = [row("mine", profit, seed=seed, source=str(profit)) for profit in (1, 3) for seed in range(9)]
    assert figures(summary(tmp_path, rows)["mine"], "profit_ci_high") == [2 + 12.7062]


def test_profiles_on_paper():
    rows = [row("a", 5, seconds=2), row("b", None), row("optimum", 10, 10, seconds=8)]
    rows += [row("a", 0, seed=1, seconds=3), row("b", 0, seed=1), row("optimum", 0, 1, seed=1)]
    assert profit_profile(cases_of(rows)) == {"a": [0.5], "b": [None]}
    assert time_profile(cases_of(rows)) == {"a": [1, 3], "b": [None, 1], "optimum": [4, None]}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no rows"),
        ([row("optimum", 5, 5), row("mine", 6)], "a profit of 6 is above a bound of 5"),
        ([row("mine", 5), row("mine", 6, run="other")], "two different runs of 'mine'"),
    ],
)
def test_rows_that_make_no_sense_are_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=rf"rows\.csv: .*{cause}"):
        summary(tmp_path, rows)


@pytest.mark.parametrize(
    "rows", [[row("mine", None)], [row("optimum", -3, -3), row("fast", -4, 0, seconds=0)]]
)
def test_there_may_be_no_ratio(tmp_path, rows):
    assert not any(line["ratio"] for line in summary(tmp_path, rows).values())
    assert report(tmp_path / "rows.csv", tmp_path / "all.pdf")[0].read_bytes().startswith(b"%PDF")


def test_the_rows_are_not_overwritten(tmp_path):
    write_rows([row("mine", 1)], path := tmp_path / "summary.csv")
    for output in (path, tmp_path):
        with pytest.raises(InputError, match="is also an input"):
            report(path, output)
    assert list(tmp_path.iterdir()) == [path]


@pytest.fixture
def awkward(tmp_path):
    rows = [row(name, 5, seed=seed, value=value) for name in NAMES for seed in (0, 1) for value in NAMES[:2]]
    rows += [row("optimum", 10, 10 + seed, seed, value) for seed in (0, 1) for value in NAMES[:2]]
    rows.append(row(NAMES[0], None, seed=2, value=NAMES[0], error="<img src=x onerror=alert(1)>"))
    named = {"study": NAMES[0], "experiment": "../up", "title": NAMES[0] + NAMES[1], "parameter": NAMES[1]}
    write_rows([replace(one, **named) for one in rows], tmp_path / "rows.csv")
    return tmp_path / "rows.csv"


def test_names_stay_text_in_the_page_and_the_figures(awkward, browse):
    folder = awkward.parent / "out"
    printed = CliRunner().invoke(main, ["report", str(awkward), "-o", str(folder), "--json"]).stdout
    assert sorted(json.loads(printed)["files"]) == sorted(map(str, folder.iterdir()))
    page = browse(folder / "report.html")
    assert page.title() == NAMES[0]
    assert page.locator("script, img").count() == 0
    assert set(NAMES) <= set(page.locator("td").all_text_contents())
    assert page.locator("figure svg").count() == 3
    for figure in page.locator("figure svg").all():
        assert set(NAMES) <= set(figure.locator("text").all_text_contents())
        assert figure.bounding_box()["height"] > 200
    assert set(NAMES) <= set(ElementTree.parse(folder / "up.svg").getroot().itertext())
    assert ",'=1+1," in (folder / "summary.csv").read_text()


def test_names_stay_text_in_latex(awkward):
    text = report(awkward, awkward.with_name("tables.tex"))[0].read_text()
    assert r"\$x\_1\$ & \textless{}script\textgreater{}alert(1)\textless{}/script\textgreater{} &" in text
    assert r"\_a\textbackslash{}b\{\%\&\#\textasciitilde{}\textasciicircum{}" in text


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="LaTeX is absent")
def test_latex_prints_the_names(awkward):
    report(awkward, awkward.with_name("tables.tex"))
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}\end{document}"
    awkward.with_name("paper.tex").write_text(paper)
    subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=awkward.parent, check=True, capture_output=True
    )
    printed = subprocess.check_output(["pdftotext", "paper.pdf", "-"], cwd=awkward.parent, text=True)
    assert all(name in printed for name in (NAMES[0], "$x", "1$", "=1+1", "[1]*--"))


def test_the_page_counts_the_optima_that_were_checked(tmp_path):
    proof = {"bound": 5, "infeasible": False, "optimal": True}
    rows = [row("optimum", 5, 5, details=json.dumps({"proof": proof})), row("optimum", 5, 5, seed=1)]
    rows += [row("optimum", 4, 5, seed=2, details=json.dumps({"proof": proof | {"optimal": False}}))]
    assert list(tables.proof_table(cases_of(rows)).rows[0][-3:]) == ["3", "2", "1"]
    write_rows(rows, tmp_path / "rows.csv")
    assert "Checked proofs" in report(tmp_path / "rows.csv", tmp_path / "a.html")[0].read_text("utf-8")
