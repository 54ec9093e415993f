"""Explains an infeasible day: finds a few demands that conflict, and how late they would have to be."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mscta_opt.day.network.arrays import dependency_closure
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.budgets import needs_stepping_stones
from mscta_opt.day.problem.past import Past
from mscta_opt.day.state import DayState
from mscta_opt.day.strategy import Strategy
from mscta_opt.exact.conflict import PATIENCE_SECONDS, Demand, demands_of, listed, shrunk
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance, derived_from, index_of
from mscta_opt.runtime.clock import Clock, Expired


def find_conflict(prepared: PreparedDay, settings: Settings, clock: Clock) -> dict[str, Any]:
    """Return demands that are proved to conflict, as `exact.conflict.find_conflict` does for one batch.

    The extra key `short`, if present, says how late each subtask would be if deadlines could be missed.
    """
    clock = Clock(min(PATIENCE_SECONDS, clock.remaining), clock)
    instance, position = prepared.instance, index_of(prepared.instance).subtasks
    demands = demands_of(instance)
    if stuck := [
        d.subtask
        for d in demands
        if d.kind != "forbidden" and not prepared.presolved.possible[position[d.subtask]]
    ]:
        # Presolve has shown a demanded subtask to be impossible. That needs no search, so first try just the
        # demands on that subtask and on those that it needs.
        rests_on = _closure_of(prepared, stuck[:1])
        few = [demand for demand in demands if demand.subtask in rests_on]
        demands = few if _with_demands(prepared, few).presolved.bound == -math.inf else demands
    demands, minimal = shrunk(demands, lambda rest: _is_met(_with_demands(prepared, rest), settings, clock))
    conflict = listed(demands) | {"minimal": minimal}
    with suppress(Expired):
        free = derived_from(instance, budget_rule="none")
        if instance.budget_rule != "none" and _is_met(
            _with_demands(prepared, demands, free), settings, clock
        ):
            conflict["budget_rule"] = instance.budget_rule
    return conflict | ({"short": short} if (short := _shortfalls(prepared, demands, settings, clock)) else {})


def _is_met(prepared: PreparedDay, settings: Settings, clock: Clock) -> bool:
    clock.checkpoint()
    state = DayState(prepared)
    Strategy(state, settings).run(clock.until(lambda: state.incumbent is not None))
    if state.incumbent is None and not state.bounds.is_infeasible:
        raise Expired
    return state.incumbent is not None


def _shortfalls(
    prepared: PreparedDay, demands: list[Demand], settings: Settings, clock: Clock
) -> dict[str, float]:
    """Make deadlines soft, minimise the total lateness alone, and return that of each late subtask.

    The result is empty unless the minimum is proved.
    """
    instance = prepared.instance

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
    state = DayState(lenient := _with_demands(prepared, demands, relaxed))
    Strategy(state, replace(settings, gap=0.0)).run(clock)
    if state.incumbent is None or not state.bounds.is_optimal:
        return {}
    starts = lenient.earliest_schedule(state.incumbent).starts
    late = {
        id: start - relaxed.subtask(id).late_after
        for id, start in starts.items()
        if id not in prepared.past.starts
    }
    return {id: lateness for id, lateness in late.items() if lateness > 0}


def _with_demands(
    prepared: PreparedDay, demands: list[Demand], instance: Instance | None = None
) -> PreparedDay:
    """Prepare the day with only these demands. Where safe, rule out subtasks that they do not need."""
    instance = derived_from(instance or prepared.instance, **listed(demands))
    wanted = [demand.subtask for demand in demands if demand.kind != "forbidden"]
    only = None if needs_stepping_stones(instance) else _closure_of(prepared, wanted)
    past = prepared.past
    return PreparedDay(instance, Past(instance, past.plan, past.given_now), only=only)


def _closure_of(prepared: PreparedDay, ids: list[str]) -> set[str]:
    position, subtasks = index_of(prepared.instance).subtasks, prepared.instance.subtasks
    needed = dependency_closure(prepared.day, flags(len(subtasks), [position[id] for id in ids]))
    return {subtask.id for subtask, is_needed in zip(subtasks, needed, strict=True) if is_needed}
