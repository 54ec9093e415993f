"""Budgets for jobs that have no price: so large that one point of priority outweighs what all teams cost."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from mscta_opt.problem.entities import Subtask, Task, Worker

HALF_WAY_ROUND_KM = 20_016


def priced_by_priority(
    tasks: tuple[Task, ...], workers: tuple[Worker, ...], dearest_trip: float, locks: int
) -> tuple[Task, ...]:
    fee, wage = (max((getattr(worker, name) for worker in workers), default=0) for name in ("fee", "wage"))

    def dearest_team(subtask: Subtask) -> float:
        size = min(len(workers), subtask._head_count + locks)
        return size * (dearest_trip + fee + wage * subtask.duration)

    all_costs = len(workers) * dearest_trip + math.fsum(
        dearest_team(t) for task in tasks for t in task.subtasks
    )
    point = 2.0 ** math.ceil(math.log2(1 + 2 * all_costs))
    return tuple(
        replace(task, subtasks=tuple(replace(t, budget=point * t.priority) for t in task.subtasks))
        for task in tasks
    )


def longest_leg(
    places: list[list[float]], spherical: bool, tables: Iterable[Mapping[str, Mapping[str, float]]]
) -> float:
    """No leg is longer."""
    if listed := [distance for table in tables for row in table.values() for distance in row.values()]:
        return max(listed)
    degrees = sum(max(axis) - min(axis) for axis in zip(*places, strict=True))
    return min(HALF_WAY_ROUND_KM, 112 * degrees) if spherical else degrees
