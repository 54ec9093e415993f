"""The Lagrangian relaxation of a large day: we drop every rule that ties routes together, and price it.

A subtask pays for its needs, and each shift takes its best walk, selling the needs that it meets. What a
subtask pays in all is its `worth`, less the cost of its lateness and the tolls of its links at the time when
it starts. So it keeps its reward less its worth whenever it starts, and no choice of a start is left to it. A
real crew sells at least what its subtask pays for. The sum of what the subtasks keep, what the walks earn,
and each multiplier times its limit is therefore an upper bound.

The relaxation ignores the `team` budget rule, all but the longest break of a shift, the way home between
shifts, and the cost of moving from an earlier plan.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import Day, owners
from mscta_opt.day.network.presolve import Presolved
from mscta_opt.day.tree.slots import Slots, first_slots
from mscta_opt.problem.arrays import Floats, Ints, flags, floats, ints, spans, starts, sum_by

SLOT_LENGTH = 0.5  # as a share of the time from one start to the next on a route
MOST_MOMENTS = 64  # a subtask with a longer window gets longer slots
ROUNDING = 1e-12


class Prices(NamedTuple):
    """What the walks are paid, as the kernels read it. Start times are cut into *slots*."""

    # By subtask.
    first_slot: Ints
    first_split: Ints
    slot_length: Floats
    head_share: Floats  # 1 / its number of heads
    most_worth: Floats  # its reward, or infinity if it must be done
    worth: Floats
    late_after: Floats
    late_rate: Floats  # its `late_cost`, plus its part of `worst_late_cost`
    # By slot.
    opens: Floats
    closes: Floats
    toll: Floats
    # By slot and need: how much more a head gets than an equal share. Over a slot's heads these add up to 0.
    split: Floats
    work: Floats  # by worker: the multiplier of `max_work`, charged per unit of duration


class Multipliers(NamedTuple):
    worth: Floats
    split: Floats
    work: Floats
    order: Floats  # by row of `OrderRows`
    late: Floats  # by subtask. They add up to at most `worst_late_cost`.


class OrderRows(NamedTuple):
    """For a link and a moment: `first` cannot start at the moment or later, if `then` starts too soon for it.

    Each row says that the use of two ranges of slots is at most that of a third, plus `limit`. The third is
    all of one subtask's slots if the other cannot be done without it, and the limit is then 0 and not 1.
    """

    begin: Ints  # by range and row
    end: Ints
    limit: Floats
    is_timed: Floats

    def tolls(self, multipliers: Floats, slot_count: int) -> Floats:
        signed = np.concatenate([multipliers, multipliers, -multipliers])
        steps = (sum_by(ends.ravel(), signed, slot_count + 1) for ends in (self.begin, self.end))
        return np.cumsum(np.subtract(*steps))[:-1]

    def excess(self, slot_use: Floats) -> Floats:
        before = np.append(0, np.cumsum(slot_use))
        late, early, needed = before[self.end] - before[self.begin]
        return late + early - needed - self.limit


class Relaxation:
    def __init__(self, presolved: Presolved) -> None:
        self.day = day = presolved.bounded
        count, possible = len(day.budget), presolved.possible
        self.reward = (day.budget + day.move_cost * (day.planned_size > 0)) * possible
        self.spare_work = np.where(day.spare_work < np.inf, day.spare_work.clip(0), 0)
        self.time = _typical_time(presolved)
        self.money = _typical_money(presolved, self.time)
        subtask, moment, slot_length = _grid(day, SLOT_LENGTH * self.time, self.money)
        slots, self.orders = _order_rows(day, first_slots(day, np.inf).cut(subtask, moment), subtask, moment)
        first_slot = starts(np.bincount(slots.subtask, minlength=count))
        first_split = starts(np.diff(first_slot) * np.diff(day.first_need))
        self.first_multipliers = Multipliers(
            np.where(day.needed, presolved.least_costs, np.minimum(presolved.least_costs, self.reward)),
            *map(np.zeros, (first_split[-1], len(day.spare_work), len(self.orders.limit), count)),
        )
        self._prices = Prices(
            first_slot,
            first_split,
            slot_length,
            head_share=1 / sum_by(owners(day.first_need), day.heads, count),
            most_worth=np.where(day.needed & possible, np.inf, self.reward),
            worth=floats(),
            late_after=day.late_after + ROUNDING * np.abs(day.opens),
            late_rate=floats(),
            opens=slots.opens,
            closes=slots.closes,
            toll=floats(),
            split=floats(),
            work=floats(),
        )

    def prices(self, multipliers: Multipliers) -> Prices:
        """Return the prices, which share the arrays `worth`, `split` and `work` with the multipliers."""
        return self._prices._replace(
            worth=multipliers.worth,
            late_rate=(self.day.late_cost + multipliers.late) * (1 - ROUNDING),
            toll=self.orders.tolls(multipliers.order, len(self._prices.opens)),
            split=multipliers.split,
            work=multipliers.work,
        )

    def bound(self, multipliers: Multipliers, earned: float) -> float:
        """Return the bound, given what the shifts' best walks earn at these multipliers."""
        worth, split, work, order, late = multipliers
        kept = np.where(self._prices.most_worth < np.inf, (self.reward - worth).clip(0), self.reward - worth)
        limits = work @ self.spare_work + order @ self.orders.limit + late.sum() * self.day.worst_late
        sizes = [self.reward, worth, len(worth) * order, split, floats([earned, limits])]
        return float(kept.sum() + earned + limits + ROUNDING * sum(np.abs(size).sum() for size in sizes))


def _typical_money(presolved: Presolved, time: float) -> float:
    """Estimate how high prices will go, from the optional subtasks' budgets or else from the costs."""
    day, possible = presolved.day, presolved.possible
    optional = day.budget[possible & ~day.needed]
    if optional.any():
        return float(optional.mean())
    legs = day.between[day.between < np.inf]
    travel = day.distance_cost * legs.mean() if len(legs) else 0.0
    lateness = time * (day.late_cost[possible].mean() + day.worst_late_cost)
    return float(max(10 * presolved.least_costs[possible].mean(), 2 * travel + lateness)) or 1.0


def _typical_time(presolved: Presolved) -> float:
    """Estimate the time from one start to the next on a route."""
    day = presolved.day
    spans = day.between_span.min(axis=0)
    travel = spans[spans < np.inf].sum() / len(spans) * np.median(day.pace)
    return float(np.clip(day.duration[presolved.possible].mean() + travel or 1.0, 1e-100, 1e100))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _grid(day: Day, length: float, money: float) -> tuple[Ints, Floats, Floats]:
    """Return where to cut the windows, as subtasks and moments, and each subtask's distance between cuts.

    Only a subtask with several needs or with a link is cut, and only until it is too late to be worth much.
    """
    count = len(day.budget)
    is_tied = (np.diff(day.first_need) > 1) | flags(count, np.append(day.arc_from, day.arc_to))
    last = np.fmin(day.closes, np.maximum(day.opens, day.late_after) + money / day.late_cost)
    lengths = length * 2 ** np.ceil(np.log2((last - day.opens) / (length * MOST_MOMENTS))).clip(0, 900)
    first = np.floor(day.opens / lengths)
    cuts = ints(np.nan_to_num(last / lengths - first + 1).clip(0, MOST_MOMENTS)) * is_tied
    subtask = np.arange(count).repeat(cuts)
    moment = (first[subtask] + spans(0 * cuts, cuts)) * lengths[subtask]
    return subtask, np.maximum(moment, day.opens[subtask]), lengths


def _order_rows(day: Day, slots: Slots, subtask: Ints, moment: Floats) -> tuple[Slots, OrderRows]:
    """Return a row for each arc and moment of the grid, and the slots cut so that the rows lose nothing.

    A prerequisite, or a subtask of a `whole` task, gets one more row at an infinite moment.
    """
    count = len(day.budget)
    ring = np.flatnonzero(day.next_in_task != np.arange(count))
    needed, needing = np.append(day.before, day.next_in_task[ring]), np.append(owners(day.first_before), ring)

    def needs(one: Ints, other: Ints) -> np.ndarray:
        return day.needed[other] | np.isin(one * count + other, needing * count + needed)

    is_open = slots.holding(subtask, moment) >= 0
    moment, first_moment = moment[is_open], starts(np.bincount(subtask[is_open], minlength=count))
    arc = np.arange(len(day.delay)).repeat(np.diff(first_moment)[day.arc_from])
    moment = moment[spans(first_moment[day.arc_from], first_moment[day.arc_from + 1])]
    first, then, soonest = day.arc_from[arc], day.arc_to[arc], moment + day.delay[arc]
    slots = slots.cut(then, soonest)
    first, then = np.append(first, needed), np.append(then, needing)
    moment, soonest = (np.append(times, np.full(len(needed), np.inf)) for times in (moment, soonest))

    first_slot = starts(np.bincount(slots.subtask, minlength=count))

    def first_from(times: Floats, subtasks: Ints, moments: Floats) -> Ints:
        """Return each subtask's first slot whose time is at least its moment, or the end of its slots."""
        keys, wanted = (
            np.rec.fromarrays(columns) for columns in ((slots.subtask, times), (subtasks, moments))
        )
        return np.searchsorted(keys, wanted)

    has_needed = (needs_first := needs(then, first)) | needs(first, then)
    whole = np.where(needs_first, first, then)
    begin = [first_from(slots.opens, first, moment), first_slot[then], first_slot[whole]]
    end = [first_slot[first + 1], first_from(slots.closes, then, soonest), first_slot[whole + has_needed]]
    return slots, OrderRows(ints(begin), ints(end), floats(~has_needed), floats(moment < np.inf))
