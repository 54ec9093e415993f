"""Chooses a region for large neighbourhood search: subtasks that compete for the same workers."""

import numpy as np

from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.reduced_costs import ReducedCosts
from mscta_opt.problem.arrays import Flags, flags, min_by, sum_by
from mscta_opt.problem.market import Plan


def pick_region(
    relaxation: Relaxation, reduced: ReducedCosts, plan: Plan, size: int, random: np.random.Generator
) -> Flags:
    """Return a mask of about `size` subtasks, grown from a random first one.

    A subtask is more likely to come first the further the plan falls short of the Lagrangian solution there.
    """
    market, skillsets, pricing = relaxation.market, relaxation.skillsets, reduced.pricing
    count, staffed = market.subtask_count, market.staffed(plan)
    if size >= count:
        return np.ones(count, dtype=np.bool_)
    subtask = skillsets.subtask[skillsets.skillset]
    in_plan = flags(market.pair_count, plan)[skillsets.pair]
    paid = sum_by(subtask[in_plan], pricing.candidate_cost[in_plan], count)
    regret = np.where(staffed, paid - pricing.covers.least + reduced.subtask, pricing.margin).clip(
        0, relaxation.scale
    )
    regret += 1e-3 * relaxation.scale
    region = flags(count, [random.choice(count, p=regret / regret.sum())])

    # Two subtasks are neighbours if one is a prerequisite of the other, or if one has a worker whose reduced
    # cost for the other is low.
    post = np.full(market.worker_count, -1)
    post[market.worker[plan]] = market.subtask[plan]
    rivals = np.flatnonzero(
        (post[skillsets.worker] >= 0) & ~in_plan & (reduced.candidate < 0.3 * relaxation.scale)
    )
    one = np.concatenate([subtask[rivals], market.before])
    other = np.concatenate([post[skillsets.worker[rivals]], market.after])
    kin = np.minimum(np.abs(pricing.margin[market.before]), np.abs(pricing.margin[market.after])) / 10
    length = np.concatenate([reduced.candidate[rivals], kin]) + 0.01 * relaxation.scale
    length *= random.exponential(size=len(length))
    one, other, length = np.concatenate([one, other]), np.concatenate([other, one]), np.tile(length, 2)
    while (grown := int(region.sum())) < size:
        border = region[one] & ~region[other]
        distance = min_by(other[border], length[border], count)
        distance[~region & np.isinf(distance)] = 1e300 * random.random(count)[~region & np.isinf(distance)]
        region[np.argsort(distance)[: min(1 + grown // 3, size - grown)]] = True
    return region
