"""Lagrangian relaxation of a day: we drop the rule that a crew meets its subtask's needs, and price them.

Each subtask's time window is cut into slots, with a price for each need in each slot. A subtask buys its
needs in the slot in which it starts, and each shift takes its best walk (see `labelling`), selling the needs
that it meets. In a real schedule a crew sells at least what its subtask buys, in the same slot. So the sum of
what the subtasks and the shifts can earn independently is an upper bound, which subgradient steps lower.

The relaxation ignores lags, breaks, `max_work`, `whole` and the cost of the greatest lateness.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mscta_opt.day.bounds.labelling import (
    SLOTS,
    WALK_LENGTH,
    Labels,
    best_walk,
    labels_for,
    part_of,
    slot_start,
)
from mscta_opt.day.network.arrays import Day, prerequisites
from mscta_opt.day.network.presolve import Presolved
from mscta_opt.problem.arrays import Flags, Floats, Ints, ints
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels.compiled import compiled, inlined

FIRST_STEP, LAST_STEP = 0.03, 0.001  # as shares of a typical budget
ROUNDS, MOST_PASSES = 12, 20_000
# Steps are smoothed over time. A step in one slot moves all the need's slots by the fraction SHARED, and
# those fewer than REACH slots away by more.
SHARED, REACH = 0.4, 3
SLACK = 2.0  # during descent, a label must lead by this many step sizes to be kept, which is quicker
ROUNDING = 1e-12


class Forest(NamedTuple):
    """The prerequisites relaxed to a forest, one per subtask, with the arrays of its dynamic program."""

    parent: Ints
    possible: Flags
    value: Floats  # by subtask and slot: its net profit plus what its descendants add
    slot: Ints  # by subtask: the slot in which it starts, or -1 if it is left out


def descend(presolved: Presolved, clock: Clock, seed: int) -> Iterator[float]:
    """Run subgradient descent and yield upper bounds. The step size shrinks to its least as time runs out."""
    day, count = presolved.bounded, len(presolved.possible)
    ends = day.opens + day.duration
    parent = ints([max(prerequisites(day, t), key=ends.__getitem__, default=-1) for t in range(count)])
    forest = Forest(parent, presolved.possible, np.zeros((count, SLOTS)), np.zeros(count, np.int64))
    labels, rng = labels_for(day), np.random.default_rng(seed)
    price = np.repeat(presolved.shares[:, None], SLOTS, axis=1)
    apart = np.abs(np.arange(SLOTS)[:, None] - np.arange(SLOTS))
    smoothing = SHARED + (1 - SHARED) * np.maximum(0, 1 - apart / REACH)
    scale, seconds, watch = _scale(presolved), clock.remaining + 1e-9, Clock()
    total, summed, rounds = np.zeros_like(price), 0, 0
    for passes in range(1, MOST_PASSES + 1):
        progress = min(1.0, max(passes / MOST_PASSES, watch.elapsed / (0.97 * seconds)))
        step = scale * FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress
        _subgradient_step(
            day,
            forest,
            labels,
            presolved.cheapest,
            price,
            step * smoothing,
            rng.permutation(len(day.fee)),
            SLACK * step,
        )
        total, summed = total + price, summed + 1
        if progress * ROUNDS >= rounds + 1:
            mean = total / summed
            bound = _subgradient_step(
                day, forest, labels, presolved.cheapest, mean, 0 * smoothing, np.arange(len(day.fee)), 0.0
            )
            yield bound + ROUNDING * (
                day.budget.sum() + day.move_cost * count + abs(bound) + len(day.fee) * mean.sum() / SLOTS
            )
            total, summed, rounds = 0 * total, 0, int(progress * ROUNDS)
        if progress == 1 or clock.expired:
            return


def _scale(presolved: Presolved) -> float:
    """Estimate how high prices will go, from the optional subtasks' budgets or else the visits' costs."""
    day, possible = presolved.day, presolved.possible
    optional = day.budget[possible & ~day.needed]
    return float(optional.mean()) if optional.any() else 10 * float(presolved.least_costs[possible].mean())


@compiled
def _subgradient_step(
    day: Day,
    forest: Forest,
    labels: Labels,
    cheapest: Floats,
    price: Floats,
    steps: Floats,
    shifts: Ints,
    slack: float,
) -> float:
    """Take one incremental subgradient step: raise the prices of needs bought, and lower those of needs sold.

    With zero `steps` and `slack`, the prices stay as they are, and the value returned is their bound.
    """
    total = _best_starts(day, forest, price)
    for subtask in range(len(day.budget)):
        for need in range(day.first_need[subtask], day.first_need[subtask + 1]):
            for slot in range(SLOTS if forest.slot[subtask] >= 0 else 0):
                price[need, slot] += day.heads[need] * steps[forest.slot[subtask], slot]
    for shift in shifts:
        total += best_walk(day, labels, price, cheapest, shift, slack)
        for visit in range(labels.counters[WALK_LENGTH]):
            subtask, sold_in = labels.walk[visit, 0], labels.walk[visit, 1]
            post = -1  # a worker fills only one post: the best paid
            for need in range(day.first_need[subtask], day.first_need[subtask + 1]):
                if (
                    day.is_post[need]
                    and day.holds[shift, need]
                    and (post < 0 or price[need, sold_in] > price[post, sold_in])
                ):
                    post = need
            for need in range(day.first_need[subtask], day.first_need[subtask + 1]):
                is_sold = day.holds[shift, need] and (need == post or not day.is_post[need])
                for slot in range(SLOTS if is_sold else 0):
                    price[need, slot] = max(0.0, price[need, slot] - steps[sold_in, slot])
    return total


@compiled
def _best_starts(day: Day, forest: Forest, price: Floats) -> float:
    for subtask in range(len(day.budget)):
        for slot in range(SLOTS):
            late = max(0.0, slot_start(day, subtask, slot) - day.late_after[subtask]) * (1 - ROUNDING)
            value = day.budget[subtask] + day.move_cost * (day.planned_size[subtask] > 0)
            forest.value[subtask, slot] = (
                value - day.late_cost[subtask] * late if forest.possible[subtask] else -np.inf
            )
            for need in range(day.first_need[subtask], day.first_need[subtask + 1]):
                forest.value[subtask, slot] -= day.heads[need] * price[need, slot]
    for position in range(len(day.order) - 1, -1, -1):
        subtask = day.order[position]
        parent = forest.parent[subtask]
        for slot in range(SLOTS if parent >= 0 else 0):
            best = _best_slot(day, forest, subtask, slot_start(day, parent, slot) + day.duration[parent])
            if best >= 0 or day.needed[subtask]:
                forest.value[parent, slot] += forest.value[subtask, best] if best >= 0 else -np.inf
    total = 0.0
    for subtask in day.order:
        parent = forest.parent[subtask]
        if parent < 0:
            slot = _best_slot(day, forest, subtask, day.opens[subtask])
            total += forest.value[subtask, slot] if slot >= 0 else 0.0
        elif forest.slot[parent] >= 0:
            slot = _best_slot(
                day, forest, subtask, slot_start(day, parent, forest.slot[parent]) + day.duration[parent]
            )
        else:
            slot = -1
        forest.slot[subtask] = slot
    return total


@inlined
def _best_slot(day: Day, forest: Forest, subtask: int, earliest: float) -> int:
    """Return the best slot from `earliest` on, or -1 if there is none or the subtask is best left out."""
    best, most = -1, -np.inf if day.needed[subtask] else 0.0
    for slot in range(
        part_of(day, subtask, earliest, SLOTS), SLOTS if earliest <= day.closes[subtask] else 0
    ):
        if forest.value[subtask, slot] > most:
            best, most = slot, forest.value[subtask, slot]
    return best
