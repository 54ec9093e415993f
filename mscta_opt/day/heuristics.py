"""Runs `greedy` or a user's heuristic on a day, and checks the schedule that it gives."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from mscta_opt.day import outcome
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import evident_waivers, waived
from mscta_opt.day.search.dispatch import dispatched
from mscta_opt.day.timetable import earliest_starts_of
from mscta_opt.errors import InputError, MethodError, quote, some, suggestion, warn
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.problem.checker import Violation, broken_team
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.runtime.clock import Clock

DAY_METHODS = ("exact", "greedy")

Routes = dict[str, list[str]]


def check_day_method(method: object) -> None:
    if not (callable(method) or ":" in str(method) or method in DAY_METHODS):
        choices = f"{', '.join(DAY_METHODS)}, MODULE:FUNCTION or exec:COMMAND"
        raise InputError(
            f"a day has no method {quote(method)}{suggestion(str(method), DAY_METHODS)}; choose {choices}"
        )


def by_heuristic(instance: Instance, method: str | custom.Heuristic, seed: int, clock: Clock) -> Schedule:
    waivers = evident_waivers(past := Past(instance))
    prepared = PreparedDay(waived(instance, waivers), past)
    if method == "greedy":
        with clock.catching_ctrl_c():
            routing = prepared.repaired_visits(*dispatched(prepared.day, clock))
        plan = Schedule(routes={}, starts={}) if routing is None else prepared.earliest_schedule(routing)
        name, details = "greedy", {"stopped": clock.cause} if clock.expired else {}
    else:
        (name, function), details = custom.resolved(method, seed), {}
        answer = custom.ask(instance, function, name, Call(seed, clock, is_day=True))
        plan = _timed(prepared.past, _sent(prepared.past, _as_routes(answer, instance, name), name), name)
    judgement, details = prepared.judge(plan), {"method": name, **details}
    violations = list(judgement.verdict.violations)
    if (
        method == "greedy"
        and violations
        and all(violation.rule in ("locked", "required") for violation in violations)
    ):
        unplaced = list(dict.fromkeys(violation.subtask for violation in violations))
        details |= {"left_out": {}, "unplaced": unplaced}  # type: ignore[dict-item]
        return Schedule(routes={}, starts={}, status="unknown", details=details, seconds=clock.elapsed)
    custom.refuse(name, violations)
    return replace(outcome.finalised(prepared, judgement, waivers, details), seconds=clock.elapsed)


def _as_routes(answer: object, instance: Instance, name: str) -> Routes:
    def no_routes(what: object) -> MethodError:
        form = "a day's heuristic maps each worker id to a list of subtask ids"
        return MethodError(f"method {name!r} returned no routes: {form}, not {quote(what)}")

    if not isinstance(answer, Mapping):
        raise no_routes(answer)
    routes, index, faults = {}, index_of(instance), []
    for worker, given in answer.items():
        route = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [None]
        if not all(isinstance(id, str) for id in (worker, *route)):
            raise no_routes({worker: given})
        if worker not in index.workers:
            faults.append(Violation("unknown-worker", f"there is no worker {worker!r}"))
        for id in (id for id in route if id not in index.subtasks):
            faults.append(Violation("unknown-subtask", f"there is no subtask {id!r}"))
        if len(set(route)) < len(route):
            faults.append(Violation("repeated", f"the route of {worker!r} has a subtask twice"))
        routes[worker] = route
    custom.refuse(name, faults)
    return routes  # type: ignore[return-value]


def _sent(past: Past, routes: Routes, name: str) -> Routes:
    """Return the routes without the teams that lack a skill or a prerequisite, as is done for one batch."""
    instance, teams, completed = past.instance, Schedule(routes=routes, starts={}).teams, set(past.starts)
    for subtask in map(instance.subtasks.__getitem__, index_of(instance).order):
        if subtask.id in teams and not any(
            broken_team(instance, subtask.id, teams[subtask.id], 0.0, completed)
        ):
            completed.add(subtask.id)
    if idle := [id for id in teams if id not in completed]:
        warn(f"method {name!r}: the teams of {some(idle)} lack a skill or a prerequisite, and are not sent")
    kept = {worker: [id for id in route if id in completed] for worker, route in routes.items()}
    return {worker: route for worker, route in kept.items() if route}


def _timed(past: Past, routes: Routes, name: str) -> Schedule:
    if (starts := earliest_starts_of(past, routes)) is None:
        cause = "its routes, prerequisites and lags wait for each other in a circle"
        raise MethodError(f"method {name!r} returned an invalid plan: {cause}")
    return Schedule(routes=routes, starts=dict(sorted(starts.items(), key=lambda item: item[1])))
