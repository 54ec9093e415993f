"""The easy case: with one worker per subtask and no prerequisites, the problem is maximum-weight matching."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mscta_opt.exact.parts.record import Leaf
from mscta_opt.problem.arrays import Flags, Floats, Ints, exact_sum, flags, ints, min_by, spans, starts
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.state import CLOSED_GAP, Money, stake_of

ALWAYS_EXACT = 100_000  # beyond so many pairs, rounding may leave a gap far below every tolerance
FINEST_EXPONENT = -1074  # every double is a whole multiple of 2 to this power


def best_matching(market: Market) -> tuple[Plan, Money]:
    """Return the best plan and an upper bound, from a minimum-cost flow in which a worker may stay idle.

    The bound is minus infinity if the required subtasks cannot all be staffed.
    """
    pairs = np.flatnonzero((market.cost < market.budget[market.subtask]) | market.required[market.subtask])
    if not len(pairs):
        return pairs, -math.inf if market.required.any() else Fraction(0)
    workers, optional = np.arange(market.worker_count), np.flatnonzero(~market.required)
    sink = market.worker_count + market.subtask_count

    # Budgets and costs lie on arcs of their own, since a double may not hold their difference.
    tail = np.concatenate([market.worker[pairs], workers, market.worker_count + optional])
    head = np.append(market.worker_count + market.subtask[pairs], np.full(len(tail) - len(pairs), sink))
    cost = np.concatenate([market.cost[pairs], np.zeros(len(workers)), -market.budget[optional]])
    supply = np.append(np.ones_like(workers), -ints(market.required))

    best: tuple[Plan, Money] = ints(), -math.inf
    for used, gap in _ever_finer_flows(tail, head, cost, np.append(supply, -supply.sum())):
        plan = pairs[used[: len(pairs)]]
        profit, (budgets, made_up) = market.exact_profit(plan), market.income(plan)
        best = plan, profit + gap
        if len(pairs) > ALWAYS_EXACT and gap <= CLOSED_GAP / 10 * stake_of(
            profit - made_up, budgets - profit
        ):
            break
    return best


def _ever_finer_flows(tail: Ints, head: Ints, cost: Floats, supply: Ints) -> Iterator[tuple[Flags, Fraction]]:
    """Yield the arcs of a flow of unit capacities, and how much cheaper another could be, until that is 0.

    The flow solver takes whole numbers, so it first gets the leading bits of the costs. Their reduced costs
    are small on every arc that is still in doubt, which leaves room for the next bits in the next round.
    """
    node_count, arc_count = len(supply), len(cost)
    bits = min(44, 56 - node_count.bit_length())  # the solver multiplies costs by the node count, in 64 bits
    # The bits yet to come add less than 1 to each arc of a cycle, so they cannot outweigh this reduced cost.
    decisive = node_count + 1
    exponent = max(math.frexp(np.abs(cost).max())[1] - bits, FINEST_EXPONENT)
    arcs, whole, rest = ints(np.arange(arc_count)), np.zeros(arc_count, dtype=np.int64), cost
    while True:
        unit = math.ldexp(1, exponent)
        whole, rest = whole + ints(np.trunc(rest / unit)), np.fmod(rest, unit)
        if (used := _cheapest_flow(tail, head, whole, supply)) is None:
            return
        gap = exact_sum(np.abs(rest[np.where(used, rest > 0, rest < 0)]))
        yield flags(arc_count, arcs[used]), gap
        if not gap:
            return
        potential = _potentials(tail, head, whole, used, node_count)
        reduced = whole + potential[tail] - potential[head]
        kept = reduced < decisive
        arcs, tail, head, reduced = (numbers[kept] for numbers in (arcs, tail, head, reduced))
        rest = np.where(reduced <= -decisive, 0, rest[kept])
        step = min(bits - decisive.bit_length(), exponent - FINEST_EXPONENT)
        whole, exponent = np.maximum(reduced, -decisive) << step, exponent - step


def _cheapest_flow(tail: Ints, head: Ints, cost: Ints, supply: Ints) -> Flags | None:
    """Return which arcs a cheapest flow uses, or None if no flow meets the supplies."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tail, head, np.ones_like(tail), cost)
    flow.set_nodes_supplies(np.arange(len(supply)), supply)
    if (status := flow.solve()) == flow.INFEASIBLE:
        return None
    if status != flow.OPTIMAL:
        raise RuntimeError(f"the flow solver ended with {status}")
    return np.asarray(flow.flows(arcs) > 0)


def _potentials(tail: Ints, head: Ints, cost: Ints, used: Flags, node_count: int) -> Ints:
    """Return the duals of a cheapest flow: shortest distances in its residual graph, by Bellman-Ford."""
    origin, target = np.where(used, head, tail), np.where(used, tail, head)
    length, by_origin = np.where(used, -cost, cost), np.argsort(origin)
    first = starts(np.bincount(origin, minlength=node_count))
    distance, improved = np.zeros(node_count, dtype=np.int64), np.arange(node_count)
    for _ in range(node_count + 1):
        arcs, before = by_origin[spans(first[improved], first[improved + 1])], distance.copy()
        np.minimum.at(distance, target[arcs], before[origin[arcs]] + length[arcs])
        if not len(improved := np.flatnonzero(distance < before)):
            return distance
    raise RuntimeError("the flow solver's flow is not the cheapest")


def matching_leaf(market: Market, plan: Plan) -> Leaf:
    """Return the least prices at which no subtask prefers another worker to its own, or to none.

    They prove the matching optimal with no linear program. They are the lengths of longest alternating paths,
    found by the Bellman-Ford method.
    """
    price, kept = np.zeros(market.worker_count), market.budget.copy()
    for _ in range(len(plan) + 1):
        kept[market.subtask[plan]] = market.cost[plan] + price[market.worker[plan]]  # the most that it pays
        offered = kept[market.subtask] - market.cost
        offered[plan] = 0
        raised = np.maximum(price, -min_by(market.worker, -offered, market.worker_count))
        if np.allclose(raised, price, rtol=1e-13, atol=0):
            break
        price = raised
    workers = np.flatnonzero(price)
    return Leaf(math.inf, workers, price[workers])
