"""The insertion move: puts a subtask into the routes of a whole crew, at a time when all can be there."""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day
from mscta_opt.day.search.gaps import Gaps, Mood, Slot, choose_crew, find_gaps
from mscta_opt.day.search.routes import Routes, Stack, link, push, unlink
from mscta_opt.day.search.slack import (
    Trail,
    forget,
    propagate_earliest_starts,
    settle,
    successor,
    successor_count,
)
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined

MOST_TRIALS = 12  # the most crews to try for one subtask in one slot


class Workspace(NamedTuple):
    gaps: Gaps
    stack: Stack
    trail: Trail
    rng: Ints
    best: Ints  # the best crew so far, as rows of a shift, the visit before and the first break after
    worst: Floats  # an array of one number: the greatest lateness


@compiled
def insert(day: Day, routes: Routes, space: Workspace, subtask: int, most: float, mood: Mood) -> int:
    """Insert the subtask with its best crew and window, if that costs less than `most`.

    Return the crew's size, or 0 if it was not inserted. A gap's score is only a lower estimate, since a delay
    may propagate far along routes and lags. So crews are timed exactly in order of score, until no other can
    beat the best so far or MOST_TRIALS have been tried.
    """
    gaps, first_window = space.gaps, day.first_window[subtask]
    windows = max(1, day.first_window[subtask + 1] - first_window)
    options = windows * (2 if day.planned_size[subtask] else 1)
    least, size, chosen = np.inf, 0, Slot(0.0, 0.0, False)
    for option in range(options):
        slot = _slot(day, subtask, option % windows, option < options - windows)
        bonus = day.move_cost if slot.is_held else 0.0
        between = _between_its_arcs(day, routes, subtask, slot)
        if between.opens > between.closes:
            continue
        count = find_gaps(day, routes, gaps, space.rng, subtask, between, most + bonus, space.worst[0], mood)
        for _ in range(MOST_TRIALS if count else 0):
            tried = choose_crew(day, gaps, subtask, count, most + bonus, least + bonus)
            if not tried or (slot.is_held and tried != day.planned_size[subtask]):
                break
            plain = score = cost = 0.0
            for member in range(tried):
                gap = gaps.crew[member]
                plain, score, cost = plain + gaps.plain[gap], score + gaps.score[gap], cost + gaps.cost[gap]
            true, limit = np.inf, min(least - plain, most - cost) + bonus
            if not _closes_a_circle(day, routes, gaps, space.stack, subtask, tried):
                for member in range(tried):
                    gap = gaps.crew[member]
                    link(
                        routes,
                        routes.first_visit[subtask] + member,
                        gaps.shift[gap],
                        gaps.previous[gap],
                        gaps.rested[gap],
                    )
                lateness = _time_it(day, routes, space, subtask, tried, slot, limit)
                true = plain + lateness
                if lateness < limit:
                    if options == 1 and true <= score * (1 + 1e-9):
                        return _commit(day, routes, space, subtask)
                    least, size, chosen = true - bonus, tried, slot
                    for member in range(tried):
                        gap = gaps.crew[member]
                        space.best[member, 0], space.best[member, 1] = gaps.shift[gap], gaps.previous[gap]
                        space.best[member, 2] = gaps.rested[gap]
                elif true - bonus < least:
                    true = np.inf  # it costs too much, though it scores well
                _undo(routes, space.trail, subtask)
            # We do not know which member caused the extra cost. Charge it all to a random one, so that the
            # others can be tried in other crews.
            gaps.score[gaps.crew[space.rng[0] % tried]] += max(0.0, true - score) + 1e-9 * (1 + score)
    if not size:
        return 0
    for member in range(size):
        link(
            routes,
            routes.first_visit[subtask] + member,
            space.best[member, 0],
            space.best[member, 1],
            space.best[member, 2],
        )
    _time_it(day, routes, space, subtask, size, chosen, np.inf)
    return _commit(day, routes, space, subtask)


@inlined
def _slot(day: Day, subtask: int, number: int, is_held: bool) -> Slot:
    opens, closes, window = day.opens[subtask], day.closes[subtask], day.first_window[subtask] + number
    if window < day.first_window[subtask + 1]:
        opens, closes = max(opens, day.windows[window, 0]), min(closes, day.windows[window, 1])
    if is_held:
        opens = max(opens, day.planned_start[subtask] - day.move_slack)
        closes = min(closes, day.planned_start[subtask] + day.move_slack)
    return Slot(opens, closes, is_held)


@inlined
def _between_its_arcs(day: Day, routes: Routes, subtask: int, slot: Slot) -> Slot:
    opens, closes, is_held = slot
    for arc in range(day.first_in[subtask], day.first_in[subtask + 1]):
        if routes.size[day.arc_from[arc]]:
            opens = max(opens, routes.early[day.arc_from[arc]] + day.delay[arc])
    for position in range(day.first_out[subtask], day.first_out[subtask + 1]):
        arc = day.out_arc[position]
        if routes.size[day.arc_to[arc]]:
            closes = min(closes, routes.late[day.arc_to[arc]] - day.delay[arc])
    return Slot(opens, closes, is_held)


@inlined
def _time_it(
    day: Day, routes: Routes, space: Workspace, subtask: int, size: int, slot: Slot, most: float
) -> float:
    """Time a subtask whose visits have just been linked, and return the cost of the lateness that it adds."""
    routes.size[subtask] = size
    routes.opens[subtask], routes.closes[subtask], routes.held[subtask] = slot
    return propagate_earliest_starts(day, routes, space.stack, space.trail, subtask, space.worst[0], most)


@inlined
def _undo(routes: Routes, trail: Trail, subtask: int) -> None:
    forget(routes, trail, True)
    for member in range(routes.size[subtask]):
        unlink(routes, routes.first_visit[subtask] + member)
    routes.size[subtask] = 0


@inlined
def _commit(day: Day, routes: Routes, space: Workspace, subtask: int) -> int:
    space.worst[0] = max(space.worst[0], routes.early[subtask] - day.late_after[subtask])
    for position in range(space.trail.length[0]):
        other = space.trail.subtask[position]
        space.worst[0] = max(space.worst[0], routes.early[other] - day.late_after[other])
    forget(routes, space.trail, False)
    for member in range(routes.size[subtask]):
        routes.load[day.worker[routes.shift[routes.first_visit[subtask] + member]]] += day.duration[subtask]
    routes.late[subtask] = np.inf
    settle(day, routes, space.stack, push(space.stack, 0, subtask), False)
    return routes.size[subtask]


@inlined
def _closes_a_circle(day: Day, routes: Routes, gaps: Gaps, stack: Stack, subtask: int, size: int) -> int:
    """Return nonzero if inserting the crew would create a cycle of routes and prerequisites."""
    last_start, height, found = -np.inf, 0, 0
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        last_start = max(last_start, routes.early[day.before[arc]])
    for member in range(size):
        previous = gaps.previous[gaps.crew[member]]
        if previous >= 0:
            last_start = max(last_start, routes.early[routes.subtask[previous]])
    for member in range(size):
        gap = gaps.crew[member]
        following = (
            routes.first[gaps.shift[gap]] if gaps.previous[gap] < 0 else routes.next[gaps.previous[gap]]
        )
        if following >= 0 and routes.early[routes.subtask[following]] <= last_start:
            height = push(stack, height, routes.subtask[following])
    done = 0
    while done < height:
        for number in range(successor_count(day, routes, stack.items[done])):
            after = successor(day, routes, stack.items[done], number)
            if after != HOME and routes.early[after] <= last_start:
                height = push(stack, height, after)
        done += 1
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        found += stack.holds[day.before[arc]]
    for member in range(size):
        previous = gaps.previous[gaps.crew[member]]
        found += previous >= 0 and stack.holds[routes.subtask[previous]]
    for position in range(height):
        stack.holds[stack.items[position]] = False
    return found
