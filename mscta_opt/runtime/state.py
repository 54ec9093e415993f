"""Where a search stands: its incumbent, the bounds that have been claimed, and the solvers that failed."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from threading import RLock
from typing import Generic, NamedTuple, TypeVar

# The status `optimal` allows a gap of this share of the profit, and of that share of the plan's cost.
PROFIT_TOLERANCE, COST_TOLERANCE = Fraction(1, 10**6), Fraction(1, 10**5)
OPTIMALITY_TOLERANCE = float(PROFIT_TOLERANCE)
CLOSED_GAP = 1e-8  # the relative gap at which a search in floating point stops
GRAIN_DOUBT = Fraction(1, 2000)  # a bound this close below a multiple of the grain counts as reaching it
FAILURES = (RuntimeError, OSError, ImportError, MemoryError)  # of a solver; another may yet succeed

Money = float | Fraction
Plan = TypeVar("Plan")

# What a bound can rest on, besides the word of a solver, which goes by the solver's name.
CHECKED_PROOF, OWN_SEARCH = "proof", "search"


class Witness(NamedTuple):
    """The source of a claim. Any source that is no Witness is our own search."""

    name: str
    run: Hashable


def exact_total(amounts: Sequence[Money]) -> Money:
    """The sum with no rounding. It is minus infinity if one of the amounts is."""
    return -math.inf if -math.inf in amounts else sum((Fraction(amount) for amount in amounts), Fraction(0))


def stake_of(profit: Money, cost: Money) -> Fraction:
    """The amount of which tolerances are shares. `profit` is a plan's, less whatever in it is made up.

    The cost caps it, since budgets far above the costs would otherwise hide a much dearer plan.
    """
    size = abs(Fraction(profit))
    return min(size, Fraction(cost) * COST_TOLERANCE / PROFIT_TOLERANCE) if cost > 0 else size


def rounded_up(amount: Money) -> float:
    """The least double that is not below the amount."""
    nearest = float(amount)
    return nearest if nearest >= amount else math.nextafter(nearest, math.inf)


class Bounds(NamedTuple):
    """The optimum lies from `profit` to `bound`. Tolerances are shares of `stake`; see `stake_of`.

    `profit` is minus infinity while there is no plan, and `bound` once it is proved that there is none.
    """

    profit: Money
    bound: Money
    stake: Money

    @property
    def headroom(self) -> Money:
        """How much more any plan could earn, exactly."""
        return math.inf if self.profit == -math.inf else max(exact_total([self.bound, -self.profit]), 0)

    @property
    def is_infeasible(self) -> bool:
        return self.bound == -math.inf

    @property
    def is_optimal(self) -> bool:
        return not self.is_infeasible and self.headroom <= PROFIT_TOLERANCE * Fraction(self.stake)

    def is_within(self, gap: float) -> bool:
        """Whether a search that was asked for this relative gap may stop."""
        return self.is_infeasible or self.is_optimal or self.headroom <= gap * abs(float(self.bound))

    def rounded(self) -> tuple[float, float]:
        """The profit and the bound as doubles. A bound above the profit is rounded up, never down."""
        profit = float(self.profit)
        return profit, rounded_up(self.bound) if self.headroom or self.is_infeasible else profit


class SearchState(Generic[Plan]):
    """Several threads may keep plans and claim bounds at once. No solver's word outweighs a known plan."""

    def __init__(
        self, ceiling: Money, income: Callable[[Plan], tuple[Money, Money]], grain: float = 0.0
    ) -> None:
        """`ceiling` is a bound that needs no solver.

        `income` gives the sum of a plan's budgets, and the part of that sum which is made up. If there is a
        `grain`, every profit is a multiple of it, and so is the best bound.
        """
        self.incumbent: Plan | None = None
        self.exact_profit: Money = -math.inf
        self.profit = -math.inf
        self.real_profit: Money = 0  # the incumbent's, less what is made up
        self.cost: Money = 0  # the incumbent's
        self.failures: list[str] = []
        self.on_plan: Callable[[Plan], object] = lambda _: None
        self.on_claim: Callable[[], object] = lambda: None
        self._ceiling, self._income, self.grain = ceiling, income, Fraction(grain)
        self._claims: dict[Hashable, Money] = {}
        self._lock = RLock()

    def keep(self, plan: Plan, profit: Money) -> None:
        """Make a valid plan the incumbent, if it is better."""
        with self._lock:
            if profit > self.exact_profit:
                budgets, made_up = self._income(plan)
                self.real_profit, self.cost = profit - made_up, budgets - profit
                self.incumbent, self.exact_profit, self.profit = plan, profit, float(profit)
                self.on_plan(plan)

    def claim(self, source: Hashable, bound: Money, error: float = 0.0) -> None:
        """Record a source's latest bound, which may be too low by up to `error`."""
        if (grain := self.grain) and math.isfinite(bound):
            bound, error = math.floor((Fraction(bound) + Fraction(error)) / grain + GRAIN_DOUBT) * grain, 0.0
        with self._lock:
            self._claims[source] = bound + error if error else bound
        self.on_claim()

    @contextmanager
    def attempting(self, name: str) -> Iterator[None]:
        """Note a solver's failure inside a `with` block, and go on after it."""
        try:
            yield
        except FAILURES as error:
            self.failures.append(f"{name} failed: {error}")

    @property
    def stake(self) -> float:
        return float(stake_of(self.real_profit, self.cost))

    @property
    def exact_bound(self) -> Money:
        """The least claim that the incumbent does not refute."""
        with self._lock:
            profit, claims = self.exact_profit, [self._ceiling, *self._claims.values()]
        if min(claims) >= profit:
            return min(claims)
        # A claim that rounding has left a hair below the incumbent may be off by as much the other way.
        earned = Fraction(profit)
        believed = (Fraction(claim) for claim in claims if claim >= earned - 10 * CLOSED_GAP * abs(earned))
        return min(earned + abs(claim - earned) for claim in believed)

    @property
    def rests_on(self) -> str:
        """Whose word the bound is."""
        with self._lock:
            bound, claims = self.exact_bound, dict(self._claims)
        if bound >= self._ceiling:
            return OWN_SEARCH
        apart = {
            source: 0.0 if claim == bound else abs(float(claim - bound)) for source, claim in claims.items()
        }
        source = min(apart, key=apart.__getitem__)
        return source.name if isinstance(source, Witness) else OWN_SEARCH

    @property
    def bound(self) -> float:
        return float(self.exact_bound)

    @property
    def bounds(self) -> Bounds:
        return bounds_of([self])


def bounds_of(parts: Iterable[SearchState[Plan]]) -> Bounds:
    """For a problem that is the sum of independent parts."""
    parts = list(parts)
    profit = exact_total([part.exact_profit for part in parts])
    stake = stake_of(sum(part.real_profit for part in parts), sum(part.cost for part in parts))
    return Bounds(profit, exact_total([part.exact_bound for part in parts]), stake)
