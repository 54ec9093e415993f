"""`solve`: one entry to every method, and one exit, through the checker."""

import math
import warnings
from collections.abc import Callable
from typing import Any

from mscta_opt.clock import Clock, Expired
from mscta_opt.errors import InputError, MethodError, quote, suggestion
from mscta_opt.exact.settings import Settings, available_cores
from mscta_opt.exact.solver import Progress, solve_exactly
from mscta_opt.heuristics import custom, paper
from mscta_opt.problem import fields
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, to_assignment
from mscta_opt.problem.result import Result, Status, is_proved, relative_gap

METHODS = ("exact", *paper.HEURISTICS)


def solve(
    instance: Instance,
    method: str | custom.Heuristic = "exact",
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    preference: str = "completion-first",
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve an instance, and return a plan that has passed the checker.

    `method` is 'exact', 'greedy', 'game', 'mssc', a function from an Instance to a mapping from
    subtask id to worker ids, or such a function's 'MODULE:FUNCTION'. At `time_limit` seconds, or
    on Ctrl-C, a built-in method returns its best plan so far and says so in `details["stopped"]`.
    `solver`, `gap`, `threads`, `seed` and `on_progress` are for 'exact'; `preference` is for 'game'.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, such as read() returns, not {quote(instance)}")
    settings = Settings(solver, gap, available_cores() if threads is None else threads, seed)  # type: ignore[arg-type]
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))

    if callable(method) or ":" in str(method):
        name, function = (
            (custom.name_of(method), method) if callable(method) else (method, custom.load(method))
        )
        return _checked(instance, name, custom.run(instance, function, name), clock, {})
    if method not in METHODS:
        choices = f"{', '.join(METHODS)} or MODULE:FUNCTION"
        raise InputError(
            f"unknown method {quote(method)}{suggestion(str(method), METHODS)}; choose {choices}"
        )
    with clock.catching_ctrl_c():
        if method == "exact":
            return _exact(instance, settings, clock, on_progress)
        return _heuristic(instance, method, preference, clock)


def _heuristic(instance: Instance, method: str, preference: str, clock: Clock) -> Result:
    paper.refuse_demands(instance, method)
    try:
        market = Market.of(instance, clock.checkpoint)
    except Expired:
        return _checked(instance, method, {}, clock, {"stopped": clock.cause})
    plan, details = paper.run(market, method, clock, preference)
    return _checked(instance, method, to_assignment(instance, market, plan), clock, details)


def _exact(
    instance: Instance, settings: Settings, clock: Clock, on_progress: Callable[[Progress], None] | None
) -> Result:
    assignment, profit, bound, failures = solve_exactly(instance, settings, clock, on_progress)
    details: dict[str, Any] = {"solver": settings.solver}
    if clock.expired and bound != -math.inf and not (assignment is not None and is_proved(profit, bound)):
        details["stopped"] = clock.cause
    if failures:
        details["failures"] = list(dict.fromkeys(failures))
        for failure in details["failures"]:
            warnings.warn(failure, RuntimeWarning, stacklevel=3)
    if assignment is not None:
        return _checked(instance, "exact", assignment, clock, details, headroom=max(0.0, bound - profit))
    status: Status = "infeasible" if bound == -math.inf else "unknown"
    known = bound if status == "unknown" else None
    return Result(
        method="exact", status=status, bound=known, assignment={}, seconds=clock.elapsed, details=details
    )


def _checked(
    instance: Instance,
    method: str,
    assignment: dict[str, list[str]],
    clock: Clock,
    details: dict[str, Any],
    headroom: float | None = None,
) -> Result:
    """The profit is the checker's. `headroom` is how much more any plan could earn, where that is known."""
    verdict = check(instance, assignment)
    if not verdict.valid:
        raise MethodError(f"method {method!r} gave an invalid plan: {verdict.violations[0].message}")
    bound = None if headroom is None else verdict.profit + headroom
    return Result(
        method=method,
        status="optimal" if bound is not None and is_proved(verdict.profit, bound) else "feasible",
        profit=verdict.profit,
        bound=bound,
        gap=relative_gap(verdict.profit, bound),
        assignment=assignment,
        seconds=clock.elapsed,
        details=details,
    )
