"""Finds the *candidates*, the positions in routes where a subtask can be inserted, and picks a crew."""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day
from mscta_opt.day.search.propagation import arrival, departure, first_free, last_end
from mscta_opt.day.search.routes import Routes, distance_to, leg_cost, penalty, subtask_at, time_to
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined

BLINK = 0.01  # the chance that a candidate is skipped, as with the "blinks" of SISR
CREW_STEPS = 2000


class Candidates(NamedTuple):
    """The candidates found for one subtask, as parallel arrays."""

    shift: Ints
    previous: Ints  # the visit before it
    next_break: Ints  # the first break that is taken after it
    ready: Floats  # the subtask's earliest start in this position
    due: Floats  # its latest start in this position
    leg: Floats  # the cost of the leg to it
    cost: Floats  # the insertion cost, without lateness
    base_score: Floats  # `cost` plus a charge for the time taken, with noise
    score: Floats  # `base_score` plus a lower estimate of the cost of the lateness that it causes
    ranked: Ints  # the candidates' indices, sorted by score
    # Working arrays for `choose_crew`, by member and by need.
    picked: Ints
    filled: Ints  # the need that each member was picked for
    crew: Ints
    missing: Ints


class StartWindow(NamedTuple):
    """The window in which a subtask is to start, and whether it must keep its team from the earlier plan."""

    opens: float
    closes: float
    is_held: bool


class Place(NamedTuple):
    """A position in a route, between two visits. Either is -1 at an end of the route."""

    shift: int
    previous: int
    following: int
    free: float  # the earliest end of the previous visit
    limit: float  # the latest start of the following visit


class ScoreWeights(NamedTuple):
    """The random weights with which candidates are scored, drawn anew for each step."""

    time_price: float
    delay_weight: float  # the weight with which a later start counts as time taken
    noise: float
    barred_shift: int  # the shift that gets no candidate, or -1


def candidates_for(routes: Routes, day: Day) -> Candidates:
    room, crew = len(routes.shift) + len(routes.first) + len(day.breaks), len(routes.first) + 1
    sizes = [(room, np.int64)] * 3 + [(room, np.float64)] * 6
    sizes += [(size, np.int64) for size in (room, crew, crew, crew, len(day.heads))]
    return Candidates._make(np.zeros(size, kind) for size, kind in sizes)


@inlined
def draw(rng: Ints) -> float:
    """Return a uniform random number strictly between 0 and 1, from a Lehmer generator."""
    rng[0] = rng[0] * 48271 % 2147483647
    return rng[0] / 2147483647


@compiled
def find_candidates(
    day: Day,
    routes: Routes,
    candidates: Candidates,
    rng: Ints,
    subtask: int,
    window: StartWindow,
    most: float,
    worst: float,
    weights: ScoreWeights,
) -> int:
    """Fill `candidates` with the positions that cost less than `most`, and return their number.

    `worst` is the greatest lateness in the routes so far.
    """
    count, duration = 0, day.duration[subtask]
    for shift in range(len(routes.first)):
        if not day.can_visit[shift, subtask] or (window.is_held and not day.was_on[shift, subtask]):
            continue
        if shift == weights.barred_shift:
            continue
        previous, following, free = -1, routes.first[shift], first_free(day, routes, shift)
        while free <= window.closes:
            limit = day.available_until[shift] if following < 0 else routes.late[routes.subtask[following]]
            if max(free, window.opens) + duration <= limit:  # a cheap test that most places fail
                place = Place(shift, previous, following, free, limit)
                count = _add_candidates(
                    day, routes, candidates, rng, subtask, window, place, count, most, worst, weights
                )
            if following < 0:
                break
            previous, following, before = following, routes.next[following], routes.subtask[following]
            free = routes.early[before] + day.duration[before]
    return count


@inlined
def _add_candidates(
    day: Day,
    routes: Routes,
    candidates: Candidates,
    rng: Ints,
    subtask: int,
    window: StartWindow,
    place: Place,
    count: int,
    most: float,
    worst: float,
    weights: ScoreWeights,
) -> int:
    """Add a candidate for each way to split the place's breaks around the subtask. Return the new count."""
    (shift, previous, following, free, limit), duration = place, day.duration[subtask]
    before, after = subtask_at(routes, previous), subtask_at(routes, following)
    coming, going = time_to(day, shift, before, subtask), time_to(day, shift, subtask, after)
    if max(window.opens, free + coming) > min(window.closes, limit - going - duration):
        return count
    there = distance_to(day, shift, before, subtask)
    on = day.back[shift, subtask] if after == HOME else day.between[subtask, after]
    if there + on == np.inf or routes.load[day.worker[shift]] + duration > day.spare_work[day.worker[shift]]:
        return count
    leg = leg_cost(day, shift, subtask, there)
    cost = leg + penalty(day, shift, subtask)
    if after != HOME:
        cost += leg_cost(day, shift, after, on) - leg_cost(
            day, shift, after, distance_to(day, shift, before, after)
        )
    else:
        cost += day.distance_cost * on + (
            day.fixed_cost[shift] if before == HOME else -day.distance_cost * day.back[shift, before]
        )
    sets_out = max(free, day.sets_out[shift]) if before == HOME and day.bound_for[shift] != subtask else free
    closes = (
        min(window.closes, last_end(day, routes, shift, subtask) - duration)
        if after == HOME
        else window.closes
    )
    taken = day.first_break[shift] if before == HOME else routes.next_break[previous]
    owed = day.first_break[shift + 1] if after == HOME else routes.next_break[following]
    for next_break in range(taken, owed + 1 if cost < most else 0):
        ready = max(window.opens, arrival(day, free, sets_out, coming, taken, next_break))
        due = min(closes, departure(day, limit, going, next_break, owed) - duration)
        lateness = _lateness(day, routes, subtask, after, ready, ready + duration + going, worst)
        if ready <= min(due, 1e300) and cost + lateness < most and draw(rng) > BLINK:
            candidates.shift[count], candidates.previous[count], candidates.next_break[count] = (
                shift,
                previous,
                next_break,
            )
            candidates.ready[count], candidates.due[count], candidates.leg[count], candidates.cost[count] = (
                ready,
                due,
                leg,
                cost,
            )
            detour = coming + going - time_to(day, shift, before, after)
            base_score = max(
                0.0,
                cost
                + weights.time_price * (duration + detour + weights.delay_weight * (ready - window.opens)),
            )
            candidates.base_score[count] = (
                base_score * (1 + weights.noise * draw(rng)) if weights.noise else base_score
            )
            candidates.score[count], candidates.ranked[count] = candidates.base_score[count] + lateness, count
            count += 1
    return count


@inlined
def _lateness(
    day: Day, routes: Routes, subtask: int, after: int, start: float, pushed: float, worst: float
) -> float:
    """Return a lower estimate of the cost of the lateness that a candidate causes.

    It counts one crew member's share of the subtask's own lateness, and all that is added to the next
    subtask.
    """
    late, cost = max(0.0, start - day.late_after[subtask]), 0.0
    greatest = late
    if after != HOME and pushed > day.late_after[after]:
        cost = day.late_cost[after] * max(0.0, pushed - max(routes.early[after], day.late_after[after]))
        greatest = max(late, pushed - day.late_after[after])
    if not greatest:
        return 0.0
    shared = day.late_cost[subtask] * late + day.worst_late_cost * max(0.0, greatest - worst)
    return cost + shared / (routes.first_visit[subtask + 1] - routes.first_visit[subtask])


@compiled
def choose_crew(day: Day, candidates: Candidates, subtask: int, count: int, most: float, least: float) -> int:
    """Find the crew with the lowest score below `least` that costs less than `most`, and return its size.

    The crew is left in `candidates.crew`, and the size is 0 if there is none. The search is depth first, for
    at most CREW_STEPS steps, and picks each member for the first need that is not yet met.
    """
    first, last, size = day.first_need[subtask], day.first_need[subtask + 1], 0
    if last - first == 1 and day.heads[first] == 1:  # the commonest case needs no ranking
        for candidate in range(count):
            if candidates.score[candidate] < least:
                least, candidates.crew[0], size = candidates.score[candidate], candidate, 1
        return size
    for position in range(1, count):
        candidate, rank = candidates.ranked[position], position
        while rank and candidates.score[candidates.ranked[rank - 1]] > candidates.score[candidate]:
            candidates.ranked[rank] = candidates.ranked[rank - 1]
            rank -= 1
        candidates.ranked[rank] = candidate
    for need in range(first, last):
        candidates.missing[need] = day.heads[need]
    level = rank = 0
    for _ in range(CREW_STEPS):
        need = first
        while need < last and candidates.missing[need] <= 0:
            need += 1
        ready, due, score, cost, legs = -np.inf, np.inf, 0.0, 0.0, 0.0
        for member in range(level):
            candidate = candidates.ranked[candidates.picked[member]]
            ready, due = max(ready, candidates.ready[candidate]), min(due, candidates.due[candidate])
            score, cost, legs = (
                score + candidates.score[candidate],
                cost + candidates.cost[candidate],
                legs + candidates.leg[candidate],
            )
        if need == last:
            if cost < most and not (day.team_budget and legs > day.cap[subtask]):
                size, least = level, score
                for member in range(level):
                    candidates.crew[member] = candidates.ranked[candidates.picked[member]]
            rank = count
        elif level and candidates.filled[level - 1] == need:  # break symmetry: fill one need in order of rank
            rank = max(rank, candidates.picked[level - 1] + 1)
        while rank < count:
            candidate = candidates.ranked[rank]
            if score + candidates.missing[need] * candidates.score[candidate] >= least:
                rank = count
                break
            fits = (
                day.holds[candidates.shift[candidate], need]
                and candidates.ready[candidate] <= due
                and candidates.due[candidate] >= ready
            )
            for member in range(level if fits else 0):
                fits &= (
                    candidates.shift[candidates.ranked[candidates.picked[member]]]
                    != candidates.shift[candidate]
                )
            if fits:
                break
            rank += 1
        if rank < count:
            candidates.picked[level], candidates.filled[level], change = rank, need, -1
            shift, level, rank = candidates.shift[candidates.ranked[rank]], level + 1, 0
        elif level:
            level, change = level - 1, 1
            shift, need, rank = (
                candidates.shift[candidates.ranked[candidates.picked[level]]],
                candidates.filled[level],
                candidates.picked[level] + 1,
            )
        else:
            break
        for other in range(first, last):
            if day.holds[shift, other] and (other == need or not day.is_post[other]):
                candidates.missing[other] += change
    return size
