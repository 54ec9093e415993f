"""Runs the priced search, or the search for a certificate's prices, in a child process.

Only the child imports the compiled code, which keeps the parent process light.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from mscta_opt import thresholds
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Step
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.priced.warm_up import warm_up
from mscta_opt.exact.search.fallback import run_fallback
from mscta_opt.problem.arrays import Floats
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Loaded, Tell, run_job
from mscta_opt.runtime.state import Witness
from mscta_opt.runtime.threads import run_side_by_side

LOADING_SECONDS = 2.0
HEAD_START_SECONDS = 0.2  # HiGHS gets this head start on small parts, which it has often solved by then


class _Grown(NamedTuple):
    """A message from the child process: one step in the tree of a part."""

    step: Step
    part: int


def search_by_prices(
    parts: list[Part],
    settings: Settings,
    clock: Clock,
    on_step: Callable[[int, Step], None] = lambda *_: None,
    is_over: Callable[[], bool] | None = None,
) -> None:
    """Run the priced search until the parts are solved, time runs out, or it can do no more.

    While its kernels load, a spare core runs `run_fallback`. For parts that are `for_proof`, `on_step` is
    called with the part's index and each step of its tree. Their trees are wanted even once another solver
    has solved them, so `is_over` then says when to give up.
    """
    clock = Clock(parent=clock)
    loading = Clock(parent=clock)
    told = [part.incumbent for part in parts]  # the last plan that the search knows of
    job = PricedSearch([part.market for part in parts], told.copy(), settings, parts[0].for_proof)

    def hear(news: object) -> None:
        match news:
            case Found(plan, index):
                told[index] = plan
                parts[index].offer(plan)
            case Bounded(bound, index, source):
                error = 1e-15 * abs(float(bound)) if math.isfinite(bound) else 0
                parts[index].claim(Witness(source, "priced search"), bound, error)
            case _Grown(step, index):
                parts[index].nodes += 2 * (step.branch is not None)
                on_step(index, step)
            case Loaded():
                for part in parts:
                    part.nodes += 1
                loading.stop()

    def better_plans() -> Iterator[Found]:
        for index, part in enumerate(parts):
            if (best := part.incumbent) is not None and best is not told[index]:
                told[index] = best
                yield Found(best, index)

    def is_settled() -> bool:
        is_infeasible = any(part.bound == -math.inf for part in parts)
        return is_infeasible or all(part.is_within(settings.gap) for part in parts)

    def search() -> None:
        loading.wait(HEAD_START_SECONDS if is_small else 0)
        with parts[0].attempting("the priced search"):
            if not (unsettled := clock.until(is_over or is_settled)).expired:
                run_job(job, hear, unsettled, replies=better_plans)
        loading.stop()

    def fill_in() -> None:
        # Other work slows the loading of kernels. So wait until the delay suggests that they are being
        # compiled.
        loading.wait(0 if is_small else min(LOADING_SECONDS, clock.remaining / 8))
        run_fallback(parts, settings, loading)
        loading.stop()

    has_spare_core = settings.threads > 1 and not settings.fast
    is_small = has_spare_core and all(
        part.market.pair_count <= thresholds.HIGHS_IN_PROCESS and not part.for_proof for part in parts
    )
    run_side_by_side([search, fill_in] if has_spare_core else [search], 2, clock)


@dataclass
class PricedSearch:
    """The child process's job. It searches its own copies of the parts, and reports every plan and bound."""

    markets: list[Market]
    starts: list[Plan | None]
    settings: Settings
    for_proof: bool = False
    parts: dict[int, Part] = field(default_factory=dict)

    def __call__(self, tell: Tell, clock: Clock) -> None:
        warm_up(everything=False)
        tell(Loaded())
        from mscta_opt.exact.search.pool import search_parts

        for index in range(len(self.markets)):
            self._copy(index, tell)

        def on_step(index: int, step: Step) -> None:
            if self.for_proof or step.branch is not None:
                tell(_Grown(step, index))

        search_parts(list(self.parts.values()), self.settings, clock, on_step)

    def hear(self, found: Found) -> None:
        """Take a plan that the parent found."""
        self.starts[found.part] = found.plan
        if found.part in self.parts:
            self.parts[found.part].offer(found.plan)

    def _copy(self, index: int, tell: Tell) -> None:
        part = self.parts[index] = Part(self.markets[index], self.for_proof)
        if (start := self.starts[index]) is not None:
            part.offer(start)
        part.on_plan = lambda plan: tell(Found(plan, index))
        part.on_claim = lambda: tell(Bounded(part.bound, index, part.rests_on))


def find_prices(market: Market, settings: Settings, clock: Clock) -> tuple[Floats, float] | None:
    """Return the best worker prices found in time and their Lagrangian bound, or None if there are none."""
    found: deque[tuple[Floats, float]] = deque(maxlen=1)
    run_job(partial(_price, market, settings), found.append, clock)
    return found[0] if found else None


def _price(market: Market, settings: Settings, tell: Tell, _: Clock) -> None:
    warm_up(everything=False)
    from mscta_opt.exact.priced.prices import THOROUGH, Relaxation, quick_effort

    relaxation, least = Relaxation(market, settings.threads), math.inf
    for effort in (quick_effort(market),) if settings.fast else (quick_effort(market), THOROUGH):
        for pricing in relaxation.improve(effort, with_cuts=False):
            if pricing.bound < least:
                least = pricing.bound
                tell((pricing.price, pricing.bound + pricing.error))
