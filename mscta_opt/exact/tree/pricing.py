"""Pricing: given a node's multipliers, compute their Lagrangian bound and the teams of least reduced cost."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.covers import Limits, search_covers
from mscta_opt.exact.priced.patterns import skillsets_of
from mscta_opt.exact.tree.cuts import Cuts
from mscta_opt.exact.tree.domain import Domain
from mscta_opt.problem.arrays import Floats, Ints, min_by, sum_by
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Market

COVER_STEPS = 50_000
ROUNDING = 1e-14  # the rounding error allowed for in a bound, relative to the size of its terms

Teams = Ints  # a matrix with one row per team, which lists its pairs and is padded with -1


class Priced(NamedTuple):
    bound: float  # includes the allowance for rounding
    rounding: float
    pair_price: Floats  # by pair: its cost plus its multipliers; a last entry of 0 serves the padding
    convexity_dual: Floats  # by subtask: the price at which a team has a reduced cost of 0
    margin: Floats  # by subtask: what completing it adds to the bound
    teams: Teams

    def reduced_costs(self, teams: Teams, market: Market) -> Floats:
        """Return each team's reduced cost: how far below the bound any plan with that team must fall."""
        return self.pair_price[teams].sum(axis=1) - self.convexity_dual[market.subtask[teams[:, 0]]]


class Pricer:
    def __init__(self, market: Market) -> None:
        self.market, self._skillsets = market, skillsets_of(market, apart=True)
        self.width = int(self._skillsets.largest_team.max(initial=1))
        self.cost = np.append(market.cost, 0.0)
        self.token = np.append(np.random.default_rng(0).integers(2**63, size=market.pair_count), 0)
        self._travel = market.cost * market.team_budget
        # Allow slightly more than the rule does, so that summing in another order excludes no feasible team.
        self._allowance = market.budget * (1 + SLACK) * (1 + ROUNDING)

    def price(self, domain: Domain, cuts: Cuts, multipliers: Floats, most: int, window: float) -> Priced:
        """Return the bound, and up to `most` teams per subtask, skipping reduced costs above `window`."""
        market, count = self.market, self.market.subtask_count
        workers, arcs = market.worker_count, len(market.after)
        price, precedence_dual, cut_price = np.split(multipliers, [workers, workers + arcs])
        pair_price = self.cost + sum_by(cuts.pair, cut_price[cuts.cut], len(self.cost))
        pair_price[:-1] += price[market.worker]
        received = (
            market.budget
            + sum_by(market.before, precedence_dual, count)
            + sum_by(cuts.gate, cut_price, count)
        )
        paid = sum_by(market.after, precedence_dual, count)
        reward = received - paid

        limits = Limits(np.where(domain.done, np.inf, reward + window), self._travel, self._allowance)
        live, least = np.flatnonzero(~domain.undone), np.full(count, np.inf)
        offered = np.where(domain.unused, np.inf, pair_price)
        sizes, slots, least[live] = search_covers(
            self._skillsets, offered, limits, live, most, window, COVER_STEPS
        )
        teams = np.full((len(sizes), self.width), -1)
        teams[np.arange(self.width) < sizes[:, None]] = slots
        least = np.minimum(least, min_by(market.subtask[teams[:, 0]], pair_price[teams].sum(axis=1), count))

        margin = reward - least
        size = received + paid + np.where(np.isfinite(least), least, 0)
        counted = domain.done | (margin > -ROUNDING * size)
        rounding = ROUNDING * float(price.sum() + size[counted].sum())
        bound = float(price.sum() + np.where(domain.done, margin, np.maximum(0, margin)).sum()) + rounding
        convexity_dual = np.where(domain.done, least, np.minimum(least, reward))
        return Priced(bound, rounding, pair_price, convexity_dual, margin, teams)
