"""Gives a part's compact model to one back end, and believes no more of the answer than it must."""

from mscta_opt.clock import Clock
from mscta_opt.exact import backends
from mscta_opt.exact.backends import ABSOLUTE_GAP, Report, Request
from mscta_opt.exact.backends.process import run_isolated
from mscta_opt.exact.model import CompactModel
from mscta_opt.exact.part import CLOSED_GAP, Part
from mscta_opt.exact.settings import Settings
from mscta_opt.heuristics.release import over_budget, release_surplus, settle


def solve_milp(part: Part, settings: Settings, clock: Clock, nodes: int | None = None) -> None:
    """Run `settings.solver` until it is done or fails. With a limit on `nodes`, it runs in this process."""
    try:
        while not clock.expired and not part.is_within(settings.gap):
            before = len(part.too_dear), part.unit
            _run_once(part, settings, clock, nodes)
            if len(part.too_dear) == before[0] and part.unit >= before[1]:
                return  # the model stands, so another run would end the same way
    except (RuntimeError, OSError, ImportError, MemoryError) as error:
        part.failures.append(f"{settings.solver} failed: {error}")


def _run_once(part: Part, settings: Settings, clock: Clock, nodes: int | None) -> None:
    market, unit, model = part.market, part.unit, CompactModel(part.market)
    error = 0.0 if settings.solver == "cp-sat" else 2 * ABSOLUTE_GAP * unit
    source = object()

    def on_report(news: Report) -> bool:
        if news.values is not None:
            plan = release_surplus(market, model.plan(news.values), clock)
            for subtask in over_budget(market, plan).nonzero()[0]:
                part.too_dear.append(plan[market.subtask[plan] == subtask])
            part.offer(settle(market, plan, clock) if market.team_budget else plan)
        if news.bound is not None:
            part.claim(source, news.bound * unit, error)
        return clock.expired or part.is_within(settings.gap)

    request = Request(
        backend=settings.solver,
        program=model.program(unit, list(part.too_dear)),
        start=None if part.plan is None else model.values(part.plan),
        deadline=clock.deadline,
        gap=max(
            settings.gap / (1 + settings.gap), CLOSED_GAP / 10
        ),  # some divide by the profit, not the bound
        threads=settings.threads,
        seed=settings.seed,
        nodes=nodes,
    )
    (backends.run if nodes else run_isolated)(request, on_report)
