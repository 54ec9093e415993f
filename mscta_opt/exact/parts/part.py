"""An independent piece of a batch, and all that is known about it so far."""

import math
from collections.abc import Sequence

import numpy as np

from mscta_opt.exact.parts.bounds import simple_bound
from mscta_opt.problem.arrays import Ints, ints
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.standing import CLOSED_GAP, Standing

# Solvers' tolerances are absolute, so money is rescaled: the largest budget becomes between these two.
COARSEST_SCALE, FINEST_SCALE = 1e3, 1e7
# The share of the largest budget below which a floating-point solver cannot be asked to see.
RESOLUTION = 1e-9


class Part(Standing[Plan]):
    def __init__(self, market: Market, for_proof: bool = False) -> None:
        """A part that is `for_proof` starts with no bound but its budgets, and closes even the finest gap."""
        super().__init__(math.fsum(market.budget.tolist()) * (1 + 1e-15), market.made_up_profit)
        self.market, self.for_proof = market, for_proof
        self.too_dear: list[Ints] = []  # teams that a solver chose, but that break the `team` rule by a hair
        self.largest = float(market.budget.max(initial=0))
        if not for_proof:
            self.claim("simple", simple_bound(market), 1e-14 * float(market.budget @ market.skill_count))
        self.offer(np.arange(0))

    def offer(self, plan: Plan) -> None:
        """Keep a plan in which every team completes its subtask, if it meets the demands and is the best."""
        profit = self.market.exact_profit(plan)
        if profit > self.exact_profit and self.market.meets_demands(plan):
            self.keep(plan, profit)

    def is_within(self, gap: float, closed: float = CLOSED_GAP / 2) -> bool:
        """Whether its relative gap is at most `gap`, or `closed` of the stake, or lost in floating point.

        Whether that is close enough is for the bracket of the whole batch to say.
        """
        bound, profit = self.exact_bound, self.exact_profit
        if -math.inf in (bound, profit):
            return bound == -math.inf
        blur = 0.0 if self.for_proof else RESOLUTION * self.largest
        return bound - profit <= max(gap * abs(float(bound)), closed * self.stake) + blur

    @property
    def unit(self) -> float:
        """The sum that a solver should count as 1: fine enough to resolve what is at stake."""
        largest = self.largest or 1.0
        return min(max(self.stake, largest * COARSEST_SCALE / FINEST_SCALE), largest) / COARSEST_SCALE

    @property
    def is_ill_scaled(self) -> bool:
        """Whether the profit in sight is lost beside the largest budget, in a floating-point solver."""
        smallest = float(self.market.budget[self.market.budget > 0].min(initial=self.largest))
        return self.largest * 1e-5 > max(abs(self.profit) if self.incumbent is not None else 0, smallest)


def joined_plan(parts: Sequence[Part]) -> Plan:
    """The parts' incumbents, as pairs of the whole market."""
    return np.sort(np.concatenate([ints(), *(part.market.origin[part.incumbent] for part in parts)]))
