"""Lowers the Lagrangian bound by incremental subgradient steps: the prices move after each shift's walk.

Were they moved only once in a pass over the shifts, all the shifts that are alike would take the same walk.
The bound is computed at the mean of the recent multipliers, which is far steadier than the last of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mscta_opt.day.bounds.labelling import best_walk
from mscta_opt.day.bounds.ng_sets import forbid_cycles
from mscta_opt.day.bounds.prizes import price_of, split_of
from mscta_opt.day.bounds.relaxation import Multipliers, Prices, Relaxation
from mscta_opt.day.bounds.workspace import MADE, WALK_LENGTH, Workspace, workspace_for
from mscta_opt.day.network.arrays import Day
from mscta_opt.day.network.presolve import Presolved
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels.compiled import compiled, inlined

FIRST_STEP, LAST_STEP = 0.03, 0.0005  # as shares of a typical amount of money
MOST_PASSES = 20_000
# A bound is computed at so many even intervals, and in between whenever the number of passes has doubled.
ROUNDS, FIRST_PASSES = 12, 50
MOST_DEARNESS = 10  # a subtask's step grows with its worth, up to this factor, since worths differ widely
# The steps of the other multipliers, as shares of the common step.
WORK_STEP, ORDER_STEP, LATE_STEP = 1.0, 0.03, 0.1
# A step in one slot's split moves all the subtask's slots by the fraction SHARED, and those fewer than REACH
# slots away by more.
SHARED, REACH = 0.4, 3.0
# For a bound, a shift is priced again while its best walk has a cycle and pricing it is cheap.
MOST_TRIES, CHEAP_LABELS = 4, 200_000
SLACK = 1.0  # during descent, a label must lead by this many step sizes to be kept, which is quicker


class Steps(NamedTuple):
    size: float
    worth: Floats  # by subtask
    work: Floats  # by worker, or 0 if it has no `max_work`
    hours: Floats  # by worker: an equal part of its `max_work` for each shift


class Use(NamedTuple):
    """What the walks of one pass have done, in which each head counts as its share of a subtask."""

    slots: Floats
    lateness: Floats  # by subtask


def descend(presolved: Presolved, clock: Clock, seed: int) -> Iterator[float]:
    """Run subgradient descent and yield upper bounds. The step size shrinks to its least as time runs out."""
    if not presolved.possible.any():
        return
    relaxation, rng = Relaxation(presolved), np.random.default_rng(seed)
    day, orders, multipliers = relaxation.day, relaxation.orders, relaxation.first_multipliers
    slot_count = len(relaxation.prices(multipliers).opens)
    space, seconds, watch = workspace_for(day, slot_count), clock.remaining + 1e-9, Clock()
    hours = relaxation.spare_work / np.bincount(day.worker, minlength=len(day.spare_work)).clip(1)
    work_step = WORK_STEP * (day.spare_work < np.inf) / relaxation.time**2
    order_step = np.where(orders.is_timed, ORDER_STEP, 1.0)

    def walk(at: Multipliers, step: float) -> tuple[float, Use]:
        use = Use(np.zeros(slot_count), np.zeros(len(day.budget)))
        dearness = np.clip(0.5 + 2 * np.abs(at.worth) / relaxation.money, 0, MOST_DEARNESS)
        steps = Steps(step, step * dearness, step * work_step, hours)
        shifts = rng.permutation(len(day.fee))
        return _pass(day, relaxation.prices(at), space, presolved.cheapest, shifts, steps, use), use

    total, summed, rounds = [0 * part for part in multipliers], 0, 0
    for passes in range(1, MOST_PASSES + 1):
        progress = min(1.0, max(passes / MOST_PASSES, watch.elapsed / (0.97 * seconds)))
        step = relaxation.money * FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress
        _, use = walk(multipliers, step)
        late = multipliers.late + LATE_STEP * step / relaxation.time**2 * (use.lateness - day.worst_late)
        multipliers = multipliers._replace(
            order=(multipliers.order + step * order_step * orders.excess(use.slots)).clip(0),
            late=_within_sum(late, day.worst_late_cost),
        )
        total, summed = list(map(np.add, total, multipliers)), summed + 1
        is_over = progress == 1 or clock.expired
        if is_over or progress * ROUNDS >= rounds + 1 or summed >= max(FIRST_PASSES, passes / 2):
            mean = Multipliers._make(part / summed for part in total)
            yield relaxation.bound(mean, walk(mean, 0.0)[0])
            total, summed, rounds = [0 * part for part in total], 0, int(progress * ROUNDS)
        if is_over:
            return


def _within_sum(values: Floats, most: float) -> Floats:
    """Return the nearest values that are not negative and add up to no more than `most`."""
    excess = (np.cumsum(-np.sort(-values)) - most) / np.arange(1, len(values) + 1)
    values = (values - excess.max(initial=0)).clip(0)
    return values * min(1.0, most / (values.sum() or 1))  # in case of rounding


@compiled
def _pass(
    day: Day, prices: Prices, space: Workspace, cheapest: Floats, shifts: Ints, steps: Steps, use: Use
) -> float:
    """Let each shift in turn take its best walk, and return what they earn. With no steps, no price moves.

    Every subtask's worth rises steadily, and falls whenever a walk sells it a need.
    """
    total = 0.0
    for shift in shifts:
        earned = np.inf
        for _ in range(1 if steps.size else MOST_TRIES):
            earned = min(earned, best_walk(day, prices, space, cheapest, shift, SLACK * steps.size))
            if not forbid_cycles(day, space) or space.counters[MADE] > CHEAP_LABELS:
                break
        total += earned
        worker, worked = day.worker[shift], 0.0
        for visit in range(space.counters[WALK_LENGTH] if steps.size else 0):
            subtask = space.walk[visit, 0]
            _sell(day, prices, shift, subtask, space.walk[visit, 1], space.walk_start[visit], steps, use)
            worked += day.duration[subtask]
        prices.work[worker] = max(
            0.0, prices.work[worker] + steps.work[worker] * (worked - steps.hours[worker])
        )
        for subtask in range(len(day.budget)):
            worth = prices.worth[subtask] + steps.worth[subtask] / (len(shifts) * prices.head_share[subtask])
            prices.worth[subtask] = min(worth, prices.most_worth[subtask])
    return total


@inlined
def _sell(
    day: Day, prices: Prices, shift: int, subtask: int, slot: int, start: float, steps: Steps, use: Use
) -> None:
    """Lower the prices of the needs that a visit sells."""
    first, last, share = day.first_need[subtask], day.first_need[subtask + 1], prices.head_share[subtask]
    post, best = -1, 0.0
    for need in range(first, last):
        price = price_of(day, prices, subtask, slot, start, need)
        if day.holds[shift, need] and day.is_post[need] and price > best:
            post, best = need, price
    sold = 0
    for need in range(first, last):
        is_paid = day.holds[shift, need] and price_of(day, prices, subtask, slot, start, need) > 0
        if need != post and (day.is_post[need] or not is_paid):
            continue
        sold += 1
        for other in range(prices.first_slot[subtask], prices.first_slot[subtask + 1] * (last - first > 1)):
            apart = abs(prices.opens[other] - prices.opens[slot]) / prices.slot_length[subtask]
            step = steps.size * (SHARED + (1 - SHARED) * max(0.0, 1 - apart / REACH))
            split = split_of(day, prices, subtask, other)
            for each in range(first, last):
                prices.split[split + each] += step * (day.heads[need] * share - (each == need))
    prices.worth[subtask] -= steps.worth[subtask] * sold
    use.slots[slot] += sold * share
    use.lateness[subtask] += sold * share * max(0.0, start - prices.late_after[subtask])
