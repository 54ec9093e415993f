"""Integer start times for CP-SAT, and the constraints on them that do not depend on any route."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from mscta_opt.day.models.crews import CrewModel, Variable, grid_of
from mscta_opt.day.network.arrays import Day, Routing
from mscta_opt.day.network.timing import earliest_starts, without_slack
from mscta_opt.problem.arrays import Floats, floats
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.pairs import forgiven

TIME_STEPS = 1_000_000  # the most steps from the first opening to the last closing
STEPS_WITH_LATENESS = 100_000_000  # finer, since rounded times then affect the profit
OVERDUE_SHARE = 0.01  # the steps span at least this share of the time since the first soft deadline
BINARY_STEP = 2.0**-10  # multiples of this are added with no rounding


class _Errors(NamedTuple):
    """How much sooner the checker may let a subtask start than we reckon, for each of three causes."""

    steps: float  # exact steps leave out the tolerance of a lag, and the last bits of a time
    rounding: float  # the checker adds the same times in another order
    holding: float  # a start may shift by a hair more than the slack, and not be moved


class Times:
    """The start variables of a model, counted in steps.

    If all times are multiples of 1, 0.1, 0.01 or the like, that is the step, and nothing is rounded.
    """

    def __init__(self, crews: CrewModel, trips: Iterable[Floats]) -> None:
        """`trips` holds every travel time that the model will use."""
        day = self.day = crews.day
        self.crews, self.model, live = crews, crews.model, day.can_visit.any(axis=0)
        has_lateness = (day.late_after[live] < day.closes[live]).any() and (
            day.worst_late_cost or day.late_cost.any()
        )
        # Breaks may lie before the first start and after the last.
        self._origin = float(np.append(day.opens[live], day.breaks[:, 0]).min())
        last = np.append((day.closes + day.duration)[live], day.breaks[:, 1] + day.breaks[:, 2]).max()
        self._most = STEPS_WITH_LATENESS if has_lateness else TIME_STEPS
        fixed = _given_times(day, trips)
        # Presolve leaves its openings a hair early, but no start is ever reckoned from those.
        self._terms, times = np.append(fixed, day.delay), np.append(fixed, day.opens[live])
        # Lateness is counted in the same steps, and may far exceed a day whose work takes almost no time.
        overdue = self._origin - float(day.late_after[live].min()) if has_lateness else 0.0
        length = max(float(last) - self._origin, OVERDUE_SHARE * overdue)
        grid = grid_of(times, self._most / max(length, 1e-9))
        self.is_exact, self.step = bool(grid), grid or length / self._most or 1.0
        self._errors = self._errors_of(times, max(abs(self._origin), abs(float(last))))
        self.starts: dict[int, Variable] = {t: self._new_start(t) for t in np.flatnonzero(live).tolist()}

    def span(self, time: float) -> int:
        """Convert a length of time that must pass into steps, rounding down so that no schedule is lost."""
        steps = min(max(time / self.step, -2.0 * self._most), 2.0 * self._most)
        return round(steps) if self.is_exact else math.floor(steps - 1e-9 * abs(steps))

    def opening(self, time: float) -> int:
        return self.span(time - self._origin)

    def closing(self, time: float) -> int:
        steps = min(max((time - self._origin) / self.step, -2.0 * self._most), 2.0 * self._most)
        return math.floor(steps + 1e-3) if self.is_exact else math.ceil(steps) + 1

    def add_rules(self) -> None:
        """Add the prerequisites' and lags' delays, the windows of held subtasks, and the cost of lateness."""
        day, model, done, starts = self.day, self.model, self.crews.done, self.starts
        for first, then, delay in zip(
            day.arc_from.tolist(), day.arc_to.tolist(), day.delay.tolist(), strict=True
        ):
            if first in starts and then in starts:
                model.add(starts[then] >= starts[first] + self.span(delay)).only_enforce_if(
                    [done[first], done[then]]
                )
        for t in self.crews.held.keys() & starts.keys():
            opens, closes = (
                day.planned_start[t] - day.move_slack,
                day.planned_start[t] + forgiven(floats(day.move_slack)),
            )
            model.add_linear_constraint(starts[t], self.opening(opens), self.closing(closes)).only_enforce_if(
                self.crews.held[t]
            )
        late = [t for t in starts if day.late_after[t] < day.closes[t]]
        for t in (t for t in late if day.late_cost[t]):
            self._charge([t], 0.0, day.late_cost[t])
        if late and day.worst_late_cost:
            self._charge(late, day.worst_late, day.worst_late_cost)

    def _charge(self, subtasks: list[int], free: float, cost: float) -> None:
        """Charge `cost` per unit by which the greatest lateness among the subtasks exceeds `free`."""
        steps = ((self.day.late_after[t] + free - self._origin) / self.step for t in subtasks)
        on_time = [round(due) if self.is_exact else math.ceil(max(due, -1e12)) for due in steps]
        latest = (self.closing(self.day.closes[t]) - due for t, due in zip(subtasks, on_time, strict=True))
        lateness = self.model.new_int_var(0, max(0, *latest), "")
        for t, due in zip(subtasks, on_time, strict=True):
            self.model.add(lateness >= self.starts[t] - due).only_enforce_if(self.crews.done[t])
        self.crews.objective_terms.append((-cost * self.step, lateness))
        self.crews.error += float(cost) * (self._errors.steps + self._errors.holding)

    def timing_error(self, routing: Routing) -> float:
        """Return by how much `true_profit` may overstate what a valid routing must pay for lateness."""
        day, done = self.day, np.unique(routing.visits[:, 1])
        starts = earliest_starts(day, routing)
        assert starts is not None
        late = done[(starts > day.late_after)[done]]
        # Only breaks and ways home are added in another order than the checker's.
        is_reordered = len(routing.breaks) or day.homeward.any()
        is_rounded = is_reordered and (np.append(self._terms, starts[done]) % BINARY_STEP).any()
        sooner = self._errors.rounding * bool(is_rounded) + self._errors.holding * bool(len(routing.held))
        return sooner * float(day.late_cost[late].sum() + day.worst_late_cost * bool(len(late)))

    def _errors_of(self, times: Floats, largest: float) -> _Errors:
        """Each start is the sum of a chain of `times`, and none exceeds `largest`."""
        day, links = self.day, len(self.day.budget) + len(self.day.breaks) + 1
        off_grid = np.concatenate([times - np.round(times, 4), day.delay - without_slack(day.delay)])
        rounding = links * math.ulp(largest)
        return _Errors(
            steps=rounding + links * self.is_exact * float(np.abs(off_grid).max(initial=0)),
            rounding=rounding,
            holding=SLACK * max(1.0, day.move_slack) * bool(day.planned_size.any()),
        )

    def _new_start(self, subtask: int) -> Variable:
        day = self.day
        given = day.windows[slice(*day.first_window[subtask : subtask + 2])].tolist() or [
            (-math.inf, math.inf)
        ]
        windows = [
            (max(opens, day.opens[subtask]), min(closes, day.closes[subtask])) for opens, closes in given
        ]
        steps = [[self.opening(opens), self.closing(closes)] for opens, closes in windows if opens <= closes]
        return self.model.new_int_var_from_domain(cp_model.Domain.from_intervals(steps), "")


def _given_times(day: Day, trips: Iterable[Floats]) -> Floats:
    """Return the moments and the lengths of time of which, with the openings, every start is a sum."""
    moments = [
        day.available_from,
        day.sets_out,
        day.windows[:, 0],
        day.breaks[:, 0],
        day.late_after,
    ]
    spans = [day.duration, without_slack(day.delay), day.breaks[:, 2], floats([day.worst_late]), *trips]
    times = np.concatenate([*moments, *spans, day.planned_start[day.planned_size > 0] - day.move_slack])
    return times[np.isfinite(times)]
