"""Runs a search as a job, by default in a process that can be killed: solvers' own time limits are soft.

A job is a function of `tell` and a clock. It calls `tell` with each piece of news, and returns when it is
done or the clock has ended. A job that wants news from its caller has a method `hear`.
"""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from threading import Thread
from typing import Any, NamedTuple

from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.processes import POLL_SECONDS, Child, Died, Parent
from mscta_opt.runtime.state import OWN_SEARCH, Money

Tell = Callable[[Any], object]
Job = Callable[[Tell, Clock], object]


class Found(NamedTuple):
    """A solution, in whatever form the job and its caller have agreed on."""

    plan: Any
    part: int = 0  # for a job that works on several at once


class Bounded(NamedTuple):
    """No solution is better than this. Minus infinity means that there is none."""

    bound: Money
    part: int = 0
    rests_on: str = OWN_SEARCH  # for a job that passes on the word of a solver


class Loaded:
    """The job's compiled code is ready, so whatever stood in for it can stop."""


_may_isolate = True


@contextmanager
def in_this_process() -> Iterator[None]:
    """Start no child processes inside a `with` block. That suits a debugger, and thousands of tiny solves."""
    global _may_isolate
    before, _may_isolate = _may_isolate, False
    try:
        yield
    finally:
        _may_isolate = before


def run_job(
    job: Job,
    hear: Tell,
    clock: Clock,
    *,
    isolated: bool = True,
    grace: float = 0.0,
    replies: Callable[[], Iterable[object]] = tuple,
) -> None:
    """Run a job, and pass its news to `hear`. Whatever `replies` yields meanwhile goes to `job.hear`.

    When the clock ends, an isolated job is interrupted, and killed `grace` seconds later. Should its process
    die before that, this raises Died.
    """
    if not (isolated and _may_isolate):

        def tell(news: object) -> None:
            hear(news)
            for reply in replies():
                job.hear(reply)  # type: ignore[attr-defined]

        job(tell, Clock(parent=clock))
        return
    with closing(Child(__name__)) as child:
        child.send((job, clock.deadline))
        try:
            while not clock.expired:
                with suppress(Expired):
                    hear(child.receive(Clock(POLL_SECONDS)))
                for reply in replies():
                    child.send(reply)
        except Died as death:
            if death.status != 0:
                raise
            return
        child.signal(hard=False)
        with suppress(Expired, Died):
            last_moments = Clock(grace)
            while not last_moments.expired:
                hear(child.receive(last_moments))


def main() -> None:
    """The child's side of `run_job`."""
    parent, interrupt = Parent(), Clock()
    signal.signal(signal.SIGINT, lambda *_: interrupt.stop())
    sys.setswitchinterval(1e-4)  # HiGHS calls back often, and each time waits for the other threads
    job, deadline = parent.receive()  # processes share the clock that the deadline is on

    def deliver() -> None:
        while True:
            job.hear(parent.receive())

    Thread(target=deliver, daemon=True).start()
    job(parent.send, Clock(deadline - time.perf_counter(), interrupt))
    os._exit(0)  # freeing a large model takes longer than the parent should wait
