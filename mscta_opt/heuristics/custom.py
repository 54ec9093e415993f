"""Loads and runs a user's own heuristic."""

import traceback
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from importlib import import_module

from mscta_opt.clock import Clock
from mscta_opt.errors import InputError, MethodError
from mscta_opt.heuristics.release import settle
from mscta_opt.problem.checker import as_teams, broken_pairs
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, to_assignment, to_plan

Heuristic = Callable[[Instance], Mapping[str, Iterable[str]]]


def load(reference: str) -> Heuristic:
    """The function that 'MODULE:FUNCTION' names."""
    module_name, _, function_name = reference.partition(":")
    try:
        function = reduce(getattr, function_name.split("."), import_module(module_name))
    except Exception as error:
        raise InputError(f"cannot load method {reference!r}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"method {reference!r} is not a function")
    return function


def name_of(function: Heuristic) -> str:
    return f"{function.__module__}:{getattr(function, '__qualname__', type(function).__name__)}"


def run(instance: Instance, function: Heuristic, name: str) -> dict[str, list[str]]:
    """Its answer, checked and then scored as the paper's heuristics are."""
    try:
        answer = function(instance)
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{frame.filename}, line {frame.lineno}"
        raise MethodError(f"method {name!r} raised {type(error).__name__}: {error} ({place})") from error
    try:
        teams = as_teams(answer)
    except InputError as error:
        raise MethodError(f"method {name!r} returned no plan: {error}") from None
    if violations := list(broken_pairs(instance, teams)):
        lines = "".join(f"\n  {violation.rule}: {violation.message}" for violation in violations[:10])
        more = f"\n  and {len(violations) - 10} more" if len(violations) > 10 else ""
        raise MethodError(f"method {name!r} returned an invalid plan:{lines}{more}")
    market = Market.of(instance)
    return to_assignment(instance, market, settle(market, to_plan(instance, market, teams), Clock()))
