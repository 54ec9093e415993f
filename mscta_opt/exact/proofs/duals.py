"""The worker prices that prove a matching optimal, so that its proof needs no linear program."""

import math

import numpy as np

from mscta_opt.exact.parts.record import Leaf
from mscta_opt.problem.arrays import min_by
from mscta_opt.problem.market import Market, Plan


def matching_leaf(market: Market, plan: Plan) -> Leaf:
    """Return the least prices at which no subtask prefers another worker to its own, or to none.

    They are the lengths of longest alternating paths, found by the Bellman-Ford method.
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
