"""Draws the paper's figures from its study's rows, and judges each trend and ranking that it reports.

It rewrites the tables of `paper.md`, which lies beside the rows' folder.
"""

import re
import shutil
import sys
import tempfile
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from harness import table
from scipy.stats import ttest_rel

import mscta_opt
from mscta_opt.research.studies.rows import Row, read_rows

METHODS = ("game", "game, free", "greedy", "mssc")
OURS = ("task-greedy", "task-game")
REPORTED = {
    "fig2": "falls",
    "fig3": "falls",
    "fig4": "rises",
    "fig5": "rises",
    "fig6": "rises, flat after 0.2",
    "fig7": "rises",
    "fig8": "falls",
    "fig9": "rises",
    "fig10": "rises, then levels off",
}
REPORTED_TIME = dict.fromkeys(REPORTED, "rises") | {
    "fig2": "falls; MSSC-G's is unchanged",
    "fig6": "rises, flat after 0.2",
    "fig7": "the game's rises, greedy's slightly",
    "fig8": "the game's falls",
}

Runs = dict[str, dict[str, list[Row]]]  # by value, then by method, in the order of the seeds


def column(runs: Runs, value: str, method: str, name: str = "profit") -> list[float]:
    return [getattr(row, name) for row in runs[value][method]]


def sign(first: list[float], second: list[float]) -> int:
    """Whether the first is the greater, by a paired t-test at 5%; 0 if the seeds do not tell."""
    if first == second or not ttest_rel(first, second).pvalue < 0.05:
        return 0
    return 1 if fmean(first) > fmean(second) else -1


def trend(runs: Runs, method: str, name: str = "profit") -> str:
    profits = [column(runs, value, method, name) for value in runs]
    steps = "".join("→↗↘"[sign(after, before)] for before, after in pairwise(profits))
    change = fmean(profits[-1]) / fmean(profits[0]) - 1
    return f"{steps} {('no clear change', 'rises', 'falls')[sign(profits[-1], profits[0])]} ({change:+.0%})"


def ranking(runs: Runs, first: str, second: str, name: str) -> str:
    signs = [sign(column(runs, value, first, name), column(runs, value, second, name)) for value in runs]
    return " / ".join(str(signs.count(kind)) for kind in (1, 0, -1))


def ratios(runs: Runs, method: str) -> list[float]:
    """To the bound, so that an unproved optimum flatters nobody. One of 0 has no ratio."""
    pairs = (zip(column(runs, v, method), column(runs, v, "optimum", "bound"), strict=True) for v in runs)
    return [profit / bound for point in pairs for profit, bound in point if bound]


def tables(experiments: dict[str, Runs]) -> dict[str, str]:
    def each(header: list[str], cells) -> str:
        rows = [
            [name.replace("fig", "").replace("-over-time", ", over time"), *cells(name, runs)]
            for name, runs in experiments.items()
        ]
        return table(["Fig.", *header], rows)

    def optima(runs: Runs) -> list[object]:
        rows = [row for point in runs.values() for row in point["optimum"]]
        checked = sum(row.is_checked for row in rows)
        proved = sum(row.status == "optimal" for row in rows)
        return [f"{proved} of {len(rows)}", checked, sum(row.bound == 0 for row in rows)]

    rankings = [("game", "greedy", "profit"), ("game, free", "game", "profit"), ("greedy", "mssc", "profit")]
    rankings += [("task-game", "game", "profit"), ("mssc", "greedy", "seconds"), ("game", "mssc", "seconds")]
    return {
        "ratios": each(
            ["Optima proved", "Checked", "Optimum 0", *METHODS, *OURS],
            lambda _, runs: [
                *optima(runs),
                *(f"{fmean(r := ratios(runs, m)):.3f} ({min(r):.3f})" for m in (*METHODS, *OURS)),
            ],
        ),
        "trends": each(
            ["The paper", "optimum", *METHODS],
            lambda name, runs: [
                REPORTED[name.split("-")[0]],
                *(trend(runs, m) for m in ("optimum", *METHODS)),
            ],
        ),
        "times": each(
            ["The paper", *METHODS],
            lambda name, runs: [
                REPORTED_TIME[name.split("-")[0]],
                *(trend(runs, m, "seconds") for m in METHODS),
            ],
        ),
        "rankings": each(
            [f"{name.title()}: {first} > {second}" for first, second, name in rankings],
            lambda _, runs: [ranking(runs, *pair) for pair in rankings],
        ),
    }


def main(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for file in mscta_opt.report(path, folder):
            if file.suffix in (".svg", ".csv"):
                shutil.copy(file, path.parent)
    experiments: dict[str, Runs] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in read_rows(path):
        experiments[row.experiment][row.value][row.method].append(row)
    page = path.parent.with_suffix(".md")
    text = page.read_text(encoding="utf-8")
    for name, content in tables(experiments).items():
        text = re.sub(rf"(<!-- {name} -->\n\n)(\|.*\n)*", rf"\g<1>{content}\n", text)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
