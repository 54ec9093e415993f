"""Routes as linked visits, with the slack of every start, and the compiled steps that change them."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.planning.day.arrays import Day, Visits, need_subtask
from mscta_opt.problem.arrays import Flags, Floats, Ints, ints, starts, sum_by


class Routes(NamedTuple):
    """A subtask owns a visit for each member that its crew can have. -1 is a worker's own place."""

    first_visit: Ints  # by subtask
    subtask: Ints  # by visit
    worker: Ints
    previous: Ints
    next: Ints
    first: Ints  # by worker
    size: Ints  # by subtask: of its crew, and 0 if it is left out
    early: Floats  # by subtask: the soonest that it can start
    late: Floats  # the latest that it can start, if all else is to stay in time


class Stack(NamedTuple):
    items: Ints
    holds: Flags  # by subtask
    waits: Ints  # by subtask


def routes_of(day: Day, visits: Visits) -> Routes:
    """Their times are left to `retime`."""
    count, (workers, subtasks) = len(day.budget), visits.T
    room = ints(sum_by(need_subtask(day), day.heads, count)).clip(max=len(day.fee))
    first_visit = starts(np.maximum(room, np.bincount(subtasks, minlength=count)))
    owner = np.repeat(np.arange(count), np.diff(first_visit))
    member, previous, following = np.full((3, len(owner)), -1)
    first, (early, late) = np.full(len(day.fee), -1), np.zeros((2, count))
    routes = Routes(
        first_visit, owner, member, previous, following, first, np.zeros(count, np.int64), early, late
    )
    last = -1
    for worker, subtask in zip(workers.tolist(), subtasks.tolist(), strict=True):
        visit = first_visit[subtask] + routes.size[subtask]
        routes.size[subtask] += 1
        routes.worker[visit] = worker
        if routes.first[worker] < 0:
            routes.first[worker] = visit
        else:
            routes.previous[visit], routes.next[last] = last, visit
        last = visit
    return routes


def visits_of(routes: Routes) -> Visits:
    following, subtask, visits = routes.next.tolist(), routes.subtask.tolist(), []
    for worker, visit in enumerate(routes.first.tolist()):
        while visit >= 0:
            visits.append((worker, subtask[visit]))
            visit = following[visit]
    return ints(visits).reshape(-1, 2)


@compiled
def copy(source: Routes, target: Routes) -> None:
    for visit in range(len(source.worker)):
        target.worker[visit] = source.worker[visit]
        target.previous[visit] = source.previous[visit]
        target.next[visit] = source.next[visit]
    for worker in range(len(source.first)):
        target.first[worker] = source.first[worker]
    for subtask in range(len(source.size)):
        target.size[subtask] = source.size[subtask]


@compiled
def distance_to(day: Day, worker: int, before: int, subtask: int) -> float:
    return day.out[worker, subtask] if before < 0 else day.between[before, subtask]


@compiled
def time_to(day: Day, worker: int, before: int, subtask: int) -> float:
    """Either end may be -1, the worker's own place."""
    if subtask < 0:
        return 0.0 if before < 0 else day.back_span[worker, before] * day.pace[worker]
    span = day.out_span[worker, subtask] if before < 0 else day.between_span[before, subtask]
    return span * day.pace[worker]


@compiled
def leg_cost(day: Day, worker: int, subtask: int, distance: float) -> float:
    """Infinite for a leg that is too long or too dear."""
    cost = day.rate * distance + day.fee[worker] + day.wage[worker] * day.duration[subtask]
    return cost if distance <= day.reach[worker] and cost <= day.cap[subtask] else np.inf


@compiled
def at(routes: Routes, visit: int) -> int:
    return -1 if visit < 0 else routes.subtask[visit]


@compiled
def push(stack: Stack, height: int, subtask: int) -> int:
    if stack.holds[subtask]:
        return height
    stack.items[height], stack.holds[subtask] = subtask, True
    return height + 1


@compiled
def remove(day: Day, routes: Routes, stack: Stack, first: int) -> int:
    """Take a subtask out, with all that rests on it or cannot be reached without it. Return how many went."""
    height, removed = push(stack, 0, first), 0
    while height:
        height -= 1
        subtask = stack.items[height]
        stack.holds[subtask] = False
        removed += routes.size[subtask] > 0
        for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.size[subtask]):
            worker, previous, following = routes.worker[visit], routes.previous[visit], routes.next[visit]
            before, after = at(routes, previous), at(routes, following)
            if previous < 0:
                routes.first[worker] = following
            else:
                routes.next[previous] = following
            if following >= 0:
                routes.previous[following] = previous
                if leg_cost(day, worker, after, distance_to(day, worker, before, after)) == np.inf:
                    height = push(stack, height, after)
            elif previous >= 0 and day.back[worker, before] == np.inf:
                height = push(stack, height, before)
        routes.size[subtask] = 0
        for arc in range(day.first_after[subtask], day.first_after[subtask + 1]):
            if routes.size[day.after[arc]]:
                height = push(stack, height, day.after[arc])
    return removed


@compiled
def soonest(day: Day, routes: Routes, subtask: int) -> float:
    start = day.opens[subtask]
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        start = max(start, routes.early[day.before[arc]] + day.duration[day.before[arc]])
    for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.size[subtask]):
        worker, before = routes.worker[visit], at(routes, routes.previous[visit])
        free = day.comes[worker] if before < 0 else routes.early[before] + day.duration[before]
        start = max(start, free + time_to(day, worker, before, subtask))
    return start


@compiled
def latest(day: Day, routes: Routes, subtask: int) -> float:
    end = np.inf
    for arc in range(day.first_after[subtask], day.first_after[subtask + 1]):
        if routes.size[day.after[arc]]:
            end = min(end, routes.late[day.after[arc]])
    for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.size[subtask]):
        worker, after = routes.worker[visit], at(routes, routes.next[visit])
        limit = day.leaves[worker] if after < 0 else routes.late[after]
        end = min(end, limit - time_to(day, worker, subtask, after))
    return min(day.closes[subtask], end - day.duration[subtask])


@compiled
def retime(day: Day, routes: Routes, stack: Stack) -> float:
    """Work out every start's slack anew. Return 0 if some start has none."""
    scheduled = listed = 0
    for subtask in range(len(routes.size)):
        if routes.size[subtask]:
            scheduled += 1
            waits = day.first_before[subtask + 1] - day.first_before[subtask]
            for visit in range(
                routes.first_visit[subtask], routes.first_visit[subtask] + routes.size[subtask]
            ):
                waits += routes.previous[visit] >= 0
            stack.waits[subtask] = waits
            if not waits:
                stack.items[listed] = subtask
                listed += 1
    done = 0
    while done < listed:
        subtask = stack.items[done]
        done += 1
        routes.early[subtask] = soonest(day, routes, subtask)
        for link in range(successor_count(day, routes, subtask)):
            after = successor(day, routes, subtask, link)
            if after >= 0:
                stack.waits[after] -= 1
                if not stack.waits[after]:
                    stack.items[listed] = after
                    listed += 1
    for position in range(listed - 1, -1, -1):
        subtask = stack.items[position]
        routes.late[subtask] = latest(day, routes, subtask)
        if not routes.early[subtask] <= routes.late[subtask]:
            return 0.0
    return 1.0 if listed == scheduled else 0.0


@compiled
def successor_count(day: Day, routes: Routes, subtask: int) -> int:
    return routes.size[subtask] + day.first_after[subtask + 1] - day.first_after[subtask]


@compiled
def successor(day: Day, routes: Routes, subtask: int, link: int) -> int:
    """What waits for it, on a route or as a later stage; -1 where that link leads to nothing."""
    if link < routes.size[subtask]:
        return at(routes, routes.next[routes.first_visit[subtask] + link])
    after = day.after[day.first_after[subtask] + link - routes.size[subtask]]
    return after if routes.size[after] else -1


@compiled
def pass_on_delay(day: Day, routes: Routes, stack: Stack, newcomer: int) -> None:
    """To all that follows a new subtask."""
    routes.early[newcomer] = soonest(day, routes, newcomer)
    height = push(stack, 0, newcomer)
    while height:
        height -= 1
        subtask = stack.items[height]
        stack.holds[subtask] = False
        for link in range(successor_count(day, routes, subtask)):
            after = successor(day, routes, subtask, link)
            if after >= 0 and soonest(day, routes, after) > routes.early[after]:
                routes.early[after] = soonest(day, routes, after)
                height = push(stack, height, after)


@compiled
def pass_on_haste(day: Day, routes: Routes, stack: Stack, newcomer: int) -> None:
    """To all that comes before a new subtask."""
    routes.late[newcomer] = latest(day, routes, newcomer)
    height = push(stack, 0, newcomer)
    while height:
        height -= 1
        subtask = stack.items[height]
        stack.holds[subtask] = False
        size = routes.size[subtask]
        for link in range(size + day.first_before[subtask + 1] - day.first_before[subtask]):
            if link < size:
                before = at(routes, routes.previous[routes.first_visit[subtask] + link])
            else:
                before = day.before[day.first_before[subtask] + link - size]
            if before >= 0 and latest(day, routes, before) < routes.late[before]:
                routes.late[before] = latest(day, routes, before)
                height = push(stack, height, before)


@compiled
def worth(day: Day, routes: Routes, value: Floats) -> float:
    """The `value` of what is scheduled, less all costs; minus infinity if a team is over its budget."""
    total = 0.0
    for subtask in range(len(routes.size)):
        cost = 0.0
        for visit in range(routes.first_visit[subtask], routes.first_visit[subtask] + routes.size[subtask]):
            worker, before = routes.worker[visit], at(routes, routes.previous[visit])
            cost += leg_cost(day, worker, subtask, distance_to(day, worker, before, subtask))
            if routes.next[visit] < 0:
                total -= day.rate * day.back[worker, subtask]
        if day.team_budget and cost > day.cap[subtask]:
            return -np.inf
        if routes.size[subtask]:
            total += value[subtask] - cost
    return total
