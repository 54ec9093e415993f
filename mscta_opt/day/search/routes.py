"""The search's routes as doubly linked lists of visits, with the kernels that change and evaluate them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day, Routing, owners, routing_of
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, ints, starts, sum_by
from mscta_opt.runtime.kernels.compiled import compiled, inlined


class Routes(NamedTuple):
    """A schedule in the form that the search changes.

    A subtask owns a visit for each member that its crew can have, and -1 stands for no visit. The search
    takes a shift's breaks in the order in which they open, and commits each subtask to one of its windows.
    """

    first_visit: Ints  # by subtask
    subtask: Ints  # by visit
    shift: Ints
    previous: Ints
    next: Ints
    rested: Ints  # the shift's first break that is not taken before this visit
    first: Ints  # by shift
    load: Floats  # by worker
    # By subtask.
    size: Ints  # the size of its crew, or 0 if it is left out
    held: Flags
    opens: Floats  # the window that it is in
    closes: Floats
    early: Floats  # the soonest that it can start
    late: Floats  # the latest that it can start, if all else is to stay in time
    is_stale: Flags  # whether a neighbour has been removed since `early` and `late` were computed


class Stack(NamedTuple):
    """Storage for a stack or queue of subtasks without duplicates."""

    items: Ints
    holds: Flags  # by subtask: whether it is among the items


def routes_of(day: Day, routing: Routing, times: Floats) -> Routes:
    """Convert a routing, using `times` to choose each subtask's window. Call `retime` to get its starts."""
    count, (shifts, subtasks) = len(day.budget), routing.visits.T
    room = ints(sum_by(owners(day.first_need), day.heads, count)).clip(max=len(day.fee))
    first_visit = starts(np.maximum(room, np.bincount(subtasks, minlength=count)))
    member, previous, following, rested = np.full((4, first_visit[-1]), -1)
    routes = Routes(
        *(first_visit, owners(first_visit), member, previous, following, rested, np.full(len(day.fee), -1)),
        load=sum_by(day.worker[shifts], day.duration[subtasks], len(day.spare_work)),
        size=np.zeros(count, np.int64),
        held=flags(count, routing.held),
        opens=np.where(
            flags(count, routing.held), np.maximum(day.opens, day.planned_start - day.move_slack), day.opens
        ),
        closes=np.where(
            flags(count, routing.held), np.minimum(day.closes, day.planned_start + day.move_slack), day.closes
        ),
        early=np.zeros(count),
        late=np.zeros(count),
        is_stale=np.ones(count, np.bool_),
    )
    for subtask in np.flatnonzero(np.diff(day.first_window)).tolist():
        own = day.windows[slice(*day.first_window[subtask : subtask + 2])]
        opens, closes = own[np.argmin(np.maximum(own[:, 0] - times[subtask], times[subtask] - own[:, 1]))]
        routes.opens[subtask], routes.closes[subtask] = (
            max(routes.opens[subtask], opens),
            min(routes.closes[subtask], closes),
        )
    breaks_before = Counter(
        zip(
            owners(day.first_break)[routing.breaks[:, 0]].tolist(), routing.breaks[:, 1].tolist(), strict=True
        )
    )
    last = -1
    for shift, subtask in routing.visits.tolist():
        visit = first_visit[subtask] + routes.size[subtask]
        routes.size[subtask] += 1
        member[visit] = shift
        if routes.first[shift] < 0:
            routes.first[shift], rested[visit] = visit, day.first_break[shift]
        else:
            previous[visit], following[last], rested[visit] = last, visit, rested[last]
        rested[visit] += breaks_before[shift, subtask]
        last = visit
    return routes


def routing_in(day: Day, routes: Routes) -> Routing:
    following, subtask, rested = routes.next.tolist(), routes.subtask.tolist(), routes.rested.tolist()
    visits, breaks = [], list[tuple[int, int]]()
    for shift in np.flatnonzero(routes.first >= 0).tolist():
        visit, taken = int(routes.first[shift]), int(day.first_break[shift])
        while visit >= 0:
            visits.append((shift, subtask[visit]))
            breaks += ((rest, subtask[visit]) for rest in range(taken, rested[visit]))
            visit, taken = following[visit], rested[visit]
        breaks += ((rest, HOME) for rest in range(taken, day.first_break[shift + 1]))
    return routing_of(visits, breaks, np.flatnonzero(routes.held & (routes.size > 0)))


@compiled
def copy(source: Routes, target: Routes) -> None:
    for visit in range(len(source.shift)):
        target.shift[visit] = source.shift[visit]
        target.previous[visit] = source.previous[visit]
        target.next[visit] = source.next[visit]
        target.rested[visit] = source.rested[visit]
    for shift in range(len(source.first)):
        target.first[shift] = source.first[shift]
    for worker in range(len(source.load)):
        target.load[worker] = source.load[worker]
    for subtask in range(len(source.size)):
        target.size[subtask] = source.size[subtask]
        target.held[subtask] = source.held[subtask]
        target.opens[subtask] = source.opens[subtask]
        target.closes[subtask] = source.closes[subtask]
        target.early[subtask] = source.early[subtask]
        target.late[subtask] = source.late[subtask]
        target.is_stale[subtask] = source.is_stale[subtask]


@inlined
def distance_to(day: Day, shift: int, before: int, subtask: int) -> float:
    return day.out[shift, subtask] if before == HOME else day.between[before, subtask]


@inlined
def time_to(day: Day, shift: int, before: int, subtask: int) -> float:
    """Return the travel time of a leg, either end of which may be HOME."""
    if subtask == HOME:
        return 0.0 if before == HOME else day.back_span[shift, before] * day.pace[shift]
    span = day.out_span[shift, subtask] if before == HOME else day.between_span[before, subtask]
    return span * day.pace[shift]


@inlined
def leg_cost(day: Day, shift: int, subtask: int, distance: float) -> float:
    """Return a leg's cost, or infinity if it is beyond reach or budget."""
    cost = day.rate * distance + day.fee[shift] + day.wage[shift] * day.duration[subtask]
    return cost if distance <= day.reach[shift] and cost <= day.cap[subtask] else np.inf


@inlined
def penalty(day: Day, shift: int, subtask: int) -> float:
    return day.penalty[shift, subtask] if len(day.penalty) else 0.0


@inlined
def at(routes: Routes, visit: int) -> int:
    return HOME if visit < 0 else routes.subtask[visit]


@inlined
def visit_before(day: Day, routes: Routes, shift: int) -> int:
    """Return the last visit of the worker's earlier shifts, or -1 if there is none or it cannot matter."""
    earlier = shift - 1 if len(day.homeward) else -1
    while earlier >= 0 and day.worker[earlier] == day.worker[shift]:
        visit = routes.first[earlier]
        if visit >= 0:
            while routes.next[visit] >= 0:
                visit = routes.next[visit]
            return visit
        earlier -= 1
    return -1


@inlined
def visit_after(day: Day, routes: Routes, shift: int) -> int:
    """Return the first visit of the worker's later shifts, or -1 if there is none or it cannot matter."""
    later = shift + 1
    while later < len(day.homeward) and day.worker[later] == day.worker[shift]:
        if routes.first[later] >= 0:
            return routes.first[later]
        later += 1
    return -1


@inlined
def push(stack: Stack, height: int, subtask: int) -> int:
    if stack.holds[subtask]:
        return height
    stack.items[height], stack.holds[subtask] = subtask, True
    return height + 1


@inlined
def link(routes: Routes, visit: int, shift: int, previous: int, rested: int) -> None:
    """Put a visit into a route, after another."""
    following = routes.first[shift] if previous < 0 else routes.next[previous]
    routes.shift[visit], routes.rested[visit] = shift, rested
    routes.previous[visit], routes.next[visit] = previous, following
    if previous < 0:
        routes.first[shift] = visit
    else:
        routes.next[previous] = visit
    if following >= 0:
        routes.previous[following] = visit


@inlined
def unlink(routes: Routes, visit: int) -> None:
    previous, following = routes.previous[visit], routes.next[visit]
    if previous < 0:
        routes.first[routes.shift[visit]] = following
    else:
        routes.next[previous] = following
    if following >= 0:
        routes.previous[following] = previous


@compiled
def remove(day: Day, routes: Routes, stack: Stack, first: int) -> int:
    """Remove a subtask, with all that depend on it or cannot be reached without it. Return how many went."""
    height, removed = push(stack, 0, first), 0
    while height:
        height -= 1
        subtask = stack.items[height]
        stack.holds[subtask] = False
        removed += routes.size[subtask] > 0
        for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.size[subtask]):
            shift, before, after = (
                routes.shift[visit],
                at(routes, routes.previous[visit]),
                at(routes, routes.next[visit]),
            )
            unlink(routes, visit)
            routes.load[day.worker[shift]] -= day.duration[subtask]
            earlier = at(routes, visit_before(day, routes, shift)) if before == HOME else before
            later = at(routes, visit_after(day, routes, shift)) if after == HOME else after
            routes.is_stale[subtask if earlier == HOME else earlier] = True
            routes.is_stale[subtask if later == HOME else later] = True
            if after != HOME:
                if leg_cost(day, shift, after, distance_to(day, shift, before, after)) == np.inf:
                    height = push(stack, height, after)
            elif before != HOME and day.back[shift, before] == np.inf:
                height = push(stack, height, before)
        routes.size[subtask] = 0
        for arc in range(day.first_in[subtask], day.first_in[subtask + 1]):
            routes.is_stale[day.arc_from[arc]] = True
        for position in range(day.first_out[subtask], day.first_out[subtask + 1]):
            routes.is_stale[day.arc_to[day.out_arc[position]]] = True
        for arc in range(day.first_after[subtask], day.first_after[subtask + 1]):
            if routes.size[day.after[arc]]:
                height = push(stack, height, day.after[arc])
    return removed


@compiled
def remove_broken_tasks(day: Day, routes: Routes, stack: Stack) -> int:
    """Take out each whole task that lacks a subtask. Return how many subtasks went."""
    removed, before = 0, -1
    while removed > before:
        before = removed
        for subtask in range(len(routes.size)):
            if routes.size[subtask] and not routes.size[day.mate[subtask]]:
                removed += remove(day, routes, stack, subtask)
    return removed


@compiled
def profit(day: Day, routes: Routes) -> float:
    """Return the profit at the earliest starts, or minus infinity if a team is over its budget."""
    total, worst = 0.0, day.worst_late
    for subtask in range(len(routes.size)):
        cost = 0.0
        for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.size[subtask]):
            shift, before = routes.shift[visit], at(routes, routes.previous[visit])
            cost += leg_cost(day, shift, subtask, distance_to(day, shift, before, subtask))
            total -= penalty(day, shift, subtask)
            if routes.next[visit] < 0:
                total -= day.rate * day.back[shift, subtask] + day.opening[shift]
        if day.team_budget and cost > day.cap[subtask]:
            return -np.inf
        if routes.size[subtask]:
            late = max(0.0, routes.early[subtask] - day.late_after[subtask])
            worst = max(worst, late)
            total += (
                day.budget[subtask]
                + day.move_cost * routes.held[subtask]
                - cost
                - day.late_cost[subtask] * late
            )
    return total - day.worst_late_cost * (worst - day.worst_late)
