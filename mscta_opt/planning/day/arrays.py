"""A day as arrays: what the search, the prices and the model work on."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mscta_opt.limits import require_within
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, floats, ints, starts
from mscta_opt.problem.instance import Distances, Instance
from mscta_opt.problem.pairs import MEASURES, Tariff, forgiven, places

Visits = Ints  # rows of a worker and a subtask; each worker's rows lie together, in its route's order


class Day(NamedTuple):
    """Limits include their slack. A *need* is a skill of a subtask, or a worker who is locked to it."""

    rate: float  # the cost of a unit of distance
    team_budget: int
    # Distances, infinite where there is no way.
    out: Floats  # by worker and subtask
    back: Floats  # likewise; 0 for a worker who does not return
    between: Floats
    # Times a worker's pace, these give the time of each way: the same distances, or the listed times.
    out_span: Floats
    back_span: Floats
    between_span: Floats
    can: Flags  # by worker and subtask: nothing is known to rule the visit out
    holds: Flags  # by worker and need
    # By worker.
    reach: Floats
    pace: Floats
    fee: Floats
    wage: Floats
    comes: Floats
    leaves: Floats
    # By subtask.
    budget: Floats
    cap: Floats  # the most that a leg may cost, and under the `team` rule all legs together
    opens: Floats
    closes: Floats
    duration: Floats
    needed: Flags  # it is required or locked, or a prerequisite of one that is
    order: Ints  # prerequisites first
    first_need: Ints
    heads: Ints  # by need
    first_before: Ints
    before: Ints
    first_after: Ints
    after: Ints


def day_of(instance: Instance) -> Day:
    workers, subtasks = instance.workers, instance.subtasks
    worker_index, index = instance._worker_index, instance._subtask_index
    require_within("pairs", len(subtasks) * (len(subtasks) + len(workers)))
    locks: list[list[int]] = [[] for _ in subtasks]
    for worker, subtask in dict.fromkeys(instance.locked):
        locks[index[subtask]].append(worker_index[worker])
    holders: dict[str, list[int]] = {}
    for w, own in enumerate(workers):
        for skill in own.skills:
            holders.setdefault(skill, []).append(w)

    first_need = starts(
        ints([len(t.skills) + len(locked) for t, locked in zip(subtasks, locks, strict=True)])
    )
    holds = np.zeros((len(workers), first_need[-1]), np.bool_)
    can, heads = np.zeros((len(workers), len(subtasks)), np.bool_), np.ones(first_need[-1], np.int64)
    for t, stage in enumerate(subtasks):
        for need, skill in enumerate(sorted(stage.skills), first_need[t]):
            holds[holders.get(skill, []), need] = can[holders.get(skill, []), t] = True
            heads[need] = stage._heads_of(skill)
        holds[locks[t], np.arange(first_need[t + 1] - len(locks[t]), first_need[t + 1])] = True
    for worker, subtask in instance.forbidden:
        can[worker_index[worker], index[subtask]] = False

    before = [[index[p] for p in stage.depends_on] for stage in subtasks]
    after: list[list[int]] = [[] for _ in subtasks]
    needed = flags(len(subtasks), [index[t] for t in (*instance.required, *(t for _, t in instance.locked))])
    for t in reversed(instance._order):
        for p in before[t]:
            after[p].append(t)
            needed[p] |= needed[t]
    arrival, tariff = floats([instance.task_of(t.id).arrival for t in subtasks]), Tariff(instance)
    with np.errstate(over="ignore"):
        pace = np.minimum(1 / floats([worker.speed for worker in workers]), 1e150)
    ways = spans = _ways(instance, instance.distances, instance.between, instance.back)
    if instance.travel_times is not None:
        spans = _ways(instance, instance.travel_times, instance.between_times, instance.back_times)
        pace = np.ones(len(workers))
    return Day(
        instance.cost_per_distance,
        int(instance.budget_rule == "team"),
        *ways,
        *spans,
        can,
        holds,
        reach=np.minimum(forgiven(floats([worker.max_distance for worker in workers])), 1e300),
        pace=pace,
        fee=tariff.fee,
        wage=tariff.wage,
        comes=floats([worker.arrival for worker in workers]),
        leaves=forgiven(floats([worker.leaves for worker in workers])),
        budget=floats([subtask.budget for subtask in subtasks]),
        cap=floats(list(map(instance._cost_limit, subtasks))),
        opens=np.maximum(arrival, [subtask.opens for subtask in subtasks]),
        closes=forgiven(arrival + [subtask.wait for subtask in subtasks]),
        duration=tariff.duration,
        needed=needed,
        order=ints(instance._order),
        first_need=first_need,
        heads=heads,
        first_before=starts(ints(list(map(len, before)))),
        before=ints([p for own in before for p in own]),
        first_after=starts(ints(list(map(len, after)))),
        after=ints([t for own in after for t in own]),
    )


def _ways(instance: Instance, *tables: Distances | None) -> tuple[Floats, Floats, Floats]:
    workers, subtasks = instance._worker_index, instance._subtask_index
    if instance.distances is None:
        homes, sites = places(instance.metric, instance.workers), places(instance.metric, instance.subtasks)
        out, between = (
            floats([MEASURES[instance.metric](start[None], sites) for start in spots]).reshape(
                len(spots), len(sites)
            )
            for spots in (homes, sites)
        )
        back = out
    else:
        out, between = _tabled(tables[0], workers, subtasks), _tabled(tables[1], subtasks, subtasks)
        listed = _tabled(tables[2], subtasks, workers).T
        back = np.where(listed < np.inf, listed, out)
    np.fill_diagonal(between, np.inf)
    returns = np.array([worker.returns for worker in instance.workers], np.bool_)
    return out, np.ascontiguousarray(np.where(returns[:, None], back, 0.0)), between


def _tabled(table: Distances | None, rows: Mapping[str, int], columns: Mapping[str, int]) -> Floats:
    matrix = np.full((len(rows), len(columns)), np.inf)
    for id, row in (table or {}).items():
        matrix[rows[id], [columns[other] for other in row]] = list(row.values())
    return matrix


@np.errstate(invalid="ignore", over="ignore")
def leg_costs(day: Day, worker: Ints | int, subtask: Ints | int, distance: Floats) -> Floats:
    """Infinite for a leg that is too long or too dear."""
    cost = day.rate * distance + day.fee[worker] + day.wage[worker] * day.duration[subtask]
    return np.where((distance <= day.reach[worker]) & (cost <= day.cap[subtask]), cost, np.inf)


def travel_times(day: Day, worker: Ints | int, before: Ints | int, subtask: Ints | int) -> Floats:
    """From the subtask before, or from the worker's own place where that is -1."""
    spans = np.where(np.less(before, 0), day.out_span[worker, subtask], day.between_span[before, subtask])
    return spans * day.pace[worker]


def prerequisites(day: Day, subtask: int) -> list[int]:
    return day.before[day.first_before[subtask] : day.first_before[subtask + 1]].tolist()


def need_subtask(day: Day) -> Ints:
    return np.repeat(np.arange(len(day.budget)), np.diff(day.first_need))


def legs_of(day: Day, visits: Visits) -> tuple[Ints, Floats, Flags]:
    """For each visit: the subtask before it or -1, the distance from there, and whether it ends its route."""
    worker, subtask = visits.T
    before = np.where(np.diff(worker, prepend=-1) == 0, np.roll(subtask, 1), -1)
    distance = np.where(before < 0, day.out[worker, subtask], day.between[before, subtask])
    return before, distance, np.diff(worker, append=-1) != 0
