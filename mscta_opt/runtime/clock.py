"""The wall clock of one solve. A time limit and Ctrl-C both end it, and in the same orderly way."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Expired(Exception):
    """Raised at a checkpoint once the clock has run out."""


class Clock:
    def __init__(
        self,
        limit: float | None = None,
        parent: "Clock | None" = None,
        until: Callable[[], bool] | None = None,
    ) -> None:
        """It ends after `limit` seconds, when its `parent` ends, or as soon as `until` returns True."""
        self._start = time.perf_counter()  # on Windows, monotonic() ticks only every 15.6 ms
        self._end = math.inf if limit is None else self._start + limit
        self._parent, self._until = parent, until
        self._stopped = False

    def until(self, condition: Callable[[], bool]) -> "Clock":
        """A clock that ends with this one, or earlier if the condition holds."""
        return Clock(parent=self, until=condition)

    def share(self, fraction: float) -> "Clock":
        """A clock for that much of the time left."""
        return Clock(self.remaining * fraction, self)

    def stop(self) -> None:
        self._stopped = True

    @property
    def deadline(self) -> float:
        """When it ends, on time.perf_counter()."""
        end = -math.inf if self._stopped or (self._until and self._until()) else self._end
        return min(end, self._parent.deadline) if self._parent else end

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def cause(self) -> str:
        """Why an expired clock stopped."""
        return "interrupt" if self._stopped else "time-limit"

    def wait(self, seconds: float) -> None:
        """Sleep that long, or until the clock runs out."""
        nap = Clock(seconds, self)
        while not nap.expired:
            time.sleep(min(nap.remaining, 0.005, 0.0005 + nap.elapsed / 50))  # a short wait must end promptly

    def checkpoint(self) -> None:
        if self.expired:
            raise Expired

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let Ctrl-C expire the clock. KeyboardInterrupt could land halfway through an update."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or previous is None:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.stop())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
