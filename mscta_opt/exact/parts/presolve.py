"""Presolve: removes infeasible, unprofitable and dominated subtasks and pairs, but keeps the optimum."""

import numpy as np

from mscta_opt.exact.parts.bounds import least_team_cost, need_shares, unlocked_value
from mscta_opt.problem.arrays import Flags, Floats, flags, min_by, sum_by
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock

# One reduction can enable another, so passes repeat until one removes less than this fraction of the pairs.
WORTH_ANOTHER_PASS = 0.02
ROUNDING = 1e-12  # a relative safety margin in comparisons, so that rounding cannot remove a thin profit


class Infeasible(Exception):
    """No plan meets the locks and requirements."""


def presolve(market: Market, clock: Clock) -> Market:
    """Return a smaller market with the same optimum. Raise Infeasible if that shows there is no plan."""
    while True:
        size = market.pair_count
        for reduction in (drop_impossible, _drop_unprofitable, _drop_replaceable):
            clock.checkpoint()
            market = reduction(market)
        if market.pair_count >= size * (1 - WORTH_ANOTHER_PASS):
            return drop_impossible(market)


def drop_impossible(market: Market) -> Market:
    """Drop the subtasks with an uncovered skill or no affordable team, and a locked worker's other pairs."""
    least = least_team_cost(market.without_penalties())
    possible = least <= market.budget * (1 + 2 * SLACK) if market.team_budget else np.isfinite(least)
    if market.headed.any():
        possible &= market.coverable()
    is_locked = flags(market.worker_count, market.worker[market.locked])
    return _keep(market, possible, market.locked | ~is_locked[market.worker])


def _drop_unprofitable(market: Market) -> Market:
    """Drop the subtasks and pairs whose cost is at least what the subtask and its descendants could earn."""
    least = least_team_cost(market)
    budget = market.budget * (1 + ROUNDING)
    worth = budget + unlocked_value(market, budget - least * (1 - ROUNDING), market.successors) * (
        1 + ROUNDING
    )
    needed = market.with_prerequisites(market.required)
    ceiling = np.where(needed, np.inf, worth)
    least_with_pair = _least_cost_with_pair(market)
    useful = (least_with_pair < ceiling[market.subtask]) | needed[market.subtask]
    if market.team_budget:
        outlay = (
            _least_cost_with_pair(market.without_penalties()) if market.has_penalties else least_with_pair
        )
        useful &= outlay <= market.budget[market.subtask] * (1 + 2 * SLACK)
    return _keep(market, (least < ceiling) | needed, useful)


def _least_cost_with_pair(market: Market) -> Floats:
    """Return, for each pair, a lower bound on the cost of any team that contains it."""
    shares = np.nan_to_num(need_shares(market), posinf=0)
    whole = sum_by(market.need_subtask, shares, market.subtask_count)
    brought = sum_by(market.offer_pair, shares[market.offer_need], market.pair_count)
    return market.cost + np.maximum(0, whole[market.subtask] - brought)


def _drop_replaceable(market: Market) -> Market:
    """Drop each pair whose skills private workers, who have only one valid pair, supply at no more cost."""
    private = (np.bincount(market.worker, minlength=market.worker_count) == 1)[market.worker]
    offers = private[market.offer_pair]
    cheapest = min_by(
        market.offer_need[offers], market.cost[market.offer_pair[offers]], len(market.need_subtask)
    )
    replacement = sum_by(market.offer_pair, cheapest[market.offer_need], market.pair_count)
    replacement *= 1 + ROUNDING * (market.offer_count > 1)
    # Under the `team` rule a replacement must not raise the outlay either. Its own is at most its cost.
    saved = market.outlay if market.team_budget else market.cost
    # A private worker is dropped only if it costs strictly more, or it would count as its own replacement.
    stays = np.where(private, saved <= replacement, saved < replacement)
    return _keep(
        market,
        np.ones(market.subtask_count, dtype=np.bool_),
        stays | market.locked | market.headed[market.subtask],
    )


def _keep(market: Market, subtasks: Flags, pairs: Flags) -> Market:
    subtasks = market.closed_within(subtasks)
    pairs = pairs & subtasks[market.subtask]
    if not (subtasks[market.required].all() and pairs[market.locked].all()):
        raise Infeasible
    if subtasks.all() and pairs.all():
        return market
    return market.subset(np.flatnonzero(subtasks), np.flatnonzero(pairs))
