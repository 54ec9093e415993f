"""Turns what the searches found into the checked Schedule that the user gets."""

import math
import warnings
from dataclasses import replace
from typing import Any

from mscta_opt.day.balance import heaviest_load
from mscta_opt.day.brief import Brief
from mscta_opt.day.changes import changes_of
from mscta_opt.day.conflict import find_conflict
from mscta_opt.day.jobs import LAST_MOMENTS
from mscta_opt.day.network.arrays import Routing, missing
from mscta_opt.day.network.waiting import preferred_starts
from mscta_opt.day.problem.checker import Judgement, check_schedule
from mscta_opt.day.problem.itinerary import stop_rows
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import Waiver
from mscta_opt.day.reasons import left_out
from mscta_opt.day.state import DayStanding
from mscta_opt.errors import MethodError, some, warn
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.entities import head_count
from mscta_opt.problem.instance import index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import CHECKED_PROOF, CLOSED_GAP, Bounds, Money

NIGHT_MINUTES = 600


def checked(
    standing: DayStanding,
    routing: Routing,
    waivers: list[Waiver],
    is_balanced: bool,
    clock: Clock,
    proved: Money | None,
) -> Schedule:
    """`proved` is the bound of a checked proof, if there is one."""
    brief, past = standing.brief, standing.brief.past
    judgement = _with_preferred_starts(brief, routing)
    case = judgement.case
    assert case is not None
    details = _account(standing)
    moved = None if past.plan is None else past.moved(case.schedule, brief.moving.slack)
    if moved is not None:
        details |= {"move_cost": brief.moving.cost} | changes_of(case)
    if is_balanced:
        assert standing.incumbent is not None
        details["heaviest_load"] = {
            "before": heaviest_load(brief, standing.incumbent),
            "after": heaviest_load(brief, routing),
        }

    own = Bounds(brief.net_profit(judgement), standing.exact_bound, brief.stake(judgement))
    claims = _conclusion(standing, own, clock, proved).fields(details)
    del claims["profit"]  # it is less the cost of the moves, and the schedule's is not
    return released(brief, judgement, waivers, moved=moved, **claims)


def released(
    brief: Brief, judgement: Judgement, waivers: list[Waiver], details: dict[str, Any], **claims: Any
) -> Schedule:
    """Add breaks, notes and reasons to a judged schedule. Raise MethodError if the checker objects."""
    case, past = judgement.case, brief.past
    assert case is not None
    optional = {
        "epoch": past.instance.epoch,
        "done": past.done,
        "waived": [[waiver.kind, *waiver.ids] for waiver in waivers],
        "stops": {worker: list(map(list, rows)) for worker, rows in stop_rows(case).items()},
        "notes": {t.id: dict(t.notes) for t in past.instance.subtasks if t.notes},
    }
    details = details | {"cost": judgement.cost} | {name: value for name, value in optional.items() if value}
    breaks: dict[str, list[float]] = {}
    for tour in (tour for tour in case.tours if any(tour.breaks)):
        breaks.setdefault(tour.worker.id, []).extend(case.break_starts(tour))
    found = replace(case.schedule, profit=judgement.verdict.profit, breaks=breaks, details=details, **claims)
    for violation in check_schedule(past.instance, found, past).violations:
        raise MethodError(f"the checker refuses the schedule: {violation.message}")
    for waiver in waivers:
        warn(f"this can no longer be kept, and is waived: {waiver}")
    _warn_of_double_counts(brief, case.teams)
    reasons = {id: why._asdict() for id, why in left_out(brief, found).items()}
    return replace(found, details=details | {"left_out": reasons})


def no_schedule(standing: DayStanding, settings: Settings, clock: Clock, proved: Money | None) -> Schedule:
    brief, conclusion = standing.brief, _conclusion(standing, standing.bounds, clock, proved)
    found = Schedule(routes={}, starts={}, **conclusion.fields(_account(standing)))
    details = dict(found.details)
    impossible, position = brief.day.needed & ~brief.presolved.possible, index_of(brief.instance).subtasks
    reasons = left_out(brief, found).items()
    details["left_out"] = {id: why._asdict() for id, why in reasons if impossible[position[id]]}
    if conclusion.status == "infeasible":
        return replace(found, details=details | {"conflict": find_conflict(brief, settings, clock)})
    if standing.nearest is not None:
        details["unplaced"] = [
            brief.instance.subtasks[t].id for t in missing(brief.day, standing.nearest).tolist()
        ]
    return replace(found, details=details)


def _conclusion(standing: DayStanding, bounds: Bounds, clock: Clock, proved: Money | None) -> Conclusion:
    """A proof that settles the day gives the bound, even if a search claims one that is a hair lower."""
    is_cut_short = clock.remaining < 2 * LAST_MOMENTS and not standing.bounds.is_within(0.0)
    stopped = clock.cause if is_cut_short else ""
    if proved is not None and standing.is_settled_by(proved):
        return conclude(bounds._replace(bound=proved), [CHECKED_PROOF], stopped)
    return conclude(bounds, [standing.rests_on], stopped)


def _with_preferred_starts(brief: Brief, routing: Routing) -> Judgement:
    """Judge the routing at its preferred starts, or at its earliest if those are invalid or earn less."""
    earliest, position = brief.judge(brief.earliest_schedule(routing)), index_of(brief.instance).subtasks
    planned = {position[id]: start for id, (_, start) in brief.past.later.items()}
    night = NIGHT_MINUTES if brief.instance.epoch else math.inf
    if (starts := preferred_starts(brief.day, routing, planned, night)) is not None:
        preferred = brief.judge(brief.schedule_of(routing, starts))
        if preferred.verdict.valid:
            loss = brief.net_profit(earliest) - brief.net_profit(preferred)
            if loss <= CLOSED_GAP / 2 * min(brief.stake(earliest), brief.stake(preferred)):
                return preferred
    return earliest


def _account(standing: DayStanding) -> dict[str, Any]:
    """Return the `details` of the search itself, and warn of any solver that failed."""
    details: dict[str, Any] = {}
    for failure in dict.fromkeys(standing.failures):
        details.setdefault("failures", []).append(failure)
        warnings.warn(failure, RuntimeWarning, stacklevel=5)
    now = standing.brief.past.now
    return details | ({"now": now} if now > -math.inf else {})


def _warn_of_double_counts(brief: Brief, teams: dict[str, list[str]]) -> None:
    """Warn if one worker counts for two skills, since head counts are often meant as different people."""
    subtasks = map(brief.instance.subtask, teams)
    if short := [t.id for t in subtasks if t.heads and len(teams[t.id]) < head_count(t)]:
        remedy = "`posts` gives each head its own person"
        warn(f"on {some(short)}, someone counts towards the heads of two skills; {remedy}")
