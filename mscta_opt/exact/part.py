"""An independent piece of the problem, and all that is known about it so far."""

import math
from collections.abc import Callable, Hashable
from threading import Lock

import numpy as np

from mscta_opt.exact.bounds import simple_bound
from mscta_opt.problem.arrays import Ints
from mscta_opt.problem.market import Market, Plan

# A gap this small is closed. It is a hundredth of what the status `optimal` allows.
CLOSED_GAP = 1e-8
# Solvers' tolerances are absolute, so money is rescaled: the largest sum becomes between these two.
COARSEST_SCALE, FINEST_SCALE = 1e3, 1e7


class Part:
    """Several threads may offer plans and claim bounds at once."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.on_plan: Callable[[Plan], object] = lambda _: None
        self.on_claim: Callable[[], object] = lambda: None
        self.plan: Plan | None = None
        self.profit = -math.inf
        self.too_dear: list[Ints] = []  # teams that a solver chose, but that break the `team` rule by a hair
        self.failures: list[str] = []
        self._lock = Lock()
        self._claims: dict[Hashable, float] = {"simple": simple_bound(market)}
        self._largest = float(market.budget.max(initial=0)) or 1.0
        # An error this far below every budget is ignored, or no profit of 0 could ever be proved.
        self._negligible = 1e-7 * float(market.budget[market.budget > 0].min(initial=self._largest))
        self._dust = min(1e-12 * self._largest, self._negligible)
        self.offer(np.arange(0))

    def offer(self, plan: Plan) -> None:
        """Keep a settled plan if it is the best so far."""
        profit = self.market.profit(plan)
        if profit > self.profit and self.market.meets_demands(plan):
            with self._lock:
                if profit > self.profit:
                    self.plan, self.profit = plan, profit
                    self.on_plan(plan)

    def claim(self, source: Hashable, bound: float, error: float = 0.0) -> None:
        """Record a source's latest bound, which may be too low by up to `error`."""
        with self._lock:
            self._claims[source] = bound + (error if error > self._negligible else 0.0)
        self.on_claim()

    @property
    def bound(self) -> float:
        """The least bound that no known plan refutes; minus infinity if the part is infeasible."""
        with self._lock:
            profit, claims = self.profit, list(self._claims.values())
        if profit == -math.inf:
            return min(claims)
        resolution = max(CLOSED_GAP * abs(profit), self._dust)
        refuted_below = profit - max(10 * resolution, 1e-12 * self._largest)
        bound = min(
            (claim for claim in claims if claim >= refuted_below), default=float(self.market.budget.sum())
        )
        return profit if bound <= profit + resolution else bound

    def is_within(self, gap: float) -> bool:
        bound = self.bound
        return bound == -math.inf or bound - self.profit <= gap * abs(bound)

    @property
    def unit(self) -> float:
        """The sum that a solver should count as 1: fine enough to resolve the profit at stake."""
        at_stake = abs(self.profit) if self.plan is not None else 0.0
        return min(max(at_stake / 100, self._largest / FINEST_SCALE), self._largest / COARSEST_SCALE)

    @property
    def is_ill_scaled(self) -> bool:
        """Whether the profit in sight is lost beside the largest budget, in a floating-point solver."""
        return self._largest * 1e-5 > max(
            abs(self.profit) if self.plan is not None else 0, self._negligible * 1e7
        )
