"""The watch over a search, which runs in another thread and leaves this one free for Ctrl-C."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import Bounds

WATCH_SECONDS = 0.1


class Progress(NamedTuple):
    """Where a search stood at some moment.

    Attributes:
        seconds: The time since the search began, in seconds.
        profit: The money that the best plan so far earns. It is `None` until some plan meets the locked pairs
            and required subtasks.
        bound: The least upper bound so far, in money, so that no plan earns more.
    """

    seconds: float
    profit: float | None
    bound: float

    @property
    def gap(self) -> float | None:
        """The relative gap, `(bound - profit) / abs(bound)`, or `None` where that is undefined."""
        return relative_gap(self.profit, self.bound)


def relative_gap(profit: float | None, bound: float | None) -> float | None:
    """(bound - profit) / |bound|, or None where that is undefined."""
    if profit is None or bound is None:
        return None
    if bound == profit:
        return 0.0
    return (bound - profit) / abs(bound) if bound else None


def watch(
    search: Callable[[Clock], None],
    bounds: Callable[[], Bounds],
    clock: Clock,
    on_progress: Callable[[Progress], None] | None = None,
    is_enough: Callable[[Bounds], bool] = lambda _: False,
) -> list[Progress]:
    """Run `search` to its end, and return each change in its profit or bound.

    The clock that it gets ends with `clock`, once the bounds are enough, or if `on_progress` raises.
    """
    search_clock, history = Clock(parent=clock), list[Progress]()
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(search, search_clock)
        try:
            while wait([work], WATCH_SECONDS).not_done:
                if is_enough(now := bounds()):
                    search_clock.stop()
                if not now.is_infeasible:
                    profit, bound = now.rounded()
                    progress = Progress(clock.elapsed, profit if profit > -math.inf else None, bound)
                    if not history or history[-1][1:] != progress[1:]:
                        history.append(progress)
                    if on_progress:
                        on_progress(progress)
        finally:
            search_clock.stop()
    work.result()
    return history
