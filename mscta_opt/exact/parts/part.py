"""An independent part of a batch, with its incumbent (the best plan so far) and its upper bounds."""

import math
from collections.abc import Sequence

import numpy as np

from mscta_opt.exact.parts.bounds import simple_bound
from mscta_opt.problem.arrays import Ints, ints
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.state import CLOSED_GAP, COST_TOLERANCE, SearchState

# Solvers' tolerances are absolute, so money is rescaled until the largest amount lies in this range.
COARSEST_SCALE, FINEST_SCALE = 1e3, 1e7
# A floating-point solver cannot resolve amounts below this fraction of the largest.
RESOLUTION = 1e-9


class Part(SearchState[Plan]):
    def __init__(self, market: Market, for_proof: bool = False) -> None:
        """With `for_proof`, the first bound is the sum of the budgets, and no gap is put down to rounding."""
        super().__init__(math.fsum(market.budget.tolist()) * (1 + 1e-15), market.income, market.grain)
        self.market, self.for_proof = market, for_proof
        self.too_dear: list[Ints] = []  # teams that a solver chose, but that just break the `team` rule
        self.nodes = 0  # of our own trees
        self.lock = self._lock  # whoever holds it sees no new plan or claim
        self._largest_budget = float(market.budget.max(initial=0))
        self._largest_cost = float(market.cost.max(initial=0))
        if not for_proof:
            loss = -bound if -math.inf < (bound := simple_bound(market)) < 0 else 0.0
            self.claim("simple", bound, 1e-14 * (float(market.budget @ market.skill_count) + loss))
        self.offer(np.arange(0))

    def offer(self, plan: Plan) -> None:
        """Make a plan the incumbent if it is better and meets the locks and requirements.

        Every team in the plan must complete its subtask.
        """
        profit = self.market.exact_profit(plan)
        if profit > self.exact_profit and self.market.meets_demands(plan):
            self.keep(plan, profit)

    def is_within(self, gap: float, closed: float = CLOSED_GAP / 2) -> bool:
        """Return whether the search of this part may stop.

        It may once the gap is at most `gap` times the bound or `closed` times the profit, give or take what
        floating point cannot resolve. `SolveState` decides separately whether the whole batch is solved.
        """
        bound, profit = self.exact_bound, self.exact_profit
        if -math.inf in (bound, profit):
            return bound == -math.inf
        blur = 0.0 if self.for_proof else RESOLUTION * self.largest
        return bound - profit <= max(gap * abs(float(bound)), closed * self.stake) + blur

    @property
    def largest(self) -> float:
        """The largest amount that matters: a budget, or a cost that locks and requirements may force."""
        return max(self._largest_budget, min(self._largest_cost, -self.profit))

    @property
    def prohibitive_cost(self) -> float:
        """A plan with a pair that costs this much is clearly worse than the incumbent."""
        return 2 * (float(self.market.budget.sum()) - self.profit) + (self.largest or 1.0)

    @property
    def unit(self) -> float:
        """The amount of money that a solver should count as 1, small enough to resolve the current profit."""
        return unit_for(self.stake, self.largest or 1.0)

    @property
    def hides_its_costs(self) -> bool:
        """Whether floating point cannot tell plans apart as finely as `optimal` asks, beside such budgets."""
        return self.cost > 0 and RESOLUTION * self.largest > 100 * COST_TOLERANCE * self.cost

    @property
    def is_ill_scaled(self) -> bool:
        """Whether both profit and smallest budget are too small beside the largest for floating point."""
        smallest = float(self.market.budget[self.market.budget > 0].min(initial=self.largest))
        return self.largest * 1e-5 > max(abs(self.profit) if self.incumbent is not None else 0, smallest)


def unit_for(stake: float, largest: float) -> float:
    """The unit of money that resolves a profit of `stake`, beside an amount as large as `largest`."""
    return min(max(stake, largest * COARSEST_SCALE / FINEST_SCALE), largest) / COARSEST_SCALE


def joined_plan(parts: Sequence[Part]) -> Plan:
    """Combine the parts' incumbents into one plan, numbered as in the market of the whole instance."""
    return np.sort(np.concatenate([ints(), *(part.market.origin[part.incumbent] for part in parts)]))
