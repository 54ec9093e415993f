"""Loads and runs a user's own heuristic."""

import inspect
import traceback
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np

from mscta_opt.errors import InputError, MethodError
from mscta_opt.heuristics.release import settle
from mscta_opt.heuristics.seeds import seeded
from mscta_opt.problem.checker import as_teams, broken_pairs
from mscta_opt.problem.fields import UNSEEDED
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, to_assignment, to_plan
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock

Heuristic = Callable[..., Mapping[str, Iterable[str]]]  # of an Instance, and perhaps an `rng`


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
    name = getattr(function, "__qualname__", type(function).__name__)
    return f"{function.__module__}:{name}" if function.__module__ else name


def resolved(method: str | Heuristic, seed: int) -> tuple[str, Heuristic]:
    """Its name and its function. A module may draw numbers as it is imported."""
    with seeded(seed):
        return (name_of(method), method) if callable(method) else (method, load(method))


def scored(instance: Instance, teams: Teams) -> Teams:
    """What is really sent, as for the paper's heuristics."""
    market = Market.of(instance)
    return to_assignment(instance, market, settle(market, to_plan(instance, market, teams), Clock()))


def run(instance: Instance, function: Heuristic, name: str, seed: int) -> Teams:
    """Its answer, once no pair in it breaks a rule."""
    extras = _extras(function, seed)
    try:
        with seeded(seed):
            answer = function(instance, **extras)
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
    return teams


def _extras(function: Heuristic, seed: int) -> dict[str, Any]:
    """An `rng`, if it asks for one and has not been given one of its own."""
    try:
        rng = inspect.signature(function).parameters.get("rng")
    except (TypeError, ValueError):  # compiled functions may not tell
        return {}
    is_wanted = rng is not None and (seed is not UNSEEDED or rng.default is rng.empty or rng.default is None)
    return (
        {"rng": np.random.default_rng(seed)}
        if is_wanted and "rng" not in getattr(function, "keywords", ())
        else {}
    )
