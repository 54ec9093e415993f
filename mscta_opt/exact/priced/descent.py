"""Subgradient descent with momentum on the Lagrangian bound, over a fixed list of patterns."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.forest import Forest, best_closure
from mscta_opt.exact.priced.gate_cuts import Cuts
from mscta_opt.exact.priced.patterns import Patterns, Skillsets
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled

MOMENTUM = 0.8
# Caps the multipliers, in units of `scale`: if locks cannot be met, they would rise without end.
HIGHEST = 1e9
STEEPEST = 3.0  # clips the subgradient, so that the price of a worker in great demand does not overshoot


class Averages(NamedTuple):
    """Averages over the second half of a descent. The iterates zigzag, but their mean is near the optimum."""

    multipliers: Floats
    candidate_use: Floats
    completion: Floats


class _Scratch(NamedTuple):
    cost: Floats  # by candidate
    used_at: Ints
    skillset_cost: Floats
    skillset_candidate: Ints
    margin: Floats  # by subtask
    pick: Ints
    slope: Floats  # by multiplier
    velocity: Floats


def descend(
    skillsets: Skillsets,
    patterns: Patterns,
    forest: Forest,
    cuts: Cuts,
    budget: Floats,
    multipliers: Floats,
    scale: float,
    rates: Floats,
) -> Averages:
    """Take one step for each step size in `rates`, and return the averages.

    `multipliers` is updated in place. It holds the workers' prices, then the precedence duals (see
    `forest`), and then one multiplier per cut.
    """
    sizes = len(skillsets.cost), len(skillsets.subtask), len(budget)
    by_size = [np.zeros(size, kind) for size in sizes for kind in (np.float64, np.int64)]
    scratch = _Scratch._make([*by_size, *np.zeros((2, len(multipliers)))])
    scratch.cost[:] = skillsets.cost
    mean = Averages(np.zeros(len(multipliers)), np.zeros(len(skillsets.cost)), np.zeros(len(budget)))
    _descend(skillsets, patterns, forest, cuts, budget, multipliers, scale, rates, mean, scratch)
    return mean


@compiled
def _descend(
    skillsets: Skillsets,
    patterns: Patterns,
    forest: Forest,
    cuts: Cuts,
    budget: Floats,
    multipliers: Floats,
    scale: float,
    rates: Floats,
    mean: Averages,
    scratch: _Scratch,
) -> None:
    first_cut = len(multipliers) - len(cuts.gate)
    first_arc = first_cut - len(forest.after)
    cost, used_at, margin, pick = scratch.cost, scratch.used_at, scratch.margin, scratch.pick
    skillset_cost, skillset_candidate = scratch.skillset_cost, scratch.skillset_candidate
    slope, velocity = scratch.slope, scratch.velocity

    for step in range(1, len(rates) + 1):
        weight = 1 / (len(rates) - len(rates) // 2) if step > len(rates) // 2 else 0.0
        for subtask in range(len(budget)):
            margin[subtask] = budget[subtask]
        for candidate in cuts.candidate:
            cost[candidate] = skillsets.cost[candidate]
        for cut in range(len(cuts.gate)):
            margin[cuts.gate[cut]] += multipliers[first_cut + cut]
            for i in range(cuts.first_candidate[cut], cuts.first_candidate[cut + 1]):
                cost[cuts.candidate[i]] += multipliers[first_cut + cut]
        _fill_skillsets(skillsets, cost, multipliers, skillset_cost, skillset_candidate)
        _pick_patterns(patterns, skillset_cost, pick, margin)
        best_closure(forest, multipliers[first_arc:first_cut], margin)

        for worker in range(first_arc):
            slope[worker] = -1.0
        for subtask in range(len(budget)):
            if margin[subtask] > 0:
                mean.completion[subtask] += weight
                for slot in range(patterns.first_slot[pick[subtask]], patterns.first_slot[pick[subtask] + 1]):
                    candidate = skillset_candidate[patterns.skillset[slot]]
                    slope[skillsets.worker[candidate]] += 1
                    mean.candidate_use[candidate] += weight
                    used_at[candidate] = step
        for arc in range(len(forest.after)):
            slope[first_arc + arc] = 1.0 * (margin[forest.after[arc]] > 0) - (margin[forest.before[arc]] > 0)
        for cut in range(len(cuts.gate)):
            slope[first_cut + cut] = -1.0 * (margin[cuts.gate[cut]] > 0)
            for i in range(cuts.first_candidate[cut], cuts.first_candidate[cut + 1]):
                slope[first_cut + cut] += used_at[cuts.candidate[i]] == step

        for i in range(len(multipliers)):
            velocity[i] = MOMENTUM * velocity[i] + (1 - MOMENTUM) * min(slope[i], STEEPEST)
            # The step grows with the multiplier, so that a worker who unlocks a long chain reaches its high
            # price in time.
            multipliers[i] = max(
                0.0, multipliers[i] + rates[step - 1] * (scale + multipliers[i]) * velocity[i]
            )
            multipliers[i] = min(multipliers[i], HIGHEST * scale)
            mean.multipliers[i] += weight * multipliers[i]


@compiled
def _fill_skillsets(
    skillsets: Skillsets, cost: Floats, price: Floats, skillset_cost: Floats, skillset_candidate: Ints
) -> None:
    """Find each skillset's cheapest candidate at the given prices.

    This is the hottest loop. Unsigned indices spare it numba's test for negative ones.
    """
    for skillset in range(len(skillset_cost)):
        least, best = np.inf, np.uint64(0)
        for candidate in range(
            np.uint64(skillsets.first_candidate[skillset]), np.uint64(skillsets.first_candidate[skillset + 1])
        ):
            priced = cost[candidate] + price[np.uint64(skillsets.worker[candidate])]
            best = np.uint64(candidate) if priced < least else best
            least = min(least, priced)
        skillset_cost[skillset], skillset_candidate[skillset] = least, best


@compiled
def _pick_patterns(patterns: Patterns, skillset_cost: Floats, pick: Ints, net: Floats) -> None:
    for subtask in range(len(net)):
        least = np.inf
        for pattern in range(patterns.first_pattern[subtask], patterns.first_pattern[subtask + 1]):
            total = 0.0
            for slot in range(
                np.uint64(patterns.first_slot[pattern]), np.uint64(patterns.first_slot[pattern + 1])
            ):
                total += skillset_cost[np.uint64(patterns.skillset[slot])]
            if total < least:
                least, pick[subtask] = total, pattern
        net[subtask] -= least
