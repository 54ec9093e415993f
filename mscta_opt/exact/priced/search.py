"""The priced search on one part: prices first, then steps that improve the plan and steps that prove it."""

from collections.abc import Callable

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.exact.compact.runs import Engine, solve_model, solve_whole
from mscta_opt.exact.part import CLOSED_GAP, Part
from mscta_opt.exact.priced.core import CoreModel
from mscta_opt.exact.priced.improver import Improver
from mscta_opt.exact.priced.losses import Losses, losses_of
from mscta_opt.exact.priced.prices import THOROUGH, Effort, Pricing, Relaxation, quick_effort
from mscta_opt.exact.settings import Settings
from mscta_opt.problem.market import Plan

FIRST_CORE_SEATS = 12_000
MOST_LINEUPS = 500  # per subtask
REWARD = 10  # a prover that takes a tenth of the gap off the bound gets twice the time


class Search:
    def __init__(self, part: Part, settings: Settings, clock: Clock) -> None:
        self.part, self.settings, self.clock = part, settings, clock
        self.relaxation = Relaxation(part.market, settings.threads)
        self.improver = Improver(part, self.relaxation, settings, clock)
        self.losses = self._losses(
            self._price(quick_effort(part.market, final=settings.fast)), self.relaxation.scale / 2
        )
        self._core_seats = FIRST_CORE_SEATS
        self._refined = self._exhausted = False

    @property
    def is_open(self) -> bool:
        return not (self._exhausted or self.clock.expired or self.part.is_within(self.settings.gap))

    def first_plan(self, attempt: int) -> Plan:
        sweeps = min(500, max(100, 20_000_000 // self.part.market.pair_count))
        return self.improver.constructed(self.losses, attempt, sweeps)

    def refine(self) -> None:
        """Look for better prices, the first time only."""
        if not self._refined:
            self._refined = True
            pricing = min(self.losses.pricing, self._price(THOROUGH), key=lambda pricing: pricing.bound)
            self.losses = self._losses(pricing, self.relaxation.scale / 2)

    def improve(self) -> None:
        self.improver.step(self.losses)

    def persist(self, engine: Engine, patience: float) -> None:
        """Prove for `patience` seconds, and for longer the more of the gap that closes."""
        part, watch = self.part, Clock()
        bound, gap = part.bound, part.bound - part.profit

        def is_stuck() -> bool:
            return watch.elapsed > patience * (1 + REWARD * (bound - part.bound) / gap)

        while self.is_open and not is_stuck():
            self.prove(engine, is_stuck)

    def prove(self, engine: Engine, is_stuck: Callable[[], bool] = lambda: False) -> None:
        """Solve the core of the plans that could beat the best one, or less if that is too large."""
        part, plan, pricing = self.part, self.part.plan, self.losses.pricing
        if not self.is_open:
            return
        if plan is None:
            solve_whole(part, engine, self.settings, self.clock)
            return
        gap = pricing.bound + 2 * pricing.error - part.market.profit(plan)
        losses, room = self._losses(pricing, gap), self._core_seats + len(plan)
        limit = gap if room >= len(losses.seat) else min(gap, float(np.partition(losses.seat, room)[room]))
        model = CoreModel(self.relaxation, losses, plan, limit)

        def is_spent() -> bool:
            """A partial core cannot take the bound below what the plans outside it may earn."""
            return limit < gap and part.bound <= model.outside + CLOSED_GAP * abs(model.outside)

        def is_outdated() -> bool:
            """A much better plan makes for a much smaller core."""
            return pricing.bound - part.profit < min(0.7 * gap, 1.5 * limit)

        known_too_dear = len(part.too_dear)
        solved = solve_model(
            part,
            model,
            plan,
            engine,
            self.settings,
            self.clock,
            lambda: is_spent() or is_outdated() or is_stuck(),
        )
        if limit < gap and (solved or is_spent()):
            self._core_seats *= 2
        elif solved and len(part.too_dear) == known_too_dear:
            self._exhausted = True

    def _price(self, effort: Effort) -> Pricing:
        for pricing in self.relaxation.improve(effort, with_cuts=True):
            self.part.claim(effort, pricing.bound, pricing.error)
        return pricing

    def _losses(self, pricing: Pricing, margin: float) -> Losses:
        most = min(MOST_LINEUPS, 30 + 1_000_000 // self.part.market.subtask_count)
        return losses_of(self.relaxation, pricing, most, margin)
