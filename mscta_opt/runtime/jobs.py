"""Runs a search as a job, by default in a process that can be killed: solvers' own time limits are soft.

A job is a function of `tell` and a clock. It calls `tell` with each piece of news, and returns when it is
done or the clock has ended. A job that wants news from its caller has a method `hear`.

A process runs one job after another, so a job must leave nothing behind in it but imports and compiled code.
"""

import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pkgutil import resolve_name
from threading import Thread, active_count
from typing import Any, NamedTuple

from mscta_opt.runtime import spares
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.cores import IN_A_BROWSER
from mscta_opt.runtime.processes import POLL_SECONDS, Child, Died, Parent
from mscta_opt.runtime.state import OWN_SEARCH, Money

STOPPING_SECONDS = 1.0  # a job that is no longer needed is killed unless it returns so soon
SIGNAL_DELAY_SECONDS = 0.05  # a job may be about to return, and a signal would cost it its process
MOST_KEPT_BYTES = 400_000_000  # a process that has ever taken more ends with its job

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


class _Order(NamedTuple):
    job: Job
    deadline: float  # processes share the clock that it is on
    folder: str


class _Stage(Enum):
    """Each job's messages end with these three, so that none can be taken for one of the next job."""

    STOP = auto()  # the parent's last message, which it sends even if the job has returned
    RETURNED = auto()
    READY = auto()  # the child's last message


_may_isolate = not IN_A_BROWSER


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

    When the clock ends, an isolated job is told to stop, and is heard for `grace` seconds more. Past its time
    limit it is then killed, and otherwise it has a moment to return while the caller goes on. The process of
    a job that returns is kept for the next one. Should it die before the clock ends, this raises Died.
    """
    if not (isolated and _may_isolate):

        def tell(news: object) -> None:
            hear(news)
            for reply in replies():
                job.hear(reply)  # type: ignore[attr-defined]

        job(tell, Clock(parent=clock))
        return
    child, is_kept = spares.take(clock) or Child(__name__), False
    try:
        is_kept = _attend(child, _Order(job, clock.deadline, _working_folder()), hear, clock, grace, replies)
    finally:
        if is_kept:
            spares.keep(child, _recover)
        else:
            child.close()


def prepare(loader: str) -> None:
    """Start a process for a job that is likely to come. It first calls `loader`, a 'MODULE:FUNCTION'."""
    if _may_isolate and not spares.is_any():
        with suppress(OSError):  # the job itself will report it
            child = Child(__name__)
            child.send(loader)
            spares.keep(child)


def _attend(
    child: Child,
    order: _Order,
    hear: Tell,
    clock: Clock,
    grace: float,
    replies: Callable[[], Iterable[object]],
) -> bool:
    """See a job through, and return whether its process is worth keeping."""

    def returns_within(listening: Clock) -> bool:
        with suppress(Expired):
            while not listening.expired:
                if (news := child.receive(listening)) is _Stage.RETURNED:
                    return True
                hear(news)
        return False

    child.send(order)
    news = None
    while news is not _Stage.RETURNED and not clock.expired:
        with suppress(Expired):
            if (news := child.receive(Clock(POLL_SECONDS))) is not _Stage.RETURNED:
                hear(news)
        for reply in replies():
            child.send(reply)
    child.send(_Stage.STOP)
    if news is _Stage.RETURNED:
        return True
    if not grace:
        return not math.isfinite(order.deadline) or time.perf_counter() < order.deadline
    with suppress(Died):
        if returns_within(Clock(SIGNAL_DELAY_SECONDS)):
            return True
        child.signal(hard=False)  # some solvers heed nothing else; it could come late, and hit the next job
        returns_within(Clock(grace))
    return False


def _recover(child: Child) -> bool:
    stopping = Clock(STOPPING_SECONDS)
    with suppress(Expired, Died):
        while child.receive(stopping) is not _Stage.READY:
            stopping.checkpoint()
        return True
    return False


def _working_folder() -> str:
    with suppress(OSError):  # it may have been removed
        return os.getcwd()
    return os.curdir


def main() -> None:
    """The child's side of `run_job`."""
    parent = Parent()
    sys.setswitchinterval(1e-4)  # HiGHS calls back often, and each time waits for the other threads
    threads = active_count()
    while _serve(parent) and active_count() == threads and _peak_bytes() <= MOST_KEPT_BYTES:
        os.chdir(os.environ["MSCTA_SCRATCH"])  # an idle process must not hold on to the user's folder
        os.ftruncate(2, os.lseek(2, 0, os.SEEK_SET))  # what this job printed is not the next one's last words
        parent.send(_Stage.READY)
    os._exit(0)  # freeing a large model takes longer than the parent should wait


def _serve(parent: Parent) -> bool:
    """Run the next job, and return whether all of its messages were delivered."""
    while isinstance(order := parent.receive(), str):
        resolve_name(order)()
    interrupt, is_delivered = Clock(), False
    signal.signal(signal.SIGINT, lambda *_: interrupt.stop())

    def deliver() -> None:
        nonlocal is_delivered
        while (reply := parent.receive()) is not _Stage.STOP:
            order.job.hear(reply)
        interrupt.stop()
        is_delivered = True

    (courier := Thread(target=deliver, daemon=True)).start()
    with suppress(OSError):
        os.chdir(order.folder)
    order.job(parent.send, Clock(order.deadline - time.perf_counter(), interrupt))
    parent.send(_Stage.RETURNED)
    courier.join()
    return is_delivered


def _peak_bytes() -> int:
    """The most memory that this process has taken, or 0 where the system does not say."""
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
