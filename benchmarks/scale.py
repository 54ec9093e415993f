"""Measures `simulate` on long time lines, `study` on one core and two, and large tables with no places.

Prints Markdown. Run it with nothing else running.
"""

import random
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median

from harness import MSCTA, Run, machine, table, timed

import mscta_opt

METHODS = ("greedy", "exact")
ROUNDS = 3
STUDY = """
seeds = 30
[[experiment]]
family = "paper-default"
vary = { max_distance = [0.05, 0.1, 0.2, 0.3, 0.4] }
"""


def simulate(path: Path, method: str) -> Run:
    return timed(*MSCTA, "simulate", path, "--method", method, "--interval", 60, "--json", "--quiet")


def repeated(instance: mscta_opt.Instance, times: int) -> mscta_opt.Instance:
    """End to end, each copy starting on a tick."""
    period = 60 * (1 + instance.now // 60)
    workers, tasks = [], []
    for copy in range(times):
        shift = copy * period
        for w in instance.workers:
            workers.append(
                replace(w, id=f"{w.id}/{copy}", arrival=w.arrival + shift, leaves=w.leaves + shift)
            )
        for task in instance.tasks:
            stages = [replace(stage, id=f"{stage.id}/{copy}") for stage in task.subtasks]
            tasks.append(mscta_opt.Task(f"{task.id}/{copy}", stages, arrival=task.arrival + shift))
    return instance.replace(workers=workers, tasks=tasks)


def paired(first: Callable[[], float], second: Callable[[], float]) -> list[str]:
    pairs = [(first(), second()) for _ in range(ROUNDS)]
    ratios = sorted(a / b for a, b in pairs)
    seconds = [f"{median(side):.1f}" for side in zip(*pairs, strict=True)]
    return [*seconds, f"{median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"]


def sheets(scratch: Path, size: int, has_places: bool) -> list[Path]:
    """As many workers as jobs, with one skill to about four of each, so that the valid pairs are few."""
    paths = []
    for name, column, cell in (("workers", "fee", 5), ("subtasks", "budget", 100)):
        rng, lines = random.Random(name), [f"id,skills,{column}" + ",x,y" * has_places]
        for n in range(size):
            skill, place = rng.randrange(size // 4), f",{rng.random():.3f},{rng.random():.3f}"
            lines.append(f"{name[0]}{n},skill{skill},{cell}" + place * has_places)
        paths.append(scratch / f"{name}.csv")
        paths[-1].write_text("\n".join(lines))
    return paths


def with_and_without_places(scratch: Path) -> str:
    """A day holds every distance, with places or without, so the larger one needs a higher limit."""
    commands = {"solve": [], "schedule": ["--method", "greedy", "--limit", "pairs=21000000"]}
    rows = []
    for (command, options), size in product(commands.items(), (2000, 3200)):
        row = [f"{command}, {size} by {size}"]
        for has_places in (False, True):
            run = timed(*MSCTA, command, *sheets(scratch, size, has_places), *options, "--json", "--quiet")
            row += (
                [f"{run.megabytes:.0f}", f"{run.cpu_seconds:.1f}"]
                if "profit" in run.answer
                else ["failed"] * 2
            )
        rows.append(row)
    return table(["Tables", "No places: peak MB", "CPU (s)", "With places: peak MB", "CPU (s)"], rows)


def main(data: Path, scratch: Path) -> None:
    print("# Simulations and studies at scale\n")
    print(
        f"Made by `python benchmarks/scale.py`; [the method](README.md) is beside this page.\n{machine()}.\n"
    )
    print("Batches are 60 time units apart, and workers return from their jobs.\n")
    timed(*MSCTA, "import", "tobm", data / "tobm/day.txt", "-o", day := scratch / "day.json", "--json")
    runs = {method: simulate(day, method) for method in METHODS}
    rows = [
        [method, run.answer["completed"], f"{run.seconds:.0f}", f"{run.megabytes:.0f}"]
        for method, run in runs.items()
    ]
    print(table(["The whole tobm day", "Completed", "Seconds", "Peak MB"], rows), "", sep="\n")

    senders = mscta_opt.import_data("goma", data / "goma/everysender.txt").instance
    for times in (1, 10):
        mscta_opt.write(repeated(senders, times), scratch / f"{times}.json")

    def seconds(times: int, method: str) -> Callable[[], float]:
        return lambda: simulate(scratch / f"{times}.json", method).answer["seconds"]

    rows = [[method, *paired(seconds(10, method), seconds(1, method))] for method in METHODS]
    print(table(["EverySender", "Ten times (s)", "Once (s)", "Times as long (range)"], rows), "", sep="\n")

    def study(jobs: int) -> float:
        (scratch / "study.toml").write_text(STUDY)
        (output := scratch / "rows.csv").unlink(missing_ok=True)
        return timed(
            *MSCTA, "study", scratch / "study.toml", "-o", output, "-j", jobs, "-q", "--json"
        ).seconds

    row = ["Fig. 6 at 30 seeds", *paired(lambda: study(1), lambda: study(2))]
    print(table(["Study", "One core (s)", "Two cores (s)", "Times faster (range)"], [row]), "", sep="\n")
    print(with_and_without_places(scratch))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
