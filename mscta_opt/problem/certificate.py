"""The bound that worker prices prove, recomputed with no MILP solver.

Let each subtask net its budget less its cheapest team, where a worker costs its travel plus its price.
No plan earns more than the sum of all prices plus the best set of nets that is closed under prerequisites.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from mscta_opt.problem.arrays import Floats, Ints, floats
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market
from mscta_opt.problem.proof_checker import Offer, cheapest_multicover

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
    bound = math.fsum(price.tolist()) + _best_closed_set(market, net)
    rounding = 1e-14 * math.fsum(
        [*price.tolist(), *market.budget[possible].tolist(), *map(abs, net.values())]
    )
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
    least, team = _cheapest_cover(needed, cheapest)
    return fixed_cost + least, fixed + team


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


def _cheapest_cover(needed: int, workers: dict[int, tuple[float, int]]) -> tuple[float, list[int]]:
    """Branch and bound. Skills get shares that no worker undercuts, so the missing cost at least theirs."""
    holders = {bit: [skills for skills in workers if skills & bit] for bit in _bits(needed)}
    surplus, share = {skills: cost for skills, (cost, _) in workers.items()}, {}
    for bit in sorted(holders, key=lambda bit: -min(workers[skills][0] for skills in holders[bit])):
        share[bit] = min(surplus[skills] for skills in holders[bit])
        for skills in holders[bit]:
            surplus[skills] -= share[bit]

    best: tuple[float, list[int]] = (math.inf, [])
    reached: dict[int, float] = {}  # the least spent to leave these skills missing
    stack: list[tuple[float, float, int, list[int]]] = [(sum(share.values()), 0.0, needed, [])]
    steps = 0
    while stack and (steps < COVER_STEPS or best[0] == math.inf):
        floor, spent, missing, team = stack.pop()
        if floor >= best[0] or reached.get(missing, math.inf) <= spent:
            continue
        reached[missing] = spent
        if not missing:
            best = (spent, team)
            continue
        branches = []
        for skills in holders[next(bit for bit in share if bit & missing)]:
            cost, pair = workers[skills]
            raised = floor + cost - sum(share[bit] for bit in _bits(skills & missing))
            if raised < best[0]:
                branches.append((raised, spent + cost, missing & ~skills, [*team, pair]))
            steps += 1
        stack += sorted(branches, reverse=True)
    return min([best[0], *(floor for floor, *_ in stack)]), best[1]


def _bits(mask: int) -> list[int]:
    bits = []
    while mask:
        bits.append(mask & -mask)
        mask &= mask - 1
    return bits


def _best_closed_set(market: Market, net: dict[int, float]) -> float:
    """Leaves are folded into their one prerequisite; whatever is left is a minimum cut."""
    needed = market.with_prerequisites(market.required)
    total = math.fsum(net.pop(subtask) for subtask in np.flatnonzero(needed).tolist())
    before: dict[int, list[int]] = {subtask: [] for subtask in net}
    for first, then in zip(market.before.tolist(), market.after.tolist(), strict=True):
        if first in net and then in net:
            before[then].append(first)
    for subtask in reversed(market.order):
        if (
            subtask in net
            and len(before[subtask]) < 2
            and not any(s in net for s in market.successors[subtask])
        ):
            gain = max(0.0, net.pop(subtask))
            if before[subtask]:
                net[before[subtask][0]] += gain
            else:
                total += gain
    return total + (_by_minimum_cut(net, before) if net else 0.0)


def _by_minimum_cut(net: dict[int, float], before: dict[int, list[int]]) -> float:
    import networkx as nx

    dag = nx.DiGraph([(subtask, first) for subtask in net for first in before[subtask]])
    unit = Fraction(max(map(abs, net.values())) or 1) / 2**80
    weight = {
        subtask: math.ceil(Fraction(value) / unit) for subtask, value in net.items()
    }  # flows need integers
    total = 0
    for component in nx.weakly_connected_components(dag):
        network: nx.DiGraph[int | str] = nx.DiGraph(list(dag.out_edges(component)))
        network.add_edges_from(("source", t, {"capacity": max(0, weight[t])}) for t in component)
        network.add_edges_from((t, "sink", {"capacity": max(0, -weight[t])}) for t in component)
        total += sum(max(0, weight[t]) for t in component) - int(
            nx.maximum_flow_value(network, "source", "sink")
        )
    return float(total * unit)
