"""A policy: runs a method on each tick's batch, and works out the next tick at which it is worth running."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from mscta_opt.errors import MethodError
from mscta_opt.exact.solve import METHODS, solve, solve_by_own
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import Call, nth_seed
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.online.platform import Job, Platform
from mscta_opt.problem.arrays import floats, ints
from mscta_opt.problem.fields import UNSEEDED
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market
from mscta_opt.problem.result import Result
from mscta_opt.runtime.clock import Clock

# These methods may pass over a team at one tick, and send it at the next.
WAITING = ("random", "threshold")
BOUNDED = ("exact", "fast")  # the built-in methods to which the time limit applies


class Policy:
    def __init__(
        self, method: str | Heuristic, priority: bool, options: dict[str, Any], clock: Clock | None = None
    ) -> None:
        """If `clock` expires, a built-in method is stopped, and `assign` raises Expired."""
        self.method, self.priority, self.options, self.clock = method, priority, options, clock or Clock()
        # Load a user's method at once, so that a bad name is refused even if no batch comes to need it.
        self._own = None if method in METHODS else custom.resolved(method, options["seed"])
        self.cut_short, self._runs = 0, count()
        self.due = math.inf  # when to run again even if nothing happens
        self.gave_up_waiting = False
        self._hopeful = False  # whether some open subtask could still be covered after the last run

    def assign(self, platform: Platform) -> list[Job]:
        """Run the method if it could achieve anything, send its teams, and return their jobs.

        Waiting never makes a pair valid. So if no subtask can be covered, that stays so until the next
        arrival.
        """
        self.due = math.inf
        self._hopeful |= platform.last_arrival == platform.tick
        if not (self._hopeful and platform.free and platform.open):
            return []
        workers, subtasks = ints(sorted(platform.free)), ints(sorted(platform.open))
        batch = platform.batch(platform.free, platform.open)
        market = Market.of(batch)
        possible = set(subtasks[market.coverable()].tolist())
        if not self._own:  # built-in methods use only valid pairs, so leave out whatever has none
            paired = market.with_prerequisites(np.diff(market.first_pair) > 0)
            jobs = list(
                self._run(
                    platform, possible, set(workers[market.worker].tolist()), set(subtasks[paired].tolist())
                )
            )
        else:
            jobs = list(self._run(platform, possible, platform.free, platform.open))

        self._hopeful = bool(possible & platform.open)
        if self._hopeful and self._own:  # a user's method may be waiting on purpose, so ask every tick
            self.gave_up_waiting = platform.has_stalled
            self.due = math.inf if self.gave_up_waiting else platform.tick + 1
        elif self._hopeful and (jobs or platform.opened):
            self.due = platform.tick + 1
        elif self._hopeful:
            pairs = zip(market.worker.tolist(), market.subtask.tolist(), strict=True)
            distance = floats([batch.distance(batch.workers[w].id, batch.subtasks[t].id) for w, t in pairs])
            last = platform.ticks.last_for(workers[market.worker], subtasks[market.subtask], distance)
            self.due = float(last.min()) + 1
            if self.method in WAITING and self.due < math.inf:
                self.due = platform.tick + 1
        return jobs

    def _next_seed(self) -> int:
        """Return the seed for the next run. A randomised method gets a new one each time."""
        seed: int = self.options["seed"]
        draws = self.method == "random" or (self._own and seed is not UNSEEDED)
        return nth_seed(seed, next(self._runs)) if draws else seed

    def _run(
        self, platform: Platform, possible: set[int], workers: set[int], subtasks: set[int]
    ) -> Iterator[Job]:
        """Run the method on the carried-over subtasks, if they have priority, and then on all open ones."""
        tried, is_discerning = None, self._own and custom.tells_calls_apart(self._own[1])
        for carried_over in (True, False) if self.priority else (False,):
            held_back = platform.opened if carried_over else set()
            scope = (workers & platform.free, (subtasks & platform.open) - held_back)
            if (scope != tried or is_discerning) and scope[0] and scope[1] & possible:
                tried, batch = scope, platform.batch(*scope)
                try:
                    result = self._solve(batch, carried_over)
                except MethodError as error:
                    raise MethodError(f"at time {platform.now:.12g}, {error}") from error
                if result.details.get("stopped") == "interrupt":
                    raise KeyboardInterrupt  # an interrupted simulation has no profit to report
                self.clock.checkpoint()
                self.cut_short += "stopped" in result.details
                yield from platform.send(batch, result.assignment)

    def _solve(self, batch: Instance, carried_over: bool) -> Result:
        seed, limit = self._next_seed(), self.options.get("time_limit")
        if self._own:
            return solve_by_own(batch, *self._own, Call(seed, Clock(limit), carried_over=carried_over))
        limit = min(self.clock.remaining, limit if limit is not None and self.method in BOUNDED else math.inf)
        options: dict[str, Any] = self.options | {"seed": seed, "time_limit": limit}
        return solve(batch, self.method, proof=False, **options)
