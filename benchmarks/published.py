"""Measures `mscta schedule` on published sets, for 60 s each. Prints Markdown; needs two hours or more.

Each row is stored in the file of rows as it ends. One that is there already is measured again only with
`--again`, so `--sets hhcrsp --sizes 75 100 --again` renews those rows and prints the whole page.
"""

import argparse
import json
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from harness import MSCTA, PEERS, Run, machine, table, timed
from published_days import SETS, best_known, hhcrsp_value, overloaded

import mscta_opt

Row = dict[str, Any]
# How far a value may be from the best known and still count as equal: its table's last digit.
PRECISION = {"hhcrsp": 0.002, "vrpsync": 0.0101}
WITH_PEER = ("vrpsync", "toptw", "solomon")  # the others have rules that the plain CP-SAT model lacks


def figures(run: Run, per_profit: float) -> Row:
    row = {"seconds": round(run.seconds, 1), "status": run.answer.get("status", "killed")}
    if (profit := run.answer.get("profit")) is not None:
        bound = run.answer["bound"]
        row |= {"value": round(per_profit * profit, 4), "bound": round(per_profit * bound, 4)}
        row["gap"] = round((bound - profit) / max(abs(bound), abs(profit)), 5)
    return row


def measured(name: str, file: Path, best: float, seconds: float, with_peer: bool) -> Row:
    instance, per_profit = SETS[name](text := file.read_text())
    with tempfile.TemporaryDirectory() as scratch:
        mscta_opt.write(instance, path := Path(scratch, "day.json.gz"))
        run = timed(*MSCTA, "schedule", path, "--time-limit", seconds, "--json", "--quiet")
        row = {"set": name, "file": file.name, "best known": best} | figures(run, per_profit)
        if with_peer:
            plain = timed(sys.executable, PEERS / "day_cp_sat.py", path, seconds, kill_after=seconds + 15)
            row["cp-sat"] = figures(plain, per_profit)
    if "value" not in row:
        return row
    found = run.answer
    row["excess"] = round((per_profit * found["profit"] - best) * (1 if per_profit < 0 else -1), 4)
    if name == "hhcrsp":
        assert abs(hhcrsp_value(text, found["routes"], found["starts"]) - row["value"]) < 1e-3, file.name
        patients = ([id.partition(".")[0] for id in route] for route in found["routes"].values())
        row["is comparable"] = all(len(set(visited)) == len(visited) for visited in patients)
    elif name == "solomon":
        row["is comparable"] = not overloaded(text, found["routes"])
    return row


def size_of(file: str) -> int | None:
    size = re.search(r"(?:HCSRP|case_\d)_(\d+)", file)
    return int(size[1]) if size else None


def group_of(row: Row) -> str:
    return f"`{row['set']}`" + (f", {size}" if (size := size_of(row["file"])) else "")


def summary(rows: list[Row]) -> Iterator[list[object]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(group_of(row), []).append(row)
    for name in sorted(groups, key=lambda name: (name.split(",")[0], len(name), name)):
        planned = [row for row in groups[name] if "value" in row]
        precision = PRECISION.get(planned[0]["set"], 1e-6)
        better = [row for row in planned if row["excess"] < -precision]
        unlike = sum(not row.get("is comparable", True) for row in better)
        yield [
            name,
            f"{len(planned)} of {len(groups[name])}",
            sum(row["status"] == "optimal" for row in planned),
            sum(row["excess"] <= precision for row in planned),
            f"{len(better) - unlike}" + f", and {unlike} not comparable" * bool(unlike),
            f"{fmean(row['excess'] / row['best known'] for row in planned):+.2%}",
            f"{fmean(row['gap'] for row in planned):.2%}",
            f"{max(row['gap'] for row in planned):.2%}",
        ]


def outcome(run: Row) -> list[str]:
    if "value" not in run:
        return ["no plan", ""]
    return [
        f"{run['value']:.2f}",
        f"proved, {run['seconds']} s" if run["status"] == "optimal" else f"{run['gap']:.2%}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with one for each set")
    parser.add_argument("--sets", nargs="+", choices=list(SETS), default=list(SETS))
    parser.add_argument("--sizes", nargs="+", type=int, help="only these numbers of patients or visits")
    parser.add_argument("--again", action="store_true", help="replace the rows that are there already")
    parser.add_argument("--rows", type=Path, default=Path("reports/published.jsonl"))
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    arguments.rows.touch()
    by_file = {row["file"]: row for row in map(json.loads, arguments.rows.read_text().splitlines())}
    timed(sys.executable, "-m", "mscta_opt.day.warm_up")
    for name in arguments.sets:
        files = list(best_known(arguments.data / name))
        for number, (file, best) in enumerate(files):
            with_peer = name in WITH_PEER and number in (0, len(files) // 2)
            is_chosen = not arguments.sizes or size_of(file.name) in arguments.sizes
            if is_chosen and (arguments.again or file.name not in by_file):
                by_file[file.name] = measured(name, file, best, arguments.seconds, with_peer)
                partial = arguments.rows.with_suffix(".partial")
                partial.write_text("".join(json.dumps(row) + "\n" for row in by_file.values()))
                partial.replace(arguments.rows)
    rows = list(by_file.values())
    print("# Published sets, as days\n")
    print("Made by `python benchmarks/published.py`; [the method](README.md) is beside this page.")
    print(f"{machine()}. Each run is in [published.jsonl](published.jsonl).\n")
    header = [
        "Set and size",
        "Planned",
        "Proved",
        "At the best known",
        "Better",
        "Mean excess",
        "Mean gap",
        "Worst gap",
    ]
    print(table(header, summary(rows)))
    print("\n## Beside a plain CP-SAT model\n")
    lines = [
        [
            f"`{row['set']}` {Path(row['file']).stem}",
            *outcome(row),
            *outcome(row["cp-sat"]),
        ]
        for row in rows
        if "cp-sat" in row
    ]
    print(table(["Instance", "Value", "Gap", "CP-SAT's", "Its gap"], lines))
