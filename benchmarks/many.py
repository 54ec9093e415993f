"""Times many small solves in one Python process that has solved before. Takes a minute or two.

It uses only the public interface, so PYTHONPATH can point it at any source tree. With `--against FILE`, it
compares each solve with the rows that `-o FILE` wrote for another tree, and gives the geometric mean of the
ratios and the ratio of the total times.
"""

import argparse
import json
import time
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from harness import machine, table

import mscta_opt
from mscta_opt import Instance

LEAST_PAIRS, MOST_PAIRS = 800, 2000
# The workers and the subtasks of the smallest draw. Later seeds get up to half as many again.
SIZES = {
    "dense-300": (88, 88),
    "crew-400": (140, 40),
    "dag-600": (100, 100),
    "tags-1k": (130, 130),
    "dense-1k": (150, 150),
    "city-10k": (520, 520),
}
SOLVERS = ("highs", "cp-sat", "scip", "cbc")

Row = dict[str, Any]


def batches(family: str, first_seed: int) -> Iterator[Instance]:
    for seed in count(first_seed):
        workers, subtasks = (round(size * (1 + seed % 6 / 10)) for size in SIZES[family])
        instance = mscta_opt.generate(family, workers=workers, subtasks=subtasks, seed=seed)
        if LEAST_PAIRS <= len(mscta_opt.valid_pairs(instance)) <= MOST_PAIRS:
            yield instance


def measured(work: str, instance: Instance, **options: Any) -> Row:
    started = time.perf_counter()
    result = mscta_opt.solve(instance, **options)
    seconds = time.perf_counter() - started
    if result.status != "optimal":
        raise SystemExit(f"{work}: a solve ended as {result.status}")
    return {"work": work, "seconds": seconds, "profit": result.profit, "proved": "proof" in result.details}


def rows(draws: int, first_seed: int) -> Iterator[Row]:
    for family in SIZES:
        first, *others = islice(batches(family, first_seed), draws + 1)
        mscta_opt.solve(first)
        yield from (measured(family, instance) for instance in others)
    triangle = mscta_opt.read("example:triangle")
    for solver in SOLVERS:
        mscta_opt.solve(triangle, solver=solver)
        yield from (measured(f"triangle, {solver}", triangle, solver=solver) for _ in range(draws))


def summary(name: str, group: list[Row]) -> list[object]:
    seconds, ratios = [row["seconds"] for row in group], [row["ratio"] for row in group if "ratio" in row]
    times = (f"{1000 * figure:.1f}" for figure in (median(seconds), sum(seconds) / len(seconds)))
    in_all = sum(row["seconds"] * row.get("ratio", 0) for row in group) / sum(seconds)
    speed_ups = (f"{geometric_mean(ratios):.2f}", f"{in_all:.2f}") if ratios else ("", "")
    return [name, len(group), sum(row["proved"] for row in group), *times, *speed_ups]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10, help="of each family")
    parser.add_argument("--first-seed", type=int, default=301)
    parser.add_argument("-o", "--output", type=Path)
    parser.add_argument("--against", type=Path)
    arguments = parser.parse_args()
    found = list(rows(arguments.draws, arguments.first_seed))
    if arguments.output:
        arguments.output.write_text(json.dumps(found))
    if arguments.against:
        for ours, theirs in zip(found, json.loads(arguments.against.read_text()), strict=True):
            if abs(ours["profit"] - theirs["profit"]) > 2e-6 * abs(theirs["profit"]):
                raise SystemExit(f"{ours['work']}: the optima differ, or the draws do")
            ours["ratio"] = theirs["seconds"] / ours["seconds"]
    groups = {row["work"]: [other for other in found if other["work"] == row["work"]] for row in found}
    groups["all batches"] = [row for row in found if row["work"] in SIZES]
    header = ["Work", "Solves", "With a proof", "Median, ms", "Mean, ms", "Times as fast, each", "In all"]
    print("# Many small solves\n")
    print(
        f"Made by `python benchmarks/many.py`; [the method](README.md) is beside this page.\n{machine()}.\n"
    )
    shown = slice(None if arguments.against else -2)
    print(table(header[shown], [summary(name, group)[shown] for name, group in groups.items()]))


if __name__ == "__main__":
    main()
