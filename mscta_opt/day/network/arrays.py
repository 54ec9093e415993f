"""A day as arrays: what the search, the bounds and the models work on."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Flags, Floats, Ints, exact_sum, flags, ints

# Where a shift begins and ends. When planning again, it begins at its last subtask in history instead.
HOME = -1
Visits = Ints  # rows of a shift and a subtask; each shift's rows lie together, in its route's order


class Day(NamedTuple):
    """The part of a day that is still to be planned. Every limit already includes its tolerance.

    A *shift* is one working period of one worker, and has its own route. A *need* is a skill that a subtask
    requires, or a worker who is locked to it. An *arc* says that, if both of its subtasks are scheduled, one
    starts at least a delay after the other starts. Prerequisites and minimum lags are arcs, and a maximum lag
    is a backward arc with a negative delay.

    Lists by subtask or shift are concatenated: those of t run from `first_x[t]` up to `first_x[t + 1]`.
    """

    distance_cost: float  # the cost of a unit of distance
    team_budget: int
    worst_late_cost: float
    worst_late: float  # the greatest lateness in history
    move_cost: float  # a subtask earns this if it is *held* to the team and the start of the earlier plan
    move_slack: float
    # Distances, infinite where there is no way.
    out: Floats  # by shift and subtask: from home
    back: Floats  # by shift and subtask: the trip home, or 0 for a worker who does not return
    between: Floats
    # Divided by a shift's speed, these give travel times. They are the distances again, or the listed times.
    out_span: Floats
    back_span: Floats
    between_span: Floats
    # By shift and subtask.
    can_visit: Flags  # whether the visit is possible, as far as is known
    penalty: Floats  # with no rows if there are no penalties
    # The time to get home before a later shift, if the worker does not return. No rows if it never matters.
    homeward: Floats
    was_on: Flags  # whether the earlier plan has its worker on the subtask; no rows if nothing can be held
    holds: Flags  # by shift and need
    # By shift.
    worker: Ints
    reach: Floats
    speed: Floats
    pace: Floats  # 1 / speed, since the kernels multiply faster than they divide
    fee: Floats
    wage: Floats
    available_from: Floats  # when the worker is free
    sets_out: (
        Floats  # when the worker may set out; for the subtask `bound_for`, it may leave at `available_from`
    )
    bound_for: Ints
    available_until: Floats
    fixed_cost: Floats  # the fixed cost of using the shift, besides its legs
    first_break: Ints
    breaks: Floats  # rows of when it opens, when it closes, and its duration
    spare_work: Floats  # by worker: how much of `max_work` is left
    # By subtask.
    budget: Floats
    cap: Floats  # the most that a leg may cost, and under the `team` rule all legs together
    opens: Floats
    closes: Floats
    duration: Floats
    late_after: Floats
    late_cost: Floats
    needed: Flags  # it is demanded, or a demanded subtask cannot do without it
    order: Ints  # prerequisites first
    next_in_task: Ints  # a circular list of each `whole` task's subtasks; any other follows itself
    planned_start: Floats
    planned_size: Ints  # the size of its team in the earlier plan, or 0 if it cannot be held
    first_window: Ints
    windows: Floats  # rows of when it opens and closes, the earliest first
    first_need: Ints
    heads: Ints  # by need
    is_post: Flags  # by need: whether it is a post, of which one worker can fill only one per subtask
    first_before: Ints
    before: Ints  # prerequisites
    first_after: Ints
    after: Ints
    first_in: Ints
    arc_from: Ints  # by arc; arcs are sorted by `arc_to`
    arc_to: Ints
    delay: Floats
    first_out: Ints
    out_arc: Ints


class Routing(NamedTuple):
    """A schedule without its start times, which follow from these decisions."""

    visits: Visits
    breaks: Ints  # rows of a break and the subtask that follows it, or HOME; in the order taken
    held: Ints  # the subtasks that keep the team and the start of the earlier plan


def routing_of(visits: Any = (), breaks: Any = (), held: Any = ()) -> Routing:
    return Routing(ints(visits).reshape(-1, 2), ints(breaks).reshape(-1, 2), ints(held))


@np.errstate(invalid="ignore", over="ignore")
def leg_costs(day: Day, shift: Ints | int, subtask: Ints | int, distance: Floats) -> Floats:
    """Return legs' costs as the budget rule counts them, or infinity for a leg beyond reach or budget."""
    cost = day.distance_cost * distance + day.fee[shift] + day.wage[shift] * day.duration[subtask]
    return np.where((distance <= day.reach[shift]) & (cost <= day.cap[subtask]), cost, np.inf)


def penalties(day: Day, shift: Ints | int, subtask: Ints | int) -> Floats:
    return day.penalty[shift, subtask] if len(day.penalty) else np.zeros(np.broadcast(shift, subtask).shape)


@np.errstate(invalid="ignore", over="ignore")
def travel_times(day: Day, shift: Ints | int, before: Ints | int, subtask: Ints | int) -> Floats:
    spans = np.where(np.equal(before, HOME), day.out_span[shift, subtask], day.between_span[before, subtask])
    return spans / day.speed[shift]


def departures(day: Day, shift: Ints | int, subtask: Ints | int) -> Floats:
    """Return the earliest time at which a shift can set out, if this is its first subtask."""
    return np.where(day.bound_for[shift] == subtask, day.available_from[shift], day.sets_out[shift])


def prerequisites(day: Day, subtask: int) -> list[int]:
    return day.before[day.first_before[subtask] : day.first_before[subtask + 1]].tolist()


def owners(first: Ints) -> Ints:
    """Given the offsets of concatenated lists, return for each item the index of its list."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def legs_of(day: Day, visits: Visits) -> tuple[Ints, Floats, Flags]:
    """For each visit: the subtask before it or HOME, the distance from there, and whether it is the last."""
    shift, subtask = visits.T
    before = np.where(np.diff(shift, prepend=-1) == 0, np.roll(subtask, 1), HOME)
    distance = np.where(before == HOME, day.out[shift, subtask], day.between[before, subtask])
    return before, distance, np.diff(shift, append=-1) != 0


def dependency_closure(day: Day, subtasks: Flags) -> Flags:
    """Extend a mask of subtasks transitively by their prerequisites and the rest of their `whole` tasks."""
    successor, count = owners(day.first_before), -1
    subtasks = subtasks.copy()
    while count < (count := int(subtasks.sum())):
        subtasks[day.before[subtasks[successor]]] = True
        subtasks[day.next_in_task[subtasks]] = True
    return subtasks


def missing(day: Day, routing: Routing) -> Ints:
    """Return the needed subtasks that the routing lacks."""
    return np.flatnonzero(day.needed & ~flags(len(day.budget), routing.visits[:, 1]))


def profit_of(day: Day, routing: Routing, starts: Floats) -> Fraction:
    """Return the routing's exact profit, history excluded. Every leg must be within reach and budget."""
    (shift, subtask), done = routing.visits.T, np.unique(routing.visits[:, 1])
    _, distance, is_last = legs_of(day, routing.visits)
    late = np.maximum(0, starts[done] - day.late_after[done])
    costs = [
        leg_costs(day, shift, subtask, distance),
        penalties(day, shift, subtask),
        day.distance_cost * day.back[shift, subtask][is_last],
        day.fixed_cost[shift[is_last]],
        day.late_cost[done] * late,
        [day.worst_late_cost * late.max(initial=day.worst_late), -day.worst_late_cost * day.worst_late],
    ]
    earned = [day.budget[done], np.full(len(routing.held), day.move_cost)]
    return exact_sum(np.concatenate([*earned, -np.concatenate(costs)]))


@np.errstate(invalid="ignore")
def with_margin(day: Day) -> Day:
    """Return the day with slightly tighter limits, so a heuristic's rounding cannot break the true ones."""

    def tighter(limit: Floats) -> Floats:
        return np.fmin(limit, limit - 1e-12 * np.maximum(1, abs(limit)))

    limits: Any = {
        name: tighter(getattr(day, name)) for name in ("closes", "available_until", "reach", "spare_work")
    }
    breaks, windows = day.breaks.copy(), day.windows.copy()
    breaks[:, 1], windows[:, 1] = tighter(breaks[:, 1]), tighter(windows[:, 1])
    delay = np.where(day.delay < 0, -tighter(-day.delay), day.delay)
    slack = day.move_slack * (1 - 1e-10)
    return day._replace(
        cap=day.cap * (1 - 1e-12), breaks=breaks, windows=windows, delay=delay, move_slack=slack, **limits
    )
