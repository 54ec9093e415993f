"""Turns the multipliers of subgradient descent into the start of the branch-and-price tree."""

import numpy as np

from mscta_opt.exact.parts.record import Leaf, RowNumbers
from mscta_opt.exact.priced.covers import search_covers
from mscta_opt.exact.priced.patterns import Patterns, gather, skillset_costs
from mscta_opt.exact.priced.prices import Pricing, Relaxation
from mscta_opt.exact.tree.model import Point, TeamModel, proof_rows
from mscta_opt.exact.tree.pricing import COVER_STEPS, limits_of
from mscta_opt.problem.arrays import sum_by
from mscta_opt.problem.market import Market

MOST_PATTERNS, PATTERNS = 150, 100_000  # for one subtask, and for all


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


def root_point(model: TeamModel, leaf: Leaf, pricing: Pricing) -> Point:
    """Return a point with the leaf's multipliers, and as yet no teams."""
    cuts = np.flatnonzero(np.isin(model.proof_row, leaf.rows))
    dual = np.append(-np.nan_to_num(pricing.covers.least, posinf=0), leaf.on(proof_rows(model, cuts)))
    teams = np.zeros((0, model.skillsets.largest_team.max(initial=1)), np.int32)
    return Point(teams, (pricing.margin > 0).astype(np.float32), cuts, dual)


def likely_patterns(market: Market, model: TeamModel, point: Point, margin: float) -> Patterns:
    """List the patterns that are cheapest at a point's prices for the workers."""
    skillsets, count = model.skillsets, market.subtask_count
    cost = skillset_costs(skillsets, skillsets.cost + point.dual[count + skillsets.worker])
    most = min(MOST_PATTERNS, 8 + PATTERNS // count)
    sizes, slots, _ = search_covers(
        skillsets, cost, limits_of(market, model), np.arange(count), most, margin, COVER_STEPS
    )
    return gather(skillsets, sizes, slots)
