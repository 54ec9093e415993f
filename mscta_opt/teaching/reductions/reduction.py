"""What every reduction has: an instance, and the way back from a plan to a checked solution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

from mscta_opt.errors import MethodError
from mscta_opt.exact.conflict import without_conflicts
from mscta_opt.exact.solve import as_result
from mscta_opt.problem.conclusion import STOPS, Conclusion, conclude, money, percent, without_claims
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result, Status, Teams
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import Bounds, Money

# An instance holds the file's decimals as doubles, and its profit and bound are rounded once more.
ROUNDING = Fraction(1, 2**51)


@dataclass(frozen=True)
class Answer:
    """A solution of a classic problem, in that problem's own terms.

    Attributes:
        status: `'optimal'` if the bound is within a relative 1e-6 of the value, and `'feasible'` if that is
            not proved. `'infeasible'` means that it is proved that there is no solution, and `'unknown'` that
            none was found.
        value: The solution's total weight or cost, recomputed from the file, or `None` if there is no
            solution.
        bound: A value that no solution betters. It is an upper bound for set packing and clique, and a lower
            bound for the others. It is `None` for a heuristic, for a plan that you gave, and if the problem
            is infeasible.
        solution: The chosen sets or vertices, numbered from 1, or the winning bids, numbered as in their
            file. For an assignment it is the column of each row, from 1, with 0 for a row that is left over.
            It is `None` if there is no solution.
        result: The `Result` for the instance, from which the solution was read.
        rests_on: Whose word the bound or the infeasibility is: `'proof'` for a checked proof, `'search'` for
            mscta's own search, or a solver's name.
        verdict: All this as the line that `mscta reduce` ends with.
    """

    status: Status
    value: float | None
    bound: float | None
    solution: list[int] | None
    result: Result
    rests_on: tuple[str, ...]
    verdict: str


class Wording(NamedTuple):
    """A classic problem's words for what a solution lists, for its value, for one, and for having none."""

    items: str
    measure: str
    solution: str
    impossible: str = ""


class Reduction(ABC):
    """A classic problem as an instance, with the way back from a plan to a solution.

    Attributes:
        kind: The name of the problem, such as `'set-cover'`.
        instance: The `Instance` that stands for it.
    """

    kind: ClassVar[str]
    instance: Instance
    # A plan's profit is the offset, plus the sign times the value of its solution.
    _sign: ClassVar[int] = 1
    _offset: float = 0
    _wording: Wording
    _amounts: Collection[float]  # the weights or costs in the file
    _made_up: float = 0  # the sum of the budgets that stand for nothing in the file

    def solve(self, plan: Result | Mapping[str, Iterable[str]] | None = None, **options: Any) -> Answer:
        """Map a plan back to a solution of the classic problem, and check that against the file.

        Args:
            plan: A plan for `instance`, as a `Result` or a mapping from subtask id to worker ids. Its status
                and bound are not taken on trust. Defaults to `None`, in which case the instance is solved
                first.
            **options: Any keyword of the function `solve`, such as `method` or `time_limit`. They are used
                only if no plan is given. The instances of an assignment and a set partitioning have required
                subtasks, which the built-in heuristics refuse.

        Returns:
            An `Answer`, with the `solution` and its `value`.

        Raises:
            InputError: The plan is not valid, or an option is not acceptable.
            MethodError: Your own method failed, or the plan does not map back to a solution of the same
                value.
        """
        with without_conflicts():
            result = as_result(
                self.instance, without_claims(plan) if isinstance(plan, Result) else plan, **options
            )
        solution = None if result.profit is None else self._solution(result.assignment)
        score = -math.inf if solution is None else self._score(solution, result.profit or 0)
        known = self._conclusion(Conclusion.of(result), score)
        value, bound = self._as_value(known.profit), self._as_value(known.bound)
        return Answer(known.status, value, bound, solution, result, known.rests_on, self._verdict(known))

    def describe(self, state: Answer | Progress) -> str:
        """Put an answer, or the state of a search, in the classic problem's own words.

        Args:
            state: An `Answer` from `solve`, or a `Progress` that its `on_progress` was given.

        Returns:
            The text that `mscta reduce` prints for it.
        """
        if isinstance(state, Progress):
            scores = (None if figure is None else figure - self._offset for figure in state[1:])
            value, bound = (money(self._as_value(score)) for score in scores)
            return f"{self._wording.measure.lower()} {value}  bound {bound}"
        if state.solution is None:
            return state.verdict
        return f"{self._wording.items}: {' '.join(map(str, state.solution)) or 'none'}\n{state.verdict}"

    def _score(self, solution: list[int], profit: float) -> Fraction:
        """The value by the file's own decimals, negated if it is a cost. It must agree with the `profit`."""
        terms, expected = self._terms(solution), profit - self._offset
        score = self._sign * sum(map(as_written, terms or ()), Fraction(0))
        if terms is None or not math.isclose(score, expected, abs_tol=1e-9 * self._made_up):
            raise MethodError(
                f"the plan does not map back to a {self.kind} solution of value {self._sign * expected:g}"
            )
        return score

    def _conclusion(self, of_instance: Conclusion, score: Money) -> Conclusion:
        """Judge anew, on the score, since what is close enough for the profit may not be for the value."""
        is_found = score > -math.inf
        if of_instance.status == "infeasible":
            return of_instance
        if of_instance.bound is None:
            status: Status = "feasible" if is_found else "unknown"
            return Conclusion(status, float(score) if is_found else None, stopped=of_instance.stopped)
        bound = Fraction(of_instance.bound) - Fraction(self._offset)
        bound += ROUNDING * (abs(bound) + 2 * Fraction(self._made_up))
        if self._sign < 0 <= min(self._amounts, default=0):  # that margin must not blur a cost of 0
            bound = min(bound, Fraction(0))
        bounds = Bounds(
            score, bound - bound % self._last_decimal_place(), abs(float(score)) if is_found else 0
        )
        return conclude(bounds, of_instance.rests_on, of_instance.stopped)

    def _last_decimal_place(self) -> Fraction:
        """A power of 10 of which every solution's value is a multiple."""
        decimals = (Decimal(repr(amount)) for amount in self._amounts if amount % 1)
        return Fraction(10) ** min((int(decimal.as_tuple().exponent) for decimal in decimals), default=0)

    def _as_value(self, score: float | None) -> float | None:
        if score is None:
            return None
        value = self._sign * score
        return int(value) if value % 1 == 0 and abs(value) < 2**53 else value

    def _verdict(self, known: Conclusion) -> str:
        _, measure, solution, impossible = self._wording
        if known.status == "unknown":
            return " ".join(filter(None, [f"No {solution} was found.", STOPS.get(known.stopped)]))
        value, bound = (f"{self._as_value(figure or 0.0):.15g}" for figure in (known.profit, known.bound))
        limit = f"no {solution} has a {measure.lower()} {'above' if self._sign > 0 else 'below'} {bound}"
        found = f"{measure} {value}, checked against the file"
        return known.sentence(found, f"{limit} (gap {percent(known.gap)})", impossible)

    @abstractmethod
    def _solution(self, teams: Teams) -> list[int] | None:
        """None if the plan stands for no solution, which an optimal one always does."""

    @abstractmethod
    def _terms(self, solution: list[int]) -> list[float] | None:
        """The amounts that make up its value, from the source problem alone. None if it breaks the rules."""


def as_written(amount: float) -> Fraction:
    """The decimal that a file gave, where the double is only the nearest thing to it."""
    return Fraction(Decimal(repr(amount)))
