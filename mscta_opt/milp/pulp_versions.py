"""What differs between PuLP 3 and PuLP 4, which pip installs from Python 3.12 on."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pulp

INFEASIBLE = -1  # the status in both

_from_terms = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)


class Ending(NamedTuple):
    has_solution: bool
    is_infeasible: bool


def total(terms: Iterable[tuple[Any, float]]) -> Any:
    """The sum of distinct variables times their coefficients. `lpSum` takes several times as long."""
    return _from_terms(list(terms))


def solved(problem: Any, solver: Any) -> Ending:
    answer = problem.solve(solver)
    if hasattr(answer, "has_solution"):
        return Ending(answer.has_solution, answer.status == INFEASIBLE)
    return Ending(problem.sol_status > 0, answer == INFEASIBLE)


def has_ordered_sets(problem: Any) -> bool:
    return bool(problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2)


def name_of(row: Any) -> str:
    """The name that its author gave it, if any."""
    name = row.name or ""
    return "" if name.startswith("_C") and name[2:].isdigit() else name
