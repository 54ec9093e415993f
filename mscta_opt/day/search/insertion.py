"""The insertion move: puts a subtask into the routes of a whole crew, at a time when all can be there."""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day
from mscta_opt.day.search.candidates import (
    Candidates,
    ScoreWeights,
    StartWindow,
    choose_crew,
    find_candidates,
)
from mscta_opt.day.search.propagation import (
    Trail,
    clear_trail,
    propagate_earliest_starts,
    propagate_starts,
    successor,
    successor_count,
)
from mscta_opt.day.search.routes import Routes, Stack, link, push, unlink
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined

MOST_TRIALS = 12  # the most crews to try for one subtask in one window


class Workspace(NamedTuple):
    candidates: Candidates
    stack: Stack
    trail: Trail
    rng: Ints
    best: Ints  # the best crew so far, as rows of a shift, the visit before and the first break after
    worst: Floats  # an array of one number: the greatest lateness


@compiled
def insert(
    day: Day, routes: Routes, workspace: Workspace, subtask: int, most: float, weights: ScoreWeights
) -> int:
    """Insert the subtask with its best crew and window, if that costs less than `most`.

    Return the crew's size, or 0 if it was not inserted. A candidate's score is only a lower estimate, since a
    delay may propagate far along routes and lags. So crews are timed exactly in order of score, until no
    other can beat the best so far or MOST_TRIALS have been tried.
    """
    candidates, first_window = workspace.candidates, day.first_window[subtask]
    windows = max(1, day.first_window[subtask + 1] - first_window)
    options = windows * (2 if day.planned_size[subtask] else 1)
    least, size, chosen = np.inf, 0, StartWindow(0.0, 0.0, False)
    for option in range(options):
        window = _start_window(day, subtask, option % windows, option < options - windows)
        bonus = day.move_cost if window.is_held else 0.0
        between = _between_its_arcs(day, routes, subtask, window)
        if between.opens > between.closes:
            continue
        count = find_candidates(
            day,
            routes,
            candidates,
            workspace.rng,
            subtask,
            between,
            most + bonus,
            workspace.worst[0],
            weights,
        )
        for _ in range(MOST_TRIALS if count else 0):
            tried = choose_crew(day, candidates, subtask, count, most + bonus, least + bonus)
            if not tried or (window.is_held and tried != day.planned_size[subtask]):
                break
            base_score = score = cost = 0.0
            for member in range(tried):
                candidate = candidates.crew[member]
                base_score, score, cost = (
                    base_score + candidates.base_score[candidate],
                    score + candidates.score[candidate],
                    cost + candidates.cost[candidate],
                )
            exact_score, limit = np.inf, min(least - base_score, most - cost) + bonus
            if not _creates_cycle(day, routes, candidates, workspace.stack, subtask, tried):
                for member in range(tried):
                    candidate = candidates.crew[member]
                    link(
                        routes,
                        routes.first_visit[subtask] + member,
                        candidates.shift[candidate],
                        candidates.previous[candidate],
                        candidates.next_break[candidate],
                    )
                lateness = _propagate_insertion(day, routes, workspace, subtask, tried, window, limit)
                exact_score = base_score + lateness
                if lateness < limit:
                    if options == 1 and exact_score <= score * (1 + 1e-9):
                        return _commit(day, routes, workspace, subtask)
                    least, size, chosen = exact_score - bonus, tried, window
                    for member in range(tried):
                        candidate = candidates.crew[member]
                        workspace.best[member, 0], workspace.best[member, 1] = (
                            candidates.shift[candidate],
                            candidates.previous[candidate],
                        )
                        workspace.best[member, 2] = candidates.next_break[candidate]
                elif exact_score - bonus < least:
                    exact_score = np.inf  # it costs too much, though it scores well
                _undo(routes, workspace.trail, subtask)
            # We do not know which member caused the extra cost. Charge it all to a random one, so that the
            # others can be tried in other crews.
            candidates.score[candidates.crew[workspace.rng[0] % tried]] += max(
                0.0, exact_score - score
            ) + 1e-9 * (1 + score)
    if not size:
        return 0
    for member in range(size):
        link(
            routes,
            routes.first_visit[subtask] + member,
            workspace.best[member, 0],
            workspace.best[member, 1],
            workspace.best[member, 2],
        )
    _propagate_insertion(day, routes, workspace, subtask, size, chosen, np.inf)
    return _commit(day, routes, workspace, subtask)


@inlined
def _start_window(day: Day, subtask: int, number: int, is_held: bool) -> StartWindow:
    opens, closes, row = day.opens[subtask], day.closes[subtask], day.first_window[subtask] + number
    if row < day.first_window[subtask + 1]:
        opens, closes = max(opens, day.windows[row, 0]), min(closes, day.windows[row, 1])
    if is_held:
        opens = max(opens, day.planned_start[subtask] - day.move_slack)
        closes = min(closes, day.planned_start[subtask] + day.move_slack)
    return StartWindow(opens, closes, is_held)


@inlined
def _between_its_arcs(day: Day, routes: Routes, subtask: int, window: StartWindow) -> StartWindow:
    opens, closes, is_held = window
    for arc in range(day.first_in[subtask], day.first_in[subtask + 1]):
        if routes.crew_size[day.arc_from[arc]]:
            opens = max(opens, routes.early[day.arc_from[arc]] + day.delay[arc])
    for position in range(day.first_out[subtask], day.first_out[subtask + 1]):
        arc = day.out_arc[position]
        if routes.crew_size[day.arc_to[arc]]:
            closes = min(closes, routes.late[day.arc_to[arc]] - day.delay[arc])
    return StartWindow(opens, closes, is_held)


@inlined
def _propagate_insertion(
    day: Day, routes: Routes, workspace: Workspace, subtask: int, size: int, window: StartWindow, most: float
) -> float:
    """Time a subtask whose visits have just been linked, and return the cost of the lateness that it adds."""
    routes.crew_size[subtask] = size
    routes.opens[subtask], routes.closes[subtask], routes.held[subtask] = window
    return propagate_earliest_starts(
        day, routes, workspace.stack, workspace.trail, subtask, workspace.worst[0], most
    )


@inlined
def _undo(routes: Routes, trail: Trail, subtask: int) -> None:
    clear_trail(routes, trail, True)
    for member in range(routes.crew_size[subtask]):
        unlink(routes, routes.first_visit[subtask] + member)
    routes.crew_size[subtask] = 0


@inlined
def _commit(day: Day, routes: Routes, workspace: Workspace, subtask: int) -> int:
    workspace.worst[0] = max(workspace.worst[0], routes.early[subtask] - day.late_after[subtask])
    for position in range(workspace.trail.length[0]):
        other = workspace.trail.subtask[position]
        workspace.worst[0] = max(workspace.worst[0], routes.early[other] - day.late_after[other])
    clear_trail(routes, workspace.trail, False)
    for member in range(routes.crew_size[subtask]):
        routes.load[day.worker[routes.shift[routes.first_visit[subtask] + member]]] += day.duration[subtask]
    routes.late[subtask] = np.inf
    propagate_starts(day, routes, workspace.stack, push(workspace.stack, 0, subtask), False)
    return routes.crew_size[subtask]


@inlined
def _creates_cycle(
    day: Day, routes: Routes, candidates: Candidates, stack: Stack, subtask: int, size: int
) -> int:
    """Return nonzero if inserting the crew would create a cycle of routes and prerequisites."""
    last_start, height, found = -np.inf, 0, 0
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        last_start = max(last_start, routes.early[day.before[arc]])
    for member in range(size):
        previous = candidates.previous[candidates.crew[member]]
        if previous >= 0:
            last_start = max(last_start, routes.early[routes.subtask[previous]])
    for member in range(size):
        candidate = candidates.crew[member]
        following = (
            routes.first[candidates.shift[candidate]]
            if candidates.previous[candidate] < 0
            else routes.next[candidates.previous[candidate]]
        )
        if following >= 0 and routes.early[routes.subtask[following]] <= last_start:
            height = push(stack, height, routes.subtask[following])
    for arc in range(day.first_after[subtask], day.first_after[subtask + 1]):
        if routes.crew_size[day.after[arc]] and routes.early[day.after[arc]] <= last_start:
            height = push(stack, height, day.after[arc])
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
        previous = candidates.previous[candidates.crew[member]]
        found += previous >= 0 and stack.holds[routes.subtask[previous]]
    for position in range(height):
        stack.holds[stack.items[position]] = False
    return found
