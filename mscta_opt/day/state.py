"""A day's incumbent and bounds. Only routes that have passed the checker become the incumbent."""

from fractions import Fraction

import numpy as np

from mscta_opt.day.network.arrays import Routing, missing, profit_of
from mscta_opt.day.network.timing import earliest_starts
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.checker import Judgement
from mscta_opt.problem.arrays import Floats, exact_sum
from mscta_opt.problem.instance import index_of
from mscta_opt.runtime.jobs import Bounded, Found
from mscta_opt.runtime.state import CLOSED_GAP, OWN_SEARCH, Bounds, Money, SearchState, Witness

# A relative gap at which to stop, since CP-SAT needs another solve for each further digit.
ENOUGH = 10 * CLOSED_GAP


class RoutingState(SearchState[Routing]):
    """The incumbent and bounds of any search whose plans are routings."""

    def __init__(
        self, budgets: Floats, by_priority: bool, ceiling: Fraction, history: Fraction = Fraction(0)
    ) -> None:
        """With `by_priority`, budgets are artificial, and tolerances are relative to the cost alone.

        `history` is the sum of the budgets that every plan has earned already.
        """

        def income(routing: Routing) -> tuple[Fraction, Fraction]:
            total = history + exact_sum(budgets[np.unique(routing.visits[:, 1])])
            return total, total if by_priority else Fraction(0)

        super().__init__(ceiling, income)

    def tighten(self, bound: Fraction | float, source: str = OWN_SEARCH) -> None:
        if bound < self.exact_bound:
            self.claim(Witness(source, bound), bound)

    def is_within(self, gap: float) -> bool:
        bounds = self.bounds
        enough = max(gap * abs(float(bounds.bound)), ENOUGH * bounds.stake)
        return bounds.is_infeasible or bounds.headroom <= enough


class DayState(RoutingState):
    """The state of a day's search, whose profits include history and the cost of moves.

    The searches' own profits and bounds differ from these by the constant `prepared.offset`.
    """

    def __init__(self, prepared: PreparedDay) -> None:
        day, self.prepared = prepared.day, prepared
        ceiling = exact_sum(
            np.concatenate([day.budget, day.move_cost * (day.planned_size > 0), -day.fixed_cost.clip(max=0)])
        )
        super().__init__(
            day.budget,
            index_of(prepared.instance).by_priority,
            ceiling + prepared.offset,
            prepared.past_budgets,
        )
        # The best routing that lacks a required subtask, for use while there is no incumbent.
        self.best_incomplete: Routing | None = None
        self._incomplete_rank: tuple[int, Fraction] | None = None
        self._stake = Fraction(0)
        self.hear(Bounded(prepared.presolved.bound))

    @property
    def exact_bound(self) -> Money:
        """With made-up budgets, only another point of priority can beat a schedule that costs nothing."""
        with self._lock:
            bound, profit, is_free = super().exact_bound, self.exact_profit, self.cost == 0
        return profit if is_free and bound - profit < self.prepared.priority_value / 2 else bound

    @property
    def bounds(self) -> Bounds:
        with self._lock:
            return Bounds(self.exact_profit, self.exact_bound, self._stake)

    @property
    def stake(self) -> float:
        return float(self._stake)

    @property
    def best(self) -> Routing | None:
        return self.best_incomplete if self.incumbent is None else self.incumbent

    def is_closed_by(self, bound: Money) -> bool:
        """Whether this bound alone shows that the incumbent is optimal, or that there can be none."""
        bounds = self.bounds._replace(bound=bound)
        return bound >= bounds.profit and bounds.is_within(0.0)

    def hear(self, message: object, source: str = OWN_SEARCH) -> None:
        match message:
            case Found(routing):
                self.offer(routing)
            case Bounded(bound):
                self.tighten(Fraction(bound) + self.prepared.offset if bound > -np.inf else bound, source)

    def offer(self, routing: Routing) -> None:
        """Keep a routing if it is better. One that breaks a rule is a bug, and is recorded as a failure."""
        prepared = self.prepared
        if (starts := earliest_starts(prepared.day, routing)) is None:
            self._report("its times or budgets cannot be kept")
            return
        profit = profit_of(prepared.day, routing, starts) + prepared.offset
        if lacks := len(missing(prepared.day, routing)):
            if self._incomplete_rank is None or (-lacks, profit) > self._incomplete_rank:
                self.best_incomplete, self._incomplete_rank = routing, (-lacks, profit)
        elif profit > self.exact_profit:
            judgement = prepared.judge(prepared.schedule_of(routing, starts))
            if violations := judgement.verdict.violations:
                self._report(violations[0].message)
            else:
                self._keep_judged(routing, judgement)

    def _keep_judged(self, routing: Routing, judgement: Judgement) -> None:
        with self._lock:
            self.keep(routing, self.prepared.net_profit(judgement))
            if self.incumbent is routing:
                self._stake = self.prepared.stake(judgement)

    def _report(self, cause: str) -> None:
        self.failures.append(
            f"a search offered a schedule that is not valid, which is a bug in mscta: {cause}"
        )
