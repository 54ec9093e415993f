"""Measures mscta against the textbook model on HiGHS and CP-SAT, where they stall. Takes about an hour.

Writes one JSON row per measurement to OUTPUT; `reach_report.py` turns the rows into a page.
"""

import argparse
import itertools
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import MSCTA, PEERS, Run, generated, machine, solve, timed

SECONDS = 60
FRESH_SEED = 101  # tuning used seeds 0 to 2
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
MID_SIZE_COUNT, MID_SIZE_SECONDS = 20, (2, 60)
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

Row = dict[str, Any]


def figures(run: Run) -> Row:
    kept = {key: run.answer.get(key) for key in ("status", "profit", "bound", "gap")}
    return kept | {"seconds": round(run.seconds, 2), "megabytes": round(run.megabytes)}


def peer(path: Path, solver: str, seconds: float) -> Row:
    run = timed(sys.executable, PEERS / "textbook.py", path, solver, seconds, kill_after=seconds + 8)
    row = figures(run)
    return row | {"gap": 1.0, "bound": None} if row["gap"] in (None, 1.0) else row


class Benchmark:
    def __init__(self, scratch: Path, instances: Path | None, meetup: Path | None) -> None:
        self.scratch, self.instances, self.meetup = scratch, instances, meetup
        self.families = [family for family in FAMILIES if meetup or family != "meetup-1k"]

    def made(self, family: str, *options: object) -> Path:
        if family != "meetup-1k":
            return generated(self.scratch, family, *options)
        path = self.scratch / "meetup.json.gz"
        timed(*MSCTA, "import", "meetup", self.meetup, *options, "-o", path, "--json")
        return path

    def mid_size(self) -> Iterator[Row]:
        counted, (least, most) = 0, MID_SIZE_SECONDS
        for seed in itertools.count(FRESH_SEED):
            for family in self.families:
                path = self.made(family, *MID_SIZE[family], "--seed", seed)
                first = peer(path, "cp-sat", most)
                second = peer(path, "highs", min(most, first["seconds"]))  # only the faster of the two counts
                row = {"table": "mid-size", "name": family, "seed": seed, "cp-sat": first, "highs": second}
                proofs = [run["seconds"] for run in (first, second) if run["status"] == "optimal"]
                if proofs and min(proofs) >= least:
                    row["mscta"] = figures(solve(path, "--time-limit", SECONDS))
                    counted += 1
                yield row
                if counted == MID_SIZE_COUNT:
                    return

    def scale(self) -> Iterator[Row]:
        for name, options in (("city-10k", []), ("ten times city-10k", TEN_CITIES)):
            yield {
                "table": "scale",
                "name": name,
                "fast": figures(solve(self.made("city-10k", *options), "--method", "fast")),
            }

    def other_files(self) -> Iterator[Row]:
        """`fast` on the reference files that are easy to prove."""
        for path in sorted(self.instances.rglob("*.json*") if self.instances else []):
            if (name := path.name.split(".")[0]) not in FAMILIES:
                quick, ours = solve(path, "--method", "fast"), solve(path, "--time-limit", SECONDS)
                yield {
                    "table": "easy",
                    "name": name,
                    "seed": None,
                    "fast": figures(quick),
                    "mscta": figures(ours),
                }

    def gaps(self) -> Iterator[Row]:
        for seed, family in itertools.product(
            [None, FRESH_SEED] if self.instances else [FRESH_SEED], self.families
        ):
            path = self.made(family, "--seed", seed) if seed else self.instances / f"{family}.json.gz"
            quick, ours = solve(path, "--method", "fast"), solve(path, "--time-limit", SECONDS)
            row = {
                "table": "gaps",
                "name": family,
                "seed": seed,
                "fast": figures(quick),
                "mscta": figures(ours),
            }
            history = [[round(value, 4) for value in point] for point in ours.answer["history"]]
            yield (
                row
                | {solver: peer(path, solver, SECONDS) for solver in ("highs", "cp-sat")}
                | {"history": history}
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument(
        "--instances", type=Path, help="a folder of FAMILY.json.gz, to run beside fresh seeds"
    )
    parser.add_argument("--meetup", type=Path, help="the Meetup data; without it that family is left out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, arguments.output.open("w") as output:
        benchmark = Benchmark(Path(scratch), arguments.instances, arguments.meetup)
        solve(
            benchmark.made("dense-300"), "--time-limit", 40, "--gap", 0.003
        )  # compiles, if that is still to do
        about = [{"table": "machine", "name": machine()}]
        tables = benchmark.mid_size(), benchmark.other_files(), benchmark.scale(), benchmark.gaps()
        for row in itertools.chain(about, *tables):
            print(json.dumps(row), file=output, flush=True)
