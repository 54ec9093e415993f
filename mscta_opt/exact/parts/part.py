"""An independent piece of the problem, and all that is known about it so far."""

import math
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from threading import Lock

import numpy as np

from mscta_opt.exact.parts.bounds import simple_bound
from mscta_opt.problem.arrays import Ints, ints
from mscta_opt.problem.market import Market, Plan

# A gap this small is closed. It is a hundredth of what the status `optimal` allows.
CLOSED_GAP = 1e-8
# Solvers' tolerances are absolute, so money is rescaled: the largest sum becomes between these two.
COARSEST_SCALE, FINEST_SCALE = 1e3, 1e7
# The share of the largest budget below which a floating-point solver cannot be asked to see.
RESOLUTION = 1e-9

Money = float | Fraction


class Part:
    """Several threads may offer plans and claim bounds at once."""

    def __init__(self, market: Market, for_proof: bool = False) -> None:
        """A part that is `for_proof` starts with no bound but its budgets, and takes no gap for too fine."""
        self.market, self.for_proof = market, for_proof
        self.on_plan: Callable[[Plan], object] = lambda _: None
        self.on_claim: Callable[[], object] = lambda: None
        self.incumbent: Plan | None = None
        self.exact_profit: Money = -math.inf
        self.profit = -math.inf
        self.too_dear: list[Ints] = []  # teams that a solver chose, but that break the `team` rule by a hair
        self.failures: list[str] = []
        self.largest = float(market.budget.max(initial=0))
        self._lock = Lock()
        self._claims: dict[Hashable, Money] = {}
        self._all_budgets = math.fsum(market.budget.tolist()) * (1 + 1e-15)
        if not for_proof:
            self.claim("simple", simple_bound(market), 1e-14 * float(market.budget @ market.skill_count))
        self.offer(np.arange(0))

    def offer(self, plan: Plan) -> None:
        """Keep a settled plan if it is the best so far."""
        profit = self.market.exact_profit(plan)
        if profit > self.exact_profit and self.market.meets_demands(plan):
            with self._lock:
                if profit > self.exact_profit:
                    self.incumbent, self.exact_profit, self.profit = plan, profit, float(profit)
                    self.on_plan(plan)

    def claim(self, source: Hashable, bound: Money, error: float = 0.0) -> None:
        """Record a source's latest bound, which may be too low by up to `error`."""
        with self._lock:
            self._claims[source] = bound + error if error else bound
        self.on_claim()

    @property
    def exact_bound(self) -> Money:
        """The least bound that no known plan refutes; minus infinity if the part is infeasible."""
        with self._lock:
            profit, claims = self.exact_profit, [self._all_budgets, *self._claims.values()]
        if min(claims) >= profit:
            return min(claims)
        # A claim that falls a hair short is as uncertain upwards.
        earned = Fraction(profit)
        believed = (Fraction(claim) for claim in claims if claim >= earned - 10 * CLOSED_GAP * abs(earned))
        return min(earned + abs(claim - earned) for claim in believed)

    @property
    def bound(self) -> float:
        return float(self.exact_bound)

    def is_within(self, gap: float) -> bool:
        """Or as close as floating point can tell. Whether that is enough is for the whole plan to say."""
        bound = self.bound
        blur = 0.0 if self.for_proof else RESOLUTION * self.largest
        return bound == -math.inf or bound - self.profit <= max(gap, CLOSED_GAP / 2) * abs(bound) + blur

    @property
    def unit(self) -> float:
        """The sum that a solver should count as 1: fine enough to resolve the profit at stake."""
        at_stake, largest = abs(self.profit) if self.incumbent is not None else 0.0, self.largest or 1.0
        return min(max(at_stake, largest * COARSEST_SCALE / FINEST_SCALE), largest) / COARSEST_SCALE

    @property
    def is_ill_scaled(self) -> bool:
        """Whether the profit in sight is lost beside the largest budget, in a floating-point solver."""
        smallest = float(self.market.budget[self.market.budget > 0].min(initial=self.largest))
        return self.largest * 1e-5 > max(abs(self.profit) if self.incumbent is not None else 0, smallest)


def exact_total(amounts: Sequence[Money]) -> Money:
    """Minus infinity if one of them is."""
    return -math.inf if -math.inf in amounts else sum((Fraction(amount) for amount in amounts), Fraction(0))


def rounded(profit: Money, bound: Money) -> tuple[float, float]:
    """A whole plan's profit and bound as they are reported: a gap that is closed is shown as none."""
    is_closed = profit > -math.inf and exact_total([bound, -profit]) <= CLOSED_GAP * abs(float(profit))
    return float(profit), float(profit if is_closed and bound > -math.inf else bound)


def joined_plan(parts: Sequence[Part]) -> Plan:
    """The parts' plans, as pairs of the whole market."""
    return np.sort(np.concatenate([ints(), *(part.market.origin[part.incumbent] for part in parts)]))
