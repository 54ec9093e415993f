"""Loads and runs a user's own heuristic."""

import inspect
import traceback
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np

from mscta_opt.errors import InputError, MethodError
from mscta_opt.heuristics.own.calls import Call, seeded
from mscta_opt.heuristics.own.program import Program, is_program
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.checker import Violation, as_teams, broken_pairs
from mscta_opt.problem.fields import UNSEEDED
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, to_assignment, to_plan
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock

# A heuristic takes an Instance, and optionally `rng` and `carried_over`.
Heuristic = Callable[..., Mapping[str, Iterable[str]]]


def load(reference: str) -> Heuristic:
    """The function that 'MODULE:FUNCTION' names, or the program of 'exec:COMMAND'."""
    if is_program(reference):
        return Program(reference)
    try:
        function: Heuristic = named(reference)
    except Exception as error:
        raise InputError(f"cannot load method {reference!r}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"method {reference!r} is not a function")
    return function


def named(reference: str) -> Any:
    """Import what 'MODULE:FUNCTION' names."""
    module_name, _, function_name = reference.partition(":")
    return reduce(getattr, function_name.split("."), import_module(module_name))


def name_of(function: Callable[..., object]) -> str:
    if isinstance(function, Program):
        return function.name
    name = getattr(function, "__qualname__", type(function).__name__)
    return f"{function.__module__}:{name}" if function.__module__ else name


def resolved(method: str | Heuristic, seed: int) -> tuple[str, Heuristic]:
    """Return the method's name and function. We seed the import, as a module may draw random numbers."""
    with seeded(seed):
        return (name_of(method), method) if callable(method) else (method, load(method))


def scored(instance: Instance, teams: Teams) -> Teams:
    """Release surplus workers and drop teams that complete nothing, as is done for the paper's heuristics."""
    market = Market.of(instance)
    return to_assignment(instance, market, trim_plan(market, to_plan(instance, market, teams), Clock()))


def run(instance: Instance, function: Heuristic, name: str, call: Call) -> Teams:
    """Run the heuristic on one batch and return its teams. Raise MethodError if a pair breaks a rule."""
    teams = teams_from(instance, function, name, call)
    refuse(name, list(broken_pairs(instance, teams)))
    return teams


def teams_from(instance: Instance, function: Heuristic, name: str, call: Call) -> Teams:
    """Run the heuristic on one batch, and return its teams without judging them."""
    answer = ask(instance, function, name, call)
    try:
        return as_teams(answer)
    except InputError as error:
        raise MethodError(f"method {name!r} returned no plan: {error}") from None


def ask(instance: Instance, function: Heuristic, name: str, call: Call) -> Any:
    """Call the heuristic and return its answer unchecked. Its exceptions become MethodErrors."""
    if isinstance(function, Program):
        return function(instance, call)
    extras = _extras(function, call)
    try:
        with seeded(call.seed):
            return function(instance, **extras)
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{frame.filename}, line {frame.lineno}"
        raise MethodError(f"method {name!r} raised {type(error).__name__}: {error} ({place})") from error


def refuse(name: str, violations: list[Violation]) -> None:
    if violations:
        lines = "".join(f"\n  {violation.rule}: {violation.message}" for violation in violations[:10])
        more = f"\n  and {len(violations) - 10} more" if len(violations) > 10 else ""
        raise MethodError(f"method {name!r} returned an invalid plan:{lines}{more}")


def tells_calls_apart(function: Heuristic) -> bool:
    """Return whether the heuristic receives `carried_over`, and so can tell a tick's two calls apart."""
    return isinstance(function, Program) or "carried_over" in _open_parameters(function)


def _extras(function: Heuristic, call: Call) -> dict[str, Any]:
    parameters = _open_parameters(function)
    extras: dict[str, Any] = {"carried_over": call.carried_over} if "carried_over" in parameters else {}
    if (rng := parameters.get("rng")) and (
        call.seed is not UNSEEDED or rng.default is rng.empty or rng.default is None
    ):
        extras["rng"] = np.random.default_rng(call.seed)
    return extras


def _open_parameters(function: Heuristic) -> dict[str, inspect.Parameter]:
    """Return the function's parameters, except those bound by keyword with `functools.partial`."""
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions may have no signature
        return {}
    return {
        name: parameter
        for name, parameter in parameters.items()
        if name not in getattr(function, "keywords", ())
    }
