"""Budgets for jobs that have no price: so large that one point of priority outweighs what all teams cost."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.rows import Distances, largest_cell

HALF_WAY_ROUND_KM = 20_016


def point_of_priority(
    workers: Sequence[Worker],
    subtasks: Sequence[Subtask],
    dearest_trip: float,
    largest_team: Callable[[Subtask], int],
    further_costs: float,
) -> float:
    """A power of two that is more than twice what any plan can cost."""
    fee, wage = (max((getattr(worker, name) for worker in workers), default=0) for name in ("fee", "wage"))
    teams = (min(len(workers), largest_team(t)) * (dearest_trip + fee + wage * t.duration) for t in subtasks)
    return 2.0 ** math.ceil(
        math.log2(1 + 2 * (len(workers) * dearest_trip + math.fsum(teams) + further_costs))
    )


def priced_by_priority(tasks: tuple[Task, ...], point: float) -> tuple[Task, ...]:
    return tuple(
        replace(task, subtasks=tuple(replace(t, budget=point * t.priority) for t in task.subtasks))
        for task in tasks
    )


def longest_leg(
    items: Iterable[Worker | Subtask],
    axes: tuple[str, ...],
    tables: Iterable[Distances | None],
) -> float:
    """A distance that no leg exceeds."""
    if (longest := largest_cell(*tables)) is not None:
        return longest
    places = [[getattr(item, axis) for axis in axes] for item in items]
    degrees = sum(max(axis) - min(axis) for axis in zip(*places, strict=True))
    return min(HALF_WAY_ROUND_KM, 112 * degrees) if "lat" in axes else degrees
