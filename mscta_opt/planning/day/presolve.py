"""What no schedule can do: narrower windows, fewer visits and legs, and a first bound."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mscta_opt.planning.day.arrays import Day, leg_costs, need_subtask, prerequisites
from mscta_opt.problem.arrays import Flags, Floats, Ints, ints, sum_by

ROUNDING = 1e-12  # as a share of a sum, in favour of what is possible


class Presolved(NamedTuple):
    day: Day
    possible: Flags  # by subtask
    lacking: Flags  # by need: too few of its holders can be there
    cheapest: Floats  # by worker and subtask: no leg costs less

    @property
    def shares(self) -> Floats:
        """By need, the least that a holder costs, if each spreads its leg over the needs that it meets."""
        day, subtask = self.day, need_subtask(self.day)
        if not len(subtask):
            return np.zeros(0)
        met = np.add.reduceat(day.holds, day.first_need[:-1], axis=1, dtype=np.int64).clip(1)
        shares = np.where(day.holds, (self.cheapest / met)[:, subtask], np.inf).min(axis=0, initial=np.inf)
        return np.where(self.possible[subtask], shares, 0)

    @property
    def least_costs(self) -> Floats:
        return sum_by(need_subtask(self.day), self.shares * self.day.heads, len(self.possible))

    @property
    def bound(self) -> float:
        """Every subtask at its least cost, with no thought of the others."""
        day = self.day
        if (day.needed & ~self.possible).any():
            return -math.inf
        net = day.budget - self.least_costs * (1 - ROUNDING)
        return math.fsum(net[day.needed | (self.possible & (net > 0))].tolist())


@np.errstate(invalid="ignore", over="ignore")
def presolve(day: Day, is_measured: bool) -> Presolved:
    """Where distances are measured, no detour is a short cut."""
    count, subtask_of = len(day.budget), need_subtask(day)
    between, opens = _in_order(day), day.opens.copy()
    closes = np.minimum(day.closes, _horizon(day))
    workers, subtasks = np.arange(len(day.fee))[:, None], np.arange(count)
    may_follow = ((opens + day.duration)[:, None] <= closes) & (between < np.inf)
    nearest, quickest = (
        np.where(may_follow, ways, np.inf).min(axis=0, initial=np.inf) for ways in (between, day.between_span)
    )
    cheapest = leg_costs(day, workers, subtasks, np.minimum(day.out, nearest))
    travelled = day.out if is_measured else np.minimum(day.out_span, quickest)
    soonest = day.comes[:, None] + travelled * day.pace[:, None] * (1 - ROUNDING)
    latest = (
        day.leaves[:, None]
        - day.duration
        - (day.back * day.pace[:, None] * (1 - ROUNDING) if is_measured else 0)
    )

    can, possible = day.can & (cheapest < np.inf), np.ones(count, np.bool_)
    lacking = np.zeros(len(subtask_of), np.bool_)
    for t in day.order.tolist():
        before, needs = prerequisites(day, t), slice(*day.first_need[t : t + 2])
        opens[t] = max([opens[t], *(opens[before] + day.duration[before])])
        can[:, t] &= np.maximum(soonest[:, t], opens[t]) <= np.minimum(latest[:, t], closes[t])
        holders = day.holds[:, needs] & can[:, [t]]
        lacking[needs] = holders.sum(axis=0) < day.heads[needs]
        possible[t] = possible[before].all() and not lacking[needs].any()
        if possible[t]:
            opens[t] = max(opens[t], np.where(holders, soonest[:, [t]], np.inf).min(axis=0).max())
            closes[t] = min(closes[t], np.where(holders, latest[:, [t]], -np.inf).max(axis=0).min())
            possible[t] = opens[t] <= closes[t]
    can &= possible
    between[((opens + day.duration)[:, None] > closes) | ~possible | ~possible[:, None]] = np.inf
    spans = (
        between if day.between_span is day.between else np.where(between < np.inf, day.between_span, np.inf)
    )
    day = day._replace(
        can=can, between=between, between_span=spans, opens=opens, closes=np.maximum(opens, closes)
    )
    return Presolved(day, possible, lacking, np.where(can, cheapest, np.inf))


def _in_order(day: Day) -> Floats:
    """Without the legs back to what a subtask rests on. Work of no duration may skip back past one."""
    rests_on, between = np.zeros(day.between.shape, np.bool_), day.between.copy()
    for t in day.order.tolist():
        before = prerequisites(day, t)
        rests_on[t] = rests_on[before].any(axis=0)
        rests_on[t, before], between[t, before] = True, np.inf
    return np.where(rests_on & (day.duration[:, None] + day.duration > 0), np.inf, between)


def _horizon(day: Day) -> float:
    """If everything starts as early as it can, nothing starts later than this."""
    legs = np.vstack([day.out_span, day.between_span])
    longest = np.where(legs < np.inf, legs, 0).max(axis=0, initial=0) * day.pace.max(initial=0)
    first = max(day.opens.max(initial=0), day.comes.max(initial=0))
    return min(1e300, float(first + (longest + day.duration).sum()) * (1 + 1e-9) + 1e-9)


class Legs(NamedTuple):
    """One worker's. A leg from -1 starts at its own place."""

    start: Ints
    end: Ints
    distance: Floats
    cost: Floats


def legs_by_worker(day: Day) -> Iterator[Legs]:
    """Those within reach and budget."""
    for worker, can in enumerate(day.can):
        own = np.flatnonzero(can)
        distance = np.vstack([day.out[worker, own], day.between[np.ix_(own, own)]])
        cost = leg_costs(day, worker, own, distance)
        start, end = np.nonzero(cost < np.inf)
        yield Legs(ints(np.append(-1, own)[start]), own[end], distance[start, end], cost[start, end])


def leg_count(day: Day) -> int:
    """About how many legs all the workers have."""
    can = day.can.astype(np.float32)
    return int(((can @ (day.between < np.inf).astype(np.float32) + 1) * can).sum())
