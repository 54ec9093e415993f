"""What the search precomputes: each subtask's neighbours, insertion orders, and typical costs and times."""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import Day, prerequisites
from mscta_opt.day.network.presolve import Presolved
from mscta_opt.problem.arrays import Flags, Floats, Ints, sum_by

NEIGHBOURS = 100  # how many subtasks near the centre of a ruin may be removed or inserted
NEAR_LEGS = 5  # a typical leg is the mean of this many shortest legs into each subtask
BLOCK = 500  # subtasks are processed this many at a time, which caps the memory in use


class Precomputed(NamedTuple):
    """Precomputed facts about each subtask."""

    unlocks: Floats  # the budgets of the subtasks that cannot be done without it
    possible: Flags
    near: Ints  # itself, and then its neighbours in place and time
    keys: Floats  # a row for each order of insertion, with each subtask's rank scaled from 0 to 1


class Scales(NamedTuple):
    budget: float  # the budget of a typical optional subtask, or 0 if there is none
    detour: float  # what a typical change of route costs
    lateness: float  # what it costs to be late by one typical visit
    busy: float  # how long a typical visit takes, with its leg


@np.errstate(invalid="ignore")
def precompute(presolved: Presolved) -> tuple[Precomputed, Scales]:
    day, possible, count = presolved.day, presolved.possible, len(presolved.possible)
    leg, span = (_typical_leg(*ways) for ways in ((day.between, day.out), (day.between_span, day.out_span)))
    trip, duration = span * typical(day.pace, 0), typical(day.duration, 0)
    lateness = (trip + duration) * (typical(day.late_cost, 0) + day.worst_late_cost / 10)
    others = (
        typical(day.penalty, 0) + typical(day.fixed_cost, 0) / 10 + day.fee.std() + day.wage.std() * duration
    )
    budget = typical(day.budget[possible & ~day.needed], 0)
    detour = day.distance_cost * leg or lateness or others or budget / 10 or 1.0

    unlocks = np.zeros(count)
    for subtask in day.order[::-1].tolist():
        before = prerequisites(day, subtask)
        unlocks[before] = np.minimum(
            unlocks[before] + (day.budget[subtask] + unlocks[subtask]) * possible[subtask], 1e300
        )
    task = _whole_tasks(day.next_in_task)
    unlocks += sum_by(task, day.budget, count)[task] - day.budget

    ends = np.clip(day.late_after, day.opens, presolved.bounded.closes)
    value, effort = (
        day.budget + (day.budget.sum() + 1) * day.needed,
        (day.duration + trip + 1e-9) * np.diff(day.first_need),
    )
    orders = (
        -(value + unlocks),
        -value / effort,
        ends - day.opens,
        day.opens,
        -effort,
        day.can_visit.sum(axis=0),
    )
    keys = np.argsort(np.argsort(orders, axis=1), axis=1) / count
    return Precomputed(unlocks, possible, _neighbours(day, ends, leg or 1.0), keys), Scales(
        budget, detour, lateness, duration + trip
    )


def typical(values: Floats, otherwise: float = 1.0) -> float:
    """Return the mean of the positive, finite values, or `otherwise` if there are none."""
    values = values[(values > 0) & (values < np.inf)]
    return float(values.mean()) if len(values) else otherwise


def _typical_leg(between: Floats, out: Floats) -> float:
    sample = slice(None, None, 1 + len(between) // BLOCK)
    legs = np.vstack([np.minimum(between[:, sample], between[sample].T), np.unique(out[:, sample], axis=0)])
    return typical(np.sort(legs, axis=0)[:NEAR_LEGS], 0)


def _neighbours(day: Day, ends: Floats, leg: float) -> Ints:
    count, middle, width = len(day.budget), (day.opens + ends) / 2, typical(ends - day.opens + day.duration)
    near = np.empty((count, min(count, NEIGHBOURS)), np.int64)
    for rows in np.array_split(np.arange(count), 1 + count // BLOCK):
        apart = np.minimum(day.between[rows], day.between[:, rows].T)
        remoteness = np.where(apart < np.inf, apart / leg, 20) + np.abs(middle[rows, None] - middle) / width
        is_linked = np.isin(day.arc_from, rows)
        remoteness[day.arc_from[is_linked] - rows[0], day.arc_to[is_linked]] = 0
        remoteness[np.arange(len(rows)), rows] = -1
        nearest = np.argpartition(remoteness, near.shape[1] - 1, axis=1)[:, : near.shape[1]]
        near[rows] = np.take_along_axis(
            nearest, np.take_along_axis(remoteness, nearest, 1).argsort(axis=1, kind="stable"), 1
        )
    return near


def _whole_tasks(next_in_task: Ints) -> Ints:
    """For each subtask, the first one of its whole task."""
    first = np.arange(len(next_in_task))
    while (first[next_in_task] < first).any():
        first = np.minimum(first, first[next_in_task])
    return first
