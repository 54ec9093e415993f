"""Converts the multipliers of subgradient descent into those of the root of the branch-and-price tree."""

import numpy as np

from mscta_opt.exact.parts.record import Leaf, RowNumbers
from mscta_opt.exact.priced.prices import Pricing, Relaxation
from mscta_opt.problem.arrays import sum_by


def root_leaf(relaxation: Relaxation, pricing: Pricing) -> Leaf:
    """Return multipliers on the tree's rows that prove the same bound as `pricing`.

    Descent enforces the arcs of its prerequisite forest directly, whereas the tree needs a multiplier on
    each. That multiplier is the most that the arc's successor can earn together with its descendants.
    """
    market, forest, numbers = relaxation.market, relaxation.forest, RowNumbers(relaxation.market)
    count = market.subtask_count
    net = pricing.reward - pricing.covers.least
    net += sum_by(forest.before, pricing.precedence_duals, count) - sum_by(
        forest.after, pricing.precedence_duals, count
    )
    value, parent = net.tolist(), forest.parent.tolist()
    for subtask in reversed(market.order):
        if parent[subtask] >= 0:
            value[parent[subtask]] += max(0.0, value[subtask])
    precedence_duals = np.where(
        forest.parent[market.after] == market.before, np.maximum(0, value)[market.after], 0
    )
    precedence_duals[forest.arc] = pricing.precedence_duals

    cuts = pricing.cuts
    workers = relaxation.skillsets.worker[cuts.candidate[cuts.first_candidate[:-1]]]
    gates, cut = np.unique(numbers.gates(workers, cuts.gate), return_inverse=True)
    rows = np.append(np.arange(numbers.first_gate), gates)
    multipliers = np.concatenate(
        [pricing.price, precedence_duals, sum_by(cut, pricing.cut_price, len(gates))]
    )
    return Leaf(pricing.bound + pricing.error, rows[multipliers > 0], multipliers[multipliers > 0])
