"""What planning again starts from: what is history in an earlier plan, and what may still move."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mscta_opt.day.problem.breaks import Stretch, placed
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.shifts import Shift, position_holding, shifts_of
from mscta_opt.problem import travel
from mscta_opt.problem.checker import exceeds, forgiven
from mscta_opt.problem.entities import Break, Worker
from mscta_opt.problem.instance import Instance, index_of


class Outset(NamedTuple):
    """Where a shift stands when planning begins. With no past, that is at home as the shift begins."""

    shift: Shift
    history: tuple[str, ...]
    free: float  # when its history ends; or else when it begins, or the worker is home from earlier history
    now: float
    bound_for: str | None  # the next subtask by the earlier plan, to which the worker may be on the way
    breaks: tuple[Break, ...]  # those still to be taken

    @property
    def place(self) -> str | None:
        """The subtask that the worker goes on from, or None for its own place."""
        return self.history[-1] if self.history else None

    def sets_out(self, subtask: str | None) -> float:
        return self.free if subtask is not None and subtask == self.bound_for else max(self.free, self.now)


class Past:
    def __init__(
        self,
        instance: Instance,
        plan: Schedule | None = None,
        now: float | None = None,
        may_waive: bool = True,
    ) -> None:
        """`plan` may name workers and subtasks that are gone from the instance."""
        self.instance, self.plan, self.now = instance, plan, -math.inf if now is None else now
        self.given_now = now
        given, known = plan or Schedule(routes={}, starts={}), index_of(instance).subtasks
        timed = {id: team for id, team in given.teams.items() if id in known and id in given.starts}
        self.starts = {
            id: given.starts[id]
            for id in timed
            if not exceeds(given.starts[id], self.now) and now is not None
        }
        self.teams = {id: frozenset(timed[id]) for id in self.starts}
        self.done = [t.id for t in instance.subtasks if t.done and t.id not in self.starts]
        if self.done:
            begins = (shifts_of(worker)[0].begins for worker in instance.workers)
            end = min(begins, default=0.0) if now is None else now
            self.starts |= {id: end - instance.subtask(id).duration for id in self.done}
        self.later = {
            id: (frozenset(team), given.starts[id]) for id, team in timed.items() if id not in self.starts
        }
        self.routes = {w: [id for id in route if id in self.teams] for w, route in given.routes.items()}
        self._ahead = {w: [id for id in route if id in self.later] for w, route in given.routes.items()}
        # Whether a demand that can no longer be met is dropped, rather than leaving no schedule.
        self.may_waive = may_waive and (plan is not None or bool(self.done))
        self._outsets: dict[str, list[Outset]] = {}

    def end(self, id: str) -> float:
        return self.starts[id] + self.instance.subtask(id).duration

    def is_too_early(self, id: str, start: float, needed: float) -> bool:
        """Whether a subtask starts before the time that a greatest lag from it needs.

        An earlier plan may have put the subtask off to the lag's last bit. Once it is history it cannot be
        put off further, so it gets a deadline's tolerance.
        """
        return needed > (forgiven(start) if id in self.teams else start)

    def worked(self, worker: str) -> float:
        return math.fsum(self.instance.subtask(id).duration for id in self.routes.get(worker, ()))

    def outsets(self, worker: Worker) -> list[Outset]:
        """One for each of its shifts."""
        if worker.id not in self._outsets:
            self._outsets[worker.id] = list(self._outsets_of(worker))
        return self._outsets[worker.id]

    def moved(self, schedule: Schedule, slack: float) -> list[str]:
        """The earlier plan's later subtasks that are dropped, have another team, or start too far off."""
        teams = schedule.teams
        return [
            id
            for id, (team, start) in self.later.items()
            if team != frozenset(teams.get(id, ())) or exceeds(abs(schedule.starts[id] - start), slack)
        ]

    def _outsets_of(self, worker: Worker) -> Iterator[Outset]:
        shifts, home = shifts_of(worker), -math.inf
        for position, shift in enumerate(shifts):
            route = self.routes.get(worker.id, ())
            history = tuple(id for id in route if position_holding(shifts, self.starts[id]) == position)
            ahead = self._ahead.get(worker.id, [])[:1]
            bound_for = [id for id in ahead if position_holding(shifts, self.later[id][1]) == position]
            free = max(shift.begins, max(map(self.end, history), default=home))
            if history:  # it is not judged again, so a way home that a table lacks takes no time
                back = travel.back_time(self.instance, worker.id, history[-1])
                home = max(map(self.end, history)) + (back if back < math.inf else 0.0)
            owed = tuple(self._breaks_owed(shift, history))
            yield Outset(shift, history, free, self.now, bound_for[0] if bound_for else None, owed)

    def _breaks_owed(self, shift: Shift, history: tuple[str, ...]) -> Iterator[Break]:
        """A break counts as taken if it has closed, or if history left room for it."""
        stretches, taken = [], list[Break]()
        for before, id in pairwise([None, *history]):
            assert id is not None
            free = shift.begins if before is None else self.end(before)
            trip = travel.leg_time(self.instance, shift.worker.id, before, id)
            stretches.append(Stretch(free, free, trip, self.starts[id]))
        for rest in (rest for rest in shift.breaks if rest.closes > self.now):
            if stretches and placed(stretches, [*taken, rest]):
                taken.append(rest)
            else:
                yield rest
