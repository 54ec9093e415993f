"""Partition crossover: where two plans differ in independent places, take the better of them in each."""

import numpy as np

from mscta_opt.exact.parts.components import labels_under
from mscta_opt.problem.arrays import flags, sum_by
from mscta_opt.problem.market import Market, Plan


def crossed(market: Market, plan: Plan, other: Plan) -> Plan:
    """Return a plan as good as either. It keeps `plan` where `other` fails a lock or a requirement."""
    count, in_other, staffed = market.subtask_count, flags(market.pair_count, other), market.staffed(other)
    pairs = np.flatnonzero(flags(market.pair_count, plan) != in_other)
    change = 1.0 * staffed - market.staffed(plan)
    label = labels_under(market, pairs, np.flatnonzero(change[market.before] * change[market.after]))
    gain = change * market.budget + sum_by(
        market.subtask[pairs], market.cost[pairs] * (1 - 2 * in_other[pairs]), count
    )
    gain[market.subtask[market.locked & ~in_other]] = gain[market.required & ~staffed] = -np.inf
    is_better = (sum_by(label, gain, count) > 0)[label]
    return np.sort(np.append(plan[~is_better[market.subtask[plan]]], other[is_better[market.subtask[other]]]))
