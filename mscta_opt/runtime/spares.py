"""Child processes that wait between jobs, so that the next job finds its solvers and kernels loaded.

A spare serves only the process that started it, and only while a new child would inherit the same
surroundings. It ends with this process, or after a while with no job.
"""

import atexit
import os
from collections.abc import Callable
from threading import Event, Lock, Thread

from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.processes import POLL_SECONDS, Child

IDLE_SECONDS = 60.0
WAITING_SECONDS = 0.3  # for a spare that is still ending its last job; a new child would take as long

Recovery = Callable[[Child], bool]  # waits until a child's last job is over, and says if it can take another


class _Spare:
    """A child, and the thread that closes it unless a job takes it first."""

    def __init__(self, child: Child, recover: Recovery) -> None:
        self.child, self.is_fit = child, False
        self.recovered, self.released = Event(), Event()
        self.minder = Thread(target=self._mind, args=(recover,), daemon=True)

    def _mind(self, recover: Recovery) -> None:
        try:
            self.is_fit = recover(self.child)
            self.recovered.set()
            self.released.wait(IDLE_SECONDS if self.is_fit else 0)
        finally:
            if _remove(self):
                self.child.close()


_spares: list[_Spare] = []
_minders: list[Thread] = []
_lock = Lock()


def keep(child: Child, recover: Recovery = lambda _: True) -> None:
    """Make a child a spare. This returns at once, and `recover` runs in another thread."""
    spare = _Spare(child, recover)
    with _lock:
        _spares.append(spare)
        _minders[:] = [*filter(Thread.is_alive, _minders), spare.minder]
        spare.minder.start()


def take(clock: Clock) -> Child | None:
    """Return a spare that is ready for a job, or None. The latest one is the likeliest to suit the job."""
    waiting = Clock(WAITING_SECONDS, clock)
    while spares := _current():
        spare = max(reversed(spares), key=lambda spare: spare.recovered.is_set())
        if not spare.recovered.wait(min(POLL_SECONDS, waiting.remaining)):
            if waiting.expired:
                break
        elif _remove(spare):
            spare.released.set()
            if spare.is_fit and spare.child.is_silent:
                return spare.child
            spare.child.close()
    return None


def is_any() -> bool:
    return bool(_current())


@atexit.register
def close_all() -> None:
    """End every spare, and wait until they are gone."""
    for spare in list(_spares):
        if _remove(spare):
            spare.released.set()
            spare.child.close()
    for minder in list(_minders):
        minder.join()


def _current() -> list[_Spare]:
    """Return the spares that a new child would be like, and let the others go."""
    current = []
    for spare in list(_spares):
        if spare.child.is_outdated:
            spare.released.set()
        elif not spare.released.is_set():
            current.append(spare)
    return current


def _remove(spare: _Spare) -> bool:
    """Whoever removes a spare from the list owns its child."""
    with _lock:
        if is_listed := spare in _spares:
            _spares.remove(spare)
    return is_listed


def _forget() -> None:
    """A forked copy of this process has none of the spares' threads, and must not talk to their children."""
    global _lock
    _lock = Lock()
    _spares.clear()
    _minders.clear()


if hasattr(os, "fork"):
    os.register_at_fork(after_in_child=_forget)
