"""Subgradient descent on the Lagrangian bound, over a fixed list of lineups."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.branches import Cuts
from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.exact.priced.forest import Forest, best_closure
from mscta_opt.exact.priced.roles import Lineups, Roles
from mscta_opt.problem.arrays import Floats, Ints

MOMENTUM = 0.8
HIGHEST = 1e9  # where locks cannot be met, prices would rise without end
STEEPEST = 3.0  # a worker whom a hundred subtasks want does not rise a hundred times as fast


class Averages(NamedTuple):
    """Over the second half of a descent. Single steps zigzag; their mean is close to the optimum."""

    multipliers: Floats
    seat_use: Floats
    completion: Floats


class _Scratch(NamedTuple):
    cost: Floats  # by seat
    used_at: Ints
    role_cost: Floats
    role_seat: Ints
    margin: Floats  # by subtask
    pick: Ints
    slope: Floats  # by multiplier
    velocity: Floats


def descend(
    roles: Roles,
    lineups: Lineups,
    forest: Forest,
    cuts: Cuts,
    budget: Floats,
    multipliers: Floats,
    scale: float,
    rates: Floats,
) -> Averages:
    """Take a step at each of the `rates`. `multipliers` holds the prices, the tolls, and then one per cut."""
    sizes = len(roles.cost), len(roles.subtask), len(budget)
    by_size = [np.zeros(size, kind) for size in sizes for kind in (np.float64, np.int64)]
    scratch = _Scratch._make([*by_size, *np.zeros((2, len(multipliers)))])
    scratch.cost[:] = roles.cost
    mean = Averages(np.zeros(len(multipliers)), np.zeros(len(roles.cost)), np.zeros(len(budget)))
    _descend(roles, lineups, forest, cuts, budget, multipliers, scale, rates, mean, scratch)
    return mean


@compiled
def _descend(
    roles: Roles,
    lineups: Lineups,
    forest: Forest,
    cuts: Cuts,
    budget: Floats,
    multipliers: Floats,
    scale: float,
    rates: Floats,
    mean: Averages,
    scratch: _Scratch,
) -> None:
    first_cut = len(multipliers) - len(cuts.head)
    first_toll = first_cut - len(forest.after)
    cost, used_at, role_cost, role_seat, margin, pick, slope, velocity = scratch

    for step in range(1, len(rates) + 1):
        weight = 1 / (len(rates) - len(rates) // 2) if step > len(rates) // 2 else 0.0
        for subtask in range(len(budget)):
            margin[subtask] = budget[subtask]
        for seat in cuts.seat:
            cost[seat] = roles.cost[seat]
        for cut in range(len(cuts.head)):
            margin[cuts.head[cut]] += multipliers[first_cut + cut]
            for i in range(cuts.first_seat[cut], cuts.first_seat[cut + 1]):
                cost[cuts.seat[i]] += multipliers[first_cut + cut]
        _fill_roles(roles, cost, multipliers, role_cost, role_seat)
        _pick_lineups(lineups, role_cost, pick, margin)
        best_closure(forest, multipliers[first_toll:first_cut], margin)

        for worker in range(first_toll):
            slope[worker] = -1.0
        for subtask in range(len(budget)):
            if margin[subtask] > 0:
                mean.completion[subtask] += weight
                for slot in range(lineups.first_slot[pick[subtask]], lineups.first_slot[pick[subtask] + 1]):
                    seat = role_seat[lineups.role[slot]]
                    slope[roles.worker[seat]] += 1
                    mean.seat_use[seat] += weight
                    used_at[seat] = step
        for arc in range(len(forest.after)):
            slope[first_toll + arc] = 1.0 * (margin[forest.after[arc]] > 0) - (margin[forest.before[arc]] > 0)
        for cut in range(len(cuts.head)):
            slope[first_cut + cut] = -1.0 * (margin[cuts.head[cut]] > 0)
            for i in range(cuts.first_seat[cut], cuts.first_seat[cut + 1]):
                slope[first_cut + cut] += used_at[cuts.seat[i]] == step

        for i in range(len(multipliers)):
            velocity[i] = MOMENTUM * velocity[i] + (1 - MOMENTUM) * min(slope[i], STEEPEST)
            # A dear worker moves in larger steps, so that one who unlocks a long chain gets there too.
            multipliers[i] = max(
                0.0, multipliers[i] + rates[step - 1] * (scale + multipliers[i]) * velocity[i]
            )
            multipliers[i] = min(multipliers[i], HIGHEST * scale)
            mean.multipliers[i] += weight * multipliers[i]


@compiled
def _fill_roles(roles: Roles, cost: Floats, price: Floats, role_cost: Floats, role_seat: Ints) -> None:
    """The hottest loop. Unsigned indices spare it the test for negative ones."""
    for role in range(len(role_cost)):
        least, best = np.inf, np.uint64(0)
        for seat in range(np.uint64(roles.first_seat[role]), np.uint64(roles.first_seat[role + 1])):
            priced = cost[seat] + price[np.uint64(roles.worker[seat])]
            best = np.uint64(seat) if priced < least else best
            least = min(least, priced)
        role_cost[role], role_seat[role] = least, best


@compiled
def _pick_lineups(lineups: Lineups, role_cost: Floats, pick: Ints, net: Floats) -> None:
    for subtask in range(len(net)):
        least = np.inf
        for lineup in range(lineups.first_lineup[subtask], lineups.first_lineup[subtask + 1]):
            total = 0.0
            for slot in range(
                np.uint64(lineups.first_slot[lineup]), np.uint64(lineups.first_slot[lineup + 1])
            ):
                total += role_cost[np.uint64(lineups.role[slot])]
            if total < least:
                least, pick[subtask] = total, lineup
        net[subtask] -= least
