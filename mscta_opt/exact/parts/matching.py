"""The easy case: with one worker per subtask and no prerequisites, the problem is maximum-weight matching."""

import numpy as np

from mscta_opt.problem.arrays import ints
from mscta_opt.problem.market import Market, Plan


def best_matching(market: Market) -> tuple[Plan, float]:
    """Return the best plan and an upper bound, from a minimum-cost flow in which a worker may stay idle."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    value = market.budget[market.subtask] - market.cost
    pairs = np.flatnonzero(value > 0)
    if not len(pairs):
        return pairs, 0.0
    workers = np.arange(market.worker_count)
    subtasks = np.arange(market.subtask_count) + market.worker_count
    sink = market.worker_count + market.subtask_count

    # Rounding up keeps the bound valid. The flow solver multiplies costs by the node count, in 64 bits.
    unit = value.max() / min(2.0**44, 2.0**56 / (sink + 1))
    weight = ints(np.ceil(value[pairs] / unit))
    tail = np.concatenate([market.worker[pairs], workers, subtasks])
    head = np.concatenate([subtasks[market.subtask[pairs]], np.full(sink, sink)])
    cost = np.concatenate([-weight, np.zeros(sink, dtype=np.int64)])

    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tail, head, np.ones_like(tail), cost)
    flow.set_nodes_supplies(np.append(workers, sink), np.append(np.ones_like(workers), -len(workers)))
    if (status := flow.solve()) != flow.OPTIMAL:
        raise RuntimeError(f"the flow solver ended with {status}")
    matched = flow.flows(arcs[: len(pairs)]) > 0
    return pairs[matched], float(weight[matched].sum() * unit)
