"""The bound that worker prices prove, recomputed with no MILP solver.

Let each subtask net its budget less its cheapest team, where a worker costs its travel plus its price.
No plan earns more than the sum of all prices plus the best set of nets that is closed under prerequisites.
"""

import math
from collections.abc import Mapping

import numpy as np

from mscta_opt.problem.arrays import Floats, Ints, floats
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market
from mscta_opt.problem.proof_checker import Offer, cheapest_multicover
from mscta_opt.problem.subproblems import best_closed_set, min_cost_cover

# Past this many steps for one subtask, a lower bound on its cheapest team stands in.
COVER_STEPS = 100_000


def price_bound(instance: Instance, prices: Mapping[str, float]) -> float:
    """Minus infinity if a required subtask can have no team."""
    market = Market.of(instance)
    return market_price_bound(market, floats([prices.get(worker.id, 0.0) for worker in instance.workers]))


def market_price_bound(market: Market, price: Floats) -> float:
    possible = market.coverable()
    if (market.required & ~possible).any():
        return -math.inf
    net = {
        t: market.budget[t] - cheapest_team(market, t, price)[0] for t in np.flatnonzero(possible).tolist()
    }
    bound = math.fsum([*price.tolist(), *(net[t] for t in _best_subtasks(market, net))])
    rounding = 1e-14 * math.fsum([*price.tolist(), *market.budget[possible].tolist()])
    return bound + rounding * (rounding > 1e-9 * abs(bound))  # it shows only where large sums cancel


def cheapest_team(market: Market, subtask: int, price: Floats) -> tuple[float, list[int]]:
    """A cost that no team is below, and the pairs of the cheapest team found. Locked workers are in it."""
    pairs = np.arange(market.first_pair[subtask], market.first_pair[subtask + 1])
    costs = market.cost[pairs] + price[market.worker[pairs]]
    if market.headed[subtask]:
        return _cheapest_with_heads(market, subtask, pairs, costs)
    needed, fixed_cost = (1 << int(market.skill_count[subtask])) - 1, 0.0
    fixed: list[int] = []
    cheapest: dict[int, tuple[float, int]] = {}  # by the skills brought
    for cost, pair, skills in sorted(zip(costs.tolist(), pairs.tolist(), market.masks(pairs), strict=True)):
        cheapest.setdefault(skills, (cost, pair))
        if market.locked[pair]:
            needed, fixed_cost, fixed = needed & ~skills, fixed_cost + cost, [*fixed, pair]
    offers = list(cheapest.values())
    least, team = min_cost_cover(needed, list(cheapest), [cost for cost, _ in offers], COVER_STEPS)
    return fixed_cost + least, fixed + [offers[position][1] for position in team]


def _cheapest_with_heads(market: Market, subtask: int, pairs: Ints, costs: Floats) -> tuple[float, list[int]]:
    is_locked = market.locked[pairs]
    locked, free = pairs[is_locked], pairs[~is_locked]
    heads = market.heads[market.first_need[subtask] : market.first_need[subtask + 1]]
    held = np.bincount(market.offer_skill[market.offers_of(locked)], minlength=len(heads))
    offers = zip(costs[~is_locked].tolist(), free.tolist(), market.masks(free), strict=True)
    least, team = cheapest_multicover(
        np.maximum(0, heads - held).tolist(), [Offer(cost, 0, pair, bits) for cost, pair, bits in offers]
    ) or (math.inf, [])
    return float(costs[is_locked].sum()) + least, locked.tolist() + team


def _best_subtasks(market: Market, net: dict[int, float]) -> list[int]:
    """The best set that is closed under prerequisites and holds the required subtasks."""
    needed = market.with_prerequisites(market.required)
    before: dict[int, list[int]] = {subtask: [] for subtask in market.order if not needed[subtask]}
    for first, then in zip(market.before.tolist(), market.after.tolist(), strict=True):
        if not needed[first]:
            before[then].append(first)
    return np.flatnonzero(needed).tolist() + best_closed_set(net, before)
