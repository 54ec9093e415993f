"""Turns what the searches found into the checked Schedule that the user gets."""

import math
import warnings
from dataclasses import replace
from typing import Any

from mscta_opt.day.balance import heaviest_load
from mscta_opt.day.changes import changes_of
from mscta_opt.day.conflict import find_conflict
from mscta_opt.day.jobs import SHUTDOWN_SECONDS
from mscta_opt.day.network.arrays import Routing, missing
from mscta_opt.day.network.timing import preferred_starts
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.checker import Judgement, check_schedule
from mscta_opt.day.problem.itinerary import stop_rows
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import Waiver
from mscta_opt.day.reasons import left_out
from mscta_opt.day.state import DayState
from mscta_opt.errors import MethodError, some, warn
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.entities import head_count
from mscta_opt.problem.instance import index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import CHECKED_PROOF, CLOSED_GAP, Bounds, Money

NIGHT_MINUTES = 600


def checked(
    state: DayState,
    routing: Routing,
    waivers: list[Waiver],
    is_balanced: bool,
    clock: Clock,
    proved: Money | None,
) -> Schedule:
    """`proved` is the bound of a checked proof, if there is one."""
    prepared, past = state.prepared, state.prepared.past
    judgement = _with_preferred_starts(prepared, routing)
    case = judgement.case
    assert case is not None
    details = _search_details(state)
    moved = None if past.plan is None else past.moved(case.schedule, prepared.move_penalty.slack)
    if moved is not None:
        details |= {"move_cost": prepared.move_penalty.cost} | changes_of(case)
    if is_balanced:
        assert state.incumbent is not None
        details["heaviest_load"] = {
            "before": heaviest_load(prepared, state.incumbent),
            "after": heaviest_load(prepared, routing),
        }

    schedule_bounds = Bounds(prepared.net_profit(judgement), state.exact_bound, prepared.stake(judgement))
    claims = _conclusion(state, schedule_bounds, clock, proved).fields(details)
    del claims["profit"]  # it is less the cost of the moves, and the schedule's is not
    return finalised(prepared, judgement, waivers, moved=moved, **claims)


def finalised(
    prepared: PreparedDay, judgement: Judgement, waivers: list[Waiver], details: dict[str, Any], **claims: Any
) -> Schedule:
    """Add breaks, notes and reasons to a judged schedule. Raise MethodError if the checker objects."""
    case, past = judgement.case, prepared.past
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
    _warn_of_double_counts(prepared, case.teams)
    reasons = {
        id: {"reason": why.reason, "message": why.message} for id, why in left_out(prepared, found).items()
    }
    return replace(found, details=details | {"left_out": reasons})


def no_schedule(state: DayState, settings: Settings, clock: Clock, proved: Money | None) -> Schedule:
    prepared, conclusion = state.prepared, _conclusion(state, state.bounds, clock, proved)
    found = Schedule(routes={}, starts={}, **conclusion.fields(_search_details(state)))
    details = dict(found.details)
    impossible, position = (
        prepared.day.needed & ~prepared.presolved.possible,
        index_of(prepared.instance).subtasks,
    )
    reasons = left_out(prepared, found).items()
    details["left_out"] = {
        id: {"reason": why.reason, "message": why.message} for id, why in reasons if impossible[position[id]]
    }
    if conclusion.status == "infeasible":
        return replace(found, details=details | {"conflict": find_conflict(prepared, settings, clock)})
    if state.best_incomplete is not None:
        details["unplaced"] = [
            prepared.instance.subtasks[t].id for t in missing(prepared.day, state.best_incomplete).tolist()
        ]
    return replace(found, details=details)


def _conclusion(state: DayState, bounds: Bounds, clock: Clock, proved: Money | None) -> Conclusion:
    """A proof that closes the gap gives the bound, even if a search claims one that is a hair lower."""
    is_cut_short = clock.remaining < 2 * SHUTDOWN_SECONDS and not state.bounds.is_within(0.0)
    stopped = clock.cause if is_cut_short else ""
    if proved is not None and state.is_closed_by(proved):
        return conclude(bounds._replace(bound=proved), [CHECKED_PROOF], stopped)
    return conclude(bounds, [state.rests_on], stopped)


def _with_preferred_starts(prepared: PreparedDay, routing: Routing) -> Judgement:
    """Judge the routing at its preferred starts, or at its earliest if those are invalid or earn less."""
    earliest, position = (
        prepared.judge(prepared.earliest_schedule(routing)),
        index_of(prepared.instance).subtasks,
    )
    planned = {position[id]: start for id, (_, start) in prepared.past.later.items()}
    night = NIGHT_MINUTES if prepared.instance.epoch else math.inf
    if (starts := preferred_starts(prepared.day, routing, planned, night)) is not None:
        preferred = prepared.judge(prepared.schedule_of(routing, starts))
        if preferred.verdict.valid:
            loss = prepared.net_profit(earliest) - prepared.net_profit(preferred)
            if loss <= CLOSED_GAP / 2 * min(prepared.stake(earliest), prepared.stake(preferred)):
                return preferred
    return earliest


def _search_details(state: DayState) -> dict[str, Any]:
    """Return the `details` of the search itself, and warn of any solver that failed."""
    details: dict[str, Any] = {}
    for failure in dict.fromkeys(state.failures):
        details.setdefault("failures", []).append(failure)
        warnings.warn(failure, RuntimeWarning, stacklevel=5)
    now = state.prepared.past.now
    return details | ({"now": now} if now > -math.inf else {})


def _warn_of_double_counts(prepared: PreparedDay, teams: dict[str, list[str]]) -> None:
    """Warn if one worker counts for two skills, since head counts are often meant as different people."""
    subtasks = map(prepared.instance.subtask, teams)
    if short := [t.id for t in subtasks if t.heads and len(teams[t.id]) < head_count(t)]:
        remedy = "`posts` gives each head its own person"
        warn(f"on {some(short)}, someone counts towards the heads of two skills; {remedy}")
