"""Counts how often each claim fails on the paper's own random instances, and prints a Markdown page."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import count
from random import Random
from statistics import mean
from unittest.mock import patch

import numpy as np
from harness import table

import mscta_opt
from mscta_opt.heuristics.board import Board
from mscta_opt.research.claims.findings import Audit

VERDICTS = ("violated", "holds", "unknown", "not-applicable")
STARTING_SIZES = {"paper-default": (750, 452), "dense-300": (100, 100)}
APPRAISE = Board.appraise


def audited(seed: int) -> Audit:
    return mscta_opt.audit(mscta_opt.generate("paper-default", seed=seed), ["game", "team-greedy"])


def verdicts(audits: list[Audit]) -> str:
    rows = []
    for name, claim in audits[0].claims.items():
        for reading in claim.readings:
            counts = Counter(audit.claims[name].readings[reading].verdict for audit in audits)
            rows.append([f"`{name}`" * (reading == claim.reading), reading, *(counts[v] for v in VERDICTS)])
    return table(["Claim", "Reading", *VERDICTS], rows)


def ratios(audits: list[Audit]) -> str:
    series = {}
    for reading in audits[0].claims["greedy-ratio"].readings:
        name = f"greedy, by {reading}" if reading in ("profit", "partial-value") else reading
        figures = [audit.claims["greedy-ratio"].readings[reading].figures for audit in audits]
        series[name] = [each["ratio"] for each in figures if each["ratio"] == each["ratio_at_most"]]
    for start in audits[0].plays:
        exact = [plays for audit in audits if (plays := audit.plays[start]).exact and plays.worst is not None]
        series[f"PoA, {start.replace('_', ' ')}"] = [plays.poa for plays in exact]
        series[f"PoS, {start.replace('_', ' ')}"] = [plays.pos for plays in exact]
    rows = [
        [name, len(values), *(f"{f(values):.3f}" for f in (min, mean, max))]
        for name, values in series.items()
    ]
    return table(["Share of the optimum", "Known exactly", "Least", "Mean", "Greatest"], rows)


def steps(family: str, times: int, seed: int) -> list[float]:
    """A family with that many times its workers and subtasks, in the same square."""
    workers, subtasks = (times * count for count in STARTING_SIZES[family])
    instance = mscta_opt.generate(family, workers=workers, subtasks=subtasks, seed=seed)
    gains = []
    for method in ("greedy", "game"):
        counter = count()
        with patch.object(
            Board, "appraise", lambda *given, tick=counter.__next__: (tick(), APPRAISE(*given))[1]
        ):
            details = mscta_opt.solve(instance, method).details
        gains.append(next(counter))
    return [workers, details["rounds"], gains[0], details["stages"], details["passes"], gains[1] - gains[0]]


def growth(family: str) -> list[list[str]]:
    means = np.array(
        [np.mean([steps(family, times, seed) for seed in range(3)], 0) for times in (1, 2, 4, 8)]
    )
    powers = np.polyfit(np.log(means[:, 0]), np.log(means[:, 1:]), 1)[0]
    rows = [[f"`{family}`", *(f"{value:.0f}" for value in line)] for line in means]
    return [*rows, ["power of *n*", "", *(f"{power:.2f}" for power in powers)]]


def weddings_elsewhere(seed: int) -> list[float]:
    weddings, rng = mscta_opt.read("example:weddings"), Random(seed)

    def moved(item):
        return replace(item, x=rng.uniform(0, 6), y=rng.uniform(0, 6))

    tasks = [replace(task, subtasks=tuple(map(moved, task.subtasks))) for task in weddings.tasks]
    instance = weddings.replace(workers=list(map(moved, weddings.workers)), tasks=tasks)
    return [score.ratio for score in mscta_opt.compare(instance, threads=1).methods.values()]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    seeds = parser.parse_args().seeds
    with ProcessPoolExecutor() as pool:
        audits = list(pool.map(audited, range(seeds)))
        growths = [row for rows in pool.map(growth, STARTING_SIZES) for row in rows]
        weddings = np.array(list(pool.map(weddings_elsewhere, range(1000), chunksize=50))).T
    print("# The claims on the paper's random instances\n")
    print(f"Seeds 0 to {seeds - 1} of `paper-default`; [the method](README.md) is beside this page.\n")
    print(verdicts(audits), ratios(audits), sep="\n\n")
    print("\n## How the steps grow\n")
    print("Subtasks grow with workers, so Theorem 2 allows *n* rounds and a time of *n*³. Figures are")
    print("means of three seeds. Gains are those worked out; the game's leave out greedy's.\n")
    print(
        table(
            ["Family", "Workers, *n*", "Rounds", "Greedy's gains", "Stages", "Passes", "The game's gains"],
            growths,
        )
    )
    print("\n## The weddings on random places\n")
    print("1000 draws of all twelve places, uniform in the example's 6 by 6 square, with its budgets.\n")
    rows = [
        [name, f"{r.mean():.3f}", f"{r.min():.3f}", f"{(r < 1 - 1 / np.e).mean():.1%}"]
        for name, r in zip(("greedy", "game", "mssc"), weddings, strict=True)
    ]
    print(table(["Method", "Mean ratio", "Least", "Below 1 − 1/e"], rows))
