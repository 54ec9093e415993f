"""Reduced costs: how far below the price bound any plan must fall if it makes a given choice."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.prices import Pricing, Relaxation
from mscta_opt.exact.priced.roles import Lineups, lineup_costs, role_costs
from mscta_opt.problem.arrays import Floats, min_by


class Losses(NamedTuple):
    pricing: Pricing
    lineups: Lineups
    subtask: Floats  # for completing it
    lineup: Floats
    unlisted: Floats  # by subtask: for any lineup that is not listed
    seat: Floats


def losses_of(relaxation: Relaxation, pricing: Pricing, most: int, margin: float) -> Losses:
    """With up to `most` lineups for each subtask, within `margin` of its best."""
    roles, least = relaxation.roles, pricing.covers.least
    lineups, _, unlisted = relaxation.covers(pricing.seat_cost, most, margin)
    role_cost = role_costs(roles, pricing.seat_cost)
    subtask = np.maximum(0, -pricing.margin)
    lineup = lineup_costs(lineups, role_cost) + (subtask - least)[lineups.subtask]
    unlisted = subtask + np.maximum(0, unlisted - least)
    role = min_by(lineups.role, np.repeat(lineup, np.diff(lineups.first_slot)), len(role_cost))
    seat = (np.minimum(role, unlisted[roles.subtask]) - role_cost)[roles.role] + pricing.seat_cost
    return Losses(pricing, lineups, subtask, lineup, unlisted, seat)
