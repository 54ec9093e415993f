"""Turns what the searches found into the checked Schedule that the user gets."""

import math
import warnings
from dataclasses import replace
from typing import Any

from mscta_opt.errors import MethodError, some, warn
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.planning.day.balance import heaviest_load
from mscta_opt.planning.day.brief import Brief
from mscta_opt.planning.day.conflict import find_conflict
from mscta_opt.planning.day.jobs import LAST_MOMENTS
from mscta_opt.planning.day.network.arrays import Routing, missing
from mscta_opt.planning.day.network.waiting import preferred_starts
from mscta_opt.planning.day.reasons import left_out
from mscta_opt.planning.day.replanning import to_be_told
from mscta_opt.planning.day.standing import DayStanding
from mscta_opt.problem.day.checker import Judgement, check_schedule
from mscta_opt.problem.day.waivers import Waiver
from mscta_opt.problem.entities import head_count
from mscta_opt.problem.instance import index_of
from mscta_opt.problem.result import Status
from mscta_opt.problem.schedule import Schedule
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.standing import CLOSED_GAP
from mscta_opt.runtime.watch import relative_gap

NIGHT_MINUTES = 600


def checked(
    standing: DayStanding, routing: Routing, waivers: list[Waiver], is_balanced: bool, clock: Clock
) -> Schedule:
    brief, past = standing.brief, standing.brief.past
    judgement = _with_preferred_starts(brief, routing, standing.stake)
    case = judgement.case
    assert case is not None
    bracket = standing.bracket._replace(profit=brief.net_profit(judgement))
    details = _account(standing, clock)
    moved = None if past.plan is None else past.moved(case.schedule, brief.moving.slack)
    if moved is not None:
        details |= {"move_cost": brief.moving.cost, "tell": to_be_told(past, case.schedule, moved)}
    if is_balanced:
        assert standing.incumbent is not None
        details["heaviest_load"] = {
            "before": heaviest_load(brief, standing.incumbent),
            "after": heaviest_load(brief, routing),
        }

    net = judgement.verdict.profit - len(moved or ()) * brief.moving.cost
    status: Status = "optimal" if bracket.is_optimal else "feasible"
    bound = net + float(bracket.headroom)
    return released(
        brief,
        judgement,
        waivers,
        details,
        status=status,
        bound=bound,
        gap=relative_gap(net, bound),
        moved=moved,
    )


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


def no_schedule(standing: DayStanding, settings: Settings, clock: Clock) -> Schedule:
    brief, bracket, details = standing.brief, standing.bracket, _account(standing, clock)
    found = Schedule(routes={}, starts={}, status="infeasible" if bracket.is_infeasible else "unknown")
    impossible, position = brief.day.needed & ~brief.presolved.possible, index_of(brief.instance).subtasks
    reasons = left_out(brief, found).items()
    details["left_out"] = {id: why._asdict() for id, why in reasons if impossible[position[id]]}
    if bracket.is_infeasible:
        return replace(found, details=details | {"conflict": find_conflict(brief, settings, clock)})
    if standing.nearest is not None:
        details["unplaced"] = [
            brief.instance.subtasks[t].id for t in missing(brief.day, standing.nearest).tolist()
        ]
    return replace(found, bound=float(bracket.bound), details=details)


def _with_preferred_starts(brief: Brief, routing: Routing, stake: float) -> Judgement:
    """Judge the routing at its preferred starts, or at its earliest if those are invalid or earn less."""
    earliest, position = brief.judge(brief.earliest_schedule(routing)), index_of(brief.instance).subtasks
    planned = {position[id]: start for id, (_, start) in brief.past.later.items()}
    night = NIGHT_MINUTES if brief.instance.epoch else math.inf
    if (starts := preferred_starts(brief.day, routing, planned, night)) is not None:
        preferred = brief.judge(brief.schedule_of(routing, starts))
        if (
            preferred.verdict.valid
            and brief.net_profit(preferred) >= brief.net_profit(earliest) - CLOSED_GAP / 2 * stake
        ):
            return preferred
    return earliest


def _account(standing: DayStanding, clock: Clock) -> dict[str, Any]:
    """Return the `details` that say how the search ended, and warn of any solver that failed."""
    details: dict[str, Any] = {}
    if clock.remaining < 2 * LAST_MOMENTS and not standing.bracket.is_within(0.0):
        details["stopped"] = clock.cause
    if standing.bracket.is_within(0.0):
        details["rests_on"] = [standing.rests_on]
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
