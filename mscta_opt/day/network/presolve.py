"""Presolve for a day: tightens time windows, removes impossible visits and legs, and gives a first bound."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day, leg_costs, owners, penalties, prerequisites
from mscta_opt.problem.arrays import Flags, Floats, Ints, exact_sum, flags, ints, min_by, sum_by
from mscta_opt.runtime.state import rounded_up

ROUNDING = 1e-12  # a relative safety margin, so that rounding rules out nothing that is feasible


class Presolved(NamedTuple):
    day: Day
    possible: Flags  # by subtask
    is_root_cause: Flags  # by subtask: whether it is impossible although its prerequisites are possible
    lacking: Flags  # by need: whether too few of its holders can be there
    cheapest: Floats  # by shift and subtask: a lower bound on the cost of the visit
    nearest: Floats  # by subtask: the least distance to it from any subtask that may come before
    horizon: float  # if everything starts as early as it can, nothing starts later

    @property
    def bounded(self) -> Day:
        """The day with every window closed by the horizon, so that all are finite."""
        return self.day._replace(closes=np.maximum(self.day.opens, np.minimum(self.day.closes, self.horizon)))

    @property
    def shares(self) -> Floats:
        """For each need, a lower bound on a holder's cost, splitting a visit's cost over its needs."""
        day, subtask = self.day, owners(self.day.first_need)
        if not len(subtask):
            return np.zeros(0)
        met = np.add.reduceat(day.holds, day.first_need[:-1], axis=1, dtype=np.int64).clip(1)
        shares = np.where(day.holds, (self.cheapest / met)[:, subtask], np.inf).min(axis=0, initial=np.inf)
        return np.where(self.possible[subtask], shares, 0)

    @property
    def least_costs(self) -> Floats:
        return sum_by(owners(self.day.first_need), self.shares * self.day.heads, len(self.possible))

    @property
    def bound(self) -> float:
        """An upper bound on the profit, in which every subtask is done independently at its least cost."""
        day = self.day
        if (day.needed & ~self.possible).any():
            return -math.inf
        late = np.maximum(0, day.opens - day.late_after)
        worst = day.worst_late_cost * (late[day.needed].max(initial=day.worst_late) - day.worst_late)
        held, costs = day.move_cost * (day.planned_size > 0), self.least_costs + day.late_cost * late
        is_counted = day.needed | (self.possible & (day.budget + held > costs * (1 - ROUNDING)))
        # The terms are added exactly, since a huge budget would round a cost that is taken from it.
        terms = [amounts[is_counted] for amounts in (day.budget, held, -costs * (1 - ROUNDING))]
        saved = np.maximum(0, -day.fixed_cost[day.can_visit.any(axis=1)])
        return rounded_up(exact_sum(np.concatenate([*terms, saved, [-worst * (1 - ROUNDING)]])))


@np.errstate(invalid="ignore", over="ignore")
def presolve(day: Day, is_measured: bool) -> Presolved:
    """Return the presolved day. Its `between` and `between_span` are changed in place.

    `is_measured` says that distances come from coordinates, and so obey the triangle inequality.
    """
    count, horizon = len(day.budget), _horizon(day)
    _forbid_legs_back(day)
    opens, closes = day.opens.copy(), day.closes.copy()
    shifts, subtasks = np.arange(len(day.fee))[:, None], np.arange(count)
    may_follow = ((opens + day.duration)[:, None] <= closes) & (day.between < np.inf)
    nearest, quickest = (
        ways.min(axis=0, where=may_follow, initial=np.inf) for ways in (day.between, day.between_span)
    )
    cheapest = leg_costs(day, shifts, subtasks, np.minimum(day.out, nearest)) + penalties(
        day, shifts, subtasks
    )
    travelled = day.out if is_measured else np.minimum(day.out_span, quickest)
    sets_out = np.where(day.bound_for == HOME, day.sets_out, day.available_from)
    soonest = sets_out[:, None] + travelled * day.pace[:, None] * (1 - ROUNDING)
    home = day.back * day.pace[:, None] * (1 - ROUNDING) if is_measured else 0
    latest = day.available_until[:, None] - day.duration - home

    can = day.can_visit & (cheapest < np.inf) & (day.duration <= day.spare_work[day.worker, None])
    possible, lacking = np.ones(count, np.bool_), np.zeros(len(day.heads), np.bool_)
    for t in day.order.tolist():
        before, needs = prerequisites(day, t), slice(*day.first_need[t : t + 2])
        opens[t] = max(opens[t], soonest_by_arcs(day, opens, t).max(initial=-np.inf))
        ready = _within_windows(day, t, np.maximum(soonest[:, t], opens[t]))
        can[:, t] &= (ready <= np.minimum(latest[:, t], closes[t])) & (ready < np.inf)
        holders = day.holds[:, needs] & can[:, [t]]
        lacking[needs] = holders.sum(axis=0) < day.heads[needs]
        has_its_posts = can[:, t].sum() >= day.heads[needs] @ day.is_post[needs]
        possible[t] = possible[before].all() and has_its_posts and not lacking[needs].any()
        if possible[t]:
            opens[t] = np.where(holders, ready[:, None], np.inf).min(axis=0).max()
            closes[t] = min(closes[t], np.where(holders, latest[:, [t]], -np.inf).max(axis=0).min())
            possible[t] = opens[t] <= closes[t]
    is_root_cause = ~possible
    is_root_cause[owners(day.first_before)[~possible[day.before]]] = False
    possible = _propagate_impossibility(day, possible)
    can &= possible
    is_pruned = ((opens + day.duration)[:, None] > closes) | ~possible | ~possible[:, None]
    day.between[is_pruned] = day.between_span[is_pruned] = np.inf
    day = day._replace(can_visit=can, opens=opens, closes=np.maximum(opens, closes))
    return Presolved(day, possible, is_root_cause, lacking, np.where(can, cheapest, np.inf), nearest, horizon)


def soonest_by_arcs(day: Day, opens: Floats, subtask: int) -> Floats:
    """Return the earliest start that each arc into the subtask forces, or minus infinity if it forces none.

    An arc forces nothing if the subtask at its other end may be left out.
    """
    arcs = slice(*day.first_in[subtask : subtask + 2])
    first = day.arc_from[arcs]
    if not len(first):
        return np.zeros(0)
    is_sure = day.needed[first] | np.isin(first, [*prerequisites(day, subtask), day.next_in_task[subtask]])
    return np.where(is_sure, opens[first] + day.delay[arcs], -np.inf)


def _within_windows(day: Day, subtask: int, times: Floats) -> Floats:
    """Return, for each time, the first moment from then on in one of the subtask's windows, or infinity."""
    opens, closes = day.windows[slice(*day.first_window[subtask : subtask + 2])].T
    if not len(opens):
        return times
    return np.where(times[:, None] <= closes, np.maximum(times[:, None], opens), np.inf).min(axis=1)


def _propagate_impossibility(day: Day, possible: Flags) -> Flags:
    successor, count = owners(day.first_before), len(possible) + 1
    while count > (count := int(possible.sum())):
        possible[successor[~possible[day.before]]] = False
        possible &= possible[day.next_in_task]
    return possible


def _forbid_legs_back(day: Day) -> None:
    """Remove the legs from a subtask back to its prerequisites, direct or not.

    A leg to an indirect prerequisite stays if neither end takes any time, since a schedule may then use it.
    """
    rests_on: dict[int, Flags] = {}
    for t in day.order.tolist():
        if before := prerequisites(day, t):
            inherited = (rests_on[p] for p in before if p in rests_on)
            rests_on[t] = reduce(np.logical_or, inherited, flags(len(day.budget), before))
            back = np.append(before, np.flatnonzero(rests_on[t] & (day.duration + day.duration[t] > 0)))
            day.between[t, back] = day.between_span[t, back] = np.inf


def _horizon(day: Day) -> float:
    ways = (spans.max(axis=0, where=spans < np.inf, initial=0) for spans in (day.out_span, day.between_span))
    longest = np.maximum(*ways) * day.pace.max(initial=0)
    openings = (day.opens, day.sets_out, day.windows[:, 0], day.breaks[:, 0], day.planned_start)
    first = max(times.max(initial=0) for times in openings)
    first += day.homeward.max(initial=0, where=day.homeward < np.inf)  # begun before the last shift opens
    lag = -min_by(day.arc_from, -day.delay, len(day.budget))
    total = np.maximum(day.duration + longest.max(initial=0), lag).sum() + day.breaks[:, 2].sum()
    return min(1e300, float(first + longest.max(initial=0) + total) * (1 + 1e-9) + 1e-9)


class Legs(NamedTuple):
    """The legs that one shift may take, as parallel arrays."""

    start: Ints  # a subtask, or HOME
    end: Ints
    distance: Floats
    cost: Floats  # as the budget rule counts it


def legs_of_shift(day: Day, shift: int) -> Legs:
    """Return the shift's legs that are within reach and budget."""
    subtasks = np.flatnonzero(day.can_visit[shift])
    distance = np.vstack([day.out[shift, subtasks], day.between[np.ix_(subtasks, subtasks)]])
    cost = leg_costs(day, shift, subtasks, distance)
    start, end = np.nonzero(cost < np.inf)
    return Legs(ints(np.append(HOME, subtasks)[start]), subtasks[end], distance[start, end], cost[start, end])


def legs_by_shift(day: Day) -> Iterator[Legs]:
    return (legs_of_shift(day, shift) for shift in range(len(day.fee)))


def leg_count(day: Day) -> int:
    """Estimate the total number of legs of all shifts. If there are many shifts, only a sample is counted."""
    step = 1 + len(day.can_visit) // 100
    can = day.can_visit[::step].astype(np.float32)
    return step * int(((can @ (day.between < np.inf).astype(np.float32) + 1) * can).sum())


class Travel(NamedTuple):
    longest: float  # the time of the longest trip; infinite if some way is missing or out of reach
    is_free: bool  # whether no trip takes time or costs money


def travel_of(day: Day) -> Travel:
    """Summarise the day's travel. Call this before `presolve`, which removes legs."""
    is_a_leg = ~np.eye(len(day.budget), dtype=np.bool_)
    far, span = (
        float(max(out.max(initial=0), back.max(initial=0), between.max(initial=0, where=is_a_leg)))
        for out, back, between in (
            (day.out, day.back, day.between),
            (day.out_span, day.back_span, day.between_span),
        )
    )
    longest = span / float(day.speed.min(initial=np.inf)) if far <= day.reach.min(initial=1e300) else math.inf
    longest = max(longest, float(day.homeward.max(initial=0)))
    return Travel(longest, longest == 0 and day.distance_cost * far == 0)
