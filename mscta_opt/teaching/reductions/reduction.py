"""What every reduction has: an instance, and the way back from a plan to a checked solution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mscta_opt.errors import MethodError
from mscta_opt.methods import as_result
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result, Status, Teams
from mscta_opt.runtime.standing import OPTIMALITY_TOLERANCE


@dataclass(frozen=True)
class Answer:
    """A solution of a classic problem, in that problem's own terms.

    Attributes:
        status: `'optimal'` if no solution is better, and `'feasible'` if that is not proved. It is
            `'unknown'` if the plan stands for no solution.
        value: The solution's total weight or cost, recomputed from the file, or `None` if there is no
            solution.
        bound: A value that no solution betters. It is a lower bound for set cover and assignment, and an
            upper bound for the others. It is `None` if the plan came with no bound.
        solution: The chosen sets or vertices or, for an assignment, the column of each row. All are numbered
            from 1. It is `None` if there is no solution.
        result: The `Result` for the instance, from which the solution was read.
    """

    status: Status
    value: float | None
    bound: float | None
    solution: list[int] | None
    result: Result


class Reduction(ABC):
    """A classic problem as an instance, with the way back from a plan to a solution.

    Attributes:
        kind: The name of the problem, such as `'set-cover'`.
        instance: The `Instance` that stands for it.
    """

    kind: ClassVar[str]
    instance: Instance
    _sign: ClassVar[int] = 1
    _offset: float = 0
    _whole: bool = True  # every solution's value is a whole number

    def solve(self, plan: Result | Mapping[str, Iterable[str]] | None = None, **options: Any) -> Answer:
        """Map a plan back to a solution of the classic problem, and check that against the file.

        Args:
            plan: A plan for `instance`, as a `Result` or a mapping from subtask id to worker ids. Defaults to
                `None`, in which case the instance is solved first.
            **options: Any keyword of the function `solve`, such as `method` or `time_limit`. They are used
                only if no plan is given.

        Returns:
            An `Answer`, with the `solution` and its `value`.

        Raises:
            InputError: The plan is not valid, or an option is not acceptable.
            MethodError: Your own method failed, or the plan does not map back to a solution of the same
                value.
        """
        result = as_result(self.instance, plan, **options)
        solution, bound = self._solution(result.assignment), self._bound(result.bound)
        if solution is None or result.profit is None:
            return Answer("unknown", None, bound, None, result)
        value = self._value(solution)
        expected, dust = self._offset + self._sign * result.profit, 1e-9 * abs(self._offset)
        if value is None or not math.isclose(value, expected, abs_tol=dust):
            raise MethodError(f"the plan does not map back to a {self.kind} solution of value {expected:g}")
        # Our own 'optimal' is relative to the profit, which can be far greater than the value.
        slack = 0 if self._whole else OPTIMALITY_TOLERANCE * abs(value)
        proved = bound is not None and self._sign * (bound - value) <= slack
        return Answer("optimal" if proved else "feasible", value, bound, solution, result)

    def _bound(self, profit: float | None) -> float | None:
        if profit is None:
            return None
        if self._whole:  # the solver closes a gap this small without a word
            return self._offset + self._sign * math.floor(profit + 1e-8 * abs(profit) + 1e-6)
        return self._offset + self._sign * profit

    @abstractmethod
    def _solution(self, teams: Teams) -> list[int] | None:
        """None if the plan stands for no solution, which an optimal one always does."""

    @abstractmethod
    def _value(self, solution: list[int]) -> float | None:
        """From the source problem alone. None if the solution breaks its rules."""


def all_whole(numbers: Iterable[float]) -> bool:
    return all(isinstance(number, int) for number in numbers)
