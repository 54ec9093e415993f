"""The input of a day's search, and the conversion between its routings and the user's schedules."""

import math
from collections.abc import Container
from fractions import Fraction
from functools import cached_property

import numpy as np

from mscta_opt.day.network.arrays import HOME, Routing, Visits, routing_of
from mscta_opt.day.network.building import MovePenalty, day_of, outsets_of
from mscta_opt.day.network.presolve import presolve, travel_of
from mscta_opt.day.network.timing import earliest_starts
from mscta_opt.day.problem.checker import Judgement, judge_as_is
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.problem.arrays import Floats, exact_sum, floats
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.pairs import forgiven
from mscta_opt.runtime.state import stake_of

TIMING_RULES = {"together", "now", "deadline", "ends-by", "windows", "lag", "shift"}


def exact_cost(judgement: Judgement) -> Fraction:
    return exact_sum(floats([cost.amount for cost in judgement.costs]))


class PreparedDay:
    def __init__(
        self,
        instance: Instance,
        past: Past,
        move_penalty: MovePenalty = MovePenalty(),
        most_work: float = math.inf,
        only: Container[str] | None = None,
    ) -> None:
        """Build and presolve the day's arrays. Waived demands must already have been removed from `instance`.

        `most_work` is an extra limit on every worker's load. If `only` is given, subtasks outside it are
        ruled out unless they are required.
        """
        self.instance, self.past, self.move_penalty = instance, past, move_penalty
        day = day_of(instance, past, move_penalty)
        self.worked = floats([past.worked(worker.id) for worker in instance.workers])
        day = day._replace(spare_work=np.minimum(day.spare_work, forgiven(floats(most_work)) - self.worked))
        if only is not None:
            day.can_visit[:, ~day.needed & [subtask.id not in only for subtask in instance.subtasks]] = False
        self.travel = travel_of(day)
        self.presolved = presolve(day, is_measured=instance.distances is None)
        self.day, self._outsets = self.presolved.day, outsets_of(instance, past)
        history = self.judge(self.schedule_of(routing_of(), day.opens))
        self.offset = self.net_profit(history)  # what history alone earns
        self.past_budgets = exact_sum(floats(history.budgets))

    def judge(self, schedule: Schedule) -> Judgement:
        return judge_as_is(self.instance, schedule, self.past)

    def net_profit(self, judgement: Judgement) -> Fraction:
        """Return the exact profit of a judged schedule, less the cost of its moves from the earlier plan."""
        return exact_sum(floats(judgement.budgets)) - exact_cost(judgement) - self._moving_cost(judgement)

    def stake(self, judgement: Judgement) -> Fraction:
        """Return the amount of which a judged schedule's tolerances are shares.

        Made-up budgets and the cost of moves are left out wherever they could hide a dearer schedule.
        """
        profit, cost = self.net_profit(judgement), exact_cost(judgement) or self._moving_cost(judgement)
        return min(abs(profit), cost) if index_of(self.instance).by_priority else stake_of(profit, cost)

    @cached_property
    def priority_value(self) -> float:
        """What a point of priority is worth, or 0 if the budgets are real or nothing is left to plan."""
        points = self.day.budget / [subtask.priority for subtask in self.instance.subtasks]
        return float(points.max(initial=0)) * index_of(self.instance).by_priority

    def _moving_cost(self, judgement: Judgement) -> Fraction:
        assert judgement.case is not None
        return len(self.past.moved(judgement.case.schedule, self.move_penalty.slack)) * Fraction(
            self.move_penalty.cost
        )

    def schedule_of(self, routing: Routing, starts: Floats) -> Schedule:
        """Return the schedule of a routing with these starts, each route preceded by its history."""
        workers, subtasks, past = self.instance.workers, self.instance.subtasks, self.past
        routes = {worker: list(route) for worker, route in past.routes.items() if route}
        times = {id: past.starts[id] for id in past.teams}
        for shift, t in sorted(
            routing.visits.tolist(), key=lambda visit: visit[0]
        ):  # a worker's shifts in order
            routes.setdefault(workers[self.day.worker[shift]].id, []).append(subtasks[t].id)
            times[subtasks[t].id] = float(starts[t])
        position = index_of(self.instance).subtasks
        return Schedule(
            routes=routes, starts=dict(sorted(times.items(), key=lambda item: (item[1], position[item[0]])))
        )

    def earliest_schedule(self, routing: Routing) -> Schedule:
        starts = earliest_starts(self.day, routing)
        assert starts is not None, "every routing that is kept has been timed"
        return self.schedule_of(routing, starts)

    def repaired(self, schedule: Schedule) -> Routing | None:
        """Repair any schedule into a routing, which may lack required subtasks, or else return None.

        The routes get new start times if that is enough. Otherwise each subtask that breaks a rule is
        dropped.
        """
        index = index_of(self.instance)
        kept = (index.subtasks.keys() & schedule.starts.keys()) - self.past.starts.keys()
        routes = {
            worker: list(dict.fromkeys(route))
            for worker, route in schedule.routes.items()
            if worker in index.workers
        }
        while True:
            routes = {worker: [id for id in route if id in kept] for worker, route in routes.items()}
            starts = {id: schedule.starts[id] for route in routes.values() for id in route}
            judgement = self.judge(Schedule(routes=routes, starts=starts))
            faults = [fault for fault in judgement.verdict.violations if fault.subtask in starts]
            # Presolve leaves an impossible subtask a window in name only, so its new start would be false.
            may_fit = not faults or all(self.presolved.possible[index.subtasks[id]] for id in starts)
            if may_fit and TIMING_RULES.issuperset(fault.rule for fault in faults):
                routing = self._routing_of(judgement, unheld={fault.subtask for fault in faults})
                for trial in (routing, routing_of(routing.visits, routing.breaks)):
                    if earliest_starts(self.day, trial) is not None:
                        return trial
            if not faults:
                return None  # the checker's tolerance accepts it, but the timing of our arrays does not
            kept -= {fault.subtask for fault in faults}

    def repaired_visits(self, visits: Visits, starts: Floats) -> Routing | None:
        return self.repaired(self.schedule_of(routing_of(visits), starts))

    def _routing_of(self, judgement: Judgement, unheld: set[str | None]) -> Routing:
        case, position = judgement.case, index_of(self.instance).subtasks
        assert case is not None
        shift_of = {id(outset): shift for shift, outset in enumerate(self._outsets)}
        visits, breaks = [], []
        for tour in (tour for tour in case.tours if tour.route):
            shift, stops = shift_of[id(tour.outset)], [position[subtask_id] for subtask_id in tour.route]
            visits += [(shift, stop) for stop in stops]
            # Breaks that are alike are told apart by their order.
            owed = list(enumerate(tour.outset.breaks, self.day.first_break[shift]))
            for stop, taken in zip([*stops, HOME], tour.breaks, strict=True):
                breaks += [
                    (owed.pop([owed_break for _, owed_break in owed].index(rest))[0], stop) for rest in taken
                ]
        unmoved = (
            self.past.later.keys() - set(self.past.moved(case.schedule, self.move_penalty.slack)) - unheld
        )
        held = sorted(t for t in map(position.__getitem__, unmoved) if self.day.planned_size[t])
        return routing_of(visits, breaks, held)
