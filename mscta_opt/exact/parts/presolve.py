"""Drops subtasks and pairs that some optimal plan does without."""

import numpy as np

from mscta_opt.exact.parts.bounds import least_team_cost, need_shares, unlocked_value
from mscta_opt.problem.arrays import Flags, Floats, flags, min_by, sum_by
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock

# One reduction can enable another, but a pass that removes less than this share is the last.
WORTH_ANOTHER_PASS = 0.02
ROUNDING = 1e-12  # by which a sum must lose a comparison, or a thin margin could be lost with it


class Infeasible(Exception):
    """No plan meets the locks and requirements."""


def presolve(market: Market, clock: Clock) -> Market:
    """A smaller market with the same optimum."""
    while True:
        size = market.pair_count
        for reduction in (drop_impossible, _drop_unprofitable, _drop_replaceable):
            clock.checkpoint()
            market = reduction(market)
        if market.pair_count >= size * (1 - WORTH_ANOTHER_PASS):
            return drop_impossible(market)


def drop_impossible(market: Market) -> Market:
    """Subtasks with an uncovered skill or no affordable team, and a locked worker's other pairs."""
    least = least_team_cost(market)
    possible = least <= market.budget * (1 + 2 * SLACK) if market.team_budget else np.isfinite(least)
    if market.headed.any():
        possible &= market.coverable()
    is_locked = flags(market.worker_count, market.worker[market.locked])
    return _keep(market, possible, market.locked | ~is_locked[market.worker])


def _drop_unprofitable(market: Market) -> Market:
    """Subtasks and pairs that lose more than everything they unlock could earn."""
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
        useful &= least_with_pair <= market.budget[market.subtask] * (1 + 2 * SLACK)
    return _keep(market, (least < ceiling) | needed, useful)


def _least_cost_with_pair(market: Market) -> Floats:
    """For each pair, a cost that no team holding it is below."""
    shares = np.nan_to_num(need_shares(market), posinf=0)
    whole = sum_by(market.need_subtask, shares, market.subtask_count)
    own = sum_by(market.offer_pair, shares[market.offer_need], market.pair_count)
    return market.cost + np.maximum(0, whole[market.subtask] - own)


def _drop_replaceable(market: Market) -> Market:
    """Pairs whose skills can be had for no more from workers who have nowhere else to go."""
    private = (np.bincount(market.worker, minlength=market.worker_count) == 1)[market.worker]
    offers = private[market.offer_pair]
    cheapest = min_by(
        market.offer_need[offers], market.cost[market.offer_pair[offers]], len(market.need_subtask)
    )
    replacement = sum_by(market.offer_pair, cheapest[market.offer_need], market.pair_count)
    replacement *= 1 + ROUNDING * (market.offer_count > 1)
    # A private worker goes only if strictly dearer, or it would count as its own replacement.
    stays = np.where(private, market.cost <= replacement, market.cost < replacement)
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
