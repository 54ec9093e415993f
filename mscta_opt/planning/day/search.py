"""Ruin and recreate under annealing, after SISR (Christiaens and Vanden Berghe, 2020).

A step takes strings of visits out of routes that pass near each other. Then it puts subtasks back in turn,
each with a whole crew, and each followed by the stages that it unlocks.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.planning.day.arrays import Day, Visits, prerequisites
from mscta_opt.planning.day.insertion import Gaps, Mood, draw, gaps_for, insert
from mscta_opt.planning.day.presolve import Presolved
from mscta_opt.planning.day.routes import Routes, Stack, copy, remove, retime, routes_of, visits_of, worth
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, ints

NEIGHBOURS, STRANGERS = 100, 10  # subtasks near the ruin that get a try, and others that are left out
MOST_REMOVED, LONGEST_STRING = 16, 8
HOT, COLD, COLD_BY_LEG = 0.35, 0.02, 0.2  # as shares of a typical budget, and of a typical leg's cost
STEPS_PER_SQUARED_SUBTASK = 40  # in one round of annealing
BATCH_SECONDS = 0.05


class Guide(NamedTuple):
    """By subtask."""

    value: Floats  # its budget, and a prize above all else if it is needed
    unlocks: Floats  # the value of what rests on it
    possible: Flags
    near: Ints  # itself, and then its neighbours in place and time
    keys: Floats  # several ways to order the subtasks, each from 0 to 1
    time_price: float  # what a worker's time typically earns


class Pool(NamedTuple):
    """The subtasks that wait to be put back."""

    subtask: Ints
    key: Floats
    is_waiting: Flags  # by subtask
    is_ruined: Flags  # by worker
    pending: Ints


class Search:
    def __init__(self, presolved: Presolved, seed: int) -> None:
        day = self.day = presolved.day
        count = len(day.budget)
        self.guide, self.hot, self.cold = _guide(presolved)
        self.dice = ints([1 + np.random.default_rng(seed).integers(2**31 - 2)])
        self.stack = Stack(np.zeros(count, np.int64), flags(count, ()), np.zeros(count, np.int64))
        self.pool = Pool(
            np.zeros(count, np.int64),
            np.zeros(count),
            flags(count, ()),
            flags(len(day.fee), ()),
            np.zeros(count, np.int64),
        )
        self._batch = 1

    def round(self, start: Visits, clock: Clock, first: float = 0.0) -> Iterator[Visits]:
        """Anneal once, from the share `first` of the way on, and yield each better schedule."""
        day, size, watch = self.day, int(self.guide.possible.sum()), Clock()
        current, trial, best = (routes_of(day, start) for _ in range(3))
        if not retime(day, current, self.stack):
            current, trial, best = (routes_of(day, start[:0]) for _ in range(3))
        tools = self.guide, gaps_for(current, day), self.pool, self.stack, self.dice
        worths, steps, seconds = np.full(2, worth(day, current, self.guide.value)), 0, clock.remaining
        while (
            progress := max(
                steps / (500 + STEPS_PER_SQUARED_SUBTASK * size**2), watch.elapsed / (seconds + 1e-9)
            )
        ) < 1:
            heat = self.hot * (self.cold / self.hot) ** (first + (1 - first) * progress)
            record, began = worths[1], watch.elapsed
            _anneal(day, current, trial, best, *tools, worths, heat, self._batch)
            steps += self._batch
            is_quick = watch.elapsed - began < BATCH_SECONDS and self._batch < size**2
            self._batch = self._batch * 2 if is_quick else max(1, self._batch // 2)
            if worths[1] > record:
                yield visits_of(best)
            if clock.expired:
                return


@np.errstate(invalid="ignore")
def _guide(presolved: Presolved) -> tuple[Guide, float, float]:
    day, possible = presolved.day, presolved.possible
    count = len(day.budget)
    apart = np.minimum(day.between, day.between.T)
    near_legs = np.sort(np.vstack([apart, day.out]), axis=0)[:5]
    leg = _typical(near_legs)
    near_spans = np.sort(np.vstack([np.minimum(day.between_span, day.between_span.T), day.out_span]), axis=0)[
        :5
    ]
    budget, trip = _typical(day.budget[possible]), _typical(near_spans) * _typical(day.pace, 0)
    middle = (day.opens + day.closes) / 2
    by_time = np.abs(middle[:, None] - middle) / _typical(day.closes - day.opens + day.duration)
    remoteness = np.where(apart < np.inf, apart, 20 * leg) / leg + by_time
    np.fill_diagonal(remoteness, -1)
    near = np.ascontiguousarray(np.argsort(remoteness, axis=1, kind="stable")[:, :NEIGHBOURS])

    dearest = (
        day.rate * np.where(day.out < np.inf, day.out, 0).max()
        + day.fee.max()
        + day.wage.max() * day.duration.max()
    )
    prize = day.budget.sum() + 100 * dearest * day.heads.sum() + 1
    value, unlocks = day.budget + prize * day.needed, np.zeros(count)
    for subtask in day.order[::-1].tolist():
        before = prerequisites(day, subtask)
        unlocks[before] = np.minimum(
            unlocks[before] + (value[subtask] + unlocks[subtask]) * possible[subtask], 1e300
        )
    effort = (day.duration + trip + 1e-9) * np.diff(day.first_need)
    orders = (
        -(value + unlocks),
        -value / effort,
        day.closes - day.opens,
        day.opens,
        -effort,
        day.can.sum(axis=0),
    )
    keys = np.argsort(np.argsort(orders, axis=1), axis=1) / count
    busy = _typical(day.duration, 0) + trip
    guide = Guide(value, unlocks, possible, near, keys, budget / busy if busy else 0.0)
    return guide, HOT * budget, min(COLD * budget, COLD_BY_LEG * day.rate * leg or math.inf)


def _typical(values: Floats, otherwise: float = 1.0) -> float:
    """The mean of those that are positive and finite."""
    values = values[(values > 0) & (values < np.inf)]
    return float(values.mean()) if len(values) else otherwise


@compiled
def _anneal(
    day: Day,
    current: Routes,
    trial: Routes,
    best: Routes,
    guide: Guide,
    gaps: Gaps,
    pool: Pool,
    stack: Stack,
    dice: Ints,
    worths: Floats,
    heat: float,
    steps: int,
) -> None:
    """`worths` holds those of the current routes and of the best."""
    for _ in range(steps):
        copy(current, trial)
        centre = int(draw(dice) * len(day.budget))
        _ruin(day, trial, guide, pool, stack, dice, centre)
        if not retime(day, trial, stack):
            continue
        _recreate(
            day, trial, guide, gaps, pool, stack, dice, _fill_pool(current, trial, guide, pool, dice, centre)
        )
        earned = worth(day, trial, guide.value)
        if earned > worths[0] + heat * np.log(draw(dice)):
            worths[0] = earned
            copy(trial, current)
            if earned > worths[1] + 1e-13 * abs(earned):
                worths[1] = earned
                copy(trial, best)


@compiled
def _ruin(day: Day, routes: Routes, guide: Guide, pool: Pool, stack: Stack, dice: Ints, centre: int) -> None:
    wanted, longest = 1 + int(draw(dice) * MOST_REMOVED), 1 + int(draw(dice) ** 2 * LONGEST_STRING)
    for worker in range(len(routes.first)):
        pool.is_ruined[worker] = False
    for rank in range(guide.near.shape[1]):
        subtask = guide.near[centre, rank]
        if wanted <= 0:
            return
        if not routes.size[subtask]:
            continue
        visit = routes.first_visit[subtask] + int(draw(dice) * routes.size[subtask])
        worker, length = routes.worker[visit], 1 + int(draw(dice) * longest)
        if pool.is_ruined[worker] and len(routes.first) > 3:
            continue
        pool.is_ruined[worker] = True
        for _ in range(int(draw(dice) * length)):
            visit = routes.previous[visit] if routes.previous[visit] >= 0 else visit
        listed = 0
        while visit >= 0 and listed < length:
            pool.pending[listed], listed, visit = routes.subtask[visit], listed + 1, routes.next[visit]
        for position in range(listed):
            wanted -= remove(day, routes, stack, pool.pending[position])


@compiled
def _fill_pool(current: Routes, routes: Routes, guide: Guide, pool: Pool, dice: Ints, centre: int) -> int:
    """With what the ruin took out, and some of what was left out before, in one of several orders."""
    for rank in range(guide.near.shape[1]):
        pool.is_waiting[guide.near[centre, rank]] = True
    for _ in range(STRANGERS):
        pool.is_waiting[int(draw(dice) * len(routes.size))] = True
    keys, noise = guide.keys[int(draw(dice) * len(guide.keys))], 3 * draw(dice) ** 2
    delay = draw(dice) if draw(dice) < 0.3 else 0.0  # for those taken out, so that others get their room
    count = 0
    for subtask in range(len(routes.size)):
        is_wanted = pool.is_waiting[subtask] or current.size[subtask] > 0
        pool.is_waiting[subtask] = is_wanted and guide.possible[subtask] and not routes.size[subtask]
        if pool.is_waiting[subtask]:
            key, rank = keys[subtask] + noise * draw(dice) + delay * (current.size[subtask] > 0), count
            while rank and pool.key[rank - 1] > key:
                pool.key[rank], pool.subtask[rank] = pool.key[rank - 1], pool.subtask[rank - 1]
                rank -= 1
            pool.key[rank], pool.subtask[rank] = key, subtask
            count += 1
    return count


@compiled
def _recreate(
    day: Day, routes: Routes, guide: Guide, gaps: Gaps, pool: Pool, stack: Stack, dice: Ints, count: int
) -> None:
    time_price = guide.time_price * (1e-3 + draw(dice) ** 3)
    mood = Mood(time_price, max(0.0, 2 * draw(dice) - 1), max(0.0, 3 * draw(dice) - 2))
    foresight = 1.0 if draw(dice) < 0.8 else 0.0
    daring = 1.0 if draw(dice) < 0.9 else 1 + 3 * draw(dice)  # far jobs may pay only together
    follows_through = draw(dice) < 0.7
    for turn in range(count):
        pool.pending[0], height = pool.subtask[turn], 1
        pool.is_waiting[pool.subtask[turn]] = False
        while height:
            height -= 1
            subtask = pool.pending[height]
            most = daring * (guide.value[subtask] + foresight * guide.unlocks[subtask])
            if _is_ready(day, routes, subtask) and insert(
                day, routes, gaps, stack, dice, subtask, most, mood
            ):
                for arc in range(day.first_after[subtask], day.first_after[subtask + 1]):
                    after = day.after[arc]
                    if (follows_through or not pool.is_waiting[after]) and _is_ready(day, routes, after):
                        pool.pending[height] = after
                        height += 1


@compiled
def _is_ready(day: Day, routes: Routes, subtask: int) -> int:
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        if not routes.size[day.before[arc]]:
            return 0
    return 0 if routes.size[subtask] else 1
