"""The state of the discrete-event simulation: which workers are free and which subtasks open at each tick."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mscta_opt.online.excerpts import Excerpts
from mscta_opt.online.ticks import Ticks
from mscta_opt.problem import travel
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.pairs import forgiven
from mscta_opt.problem.result import Teams

IDLE_TICKS = 100


class Job(NamedTuple):
    subtask: str
    team: list[str]
    profit: float
    start: float
    waiting: float
    late: bool


class Platform:
    """The simulated platform. Workers and subtasks are known by their indices in the whole instance."""

    def __init__(self, instance: Instance, ticks: Ticks, serve_once: bool) -> None:
        self.instance, self.ticks, self.serve_once = instance, ticks, serve_once
        self.excerpts = Excerpts(instance)
        self.workers = list(instance.workers)  # each is placed at the site of its last job
        self.stages = list(instance.subtasks)  # each has its completed prerequisites removed
        self.tick = -1.0
        self.free: set[int] = set()
        self.busy = 0
        self.open: set[int] = set()
        self.opened: set[int] = set()  # those that opened at this tick; the others were carried over
        self.last_arrival = -1.0  # the last tick at which anyone or anything came
        self.last_event = -1.0  # the last tick at which anything happened
        self.expired: set[int] = set()
        self.ends: dict[str, float] = {}  # when each completed subtask's work ends

        self._busy_ticks = self._present_ticks = 0.0
        self._successors: dict[str, list[int]] = defaultdict(list)
        opens = ticks.opens.tolist()
        for index in index_of(instance).order:
            for before in self.stages[index].depends_on:
                self._successors[before].append(index)
                opens[index] = max(opens[index], opens[index_of(instance).subtasks[before]])
        self._events: dict[float, list[tuple[Callable[[int], None], int]]] = {}
        self._calendar: list[float] = []
        # Events of one tick run in this order, so that whatever is gone by that tick never appears in it.
        for action, dates in (
            (self._expire, (ticks.closes + 1).tolist()),
            (self._open, opens),
            (self._come, ticks.comes.tolist()),
            (self.free.discard, (ticks.goes + 1).tolist()),
        ):
            for index, tick in enumerate(dates):
                self._plan(tick, action, index)

    @property
    def now(self) -> float:
        return self.tick * self.ticks.interval

    @property
    def next_event(self) -> float:
        return self._calendar[0] if self._calendar else math.inf

    @property
    def has_stalled(self) -> bool:
        """Whether no event is left, and a policy that waits has been given IDLE_TICKS ticks to act."""
        is_endless = self.next_event == self.ticks.last == math.inf
        return is_endless and self.tick >= self.last_event + IDLE_TICKS

    @property
    def unsettled(self) -> int:
        return len(self.stages) - len(self.ends) - len(self.expired)

    @property
    def present(self) -> int:
        return self.busy + len(self.free)

    @property
    def utilisation_so_far(self) -> float | None:
        """The fraction of the workers' ticks here, including this one, that were spent on a job."""
        present = self._present_ticks + self.present
        return (self._busy_ticks + self.busy) / present if present else None

    def advance(self, tick: float) -> None:
        """Advance to a tick, which must not be later than the next event, and run its events."""
        self._busy_ticks += (tick - self.tick) * self.busy
        self._present_ticks += (tick - self.tick) * self.present
        self.tick, self.opened = tick, set()
        if tick == self.next_event:
            self.last_event = tick
            for action, index in self._events.pop(heapq.heappop(self._calendar)):
                action(index)

    def batch(self, workers: Iterable[int], subtasks: Iterable[int]) -> Instance:
        return self.excerpts.of(
            [self.workers[index] for index in sorted(workers)],
            [self.stages[index] for index in sorted(subtasks)],
            self.now,
        )

    def send(self, batch: Instance, teams: Teams) -> list[Job]:
        """Start the jobs of a plan for this batch."""
        subtasks = map(batch.subtasks.__getitem__, index_of(batch).order)
        jobs = [self._start(batch, stage, teams[stage.id]) for stage in subtasks if stage.id in teams]
        back = np.maximum(
            self.tick + 1, self.ticks.first_from(floats([self.ends[job.subtask] for job in jobs]))
        )
        for job, tick in zip(jobs, back.tolist(), strict=True):
            for index in map(index_of(self.instance).workers.__getitem__, job.team):
                self.free.remove(index)
                self.busy += 1
                self._plan(tick, self._return, index)
                if not self.serve_once:
                    self._move(index, self.instance.subtask(job.subtask))
        return jobs

    def _start(self, batch: Instance, stage: Subtask, team: list[str]) -> Job:
        index = index_of(self.instance).subtasks[stage.id]
        distances = [batch.distance(worker, stage.id) for worker in team]
        trip = max(far / batch.worker(worker).speed for worker, far in zip(team, distances, strict=True))
        start = max([self.now + trip, *map(self.ends.__getitem__, self.instance.subtasks[index].depends_on)])
        self.ends[stage.id] = start + stage.duration
        self.open.remove(index)
        for after in self._successors.get(stage.id, ()):
            unmet = tuple(before for before in self.stages[after].depends_on if before != stage.id)
            self.stages[after] = replace(self.stages[after], depends_on=unmet)
        profit = stage.budget - travel.team_cost(batch, stage.id, team)
        late = bool(start > forgiven(self.ticks.deadline[index]))
        return Job(stage.id, team, profit, start, start - batch.task_of(stage.id).arrival, late)

    def _move(self, index: int, site: Subtask) -> None:
        worker = self.workers[index]
        arrival = min(self.ends[site.id], worker.leaves, LARGEST)
        self.workers[index] = replace(worker, x=site.x, y=site.y, lat=site.lat, lon=site.lon, arrival=arrival)

    def _plan(self, tick: float, action: Callable[[int], None], index: int) -> None:
        if tick < math.inf and tick <= self.ticks.last:
            if tick not in self._events:
                heapq.heappush(self._calendar, tick)
            self._events.setdefault(tick, []).append((action, index))

    def _come(self, worker: int) -> None:
        if self.tick <= self.ticks.goes[worker]:
            self.free.add(worker)
            self.last_arrival = self.tick

    def _return(self, worker: int) -> None:
        self.busy -= 1
        if not self.serve_once:
            self._come(worker)

    def _open(self, subtask: int) -> None:
        if subtask not in self.expired:
            self.open.add(subtask)
            self.opened.add(subtask)
            self.last_arrival = self.tick

    def _expire(self, subtask: int) -> None:
        """Expire a subtask unless it is completed, and with it everything that depends on it."""
        doomed = [subtask]
        while doomed:
            index = doomed.pop()
            if index not in self.expired and self.stages[index].id not in self.ends:
                self.expired.add(index)
                self.open.discard(index)
                doomed += self._successors.get(self.stages[index].id, ())
