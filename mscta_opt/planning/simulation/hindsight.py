"""The best time line for one who knows every arrival, and keeps the same ticks and rules."""

import math
import warnings
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mscta_opt.clock import Clock, Expired
from mscta_opt.exact.compact.runs import Engine, solve_whole
from mscta_opt.exact.compact.tunings import FIRST_LOOK, SMALL_NODES, SMALL_PAIRS
from mscta_opt.exact.parts.components import beyond_matching, split
from mscta_opt.exact.parts.part import CLOSED_GAP, RESOLUTION, Money, Part, exact_total, joined_plan, rounded
from mscta_opt.exact.parts.presolve import drop_impossible, presolve
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.strategy import solve_parts
from mscta_opt.planning.simulation.returning import improved
from mscta_opt.planning.simulation.roaming import roaming_bound
from mscta_opt.planning.simulation.ticks import Ticks
from mscta_opt.planning.simulation.timed_model import TimedModel
from mscta_opt.planning.simulation.windows import Windows
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import to_assignment, to_plan
from mscta_opt.problem.result import Teams, is_proved
from mscta_opt.problem.timeline import Dispatch, Hindsight, Simulation

RELAXATION_TIME_SHARE = 0.4


def look_back(
    instance: Instance, ticks: Ticks, run: Simulation, settings: Settings, clock: Clock
) -> Hindsight:
    """Out of time, the run itself is the best time line known."""
    batches = tuple(Dispatch(batch.time, batch.assignment) for batch in run.batches if batch.assignment)
    profit, bound = run.profit, math.fsum(subtask.budget for subtask in instance.subtasks)
    with suppress(Expired):
        if run.serve_once:
            profit, bound, batches = _serving_once(instance, ticks, run, settings, clock)
        else:
            bound = min(bound, roaming_bound(instance, ticks, settings, clock))
            profit, bound, batches = improved(instance, ticks, (profit, bound, batches), settings, clock)
    proved = is_proved(profit, bound)
    least, most = (min(1.0, run.profit / best) if best > 0 else 1.0 for best in (bound, profit))
    return Hindsight(
        status="optimal" if proved else "feasible",
        profit=profit,
        bound=bound,
        ratio=most if proved else least,
        ratio_at_most=most,
        batches=batches,
    )


def _serving_once(
    instance: Instance, ticks: Ticks, run: Simulation, settings: Settings, clock: Clock
) -> tuple[float, float, tuple[Dispatch, ...]]:
    windows = Windows.of(instance, ticks, clock)
    whole = windows.market
    sent = {subtask: team for batch in run.batches for subtask, team in batch.assignment.items()}
    chosen = flags(whole.pair_count, to_plan(instance, whole, sent))
    parts = sorted(map(Part, split(drop_impossible(whole))), key=lambda part: part.market.pair_count)
    for part in parts:
        part.offer(np.flatnonzero(chosen[part.market.origin]))
    for position, part in enumerate(parts):
        share = part.market.pair_count / sum(rest.market.pair_count for rest in parts[position:])
        with suppress(Expired):
            _solve(part, windows.within(part.market), settings, clock.share(math.sqrt(share)))
    for failure in dict.fromkeys(failure for part in parts for failure in part.failures):
        warnings.warn(failure, RuntimeWarning, stacklevel=4)

    plan = joined_plan(parts)
    tick, teams_at = windows.schedule(plan).tolist(), defaultdict[float, Teams](dict)
    for subtask, team in to_assignment(instance, whole, plan).items():
        teams_at[tick[instance._subtask_index[subtask]]][subtask] = team
    batches = tuple(Dispatch(tick * ticks.interval, teams) for tick, teams in sorted(teams_at.items()))
    profit = exact_total([part.exact_profit for part in parts])
    return *rounded(profit, exact_total([_bound(part) for part in parts])), batches


def _bound(part: Part) -> Money:
    """No tolerance is a share of 0. So a bound that is dust beside every budget counts as 0."""
    least = part.market.budget[part.market.budget > 0].min(initial=np.inf)
    return 0.0 if part.exact_profit == 0 and part.bound <= RESOLUTION * least else part.exact_bound


def _solve(part: Part, windows: Windows, settings: Settings, clock: Clock) -> None:
    """First as one batch in which every pair is valid, which is a relaxation. Then with the ticks."""
    market = part.market
    never_clash = not len(beyond_matching(market)) or windows.first.max() <= windows.last.min()
    early = clock if never_clash else clock.share(RELAXATION_TIME_SHARE)
    relaxed = list(map(Part, split(presolve(market, early))))
    solve_parts(relaxed, replace(settings, fast=not never_clash), early)
    part.offer(windows.timely(market.origin.searchsorted(joined_plan(relaxed))))
    part.claim("relaxation", exact_total([piece.exact_bound for piece in relaxed]))
    part.failures += (failure for piece in relaxed for failure in piece.failures)

    engines = [Engine(backend, threads=settings.threads) for backend in ("highs", "cp-sat")]
    if market.pair_count <= SMALL_PAIRS:
        engines.insert(0, FIRST_LOOK.within_nodes(SMALL_NODES))
    for engine in engines[-1:] if part.is_ill_scaled else engines:
        if not (clock.expired or part.is_within(max(settings.gap, 10 * CLOSED_GAP))):
            solve_whole(part, engine, settings, clock, TimedModel(windows))
