"""The two jobs that the compiled code does. The parent process imports only this, and stays light."""

import gc
import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.exact.compact.backends import Report, Reporter
from mscta_opt.exact.compact.backends.process import run_isolated
from mscta_opt.exact.compact.runs import FAILURES
from mscta_opt.exact.part import Part
from mscta_opt.exact.proofs.record import Step
from mscta_opt.exact.settings import Settings
from mscta_opt.problem.arrays import Floats, flags
from mscta_opt.problem.market import Market, Plan
from mscta_opt.processes import Mail


def search_by_prices(
    parts: list[Part],
    settings: Settings,
    clock: Clock,
    on_plan: Callable[[], None] = lambda: None,
    on_step: Callable[[int, Step], None] = lambda *_: None,
    is_over: Callable[[], bool] = lambda: False,
) -> None:
    """Run the priced search until the parts are closed, the clock runs out, or it can do no more.

    For parts that are for a proof, `on_step` hears how each one's tree grows.
    """
    outbox: Mail = SimpleQueue()
    told = [part.plan for part in parts]  # the last plan that the search knows of

    def on_report(news: Report) -> bool:
        if news.values is not None:
            told[news.part] = plan = np.flatnonzero(news.values)
            parts[news.part].offer(plan)
            on_plan()
        if news.step is not None:
            on_step(news.part, news.step)
        if news.bound is not None:
            parts[news.part].claim(
                "priced search", news.bound, 1e-15 * abs(news.bound) if math.isfinite(news.bound) else 0
            )
        for index, part in enumerate(parts):
            if (best := part.plan) is not None and best is not told[index]:
                told[index] = best
                outbox.put(Report(values=flags(part.market.pair_count, best), part=index))
        is_infeasible = any(part.bound == -math.inf for part in parts)
        return (
            is_over() or clock.expired or is_infeasible or all(part.is_within(settings.gap) for part in parts)
        )

    markets = [part.market for part in parts]
    job = _PricedSearch(markets, told.copy(), settings, clock.deadline, parts[0].for_proof)
    try:
        run_isolated(job, on_report, outbox=outbox)
    except FAILURES as error:
        parts[0].failures.append(f"the priced search failed: {error}")


@dataclass
class _PricedSearch:
    markets: list[Market]
    starts: list[Plan | None]
    settings: Settings
    deadline: float
    for_proof: bool = False
    parts: dict[int, Part] = field(default_factory=dict)

    def __call__(self, report: Reporter) -> None:
        _load_numba()
        from mscta_opt.exact.priced.crew import search_parts

        for index in range(len(self.markets)):
            self._mirror(index, report)

        def on_step(index: int, step: Step) -> None:
            if self.for_proof:
                report(Report(step=step, part=index))

        search_parts(
            list(self.parts.values()), self.settings, Clock(self.deadline - time.monotonic()), on_step
        )

    def hear(self, news: Report) -> None:
        """Take a plan that the parent found."""
        assert news.values is not None
        self.starts[news.part] = plan = np.flatnonzero(news.values)
        if news.part in self.parts:
            self.parts[news.part].offer(plan)

    def _mirror(self, index: int, report: Reporter) -> None:
        part = self.parts[index] = Part(self.markets[index], self.for_proof)
        if (start := self.starts[index]) is not None:
            part.offer(start)
        part.on_plan = lambda plan: report(Report(values=flags(part.market.pair_count, plan), part=index))
        part.on_claim = lambda: report(Report(bound=part.bound, part=index))


def find_prices(market: Market, settings: Settings, clock: Clock) -> tuple[Floats, float] | None:
    """The best prices found in time, and their bound."""
    best = None

    def on_report(news: Report) -> bool:
        nonlocal best
        if news.prices is not None and news.bound is not None:
            best = news.prices, news.bound
        return clock.expired

    run_isolated(partial(_price, market, settings), on_report)
    return best


def _price(market: Market, settings: Settings, report: Reporter) -> None:
    _load_numba()
    from mscta_opt.exact.priced.prices import THOROUGH, Relaxation, quick_effort

    relaxation, least = Relaxation(market, settings.threads), np.inf
    for effort in (quick_effort(market),) if settings.fast else (quick_effort(market), THOROUGH):
        for pricing in relaxation.improve(effort, with_cuts=False):
            if pricing.bound < least:
                least = pricing.bound
                report(Report(bound=pricing.bound + pricing.error, prices=pricing.price))


def _load_numba() -> None:
    """In a third less time: with no garbage collection, and without the BLAS that nothing here uses."""
    if "scipy.linalg" in sys.modules:
        return
    gc.disable()
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    with suppress(ImportError):
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    del sys.modules["scipy.linalg"]
    gc.freeze()
    gc.enable()
