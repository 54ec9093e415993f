"""Explains an infeasible batch by a minimal conflicting set of locks, forbidden pairs and required subtasks.

The method is a deletion filter, as used to find an irreducible infeasible subsystem (IIS).
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.compact import Engine, solve_whole
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.presolve import Infeasible, presolve
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.arrays import Ints, flags, ints
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock, Expired

KINDS = ("locked", "required", "forbidden")
# The time allowed when the user set no limit. A conflict can be far harder to shrink than it was to prove.
PATIENCE_SECONDS = 30.0
IS_WANTED = ContextVar("a conflict is wanted", default=True)


@contextmanager
def without_conflicts() -> Iterator[None]:
    """Inside a `with` block, an infeasible solve spends no time on naming a conflict."""
    token = IS_WANTED.set(False)
    try:
        yield
    finally:
        IS_WANTED.reset(token)


class Demand(NamedTuple):
    """One locked pair, forbidden pair or required subtask."""

    kind: str
    subtask: str
    worker: str | None = None


def find_conflict(instance: Instance, settings: Settings, clock: Clock) -> dict[str, Any]:
    """Return demands of an infeasible instance that are proved to conflict.

    The key `minimal` is true if dropping any one of them makes the rest feasible. It is false only if time
    ran out.
    """
    clock = Clock(PATIENCE_SECONDS, clock) if clock.remaining == math.inf else clock
    market = cache(lambda: Market.of(instance.replace(forbidden=()), clock.checkpoint))
    demands, minimal = shrunk(
        demands_of(instance), lambda rest: _can_be_met(rest, instance, market(), settings, clock)
    )
    is_about_money = instance.budget_rule != "none" and _is_met_for_free(demands, instance, settings, clock)
    return listed(demands) | {
        "minimal": minimal,
        **({"budget_rule": instance.budget_rule} if is_about_money else {}),
    }


def demands_of(instance: Instance) -> list[Demand]:
    demands = [Demand("forbidden", subtask, worker) for worker, subtask in instance.forbidden]
    demands += [Demand("required", subtask) for subtask in instance.required]
    demands += [Demand("locked", subtask, worker) for worker, subtask in instance.locked]
    return list(dict.fromkeys(demands))


def listed(demands: list[Demand]) -> dict[str, Any]:
    """Group the demands by kind, in the form that an instance file gives them."""
    return {
        kind: [d.subtask if d.worker is None else [d.worker, d.subtask] for d in demands if d.kind == kind]
        for kind in KINDS
    }


def shrunk(demands: list[Demand], can_be_met: Callable[[list[Demand]], bool]) -> tuple[list[Demand], bool]:
    """Return a subset of the demands that still conflicts, and whether it is minimal.

    If `can_be_met` raises Expired, the subset reached so far is returned.
    """
    step = len(demands)
    with suppress(Expired):
        while True:  # drop halves, then quarters, and at last single ones
            step, start = (step + 1) // 2, 0
            while start < len(demands):
                rest = demands[:start] + demands[start + step :]
                if can_be_met(rest):
                    start += step
                else:
                    demands = rest
            if step <= 1:
                return demands, True
    return demands, False


def _is_met_for_free(demands: list[Demand], instance: Instance, settings: Settings, clock: Clock) -> bool:
    """Return whether the demands can be met without the budget rule, which is then part of the conflict."""
    with suppress(Expired):
        free = instance.replace(forbidden=(), budget_rule="none")
        return _can_be_met(demands, free, Market.of(free, clock.checkpoint), settings, clock)
    return False


def _can_be_met(
    demands: list[Demand], instance: Instance, market: Market, settings: Settings, clock: Clock
) -> bool:
    """Return whether some plan meets the demands, or raise Expired if that is not decided in time.

    Only the demanded subtasks and their prerequisites are modelled.
    """
    subtasks, workers = index_of(instance).subtasks, index_of(instance).workers

    def pairs(kind: str) -> Ints:
        chosen = [(d.subtask, d.worker) for d in demands if d.kind == kind and d.worker]
        return ints([subtasks[subtask] * len(workers) + workers[worker] for subtask, worker in chosen])

    key = market.subtask * len(workers) + market.worker
    allowed = ~np.isin(key, pairs("forbidden"))
    locked = allowed & np.isin(key, pairs("locked"))
    if locked.sum() < len(pairs("locked")):
        return False
    required = flags(len(subtasks), [subtasks[d.subtask] for d in demands if d.kind != "forbidden"])
    needed = market.with_prerequisites(required)
    # Outlays matter only under the `team` rule. Either way no plan makes a loss, so the first plan found is
    # within a relative gap of 1 and ends the search.
    cost = market.outlay if market.team_budget else np.zeros(market.pair_count)
    demanded = replace(market, required=needed, locked=locked, cost=cost, outlay=cost)
    try:
        kept = np.flatnonzero(allowed & needed[market.subtask])
        part = Part(presolve(demanded.subset(np.flatnonzero(needed), kept), clock))
    except Infeasible:
        return False
    engine = Engine("highs", isolated=part.market.pair_count > thresholds.HIGHS_IN_PROCESS)
    solve_whole(part, engine, replace(settings, gap=1.0), clock)
    if part.incumbent is None and part.bound > -math.inf:
        raise Expired
    return part.incumbent is not None
