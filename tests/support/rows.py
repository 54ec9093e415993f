"""A study's rows made by hand, and their summary."""

import csv

import pytest

from mscta_opt import report
from mscta_opt.research.studies.rows import Row, write_rows


def row(method, profit, bound=None, seed=0, value="1", seconds=1.0, **columns):
    status = "crashed" if profit is None else "optimal" if bound == profit else "feasible"
    labels = {
        "study": "s",
        "experiment": "e",
        "parameter": "n",
        "value": value,
        "seed": seed,
        "method": method,
    }
    return Row(**labels | columns, status=status, profit=profit, bound=bound, seconds=seconds)


def summary(tmp_path, rows):
    write_rows(rows, tmp_path / "rows.csv")
    [path] = report(tmp_path / "rows.csv", tmp_path / "summary.csv")
    with path.open(newline="") as file:
        return {line["method"]: line for line in csv.DictReader(file)}


def figures(line, *names):
    return pytest.approx([float(line[name]) for name in names], abs=1e-4)
