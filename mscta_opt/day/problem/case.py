"""A schedule laid out for judgement: each shift's route, its breaks, and when each subtask really starts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from mscta_opt.day.problem.breaks import Placement, Stretch, passage, placed
from mscta_opt.day.problem.past import Outset, Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.shifts import position_holding
from mscta_opt.problem import travel
from mscta_opt.problem.checker import exceeds, forgiven
from mscta_opt.problem.entities import Lag, Worker
from mscta_opt.problem.instance import Instance


class Leg(NamedTuple):
    """A trip to a subtask or, with none, home. `before` is where from, or None for the worker's own place."""

    worker: Worker
    before: str | None
    subtask: str | None
    distance: float
    time: float


class Tour:
    """What a worker does in one shift."""

    def __init__(self, instance: Instance, outset: Outset, route: list[str], comes_from: str | None) -> None:
        """`comes_from` is the last subtask of an earlier shift, if the worker has yet to get home from it."""
        self.comes_from = comes_from
        self.outset, self.worker, self.route = outset, outset.shift.worker, route  # without its history
        id, stops = self.worker.id, [*outset.history, *route]
        self.all_legs = [
            Leg(
                self.worker,
                a,
                b,
                travel.leg_distance(instance, id, a, b),
                travel.leg_time(instance, id, a, b),
            )
            for a, b in zip([None, *stops], stops, strict=False)
        ]
        home = travel.home_distance(instance, id, stops[-1]), travel.home_time(instance, id, stops[-1])
        self.all_legs.append(Leg(self.worker, stops[-1], None, *home))
        self.legs = self.all_legs[len(outset.history) :] if route else []  # history is not judged again
        self.breaks: Placement = ((),) * len(self.legs)
        self.has_room_for_breaks = True


def offset_of(instance: Instance, lag: Lag) -> float:
    """How long after the start of `first` the lag is counted from."""
    return instance.subtask(lag.first).duration if lag.from_ == "end" else 0.0


class Case:
    """`starts` has what is history too, and `fresh` lists the subtasks that are not."""

    def __init__(
        self, instance: Instance, schedule: Schedule, past: Past, leeway: Mapping[str, float] | None = None
    ) -> None:
        """A start may be later than stated by its `leeway`, as where it was shown to the minute."""
        self._leeway = defaultdict(float, leeway or {})
        self.instance, self.schedule, self.past = instance, schedule, past
        self.teams = {id: team for id, team in schedule.teams.items() if id not in past.starts}
        self.fresh = sorted(self.teams, key=schedule.starts.__getitem__)
        self.starts = {id: schedule.starts[id] for id in self.fresh} | past.starts
        self.lags = [lag for lag in instance.lags if {lag.first, lag.then} <= self.starts.keys()]
        self.lags = [lag for lag in self.lags if lag.first in self.teams or lag.then in self.teams]
        self.tours = [tour for worker in instance.workers for tour in self._tours(worker)]
        for tour in self.tours:
            if tour.route and tour.outset.breaks:
                stretches = [self.stretch(tour, position) for position in range(len(tour.legs))]
                room = [min(1.0, self._leeway[id]) for id in tour.route]
                widened = (
                    stretch._replace(until=stretch.until + more)
                    for stretch, more in zip(stretches, [*room, 0], strict=True)
                )
                found = placed(list(widened), tour.outset.breaks)
                tour.breaks, tour.has_room_for_breaks = found or tour.breaks, found is not None
        self._put_off_rounded_starts()

    def end(self, id: str) -> float:
        return self.starts[id] + self.instance.subtask(id).duration

    def opening(self, id: str) -> float:
        return max(self.instance.task_of(id).arrival, self.instance.subtask(id).opens)

    def offset(self, lag: Lag) -> float:
        return offset_of(self.instance, lag)

    def least_then(self, lag: Lag) -> float:
        return self.starts[lag.first] + (self.offset(lag) + lag.min)

    def least_first(self, lag: Lag) -> float:
        return self.starts[lag.then] - (self.offset(lag) + forgiven(lag.max))

    def home_before(self, tour: Tour) -> float:
        """The soonest that the worker can be home from an earlier shift."""
        if tour.comes_from is None:
            return -math.inf
        return self.end(tour.comes_from) + travel.back_time(self.instance, tour.worker.id, tour.comes_from)

    def stretch(self, tour: Tour, position: int) -> Stretch:
        """The time that a leg has."""
        leg = tour.legs[position]
        until = forgiven(tour.outset.shift.ends) if leg.subtask is None else self.starts[leg.subtask]
        if position == 0:
            free = max(tour.outset.free, self.home_before(tour))
            return Stretch(free, max(free, tour.outset.sets_out(leg.subtask)), leg.time, until)
        free = self.end(tour.route[position - 1])
        return Stretch(free, free, leg.time, until)

    def arrival(self, tour: Tour, position: int) -> float:
        """The soonest that a leg and its breaks are over."""
        return passage(self.stretch(tour, position), tour.breaks[position])[0]

    def break_starts(self, tour: Tour) -> list[float]:
        stretches = (self.stretch(tour, position) for position in range(len(tour.legs)))
        return [start for leg in zip(stretches, tour.breaks, strict=True) for start in passage(*leg)[1]]

    def _tours(self, worker: Worker) -> Iterator[Tour]:
        route = [id for id in self.schedule.routes.get(worker.id, ()) if id in self.teams]
        if not (route or self.past.routes.get(worker.id)):
            return
        outsets = self.past.outsets(worker)
        shifts = [outset.shift for outset in outsets]
        # A route that runs back to an earlier shift stays in the later one, where it is too early.
        positions = accumulate((position_holding(shifts, self.starts[id]) for id in route), max)
        routes: list[list[str]] = [[] for _ in shifts]
        for id, position in zip(route, positions, strict=True):
            routes[position].append(id)
        last = None
        for outset, shift_route in zip(outsets, routes, strict=True):
            if shift_route or outset.history:
                yield Tour(self.instance, outset, shift_route, last)
            if shift_route and not worker.returns:
                last = shift_route[-1]

    def _put_off_rounded_starts(self) -> None:
        """A start that is too early by no more than the slack is put off until it can be kept.

        So a start may be rounded, and yet no route gains time by adding up the slack of its legs.
        """
        stated, legs, lags = self.schedule.starts, defaultdict(list), defaultdict(list)
        for tour in self.tours:
            for position, id in enumerate(tour.route):
                legs[id].append((tour, position))
        for lag in self.lags:
            lags[lag.then].append((self.least_then, lag))
            lags[lag.first].append((self.least_first, lag))
        for _ in range(len(self.fresh) + 1):  # with any more, they wait for each other in a circle
            earlier = dict(self.starts)
            for id in self.fresh:
                subtask = self.instance.subtask(id)
                awaited = [self.opening(id), self.past.now, *(self.arrival(*leg) for leg in legs[id])]
                awaited += (self.end(before) for before in subtask.depends_on if before in self.starts)
                awaited += (least(lag) for least, lag in lags[id])
                awaited += sorted(
                    opens for opens, closes in subtask.windows if not exceeds(self.starts[id], closes)
                )[:1]
                self.starts[id] = max(
                    [
                        self.starts[id],
                        *(
                            t
                            for t in awaited
                            if not exceeds(t, stated[id] + self._leeway[id]) and t < math.inf
                        ),
                    ]
                )
            if self.starts == earlier:
                return
