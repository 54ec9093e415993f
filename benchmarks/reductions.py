"""Solves the public classic instances through `mscta reduce`. Prints Markdown; needs about 20 minutes."""

import csv
import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import MSCTA, machine, table, timed
from scipy.optimize import linear_sum_assignment

from mscta_opt import reduce

LIMIT = 60
# The least costs of Hoffman and Padberg's airline crew problems, by their number in the family `nw`.
PARTITIONS = {8: 35894, 10: 68271, 12: 14118, 15: 67743, 20: 16812}
PARTITIONS |= {21: 7408, 23: 12534, 26: 6796, 32: 14877, 41: 11307}


def random_matrix(seed: int) -> np.ndarray:
    """Half are rectangular. The most crowded with bans cannot avoid them all."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(3, 61, 2)
    shape = rows, columns if seed % 2 else rows
    costs = rng.uniform(0, rng.choice([1, 10, 1000]), shape).round(rng.choice([0, 1, 3, 17]))
    return np.where(rng.random(shape) < rng.choice([0.02, 0.3, 0.7, 0.9]), 10.0 ** rng.integers(6, 12), costs)


def against_scipy(count: int) -> None:
    optimal = equal = checked = forced = 0
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for costs in map(random_matrix, range(count)):
            np.savetxt(
                path := Path(folder, "costs.txt"), costs, header=f"{len(costs)} {len(costs.T)}", comments=""
            )
            started = time.perf_counter()
            answer = reduce("assignment", path).solve()
            seconds.append(time.perf_counter() - started)
            least = math.fsum(costs[linear_sum_assignment(costs)])
            optimal += answer.status == "optimal"
            equal += answer.value is not None and abs(answer.value - least) <= 2 * math.ulp(least)
            checked += answer.rests_on == ("proof",)
            forced += least >= 1e6
    print("\n## Random assignments with bans\n")
    print(
        "The matrices are from 3 by 3 to 60 by 60, with whole or fractional costs, and bans of 1e6 to 1e11."
    )
    print(
        "A value is equal to that of SciPy's `linear_sum_assignment` if it is within two steps of a double.\n"
    )
    header = ["Matrices", "Must use a ban", "`optimal`", "Equal to SciPy", "By a checked proof"]
    row = [count, forced, optimal, equal, checked, f"{np.median(seconds):.2f}", f"{max(seconds):.1f}"]
    print(table([*header, "Median seconds", "Most seconds"], [row]), flush=True)


def partitions(data: Path) -> None:
    known = {data / f"set-partitioning/sppnw{number:02}.txt": cost for number, cost in PARTITIONS.items()}
    section("Set partitioning", "set-partitioning", known)


def section(title: str, kind: str, known: dict[Path, int]) -> None:
    rows, reached, proved = [], 0, 0
    for path, value in known.items():
        run = timed(*MSCTA, "reduce", kind, path, "--solve", "--time-limit", LIMIT, "--json", "--quiet")
        answer, sign = run.answer, 1 if kind == "set-packing" else -1
        assert sign * answer["bound"] >= sign * value, f"{path.name}: the bound is beaten by a known value"
        reached += sign * answer["value"] >= sign * value
        proved += (optimal := answer["status"] == "optimal")
        rows.append(
            [
                path.stem,
                value,
                answer["value"],
                "proved" if optimal else answer["bound"],
                f"{run.seconds:.1f}",
            ]
        )
    print(f"\n## {title}\n\n{reached} of {len(rows)} reach the published value, and {proved} are proved.\n")
    print(table(["Instance", "Published", "Found", "Bound", "Seconds"], rows), flush=True)


def published(path: Path, suffix: str) -> dict[Path, int]:
    _, *rows = csv.reader(path.read_text().splitlines())
    return {path.with_name(name + suffix): int(value) for name, value in rows}


def main(data: Path) -> None:
    print("# Classic problems through the reductions\n")
    print("Made by `python benchmarks/reductions.py`; [the method](README.md) is beside this page.")
    print(f"{machine()}.")
    section("Assignment", "assignment", {data / "assignment/assign100.txt": 305})
    against_scipy(1000)
    partitions(data)
    section("Set cover", "set-cover", published(data / "set-cover/optima.csv", ".txt"))
    packings = published(data / "set-packing/best_known.csv", ".dat")
    small = {path: value for path, value in packings.items() if path.name.startswith("pb_100rnd")}
    section("Set packing, 100 variables", "set-packing", small)
    section("Set packing, larger", "set-packing", {p: v for p, v in packings.items() if p not in small})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
