"""Gives a model of a part to one back end, and believes no more of the answer than it must."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple, Protocol

from mscta_opt.clock import Clock
from mscta_opt.exact import backends
from mscta_opt.exact.compact.model import CompactModel
from mscta_opt.exact.parts.part import CLOSED_GAP, RESOLUTION, Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.programs.process import run_isolated
from mscta_opt.exact.programs.program import Program
from mscta_opt.exact.programs.requests import ABSOLUTE_GAP, Report, Request
from mscta_opt.heuristics.release import over_budget, release_surplus, settle
from mscta_opt.problem.arrays import Flags, Ints
from mscta_opt.problem.market import Plan

# These keep their best plan to themselves until they end, so they get a moment to hand it over.
GRACE_SECONDS, STREAMING = 1.0, ("highs", "cp-sat")
FAILURES = (RuntimeError, OSError, ImportError, MemoryError)


class Model(Protocol):
    is_whole: bool  # it holds every plan, so its bound is the part's

    def program(self, unit: float, too_dear: Sequence[Ints]) -> Program: ...
    def values(self, plan: Plan) -> Flags: ...
    def plan(self, values: Flags) -> Plan: ...


class Engine(NamedTuple):
    backend: str
    tuning: Mapping[str, object] = {}
    threads: int = 1
    isolated: bool = True  # in a process of its own

    def within_nodes(self, nodes: int) -> "Engine":
        """For HiGHS: a limit on effort that, unlike time, is repeatable."""
        return self._replace(tuning={**self.tuning, "mip_max_nodes": nodes})


def solve_whole(
    part: Part, engine: Engine, settings: Settings, clock: Clock, model: Model | None = None
) -> None:
    """Run a back end on a model of the whole part, by default the compact one, until it is done or fails."""
    model = model or CompactModel(part.market)
    try:
        while not clock.expired and not part.is_within(settings.gap):
            known_too_dear, unit = len(part.too_dear), part.unit
            solve_model(part, model, part.incumbent, engine, settings, clock)
            if len(part.too_dear) == known_too_dear and part.unit >= unit:
                return  # the model stands, so another run would end the same way
    except FAILURES as error:
        part.failures.append(f"{engine.backend} failed: {error}")


def solve_model(
    part: Part,
    model: Model,
    start: Plan | None,
    engine: Engine,
    settings: Settings,
    clock: Clock,
) -> bool:
    """One run, whose plans and bounds go to the part. Return whether it solved the model."""
    market, unit = part.market, part.unit
    error = RESOLUTION / 10 * part.largest + (0.0 if engine.backend == "cp-sat" else 2 * ABSOLUTE_GAP * unit)
    source, finished = object(), False

    def on_report(news: Report) -> bool:
        nonlocal finished
        finished |= news.finished
        if news.values is not None:
            plan = release_surplus(market, model.plan(news.values), clock)
            for subtask in over_budget(market, plan).nonzero()[0]:
                part.too_dear.append(plan[market.subtask[plan] == subtask])
            part.offer(settle(market, plan, clock) if market.team_budget else plan)
        if news.bound is not None and model.is_whole:
            part.claim(source, news.bound * unit, error)
        return clock.expired or part.is_within(settings.gap)

    request = Request(
        backend=engine.backend,
        program=model.program(unit, list(part.too_dear)),
        start=None if start is None else model.values(start),
        deadline=clock.deadline,
        gap=max(
            settings.gap / (1 + settings.gap), CLOSED_GAP / 10
        ),  # some divide by the profit, not the bound
        threads=engine.threads,
        seed=settings.seed,
        tuning=engine.tuning,
    )
    if engine.isolated:
        run_isolated(
            partial(backends.run, request), on_report, GRACE_SECONDS * (engine.backend not in STREAMING)
        )
    else:
        backends.run(request, on_report)
    return finished
