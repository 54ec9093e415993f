"""A schedule as records, in the instance's own clock times and units."""

import math
from collections import defaultdict
from functools import cached_property
from typing import Any

from mscta_opt.day.formats.times import time_cell
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.checker import judge_schedule, past_told_by, waivers_for
from mscta_opt.day.problem.costs import lateness_of
from mscta_opt.day.problem.itinerary import Stop, itinerary
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import waived
from mscta_opt.day.reasons import left_out
from mscta_opt.formats.content.writer import titled
from mscta_opt.formats.plans import id_cells, notes_of
from mscta_opt.problem.conclusion import Conclusion
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.provenance import as_known
from mscta_opt.problem.reading import Reading, names_of
from mscta_opt.problem.support import screen

Record = dict[str, Any]


class Records:
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        """There are records only if the `judgement` finds no violation."""
        screen(instance, "schedule", "a schedule")
        self.instance, self.past = instance, past_told_by(instance, schedule)
        self.schedule = as_known(instance, schedule)
        self.basis = Conclusion.of(self.schedule).basis
        self.is_priced = instance.aim == "profit"  # or its budgets are made up, and are not shown
        self.judgement, self.teams = judge_schedule(instance, schedule, self.past), schedule.teams
        self.stops = itinerary(case) if (case := self.judgement.case) else []
        self.lateness = lateness_of(case) if case else {}
        self.reading = instance.reading or Reading()
        self.unread = schedule.unread
        self._workers = id_cells(instance)[0]

    def time(self, moment: float) -> str | float:
        return time_cell(self.instance, moment)

    def others(self, stop: Stop) -> list[str]:
        return [other for other in self.teams.get(stop.subtask or "", ()) if other != stop.worker]

    def with_text(self, records: list[Record], *, private: bool) -> list[Record]:
        """With the notes of each record's job, and its private text too if that is asked for."""
        texts = notes_of(self.instance, private)
        return [record | texts(record["subtask"]) for record in records]

    @cached_property
    def visits(self) -> list[Record]:
        """One for each stop."""
        return [
            {
                "worker": stop.worker,
                "subtask": stop.subtask,
                "task": self.instance.task_of(stop.subtask).id if stop.subtask else None,
                "set out": None if stop.kind == "break" else self.time(stop.sets_out),
                "start": self.time(stop.start),
                "end": None if stop.kind == "home" else self.time(stop.end),
                "with": self._workers.joined(self.others(stop)),
                titled(self.instance, "distance", "km"): stop.distance,
                "cost": stop.cost,
            }
            for stop in self.stops
        ]

    @cached_property
    def jobs(self) -> list[Record]:
        costs: dict[str | None, float] = defaultdict(float)
        for cost in self.judgement.costs:
            costs[cost.subtask] += cost.amount
        starts = sorted(((id, self.schedule.starts[id]) for id in self.teams), key=lambda item: item[1])
        late = titled(self.instance, "late by", "min")
        return [
            {
                "subtask": id,
                "task": self.instance.task_of(id).id,
                "start": self.time(start),
                "end": self.time(start + self.instance.subtask(id).duration),
                "crew": self._workers.joined(self.teams[id]),
                **self._worth(id),
                "cost": costs[id],
                **({late: self.lateness.get(id, 0.0)} if self.lateness else {}),
            }
            for id, start in starts
        ]

    @cached_property
    def left_out(self) -> list[Record]:
        prepared = PreparedDay(waived(self.instance, waivers_for(self.schedule, self.past)), self.past)
        return [
            {
                "subtask": id,
                "task": self.instance.task_of(id).id,
                **self._worth(id),
                "reason": why.reason,
                "why": why.message,
            }
            for id, why in left_out(prepared, self.schedule).items()
        ]

    @cached_property
    def summary(self) -> Record:
        schedule, done = self.schedule, list(map(self.instance.subtask, self.judgement.verdict.completed))
        figures = {
            "status": schedule.status,
            **({"in doubt": "; ".join(names_of(self.unread))} if self.unread else {}),
            "jobs done": len(done),
            "jobs left out": len(self.left_out),
            "cost": self.judgement.cost,
        }
        if not self.is_priced:
            return figures | {"priority done": sum(subtask.priority for subtask in done)}
        profit = math.fsum(subtask.budget for subtask in done) - self.judgement.cost
        return figures | {"profit": profit, "bound": schedule.bound, "gap": schedule.gap}

    def _worth(self, id: str) -> Record:
        subtask = self.instance.subtask(id)
        return {"budget": subtask.budget} if self.is_priced else {"priority": subtask.priority}
