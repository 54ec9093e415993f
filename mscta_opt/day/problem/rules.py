"""The rules of a day. Each is a function that yields the ways in which a case breaks it."""

import math
from collections.abc import Callable, Iterator

from mscta_opt.day.problem.case import Case, Leg, Tour
from mscta_opt.day.problem.posts import posts_filled
from mscta_opt.errors import some
from mscta_opt.problem import travel
from mscta_opt.problem.checker import Violation, broken_team, broken_trip, exceeds, unmet_demands
from mscta_opt.problem.entities import head_count
from mscta_opt.problem.instance import index_of, wording_of

Violations = Iterator[Violation]


def legs_are_allowed(case: Case) -> Violations:
    forbidden = set(case.instance.forbidden)
    for leg, id in _legs_to_subtasks(case):
        for rule, cause in broken_trip(case.instance, leg.worker.id, id, leg.distance):
            yield _of_worker(rule, leg.worker.id, id, cause)
        if (leg.worker.id, id) in forbidden:
            yield _of_worker("forbidden", leg.worker.id, id, "the pair is forbidden")


def teams_are_complete(case: Case) -> Violations:
    """Each has its skills and its prerequisites, and keeps the budget rule."""
    costs: dict[str, list[float]] = {id: [] for id in case.teams}
    for leg, id in _legs_to_subtasks(case):
        costs[id] += [travel.leg_cost(case.instance, leg.worker.id, id, leg.distance)] * (
            leg.distance < math.inf
        )
    for id, team in case.teams.items():
        yield from broken_team(case.instance, id, team, math.fsum(costs[id]), case.starts)


def posts_are_filled(case: Case) -> Violations:
    for subtask in map(case.instance.subtask, case.fresh):
        team = list(map(case.instance.worker, case.teams[subtask.id]))
        if subtask.posts and (filled := posts_filled(subtask, team)) < head_count(subtask):
            cause = f"it has {head_count(subtask)} posts, and its team can fill only {filled} at once"
            yield _of_subtask("posts", subtask.id, cause)


def teams_are_together(case: Case) -> Violations:
    at = wording_of(case.instance).moment
    for id in case.fresh:
        if (start := case.starts[id]) < case.opening(id):
            yield _of_subtask(
                "together", id, f"it starts at {at(start)}, before it opens at {at(case.opening(id))}"
            )
        elif start < case.past.now:
            yield _of_subtask("now", id, f"it starts at {at(start)}, before now ({at(case.past.now)})")
    for tour in case.tours:
        for position, id in enumerate(tour.route):
            if (
                tour.legs[position].distance < math.inf
                and (there := case.arrival(tour, position)) > case.starts[id]
            ):
                cause = f"it starts at {at(case.starts[id])}, and the worker cannot be there"
                cause += f" until {at(there)}" if there < math.inf else ""
                if position == 0 and (home := case.home_before(tour)) > tour.outset.free:
                    cause += f", since it must first get home from {tour.comes_from!r}"
                    cause += ", and the distance table has no way home from there" * (home == math.inf)
                yield _of_worker("together", tour.worker.id, id, cause)


def prerequisites_come_first(case: Case) -> Violations:
    at = wording_of(case.instance).moment
    for id in case.fresh:
        for before in filter(case.starts.__contains__, case.instance.subtask(id).depends_on):
            if (end := case.end(before)) > case.starts[id]:
                cause = f"before its prerequisite {before!r} ends at {at(end)}"
                yield _of_subtask("order", id, f"it starts at {at(case.starts[id])}, {cause}")
    for worker, route in case.schedule.routes.items():
        place = {id: position for position, id in enumerate(route) if id in case.teams}
        for id in place:
            for before in case.instance.subtask(id).depends_on:
                if place.get(before, -1) > place[id]:
                    yield _of_worker(
                        "order", worker, id, f"its prerequisite {before!r} comes later on the route"
                    )


def deadlines_are_met(case: Case) -> Violations:
    at = wording_of(case.instance).moment
    for subtask in map(case.instance.subtask, case.fresh):
        start, end, id = case.starts[subtask.id], case.end(subtask.id), subtask.id
        if exceeds(start, deadline := case.instance.task_of(id).arrival + subtask.wait):
            yield _of_subtask(
                "deadline", id, f"it starts at {at(start)}, after its deadline of {at(deadline)}"
            )
        if exceeds(end, subtask.ends_by):
            yield _of_subtask("ends-by", id, f"it ends at {at(end)}, and must end by {at(subtask.ends_by)}")


def windows_are_kept(case: Case) -> Violations:
    at = wording_of(case.instance).moment
    for subtask in map(case.instance.subtask, case.fresh):
        start, windows = case.starts[subtask.id], subtask.windows
        if windows and not any(opens <= start and not exceeds(start, closes) for opens, closes in windows):
            spelt = ", ".join(f"{at(opens)} to {at(closes)}" for opens, closes in windows[:6])
            yield _of_subtask(
                "windows", subtask.id, f"it starts at {at(start)}, in none of its windows: {spelt}"
            )


def lags_are_kept(case: Case) -> Violations:
    span = wording_of(case.instance).span
    for lag in case.lags:
        least, start = case.least_then(lag), case.starts[lag.then]
        is_short = (
            least > start if lag.then in case.teams else exceeds(least, start)
        )  # history is not put off
        if is_short or case.past.is_too_early(lag.first, case.starts[lag.first], case.least_first(lag)):
            gap = case.starts[lag.then] - case.starts[lag.first] - case.offset(lag)
            limit = f"least lag is {span(lag.min)}" if is_short else f"greatest lag is {span(lag.max)}"
            when = f"{span(abs(gap))} {'before' if gap < 0 else 'after'} the {lag.from_} of {lag.first!r}"
            blamed = lag.then if lag.then in case.teams else lag.first
            yield Violation("lag", f"{lag.then!r}: it starts {when}, and the {limit}", blamed)


def shifts_are_kept(case: Case) -> Violations:
    at = wording_of(case.instance).moment
    for tour in _fresh_tours(case):
        ends, done = tour.outset.shift.ends, case.arrival(tour, len(tour.route))
        if tour.legs[-1].distance == math.inf:
            yield _of_worker(
                "shift", tour.worker.id, tour.route[-1], "the distance table has no way home from there"
            )
        elif exceeds(done, ends):
            state = "home" if tour.worker.returns else "done"
            cause = f"the worker is {state} at {at(done)}, and leaves at {at(ends)}"
            yield _of_worker("shift", tour.worker.id, tour.route[-1], cause)


def breaks_are_taken(case: Case) -> Violations:
    at = wording_of(case.instance).moment
    for tour in _fresh_tours(case):
        if not tour.has_room_for_breaks:
            breaks = tour.outset.breaks
            # The subtask that is blamed is the one that stands most in their way.
            blamed = min(tour.route, key=lambda id: min(abs(case.starts[id] - rest.opens) for rest in breaks))
            spelt = " and ".join(f"from {at(rest.opens)} to {at(rest.closes)}" for rest in breaks[:4])
            which = "a break that starts" if len(breaks) == 1 else "breaks that start"
            cause = f"the route leaves no room for {which} {spelt}"
            yield Violation("break", f"{tour.worker.id!r}: {cause}", blamed, tour.worker.id)


def work_is_within_its_limit(case: Case) -> Violations:
    span = wording_of(case.instance).span
    for worker, last in {tour.worker: tour.route[-1] for tour in _fresh_tours(case)}.items():
        route = {*case.schedule.routes[worker.id], *case.past.routes.get(worker.id, ())}
        if exceeds(load := math.fsum(case.instance.subtask(id).duration for id in route), worker.max_work):
            cause = f"its subtasks take {span(load)}, and its max_work is {span(worker.max_work)}"
            yield Violation("max-work", f"{worker.id!r}: {cause}", last, worker.id)


def tasks_are_whole(case: Case) -> Violations:
    for task in (task for task in case.instance.tasks if task.whole):
        ids = [subtask.id for subtask in task.subtasks]
        missing = [id for id in ids if id not in case.starts]
        if 0 < len(missing) < len(ids):
            blamed = next((id for id in ids if id in case.teams), missing[0])
            yield Violation("whole", f"task {task.id!r} must be whole, and lacks {some(missing)}", blamed)


def demands_are_met(case: Case) -> Violations:
    teams = case.past.teams | case.teams
    yield from unmet_demands(case.instance, teams, case.starts)


def history_stands(case: Case) -> Violations:
    """A schedule may leave history unsaid, but may not tell it otherwise."""
    past, schedule, at = case.past, case.schedule, wording_of(case.instance).moment
    known = index_of(case.instance).workers
    for id, team in schedule.teams.items():
        if id in past.done:
            yield _of_subtask("history", id, "it is done already")
        elif id in past.teams:
            start, stated = past.starts[id], schedule.starts[id]
            is_same_team = set(team) <= past.teams[id] and set(team) >= past.teams[id] & known.keys()
            if not is_same_team or abs(stated - start) > (0.5 if case.instance.epoch else 0) + 1e-6:
                yield _of_subtask(
                    "history",
                    id,
                    f"it began at {at(start)} with {some(sorted(past.teams[id]))}, and stays so",
                )


RULES: tuple[Callable[[Case], Violations], ...] = (
    history_stands,
    legs_are_allowed,
    teams_are_complete,
    posts_are_filled,
    teams_are_together,
    prerequisites_come_first,
    deadlines_are_met,
    windows_are_kept,
    lags_are_kept,
    shifts_are_kept,
    breaks_are_taken,
    work_is_within_its_limit,
    tasks_are_whole,
    demands_are_met,
)


def _fresh_tours(case: Case) -> Iterator[Tour]:
    return (tour for tour in case.tours if tour.route)


def _legs_to_subtasks(case: Case) -> Iterator[tuple[Leg, str]]:
    return ((leg, leg.subtask) for tour in case.tours for leg in tour.legs if leg.subtask is not None)


def _of_subtask(rule: str, id: str, cause: str) -> Violation:
    return Violation(rule, f"{id!r}: {cause}", id)


def _of_worker(rule: str, worker: str, id: str, cause: str) -> Violation:
    return Violation(rule, f"{worker!r} on {id!r}: {cause}", id, worker)
