"""The result of each kind of method under a variant. Every plan in one has passed the variant's judge."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from mscta_opt.errors import MethodError
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.variants.search import VariantSearch
from mscta_opt.heuristics.builtin import running
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.problem.conclusion import without_claims
from mscta_opt.problem.market import Market, to_assignment
from mscta_opt.problem.result import Result, Teams
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.progress import Progress
from mscta_opt.variants import judge
from mscta_opt.variants.model import EditedModel

FLOOR_TIME_SHARE = 0.1
MOST_BROKEN = 10  # that a result lists


def optimum(
    model: EditedModel,
    start: Teams,
    settings: Settings,
    clock: Clock,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    search = VariantSearch(model, settings)
    with clock.catching_ctrl_c():
        conclusion, history = search.run(_first_plans(model, start, clock), clock, on_progress)
    details: dict[str, Any] = {"solver": str(settings.solver), "variant": model.name}
    for failure in dict.fromkeys(search.state.failures):
        details.setdefault("failures", []).append(failure)
        warnings.warn(failure, RuntimeWarning, stacklevel=3)
    best = search.state.incumbent
    result = Result(method="exact", assignment=best.teams if best else {}, **conclusion.fields(details))
    for violation in judge.check(model, result).violations if best else ():
        raise MethodError(f"variant {model.name!r} does not score a plan the same twice: {violation.message}")
    if result.profit is not None and result.bound is not None:
        history.append(Progress(clock.elapsed, result.profit, result.bound))
    return replace(result, history=tuple(history), seconds=clock.elapsed)


def rescored(model: EditedModel, plain: Result) -> Result:
    """A built-in method knows nothing of the variant, so its plan may break it. It then has no plan."""
    verdict = judge.check(model, plain.assignment)
    details = without_claims(plain).details | {"variant": model.name}
    details |= {"stopped": plain.details["stopped"]} if "stopped" in plain.details else {}
    result = replace(without_claims(plain), assignment={}, profit=None, details=details)
    if verdict.valid:
        return replace(result, status="feasible", assignment=plain.assignment, profit=verdict.profit)
    broken = [violation.message for violation in verdict.violations[:MOST_BROKEN]]
    return replace(result, status="unknown", details=details | {"broken": broken})


def of_own(model: EditedModel, name: str, function: custom.Heuristic, call: Call) -> Result:
    teams, verdict = judge.without_incomplete(model, custom.teams_from(model.instance, function, name, call))
    custom.refuse(name, list(verdict.violations))
    details, seconds = {"variant": model.name}, call.clock.elapsed
    return Result(method=name, assignment=teams, profit=verdict.profit, seconds=seconds, details=details)


def _first_plans(model: EditedModel, start: Teams, clock: Clock) -> Iterator[Teams]:
    """What a search that is cut short falls back on."""
    if start:
        kept = {id: [w for w in dict.fromkeys(team) if (w, id) in model.x] for id, team in start.items()}
        yield judge.without_incomplete(model, {id: team for id, team in kept.items() if team})[0]
    if not (market := Market.of(model.instance)).headed.any():
        plan, _ = running.run(market, "game", Context(clock.share(FLOOR_TIME_SHARE)))
        yield to_assignment(model.instance, market, plan)
