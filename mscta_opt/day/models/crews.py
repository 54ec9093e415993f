"""The base of every CP-SAT model of a day: which subtasks are done, by which shifts, and for what profit.

Times and team costs are rounded to integers in the permissive direction, so a model contains every schedule
and its bound is valid. A solution that rounding makes feasible or overvalues is cut off by a no-good
constraint.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mscta_opt.day.network.arrays import Day, Routing, penalties, prerequisites
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.arrays import Floats
from mscta_opt.runtime import cp_sat
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Tell
from mscta_opt.runtime.state import Money, exact_total

STEPS = 1_000_000  # a team's budget, or a limit on work, is scaled to this many integer steps

Variable = Any
Values = Sequence[int]


class CrewModel(ABC):
    has_lp = True

    def __init__(self, day: Day) -> None:
        self.day, self.model = day, cp_model.CpModel()
        self.done = [self.model.new_bool_var("") for _ in day.budget]
        self.visits: dict[tuple[int, int], Variable] = {}  # by shift and subtask
        self.used: dict[int, Variable] = {}  # by shift
        self.held: dict[int, Variable] = {}  # by subtask
        self.objective_terms: list[tuple[float, Variable]] = list(
            zip(day.budget.tolist(), self.done, strict=True)
        )
        self.leg_costs: dict[int, list[tuple[float, Variable]]] = defaultdict(list)  # by subtask
        self.error = 0.0  # by how much the model may overstate the cost of lateness

    @abstractmethod
    def routing_in(self, values: Values) -> Routing: ...

    @abstractmethod
    def true_profit(self, routing: Routing) -> Fraction | None:
        """Return the routing's profit without rounding, or None if it breaks a rule."""

    @abstractmethod
    def hint(self, routing: Routing) -> None: ...

    @abstractmethod
    def cut_off(self, values: Values, with_supersets: bool) -> bool:
        """Cut off a solution, and with `with_supersets` its supersets. Return False if the model cannot."""

    def timing_error(self, routing: Routing) -> float:
        """Return how much more than its `true_profit` the checker may let a routing earn."""
        return 0.0

    def solve(self, start: Routing | None, settings: Settings, tell: Tell, clock: Clock) -> None:
        """Solve the model, and `tell` each bound and each solution that is feasible without rounding."""
        best_cut_off: Money = -math.inf

        def hear(message: object) -> None:
            if isinstance(message, Bounded):
                tell(Bounded(max(exact_total([message.bound, self.error]), best_cut_off)))
            elif (
                isinstance(message, Found)
                and self.true_profit(routing := self.routing_in(message.plan)) is not None
            ):
                tell(Found(routing))

        if start is not None:
            self.hint(start)
        profit, search = (
            cp_sat.objective_of(self.objective_terms),
            cp_sat.Search(settings.threads, settings.seed, self.has_lp),
        )
        while True:
            for best in cp_sat.maximise(self.model, profit, search, hear, clock):
                # If rounding of money explains more of the gap than rounding of time does, let `maximise` go
                # on to more digits. Otherwise cut this solution off.
                exact_profit = self.true_profit(self.routing_in(best.values))
                if (
                    exact_profit is None
                    or best.value + Fraction(self.error) - exact_profit > best.bound - best.value
                ):
                    break
            else:
                return
            if not self.cut_off(best.values, with_supersets=exact_profit is None):
                return
            if exact_profit is not None:
                error = self.timing_error(self.routing_in(best.values))
                best_cut_off = max(best_cut_off, exact_profit + Fraction(error))

    def add_visits(self, shift: int, subtasks: list[int]) -> None:
        model, used = self.model, self.model.new_bool_var("")
        self.used[shift] = used
        self.objective_terms.append((-float(self.day.fixed_cost[shift]), used))
        for subtask in subtasks:
            visit = self.visits[shift, subtask] = model.new_bool_var("")
            self.objective_terms.append((-float(penalties(self.day, shift, subtask)), visit))
            model.add_implication(visit, used)
            model.add(visit <= self.done[subtask])
        model.add(used <= sum(self.visits[shift, subtask] for subtask in subtasks))

    def add_crews(self) -> None:
        """Add the constraints on crews and workloads. Call this after `add_visits` for every shift."""
        day, model = self.day, self.model
        crews: list[dict[int, Variable]] = [{} for _ in self.done]
        for (shift, subtask), visit in self.visits.items():
            crews[subtask][shift] = visit
        for subtask, (done, crew) in enumerate(zip(self.done, crews, strict=True)):
            self._cover_needs(subtask, crew)
            for other in (*prerequisites(day, subtask), day.next_in_task[subtask]):
                model.add_implication(done, self.done[other])
            if day.needed[subtask]:
                model.add(done == 1)
            if day.team_budget and (cap := day.cap[subtask]):
                model.add(sum(_steps(cost, cap) * taken for cost, taken in self.leg_costs[subtask]) <= STEPS)
            by_worker = defaultdict(list)
            for shift, visit in crew.items():
                by_worker[int(day.worker[shift])].append(visit)
            for visits in (visits for visits in by_worker.values() if visits[1:]):
                model.add_at_most_one(visits)
            if day.planned_size[subtask]:
                self._hold(subtask, crew)
        for worker in np.flatnonzero((day.spare_work > 0) & (day.spare_work < np.inf)).tolist():
            self._limit_work(worker)

    def _limit_work(self, worker: int) -> None:
        """Keep a worker within `max_work`.

        Rounding could let in every route that is a hair too long, and each would have to be cut off in turn.
        So durations on a grid are counted exactly, and the number of visits is limited too.
        """
        day, limit = self.day, float(self.day.spare_work[worker]) * (1 + 1e-12)
        keys = [key for key in self.visits if day.worker[key[0]] == worker]
        visits, durations = [self.visits[key] for key in keys], day.duration[[t for _, t in keys]]
        if step := grid_of(durations, STEPS / limit):
            weights, most = (
                [round(min(length, 2 * limit) / step) for length in durations],
                int(limit / step + 1e-6),
            )
        else:
            weights, most = [_steps(length, limit) for length in durations], STEPS
        total, count = (
            cp_model.LinearExpr.weighted_sum(visits, weights),
            (np.sort(durations).cumsum() <= limit).sum(),
        )
        # With one shift, the LP must then pay for as many routes as the work takes.
        shifts = [used for shift, used in self.used.items() if day.worker[shift] == worker]
        works = shifts[0] if len(shifts) == 1 else 1
        self.model.add(total <= most * works)
        self.model.add(sum(visits) <= int(count) * works)

    def _cover_needs(self, subtask: int, crew: dict[int, Variable]) -> None:
        day, model, posts = self.day, self.model, defaultdict(list)
        for need in range(*day.first_need[subtask : subtask + 2]):
            holders = {shift: visit for shift, visit in crew.items() if day.holds[shift, need]}
            if day.is_post[need]:
                holders = {shift: model.new_bool_var("") for shift in holders}
                for shift, fills in holders.items():
                    posts[shift].append(fills)
                model.add(sum(holders.values()) == int(day.heads[need]) * self.done[subtask])
            else:
                model.add(sum(holders.values()) >= int(day.heads[need]) * self.done[subtask])
        for shift, filled in posts.items():
            model.add(sum(filled) <= crew[shift])

    def _hold(self, subtask: int, crew: dict[int, Variable]) -> None:
        """Reward a subtask with `move_cost` if it keeps its planned team. `Times` constrains its start."""
        day, held = self.day, self.model.new_bool_var("")
        self.held[subtask] = held
        self.objective_terms.append((day.move_cost, held))
        planned = [visit for shift, visit in crew.items() if day.was_on[shift, subtask]]
        self.model.add(sum(planned) >= int(day.planned_size[subtask]) * held)
        self.model.add_bool_and(
            [~v for shift, v in crew.items() if not day.was_on[shift, subtask]]
        ).only_enforce_if(held)


def _steps(amount: float, limit: float) -> int:
    return int(min(2.0, amount / limit) * STEPS * (1 - 1e-12))


def grid_of(times: Floats, finest: float) -> float:
    """Return a power of 10 of which all the times are multiples, or 0 if there is none.

    At most `finest` steps may make up one unit of time.
    """
    for per_unit in (10**decimals for decimals in range(5) if 10**decimals <= finest):
        if np.allclose(times * per_unit, np.round(times * per_unit), rtol=1e-14, atol=1e-9):
            return 1 / per_unit
    return 0.0
