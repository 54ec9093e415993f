"""The wall clock of one solve. A time limit and Ctrl-C both end it, and in the same orderly way."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Expired(Exception):
    """Raised at a checkpoint once the clock has run out."""


class Clock:
    def __init__(self, limit: float | None = None) -> None:
        self._start = time.monotonic()
        self._limit = math.inf if limit is None else limit
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def cause(self) -> str:
        """Why an expired clock stopped."""
        return "interrupt" if self.interrupted else "time-limit"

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

        def interrupt(*_: object) -> None:
            self.interrupted = True

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
