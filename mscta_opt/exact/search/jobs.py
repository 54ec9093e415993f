"""The two jobs that the compiled code does. The parent process imports only this, and stays light."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.exact.compact.runs import FAILURES
from mscta_opt.exact.compact.tunings import SMALL_PAIRS
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Step
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.priced.warm_up import warm_up
from mscta_opt.exact.programs.process import run_isolated, solver_process
from mscta_opt.exact.programs.requests import Report, Reporter
from mscta_opt.exact.search.stopgap import stand_in
from mscta_opt.problem.arrays import Floats, flags
from mscta_opt.problem.market import Market, Plan
from mscta_opt.processes import Child
from mscta_opt.threads import run_side_by_side

LOADING_SECONDS = 2.0
HEAD_START_SECONDS = 0.2  # for HiGHS on small parts, which it has often proved by then


def search_by_prices(
    parts: list[Part],
    settings: Settings,
    clock: Clock,
    on_step: Callable[[int, Step], None] = lambda *_: None,
    is_over: Callable[[], bool] = lambda: False,
) -> None:
    """Run the priced search until the parts are closed, the clock runs out, or it can do no more.

    Until its code is loaded, a spare core stands in. For parts that are for a proof, `on_step` hears how
    each one's tree grows.
    """
    clock = Clock(parent=clock)
    waiting = Clock(parent=clock)
    told = [part.incumbent for part in parts]  # the last plan that the search knows of

    def on_report(child: Child, news: Report) -> bool:
        if news.values is not None:
            told[news.part] = plan = np.flatnonzero(news.values)
            parts[news.part].offer(plan)
        if news.is_warm:
            waiting.stop()
        if news.step is not None:
            on_step(news.part, news.step)
        if news.bound is not None:
            parts[news.part].claim(
                "priced search", news.bound, 1e-15 * abs(news.bound) if math.isfinite(news.bound) else 0
            )
        for index, part in enumerate(parts):
            if (best := part.incumbent) is not None and best is not told[index]:
                told[index] = best
                child.outbox.put(Report(values=flags(part.market.pair_count, best), part=index))
        return is_settled()

    def is_settled() -> bool:
        is_infeasible = any(part.bound == -math.inf for part in parts)
        return (
            is_over() or clock.expired or is_infeasible or all(part.is_within(settings.gap) for part in parts)
        )

    markets = [part.market for part in parts]
    job = _PricedSearch(markets, told.copy(), settings, clock.deadline, parts[0].for_proof)

    def search() -> None:
        waiting.wait(HEAD_START_SECONDS if is_small else 0)
        try:
            if not is_settled():
                child = solver_process()
                run_isolated(job, partial(on_report, child), child=child)
        except FAILURES as error:
            parts[0].failures.append(f"the priced search failed: {error}")
        waiting.stop()

    def fill_in() -> None:
        # Loading is slower beside other work, so wait for a sign that it is compiling.
        waiting.wait(0 if is_small else min(LOADING_SECONDS, clock.remaining / 8))
        stand_in(parts, settings, waiting)
        waiting.stop()

    has_spare_core = settings.threads > 1 and not settings.fast
    is_small = has_spare_core and all(
        part.market.pair_count <= SMALL_PAIRS and not part.for_proof for part in parts
    )
    run_side_by_side([search, fill_in] if has_spare_core else [search], 2, clock)


@dataclass
class _PricedSearch:
    markets: list[Market]
    starts: list[Plan | None]
    settings: Settings
    deadline: float
    for_proof: bool = False
    parts: dict[int, Part] = field(default_factory=dict)

    def __call__(self, report: Reporter) -> None:
        warm_up(everything=False)
        report(Report(is_warm=True))
        from mscta_opt.exact.search.pool import search_parts

        for index in range(len(self.markets)):
            self._mirror(index, report)

        def on_step(index: int, step: Step) -> None:
            if self.for_proof:
                report(Report(step=step, part=index))

        search_parts(
            list(self.parts.values()), self.settings, Clock(self.deadline - time.perf_counter()), on_step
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
    warm_up(everything=False)
    from mscta_opt.exact.priced.prices import THOROUGH, Relaxation, quick_effort

    relaxation, least = Relaxation(market, settings.threads), np.inf
    for effort in (quick_effort(market),) if settings.fast else (quick_effort(market), THOROUGH):
        for pricing in relaxation.improve(effort, with_cuts=False):
            if pricing.bound < least:
                least = pricing.bound
                report(Report(bound=pricing.bound + pricing.error, prices=pricing.price))
