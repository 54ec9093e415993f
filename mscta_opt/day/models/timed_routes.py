"""The exact CP-SAT model of a day: circuits, a start time for each subtask, and a leg for each break."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from mscta_opt.day.models.crews import Values, Variable
from mscta_opt.day.models.routes import RouteModel
from mscta_opt.day.models.times import Times
from mscta_opt.day.network.arrays import HOME, Day, Routing, departures, prerequisites, travel_times
from mscta_opt.day.network.presolve import Legs, legs_by_shift
from mscta_opt.day.network.timing import true_profit
from mscta_opt.problem.arrays import ints


class DayModel(RouteModel):
    def __init__(self, day: Day) -> None:
        super().__init__(day)
        legs = [_timely(day, shift, shift_legs) for shift, shift_legs in enumerate(legs_by_shift(day))]
        trips = [
            travel_times(day, shift, shift_legs.start, shift_legs.end)
            for shift, shift_legs in enumerate(legs)
        ]
        self.times = Times(self, [*trips, day.homeward.ravel()])
        self._home: dict[int, Variable] = {}  # by shift: when the worker is home from the shifts before it
        self._add_homecomings()
        self._break_starts: dict[int, Variable] = {}
        # By shift and stop, and then by break: whether the break is taken on the way to that stop.
        self._taken_before: dict[tuple[int, int], dict[int, Variable]] = {}
        # By shift and stop: when the worker is free to go there.
        self._free: dict[tuple[int, int], Variable] = {}
        self._places: dict[int, dict[int, Variable]] = {}
        for shift, shift_legs in enumerate(legs):
            self._add_breaks(shift, [*np.unique(shift_legs.end).tolist(), HOME])
        self.add_routes(legs)
        self.times.add_rules()
        for (shift, stop), breaks in self._taken_before.items():
            for taken in breaks.values():
                self.model.add_implication(taken, self.visits.get((shift, stop), self.used[shift]))
        for shift, used in self.used.items():
            for rest in self._breaks(shift):
                self.model.add(
                    sum(at_stop[rest] for (s, _), at_stop in self._taken_before.items() if s == shift) == used
                )
        for subtask in self.times.starts:
            for before in prerequisites(day, subtask):
                if self.times.span(day.duration[before] + day.duration[subtask]) <= 1:
                    self._keep_order(before, subtask)

    def time_leg(self, shift: int, start: int, end: int, distance: float, taken: Variable) -> None:
        day, times, breaks = self.day, self.times, self._taken_before.get((shift, end), {})
        lengths = day.breaks[list(breaks), 2]
        if start == HOME:
            sets_out = float(departures(day, shift, end))
            free, there = (
                times.opening(day.available_from[shift]),
                times.opening(sets_out + float(travel_times(day, shift, start, end))),
            )
            # Any part of a break that is over before the worker may set out does not delay the trip.
            lengths = np.clip(
                np.maximum(day.available_from[shift], day.breaks[list(breaks), 0]) + lengths - sets_out,
                0,
                lengths,
            )
        else:
            free = times.starts[start] + times.span(day.duration[start])
            trip = 0.0 if end == HOME else float(travel_times(day, shift, start, end))
            there = times.starts[start] + times.span(day.duration[start] + trip)
        there += sum(
            times.span(length) * rests for length, rests in zip(lengths, breaks.values(), strict=True)
        )
        if end == HOME:
            due = times.closing(day.available_until[shift] - day.back_span[shift, start] / day.speed[shift])
        else:
            due = times.starts[end]
        self.model.add(due >= there).only_enforce_if(taken)
        if breaks:
            self.model.add(self._free[shift, end] >= free).only_enforce_if(taken)
        self._time_way_home(shift, start, end, taken)

    def routing_in(self, values: Values) -> Routing:
        taken = [
            (values[self._break_starts[rest].index], self.day.breaks[rest, 2], rest, stop)
            for (_, stop), breaks in self._taken_before.items()
            for rest, is_taken in breaks.items()
            if values[is_taken.index]
        ]
        return (
            super()
            .routing_in(values)
            ._replace(breaks=ints([choice[2:] for choice in sorted(taken)]).reshape(-1, 2))
        )

    def true_profit(self, routing: Routing) -> Fraction | None:
        return true_profit(self.day, routing)

    def timing_error(self, routing: Routing) -> float:
        return self.times.timing_error(routing)

    def _breaks(self, shift: int) -> range:
        return range(*self.day.first_break[shift : shift + 2])

    def _add_homecomings(self) -> None:
        day, home, never = self.day, self._home, 2 * self.times.closing(np.inf)
        for shift in range(1, len(day.homeward)):
            if day.worker[shift] == day.worker[shift - 1] and (
                shift - 1 in home or day.homeward[shift - 1].any()
            ):
                home[shift] = self.model.new_int_var(-never, never, "")
                self.model.add(home[shift] >= home.get(shift - 1, -never))

    def _time_way_home(self, shift: int, start: int, end: int, taken: Variable) -> None:
        """A shift's last leg says when the worker is home, and a later shift's first leg waits for that."""
        day, model, times = self.day, self.model, self.times
        if end == HOME and shift + 1 in self._home and (way := day.homeward[shift, start]):
            home = times.starts[start] + times.span(day.duration[start] + way)
            model.add(self._home[shift + 1] >= home).only_enforce_if(taken)
        elif start == HOME and shift in self._home:
            breaks = self._taken_before.get((shift, end), {})
            there = self._home[shift] + times.span(float(travel_times(day, shift, start, end)))
            there += sum(times.span(day.breaks[rest, 2]) * rests for rest, rests in breaks.items())
            model.add(times.starts[end] >= there).only_enforce_if(taken)
            if breaks:
                model.add(self._free[shift, end] >= self._home[shift]).only_enforce_if(taken)

    def _add_breaks(self, shift: int, stops: list[int]) -> None:
        day, model, times, ends = self.day, self.model, self.times, {}
        for rest in self._breaks(shift):
            opens, closes, length = day.breaks[rest]
            self._break_starts[rest] = model.new_int_var(times.opening(opens), times.closing(closes), "")
            ends[rest] = self._break_starts[rest] + times.span(length)
        for stop in stops if ends else ():
            free = self._free[shift, stop] = model.new_int_var(
                times.opening(-np.inf), times.closing(np.inf), ""
            )
            at_stop = self._taken_before[shift, stop] = {rest: model.new_bool_var("") for rest in ends}
            until = times.closing(day.available_until[shift]) if stop == HOME else times.starts[stop]
            for rest, taken in at_stop.items():
                model.add(self._break_starts[rest] >= free).only_enforce_if(taken)
                model.add(ends[rest] <= until).only_enforce_if(taken)
            self.choices += at_stop.values()
        for pair in combinations(ends, 2):
            for one, other in (pair, pair[::-1]):
                self.choices.append(precedes := model.new_bool_var(""))
                model.add(ends[one] <= self._break_starts[other]).only_enforce_if(precedes)
            model.add(
                sum(self.choices[-2:]) == sum(self._taken_before[shift, stop][pair[0]] for stop in stops)
            )

    def _keep_order(self, before: int, subtask: int) -> None:
        """Put a prerequisite first on any route with both. If neither takes time, their starts do not."""
        for shift in range(len(self.day.fee)):
            if (shift, before) in self.visits and (shift, subtask) in self.visits:
                both, place = (self.visits[shift, before], self.visits[shift, subtask]), self._place(shift)
                self.model.add(place[before] < place[subtask]).only_enforce_if(both)

    def _place(self, shift: int) -> dict[int, Variable]:
        """Return a variable for each subtask's position on the shift's route."""
        if shift not in self._places:
            subtasks = [subtask for s, subtask in self.visits if s == shift]
            places = self._places[shift] = {t: self.model.new_int_var(0, len(subtasks), "") for t in subtasks}
            for (s, start, end), arc in self.arcs.items():
                if s == shift and HOME not in (start, end):
                    self.model.add(places[start] < places[end]).only_enforce_if(arc)
        return self._places[shift]


def _timely(day: Day, shift: int, legs: Legs) -> Legs:
    start, end = legs.start, legs.end
    free = np.where(
        start == HOME,
        day.available_from[shift],
        np.maximum(day.available_from[shift], day.opens[start]) + day.duration[start],
    )
    due = np.minimum(day.closes[end], day.available_until[shift] - day.duration[end])
    return Legs._make(column[free + travel_times(day, shift, start, end) <= due] for column in legs)
