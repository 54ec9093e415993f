"""The demands that planning again drops, because history or an absence has made them impossible."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from mscta_opt.day.problem.budgets import day_budget_factor, needs_stepping_stones
from mscta_opt.day.problem.case import offset_of
from mscta_opt.day.problem.past import Outset, Past
from mscta_opt.errors import InputError, quote
from mscta_opt.problem import travel
from mscta_opt.problem.checker import exceeds, forgiven
from mscta_opt.problem.entities import Subtask, heads_of
from mscta_opt.problem.instance import Instance, derived_from, index_of

KINDS = ("locked", "required", "lag", "whole")


class Waiver(NamedTuple):
    kind: Literal["locked", "required", "lag", "whole"]
    ids: tuple[str, ...]  # a worker and a subtask; a subtask; the two subtasks of a lag; or a task

    def __str__(self) -> str:
        words = {
            "locked": "the lock of {} to {}",
            "required": "the requirement of {}",
            "lag": "the greatest lag from {} to {}",
            "whole": "that task {} must be whole",
        }
        return words[self.kind].format(*map(quote, self.ids))


def waivers_in(details: dict[str, Any]) -> list[Waiver]:
    """Those that a schedule states."""
    try:
        stated = [Waiver(kind, tuple(ids)) for kind, *ids in details.get("waived", ())]
        if all(kind in KINDS and len(ids) == 1 + (kind in ("locked", "lag")) for kind, ids in stated):
            return list(dict.fromkeys(stated))
    except (TypeError, ValueError):
        pass
    raise InputError(f"details.waived must list a kind and its ids, not {quote(details['waived'])}")


def waived(instance: Instance, waivers: list[Waiver]) -> Instance:
    """The instance without those demands."""
    if not waivers:
        return instance
    day_budget_factor(instance)  # worked out now, so that the copy keeps it
    gone = set(waivers)
    return derived_from(
        instance,
        locked=[pair for pair in instance.locked if ("locked", pair) not in gone],
        required=[id for id in instance.required if ("required", (id,)) not in gone],
        lags=[
            replace(lag, max=math.inf) if ("lag", (lag.first, lag.then)) in gone else lag
            for lag in instance.lags
        ],
        tasks=[
            replace(task, whole=False) if ("whole", (task.id,)) in gone else task for task in instance.tasks
        ],
    )


def evident_waivers(past: Past) -> list[Waiver]:
    """Those that need no search: each is impossible even if everyone had nothing else to do."""
    return list(_EarliestStarts(past).waivers()) if past.may_waive else []


class _EarliestStarts:
    def __init__(self, past: Past) -> None:
        self.past, self.instance = past, past.instance
        self._is_direct, self._forbidden = (
            not needs_stepping_stones(self.instance),
            set(self.instance.forbidden),
        )
        self._soonest: dict[str, float] = dict(past.starts)

    def waivers(self) -> Iterator[Waiver]:
        instance, past = self.instance, self.past
        begun = [
            task for task in instance.tasks if task.whole and any(t.id in past.starts for t in task.subtasks)
        ]
        lags = [lag for lag in instance.lags if lag.first in past.starts and lag.then not in past.starts]
        if not (instance.locked or instance.required or begun or lags):
            return
        for subtask in map(instance.subtasks.__getitem__, index_of(instance).order):
            if subtask.id not in past.starts:
                self._soonest[subtask.id] = self._soonest_start(subtask)
        for worker, id in dict.fromkeys(instance.locked):
            if id in past.starts:
                is_lost = worker not in past.teams.get(id, ())
            else:
                is_lost = self._soonest_for(worker, instance.subtask(id), self._soonest[id]) == math.inf
            yield from [Waiver("locked", (worker, id))] * is_lost
        yield from (
            Waiver("required", (id,))
            for id in dict.fromkeys(instance.required)
            if self._soonest[id] == math.inf
        )
        for lag in lags:
            needed = self._soonest[lag.then] - (offset_of(instance, lag) + forgiven(lag.max))
            if needed < math.inf and past.is_too_early(lag.first, past.starts[lag.first], needed):
                yield Waiver("lag", (lag.first, lag.then))
        yield from (
            Waiver("whole", (task.id,))
            for task in begun
            if any(self._soonest[t.id] == math.inf for t in task.subtasks)
        )

    def _soonest_start(self, subtask: Subtask) -> float:
        """Infinite if it can never start."""
        instance, past = self.instance, self.past
        ends = (self._soonest[id] + instance.subtask(id).duration for id in subtask.depends_on)
        start = max([past.now, instance.task_of(subtask.id).arrival, subtask.opens, *ends])
        for skill in subtask.skills:
            holders = (worker.id for worker in instance.workers if skill in worker.skills)
            times = sorted(self._soonest_for(worker, subtask, start) for worker in holders)
            start = max([start, *(times[heads_of(subtask, skill) - 1 :][:1] or [math.inf])])
        return start

    def _soonest_for(self, worker: str, subtask: Subtask, start: float) -> float:
        if start == math.inf or (worker, subtask.id) in self._forbidden:
            return math.inf
        return min(
            self._soonest_in(outset, subtask, start)
            for outset in self.past.outsets(self.instance.worker(worker))
        )

    def _soonest_in(self, outset: Outset, subtask: Subtask, start: float) -> float:
        instance, worker = self.instance, outset.shift.worker.id
        trip = travel.leg_time(instance, worker, outset.place, subtask.id) if self._is_direct else 0.0
        sets_out = outset.sets_out(outset.bound_for)  # its way may lead through that subtask
        start = max(start, sets_out + trip)
        if subtask.windows:
            start = min(
                (max(start, a) for a, b in subtask.windows if not exceeds(start, b)), default=math.inf
            )
        end = start + subtask.duration
        home = travel.home_time(instance, worker, subtask.id) if self._is_direct else 0.0
        deadline = instance.task_of(subtask.id).arrival + subtask.wait
        limits = ((start, deadline), (end, subtask.ends_by), (end + home, outset.shift.ends))
        return math.inf if any(exceeds(*limit) for limit in limits) else start
