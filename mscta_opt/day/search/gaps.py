"""Finds the positions in the routes (*gaps*) where a subtask can be inserted, and the best crew from them."""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day
from mscta_opt.day.search.routes import Routes, at, distance_to, leg_cost, penalty, time_to
from mscta_opt.day.search.slack import arrival, departure, first_free, last_end
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined

BLINK = 0.01  # the chance that a gap is skipped, as with the "blinks" of SISR
CREW_STEPS = 2000


class Gaps(NamedTuple):
    """The gaps found for one subtask, as parallel arrays."""

    shift: Ints
    previous: Ints  # the visit before it
    rested: Ints  # the first break that is taken after it
    ready: Floats  # the subtask's earliest start in this gap
    due: Floats  # its latest start in this gap
    leg: Floats  # the cost of the leg to it
    cost: Floats  # the insertion cost, without lateness
    plain: Floats  # `cost` plus a charge for the time taken, with noise
    score: Floats  # `plain` plus a lower estimate of the cost of the lateness that it causes
    ranked: Ints  # the gaps' indices, sorted by score
    # Working arrays for `choose_crew`, by member and by need.
    picked: Ints
    filled: Ints  # the need that each member was picked for
    crew: Ints
    missing: Ints


class Slot(NamedTuple):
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


class Mood(NamedTuple):
    """The random weights with which gaps are scored, drawn anew for each step."""

    time_price: float
    haste: float  # the weight with which a later start counts as time taken
    noise: float


def gaps_for(routes: Routes, day: Day) -> Gaps:
    room, crew = len(routes.shift) + len(routes.first) + len(day.breaks), len(routes.first) + 1
    sizes = [(room, np.int64)] * 3 + [(room, np.float64)] * 6
    sizes += [(size, np.int64) for size in (room, crew, crew, crew, len(day.heads))]
    return Gaps._make(np.zeros(size, kind) for size, kind in sizes)


@inlined
def draw(rng: Ints) -> float:
    """Return a uniform random number strictly between 0 and 1, from a Lehmer generator."""
    rng[0] = rng[0] * 48271 % 2147483647
    return rng[0] / 2147483647


@compiled
def find_gaps(
    day: Day,
    routes: Routes,
    gaps: Gaps,
    rng: Ints,
    subtask: int,
    slot: Slot,
    most: float,
    worst: float,
    mood: Mood,
) -> int:
    """Fill `gaps` with the subtask's gaps that cost less than `most`, and return their number.

    `worst` is the greatest lateness in the routes so far.
    """
    count, duration = 0, day.duration[subtask]
    for shift in range(len(routes.first)):
        if not day.can[shift, subtask] or (slot.is_held and not day.was_on[shift, subtask]):
            continue
        previous, following, free = -1, routes.first[shift], first_free(day, routes, shift)
        while free <= slot.closes:
            limit = day.leaves[shift] if following < 0 else routes.late[routes.subtask[following]]
            if max(free, slot.opens) + duration <= limit:  # a cheap test that most places fail
                place = Place(shift, previous, following, free, limit)
                count = _add_gaps(day, routes, gaps, rng, subtask, slot, place, count, most, worst, mood)
            if following < 0:
                break
            previous, following, before = following, routes.next[following], routes.subtask[following]
            free = routes.early[before] + day.duration[before]
    return count


@inlined
def _add_gaps(
    day: Day,
    routes: Routes,
    gaps: Gaps,
    rng: Ints,
    subtask: int,
    slot: Slot,
    place: Place,
    count: int,
    most: float,
    worst: float,
    mood: Mood,
) -> int:
    """Add a gap for each way to split the place's breaks around the subtask. Return the new gap count."""
    (shift, previous, following, free, limit), duration = place, day.duration[subtask]
    before, after = at(routes, previous), at(routes, following)
    coming, going = time_to(day, shift, before, subtask), time_to(day, shift, subtask, after)
    if max(slot.opens, free + coming) > min(slot.closes, limit - going - duration):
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
        cost += day.rate * on + (
            day.opening[shift] if before == HOME else -day.rate * day.back[shift, before]
        )
    sets_out = max(free, day.sets_out[shift]) if before == HOME and day.bound_for[shift] != subtask else free
    closes = (
        min(slot.closes, last_end(day, routes, shift, subtask) - duration) if after == HOME else slot.closes
    )
    taken = day.first_break[shift] if before == HOME else routes.rested[previous]
    owed = day.first_break[shift + 1] if after == HOME else routes.rested[following]
    for rested in range(taken, owed + 1 if cost < most else 0):
        ready = max(slot.opens, arrival(day, free, sets_out, coming, taken, rested))
        due = min(closes, departure(day, limit, going, rested, owed) - duration)
        lateness = _lateness(day, routes, subtask, after, ready, ready + duration + going, worst)
        if ready <= min(due, 1e300) and cost + lateness < most and draw(rng) > BLINK:
            gaps.shift[count], gaps.previous[count], gaps.rested[count] = shift, previous, rested
            gaps.ready[count], gaps.due[count], gaps.leg[count], gaps.cost[count] = ready, due, leg, cost
            detour = coming + going - time_to(day, shift, before, after)
            plain = max(0.0, cost + mood.time_price * (duration + detour + mood.haste * (ready - slot.opens)))
            gaps.plain[count] = plain * (1 + mood.noise * draw(rng)) if mood.noise else plain
            gaps.score[count], gaps.ranked[count] = gaps.plain[count] + lateness, count
            count += 1
    return count


@inlined
def _lateness(
    day: Day, routes: Routes, subtask: int, after: int, start: float, pushed: float, worst: float
) -> float:
    """Return a lower estimate of the cost of the lateness that a gap causes.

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
def choose_crew(day: Day, gaps: Gaps, subtask: int, count: int, most: float, least: float) -> int:
    """Find the crew with the lowest score below `least` that costs less than `most`, and return its size.

    The crew is left in `gaps.crew`, and the size is 0 if there is none. The search is depth first, for at
    most CREW_STEPS steps, and picks each member for the first need that is not yet met.
    """
    first, last, size = day.first_need[subtask], day.first_need[subtask + 1], 0
    if last - first == 1 and day.heads[first] == 1:  # the commonest case needs no ranking
        for gap in range(count):
            if gaps.score[gap] < least:
                least, gaps.crew[0], size = gaps.score[gap], gap, 1
        return size
    for position in range(1, count):
        gap, rank = gaps.ranked[position], position
        while rank and gaps.score[gaps.ranked[rank - 1]] > gaps.score[gap]:
            gaps.ranked[rank] = gaps.ranked[rank - 1]
            rank -= 1
        gaps.ranked[rank] = gap
    for need in range(first, last):
        gaps.missing[need] = day.heads[need]
    level = rank = 0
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
                    gaps.crew[member] = gaps.ranked[gaps.picked[member]]
            rank = count
        elif level and gaps.filled[level - 1] == need:  # break symmetry: fill one need in order of rank
            rank = max(rank, gaps.picked[level - 1] + 1)
        while rank < count:
            gap = gaps.ranked[rank]
            if score + gaps.missing[need] * gaps.score[gap] >= least:
                rank = count
                break
            fits = day.holds[gaps.shift[gap], need] and gaps.ready[gap] <= due and gaps.due[gap] >= ready
            for member in range(level if fits else 0):
                fits &= gaps.shift[gaps.ranked[gaps.picked[member]]] != gaps.shift[gap]
            if fits:
                break
            rank += 1
        if rank < count:
            gaps.picked[level], gaps.filled[level], change = rank, need, -1
            shift, level, rank = gaps.shift[gaps.ranked[rank]], level + 1, 0
        elif level:
            level, change = level - 1, 1
            shift, need, rank = (
                gaps.shift[gaps.ranked[gaps.picked[level]]],
                gaps.filled[level],
                gaps.picked[level] + 1,
            )
        else:
            break
        for other in range(first, last):
            if day.holds[shift, other] and (other == need or not day.is_post[other]):
                gaps.missing[other] += change
    return size
