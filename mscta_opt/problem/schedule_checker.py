"""Judges a schedule by the rules of a day, one leg at a time. It shares no arrays with the search."""

import math
from collections import defaultdict
from collections.abc import Iterator

from mscta_opt.problem.checker import (
    Verdict,
    Violation,
    broken_team,
    broken_trip,
    exceeds,
    false_claims,
    unmet_demands,
)
from mscta_opt.problem.entities import Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.schedule import Schedule

Fault = tuple[str, str]  # the rule, and how it is broken


def check_schedule(instance: Instance, schedule: Schedule) -> Verdict:
    """The profit is that of the schedule as it is given, less any leg that has no distance."""
    if schedule.status in ("infeasible", "unknown"):
        return Verdict(
            0.0, (), (Violation("no-plan", f"the status is {schedule.status!r}, so there is no schedule"),)
        )
    if violations := list(_ill_formed(instance, schedule)):
        return Verdict(0.0, (), tuple(violations))

    teams, starts, forbidden = schedule.teams, schedule.starts, set(instance.forbidden)
    costs: dict[str | None, list[float]] = defaultdict(list)  # by subtask; None for the trips home
    for id, route in schedule.routes.items():
        worker = instance.worker(id)
        for before, subtask in zip([None, *route], route, strict=False):
            distance = instance._leg(id, before, subtask)
            faults = list(_broken_leg(instance, starts, worker, before, subtask, distance))
            faults += [("forbidden", "the pair is forbidden")] * ((id, subtask) in forbidden)
            faults += _out_of_order(instance, route, subtask)
            if distance < math.inf:
                costs[subtask].append(instance._cost(id, subtask, distance))
            if subtask == route[-1]:
                home = instance._way_home(id, subtask)
                faults += _broken_shift(instance, worker, subtask, starts[subtask])
                costs[None] += [instance.cost_per_distance * home] * (home < math.inf)
            violations += (
                Violation(rule, f"{id!r} on {subtask!r}: {cause}", subtask, id) for rule, cause in faults
            )

    for subtask, team in teams.items():
        violations += broken_team(instance, subtask, team, math.fsum(costs[subtask]), teams)
        faults = list(_untimely(instance, starts, subtask))
        violations += (Violation(rule, f"{subtask!r}: {cause}", subtask) for rule, cause in faults)
    budgets = [instance.subtask(subtask).budget for subtask in teams]
    profit = math.fsum([*budgets, *(-cost for legs in costs.values() for cost in legs)])
    violations += unmet_demands(instance, teams, teams)
    violations += false_claims(schedule, profit, math.fsum(budgets))
    return Verdict(profit, tuple(teams), tuple(violations))


def _ill_formed(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    teams = schedule.teams
    for worker in schedule.routes:
        if worker not in instance._worker_index:
            yield Violation("unknown-worker", f"there is no worker {worker!r}", None, worker)
    for subtask in teams | schedule.starts:
        if subtask not in instance._subtask_index:
            yield Violation("unknown-subtask", f"there is no subtask {subtask!r}", subtask)
        elif subtask not in schedule.starts:
            yield Violation("start", f"{subtask!r} is on a route, but has no start", subtask)
        elif subtask not in teams:
            yield Violation("start", f"{subtask!r} has a start, but is on no route", subtask)
        elif len(set(teams[subtask])) < len(teams[subtask]):
            yield Violation("repeated", f"{subtask!r} is twice on one route", subtask)


def _broken_leg(
    instance: Instance,
    starts: dict[str, float],
    worker: Worker,
    before: str | None,
    subtask: str,
    distance: float,
) -> Iterator[Fault]:
    yield from broken_trip(instance, worker.id, subtask, distance)
    free = worker.arrival if before is None else starts[before] + instance.subtask(before).duration
    there, at = free + instance._travel_time(worker.id, before, subtask), instance._wording.moment
    if distance < math.inf and exceeds(there, starts[subtask]):
        yield (
            "together",
            f"it starts at {at(starts[subtask])}, and the worker cannot be there until {at(there)}",
        )


def _out_of_order(instance: Instance, route: list[str], subtask: str) -> Iterator[Fault]:
    for before in instance.subtask(subtask).depends_on:
        if before in route and route.index(before) > route.index(subtask):
            yield "order", f"its prerequisite {before!r} comes later on the route"


def _broken_shift(instance: Instance, worker: Worker, last: str, start: float) -> Iterator[Fault]:
    end, at = start + instance.subtask(last).duration, instance._wording.moment
    if instance._way_home(worker.id, last) == math.inf:
        yield "shift", "the distance table has no way home from there"
    elif exceeds(done := end + instance._time_home(worker.id, last), worker.leaves):
        what = "is home" if worker.returns else "is done"
        yield "shift", f"the worker {what} at {at(done)}, and leaves at {at(worker.leaves)}"


def _untimely(instance: Instance, starts: dict[str, float], id: str) -> Iterator[Fault]:
    subtask, arrival, start = instance.subtask(id), instance.task_of(id).arrival, starts[id]
    at = instance._wording.moment
    if exceeds(opens := max(arrival, subtask.opens), start):
        yield "together", f"it starts at {at(start)}, before it opens at {at(opens)}"
    if exceeds(start, arrival + subtask.wait):
        yield "deadline", f"it starts at {at(start)}, after its deadline of {at(arrival + subtask.wait)}"
    for before in filter(starts.__contains__, subtask.depends_on):
        if exceeds(end := starts[before] + instance.subtask(before).duration, start):
            yield "order", f"it starts at {at(start)}, before its prerequisite {before!r} ends at {at(end)}"
