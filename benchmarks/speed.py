"""Times `mscta solve` against the script that a user would write, and the heuristics' memory.

Prints Markdown. Run it with nothing else running.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

from harness import PEERS, generated, machine, solve, table, timed

RUNS = {"paper-default": 7, "paper-wide": 7, "paper-city": 1}


def against_the_script(name: str, path: Path) -> list[str]:
    solve(path)  # warms the disk cache
    pairs = [(timed(sys.executable, PEERS / "pulp_script.py", path), solve(path)) for _ in range(RUNS[name])]
    for script, ours in pairs:
        if ours.answer["status"] != "optimal" or not math.isclose(
            script.answer["profit"], ours.answer["profit"], rel_tol=1e-6
        ):
            sys.exit(f"{name}: the two optima differ")
    ratios = sorted(script.seconds / ours.seconds for script, ours in pairs)
    seconds = [f"{median(run.seconds for run in side):.2f}" for side in zip(*pairs, strict=True)]
    speed_up = f"{median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    return [name, f"{ours.answer['profit']:.4f}", str(len(pairs)), *seconds, speed_up]


def report(path_of: Callable[[str], Path]) -> None:
    print("# Speed on sparse instances\n")
    print("Made by `python benchmarks/speed.py`; [the method](README.md) is beside this page.")
    print(f"{machine()}.\n")
    header = ["Instance", "Optimum", "Runs", "Script (s)", "mscta (s)", "Times faster (range)"]
    print(table(header, [against_the_script(name, path_of(name)) for name in RUNS]), "", sep="\n")
    city = path_of("city-10k")
    runs = {method: solve(city, "--method", method) for method in ("greedy", "game", "mssc")}
    rows = [
        [name, f"{run.answer['profit']:.4f}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]
        for name, run in runs.items()
    ]
    print(table(["Heuristic on city-10k", "Profit", "Seconds", "Peak MB"], rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--instances", type=Path, help="a folder of FAMILY.json.gz; by default they are generated"
    )
    folder = parser.parse_args().instances
    with tempfile.TemporaryDirectory() as scratch:
        report(lambda name: folder / f"{name}.json.gz" if folder else generated(Path(scratch), name))
