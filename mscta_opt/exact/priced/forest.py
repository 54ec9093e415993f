"""The best set of subtasks that is closed under prerequisites, given what each one nets.

One prerequisite of each subtask is kept, which makes a forest, solved exactly. Each further arc carries a
toll instead: its successor pays it and its prerequisite receives it. Any tolls give a valid bound, and
the best tolls lose nothing.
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
    arc: Ints  # the arcs that carry tolls
    before: Ints
    after: Ints


def forest_of(market: Market) -> Forest:
    needed = market.with_prerequisites(market.required)
    arcs = np.flatnonzero(~needed[market.before])
    arcs = arcs[np.argsort(-market.rank[market.before[arcs]], kind="stable")]
    kept = arcs[np.unique(market.after[arcs], return_index=True)[1]]
    parent = np.full(market.subtask_count, -1)
    parent[market.after[kept]] = market.before[kept]
    tolled = np.setdiff1d(arcs, kept)
    return Forest(ints(market.order), parent, needed, tolled, market.before[tolled], market.after[tolled])


@compiled
def best_closure(forest: Forest, tolls: Floats, value: Floats) -> float:
    """Return the best total. `value` holds each subtask's net, and ends as its *margin*: the best total
    with the subtask, less the best total without it.
    """
    for arc in range(len(tolls)):
        value[forest.before[arc]] += tolls[arc]
        value[forest.after[arc]] -= tolls[arc]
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
