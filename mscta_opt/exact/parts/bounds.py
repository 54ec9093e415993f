"""Combinatorial bounds that need no solver. They relax the rule that a worker takes at most one subtask."""

import numpy as np

from mscta_opt.problem.arrays import Floats, min_by, sum_by
from mscta_opt.problem.market import Market


def need_shares(market: Market) -> Floats:
    """Return a lower bound on each required skill's cost, splitting a pair's cost evenly over its skills."""
    share = (market.cost / market.offer_count)[market.offer_pair]
    return min_by(market.offer_need, share, len(market.need_subtask))


def least_team_cost(market: Market) -> Floats:
    """Return a lower bound on the cost of each subtask's team. It is infinite if a skill has no holder."""
    cheapest_holder = min_by(market.offer_need, market.cost[market.offer_pair], len(market.need_subtask))
    dearest_need = -min_by(market.need_subtask, -cheapest_holder, market.subtask_count)
    shares = sum_by(market.need_subtask, market.heads * need_shares(market), market.subtask_count)
    return np.maximum(dearest_need, shares)


def unlocked_value(market: Market, value: Floats, successors: list[list[int]]) -> Floats:
    """Return an upper bound on what each subtask's descendants add, given a bound `value` on each subtask."""
    values, unlocked = value.tolist(), [0.0] * market.subtask_count
    for subtask in reversed(market.order):
        for successor in successors[subtask]:
            unlocked[subtask] += max(0.0, values[successor] + unlocked[successor])
    return np.array(unlocked)


def simple_bound(market: Market) -> float:
    """Return an upper bound on the optimum: the best set of subtasks when each is done at its least cost.

    Only one prerequisite of each subtask is enforced, so that a dynamic program on a forest finds that set.
    """
    value = market.budget - least_team_cost(market)
    needed = market.with_prerequisites(market.required)
    parent = np.full(market.subtask_count, -1)
    optional = ~needed[market.before]
    parent[market.after[optional]] = market.before[optional]
    children: list[list[int]] = [[] for _ in parent]
    for child in np.flatnonzero(parent >= 0).tolist():
        children[parent[child]].append(child)
    tree_value = value + unlocked_value(market, value, children)
    return float(value[needed].sum() + np.maximum(0, tree_value[~needed & (parent < 0)]).sum())
