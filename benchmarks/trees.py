"""Counts the search for an optimum as a matching and the three reductions grow. Draws two pictures."""

import csv
import heapq
from itertools import combinations, product
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure

from mscta_opt import Instance
from mscta_opt.formats.classics import Graph, SetSystem
from mscta_opt.pictures import style
from mscta_opt.problem import proof_checker
from mscta_opt.teaching.reductions.assignment import Assignment
from mscta_opt.teaching.reductions.clique import Clique
from mscta_opt.teaching.reductions.set_cover import SetCover
from mscta_opt.teaching.reductions.set_packing import SetPacking
from mscta_opt.teaching.traces.tree import shown_tree

SEEDS = range(5)


def matching(size: int, rng: Random) -> Instance:
    return Assignment([[rng.randint(1, 99) for _ in range(size)] for _ in range(size)]).instance


def set_packing(size: int, rng: Random) -> Instance:
    members = {j: set(rng.sample(range(1, size // 2 + 1), 4)) for j in range(1, size + 1)}
    return SetPacking(SetSystem({j: rng.randint(10, 20) for j in members}, members, size // 2)).instance


def set_cover(size: int, rng: Random) -> Instance:
    """Set j holds element j, so there is always a cover."""
    elements = range(1, size + 1)
    members = {j: {j, *rng.sample([e for e in elements if e != j], 3)} for j in elements}
    return SetCover(SetSystem({j: rng.randint(10, 20) for j in members}, members, size)).instance


def clique(size: int, rng: Random) -> Instance:
    edges = {frozenset(ends) for ends in combinations(range(1, size + 1), 2) if rng.random() < 0.5}
    return Clique(Graph(size, edges, {})).instance


PROBLEMS = {
    "matching": (matching, (10, 20, 40, 60, 80, 100, 120), "s", style.GREY),
    "set packing": (set_packing, (10, 20, 40, 60, 80, 100, 120), "o", style.BLUE),
    "set cover": (set_cover, (10, 20, 30, 40, 50), "x", style.VERMILION),
    "clique": (clique, (5, 10, 15, 20, 25, 30), "^", style.GREEN),
}


def counts(instance: Instance) -> tuple[int, int, bool]:
    """The nodes, the most partial teams in one search for a cheapest team, and whether a proof came of it."""
    examined, search = [], proof_checker.cheapest_team

    def counted_search(*arguments):
        examined.append(0)
        return search(*arguments)

    class CountedQueue:
        heappush = heapq.heappush

        def heappop(queue):
            examined[-1] += 1
            return heapq.heappop(queue)

    with patch.multiple(proof_checker, cheapest_team=counted_search, heapq=CountedQueue):
        tree = shown_tree(instance, most_nodes=np.inf)
    return len(tree.nodes), max(examined), tree.proof["optimal"]


def measure(path: Path) -> None:
    rows = [["problem", "size", "seed", "workers", "subtasks", "nodes", "partial_teams", "proved"]]
    for name, (build, sizes, *_) in PROBLEMS.items():
        for size, seed in product(sizes, SEEDS):
            instance = build(size, Random(seed))
            rows.append([name, size, seed, len(instance.workers), len(instance.subtasks), *counts(instance)])
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def draw(path: Path) -> dict[str, Figure]:
    rows = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    panels = {
        "trees-nodes": ("nodes", "Nodes in the tree"),
        "trees-teams": ("partial_teams", "Partial teams tried for one team"),
    }
    figures = {picture: Figure(figsize=(style.WIDTHS["column"], 3.2)) for picture in panels}
    for picture, (column, title) in panels.items():
        axes = figures[picture].subplots()
        for name, (_, sizes, marker, colour) in PROBLEMS.items():
            runs = rows[rows["problem"] == name][column].reshape(len(sizes), len(SEEDS))
            look = {"marker": marker, "color": colour, "fillstyle": "none", "linewidth": 1}
            axes.plot(sizes, np.median(runs, axis=1), label=name, **look)
            axes.fill_between(
                sizes, runs.min(axis=1), runs.max(axis=1), color=colour, alpha=0.15, linewidth=0
            )
        axes.set(title=title, yscale="log", xlim=0, xlabel="Size: rows, sets or vertices")
        axes.yaxis.set_major_formatter("{x:,.0f}")
        figures[picture].legend(loc="outside lower center", ncols=2)
    return figures


if __name__ == "__main__":
    from figures import measure_and_draw

    measure_and_draw(measure, draw)
