"""Puts a subtask into the routes with its whole crew, where they can all be there together."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.planning.day.arrays import Day
from mscta_opt.planning.day.routes import (
    Routes,
    Stack,
    at,
    distance_to,
    leg_cost,
    pass_on_delay,
    pass_on_haste,
    push,
    soonest,
    successor,
    successor_count,
    time_to,
)
from mscta_opt.problem.arrays import Floats, Ints

BLINK = 0.01  # the chance that a gap is passed over, as in SISR
CREW_STEPS = 2000


class Gaps(NamedTuple):
    """Places in the routes where the subtask would fit, and room to choose a crew from them."""

    worker: Ints
    previous: Ints  # the visit before it
    ready: Floats  # the subtask can start from then,
    due: Floats  # and until then
    leg: Floats  # the cost of the leg to it
    cost: Floats  # what the route then costs more
    score: Floats  # that, and a charge for the time taken
    ranked: Ints  # by score
    # By member of the crew.
    picked: Ints
    best: Ints
    missing: Ints  # by need


class Mood(NamedTuple):
    """How gaps are ranked. It is drawn anew for each step."""

    time_price: float
    haste: float  # how far a later start counts as time taken
    noise: float


def gaps_for(routes: Routes, day: Day) -> Gaps:
    room, crew = len(routes.worker) + len(routes.first), len(routes.first) + 1
    sizes = [(room, np.int64)] * 2 + [(room, np.float64)] * 5
    sizes += [(size, np.int64) for size in (room, crew, crew, len(day.heads))]
    return Gaps._make(np.zeros(size, kind) for size, kind in sizes)


@compiled
def draw(dice: Ints) -> float:
    """Uniform, and strictly between 0 and 1."""
    dice[0] = dice[0] * 48271 % 2147483647
    return dice[0] / 2147483647


@compiled
def insert(
    day: Day,
    routes: Routes,
    gaps: Gaps,
    stack: Stack,
    dice: Ints,
    subtask: int,
    most: float,
    mood: Mood,
) -> int:
    """With the best crew that costs less than `most`. Return its size."""
    count = _find_gaps(day, routes, gaps, dice, subtask, most, mood)
    size = _choose_crew(day, gaps, subtask, count, most) if count else 0
    if not size or _closes_a_circle(day, routes, gaps, stack, subtask, size):
        return 0
    for member in range(size):
        gap, visit = gaps.best[member], routes.first_visit[subtask] + member
        worker, previous = gaps.worker[gap], gaps.previous[gap]
        following = routes.first[worker] if previous < 0 else routes.next[previous]
        routes.worker[visit], routes.previous[visit], routes.next[visit] = worker, previous, following
        if previous < 0:
            routes.first[worker] = visit
        else:
            routes.next[previous] = visit
        if following >= 0:
            routes.previous[following] = visit
    routes.size[subtask] = size
    pass_on_delay(day, routes, stack, subtask)
    pass_on_haste(day, routes, stack, subtask)
    return size


@compiled
def _find_gaps(
    day: Day, routes: Routes, gaps: Gaps, dice: Ints, subtask: int, most: float, mood: Mood
) -> int:
    opens, closes, duration = soonest(day, routes, subtask), day.closes[subtask], day.duration[subtask]
    count, (time_price, haste, noise) = 0, mood
    for worker in range(len(routes.first)):
        previous, before, following = -1, -1, routes.first[worker]
        free = day.comes[worker]
        while day.can[worker, subtask] and free <= closes:
            after = at(routes, following)
            limit = day.leaves[worker] if after < 0 else routes.late[after]
            if max(free, opens) + duration <= limit:
                there = distance_to(day, worker, before, subtask)
                on = day.back[worker, subtask] if after < 0 else day.between[subtask, after]
                coming, going = time_to(day, worker, before, subtask), time_to(day, worker, subtask, after)
                ready, due = max(opens, free + coming), min(closes, limit - going - duration)
                if there + on < np.inf and ready <= due and draw(dice) > BLINK:
                    leg = leg_cost(day, worker, subtask, there)
                    if after < 0:
                        direct = 0.0 if before < 0 else day.back[worker, before]
                        cost = leg + day.rate * (on - direct)
                    else:
                        direct = distance_to(day, worker, before, after)
                        cost = leg + leg_cost(day, worker, after, on) - leg_cost(day, worker, after, direct)
                    if cost < most:
                        gaps.worker[count], gaps.previous[count], gaps.leg[count] = worker, previous, leg
                        gaps.ready[count], gaps.due[count], gaps.cost[count] = ready, due, cost
                        detour = coming + going - time_to(day, worker, before, after)
                        taken = duration + detour + haste * (ready - opens)
                        gaps.score[count] = max(0.0, cost + time_price * taken) * (1 + noise * draw(dice))
                        rank = count
                        while rank and gaps.score[gaps.ranked[rank - 1]] > gaps.score[count]:
                            gaps.ranked[rank] = gaps.ranked[rank - 1]
                            rank -= 1
                        gaps.ranked[rank] = count
                        count += 1
            if after < 0:
                break
            previous, before, following = following, after, routes.next[following]
            free = routes.early[before] + day.duration[before]
    return count


@compiled
def _choose_crew(day: Day, gaps: Gaps, subtask: int, count: int, most: float) -> int:
    """Depth first: each member meets the first need that is still open. The crew is left in `gaps.best`."""
    first, last = day.first_need[subtask], day.first_need[subtask + 1]
    for need in range(first, last):
        gaps.missing[need] = day.heads[need]
    size, least, level, rank = 0, np.inf, 0, 0
    for _ in range(CREW_STEPS):
        need = first
        while need < last and gaps.missing[need] <= 0:
            need += 1
        ready, due, score, cost, legs = -np.inf, np.inf, 0.0, 0.0, 0.0
        for member in range(level):
            gap = gaps.ranked[gaps.picked[member]]
            ready, due = max(ready, gaps.ready[gap]), min(due, gaps.due[gap])
            score, cost, legs = score + gaps.score[gap], cost + gaps.cost[gap], legs + gaps.leg[gap]
        if need == last:
            if cost < most and not (day.team_budget and legs > day.cap[subtask]):
                size, least = level, score
                for member in range(level):
                    gaps.best[member] = gaps.ranked[gaps.picked[member]]
            rank = count
        while rank < count:
            gap = gaps.ranked[rank]
            if score + gaps.score[gap] >= least:
                rank = count
                break
            fits = day.holds[gaps.worker[gap], need] and gaps.ready[gap] <= due and gaps.due[gap] >= ready
            for member in range(level if fits else 0):
                fits &= gaps.worker[gaps.ranked[gaps.picked[member]]] != gaps.worker[gap]
            if fits:
                break
            rank += 1
        if rank < count:
            gaps.picked[level], change = rank, -1
            worker, level, rank = gaps.worker[gaps.ranked[rank]], level + 1, 0
        elif level:
            level, change = level - 1, 1
            worker, rank = gaps.worker[gaps.ranked[gaps.picked[level]]], gaps.picked[level] + 1
        else:
            break
        for need in range(first, last):
            gaps.missing[need] += change * day.holds[worker, need]
    return size


@compiled
def _closes_a_circle(day: Day, routes: Routes, gaps: Gaps, stack: Stack, subtask: int, size: int) -> int:
    """Whether something that would follow the subtask leads to something that would come before it."""
    last_start, height, found = -np.inf, 0, 0
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        last_start = max(last_start, routes.early[day.before[arc]])
    for member in range(size):
        previous = gaps.previous[gaps.best[member]]
        if previous >= 0:
            last_start = max(last_start, routes.early[routes.subtask[previous]])
    for member in range(size):
        gap = gaps.best[member]
        following = (
            routes.first[gaps.worker[gap]] if gaps.previous[gap] < 0 else routes.next[gaps.previous[gap]]
        )
        if following >= 0 and routes.early[routes.subtask[following]] <= last_start:
            height = push(stack, height, routes.subtask[following])
    done = 0
    while done < height:
        for link in range(successor_count(day, routes, stack.items[done])):
            after = successor(day, routes, stack.items[done], link)
            if after >= 0 and routes.early[after] <= last_start:
                height = push(stack, height, after)
        done += 1
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        found += stack.holds[day.before[arc]]
    for member in range(size):
        previous = gaps.previous[gaps.best[member]]
        found += previous >= 0 and stack.holds[routes.subtask[previous]]
    for position in range(height):
        stack.holds[stack.items[position]] = False
    return found
