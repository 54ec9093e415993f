"""Times each command and each public function, on a small input and on one ten times the size.

Prints Markdown. Run it with nothing else running.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

from harness import machine, table, timed

SIZES = (1, 10, 100)  # the first call only loads the libraries

# A case is a command, or a Python expression over the public names and OBJECTS. `{n}` is the size.
# A command after `!` must refuse its input. everything_inputs.py writes the files.
CASES = """
mscta solve shelf/batch.json
mscta solve batch.xlsx -o out.xlsx
mscta solve city.json --time-limit 2
mscta solve city.json --method greedy
mscta solve city.json --method game
mscta solve city.json --method mssc
mscta solve city.json --method task-game
mscta solve crews.json --method local-search
mscta solve chain.json --method task-greedy --time-limit 2
! mscta solve crowd.json --limit pairs={n}e5
mscta schedule day.json --time-limit 2
mscta schedule day.json --method greedy -o out.html
mscta compare shelf/batch.json
mscta check shelf/batch.json shelf/batch.result.json --proof shelf/batch.proof.json
mscta check day.json rota.json
mscta checker -o out.py
mscta explain shelf/batch.json
mscta explain day.json --plan rota.json --time-limit 2
mscta plot shelf/batch.json -o out.png
mscta template -o out.xlsx
mscta columns workers.csv subtasks.csv
mscta convert city.json -o out.xlsx
mscta export city.json -o out.mps
mscta course out
mscta mark class -o out.csv
mscta model toy.json
mscta trace toy.json -o out.html
mscta reduce assignment costs.txt --solve
mscta audit shelf/batch.json --time-limit 2
mscta hunt --claim task-greedy-ratio --tries {n}
mscta simulate timeline.json --interval 60
mscta study study.toml -o out.csv --jobs 1
mscta report rows.csv -o out.html
mscta generate --workers {n}00 --subtasks {n}00 -o out.json.gz
mscta import goma goma.txt -o out.json
mscta library shelf
audit(toy, time_limit=2)
best_plans(batch, 5, time_limit=2)
check(city, city_plan)
check(city, city_plan.to_dataframe(city))
list(check_library("shelf"))
compare(day, ["greedy"], day=True, time_limit=1)
play(environment(timeline, interval=60))
explain(city, city_plan)
export(city, "out.lp")
formulate(city)
generate("day", workers={n}0, subtasks={n}00)
hand_out(day, rota, "out/", "out.xlsx")
hunt("task-greedy", tries={n}0)
import_data("goma", "goma.txt", offline=True)
mark("class", jobs=1)
plot(city, city_plan, "out.svg")
read("city.json")
read("batch.xlsx")
read(*city.to_dataframes())
read_plan(batch, "plan.csv")
read_result("city.result.json")
read_schedule("rota.json")
read_simulation("run.json")
reduce("assignment", "costs.txt")
relax(batch)
replay(timeline, run)
report("rows.csv", "out.md")
list(rounds(city, "team-greedy"))
schedule(day, keep=rota, now=120, time_limit=1)
simulate(timeline, "greedy", interval=60, hindsight=True, time_limit=2)
simulate(timeline, as_method(first_valid), interval=60, priority=False)
solve(batch, certificate=True)
study("study.toml", "out.csv", jobs=2)
trace(toy, "out.html", "greedy")
using_limits(pairs=1e9)(valid_pairs)(city)
what_if(batch, plan, without=[batch.workers[0].id])
write(city, "out.json")
write_checker("out.py", day=True)
write_course("out")
write_mapping("out.toml", "batch.xlsx")
write_plan(city, city_plan, "out.geojson")
write_schedule(day, rota, "out.csv")
write_tables(city, "out")
""".strip().splitlines()

# What an expression may name: the public function that reads it, before the clock starts, and its file.
OBJECTS = {name: ("read", f"{name}.json") for name in ("city", "toy", "day", "timeline")} | {
    "batch": ("read", "shelf/batch.json"),
    "plan": ("read_result", "shelf/batch.result.json"),
    "city_plan": ("read_result", "city.result.json"),
    "rota": ("read_schedule", "rota.json"),
    "run": ("read_simulation", "run.json"),
}


def first_valid(observation: Any, mask: Any) -> int:
    return int(mask.argmax())


def play(environment: Any) -> None:
    (observation, info), is_over = environment.reset(), False
    while not is_over:
        observation, _, is_over, _, info = environment.step(first_valid(observation, info["action_mask"]))


def subjects(case: str) -> list[str]:
    """The command that a case runs, or the names in its expression."""
    if (line := case.removeprefix("! ")).startswith("mscta "):
        return [" ".join(line.split()[:2])]
    return list(compile(case.format(n=1), case, "eval").co_names)


def run_command(case: str) -> None:
    from click.testing import CliRunner

    from mscta_opt.cli import main

    ended = CliRunner().invoke(main, case.partition("mscta ")[2], catch_exceptions=False)
    if ended.exit_code != (2 if case.startswith("!") else 0):
        sys.exit(f"{case}: exit status {ended.exit_code}: {ended.stderr}")


def prepared(case: str) -> Callable[[], object]:
    import mscta_opt

    names = subjects(case)
    if names[0].startswith("mscta "):
        return partial(run_command, case)
    scope = {name: getattr(mscta_opt, name) for name in names if name in mscta_opt.__all__}
    scope |= {
        name: getattr(mscta_opt, reader)(file) for name, (reader, file) in OBJECTS.items() if name in names
    }
    return partial(eval, case, scope | {"play": play, "first_valid": first_valid})


def measure(case: str, folder: Path, sizes: list[int]) -> list[dict[str, float]]:
    """Run one case at each size in this process, each time in a fresh folder of links to the inputs."""
    figures = []
    for n in sizes:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            os.chdir(scratch)
            for path in (folder / str(n)).iterdir():
                Path(path.name).symlink_to(path)
            call = prepared(case.format(n=n))
            wall, cpu = time.perf_counter(), cpu_seconds()
            call()
            wall, cpu = time.perf_counter() - wall, cpu_seconds() - cpu
            del call
            os.chdir(folder)
        figures.append({"wall": wall, "cpu": cpu, "megabytes": peak_megabytes()})
    return figures


def cpu_seconds() -> float:
    """Of this process, and of the children that have ended."""
    return time.process_time() + sum(os.times()[2:4])


def peak_megabytes() -> float:
    """Of this process, or of the largest child that has ended."""
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def row(case: str, figures: list[dict[str, float]] | None, clock: str) -> list[str]:
    if not figures:
        return [f"`{case}`", "failed", *[""] * 5]
    first, small, large = (run[clock] for run in figures)
    growth = f"{large / small:.1f}" if small >= 0.002 else ""
    peaks = (f"{run['megabytes']:.0f}" for run in figures[1:])
    return [f"`{case}`", f"{first:.2f}", f"{small:.3f}", f"{large:.3f}", growth, *peaks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases that contain one of these")
    parser.add_argument("--seed", type=int, default=301)
    parser.add_argument(
        "--sizes", type=int, nargs=3, default=SIZES, help="the first call's, the small and the large"
    )
    parser.add_argument("--cpu", action="store_true", help="report CPU time, in place of the wall clock")
    parser.add_argument("--inputs", type=Path, help="keep the inputs in this folder, for another run")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        with redirect_stdout(sys.stderr):
            figures = (
                write_all(args.inputs, args.sizes, args.seed)
                if args.child == "inputs"
                else measure(args.child, args.inputs, args.sizes)
            )
        print(json.dumps({"figures": figures}))
        return
    if not (cases := [case for case in CASES if any(word in case for word in args.words or [""])]):
        parser.error("no case contains any of those words")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(args.inputs or scratch, f"seed-{args.seed}").resolve()
        # Even the inputs are made in a child, since a process inherits its parent's peak of memory.
        child = partial(
            timed,
            sys.executable,
            __file__,
            "--inputs",
            folder,
            "--seed",
            args.seed,
            "--sizes",
            *args.sizes,
            "--child",
        )
        if not child("inputs").answer:
            sys.exit("the inputs could not be made")
        rows = []
        for case in cases:
            rows.append(
                row(case, child(case, kill_after=120).answer.get("figures"), "cpu" if args.cpu else "wall")
            )
            print(*rows[-1], file=sys.stderr)
    print("# Every command and function\n")
    print("Made by `python benchmarks/everything.py`; [the method](README.md) is beside this page.")
    print(f"{machine()}. Seed {args.seed}, with `n` at {args.sizes[1]} and {args.sizes[2]}.\n")
    print(
        table(
            ["Case", "First call (s)", "Small (s)", "Large (s)", "Growth", "Small (MB)", "Large (MB)"], rows
        )
    )
    sys.exit(any("failed" in cells for cells in rows))


def write_all(folder: Path, sizes: list[int], seed: int) -> None:
    from everything_inputs import write_inputs

    for n in sizes:
        if not (folder / str(n)).exists():
            draft = folder / f"draft-{os.getpid()}"
            draft.mkdir(parents=True)
            os.chdir(draft)
            write_inputs(n, seed)
            draft.rename(folder / str(n))


if __name__ == "__main__":
    main()
