"""Runs the priced search, or the search for a certificate's prices, in a child process.

Only the child imports the compiled code, which keeps the parent process light.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from threading import Event
from typing import NamedTuple

from mscta_opt import thresholds
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Step
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search.fallback import run_fallback
from mscta_opt.exact.search.warm_up import is_warm, warm_up_prices, warm_up_tree
from mscta_opt.problem.arrays import Floats
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime import spares
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Loaded, Tell, run_job
from mscta_opt.runtime.proof_tree import ROOT
from mscta_opt.runtime.state import Witness
from mscta_opt.runtime.threads import run_side_by_side

LOADING_SECONDS = 2.0
HEAD_START_SECONDS = 0.2  # HiGHS gets this head start on small parts, which it has often solved by then
REPORT_SIZE = (
    100_000  # steps times pairs, which take some milliseconds; a message for each would slow both ends
)

_has_loaded = Event()  # whether any search of this process has got so far


class _Grown(NamedTuple):
    """A message from the child process: the latest steps in the tree of a part."""

    branches: int
    steps: list[Step]  # empty if they are not wanted
    part: int


class _NoMoreSteps:
    """A message to the child process that nobody keeps its trees any longer."""


def load() -> None:
    """Load all that a search needs, unless that takes compiling, which only a job's clock could stop."""
    if is_warm():
        warm_up_tree()
        import_module("mscta_opt.exact.search.pool")


def search_by_prices(
    parts: list[Part],
    settings: Settings,
    clock: Clock,
    on_step: Callable[[int, Step], bool] = lambda *_: False,
    is_over: Callable[[], bool] | None = None,
) -> None:
    """Run the priced search until the parts are solved, time runs out, or it can do no more.

    While its kernels load, a spare core runs `run_fallback`. For parts that are `for_proof`, `on_step` is
    called with the part's index and each step of its tree, until it returns False. Their trees are wanted
    even once another solver has solved them, so `is_over` then says when to give up.
    """
    clock = Clock(parent=clock)
    loading = Clock(parent=clock)
    told = [part.incumbent for part in parts]  # the last plan that the search knows of
    job = PricedSearch([part.market for part in parts], told.copy(), settings, parts[0].for_proof)
    wants_steps = gets_steps = job.for_proof

    def hear(news: object) -> None:
        nonlocal wants_steps
        match news:
            case Found(plan, index):
                told[index] = plan
                parts[index].offer(plan)
            case Bounded(bound, index, source):
                error = 1e-15 * abs(float(bound)) if math.isfinite(bound) else 0
                parts[index].claim(Witness(source, "priced search"), bound, error)
            case _Grown(branches, steps, index):
                parts[index].nodes += 2 * branches
                wants_steps = wants_steps and all(on_step(index, step) for step in steps)
            case Loaded():
                for part in parts:
                    part.nodes += 1
                loading.stop()
                _has_loaded.set()

    def replies() -> Iterator[Found | _NoMoreSteps]:
        nonlocal gets_steps
        if gets_steps and not wants_steps:
            gets_steps = False
            yield _NoMoreSteps()
        for index, part in enumerate(parts):
            if (best := part.incumbent) is not None and best is not told[index]:
                told[index] = best
                yield Found(best, index)

    def is_settled() -> bool:
        is_infeasible = any(part.bound == -math.inf for part in parts)
        return is_infeasible or all(part.is_within(settings.gap) for part in parts)

    def search() -> None:
        loading.wait(HEAD_START_SECONDS if highs_first else 0)
        with parts[0].attempting("the priced search"):
            if not (unsettled := clock.until(is_over or is_settled)).expired:
                run_job(job, hear, unsettled, replies=replies)
        loading.stop()

    def fill_in() -> None:
        # Other work slows the loading of kernels. So wait until the delay suggests that they are being
        # compiled.
        loading.wait(0 if highs_first else min(LOADING_SECONDS, clock.remaining / 8))
        run_fallback(parts, settings, loading)
        loading.stop()

    has_spare_core = settings.threads > 1 and not settings.fast
    is_small = all(
        part.market.pair_count <= thresholds.HIGHS_IN_PROCESS and not part.for_proof for part in parts
    )
    highs_first = has_spare_core and is_small and not (_has_loaded.is_set() and spares.is_any())
    run_side_by_side([search, fill_in] if has_spare_core else [search], 2, clock)


@dataclass
class PricedSearch:
    """The child process's job. It searches its own copies of the parts, and reports every plan and bound."""

    markets: list[Market]
    starts: list[Plan | None]
    settings: Settings
    for_proof: bool = False
    parts: dict[int, Part] = field(default_factory=dict)
    sends_steps: bool = True

    def __call__(self, tell: Tell, clock: Clock) -> None:
        warm_up_prices()
        tell(Loaded())
        from mscta_opt.exact.search.pool import search_parts

        reporters = [_Reporter(self._copy(index), index, tell) for index in range(len(self.markets))]

        def on_step(index: int, step: Step) -> None:
            reporters[index].on_step(step, self.for_proof and self.sends_steps)

        search_parts(list(self.parts.values()), self.settings, clock, on_step)
        for reporter in reporters:
            reporter.report()

    def hear(self, reply: Found | _NoMoreSteps) -> None:
        if isinstance(reply, _NoMoreSteps):
            self.sends_steps = False
            return
        self.starts[reply.part] = reply.plan
        if reply.part in self.parts:
            self.parts[reply.part].offer(reply.plan)

    def _copy(self, index: int) -> Part:
        part = self.parts[index] = Part(self.markets[index], self.for_proof)
        if (start := self.starts[index]) is not None:
            part.offer(start)
        return part


class _Reporter:
    """Tells the parent of a part's plans at once, and of its steps and the bounds that they give in batches.

    A bound never overtakes its steps. Batches go by counts, so one thread always sends the same messages.
    """

    def __init__(self, part: Part, index: int, tell: Tell) -> None:
        self._part, self._index, self._tell = part, index, tell
        self._steps: list[Step] = []
        self._branches = self._size = 0
        self._has_stepped = False  # since the last claim
        self._told: Bounded | None = None
        part.on_plan, part.on_claim = self._on_plan, self._on_claim

    def on_step(self, step: Step, is_wanted: bool) -> None:
        with self._part.lock:
            self._steps += [step] * is_wanted
            self._branches += step.branch is not None
            self._size += self._part.market.pair_count
            self._has_stepped = step.node != ROOT

    def report(self) -> None:
        with self._part.lock:
            bounded = Bounded(self._part.bound, self._index, self._part.rests_on)
            self._send_steps()
            if bounded != self._told:
                self._told = bounded
                self._tell(bounded)

    def _on_plan(self, plan: Plan) -> None:
        with self._part.lock:
            self._send_steps()
            self._tell(Found(plan, self._index))

    def _on_claim(self) -> None:
        may_wait, self._has_stepped = self._has_stepped and self._size < REPORT_SIZE, False
        if not may_wait or self._part.is_within(0):
            self.report()

    def _send_steps(self) -> None:
        grown = _Grown(self._branches, self._steps, self._index)
        self._steps, self._branches, self._size = [], 0, 0
        if grown.steps or grown.branches:
            self._tell(grown)


def find_prices(market: Market, settings: Settings, clock: Clock) -> tuple[Floats, float] | None:
    """Return the best worker prices found in time and their Lagrangian bound, or None if there are none."""
    found: deque[tuple[Floats, float]] = deque(maxlen=1)
    run_job(partial(_price, market, settings), found.append, clock)
    return found[0] if found else None


def _price(market: Market, settings: Settings, tell: Tell, _: Clock) -> None:
    warm_up_prices()
    from mscta_opt.exact.priced.prices import THOROUGH, Relaxation, quick_effort

    relaxation, least = Relaxation(market, settings.threads), math.inf
    for effort in (quick_effort(market),) if settings.fast else (quick_effort(market), THOROUGH):
        for pricing in relaxation.improve(effort, with_cuts=False):
            if pricing.bound < least:
                least = pricing.bound
                tell((pricing.price, pricing.bound + pricing.error))
