"""The exact model, for CP-SAT: a circuit for each worker, and the times that tie them together.

Times and team costs are rounded in the routes' favour, so it holds every schedule, and its bound is valid.
Routes that only the rounding lets through are ruled out by name, and the model is solved again.
"""

import math
import threading
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mscta_opt.clock import Clock
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.programs.requests import Report, Reporter
from mscta_opt.planning.day.arrays import Day, Visits, legs_of, prerequisites, travel_times
from mscta_opt.planning.day.presolve import Legs, legs_by_worker
from mscta_opt.planning.day.timing import earliest_starts
from mscta_opt.problem.arrays import ints

TIME_STEPS, BUDGET_STEPS, MONEY_BITS = 1_000_000, 1_000_000, 44
HOME = -1


class RouteModel(ABC):
    """Who goes where, and in which order. A subclass adds the times."""

    def __init__(self, day: Day, legs: Iterable[Legs]) -> None:
        self.day, self.model = day, cp_model.CpModel()
        self.done = [self.model.new_bool_var("") for _ in day.budget]
        self.arcs: dict[tuple[int, int, int], Any] = {}  # by worker, start and end
        self.visits: dict[tuple[int, int], Any] = {}  # by worker and subtask
        self._money = list(zip(day.budget.tolist(), self.done, strict=True))
        self._costs: dict[int, list[tuple[float, Any]]] = defaultdict(list)  # by subtask
        for worker, own in enumerate(legs):
            self._add_route(worker, own)
        for subtask in range(len(self.done)):
            self._add_subtask(subtask)
        # A power of two keeps round sums exact, and rounding up keeps the bound valid.
        self._steps = 2.0 ** (MONEY_BITS - math.frexp(sum(abs(amount) for amount, _ in self._money) or 1)[1])
        weights = [math.ceil(amount * self._steps) for amount, _ in self._money]
        self._profit = cp_model.LinearExpr.weighted_sum([flag for _, flag in self._money], weights)
        self.model.maximize(self._profit)

    @abstractmethod
    def time_leg(self, worker: int, start: int, end: int, distance: float, taken: Any) -> None: ...

    @abstractmethod
    def keeps_the_times(self, visits: Visits) -> bool:
        """With no rounding."""

    def solve(
        self, start: Visits | None, known: float, settings: Settings, clock: Clock, report: Reporter
    ) -> None:
        """`known` is a profit that some schedule earns, or minus infinity."""
        if known > -math.inf:
            self.model.add(
                self._profit >= math.floor((known - 1e-9 * abs(known)) * self._steps) - len(self._money)
            )
        if start is not None:
            taken = self._arcs_of(start)
            for key, arc in self.arcs.items():
                self.model.add_hint(arc, key in taken)
        while (visits := self._solve_once(settings, clock, report)) is not None and not self.keeps_the_times(
            visits
        ):
            taken = self._arcs_of(visits)
            self.model.add_bool_or([~self.arcs[key] for key in taken])

    def _add_route(self, worker: int, legs: Legs) -> None:
        day, model = self.day, self.model
        own = np.unique(legs.end).tolist()
        node = {subtask: number for number, subtask in enumerate([HOME, *own])}
        stays_home = model.new_bool_var("")
        circuit = [(0, 0, stays_home)]
        ways = [leg for leg in zip(*(column.tolist() for column in legs), strict=True) if leg[0] in node]
        ways += [
            (t, HOME, far, day.rate * far) for t in own if (far := float(day.back[worker, t])) < math.inf
        ]
        for start, end, distance, cost in ways:
            taken = self.arcs[worker, start, end] = model.new_bool_var("")
            circuit.append((node[start], node[end], taken))
            self._money.append((-cost, taken))
            self._costs[end].append((cost, taken))
            self.time_leg(worker, start, end, distance, taken)
        for subtask in own:
            visit = self.visits[worker, subtask] = model.new_bool_var("")
            circuit.append((node[subtask], node[subtask], ~visit))
            model.add_implication(visit, ~stays_home)
            model.add(visit <= self.done[subtask])
        model.add_circuit(circuit)

    def _add_subtask(self, subtask: int) -> None:
        day, model, done = self.day, self.model, self.done[subtask]
        for need in range(*day.first_need[subtask : subtask + 2]):
            holders = np.flatnonzero(day.holds[:, need]).tolist()
            there = [self.visits[w, subtask] for w in holders if (w, subtask) in self.visits]
            model.add(sum(there) >= int(day.heads[need]) * done)
        for before in prerequisites(day, subtask):
            model.add(done <= self.done[before])
        if day.needed[subtask]:
            model.add(done == 1)
        if day.team_budget and (cap := day.cap[subtask]):
            model.add(
                sum(int(cost / cap * BUDGET_STEPS * (1 - 1e-12)) * arc for cost, arc in self._costs[subtask])
                <= BUDGET_STEPS
            )

    def _solve_once(self, settings: Settings, clock: Clock, report: Reporter) -> Visits | None:
        """The model's best routes, if it was solved."""
        solver, owner = cp_model.CpSolver(), self
        parameters = solver.parameters
        parameters.num_workers, parameters.random_seed = settings.threads, settings.seed
        parameters.max_time_in_seconds, parameters.catch_sigint_signal = clock.remaining, False
        parameters.linearization_level = 2
        if 1 < settings.threads < 8:
            parameters.subsolvers.append("max_lp")

        class OnSolution(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
            def on_solution_callback(self) -> None:
                report(Report(visits=owner._visits_in(self)))

        def watch() -> None:
            while not is_over.wait(0.05):
                if report(Report()):
                    solver.stop_search()

        solver.best_bound_callback = lambda bound: report(Report(bound=bound / self._steps))
        is_over = threading.Event()
        threading.Thread(target=watch, daemon=True).start()
        try:
            status = solver.solve(self.model, OnSolution())
        finally:
            is_over.set()
        if status == cp_model.INFEASIBLE:
            report(Report(bound=-math.inf))
        elif status == cp_model.OPTIMAL:
            report(
                Report(visits=(visits := self._visits_in(solver)), bound=solver.objective_value / self._steps)
            )
            return visits
        elif status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {self.model.validate()}")
        return None

    def _visits_in(self, solution: Any) -> Visits:
        following = {
            (w, start): end for (w, start, end), arc in self.arcs.items() if solution.boolean_value(arc)
        }
        visits = []
        for worker in range(len(self.day.fee)):
            subtask = HOME
            while (subtask := following.get((worker, subtask), HOME)) != HOME:
                visits.append((worker, subtask))
        return ints(visits).reshape(-1, 2)

    def _arcs_of(self, visits: Visits) -> set[tuple[int, int, int]]:
        before, _, is_last = legs_of(self.day, visits)
        arcs = {(w, start, end) for (w, end), start in zip(visits.tolist(), before.tolist(), strict=True)}
        return arcs | {(w, last, HOME) for w, last in visits[is_last].tolist()}


class DayModel(RouteModel):
    """A start for each subtask, in steps from when the first one opens."""

    def __init__(self, day: Day) -> None:
        live = day.can.any(axis=0)
        self._origin = float(day.opens[live].min())
        self._unit = (float(day.closes[live].max()) - self._origin) / TIME_STEPS or 1.0
        self._starts: dict[int, Any] = {}
        self._places: dict[int, dict[int, Any]] = {}
        super().__init__(day, (_timely(day, worker, legs) for worker, legs in enumerate(legs_by_worker(day))))
        for subtask in np.flatnonzero(live).tolist():
            for before in prerequisites(day, subtask):
                follows = self._start(subtask) >= self._start(before) + self._down(day.duration[before])
                self.model.add(follows).only_enforce_if(self.done[subtask])
                if self._down(day.duration[before] + day.duration[subtask]) <= 1:
                    self._keep_order(before, subtask)

    def time_leg(self, worker: int, start: int, end: int, distance: float, taken: Any) -> None:
        day = self.day
        travel = float(
            day.back_span[worker, start] * day.pace[worker]
            if end == HOME
            else travel_times(day, worker, start, end)
        )
        if start == HOME:
            timely = self._start(end) >= self._down(day.comes[worker] + travel - self._origin)
        elif end == HOME:
            timely = self._start(start) <= self._up(
                day.leaves[worker] - travel - day.duration[start] - self._origin
            )
        else:
            timely = self._start(end) >= self._start(start) + self._down(day.duration[start] + travel)
        self.model.add(timely).only_enforce_if(taken)

    def keeps_the_times(self, visits: Visits) -> bool:
        return earliest_starts(self.day, visits) is not None

    def _keep_order(self, before: int, subtask: int) -> None:
        """Where neither takes time, their starts do not say which comes first on a route."""
        for worker in range(len(self.day.fee)):
            if (worker, before) in self.visits and (worker, subtask) in self.visits:
                both = self.visits[worker, before], self.visits[worker, subtask]
                self.model.add(self._place(worker)[before] < self._place(worker)[subtask]).only_enforce_if(
                    both
                )

    def _place(self, worker: int) -> dict[int, Any]:
        """Each subtask's place on the worker's route."""
        if worker not in self._places:
            own = [subtask for w, subtask in self.visits if w == worker]
            places = self._places[worker] = {t: self.model.new_int_var(0, len(own), "") for t in own}
            for (w, start, end), arc in self.arcs.items():
                if w == worker and HOME not in (start, end):
                    self.model.add(places[start] < places[end]).only_enforce_if(arc)
        return self._places[worker]

    def _start(self, subtask: int) -> Any:
        if subtask not in self._starts:
            opens, closes = self.day.opens[subtask] - self._origin, self.day.closes[subtask] - self._origin
            self._starts[subtask] = self.model.new_int_var(self._down(opens), self._up(closes), "")
        return self._starts[subtask]

    def _down(self, time: float) -> int:
        return math.floor(min(max(time / self._unit, -2), 2 * TIME_STEPS) * (1 - 1e-9))

    def _up(self, time: float) -> int:
        return math.ceil(min(max(time / self._unit, -2), 2 * TIME_STEPS)) + 1


def _timely(day: Day, worker: int, legs: Legs) -> Legs:
    start, end = legs.start, legs.end
    free = np.where(
        start < 0, day.comes[worker], np.maximum(day.comes[worker], day.opens[start]) + day.duration[start]
    )
    due = np.minimum(day.closes[end], day.leaves[worker] - day.duration[end])
    return Legs._make(column[free + travel_times(day, worker, start, end) <= due] for column in legs)
