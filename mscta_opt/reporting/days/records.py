"""A schedule as records, in the instance's own clock times and units."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from mscta_opt.formats.plans import HOME
from mscta_opt.formats.tables.writer import titled
from mscta_opt.planning.day.reasons import left_out
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.schedule import Schedule

Record = dict[str, Any]


class Leg(NamedTuple):
    """A trip, and the work at its end. With no subtask it is the trip home."""

    worker: str
    subtask: str | None
    sets_out: float  # as late as it can
    start: float
    end: float
    distance: float
    cost: float


class Records:
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance, self.schedule = instance, schedule
        self.is_priced = instance.aim == "profit"  # or its budgets are made up, and are not shown
        self.legs = [leg for worker in instance.workers for leg in self._legs(worker.id)]

    def time(self, moment: float) -> str | float:
        """To the minute, on the clock."""
        return self.instance._wording.moment(round(moment)) if self.instance.epoch else round(moment, 6)

    @cached_property
    def visits(self) -> list[Record]:
        instance, teams = self.instance, self.schedule.teams
        return [
            {
                "worker": leg.worker,
                "subtask": leg.subtask or HOME,
                "task": instance.task_of(leg.subtask).id if leg.subtask else None,
                "set out": self.time(leg.sets_out),
                "start": self.time(leg.start),
                "end": self.time(leg.end) if leg.subtask else None,
                "with": "; ".join(other for other in teams.get(leg.subtask or "", ()) if other != leg.worker),
                titled(instance, "distance", "km"): leg.distance,
                "cost": leg.cost,
            }
            for leg in self.legs
        ]

    @cached_property
    def jobs(self) -> list[Record]:
        costs: dict[str | None, float] = {}
        for leg in self.legs:
            costs[leg.subtask] = costs.get(leg.subtask, 0.0) + leg.cost
        teams = self.schedule.teams
        return [
            {
                "subtask": id,
                "task": self.instance.task_of(id).id,
                "start": self.time(start),
                "end": self.time(start + self.instance.subtask(id).duration),
                "crew": "; ".join(teams[id]),
                **self._worth(id),
                "cost": costs[id],
            }
            for id, start in sorted(self.schedule.starts.items(), key=lambda item: item[1])
        ]

    @cached_property
    def left_out(self) -> list[Record]:
        return [
            {
                "subtask": id,
                "task": self.instance.task_of(id).id,
                **self._worth(id),
                "reason": why.reason,
                "why": why.message,
            }
            for id, why in left_out(self.instance, self.schedule).items()
        ]

    @cached_property
    def summary(self) -> Record:
        schedule, cost = self.schedule, math.fsum(leg.cost for leg in self.legs)
        figures = {
            "status": schedule.status,
            "jobs done": len(self.jobs),
            "jobs left out": len(self.left_out),
            "cost": cost,
        }
        if not self.is_priced:
            return figures | {"priority done": sum(job["priority"] for job in self.jobs)}
        profit = math.fsum(job["budget"] for job in self.jobs) - cost
        return figures | {"profit": profit, "bound": schedule.bound, "gap": schedule.gap}

    def _worth(self, id: str) -> Record:
        subtask = self.instance.subtask(id)
        return {"budget": subtask.budget} if self.is_priced else {"priority": subtask.priority}

    def _legs(self, id: str) -> Iterator[Leg]:
        instance, worker, route = self.instance, self.instance.worker(id), self.schedule.routes.get(id, [])
        for before, subtask in zip([None, *route], route, strict=False):
            distance, start = instance._leg(id, before, subtask), self.schedule.starts[subtask]
            end = start + instance.subtask(subtask).duration
            yield Leg(
                id,
                subtask,
                start - instance._travel_time(id, before, subtask),
                start,
                end,
                distance,
                instance._cost(id, subtask, distance),
            )
        if route and worker.returns:
            distance = instance._way_home(id, route[-1])
            home = end + instance._time_home(id, route[-1])
            yield Leg(id, None, end, home, home, distance, instance.cost_per_distance * distance)
