"""The hindsight (offline) optimum: the best plan with every arrival known, under the same ticks and rules."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from mscta_opt import thresholds
from mscta_opt.errors import InputError
from mscta_opt.exact.parts.compact import FIRST_LOOK, FIRST_LOOK_NODES, Engine, solve_whole
from mscta_opt.exact.parts.components import beyond_matching, split
from mscta_opt.exact.parts.part import Part, joined_plan
from mscta_opt.exact.parts.presolve import drop_impossible, presolve
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.solve import METHODS
from mscta_opt.exact.strategy import solve_briefly, solve_parts
from mscta_opt.online.loop import run_policy
from mscta_opt.online.platform import Platform
from mscta_opt.online.policy import Policy
from mscta_opt.online.returning import Best, improved
from mscta_opt.online.roaming import roaming_bound
from mscta_opt.online.ticks import Ticks
from mscta_opt.online.timed_model import TimedModel
from mscta_opt.online.timeline import Dispatch, Hindsight, Simulation
from mscta_opt.online.windows import Windows
from mscta_opt.problem import travel
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.conclusion import Conclusion, conclude, money, percent, priority_line
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.market import to_assignment, to_plan
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.state import (
    CLOSED_GAP,
    OWN_SEARCH,
    Bounds,
    Money,
    Witness,
    bounds_of,
    exact_total,
    stake_of,
)

RELAXATION = "relaxation"  # the source of a bound that is the sum of several others
RELAXATION_TIME_SHARE = 0.4
SERVING_ONCE_SHARE = 0.85
# Each of these steps takes the lesser of its seconds and its share of the time left.
GLIMPSE_SECONDS, GLIMPSE_SHARE = 10.0, 0.15
POLICIES_SECONDS, POLICIES_SHARE = 60.0, 0.5


def look_back(
    instance: Instance, ticks: Ticks, run: Simulation, settings: Settings, clock: Clock
) -> Hindsight:
    """Return the hindsight optimum, or bounds on it, and the run's ratio to it.

    A first search starts from the run. If it leaves a gap, a second starts from the best of the built-in
    policies. Where workers serve once, the first search seldom needs that help, so it gets most of the time.
    """
    seconds = min(GLIMPSE_SECONDS, GLIMPSE_SHARE * clock.remaining)
    first_look = clock.share(SERVING_ONCE_SHARE) if run.serve_once else Clock(seconds, clock)
    best = _search(instance, ticks, run, settings, first_look)
    if not best.bounds.is_within(settings.gap):
        runs = [run, *_built_in_runs(instance, ticks, run, settings, clock)]
        again = _search(
            instance, ticks, max(runs, key=lambda candidate: candidate.profit), settings, clock, anneals=True
        )
        best, other = (again, best) if again.bounds.profit >= best.bounds.profit else (best, again)
        best = best.bounded_by(other.bounds.bound, other.rests_on)
    conclusion = conclude(best.bounds, best.rests_on, clock.cause if clock.expired else "")
    least, most = (
        min(1.0, run.profit / whole) if whole and whole > 0 else 1.0
        for whole in (conclusion.bound, conclusion.profit)
    )
    ratio = most if conclusion.is_settled else least
    return Hindsight(**vars(conclusion), ratio=ratio, ratio_at_most=most, batches=best.batches)


def hindsight_line(instance: Instance, best: Hindsight) -> str:
    """The verdict on a search that was made in this run, in the terms of the instance's aim."""
    conclusion = Conclusion(best.status, best.profit, best.bound, best.gap, best.rests_on, best.stopped)
    if instance.aim == "priority":
        done = [id for batch in best.batches for id in batch.assignment]
        cost = float(_income(instance, best.batches)[1])
        return f"In hindsight, {priority_line(instance, conclusion, done, cost)}"
    limit = f"no time line earns more than {money(best.bound)} (gap {percent(best.gap)})"
    return conclusion.sentence(f"Hindsight earns {money(best.profit)}", limit)


def _income(instance: Instance, batches: Sequence[Dispatch]) -> tuple[Money, Money]:
    """The budgets that a time line earns and its costs, each added up with no rounding."""
    budgets, costs, last_job = [], [], dict[str, str]()
    for id, team in (sent for batch in batches for sent in batch.assignment.items()):
        budgets.append(instance.subtask(id).budget)
        for worker in team:
            distance = travel.leg_distance(instance, worker, last_job.get(worker), id)
            costs.append(travel.leg_cost(instance, worker, id, distance))
            last_job[worker] = id
    return exact_total(budgets), exact_total(costs)


def _built_in_runs(
    instance: Instance, ticks: Ticks, run: Simulation, settings: Settings, clock: Clock
) -> Iterator[Simulation]:
    """Yield the runs of as many built-in policies as there is time for, the strongest first."""
    options = {"seed": settings.seed, "threads": settings.threads}
    methods = dict.fromkeys(["task-game", "exact", "threshold", *METHODS])
    share = Clock(min(POLICIES_SECONDS, POLICIES_SHARE * clock.remaining), clock)
    for priority, method in product([run.priority, not run.priority], methods):
        try:
            share.checkpoint()
            platform = Platform(instance, ticks, run.serve_once)
            yield run_policy(platform, Policy(method, priority, options, share))
        except (Expired, InputError):  # a method may refuse the instance
            continue
        except KeyboardInterrupt:
            clock.stop()


def _search(
    instance: Instance, ticks: Ticks, run: Simulation, settings: Settings, clock: Clock, anneals: bool = False
) -> Best:
    """Search from a run, and return the profit and bound with the best batches, at worst the run's own."""
    batches = tuple(Dispatch(batch.time, batch.assignment) for batch in run.batches if batch.assignment)
    budgets, cost = _income(instance, batches)
    stake = stake_of(cost if index_of(instance).by_priority else budgets - cost, cost)
    ceiling = exact_total([subtask.budget for subtask in instance.subtasks])
    best = Best(Bounds(budgets - cost, ceiling, stake), batches, (OWN_SEARCH,))
    with suppress(Expired):
        if run.serve_once:
            return _serving_once(instance, ticks, run, settings, clock)
        best = best.bounded_by(*roaming_bound(instance, ticks, settings, clock))
        return improved(instance, ticks, best, settings, clock, anneals)
    return best


def _serving_once(
    instance: Instance, ticks: Ticks, run: Simulation, settings: Settings, clock: Clock
) -> Best:
    windows = Windows.of(instance, ticks, clock)
    whole = windows.market
    sent = {subtask: team for batch in run.batches for subtask, team in batch.assignment.items()}
    chosen = flags(whole.pair_count, to_plan(instance, whole, sent))
    parts = sorted(map(Part, split(drop_impossible(whole))), key=lambda part: part.market.pair_count)
    for part in parts:
        part.offer(np.flatnonzero(chosen[part.market.origin]))
    relaxations: dict[Part, list[Part]] = {}
    for position, part in enumerate(parts):
        share = part.market.pair_count / sum(rest.market.pair_count for rest in parts[position:])
        with suppress(Expired):
            own_windows, own_clock = windows.within(part.market), clock.share(math.sqrt(share))
            relaxations[part] = _relax(part, own_windows, settings, own_clock)
            _solve_timed(part, own_windows, settings, own_clock)
    for part in parts:
        if not bounds_of(parts).is_within(settings.gap):
            _close_exactly(part, windows.within(part.market), settings, clock)
    for failure in dict.fromkeys(failure for part in parts for failure in part.failures):
        warnings.warn(failure, RuntimeWarning, stacklevel=4)

    plan = joined_plan(parts)
    tick, teams_at = windows.schedule(plan).tolist(), defaultdict[float, Teams](dict)
    for subtask, team in to_assignment(instance, whole, plan).items():
        teams_at[tick[index_of(instance).subtasks[subtask]]][subtask] = team
    batches = tuple(Dispatch(tick * ticks.interval, teams) for tick, teams in sorted(teams_at.items()))
    sources = (
        piece.rests_on
        for part in parts
        for piece in (relaxations[part] if part.rests_on == RELAXATION else [part])
    )
    return Best(bounds_of(parts), batches, tuple(sources) or (OWN_SEARCH,))


def _relax(part: Part, windows: Windows, settings: Settings, clock: Clock) -> list[Part]:
    """Solve a part as one batch that ignores the ticks, and return the pieces into which that batch falls."""
    market = part.market
    never_clash = not len(beyond_matching(market)) or windows.first.max() <= windows.last.min()
    early = clock if never_clash else clock.share(RELAXATION_TIME_SHARE)
    relaxed = list(map(Part, split(presolve(market, early))))
    (solve_parts if never_clash else solve_briefly)(relaxed, settings, early)
    part.offer(windows.timely(market.origin.searchsorted(joined_plan(relaxed))))
    part.claim(Witness(RELAXATION, None), exact_total([piece.exact_bound for piece in relaxed]))
    part.failures += (failure for piece in relaxed for failure in piece.failures)
    return relaxed


def _solve_timed(part: Part, windows: Windows, settings: Settings, clock: Clock) -> None:
    """Solve a part by the time-indexed MILP."""
    engines = [Engine(backend, threads=settings.threads) for backend in ("highs", "cp-sat")]
    if part.market.pair_count <= thresholds.HIGHS_IN_PROCESS:
        engines.insert(0, FIRST_LOOK.within_nodes(FIRST_LOOK_NODES))
    for engine in engines[-1:] if part.is_ill_scaled else engines:
        if not (clock.expired or part.is_within(settings.gap, closed=10 * CLOSED_GAP)):
            solve_whole(part, engine, settings, clock, TimedModel(windows))


def _close_exactly(part: Part, windows: Windows, settings: Settings, clock: Clock) -> None:
    """Use CP-SAT, whose bounds have no rounding error, to close a gap too small for floating point."""
    if part.incumbent is not None and part.is_within(settings.gap, closed=10 * CLOSED_GAP):
        (exact := Part(part.market, for_proof=True)).offer(part.incumbent)
        exact.on_plan = part.offer
        solve_whole(exact, Engine("cp-sat", threads=settings.threads), settings, clock, TimedModel(windows))
        part.claim(Witness(exact.rests_on, None), exact.exact_bound)
        part.failures += exact.failures
