"""The maximum-weight closure problem: choose the most valuable set of subtasks closed under prerequisites.

One prerequisite of each subtask is kept, which makes a forest that dynamic programming solves exactly. Every
other arc is relaxed with a Lagrange multiplier, its *precedence dual*, which the successor pays and the
prerequisite receives. Any non-negative duals give an upper bound, and the best duals make it exact.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Flags, Floats, Ints, ints
from mscta_opt.problem.market import Market
from mscta_opt.runtime.kernels.compiled import compiled


class Forest(NamedTuple):
    order: Ints  # prerequisites first
    parent: Ints  # -1 for a root
    needed: Flags  # required, or a prerequisite of one that is
    arc: Ints  # the relaxed arcs
    before: Ints
    after: Ints


def forest_of(market: Market) -> Forest:
    needed = market.with_prerequisites(market.required)
    arcs = np.flatnonzero(~needed[market.before])
    arcs = arcs[np.argsort(-market.rank[market.before[arcs]], kind="stable")]
    kept = arcs[np.unique(market.after[arcs], return_index=True)[1]]
    parent = np.full(market.subtask_count, -1)
    parent[market.after[kept]] = market.before[kept]
    relaxed = np.setdiff1d(arcs, kept)
    return Forest(ints(market.order), parent, needed, relaxed, market.before[relaxed], market.after[relaxed])


@compiled
def best_closure(forest: Forest, precedence_duals: Floats, value: Floats) -> float:
    """Return the value of the best closed set under these duals.

    On entry `value` holds each subtask's net profit. It is overwritten with the subtask's *margin*: the best
    total with the subtask, less the best total without it.
    """
    for arc in range(len(precedence_duals)):
        value[forest.before[arc]] += precedence_duals[arc]
        value[forest.after[arc]] -= precedence_duals[arc]
    total = 0.0
    for i in range(len(value) - 1, -1, -1):
        subtask = forest.order[i]
        if forest.needed[subtask]:
            total += value[subtask]
            value[subtask] = np.inf
        elif forest.parent[subtask] < 0:
            total += max(0.0, value[subtask])
        else:
            value[forest.parent[subtask]] += max(0.0, value[subtask])
    for subtask in forest.order:
        if forest.parent[subtask] >= 0:
            value[subtask] += min(0.0, value[forest.parent[subtask]] - max(0.0, value[subtask]))
    return total
