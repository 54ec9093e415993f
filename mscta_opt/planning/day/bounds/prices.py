"""A bound from prices on each need, which vary with the time of the start.

Let a subtask buy its needs at the prices of the slot in which it starts, and let every shift take its best
walk, selling at those prices. In a schedule the crew sells at least what the subtask buys, in the same slot.
So the best that the subtasks and the shifts can do apart bounds the profit. Subgradient steps lower that
bound. It is a Lagrangian relaxation, and ignores lags, breaks, `max_work`, `whole` and the greatest lateness.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mscta_opt.planning.day.bounds.walks import SLOTS, Labels, best_walk, labels_for, part_of, slot_start
from mscta_opt.planning.day.network.arrays import Day, prerequisites
from mscta_opt.planning.day.network.presolve import Presolved
from mscta_opt.problem.arrays import Flags, Floats, Ints, ints
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels.compiled import compiled, inlined

FIRST_STEP, LAST_STEP = 0.03, 0.001  # as shares of a typical budget
ROUNDS, MOST_PASSES = 12, 20_000
# A step in one slot moves all the need's slots by the first share, and its neighbours within a reach by more.
SHARED, REACH = 0.4, 3
SLACK = 2.0  # in steps: a walk that is this close to the best serves for a step
ROUNDING = 1e-12


class Forest(NamedTuple):
    """One prerequisite of each subtask is kept."""

    parent: Ints
    possible: Flags
    value: Floats  # by subtask and slot, with what rests on it
    slot: Ints  # where it starts; -1 if it is left out


def descend(presolved: Presolved, clock: Clock, seed: int) -> Iterator[float]:
    """Yield bounds. The steps shrink so as to be at their least when the clock runs out."""
    day, count = presolved.bounded, len(presolved.possible)
    ends = day.opens + day.duration
    parent = ints([max(prerequisites(day, t), key=ends.__getitem__, default=-1) for t in range(count)])
    forest = Forest(parent, presolved.possible, np.zeros((count, SLOTS)), np.zeros(count, np.int64))
    labels, random = labels_for(day), np.random.default_rng(seed)
    price = np.repeat(presolved.shares[:, None], SLOTS, axis=1)
    apart = np.abs(np.arange(SLOTS)[:, None] - np.arange(SLOTS))
    blur = SHARED + (1 - SHARED) * np.maximum(0, 1 - apart / REACH)
    scale, seconds, watch = _scale(presolved), clock.remaining + 1e-9, Clock()
    total, summed, rounds = np.zeros_like(price), 0, 0
    for passes in range(1, MOST_PASSES + 1):
        progress = min(1.0, max(passes / MOST_PASSES, watch.elapsed / (0.97 * seconds)))
        step = scale * FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress
        _pass(
            day,
            forest,
            labels,
            presolved.cheapest,
            price,
            step * blur,
            random.permutation(len(day.fee)),
            SLACK * step,
        )
        total, summed = total + price, summed + 1
        if progress * ROUNDS >= rounds + 1:
            mean = total / summed
            bound = _pass(
                day, forest, labels, presolved.cheapest, mean, 0 * blur, np.arange(len(day.fee)), 0.0
            )
            yield bound + ROUNDING * (
                day.budget.sum() + day.move_cost * count + abs(bound) + len(day.fee) * mean.sum() / SLOTS
            )
            total, summed, rounds = 0 * total, 0, int(progress * ROUNDS)
        if progress == 1 or clock.expired:
            return


def _scale(presolved: Presolved) -> float:
    """About as high as prices will go: a typical budget, or what a visit costs where all must be made."""
    day, possible = presolved.day, presolved.possible
    optional = day.budget[possible & ~day.needed]
    return float(optional.mean()) if optional.any() else 10 * float(presolved.least_costs[possible].mean())


@compiled
def _pass(
    day: Day,
    forest: Forest,
    labels: Labels,
    cheapest: Floats,
    price: Floats,
    steps: Floats,
    shifts: Ints,
    slack: float,
) -> float:
    """What is bought gets dearer, and what is sold cheaper. With no steps, this returns the bound."""
    total = _best_starts(day, forest, price)
    for subtask in range(len(day.budget)):
        for need in range(day.first_need[subtask], day.first_need[subtask + 1]):
            for slot in range(SLOTS if forest.slot[subtask] >= 0 else 0):
                price[need, slot] += day.heads[need] * steps[forest.slot[subtask], slot]
    for shift in shifts:
        total += best_walk(day, labels, price, cheapest, shift, slack)
        for visit in range(labels.counts[2]):
            subtask, sold_in = labels.walk[visit, 0], labels.walk[visit, 1]
            post = -1  # the one that it fills, if the subtask has posts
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
    """-1 if it is too late, or the subtask is better left out."""
    best, most = -1, -np.inf if day.needed[subtask] else 0.0
    for slot in range(
        part_of(day, subtask, earliest, SLOTS), SLOTS if earliest <= day.closes[subtask] else 0
    ):
        if forest.value[subtask, slot] > most:
            best, most = slot, forest.value[subtask, slot]
    return best
