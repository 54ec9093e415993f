"""Runs a method on the batches, and says when it is next worth running."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from mscta_opt.errors import MethodError
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.own.seeds import nth_seed
from mscta_opt.methods import METHODS, solve
from mscta_opt.planning.simulation.platform import Job, Platform
from mscta_opt.problem.arrays import floats, ints
from mscta_opt.problem.fields import UNSEEDED
from mscta_opt.problem.market import Market


class Policy:
    def __init__(self, method: str | Heuristic, priority: bool, options: dict[str, Any]) -> None:
        self.method, self.priority, self.options = method, priority, options
        self.cut_short, self._runs = 0, count()
        self.due = math.inf  # when to run again even if nothing happens
        self._hopeful = False  # some open subtask could be completed at the last run

    def assign(self, platform: Platform) -> list[Job]:
        """Send this tick's teams. Pairs only lapse, so a hopeless batch stays so until an arrival."""
        self.due = math.inf
        self._hopeful |= platform.last_arrival == platform.tick
        if not (self._hopeful and platform.free and platform.open):
            return []
        workers, subtasks = ints(sorted(platform.free)), ints(sorted(platform.open))
        batch = platform.batch(platform.free, platform.open)
        market = Market.of(batch)
        possible = set(subtasks[market.coverable()].tolist())
        if self.method in METHODS:  # these see only valid pairs, so what has none can be left out
            paired = market.with_prerequisites(np.diff(market.first_pair) > 0)
            jobs = list(
                self._run(
                    platform, possible, set(workers[market.worker].tolist()), set(subtasks[paired].tolist())
                )
            )
        else:
            jobs = list(self._run(platform, possible, platform.free, platform.open))

        self._hopeful = bool(possible & platform.open)
        if self._hopeful and (jobs or platform.opened):
            self.due = platform.tick + 1
        elif self._hopeful:
            pairs = zip(market.worker.tolist(), market.subtask.tolist(), strict=True)
            distance = floats([batch.distance(batch.workers[w].id, batch.subtasks[t].id) for w, t in pairs])
            last = platform.ticks.last_for(workers[market.worker], subtasks[market.subtask], distance)
            self.due = float(last.min()) + 1
            # A user's method may be waiting for its moment, so it is asked while anything can change.
            if self.method not in METHODS and min(self.due, platform.next_event) < math.inf:
                self.due = platform.tick + 1
        return jobs

    def _next_seed(self) -> int:
        """A user's method must not draw the same numbers in every batch."""
        seed: int = self.options["seed"]
        return seed if self.method in METHODS or seed is UNSEEDED else nth_seed(seed, next(self._runs))

    def _run(
        self, platform: Platform, possible: set[int], workers: set[int], subtasks: set[int]
    ) -> Iterator[Job]:
        """First on the carried-over subtasks, if they have priority, and then on all that is still open."""
        tried = None
        for held_back in (platform.opened, set()) if self.priority else (set[int](),):
            scope = (workers & platform.free, (subtasks & platform.open) - held_back)
            if scope != tried and scope[0] and scope[1] & possible:
                tried, batch = scope, platform.batch(*scope)
                options: dict[str, Any] = self.options | {"seed": self._next_seed()}
                try:
                    result = solve(batch, self.method, **options)
                except MethodError as error:
                    raise MethodError(f"at time {platform.now:.12g}, {error}") from error
                if result.details.get("stopped") == "interrupt":
                    raise KeyboardInterrupt  # half a time line has no profit
                self.cut_short += "stopped" in result.details
                yield from platform.send(batch, result.assignment)
