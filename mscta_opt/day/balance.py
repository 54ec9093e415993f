"""Workload balancing: lowers the heaviest load while giving up at most an allowed share of the profit."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from mscta_opt.day.network.arrays import Routing
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.state import DayState
from mscta_opt.day.strategy import Strategy
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.arrays import sum_by
from mscta_opt.problem.instance import index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import Money

STEP_SHARE = 0.25  # each limit that is tried gets this fraction of the remaining time
LAST_SHARE = 0.5  # and the last search this
LEAST_STEP = 1e-6  # the smallest reduction worth trying, as a fraction of the heaviest load


def heaviest_load(prepared: PreparedDay, routing: Routing) -> float:
    (shift, subtask), day = routing.visits.T, prepared.day
    return float(
        (prepared.worked + sum_by(day.worker[shift], day.duration[subtask], len(prepared.worked))).max(
            initial=0
        )
    )


def balanced(state: DayState, share: float, settings: Settings, clock: Clock) -> Routing:
    """Return the routing with the lowest heaviest load found, by bisection on a limit for all workers.

    Each step asks only whether some routing keeps one limit and earns enough. A last search then finds the
    most profitable one under the lowest limit. If all those searches finish, the result is optimal.
    """
    prepared, best = state.prepared, state.incumbent
    assert best is not None
    if index_of(prepared.instance).by_priority:
        # Allow less than one point of priority, so that none is given up.
        allowed = min(
            share * prepared.judge(prepared.earliest_schedule(best)).cost, prepared.priority_value / 2
        )
    else:
        allowed = share * abs(state.profit)
    floor = state.exact_profit - Fraction(allowed + 1e-9 * state.stake)

    too_low, last_step_failed = float(prepared.worked.max(initial=0)), False
    while not clock.expired and too_low < (just_below := heaviest_load(prepared, best) * (1 - LEAST_STEP)):
        # Loads take discrete values, so after each failure, test whether any lower load is feasible at all.
        limit = just_below if last_step_failed else (too_low + just_below) / 2
        found = _within(state, best, limit, floor, floor, settings, clock.share(STEP_SHARE))
        best, too_low, last_step_failed = (best, limit, True) if found is None else (found, too_low, False)
    if best is state.incumbent:
        return best
    load, clock = heaviest_load(prepared, best), clock.share(LAST_SHARE)
    return _within(state, best, load, floor, state.exact_profit, settings, clock, has_bound=True) or best


def _within(
    state: DayState,
    start: Routing,
    limit: float,
    floor: Money,
    enough: Money,
    settings: Settings,
    clock: Clock,
    has_bound: bool = False,
) -> Routing | None:
    """Return the best routing found with no load above `limit`, or None if it earns less than `floor`.

    The search ends as soon as one earns `enough`.
    """
    prepared = state.prepared
    limited = DayState(PreparedDay(prepared.instance, prepared.past, prepared.move_penalty, most_work=limit))
    if (lighter := limited.prepared.repaired(_lightened(prepared, start, limit))) is not None:
        limited.offer(lighter)
    undecided = clock.until(lambda: limited.exact_bound < floor or limited.exact_profit >= enough)
    Strategy(limited, settings, has_bound).run(undecided)
    state.failures += limited.failures
    return limited.incumbent if limited.exact_profit >= floor else None


def _lightened(prepared: PreparedDay, routing: Routing, limit: float) -> Schedule:
    """Return the schedule without the subtasks at the end of each route that take its load past `limit`."""
    schedule, dropped = prepared.earliest_schedule(routing), set()
    for route in schedule.routes.values():
        loads = accumulate(prepared.instance.subtask(id).duration for id in route)
        dropped |= {id for id, load in zip(route, loads, strict=True) if load > limit}
    return replace(schedule, starts={id: start for id, start in schedule.starts.items() if id not in dropped})
