"""Measures `mscta schedule` against a plain CP-SAT model and PyVRP. Prints Markdown; needs 20 minutes."""

import argparse
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from random import Random

from harness import MSCTA, PEERS, Run, machine, table, timed

import mscta_opt
from mscta_opt import Instance, Subtask, Task, Worker

FRESH_SEED = 201  # tuning used seeds 0 to 2, and the reference files
SIZES = {"day-4": (4, 10), "day-6": (6, 16), "day-8": (8, 24), "day-10": (10, 30), "day-15": (15, 50)}
SIZES |= {"day-30": (30, 120), "solo-25": (25, 200), "day-300": (300, 1200)}


def drawn(name: str, seed: int) -> Instance:
    """Minutes and kilometres, in a square of 30 km. In a solo day, anyone can do any job alone."""
    (workers, subtasks), dice, is_solo = SIZES[name], Random(seed), name.startswith("solo")

    def place() -> dict[str, float]:
        return {"x": round(dice.uniform(0, 30), 2), "y": round(dice.uniform(0, 30), 2)}

    def skills(most: int) -> list[str]:
        return ["a"] if is_solo else dice.sample("abcde", dice.randint(1, most))

    crowd = []
    for w in range(workers):
        arrival = dice.choice([0, 60, 120])
        crowd.append(
            Worker(f"w{w}", **place(), skills=skills(3), speed=0.5, arrival=arrival, leaves=arrival + 480)
        )
    tasks: list[Task] = []
    while subtasks:
        site, length = place(), min(subtasks, 1 if is_solo else dice.randint(1, 3))
        stages = [
            Subtask(
                f"t{len(tasks)}.{k}",
                **site,
                skills=skills(2),
                budget=dice.randint(60, 200),
                wait=120 * k,
                duration=dice.randint(30, 120),
            )
            for k in range(1, length + 1)
        ]
        tasks.append(Task.chain(f"t{len(tasks)}", stages, arrival=30 * dice.randint(0, 11)))
        subtasks -= length
    return Instance(crowd, tasks, cost_per_distance=1.5)


def outcome(run: Run) -> list[str]:
    answer = run.answer
    if answer.get("status") == "optimal":
        return [f"{answer['profit']:.2f}", f"proved, {run.seconds:.1f} s"]
    return [
        f"{answer.get('profit', 0):.2f}",
        f"{1 - answer['profit'] / answer['bound']:.2%}" if answer.get("bound") else "",
    ]


def measured(label: str, name: str, path: Path) -> list[object]:
    seconds, peer = (20, "day_pyvrp.py") if name.startswith("solo") else (60, "day_cp_sat.py")
    ours = timed(*MSCTA, "schedule", path, "--time-limit", seconds, "--json", "--quiet")
    row = [label, *outcome(ours), f"{ours.megabytes:.0f}", "not run", ""]
    if name != "day-300":
        theirs = timed(sys.executable, PEERS / peer, path, seconds, kill_after=seconds + 30)
        if theirs.answer.get("profit", 0) > ours.answer["bound"] + 0.05:
            sys.exit(f"{label}: the peer's profit is above our bound")
        row[-2:] = outcome(theirs)
    print(row, file=sys.stderr, flush=True)
    return row


def hindsight(label: str, path: Path) -> list[object]:
    run = timed(
        *MSCTA, "simulate", path, "--interval", 5, "--hindsight", "--time-limit", 60, "--json", "--quiet"
    )
    best = run._replace(answer=run.answer["hindsight"])
    return [label, *outcome(best), f"{best.answer['ratio']:.3f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="a folder of NAME.json.gz, to run beside a fresh seed")
    folder = parser.parse_args().instances
    with tempfile.TemporaryDirectory() as scratch:
        days = []
        for name in SIZES:
            if folder and (folder / f"{name}.json.gz").exists():
                days.append((name, name, folder / f"{name}.json.gz"))
            mscta_opt.write(drawn(name, FRESH_SEED), path := Path(scratch, f"{name}.json.gz"))
            days.append((f"{name}, seed {FRESH_SEED}", name, path))
        timed(sys.executable, "-m", "mscta_opt.planning.day.warm_up")
        print("# A whole day\n")
        print("Made by `python benchmarks/days.py`; [the method](README.md) is beside this page.")
        print(f"{machine()}, pyvrp {version('pyvrp')}.\n")
        print(
            table(
                ["Day", "Profit", "Gap", "Peak MB", "The peer's profit", "Its gap"],
                [measured(*day) for day in days],
            )
        )
        print("\n## Hindsight, with workers who return\n")
        rows = [hindsight(label, path) for label, name, path in days if SIZES[name][0] <= 8]
        print(table(["Day", "Profit", "Gap", "The exact policy's ratio"], rows))
