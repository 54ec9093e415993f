"""Computes the start times of given routes, with a simple temporal network extended by multiple time windows.

Its nodes are the subtasks and the breaks. Prerequisites, lags and the legs of the routes are all arcs, each
of which says that one node starts at least a delay after another. The earliest starts are then longest paths.
`preferred_starts` chooses among equally profitable start times.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mscta_opt.day.network.arrays import (
    HOME,
    Day,
    Routing,
    departures,
    leg_costs,
    legs_of,
    owners,
    profit_of,
    travel_times,
)
from mscta_opt.problem.arrays import Flags, Floats, flags, floats, ints, min_by, sum_by
from mscta_opt.problem.pairs import forgiven


class TemporalNetwork:
    """The network of one routing. `opens` and `closes` bound each node's start.

    The subtasks are the first nodes, and break b is the node numbered b plus the number of subtasks.
    """

    @np.errstate(invalid="ignore", over="ignore")
    def __init__(self, day: Day, routing: Routing) -> None:
        self.day, count = day, len(day.budget)
        (shift, subtask), (before, _, is_last) = routing.visits.T, legs_of(day, routing.visits)
        self.is_used = flags(count + len(day.breaks), np.append(subtask, count + routing.breaks[:, 0]))
        self.opens, self.closes = (
            np.append(day.opens, day.breaks[:, 0]),
            np.append(day.closes, day.breaks[:, 1]),
        )
        held, planned, slack = routing.held, day.planned_start[routing.held], day.move_slack
        self.opens[held] = np.maximum(self.opens[held], planned - slack)
        self.closes[held] = np.minimum(self.closes[held], planned + forgiven(floats(slack)))
        is_scheduled = self.is_used[day.arc_from] & self.is_used[day.arc_to]
        self._arcs = [(day.arc_from[is_scheduled], day.arc_to[is_scheduled], day.delay[is_scheduled])]

        # The legs home follow those to the subtasks.
        travel = np.append(
            travel_times(day, shift, before, subtask),
            (day.back_span[shift, subtask] / day.speed[shift])[is_last],
        )
        legs = (
            np.append(shift, shift[is_last]),
            np.append(before, subtask[is_last]),
            np.append(subtask, np.full(is_last.sum(), HOME)),
        )
        if len(day.homeward):
            self._add_ways_home(routing, is_last, travel)
        travel += self._add_breaks(routing, *legs)
        shift, start, end = legs
        out, home, on = start == HOME, end == HOME, (start != HOME) & (end != HOME)
        np.maximum.at(self.opens, end[out], (departures(day, shift, end) + travel)[out])
        np.minimum.at(
            self.closes, start[home], (day.available_until[shift] - travel - day.duration[start])[home]
        )
        self._arcs.append((start[on], end[on], day.duration[start[on]]))
        self.first, self.then, self._delay = map(np.concatenate, zip(*self._arcs, strict=True))
        # A trip is added after the duration, as the checker does it, so that both round alike.
        self._trip = np.append(np.zeros(len(self.first) - on.sum()), travel[on])

    def earliest(self, floors: Floats | None = None, tolerance: float = 0.0) -> Floats | None:
        """Return each node's earliest start, no sooner than `floors`, or None if no timing is feasible."""
        start = self.opens.copy() if floors is None else np.maximum(self.opens, floors)
        for _ in range(self._most_passes):
            start = self._within_windows(start, forwards=True)
            if not (start <= self.closes)[self.is_used].all():
                return None
            ready = start[self.first] + self._delay + self._trip
            if not (later := ready > start[self.then] + tolerance).any():
                return start
            np.maximum.at(start, self.then[later], ready[later])
        return None  # a cycle of positive length: the nodes wait for each other

    def latest(self, ceilings: Floats, tolerance: float) -> Floats:
        """Return each node's latest start, no later than `ceilings`. A feasible timing must exist."""
        start = np.minimum(self.closes, ceilings)
        for _ in range(self._most_passes):
            start = self._within_windows(start, forwards=False)
            due = start[self.then] - self._trip - self._delay
            if not (sooner := due < start[self.first] - tolerance).any():
                break
            np.minimum.at(start, self.first[sooner], due[sooner])
        return start

    @property
    def _most_passes(self) -> int:
        """The limit on Bellman-Ford passes. Each jump to another window may restart the propagation."""
        return (int(self.is_used.sum()) + 2) * (1 + len(self.day.windows))

    def _within_windows(self, start: Floats, forwards: bool) -> Floats:
        if not len(self.day.windows):
            return start
        owner, (opens, closes) = owners(self.day.first_window), self.day.windows.T
        time, size = start[owner], len(start)
        if forwards:
            moved = min_by(owner, np.where(time <= closes, np.maximum(time, opens), np.inf), size)
        else:
            moved = -min_by(owner, np.where(time >= opens, -np.minimum(time, closes), np.inf), size)
        return np.where(flags(size, owner) & self.is_used, moved, start)

    def _add_ways_home(self, routing: Routing, is_last: Flags, travel: Floats) -> None:
        """Add arcs from each route's end to the first subtask and first break of its worker's next route."""
        day, (shift, subtask) = self.day, routing.visits.T
        lasts = np.flatnonzero(is_last)
        routes = sorted(zip(shift[lasts], np.append(0, lasts[:-1] + 1), lasts, strict=False))
        rests, stops = routing.breaks.T
        owner, arcs = owners(day.first_break)[rests], []
        for (earlier, _, last), (later, first, _) in pairwise(routes):
            start, end = subtask[last], subtask[first]
            if day.worker[earlier] == day.worker[later] and (way := day.homeward[earlier, start]):
                home, taken = day.duration[start] + way, rests[(owner == later) & (stops == end)]
                arcs.append((start, end, home + travel[first] + day.breaks[taken, 2].sum()))
                arcs += [(start, len(day.budget) + rest, home) for rest in taken[:1]]
        self._add_arcs(arcs)

    def _add_arcs(self, arcs: Sequence[tuple[int, int, float]]) -> None:
        first, then, delay = floats(arcs).reshape(-1, 3).T
        self._arcs.append((ints(first), ints(then), delay))

    def _add_breaks(self, routing: Routing, *legs: np.ndarray) -> Floats:
        """Add arcs that chain each leg's breaks between its ends. Return the time added to each leg."""
        day, longer, taken = self.day, np.zeros(len(legs[0])), defaultdict(list)
        for (rest, subtask), shift in zip(
            routing.breaks.tolist(), owners(day.first_break)[routing.breaks[:, 0]].tolist(), strict=True
        ):
            taken[shift, subtask].append(rest)
        arcs = []
        for leg, (shift, start, end) in enumerate(
            zip(*(column.tolist() for column in legs), strict=True) if taken else ()
        ):
            nodes = [len(day.budget) + rest for rest in taken.get((shift, end), ())]
            lengths = day.breaks[taken.get((shift, end), []), 2].tolist()
            if not nodes:
                continue
            arcs += [(a, b, length) for (a, b), length in zip(pairwise(nodes), lengths, strict=False)]
            if end == HOME:
                self.closes[nodes[-1]] = min(self.closes[nodes[-1]], day.available_until[shift] - lengths[-1])
            else:
                arcs.append((nodes[-1], end, lengths[-1]))
            if start != HOME:
                arcs.append((start, nodes[0], day.duration[start]))
                longer[leg] = math.fsum(lengths)
                continue
            free, sets_out = day.available_from[shift], float(departures(day, shift, end))
            # Any part of a break that is over before the worker may set out does not delay the trip.
            for node, length in zip(nodes, lengths, strict=True):
                self.opens[node] = max(self.opens[node], free)
                free = self.opens[node] + length
                longer[leg] += min(length, max(0.0, free - sets_out))
        self._add_arcs(arcs)
        return longer


@np.errstate(invalid="ignore")
def earliest_starts(day: Day, routing: Routing) -> Floats | None:
    """Return each subtask's earliest start, or None if the routing breaks a limit on time, cost or work."""
    (shift, subtask), (_, distance, is_last) = routing.visits.T, legs_of(day, routing.visits)
    cost = sum_by(subtask, leg_costs(day, shift, subtask, distance), len(day.budget))
    load = sum_by(day.worker[shift], day.duration[subtask], len(day.spare_work))
    if (
        not (np.isfinite(cost).all() and np.isfinite(day.back[shift, subtask][is_last]).all())
        or (day.team_budget and (cost > day.cap).any())
        or (load > day.spare_work)[day.worker[shift]].any()
    ):
        return None
    starts = TemporalNetwork(day, routing).earliest()
    return None if starts is None else starts[: len(day.budget)]


def true_profit(day: Day, routing: Routing) -> Fraction | None:
    """Return the profit at the earliest starts, which minimise lateness, or None if they are infeasible."""
    starts = earliest_starts(day, routing)
    return None if starts is None else profit_of(day, routing, starts)


def preferred_starts(day: Day, routing: Routing, planned: Mapping[int, float], night: float) -> Floats | None:
    """Return a start for each subtask, or None if the routes are feasible only within a limit's tolerance.

    Starts in `planned` are kept where possible. Each route then ends as early as it can, and begins as late
    as that allows. A pause as long as `night` does not count as waiting, so that today's work is not put off
    until just before tomorrow's.
    """
    windows = np.column_stack([day.windows[:, 0], without_slack(day.windows[:, 1])])
    network = TemporalNetwork(day._replace(delay=without_slack(day.delay), windows=windows), routing)
    tolerance = 1e-13 * np.abs(network.opens[network.is_used]).max(initial=1)
    if (early := network.earliest(tolerance=tolerance)) is None:
        return None
    subtask, (before, _, is_last) = routing.visits[:, 1], legs_of(day, routing.visits)
    worst = (early[subtask] - day.late_after[subtask]).max(initial=day.worst_late)
    on_time = day.late_after + np.where(day.late_cost > 0, 0, worst if day.worst_late_cost else np.inf)
    ceilings = np.minimum(without_slack(network.closes), np.append(on_time, np.full(len(day.breaks), np.inf)))
    ceilings = np.maximum(early, ceilings)

    kept = ints([t for t in planned if network.is_used[t]])
    wished, floors = floats([planned[t] for t in kept.tolist()]), early.copy()
    allowed = network.latest(ceilings, tolerance)[kept]
    floors[kept] = np.where(wished <= allowed + tolerance, wished, allowed)
    if (early := network.earliest(floors, tolerance)) is None:
        return None
    sleeps = (before != HOME) & (early[subtask] - early[before] - day.duration[before] >= night)
    fixed = np.concatenate([kept, subtask[is_last], before[sleeps]])
    ceilings[fixed] = early[fixed]
    first, floors = np.setdiff1d(subtask[(before == HOME) | sleeps], fixed), early.copy()
    floors[first] = network.latest(ceilings, tolerance)[first]
    starts = network.earliest(floors, tolerance)
    return None if starts is None else starts[: len(day.budget)]


@np.errstate(invalid="ignore", over="ignore")
def without_slack(limits: Floats) -> Floats:
    """Remove the tolerance from limits that were round numbers (up to four decimals) before it was added."""
    rounded = np.round(limits, 4)
    return np.where(np.abs(rounded - limits) <= 3e-9 * np.maximum(1000, np.abs(limits)), rounded, limits)
