"""A CP-SAT model for days with little travel: optional intervals, with no-overlap and cumulative constraints.

Each interval is padded by the longest trip, so that any order of them makes a route. With no travel at all
the model is exact. Otherwise it only finds schedules, and its bound is not valid.
"""

from fractions import Fraction
from itertools import combinations

import numpy as np

from mscta_opt.day.models.crews import CrewModel, Values, Variable
from mscta_opt.day.models.times import Times
from mscta_opt.day.network.arrays import HOME, Routing, leg_costs, owners, routing_of
from mscta_opt.day.network.presolve import Presolved
from mscta_opt.day.network.timing import true_profit
from mscta_opt.problem.arrays import Flags, floats

MOST_PAIRED = 15  # up to this many skills, each pair of skills gets a joint cumulative constraint


class IntervalModel(CrewModel):
    has_lp = False

    def __init__(self, presolved: Presolved, padding: float) -> None:
        super().__init__(day := presolved.bounded)
        self.times, self._padding = Times(self, [floats([padding])]), padding
        self._break_starts: dict[int, Variable] = {}
        for shift, can in enumerate(day.can_visit):
            self._add_shift(shift, np.flatnonzero(can).tolist())
        self.add_crews()
        self.times.add_rules()
        for pool in self._pools():
            self._limit(pool)

    def routing_in(self, values: Values) -> Routing:
        day, rank = self.day, np.argsort(self.day.order)
        stops = [
            (shift, values[self.times.starts[t].index], day.duration[t], rank[t], t)
            for (shift, t), visit in self.visits.items()
            if values[visit.index]
        ]
        for rest, shift in enumerate(owners(day.first_break).tolist()):
            if values[self.used[shift].index]:
                stops.append((shift, values[self._break_starts[rest].index], day.breaks[rest, 2], -1, rest))
        visits, breaks, following = [], [], dict[int, int]()
        for shift, *_, own_rank, stop in sorted(stops, reverse=True):
            if own_rank < 0:
                breaks.append((stop, following.get(shift, HOME)))
            else:
                visits.append((shift, stop))
                following[shift] = stop
        return routing_of(
            visits[::-1], breaks[::-1], [t for t, held in self.held.items() if values[held.index]]
        )

    def true_profit(self, routing: Routing) -> Fraction | None:
        return true_profit(self.day, routing)

    def hint(self, routing: Routing) -> None:
        made = set(map(tuple, routing.visits.tolist()))
        for key, visit in self.visits.items():
            self.model.add_hint(visit, key in made)

    def cut_off(self, values: Values, with_supersets: bool) -> bool:
        return False  # no variable says in which order a route goes

    def _add_shift(self, shift: int, subtasks: list[int]) -> None:
        day, model, times, intervals = self.day, self.model, self.times, []
        self.add_visits(shift, subtasks)
        for t in subtasks:
            visit, start = self.visits[shift, t], times.starts[t]
            cost = float(leg_costs(day, shift, t, floats(0)))
            self.objective_terms.append((-cost, visit))
            self.leg_costs[t].append((cost, visit))
            opens, closes = (
                day.sets_out[shift] + self._padding,
                day.available_until[shift] - day.duration[t] - self._padding,
            )
            model.add_linear_constraint(start, times.opening(opens), times.closing(closes)).only_enforce_if(
                visit
            )
            size = times.span(day.duration[t] + self._padding)
            intervals.append(model.new_optional_fixed_size_interval_var(start, size, visit, ""))
        for rest in range(*day.first_break[shift : shift + 2]):
            (opens, closes, length), used = day.breaks[rest], self.used[shift]
            start = self._break_starts[rest] = model.new_int_var(
                times.opening(opens), times.closing(closes), ""
            )
            within = (
                times.opening(day.available_from[shift]),
                times.closing(day.available_until[shift] - length),
            )
            model.add_linear_constraint(start, *within).only_enforce_if(used)
            intervals.append(model.new_optional_fixed_size_interval_var(start, times.span(length), used, ""))
        model.add_no_overlap(intervals)

    def _pools(self) -> list[Flags]:
        """Return the pools of shifts: the holders of each skill, of each pair of skills, and of any."""
        holders = np.unique(self.day.holds.T, axis=0)
        unions = [one | other for one, other in combinations(holders[:MOST_PAIRED], 2)]
        return list(np.unique([*holders, holders.any(axis=0), *unions], axis=0))

    def _limit(self, pool: Flags) -> None:
        """Add a redundant cumulative constraint: running subtasks need no more workers than the pool has."""
        day, times, subtask = self.day, self.times, owners(self.day.first_need)
        # Count only the needs that nobody outside the pool can meet.
        heads = day.heads * ~day.holds[~pool].any(axis=0)
        demand = np.bincount(subtask, heads * day.is_post, len(day.budget))
        np.maximum.at(demand, subtask, heads)
        users = [t for t in times.starts if demand[t]]
        if demand[users].sum() > (size := len(np.unique(day.worker[pool]))):
            intervals = [
                self.model.new_optional_fixed_size_interval_var(
                    times.starts[t], times.span(day.duration[t]), self.done[t], ""
                )
                for t in users
            ]
            self.model.add_cumulative(intervals, [int(demand[t]) for t in users], size)
