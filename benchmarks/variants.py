"""Times the four worked variants beside the same models scripted in PuLP. Takes about three minutes."""

import argparse
import math
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from harness import PEERS, Run, machine, solve, table, timed

import mscta_opt
from mscta_opt.examples import variants
from mscta_opt.milp.backends.cbc import executable

MOST_RATIO, MOST_MILLISECONDS = 1.3, 50
# The workers, for HiGHS and for CBC, at which the script takes a few seconds.
WORKERS = {
    "cooperation": (100, 105),
    "capacity": (650, 650),
    "shared_budget": (420, 400),
    "no_shows": (100, 90),
}
TREE_WORKERS = (60, 100, 150)
SCORED_WORKERS, SCORINGS = 100, 15

Row = list[object]


def town(seed: int, workers: int) -> mscta_opt.Instance:
    return variants.town(seed, workers, subtasks=workers * 3 // 5)


def require_the_same(what: str, *answers: dict) -> None:
    if any(answer.get("status") != "optimal" for answer in answers):
        raise SystemExit(f"{what}: a solve did not end as optimal")
    if not math.isclose(*(answer["profit"] for answer in answers), rel_tol=1e-6):
        raise SystemExit(f"{what}: the optima differ")


def race(path: Path, name: str, solver: str) -> tuple[Run, Run]:
    ours = solve(path, "--variant", f"{variants.__name__}:{name}", "--solver", solver, "--threads", 1)
    program = executable() if solver == "cbc" else solver
    theirs = timed(sys.executable, PEERS / "pulp_variants.py", path, name, program)
    require_the_same(f"{name} on {solver}", ours.answer, theirs.answer)
    return ours, theirs


def races(seeds: range, folder: Path) -> Iterator[Row]:
    for name, sizes in WORKERS.items():
        for solver, workers in zip(("highs", "cbc"), sizes, strict=True):
            times = []
            for seed in seeds:
                mscta_opt.write(town(seed, workers), path := folder / "town.json.gz")
                times.append([run.seconds for run in race(path, name, solver)])
            ours, theirs = (sum(side) / len(seeds) for side in zip(*times, strict=True))
            each = ", ".join(f"{one / other:.2f}" for one, other in times)
            figures = (f"{figure:.2f}" for figure in (ours, theirs, ours / theirs))
            yield [
                f"`{name}`",
                solver,
                workers,
                *figures,
                each,
                "yes" if ours <= MOST_RATIO * theirs else "no",
            ]


def seconds_of(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def scorings(seeds: range) -> Iterator[Row]:
    """The plan is valid under the variant, since a broken one is refused sooner."""
    for name in WORKERS:
        variant, times = getattr(variants, name), []
        for seed in seeds:
            plan = mscta_opt.solve(
                instance := town(seed, SCORED_WORKERS), variant=variant, gap=0.1
            ).assignment
            score = partial(mscta_opt.check, instance, plan, variant=variant)
            if not (plan and score().valid):
                raise SystemExit(f"{name}: there is no valid plan to score")
            times += [1000 * seconds_of(score) for _ in range(SCORINGS)]
        is_met = median(times) < MOST_MILLISECONDS
        yield [f"`{name}`", f"{median(times):.1f}", f"{max(times):.1f}", "yes" if is_met else "no"]


def no_bonus(instance: mscta_opt.Instance, model: variants.PulpModel) -> None:
    model.value_teams(lambda subtask, team: 0, largest=3)  # no subtask needs more


def against_the_tree(seeds: range) -> Iterator[Row]:
    for workers in TREE_WORKERS:
        seconds = []
        for instance in (town(seed, workers) for seed in seeds):
            mscta_opt.solve(instance, threads=1, proof=False)  # loads the kernels, if this size needs them
            plain = mscta_opt.solve(instance, threads=1, proof=False)
            listed = mscta_opt.solve(instance, threads=1, variant=no_bonus)
            require_the_same("no bonus", vars(plain), vars(listed))
            seconds.append((listed.seconds, plain.seconds))
        teams, tree = (sum(side) / len(seeds) for side in zip(*seconds, strict=True))
        yield [workers, f"{teams:.3f}", f"{tree:.3f}", f"{teams / tree:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=4, help="for each row")
    parser.add_argument("--first-seed", type=int, default=301)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.draws)
    print("# The speed of variants\n")
    print(
        f"Made by `python benchmarks/variants.py`; [the method](README.md) is beside this page.\n{machine()}."
    )
    print(f"\n## Solving\n\nThe target is at most {MOST_RATIO} times as long as the script.\n")
    header = ["Variant", "Solver", "Workers", "mscta, s", "Script, s", "Ratio", "Ratio of each draw", "Met"]
    with tempfile.TemporaryDirectory() as folder:
        print(table(header, races(seeds, Path(folder))))
    print(
        f"\n## Scoring one plan\n\nThe target is under {MOST_MILLISECONDS} ms on {SCORED_WORKERS} workers.\n"
    )
    print(table(["Variant", "Median, ms", "Slowest, ms", "Met"], scorings(seeds)))
    print("\n## Listed teams beside the plain solver\n")
    print(table(["Workers", "`value_teams`, s", "Plain, s", "Ratio"], against_the_tree(seeds)))


if __name__ == "__main__":
    main()
