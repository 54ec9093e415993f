"""Measures mscta against the textbook model on HiGHS and CP-SAT. Takes an hour.

Writes one JSON row per measurement to OUTPUT; `reach_report.py` turns the rows into a page. With `--parts`,
the rows of the other parts stay as they are.
"""

import argparse
import compileall
import itertools
import json
import random
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from harness import MSCTA, PEERS, Run, generated, machine, solve, timed
from ties import TIES

import mscta_opt

PACKAGE = Path(mscta_opt.__file__).parent
SECONDS = 60
FRESH_SEED = 301  # tuning used seeds below 300
LARGE = ["crew-400", "dense-1k", "city-10k"]
FAMILIES = ["city-10k", "dense-300", "dense-1k", "meetup-1k", "crew-400", "tags-1k", "dag-600"]
# Sized so that the peer usually needs some seconds. A draw counts or not by the peer's time alone.
MID_SIZE = {
    "dense-300": ["--workers", 140, "--subtasks", 140],
    "crew-400": ["--workers", 150, "--subtasks", 45, "--max-distance", 0.37],
    "dag-600": ["--workers", 350, "--subtasks", 348],
    "tags-1k": ["--workers", 720, "--subtasks", 720],
    "dense-1k": ["--workers", 260, "--subtasks", 236],
    "meetup-1k": ["--workers", 830, "--subtasks", 830],
    "city-10k": ["--workers", 1900, "--subtasks", 2100],
}
# With head counts, the general solvers need smaller draws to finish.
WITH_HEADS = {
    "dense-300": ["--workers", 130, "--subtasks", 100],
    "crew-400": ["--workers", 130, "--subtasks", 36, "--max-distance", 0.42],
    "dag-600": ["--workers", 350, "--subtasks", 300],
    "tags-1k": ["--workers", 650, "--subtasks", 600],
    "dense-1k": ["--workers", 260, "--subtasks", 200],
}
RACES = {"mid-size": (MID_SIZE, 20), "heads": (WITH_HEADS, 10)}  # the sizes, and how many draws count
RACE_SECONDS = 2, 60
# The harder race. A family's size grows after a draw that is too easy for the peer, or else shrinks.
HARD_SECONDS, HARD_DRAWS, HARD_SEED = (10, 120), 3, 401
FIRST_SCALE, GROWTH = 1.1, 1.06
TIES_SECONDS = 5
# Ten times as many in the same square, with distances shrunk by the root of ten: the same density.
TEN_CITIES = [
    "--workers",
    90_000,
    "--subtasks",
    100_000,
    "--max-distance",
    0.0632,
    "--cost-per-distance",
    31.62,
]
# By method of `Benchmark`, the tables that it fills.
PARTS = {
    "quick": ["sparse", "fast"],
    "first_runs": ["first"],
    "mid_size": ["mid-size"],
    "hard": ["hard"],
    "heads": ["heads"],
    "ties": ["ties"],
    "large": ["large"],
}

Row = dict[str, Any]


def figures(run: Run) -> Row:
    kept = {key: run.answer.get(key) for key in ("status", "profit", "bound", "gap")}
    kept["rests_on"] = run.answer.get("details", {}).get("rests_on")
    return kept | {"seconds": round(run.seconds, 2), "megabytes": round(run.megabytes)}


def add_heads(path: Path, seed: int) -> None:
    """Half of the subtasks need two or three holders of one skill, and pay as much more for each of them."""
    instance, draw = mscta_opt.read(path), random.Random(seed)

    def headed(subtask: mscta_opt.Subtask) -> mscta_opt.Subtask:
        skill, count = draw.choice(sorted(subtask.skills)), draw.choice([1, 1, 1, 2, 2, 3])
        budget = subtask.budget * (1 + (count - 1) / len(subtask.skills))
        return replace(subtask, heads={skill: count}, budget=budget)

    tasks = [replace(task, subtasks=tuple(map(headed, task.subtasks))) for task in instance.tasks]
    mscta_opt.write(instance.replace(tasks=tasks), path)


def solve_with(folder: Path, path: Path, *options: object) -> Run:
    """Solve with the copy of the package in `folder`, and with only the kernels that this copy compiled."""
    launch = (
        "import os, sys; folder = os.environ['NUMBA_CACHE_DIR'] = sys.argv.pop(1);"
        " sys.path.insert(0, folder); from mscta_opt.cli import main; main()"
    )
    return timed(sys.executable, "-c", launch, folder, "solve", path, "--json", "--quiet", *options)


def repeated(path: Path, times: int, *options: object) -> Row:
    """The figures of the first run, with the median time of them all."""
    runs = [solve(path, *options) for _ in range(times)]
    return figures(runs[0]._replace(seconds=median(run.seconds for run in runs)))


def peer(path: Path, solver: str, seconds: float) -> Row:
    run = timed(sys.executable, PEERS / "textbook.py", path, solver, seconds, kill_after=seconds + 8)
    row = figures(run)
    return row | {"gap": 1.0, "bound": None} if row["gap"] in (None, 1.0) else row


def raced(path: Path, least: float, most: float) -> Row:
    """mscta runs only if the faster peer proves the optimum in `least` to `most` seconds."""
    row = {"cp-sat": peer(path, "cp-sat", most)}
    if row["cp-sat"]["seconds"] >= least:
        row["highs"] = peer(path, "highs", min(most, row["cp-sat"]["seconds"]))
    proofs = [run["seconds"] for run in row.values() if run["status"] == "optimal"]
    if proofs and min(proofs) >= least:
        row["mscta"] = figures(solve(path, "--time-limit", most))
    return row


class Benchmark:
    def __init__(self, scratch: Path, meetup: Path | None) -> None:
        self.scratch, self.meetup = scratch, meetup
        self.families = [family for family in FAMILIES if meetup or family != "meetup-1k"]

    def made(self, family: str, *options: object) -> Path:
        if family != "meetup-1k":
            return generated(self.scratch, family, *options)
        path = self.scratch / "meetup.json.gz"
        timed(*MSCTA, "import", "meetup", self.meetup, *options, "-o", path, "--json")
        return path

    def mid_size(self) -> Iterator[Row]:
        return self._race("mid-size")

    def heads(self) -> Iterator[Row]:
        return self._race("heads")

    def _race(self, name: str) -> Iterator[Row]:
        (sizes, count), counted = RACES[name], 0
        for seed in itertools.count(FRESH_SEED):
            for family in (family for family in self.families if family in sizes):
                path = self.made(family, *sizes[family], "--seed", seed)
                if sizes is WITH_HEADS:
                    add_heads(path, seed)
                row = {"table": name, "name": family, "seed": seed} | raced(path, *RACE_SECONDS)
                if "mscta" in row and sizes is WITH_HEADS:
                    run = solve(path, "--time-limit", SECONDS, "--proof", self.scratch / "proof.json.gz")
                    is_proved = run.answer["details"]["proof"]["optimal"]
                    row["proof"] = figures(run) | {"status": "optimal" if is_proved else "feasible"}
                counted += "mscta" in row
                yield row
                if counted == count:
                    return

    def hard(self) -> Iterator[Row]:
        scales, counts = dict.fromkeys(self.families, FIRST_SCALE), dict.fromkeys(self.families, 0)
        for seed in itertools.count(HARD_SEED):
            if not (wanted := [family for family, count in counts.items() if count < HARD_DRAWS]):
                return
            for family in wanted:
                _, workers, _, subtasks, *others = MID_SIZE[family]
                size = [round(scales[family] * number) for number in (workers, subtasks)]
                path = self.made(family, "--workers", size[0], "--subtasks", size[1], *others, "--seed", seed)
                row = {"table": "hard", "name": family, "seed": seed, "size": size} | raced(
                    path, *HARD_SECONDS
                )
                if "mscta" in row:
                    counts[family] += 1
                else:
                    is_easy = any(
                        row.get(side, {}).get("status") == "optimal" for side in ("cp-sat", "highs")
                    )
                    scales[family] *= GROWTH if is_easy else 1 / GROWTH
                yield row

    def ties(self) -> Iterator[Row]:
        """The peer is our own command with `--solver highs`, which a user can always fall back on."""
        path = self.scratch / "ties.json"
        for (name, draw), seed in itertools.product(TIES.items(), range(FRESH_SEED, FRESH_SEED + 3)):
            mscta_opt.write(draw(seed), path)
            ours = solve(path, "--time-limit", SECONDS)
            theirs = solve(path, "--time-limit", max(TIES_SECONDS, ours.seconds), "--solver", "highs")
            yield {
                "table": "ties",
                "name": name,
                "seed": seed,
                "mscta": figures(ours),
                "highs": figures(theirs),
            }

    def large(self) -> Iterator[Row]:
        for family in LARGE:
            path = self.made(family, "--seed", FRESH_SEED)
            run = solve(path, "--time-limit", SECONDS)
            history = [[round(value or 0, 4) for value in point] for point in run.answer["history"]]
            row = {
                "table": "large",
                "name": family,
                "seed": FRESH_SEED,
                "history": history,
                "mscta": figures(run),
            }
            yield row | self._peers(path)

    def first_runs(self) -> Iterator[Row]:
        """In a copy of the package with no compiled kernels, as pip leaves it."""
        path = self.made("dense-1k", "--seed", FRESH_SEED)
        for seconds, count in ((10, 1), (4, 6)):
            folder = Path(tempfile.mkdtemp(dir=self.scratch))
            bytecode = shutil.ignore_patterns("__pycache__")
            shutil.copytree(PACKAGE, folder / "mscta_opt", ignore=bytecode)
            compileall.compile_dir(folder, quiet=1)
            runs = [figures(solve_with(folder, path, "--time-limit", seconds)) for _ in range(count)]
            warm = figures(solve(path, "--time-limit", seconds))
            yield {"table": "first", "name": f"{seconds} s", "runs": runs, "mscta": warm}

    def quick(self) -> Iterator[Row]:
        for family in ("paper-default", "paper-wide", "paper-city"):
            path = self.made(family, "--seed", FRESH_SEED)
            yield {"table": "sparse", "name": family, "mscta": repeated(path, 7)}
        for family in self.families:
            path = self.made(family, "--seed", FRESH_SEED)
            yield {"table": "fast", "name": family, "mscta": repeated(path, 3, "--method", "fast")}
        path = self.made("city-10k", *TEN_CITIES, "--seed", FRESH_SEED)
        yield {"table": "fast", "name": "ten times city-10k", "mscta": repeated(path, 1, "--method", "fast")}

    def _peers(self, path: Path) -> Row:
        return {solver: peer(path, solver, SECONDS) for solver in ("highs", "cp-sat")}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--meetup", type=Path, help="the Meetup data; without it that family is left out")
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    arguments = parser.parse_args()
    arguments.output.touch()
    remade = {"machine", *(table for part in arguments.parts for table in PARTS[part])}
    kept = [
        row
        for row in map(json.loads, arguments.output.read_text().splitlines())
        if row["table"] not in remade
    ]
    with tempfile.TemporaryDirectory() as scratch, arguments.output.open("w") as output:
        benchmark = Benchmark(Path(scratch), arguments.meetup)
        measured = (row for part in arguments.parts for row in getattr(benchmark, part)())
        output.writelines(json.dumps(row) + "\n" for row in [{"table": "machine", "name": machine()}, *kept])
        output.flush()
        # Bytecode and kernels, so that the timed runs start warm.
        compileall.compile_dir(PACKAGE, quiet=1)
        solve(benchmark.made("dense-300"), "--time-limit", 40, "--gap", 0.003)
        for row in measured:
            print(json.dumps(row), file=output, flush=True)
