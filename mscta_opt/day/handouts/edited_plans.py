"""A day's schedule from a handout that a planner has edited."""

import math
from dataclasses import replace
from functools import partial

from mscta_opt.day.changes import changes_of
from mscta_opt.day.handouts.rounded_starts import unrounded
from mscta_opt.day.handouts.unread_edits import DayComparison
from mscta_opt.day.problem.case import Case
from mscta_opt.day.problem.checker import check_schedule, judge_schedule, waivers_for
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.replanning import move_penalty_of
from mscta_opt.formats.edited_plans import EditedPlan
from mscta_opt.formats.listings import Listing


def schedule_in(edited: EditedPlan, past: Past) -> Schedule:
    return edited.meant(
        partial(_schedule, past, edited.listings),
        lambda day: check_schedule(past.instance, day, past),
        partial(DayComparison, past),
    )


def _schedule(past: Past, all_listings: list[Listing], listing: Listing) -> Schedule:
    timed: dict[str, list[tuple[float, str]]] = {}
    for row in (row for row in listing.rows if row.kind == "subtask"):
        for worker in row.crew:  # a row with no start comes after that worker's row above
            route = timed.setdefault(worker, [])
            route.append((listing.starts.get(row.subtask, route[-1][0] if route else -math.inf), row.subtask))
    routes = {
        worker: [t for _, t in sorted(route, key=lambda visit: visit[0])] for worker, route in timed.items()
    }
    return unrounded(routes, listing.starts, [row for sheet in all_listings for row in sheet.rows], past)


def with_its_past(day: Schedule, past: Past) -> Schedule:
    """With what a schedule that was planned again says of the earlier one. What it said before is stale."""
    instance, judgement = past.instance, judge_schedule(past.instance, day, past)
    case = judgement.case
    assert case is not None
    waivers = [[waiver.kind, *waiver.ids] for waiver in waivers_for(day, past)]
    facts = {"epoch": instance.epoch, "done": past.done, "waived": waivers}
    details = {"cost": judgement.cost} | {name: value for name, value in facts.items() if value}
    details |= {} if past.given_now is None else {"now": past.given_now}
    if past.plan is None:
        return replace(day, moved=None, details=details)
    # A plan may leave history unsaid, and a page may not.
    routes = {
        worker: route
        for worker in past.routes | day.routes
        if (route := list(dict.fromkeys([*past.routes.get(worker, ()), *day.routes.get(worker, ())])))
    }
    day = replace(day, routes=routes, starts=day.starts | {id: past.starts[id] for id in past.teams})
    moved = past.moved(day, move_penalty_of(instance, past.plan, None, None).slack)
    return replace(day, moved=moved, details=details | changes_of(Case(case.instance, day, past)))
