"""Workload balancing: lowers the heaviest load while giving up at most an allowed share of the profit."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from mscta_opt.day.brief import Brief
from mscta_opt.day.network.arrays import Routing
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.state import DayStanding
from mscta_opt.day.strategy import Strategy
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.arrays import sum_by
from mscta_opt.problem.instance import index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import Money

STEP_SHARE = 0.25  # each limit that is tried gets this fraction of the remaining time
LEAST_STEP = 1e-6  # the smallest reduction worth trying, as a fraction of the heaviest load


def heaviest_load(brief: Brief, routing: Routing) -> float:
    (shift, subtask), day = routing.visits.T, brief.day
    return float(
        (brief.worked + sum_by(day.worker[shift], day.duration[subtask], len(brief.worked))).max(initial=0)
    )


def balanced(standing: DayStanding, share: float, settings: Settings, clock: Clock) -> Routing:
    """Return the routing with the lowest heaviest load found, by bisection on a limit for all workers.

    Each step searches the day under one limit. If all those searches finish, the result is optimal.
    """
    brief, best = standing.brief, standing.incumbent
    assert best is not None
    if index_of(brief.instance).by_priority:
        # Allow less than one point of priority, so that none is given up.
        allowed = min(share * brief.judge(brief.earliest_schedule(best)).cost, brief.point / 2)
    else:
        allowed = share * abs(standing.profit)
    floor = standing.exact_profit - Fraction(allowed + 1e-9 * standing.stake)

    too_low, is_near = float(brief.worked.max(initial=0)), False
    while not clock.expired and too_low < (just_below := heaviest_load(brief, best) * (1 - LEAST_STEP)):
        # Loads take discrete values, so after each failure, test whether any lower load is feasible at all.
        limit = just_below if is_near else (too_low + just_below) / 2
        found = _within(standing, best, limit, floor, settings, clock.share(STEP_SHARE))
        best, too_low, is_near = (best, limit, True) if found is None else (found, too_low, False)
    return best


def _within(
    standing: DayStanding, start: Routing, limit: float, floor: Money, settings: Settings, clock: Clock
) -> Routing | None:
    """Return the best routing found with no load above `limit`, or None if it earns less than `floor`."""
    brief = standing.brief
    limited = DayStanding(Brief(brief.instance, brief.past, brief.moving, most_work=limit))
    if (lighter := limited.brief.salvaged(_lightened(brief, start, limit))) is not None:
        limited.offer(lighter)
    Strategy(limited, settings, has_bound=False).run(clock.until(lambda: limited.exact_bound < floor))
    standing.failures += limited.failures
    return limited.incumbent if limited.exact_profit >= floor else None


def _lightened(brief: Brief, routing: Routing, limit: float) -> Schedule:
    """Return the schedule without the subtasks at the end of each route that take its load past `limit`."""
    schedule, dropped = brief.earliest_schedule(routing), set()
    for route in schedule.routes.values():
        loads = accumulate(brief.instance.subtask(id).duration for id in route)
        dropped |= {id for id, load in zip(route, loads, strict=True) if load > limit}
    return replace(schedule, starts={id: start for id, start in schedule.starts.items() if id not in dropped})
