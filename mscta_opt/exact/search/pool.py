"""Spreads the priced search over the cores. With one core, its steps come in a fixed order."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Lock

from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Step
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search.scheduler import Scheduler
from mscta_opt.exact.search.search import Search
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.threads import run_side_by_side

IDLE_SECONDS = 0.002


def search_parts(
    parts: list[Part], settings: Settings, clock: Clock, on_step: Callable[[int, Step], object]
) -> None:
    def started(index: int) -> Search:
        return Search(parts[index], settings, clock, partial(on_step, index))

    with ThreadPoolExecutor(settings.threads) as pool:
        searches = list(pool.map(started, range(len(parts))))
        if settings.fast:
            builds = [
                (search.part, pool.submit(search.first_plan, i)) for i in range(2) for search in searches
            ]
            for part, build in builds:  # in order, so that there is one answer on any number of cores
                part.offer(build.result())
            return
    work = partial(_work, list(map(Scheduler, searches)), Lock())
    run_side_by_side([work] * settings.threads, settings.threads, clock)


def _work(schedulers: list[Scheduler], lock: "Lock") -> None:
    """Keep working on the part that has had the fewest steps, until all are solved or one is infeasible."""
    while still_open := [scheduler for scheduler in schedulers if scheduler.search.is_open]:
        if any(scheduler.search.part.bound == -math.inf for scheduler in schedulers):
            return
        with lock:
            for scheduler in sorted(still_open, key=lambda scheduler: scheduler.steps):
                if work := scheduler.next_work():
                    scheduler.steps += 1
                    break
        if work:
            work()
        else:
            time.sleep(IDLE_SECONDS)
