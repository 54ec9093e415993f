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
    next_break: Ints  # the shift's first break that is not taken before this visit
    first: Ints  # by shift
    load: Floats  # by worker
    # By subtask.
    crew_size: Ints  # 0 if it is left out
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
    member, previous, following, next_break = np.full((4, first_visit[-1]), -1)
    routes = Routes(
        *(
            first_visit,
            owners(first_visit),
            member,
            previous,
            following,
            next_break,
            np.full(len(day.fee), -1),
        ),
        load=sum_by(day.worker[shifts], day.duration[subtasks], len(day.spare_work)),
        crew_size=np.zeros(count, np.int64),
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
        windows = day.windows[slice(*day.first_window[subtask : subtask + 2])]
        opens, closes = windows[
            np.argmin(np.maximum(windows[:, 0] - times[subtask], times[subtask] - windows[:, 1]))
        ]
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
        visit = first_visit[subtask] + routes.crew_size[subtask]
        routes.crew_size[subtask] += 1
        member[visit] = shift
        if routes.first[shift] < 0:
            routes.first[shift], next_break[visit] = visit, day.first_break[shift]
        else:
            previous[visit], following[last], next_break[visit] = last, visit, next_break[last]
        next_break[visit] += breaks_before[shift, subtask]
        last = visit
    return routes


def routing_in(day: Day, routes: Routes) -> Routing:
    following, subtask, next_break = routes.next.tolist(), routes.subtask.tolist(), routes.next_break.tolist()
    visits, breaks = [], list[tuple[int, int]]()
    for shift in np.flatnonzero(routes.first >= 0).tolist():
        visit, taken = int(routes.first[shift]), int(day.first_break[shift])
        while visit >= 0:
            visits.append((shift, subtask[visit]))
            breaks += ((rest, subtask[visit]) for rest in range(taken, next_break[visit]))
            visit, taken = following[visit], next_break[visit]
        breaks += ((rest, HOME) for rest in range(taken, day.first_break[shift + 1]))
    return routing_of(visits, breaks, np.flatnonzero(routes.held & (routes.crew_size > 0)))


@compiled
def copy(source: Routes, target: Routes) -> None:
    for visit in range(len(source.shift)):
        target.shift[visit] = source.shift[visit]
        target.previous[visit] = source.previous[visit]
        target.next[visit] = source.next[visit]
        target.next_break[visit] = source.next_break[visit]
    for shift in range(len(source.first)):
        target.first[shift] = source.first[shift]
    for worker in range(len(source.load)):
        target.load[worker] = source.load[worker]
    for subtask in range(len(source.crew_size)):
        target.crew_size[subtask] = source.crew_size[subtask]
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
    cost = day.distance_cost * distance + day.fee[shift] + day.wage[shift] * day.duration[subtask]
    return cost if distance <= day.reach[shift] and cost <= day.cap[subtask] else np.inf


@inlined
def penalty(day: Day, shift: int, subtask: int) -> float:
    return day.penalty[shift, subtask] if len(day.penalty) else 0.0


@inlined
def subtask_at(routes: Routes, visit: int) -> int:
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
def link(routes: Routes, visit: int, shift: int, previous: int, next_break: int) -> None:
    """Put a visit into a route, after another."""
    following = routes.first[shift] if previous < 0 else routes.next[previous]
    routes.shift[visit], routes.next_break[visit] = shift, next_break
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
def remove(day: Day, routes: Routes, stack: Stack, first: int, with_dependants: bool) -> int:
    """Remove a subtask, with all that cannot be reached without it. Return how many went.

    Without `with_dependants`, those that depend on it stay, and `remove_unsupported` must follow.
    """
    height, removed = push(stack, 0, first), 0
    while height:
        height -= 1
        subtask = stack.items[height]
        stack.holds[subtask] = False
        removed += routes.crew_size[subtask] > 0
        for visit in range(
            routes.first_visit[subtask], routes.first_visit[subtask] + routes.crew_size[subtask]
        ):
            shift, before, after = (
                routes.shift[visit],
                subtask_at(routes, routes.previous[visit]),
                subtask_at(routes, routes.next[visit]),
            )
            unlink(routes, visit)
            routes.load[day.worker[shift]] -= day.duration[subtask]
            earlier = subtask_at(routes, visit_before(day, routes, shift)) if before == HOME else before
            later = subtask_at(routes, visit_after(day, routes, shift)) if after == HOME else after
            routes.is_stale[subtask if earlier == HOME else earlier] = True
            routes.is_stale[subtask if later == HOME else later] = True
            if after != HOME:
                if leg_cost(day, shift, after, distance_to(day, shift, before, after)) == np.inf:
                    height = push(stack, height, after)
            elif before != HOME and day.back[shift, before] == np.inf:
                height = push(stack, height, before)
        routes.crew_size[subtask] = 0
        for arc in range(day.first_in[subtask], day.first_in[subtask + 1]):
            routes.is_stale[day.arc_from[arc]] = True
        for position in range(day.first_out[subtask], day.first_out[subtask + 1]):
            routes.is_stale[day.arc_to[day.out_arc[position]]] = True
        for arc in range(day.first_after[subtask], day.first_after[subtask + 1]):
            if with_dependants and routes.crew_size[day.after[arc]]:
                height = push(stack, height, day.after[arc])
    return removed


@compiled
def remove_unsupported(day: Day, routes: Routes, stack: Stack) -> int:
    """Remove each subtask that lacks a prerequisite or a part of its whole task. Return how many went."""
    removed, before = 0, -1
    while removed > before:
        before = removed
        for subtask in range(len(routes.crew_size)):
            is_unsupported = not routes.crew_size[day.next_in_task[subtask]]
            for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
                is_unsupported |= not routes.crew_size[day.before[arc]]
            if routes.crew_size[subtask] and is_unsupported:
                removed += remove(day, routes, stack, subtask, True)
    return removed


@compiled
def profit(day: Day, routes: Routes) -> float:
    """Return the profit at the earliest starts, or minus infinity if a team is over its budget."""
    total, worst = 0.0, day.worst_late
    for subtask in range(len(routes.crew_size)):
        cost = 0.0
        for visit in range(
            routes.first_visit[subtask], routes.first_visit[subtask] + routes.crew_size[subtask]
        ):
            shift, before = routes.shift[visit], subtask_at(routes, routes.previous[visit])
            cost += leg_cost(day, shift, subtask, distance_to(day, shift, before, subtask))
            total -= penalty(day, shift, subtask)
            if routes.next[visit] < 0:
                total -= day.distance_cost * day.back[shift, subtask] + day.fixed_cost[shift]
        if day.team_budget and cost > day.cap[subtask]:
            return -np.inf
        if routes.crew_size[subtask]:
            late = max(0.0, routes.early[subtask] - day.late_after[subtask])
            worst = max(worst, late)
            total += (
                day.budget[subtask]
                + day.move_cost * routes.held[subtask]
                - cost
                - day.late_cost[subtask] * late
            )
    return total - day.worst_late_cost * (worst - day.worst_late)
