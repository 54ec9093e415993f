"""gMission and EverySender, from Tong, She, Ding, Wang and Chen (ICDE, 2016)."""

from itertools import accumulate
from pathlib import Path

import numpy as np

from mscta_opt.errors import InputError, within
from mscta_opt.formats.datasets.rows import ONLY_SKILL, Imported, time_line, timed_task, timed_worker
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.limits import require_within
from mscta_opt.problem.arrays import Ints, floats
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance

LAYOUTS = {"w": "arrival w x y radius capacity duration success", "t": "arrival t x y duration payoff"}
MOST_CAPACITY = 1000


def import_goma(source: PathLike, *, offline: bool = False, cost_per_distance: float = 0.0) -> Imported:
    """The time line, where a task's budget is its payoff; or the authors' `offline` problem."""
    if offline and cost_per_distance:
        raise InputError("the offline problem has its own costs, and takes no cost_per_distance")
    workers: list[Worker] = []
    tasks: list[Task] = []
    success: list[float] = []
    unable = 0
    for line, kind, row in time_line(source, "workers tasks top_utility total", LAYOUTS):
        with within(f"line {line}"):
            if kind == "t":
                tasks.append(timed_task(f"t{len(tasks) + 1}", row, row["payoff"]))
                continue
            if not 0 <= row["success"] <= 1:
                raise InputError(f"success must be from 0 to 1, not {row['success']:g}")
            if not (row["capacity"].is_integer() and 0 <= row["capacity"] <= MOST_CAPACITY):
                raise InputError(
                    f"capacity must be a whole number up to {MOST_CAPACITY}, not {row['capacity']:g}"
                )
            require_within("rows", len(workers) + row["capacity"])
            unable += not row["capacity"]
            for _ in range(int(row["capacity"])):  # one who takes k tasks counts as k workers
                workers.append(timed_worker(f"w{len(workers) + 1}", row))
                success.append(row["success"])
    instance = Instance(
        tuple(workers), tuple(tasks), name=Path(source).stem, cost_per_distance=cost_per_distance
    )
    skipped = {"workers with a capacity of 0": unable} if unable else {}
    return Imported(_offline(instance, success) if offline else instance, skipped)


def _offline(timed: Instance, success: list[float]) -> Instance:
    """A pair's utility, payoff * success, becomes a budget of payoff less a distance of the rest."""
    stages = timed.subtasks
    sites = floats([(stage.x, stage.y) for stage in stages]).reshape(-1, 2)
    wait = floats([stage.wait for stage in stages])
    arrival = floats([task.arrival for task in timed.tasks])

    def near(worker: Worker) -> Ints:
        meets = np.flatnonzero((arrival < worker.leaves) & (worker.arrival < arrival + wait))
        offset = sites[meets] - floats([worker.x, worker.y])
        return meets[np.hypot(*offset.T) <= worker.max_distance]

    for count in accumulate(len(near(worker)) for worker in timed.workers):
        require_within("pairs", count)
    distances = {
        worker.id: {stages[t].id: stages[t].budget * (1 - rate) for t in near(worker).tolist()}
        for worker, rate in zip(timed.workers, success, strict=True)
    }
    return Instance(
        tuple(Worker(worker.id, skills=ONLY_SKILL) for worker in timed.workers),
        tuple(
            Task(task.id, (Subtask(stage.id, skills=ONLY_SKILL, budget=stage.budget),))
            for task, stage in zip(timed.tasks, stages, strict=True)
        ),
        name=f"{timed.name}-offline",
        metric="table",
        distances=distances,
    )
