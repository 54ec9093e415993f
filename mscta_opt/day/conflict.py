"""Explains an infeasible day: finds a few demands that conflict, and how late they would have to be."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mscta_opt.day.brief import Brief
from mscta_opt.day.network.arrays import with_all_they_need
from mscta_opt.day.problem.budgets import needs_stepping_stones
from mscta_opt.day.problem.past import Past
from mscta_opt.day.state import DayStanding
from mscta_opt.day.strategy import Strategy
from mscta_opt.exact.conflict import PATIENCE_SECONDS, Demand, demands_of, listed, shrunk
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance, derived_from, index_of
from mscta_opt.runtime.clock import Clock, Expired


def find_conflict(brief: Brief, settings: Settings, clock: Clock) -> dict[str, Any]:
    """Return demands that are proved to conflict, as `exact.conflict.find_conflict` does for one batch.

    The extra key `short`, if present, says how late each subtask would be if deadlines could be missed.
    """
    clock = Clock(min(PATIENCE_SECONDS, clock.remaining), clock)
    instance, position = brief.instance, index_of(brief.instance).subtasks
    demands = demands_of(instance)
    if stuck := [
        d.subtask
        for d in demands
        if d.kind != "forbidden" and not brief.presolved.possible[position[d.subtask]]
    ]:
        # Presolve has shown a demanded subtask to be impossible. That needs no search, so first try just the
        # demands on that subtask and on those that it needs.
        rests_on = _all_that_they_need(brief, stuck[:1])
        few = [demand for demand in demands if demand.subtask in rests_on]
        demands = few if _brief_for(brief, few).presolved.bound == -math.inf else demands
    demands, minimal = shrunk(demands, lambda rest: _is_met(_brief_for(brief, rest), settings, clock))
    conflict = listed(demands) | {"minimal": minimal}
    with suppress(Expired):
        free = derived_from(instance, budget_rule="none")
        if instance.budget_rule != "none" and _is_met(_brief_for(brief, demands, free), settings, clock):
            conflict["budget_rule"] = instance.budget_rule
    return conflict | ({"short": short} if (short := _shortfalls(brief, demands, settings, clock)) else {})


def _is_met(brief: Brief, settings: Settings, clock: Clock) -> bool:
    clock.checkpoint()
    standing = DayStanding(brief)
    Strategy(standing, settings).run(clock.until(lambda: standing.incumbent is not None))
    if standing.incumbent is None and not standing.bounds.is_infeasible:
        raise Expired
    return standing.incumbent is not None


def _shortfalls(brief: Brief, demands: list[Demand], settings: Settings, clock: Clock) -> dict[str, float]:
    """Make deadlines soft, minimise the total lateness alone, and return that of each late subtask.

    The result is empty unless the minimum is proved.
    """
    instance = brief.instance

    def soft(subtask: Subtask) -> Subtask:
        last = max((closes for _, closes in subtask.windows), default=math.inf)
        due = min(
            instance.task_of(subtask.id).arrival + subtask.wait, subtask.ends_by - subtask.duration, last
        )
        windows = tuple((opens, LARGEST if closes == last else closes) for opens, closes in subtask.windows)
        return replace(
            subtask, budget=0, wait=math.inf, ends_by=math.inf, windows=windows, late_after=due, late_cost=1
        )

    relaxed = derived_from(
        instance,
        workers=[replace(worker, fee=0, wage=0, call_out=0) for worker in instance.workers],
        tasks=[replace(task, subtasks=tuple(map(soft, task.subtasks))) for task in instance.tasks],
        cost_per_distance=0,
        budget_rule="none",
        penalties=None,
        worst_late_cost=0,
    )
    standing = DayStanding(lenient := _brief_for(brief, demands, relaxed))
    Strategy(standing, replace(settings, gap=0.0)).run(clock)
    if standing.incumbent is None or not standing.bounds.is_optimal:
        return {}
    starts = lenient.earliest_schedule(standing.incumbent).starts
    late = {
        id: start - relaxed.subtask(id).late_after
        for id, start in starts.items()
        if id not in brief.past.starts
    }
    return {id: own for id, own in late.items() if own > 0}


def _brief_for(brief: Brief, demands: list[Demand], instance: Instance | None = None) -> Brief:
    """Return a brief with only these demands. Where safe, rule out subtasks that they do not need."""
    instance = derived_from(instance or brief.instance, **listed(demands))
    wanted = [demand.subtask for demand in demands if demand.kind != "forbidden"]
    only = None if needs_stepping_stones(instance) else _all_that_they_need(brief, wanted)
    past = brief.past
    return Brief(instance, Past(instance, past.plan, past.given_now), only=only)


def _all_that_they_need(brief: Brief, ids: list[str]) -> set[str]:
    position, subtasks = index_of(brief.instance).subtasks, brief.instance.subtasks
    needed = with_all_they_need(brief.day, flags(len(subtasks), [position[id] for id in ids]))
    return {subtask.id for subtask, is_needed in zip(subtasks, needed, strict=True) if is_needed}
