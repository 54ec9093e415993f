"""Measures `mscta schedule` against a plain CP-SAT model and PyVRP. Prints Markdown; needs 20 minutes."""

import argparse
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from drawn_days import SIZES, drawn, week
from harness import MSCTA, PEERS, Run, machine, table, timed

import mscta_opt

MID_DAY = 300  # minutes, in days whose shifts run from 0 to 600
FRESH_SEED = 201  # tuning used seeds 0 to 2, and the reference files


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


def planned_again(label: str, path: Path, scratch: str) -> list[object]:
    """The worker with the most jobs after mid-day goes home then.

    Planning afresh keeps only what has begun.
    """
    morning, after = Path(scratch, "morning.json"), Path(scratch, "after.json")
    plan = timed(*MSCTA, "schedule", path, "--time-limit", 20, "--json", "--quiet", "-o", morning).answer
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
        run = timed(
            *MSCTA,
            "schedule",
            after,
            "--keep",
            kept,
            "--now",
            MID_DAY,
            "--time-limit",
            9.5,
            "--json",
            "--quiet",
        )
        new = mscta_opt.Schedule(routes=run.answer["routes"], starts=run.answer["starts"])
        same = [id for id in later if set(old.teams[id]) == set(new.teams.get(id, ()))]
        moved = len(later) - sum(abs(new.starts[id] - old.starts[id]) <= 15.001 for id in same)
        row += [moved, f"{run.answer['profit']:.2f}", f"{run.seconds:.1f}"]
    return row


def with_every_rule(workers: int, subtasks: int, scratch: str) -> list[object]:
    mscta_opt.write(week(workers, subtasks, FRESH_SEED), path := Path(scratch, "week.json.gz"))
    limit = ["--limit", "pairs=100000000"] * (workers > 100)
    run = timed(*MSCTA, "schedule", path, *limit, "--time-limit", 59, "--json", "--quiet")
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
