"""The CP-SAT model of hindsight for workers who return: a day's routes, timed by the platform's ticks.

A team is sent at one tick, when all its members are free and its prerequisites have been sent. The deadline
applies to their arrival, and the work starts when they are there and the prerequisites have ended.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from mscta_opt.day.models.routes import RouteModel
from mscta_opt.day.network.arrays import (
    HOME,
    Day,
    Routing,
    Visits,
    leg_costs,
    legs_of,
    prerequisites,
    profit_of,
)
from mscta_opt.day.network.presolve import Legs
from mscta_opt.online.ticks import Ticks
from mscta_opt.problem.arrays import Floats, floats, ints, sum_by

TIME_STEPS = 1_000_000


class TickModel(RouteModel):
    def __init__(self, day: Day, ticks: Ticks, legs: list[Legs]) -> None:
        self.ticks, interval = ticks, ticks.interval
        longest = max(
            (
                worker_legs.distance.max(initial=0) * pace
                for worker_legs, pace in zip(legs, day.pace, strict=True)
            )
        )
        self._first = int(ticks.opens.min())
        # If everything is sent as early as it can be, all has ended by then.
        self._last = math.ceil(
            max(ticks.opens.max(), ticks.comes.max()) + ((longest + day.duration) / interval + 2).sum()
        )
        self._fine = max(1, TIME_STEPS // (self._last - self._first + 1))  # steps in a tick
        self._sent: dict[int, Any] = {}  # by subtask: its tick, counted from the first
        self._ends: dict[int, Any] = {}  # by subtask: when its work ends, in steps
        super().__init__(day)
        self.add_routes(legs)
        for subtask in range(len(day.budget)):
            for before in prerequisites(day, subtask):
                (tick, end), (its_tick, its_end) = self._times(subtask), self._times(before)
                self.model.add(tick >= its_tick).only_enforce_if(self.done[subtask])
                self.model.add(end >= its_end + self._down(day.duration[subtask])).only_enforce_if(
                    self.done[subtask]
                )

    def time_leg(self, worker: int, start: int, end: int, distance: float, taken: Any) -> None:
        if end == HOME:
            return
        day, (tick, ends) = self.day, self._times(end)
        last = self.ticks.last_for(worker, ints([end]), floats([distance]))[0]
        rules = [
            tick <= int(min(last, self._last)) - self._first,
            ends >= self._fine * tick + self._down(distance * day.pace[worker] + day.duration[end]),
        ]
        if start == HOME:
            rules.append(tick >= int(self.ticks.comes[worker]) - self._first)
        else:
            earlier, free = self._times(start)
            forgiven = 1 + int(2e-9 * self._fine * max(self._last, 1 / self.ticks.interval))
            rules += [tick > earlier, self._fine * tick >= free - forgiven]
        for rule in rules:
            self.model.add(rule).only_enforce_if(taken)

    def true_profit(self, routing: Routing) -> Fraction | None:
        is_kept = earliest_ticks(self.day, self.ticks, routing.visits) is not None
        return profit_of(self.day, routing, self.day.opens) if is_kept else None

    def _times(self, subtask: int) -> tuple[Any, Any]:
        if subtask not in self._sent:
            opens, span = int(self.ticks.opens[subtask]) - self._first, self._last - self._first
            self._sent[subtask] = self.model.new_int_var(opens, span, "")
            self._ends[subtask] = self.model.new_int_var(opens * self._fine, span * self._fine, "")
        return self._sent[subtask], self._ends[subtask]

    def _down(self, time: float) -> int:
        return math.floor(time / self.ticks.interval * self._fine * (1 - 1e-9))


def timely_legs(day: Day, ticks: Ticks, all_legs: Iterator[Legs]) -> Iterator[Legs]:
    """Yield each worker's legs, without those that are too late or that lead back to a prerequisite."""
    rests_on, opens = np.zeros(day.between.shape, np.bool_), ticks.opens.copy()
    for subtask in day.order.tolist():
        before = prerequisites(day, subtask)
        rests_on[subtask] = rests_on[before].any(axis=0)
        rests_on[subtask, before] = True
        opens[subtask] = opens[before].max(initial=opens[subtask])
    for worker, legs in enumerate(all_legs):
        first = np.maximum(opens, ticks.comes[worker])
        free = np.maximum(first + 1, ticks.first_from(first * ticks.interval + day.duration))
        sets_out = np.maximum(first[legs.end], np.where(legs.start == HOME, 0, free[legs.start]))
        kept = sets_out <= ticks.last_for(worker, legs.end, legs.distance)
        kept &= (legs.start == HOME) | ~rests_on[legs.start, legs.end]
        yield Legs._make(column[kept] for column in legs)


def earliest_ticks(day: Day, ticks: Ticks, visits: Visits) -> Floats | None:
    """Return each subtask's earliest tick, or None if the routes cannot be timed or a team is over budget."""
    worker, subtask = visits.T
    before, distance, _ = legs_of(day, visits)
    first, then = (
        ints([(p, t) for t in set(subtask.tolist()) for p in prerequisites(day, t)]).reshape(-1, 2).T
    )
    tick, end = ticks.opens.copy(), np.zeros(len(day.budget))
    for _ in range(2 * len(visits) + 2):
        known = tick.copy(), end.copy()
        free = np.maximum(tick[before] + 1, ticks.first_from(end[before]))
        np.maximum.at(tick, subtask, np.where(before == HOME, ticks.comes[worker], free))
        np.maximum.at(tick, then, tick[first])
        arrival = tick[subtask] * ticks.interval + distance / ticks.speed[worker]
        np.maximum.at(end, subtask, arrival + day.duration[subtask])
        np.maximum.at(end, then, end[first] + day.duration[then])
        if np.array_equal(known, (tick, end)):
            cost = sum_by(subtask, leg_costs(day, worker, subtask, distance), len(tick))
            in_time = (tick[subtask] <= ticks.last_for(worker, subtask, distance)).all()
            return tick if in_time and (not day.team_budget or (cost <= day.cap).all()) else None
    return None
