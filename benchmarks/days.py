"""Measures `mscta schedule` against plain CP-SAT and PyVRP. Prints Markdown; needs 25 minutes."""

import argparse
import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean, median
from unittest.mock import patch

from drawn_days import SIZES, drawn, week
from harness import MSCTA, PEERS, Run, machine, table, timed

import mscta_opt

MID_DAY = 300  # minutes, in days whose shifts run from 0 to 600
FRESH_SEED = 201  # tuning used seeds 0 to 2, and the reference files
SPREAD_SEEDS = range(301, 321)  # tuning for days of ten people used seeds below 200


def outcome(run: Run) -> list[str]:
    profit, bound = run.answer.get("profit"), run.answer.get("bound")
    if profit is None:
        return ["no plan", ""]
    if run.answer.get("status") == "optimal":
        return [f"{profit:.2f}", f"proved, {run.seconds:.1f} s"]
    return [f"{profit:.2f}", f"{1 - profit / bound:.2%}" if bound else ""]


def scheduled(path: Path, seconds: float, *options: object) -> Run:
    return timed(*MSCTA, "schedule", path, "--time-limit", seconds, "--json", "--quiet", *options)


def plain_peer(name: str, path: Path, seconds: float, ours: Run) -> Run:
    peer = "day_pyvrp.py" if name.startswith("solo") else "day_cp_sat.py"
    theirs = timed(sys.executable, PEERS / peer, path, seconds, kill_after=seconds + 30)
    if (theirs.answer.get("profit") or 0) > ours.answer["bound"] + 0.05:
        sys.exit(f"{path.name}: the peer's profit is above our bound")
    return theirs


def small_days(days: list[tuple[str, str, Path]], scratch: str) -> str:
    """Each side's median time to prove the optimum, and the times to make a proof and to check it."""
    rows, ratios = [], []
    schedule, proof = Path(scratch, "schedule.json"), Path(scratch, "proof.json")
    for label, name, path in days:
        turns = [(ours := scheduled(path, 60), plain_peer(name, path, 60, ours)) for _ in range(3)]
        assert all(run.answer["status"] == "optimal" for turn in turns for run in turn), label
        times = [median(run.seconds for run in side) for side in zip(*turns, strict=True)]
        ratios.append(times[1] / times[0])
        proving = scheduled(path, 60, "--proof", proof, "-o", schedule)
        checking = timed(*MSCTA, "check", path, schedule, "--proof", proof, "--json")
        assert checking.answer["proof"]["optimal"], label
        times += [proving.seconds, checking.seconds]
        rows.append([label, f"{ours.answer['profit']:.2f}", *(f"{seconds:.2f}" for seconds in times)])
    header = ["Day", "Optimum", "mscta (s)", "CP-SAT (s)", "With a proof (s)", "To check it (s)"]
    return (
        f"In the geometric mean mscta is {geometric_mean(ratios):.2f} times as fast as plain CP-SAT."
        f" It is the slower on {sum(ratio < 1 for ratio in ratios)} of {len(ratios)}."
        f"\n\n{table(header, rows)}"
    )


def spread(seeds: range, seconds: float, scratch: str) -> str:
    """How long days of ten people take to prove. The peer runs only where they are not proved."""
    runs, rows = [], []
    for seed in seeds:
        mscta_opt.write(drawn("day-10", seed), path := Path(scratch, "spread.json.gz"))
        runs.append(ours := scheduled(path, seconds))
        is_proved = ours.answer["status"] == "optimal"
        theirs = ["", ""] if is_proved else outcome(plain_peer("day-10", path, seconds, ours))
        rows.append([seed, *outcome(ours), *theirs])
        print(rows[-1], file=sys.stderr, flush=True)
    proved = [run.seconds for run in runs if run.answer["status"] == "optimal"]
    within = ", ".join(f"{sum(time <= limit for time in proved)} within {limit} s" for limit in (2, 5, 20))
    return (
        f"Of {len(runs)} days of 10 people and 30 jobs, {len(proved)} are proved within {seconds:g} s:"
        f" {within}. The median run takes {median(run.seconds for run in runs):.1f} s."
        f"\n\n{table(['Seed', 'Profit', 'Gap', 'Profit of CP-SAT', 'Gap'], rows)}"
    )


def first_runs(label: str, path: Path) -> list[object]:
    """Three runs in a row, of which the first finds no compiled kernels, as after `pip install`."""
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        runs = [scheduled(path, 60) for _ in range(3)]
    runs.append(plain_peer("day-10", path, 60, runs[-1]))
    return [label, *(outcome(run)[1] for run in runs)]


def tens(days: list[tuple[str, str, Path]], seeds: range, seconds: float, scratch: str) -> str:
    rows = [first_runs(label, path) for label, name, path in days if name == "day-10"]
    return (
        f"## Days of ten people\n\n{spread(seeds, seconds, scratch)}\n\n"
        "## The first runs after an install\n\n"
        f"{table(['Day', 'First', 'Second', 'Third', 'CP-SAT'], rows)}"
    )


def large_day(label: str, name: str, path: Path) -> list[object]:
    """The peer runs on the fresh seed alone."""
    seconds, is_fresh = 20 if name.startswith("solo") else 60, label != name
    ours = scheduled(path, seconds)
    row: list[object] = [label, *outcome(ours), f"{ours.megabytes:.0f}"]
    if is_fresh and name != "day-300":
        row += outcome(plain_peer(name, path, seconds, ours))
    print(row, file=sys.stderr, flush=True)
    return row + [""] * (6 - len(row))


def hindsight(label: str, path: Path) -> list[object]:
    run = timed(
        *MSCTA, "simulate", path, "--interval", 5, "--hindsight", "--time-limit", 60, "--json", "--quiet"
    )
    best = run._replace(answer=run.answer["hindsight"])
    return [label, *outcome(best), f"{best.answer['ratio']:.3f}"]


def planned_again(label: str, path: Path, scratch: str) -> list[object]:
    """The worker with the most jobs after mid-day goes home then.

    Planning afresh keeps only what has begun.
    """
    morning, after = Path(scratch, "morning.json"), Path(scratch, "after.json")
    plan = scheduled(path, 20, "-o", morning).answer
    ahead = {
        worker: sum(plan["starts"][id] > MID_DAY for id in route) for worker, route in plan["routes"].items()
    }
    instance, gone = mscta_opt.read(path), max(ahead, key=ahead.__getitem__)
    mscta_opt.write(instance.replace(workers=[w for w in instance.workers if w.id != gone]), after)
    old = mscta_opt.read_schedule(morning)
    later = [id for id, start in old.starts.items() if start > MID_DAY]
    routes = {worker: [id for id in route if id not in later] for worker, route in old.routes.items()}
    mscta_opt.write(
        mscta_opt.Schedule(routes=routes, starts=old.starts), history := Path(scratch, "history.json")
    )
    row: list[object] = [label, len(later)]
    for kept in (morning, history):
        run = scheduled(after, 9.5, "--keep", kept, "--now", MID_DAY)
        new = mscta_opt.Schedule(routes=run.answer["routes"], starts=run.answer["starts"])
        same = [id for id in later if set(old.teams[id]) == set(new.teams.get(id, ()))]
        moved = len(later) - sum(abs(new.starts[id] - old.starts[id]) <= 15.001 for id in same)
        row += [moved, f"{run.answer['profit']:.2f}", f"{run.seconds:.1f}"]
    return row


def with_every_rule(workers: int, subtasks: int, scratch: str) -> list[object]:
    mscta_opt.write(week(workers, subtasks, FRESH_SEED), path := Path(scratch, "week.json.gz"))
    limit = ["--limit", "pairs=100000000"] * (workers > 100)
    run = scheduled(path, 59, *limit)
    return [
        f"{workers} by {subtasks}",
        len(run.answer["starts"]),
        *outcome(run),
        f"{run.seconds:.1f}",
        f"{run.megabytes:.0f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="a folder of NAME.json.gz, to run beside a fresh seed")
    parser.add_argument(
        "--tens", action="store_true", help="only the tables on days of ten people; 5 minutes"
    )
    arguments = parser.parse_args()
    folder = arguments.instances
    with tempfile.TemporaryDirectory() as scratch:
        days = []
        for name in SIZES:
            if folder and (folder / f"{name}.json.gz").exists():
                days.append((name, name, folder / f"{name}.json.gz"))
            mscta_opt.write(drawn(name, FRESH_SEED), path := Path(scratch, f"{name}.json.gz"))
            days.append((f"{name}, seed {FRESH_SEED}", name, path))
        timed(sys.executable, "-m", "mscta_opt.day.warm_up")
        if arguments.tens:
            print(tens(days, SPREAD_SEEDS, 60, scratch))
            sys.exit()
        print("# A whole day\n")
        print("Made by `python benchmarks/days.py`; [the method](README.md) is beside this page.")
        print(f"{machine()}, pyvrp {version('pyvrp')}.\n")
        small = [day for day in days if SIZES[day[1]][0] <= 10]
        print(f"## Small days\n\n{small_days(small, scratch)}\n")
        print(f"{tens(days, SPREAD_SEEDS, 60, scratch)}\n\n## Larger days\n")
        header = ["Day", "Profit", "Gap", "Peak MB", "The peer's profit", "Gap"]
        print(table(header, [large_day(*day) for day in days if day not in small]))
        print("\n## Planning again after one absence\n")
        rows = [planned_again(label, path, scratch) for label, name, path in days if name == "day-30"]
        print(
            table(
                [
                    "Day",
                    "Jobs ahead",
                    "Moved",
                    "Profit",
                    "Seconds",
                    "Moved afresh",
                    "Profit afresh",
                    "Seconds",
                ],
                rows,
            )
        )
        print("\n## Five days with every rule\n")
        rows = [with_every_rule(*size, scratch) for size in ((60, 400), (600, 4000))]
        print(table(["People by jobs", "Jobs done", "Profit", "Gap", "Seconds", "Peak MB"], rows))
        print("\n## Hindsight, with workers who return\n")
        rows = [hindsight(label, path) for label, name, path in days if SIZES[name][0] <= 8]
        print(table(["Day", "Profit", "Gap", "The exact policy's ratio"], rows))
