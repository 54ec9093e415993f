"""Runs a solver in a process of its own, which can be killed: the solvers' own time limits are soft."""

import time
from collections.abc import Callable
from contextlib import closing
from queue import Empty

from mscta_opt.exact.programs.requests import Report, Reporter
from mscta_opt.processes import Child

Job = Callable[[Reporter], None]

POLL_SECONDS = 0.02


def solver_process() -> Child:
    return Child("mscta_opt.exact.programs.child")


def run_isolated(job: Job, report: Reporter, grace: float = 0.0, child: Child | None = None) -> None:
    """Call `job(report)`, and return within `grace` seconds of being told to stop, leaving nothing behind.

    Whatever `report` puts in the outbox of a given `child` is passed to `job.hear`.
    """
    with closing(child or solver_process()) as child:
        child.outbox.put(job)
        kill_at = None
        while kill_at is None or time.perf_counter() < kill_at:
            try:
                news = child.inbox.get(timeout=POLL_SECONDS)
            except Empty:
                news = Report()
            if news is None:
                if child.status() != 0 and kill_at is None:
                    raise RuntimeError(child.obituary())
                return
            if report(news) and kill_at is None:
                child.signal(hard=False)
                kill_at = time.perf_counter() + grace
