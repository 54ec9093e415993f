"""What planning again has changed: what each job was, which are short-handed, and who must be told."""

import math
from dataclasses import replace
from typing import Any

from mscta_opt.day.problem.case import Case
from mscta_opt.day.problem.itinerary import Row, Stop, itinerary, stated_stops, stop_rows
from mscta_opt.day.problem.posts import posts_filled
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.shifts import Shift, shifts_of
from mscta_opt.problem import travel
from mscta_opt.problem.checker import exceeds
from mscta_opt.problem.entities import Subtask, Worker, heads_of
from mscta_opt.problem.instance import index_of


def changes_of(case: Case) -> dict[str, Any]:
    """Return the `details` that compare a schedule with the plan that it replaces."""
    plan, starts, teams = case.past.plan, case.schedule.starts, case.schedule.teams
    assert plan is not None
    planned = {id: team for id, team in plan.teams.items() if id in plan.starts}
    was = {
        id: {"start": plan.starts[id], "team": team}
        for id, team in planned.items()
        if set(team) != set(teams.get(id, ())) or _differ(plan.starts[id], starts[id])
    }
    new = [id for id in starts if id not in planned]
    before, after = _earlier_stops(case, plan), stop_rows(case)
    short_handed = _short_handed(case)
    changed = [*was, *new, *short_handed, *_with_other_notes(case, plan)]
    concerned = {w for id in changed for w in (*planned.get(id, ()), *teams.get(id, ()))}
    tell = [
        worker
        for worker in case.schedule.routes | plan.routes
        if worker in concerned
        or _read_differently(before.get(worker, []), after.get(worker, []), case.past.now)
    ]
    return {"was": was, "new": new, "tell": tell, "short_handed": short_handed}


def _differ(a: float, b: float) -> bool:
    """Whether two times differ by more than the rounding of floats."""
    return not math.isclose(a, b, rel_tol=1e-15, abs_tol=1e-6)


def _earlier_stops(case: Case, plan: Schedule) -> dict[str, list[Row]]:
    """Those that the plan records. For one that has none, they are worked out from today's input."""
    if (stated := stated_stops(plan)) is not None:
        return stated
    kept = case.past.teams.keys() | case.past.later.keys()
    routes = {worker: [id for id in route if id in kept] for worker, route in plan.routes.items()}
    return stop_rows(Case(case.instance, replace(plan, routes=routes), case.past))


def _with_other_notes(case: Case, plan: Schedule) -> list[str]:
    """The unfinished subtasks whose text for the crew has changed, if the plan records what it was."""
    notes = plan.details.get("notes", {} if "stops" in plan.details else None)
    if not isinstance(notes, dict):
        return []
    return [
        id
        for id in case.schedule.starts
        if case.end(id) > case.past.now and notes.get(id, {}) != (case.instance.subtask(id).notes or {})
    ]


def _read_differently(before: list[Row], after: list[Row], now: float) -> bool:
    """Whether what is still ahead of a worker differs in any trip, subtask or break."""

    def ahead(rows: list[Row]) -> list[Row]:
        # After the last subtask has begun, the breaks and the trip home are no longer planned.
        has_more = any(kind == "subtask" and start > now for kind, _, _, start, _ in rows)
        return [
            (kind, id, max(now, sets_out), start, end)
            for kind, id, sets_out, start, end in rows
            if (end > now if kind == "subtask" else has_more and start > now)
        ]

    before, after = ahead(before), ahead(after)
    return len(before) != len(after) or any(
        a[:2] != b[:2] or any(map(_differ, a[2:], b[2:])) for a, b in zip(before, after, strict=True)
    )


def _short_handed(case: Case) -> dict[str, dict[str, list[str]]]:
    """For each running subtask with a member who cannot stay to its end, who that is and who could help."""
    instance, stops, found = case.instance, itinerary(case), {}
    for id in (id for id in case.past.teams if exceeds(case.end(id), case.past.now)):
        crew = case.schedule.teams[id]
        listed = [instance.worker(w) for w in crew if w in index_of(instance).workers]
        staying = [w for w in listed if (shift := _last_shift(case, w, id)) and shift.begins <= case.past.now]
        if absent := [w for w in crew if w not in {worker.id for worker in staying}]:
            lacking = _lacking(instance.subtask(id), staying)
            skilled = (w for w in instance.workers if w.id not in crew and not w.skills.isdisjoint(lacking))
            arrivals = {w.id: _arrival_if_free(case, w, stops, id) for w in skilled}
            offered = sorted((w for w in arrivals if arrivals[w] < case.end(id)), key=arrivals.__getitem__)
            found[id] = {"absent": absent, "lacking": lacking, "offered": offered}
    return found


def _last_shift(case: Case, worker: Worker, id: str) -> Shift | None:
    """The worker's shift in which a subtask ends, if there is one. A handout's start may be rounded up."""
    end = case.end(id) - (0.5 if case.instance.epoch else 0.0)
    return next(
        (shift for shift in shifts_of(worker) if shift.begins <= end and not exceeds(end, shift.ends)), None
    )


def _lacking(subtask: Subtask, crew: list[Worker]) -> list[str]:
    """The skills of which one more holder would bring the crew nearer to being complete."""
    skills = sorted(subtask.skills)
    if not subtask.posts:
        return [s for s in skills if sum(s in worker.skills for worker in crew) < heads_of(subtask, s)]
    filled = posts_filled(subtask, crew)
    extra_holder = {s: Worker("extra", skills=frozenset([s])) for s in skills}
    return [s for s in skills if posts_filled(subtask, [*crew, extra_holder[s]]) > filled]


def _arrival_if_free(case: Case, worker: Worker, stops: list[Stop], id: str) -> float:
    """When a worker could join a running subtask. Infinite unless it may, and is free until the end."""
    instance, now, shift = case.instance, case.past.now, _last_shift(case, worker, id)
    jobs = [stop for stop in stops if stop.worker == worker.id and stop.subtask is not None]
    is_busy = any(stop.end > now and stop.sets_out < case.end(id) for stop in jobs)
    if shift is None or is_busy or (worker.id, id) in instance.forbidden:
        return math.inf
    place = next((stop.subtask for stop in reversed(jobs) if shift.begins <= stop.start <= now), None)
    if exceeds(travel.leg_distance(instance, worker.id, place, id), worker.max_distance):
        return math.inf
    return max(now, shift.begins) + travel.leg_time(instance, worker.id, place, id)
