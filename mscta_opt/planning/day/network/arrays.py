"""A day as arrays: what the search, the bounds and the models work on."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Flags, Floats, Ints, exact_sum, flags, ints

HOME = -1  # where a shift begins and ends. When planning again, it begins at its last subtask in history.
Visits = Ints  # rows of a shift and a subtask; each shift's rows lie together, in its route's order


class Day(NamedTuple):
    """Only what is still to be planned. Limits include their slack.

    A *shift* is what has a route. A *need* is a skill of a subtask, or a worker who is locked to it. An *arc*
    says that, if both of its subtasks are scheduled, one starts at least a delay after the other starts.
    Prerequisites and least lags are arcs, and a greatest lag is an arc backwards with a negative delay.
    Lists by subtask or shift lie end to end: those of t are from `first_x[t]` up to `first_x[t + 1]`.
    """

    rate: float  # the cost of a unit of distance
    team_budget: int
    worst_late_cost: float
    worst_late: float  # the greatest lateness in history
    move_cost: float  # a subtask earns this if it is *held* to the team and the start of the earlier plan
    move_slack: float
    # Distances, infinite where there is no way.
    out: Floats  # by shift and subtask
    back: Floats  # likewise; 0 for a worker who does not return
    between: Floats
    # Over a shift's speed, these give the time of each way: the same distances, or the listed times.
    out_span: Floats
    back_span: Floats
    between_span: Floats
    # By shift and subtask.
    can: Flags  # nothing is known to rule the visit out
    penalty: Floats  # with no rows if there are no penalties
    was_on: Flags  # its worker is on the subtask in the earlier plan; with no rows if there is none
    holds: Flags  # by shift and need
    # By shift.
    worker: Ints
    reach: Floats
    speed: Floats
    pace: Floats  # 1 / speed, since the kernels multiply faster than they divide
    fee: Floats
    wage: Floats
    comes: Floats  # it is free from then,
    sets_out: Floats  # and travels from then, unless it goes to the subtask that it is bound for
    bound_for: Ints
    leaves: Floats
    opening: Floats  # what having a route costs, besides its legs
    first_break: Ints
    breaks: Floats  # rows of when it opens, when it closes, and its duration
    spare_work: Floats  # by worker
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
    mate: Ints  # the next subtask of its whole task, in a ring; itself if it has none
    planned_start: Floats
    planned_size: Ints  # of its team in the earlier plan; 0 if it cannot be held
    first_window: Ints
    windows: Floats  # rows of when it opens and closes, the earliest first
    first_need: Ints
    heads: Ints  # by need
    is_post: Flags  # by need: whoever meets it meets no other such need
    first_before: Ints
    before: Ints  # prerequisites
    first_after: Ints
    after: Ints
    first_in: Ints
    arc_from: Ints  # by arc; they are sorted by where they lead
    arc_to: Ints
    delay: Floats
    first_out: Ints
    out_arc: Ints


class Routing(NamedTuple):
    """Every decision of a schedule but its times, which follow from these."""

    visits: Visits
    breaks: Ints  # rows of a break and the subtask that follows it, or HOME; in the order taken
    held: Ints  # subtasks


def routing_of(visits: Any = (), breaks: Any = (), held: Any = ()) -> Routing:
    return Routing(ints(visits).reshape(-1, 2), ints(breaks).reshape(-1, 2), ints(held))


@np.errstate(invalid="ignore", over="ignore")
def leg_costs(day: Day, shift: Ints | int, subtask: Ints | int, distance: Floats) -> Floats:
    """As the budget rule counts them. Infinite for a leg that is too long or too dear."""
    cost = day.rate * distance + day.fee[shift] + day.wage[shift] * day.duration[subtask]
    return np.where((distance <= day.reach[shift]) & (cost <= day.cap[subtask]), cost, np.inf)


def penalties(day: Day, shift: Ints | int, subtask: Ints | int) -> Floats:
    return day.penalty[shift, subtask] if len(day.penalty) else np.zeros(np.broadcast(shift, subtask).shape)


@np.errstate(invalid="ignore", over="ignore")
def travel_times(day: Day, shift: Ints | int, before: Ints | int, subtask: Ints | int) -> Floats:
    spans = np.where(np.equal(before, HOME), day.out_span[shift, subtask], day.between_span[before, subtask])
    return spans / day.speed[shift]


def departures(day: Day, shift: Ints | int, subtask: Ints | int) -> Floats:
    """The soonest that a shift can set out for its first subtask."""
    return np.where(day.bound_for[shift] == subtask, day.comes[shift], day.sets_out[shift])


def prerequisites(day: Day, subtask: int) -> list[int]:
    return day.before[day.first_before[subtask] : day.first_before[subtask + 1]].tolist()


def owners(first: Ints) -> Ints:
    """For lists that lie end to end, whose list each item is in."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def legs_of(day: Day, visits: Visits) -> tuple[Ints, Floats, Flags]:
    """For each visit: the subtask before it or HOME, the distance from there, and whether it is the last."""
    shift, subtask = visits.T
    before = np.where(np.diff(shift, prepend=-1) == 0, np.roll(subtask, 1), HOME)
    distance = np.where(before == HOME, day.out[shift, subtask], day.between[before, subtask])
    return before, distance, np.diff(shift, append=-1) != 0


def with_all_they_need(day: Day, subtasks: Flags) -> Flags:
    """Those subtasks, their prerequisites and the rest of their whole tasks, however indirectly."""
    successor, count = owners(day.first_before), -1
    subtasks = subtasks.copy()
    while count < (count := int(subtasks.sum())):
        subtasks[day.before[subtasks[successor]]] = True
        subtasks[day.mate[subtasks]] = True
    return subtasks


def missing(day: Day, routing: Routing) -> Ints:
    """The needed subtasks that it lacks."""
    return np.flatnonzero(day.needed & ~flags(len(day.budget), routing.visits[:, 1]))


def profit_of(day: Day, routing: Routing, starts: Floats) -> Fraction:
    """Exactly, and without history. Every leg must be within reach and budget."""
    (shift, subtask), done = routing.visits.T, np.unique(routing.visits[:, 1])
    _, distance, is_last = legs_of(day, routing.visits)
    late = np.maximum(0, starts[done] - day.late_after[done])
    costs = [
        leg_costs(day, shift, subtask, distance),
        penalties(day, shift, subtask),
        day.rate * day.back[shift, subtask][is_last],
        day.opening[shift[is_last]],
        day.late_cost[done] * late,
        [day.worst_late_cost * late.max(initial=day.worst_late), -day.worst_late_cost * day.worst_late],
    ]
    earned = [day.budget[done], np.full(len(routing.held), day.move_cost)]
    return exact_sum(np.concatenate([*earned, -np.concatenate(costs)]))


@np.errstate(invalid="ignore")
def with_margin(day: Day) -> Day:
    """With limits a hair tighter, so that a heuristic's rounding cannot carry it past the true ones."""

    def tighter(limit: Floats) -> Floats:
        return np.fmin(limit, limit - 1e-12 * np.maximum(1, abs(limit)))

    limits: Any = {name: tighter(getattr(day, name)) for name in ("closes", "leaves", "reach", "spare_work")}
    breaks, windows = day.breaks.copy(), day.windows.copy()
    breaks[:, 1], windows[:, 1] = tighter(breaks[:, 1]), tighter(windows[:, 1])
    delay = np.where(day.delay < 0, -tighter(-day.delay), day.delay)
    slack = day.move_slack * (1 - 1e-10)
    return day._replace(
        cap=day.cap * (1 - 1e-12), breaks=breaks, windows=windows, delay=delay, move_slack=slack, **limits
    )
