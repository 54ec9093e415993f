"""Maintains the earliest and the latest start of every scheduled subtask as the routes change.

This is an incremental, compiled version of the temporal network in `network.timing`.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day
from mscta_opt.day.search.routes import Routes, Stack, push, subtask_at, time_to, visit_after, visit_before
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined

# Propagation that needs more sweeps over all subtasks than this is taken to have met a cycle of lags.
MOST_SWEEPS = 30


class Trail(NamedTuple):
    """An undo log of the earliest starts that an insertion has delayed."""

    subtask: Ints
    early: Floats  # by subtask: its earliest start before, or NaN if that is unchanged
    length: Ints  # an array of one number: the length of the log


@inlined
def arrival(day: Day, free: float, sets_out: float, trip: float, first_break: int, last_break: int) -> float:
    """Return the earliest time by which a trip and a range of breaks can be over, or infinity if they cannot.

    A break may interrupt the trip.
    """
    there = sets_out + trip
    for rest in range(first_break, last_break):
        start = max(free, day.breaks[rest, 0])
        if start > day.breaks[rest, 1]:
            return np.inf
        free = start + day.breaks[rest, 2]
        there += min(day.breaks[rest, 2], max(0.0, free - sets_out))
    return max(there, free)


@inlined
def departure(day: Day, due: float, trip: float, first_break: int, last_break: int) -> float:
    """Return the latest time at which a worker can be free and still finish a trip and breaks by `due`."""
    free = due - trip
    for rest in range(last_break - 1, first_break - 1, -1):
        due = min(due - day.breaks[rest, 2], day.breaks[rest, 1])
        if due < day.breaks[rest, 0]:
            return -np.inf
        free -= day.breaks[rest, 2]
    return min(free, due)


@inlined
def first_free(day: Day, routes: Routes, shift: int) -> float:
    """Return when the shift's worker is free to begin it, being home from any earlier shift."""
    visit = visit_before(day, routes, shift)
    if visit < 0:
        return day.available_from[shift]
    last = routes.subtask[visit]
    home = routes.early[last] + day.duration[last] + day.homeward[routes.shift[visit], last]
    return max(day.available_from[shift], home)


@inlined
def last_end(day: Day, routes: Routes, shift: int, subtask: int) -> float:
    """Return by when a shift's last subtask must end, for the worker to be home in time for a later shift."""
    visit = visit_after(day, routes, shift)
    if visit < 0 or not day.homeward[shift, subtask]:
        return np.inf
    later, first = routes.shift[visit], routes.subtask[visit]
    trip = time_to(day, later, HOME, first)
    free = departure(
        day, min(routes.late[first], 1e300), trip, day.first_break[later], routes.next_break[visit]
    )
    return free - day.homeward[shift, subtask]


@inlined
def earliest_start(day: Day, routes: Routes, subtask: int) -> float:
    """Return the subtask's earliest start, given those of its predecessors on routes and arcs."""
    start = routes.opens[subtask]
    for arc in range(day.first_in[subtask], day.first_in[subtask + 1]):
        if routes.crew_size[day.arc_from[arc]]:
            start = max(start, routes.early[day.arc_from[arc]] + day.delay[arc])
    for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.crew_size[subtask]):
        shift, previous = routes.shift[visit], routes.previous[visit]
        before = subtask_at(routes, previous)
        if before == HOME:
            free, taken = first_free(day, routes, shift), day.first_break[shift]
            sets_out = free if day.bound_for[shift] == subtask else max(free, day.sets_out[shift])
        else:
            free = sets_out = routes.early[before] + day.duration[before]
            taken = routes.next_break[previous]
        trip = time_to(day, shift, before, subtask)
        start = max(start, arrival(day, free, sets_out, trip, taken, routes.next_break[visit]))
    return start


@inlined
def latest_start(day: Day, routes: Routes, subtask: int) -> float:
    """Return the subtask's latest start, given those of its successors on routes and arcs."""
    start = routes.closes[subtask]
    for position in range(day.first_out[subtask], day.first_out[subtask + 1]):
        arc = day.out_arc[position]
        if routes.crew_size[day.arc_to[arc]]:
            start = min(start, routes.late[day.arc_to[arc]] - day.delay[arc])
    for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.crew_size[subtask]):
        shift, following = routes.shift[visit], routes.next[visit]
        after = subtask_at(routes, following)
        due = day.available_until[shift] if after == HOME else routes.late[after]
        owed = day.first_break[shift + 1] if after == HOME else routes.next_break[following]
        end = departure(day, due, time_to(day, shift, subtask, after), routes.next_break[visit], owed)
        if after == HOME:
            end = min(end, last_end(day, routes, shift, subtask))
        start = min(start, end - day.duration[subtask])
    return start


@inlined
def successor_count(day: Day, routes: Routes, subtask: int) -> int:
    return routes.crew_size[subtask] + day.first_after[subtask + 1] - day.first_after[subtask]


@inlined
def successor(day: Day, routes: Routes, subtask: int, number: int) -> int:
    """Return the subtask's successor with this number, on a route or as a dependant, or else HOME."""
    if number < routes.crew_size[subtask]:
        return subtask_at(routes, routes.next[routes.first_visit[subtask] + number])
    after = day.after[day.first_after[subtask] + number - routes.crew_size[subtask]]
    return after if routes.crew_size[after] else HOME


@inlined
def neighbour_count(day: Day, routes: Routes, subtask: int, forwards: bool) -> int:
    first = day.first_out if forwards else day.first_in
    return routes.crew_size[subtask] + first[subtask + 1] - first[subtask]


@inlined
def neighbour(day: Day, routes: Routes, subtask: int, number: int, forwards: bool) -> int:
    """Return the subtask's neighbour with this number, on a route or by an arc, or HOME if it is absent.

    Neighbours are successors if `forwards` is set, and otherwise predecessors.
    """
    if number < routes.crew_size[subtask]:
        visit = routes.first_visit[subtask] + number
        beside, shift = routes.next[visit] if forwards else routes.previous[visit], routes.shift[visit]
        if beside < 0:
            beside = visit_after(day, routes, shift) if forwards else visit_before(day, routes, shift)
        return subtask_at(routes, beside)
    number -= routes.crew_size[subtask]
    other = (
        day.arc_to[day.out_arc[day.first_out[subtask] + number]]
        if forwards
        else day.arc_from[day.first_in[subtask] + number]
    )
    return other if routes.crew_size[other] else HOME


@compiled
def retime(day: Day, routes: Routes, queue: Stack) -> float:
    """Update all earliest and latest starts after removals. Return 1, or 0 if the routes are infeasible.

    Only the starts that depended on a stale one are recomputed, so a step costs little on a large day.
    """
    holds = True
    for direction in range(2):
        forwards, waiting, done = direction == 0, 0, 0
        times, unknown = (routes.early, -np.inf) if forwards else (routes.late, np.inf)
        for subtask in range(len(routes.crew_size)):
            if routes.is_stale[subtask] and routes.crew_size[subtask]:
                waiting, times[subtask] = push(queue, waiting, subtask), unknown
        while done < waiting:
            subtask, done = queue.items[done], done + 1
            for number in range(neighbour_count(day, routes, subtask, forwards)):
                other = neighbour(day, routes, subtask, number, forwards)
                if (
                    other != HOME
                    and not queue.holds[other]
                    and _start_limit(day, routes, other, forwards) != times[other]
                ):
                    waiting, times[other] = push(queue, waiting, other), unknown
        holds &= propagate_starts(day, routes, queue, waiting, forwards) > 0
    for subtask in range(len(routes.crew_size)):
        routes.is_stale[subtask] = False
        holds &= not routes.crew_size[subtask] or routes.early[subtask] <= min(routes.late[subtask], 1e300)
    return 1.0 if holds else 0.0


@compiled
def propagate_starts(day: Day, routes: Routes, queue: Stack, waiting: int, forwards: bool) -> float:
    """Propagate earliest starts (if `forwards`) or latest starts from the queued subtasks to a fixed point.

    Return 1, or 0 if that takes more than MOST_SWEEPS sweeps.
    """
    times, room, head, steps = routes.early if forwards else routes.late, len(queue.items), 0, 0
    while waiting:
        subtask = queue.items[head]
        head, waiting, steps = head + 1 if head + 1 < room else 0, waiting - 1, steps + 1
        queue.holds[subtask], start = False, _start_limit(day, routes, subtask, forwards)
        if steps < MOST_SWEEPS * room and (start > times[subtask] if forwards else start < times[subtask]):
            times[subtask] = start
            for number in range(neighbour_count(day, routes, subtask, forwards)):
                other = neighbour(day, routes, subtask, number, forwards)
                if other != HOME and not queue.holds[other]:
                    tail = head + waiting
                    queue.items[tail if tail < room else tail - room], queue.holds[other] = other, True
                    waiting += 1
    return 1.0 if steps < MOST_SWEEPS * room else 0.0


@inlined
def _start_limit(day: Day, routes: Routes, subtask: int, forwards: bool) -> float:
    return earliest_start(day, routes, subtask) if forwards else latest_start(day, routes, subtask)


@compiled
def propagate_earliest_starts(
    day: Day, routes: Routes, queue: Stack, trail: Trail, inserted: int, worst: float, most: float
) -> float:
    """Delay every subtask that must follow a newly inserted one, and return the cost of the added lateness.

    `worst` is the greatest lateness so far. Once the cost passes `most`, this gives up and returns it. The
    result is infinite if a limit is missed, or if the delay cycles back to the inserted subtask.
    """
    routes.early[inserted] = earliest_start(day, routes, inserted)
    late = max(0.0, routes.early[inserted] - day.late_after[inserted])
    cost = day.late_cost[inserted] * late + day.worst_late_cost * max(0.0, late - worst)
    worst, room = max(worst, late), len(queue.items)
    trail.length[0], head, waiting, steps = 0, 0, 1, 0
    queue.items[0] = inserted
    while waiting:
        subtask = queue.items[head]
        head, waiting, steps = head + 1 if head + 1 < room else 0, waiting - 1, steps + 1
        queue.holds[subtask] = False
        if steps > MOST_SWEEPS * room:
            cost = np.inf
        if cost > most or cost == np.inf:
            continue  # the queue must still be emptied
        for number in range(neighbour_count(day, routes, subtask, True)):
            after = neighbour(day, routes, subtask, number, True)
            if after == HOME:
                continue
            start, early = earliest_start(day, routes, after), routes.early[after]
            if start <= early:
                continue
            if after == inserted or start > min(routes.late[after], 1e300):
                cost = np.inf
                break
            if np.isnan(trail.early[after]):
                trail.subtask[trail.length[0]], trail.early[after] = after, early
                trail.length[0] += 1
            routes.early[after], late = start, start - day.late_after[after]
            if late > 0:
                cost += day.late_cost[after] * min(late, start - early)
                cost += day.worst_late_cost * max(0.0, late - worst)
                worst = max(worst, late)
            if not queue.holds[after]:
                queue.items[(head + waiting) % room], queue.holds[after] = after, True
                waiting += 1
    return cost


@inlined
def clear_trail(routes: Routes, trail: Trail, undo: bool) -> None:
    """Clear the trail, and with `undo` put its starts back."""
    for position in range(trail.length[0]):
        subtask = trail.subtask[position]
        if undo:
            routes.early[subtask] = trail.early[subtask]
        trail.early[subtask] = np.nan
