"""The watch over a search, which runs in another thread and leaves this one free for Ctrl-C."""

import math
from collections.abc import Callable
from concurrent.futures import wait

from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import Bounds
from mscta_opt.runtime.threads import pool_of

WATCH_SECONDS = 0.1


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
    with pool_of(1) as pool:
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
