"""The two jobs that the compiled code does. The parent process imports only this, and stays light."""

import gc
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.exact.backends import Report, Reporter
from mscta_opt.exact.backends.process import run_isolated
from mscta_opt.exact.milp import FAILURES
from mscta_opt.exact.part import Part
from mscta_opt.exact.settings import Settings
from mscta_opt.problem.arrays import Floats, flags
from mscta_opt.problem.market import Market, Plan


def search_by_prices(
    parts: list[Part], settings: Settings, clock: Clock, on_plan: Callable[[], None]
) -> None:
    """Run the priced search until the parts are closed, the clock runs out, or it can do no more."""

    def on_report(news: Report) -> bool:
        if news.values is not None:
            parts[news.part].offer(np.flatnonzero(news.values))
            on_plan()
        if news.bound is not None:
            parts[news.part].claim("priced search", news.bound)
        return clock.expired or all(part.is_within(settings.gap) for part in parts)

    try:
        run_isolated(
            partial(_search, [(part.market, part.plan) for part in parts], settings, clock.deadline),
            on_report,
        )
    except FAILURES as error:
        parts[0].failures.append(f"the priced search failed: {error}")


def _search(
    starts: list[tuple[Market, Plan | None]], settings: Settings, deadline: float, report: Reporter
) -> None:
    _load_numba()
    from mscta_opt.exact.priced.crew import search_parts

    def mirrored(index: int, market: Market, start: Plan | None) -> Part:
        part = Part(market)
        if start is not None:
            part.offer(start)
        part.on_plan = lambda plan: report(Report(values=flags(market.pair_count, plan), part=index))
        part.on_claim = lambda: report(Report(bound=part.bound, part=index))
        return part

    search_parts(
        [mirrored(index, *start) for index, start in enumerate(starts)],
        settings,
        Clock(deadline - time.monotonic()),
    )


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
