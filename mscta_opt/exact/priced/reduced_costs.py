"""Reduced costs: how far below the Lagrangian bound a plan must fall if it makes a given choice."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.patterns import Patterns, pattern_costs, skillset_costs
from mscta_opt.exact.priced.prices import Pricing, Relaxation
from mscta_opt.problem.arrays import Floats, min_by


class ReducedCosts(NamedTuple):
    pricing: Pricing
    patterns: Patterns
    subtask: Floats  # by subtask: the reduced cost of completing it
    pattern: Floats
    unlisted: Floats  # by subtask: a lower bound on the reduced cost of any pattern that is not listed
    candidate: Floats


def reduced_costs_of(relaxation: Relaxation, pricing: Pricing, most: int, margin: float) -> ReducedCosts:
    """Compute the reduced costs, listing up to `most` patterns per subtask, within `margin` of its best."""
    skillsets, least = relaxation.skillsets, pricing.covers.least
    patterns, _, unlisted = relaxation.covers(pricing.candidate_cost, most, margin)
    skillset_cost = skillset_costs(skillsets, pricing.candidate_cost)
    subtask = np.maximum(0, -pricing.margin)
    pattern = pattern_costs(patterns, skillset_cost) + (subtask - least)[patterns.subtask]
    unlisted = subtask + np.maximum(0, unlisted - least)
    skillset = min_by(patterns.skillset, np.repeat(pattern, np.diff(patterns.first_slot)), len(skillset_cost))
    candidate = (np.minimum(skillset, unlisted[skillsets.subtask]) - skillset_cost)[
        skillsets.skillset
    ] + pricing.candidate_cost
    return ReducedCosts(pricing, patterns, subtask, pattern, unlisted, candidate)
