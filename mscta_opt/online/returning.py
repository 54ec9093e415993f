"""The hindsight optimum for workers who return from their jobs, by annealing and CP-SAT if it is small."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mscta_opt import thresholds
from mscta_opt.day.network.arrays import Routing, profit_of, routing_of
from mscta_opt.day.network.building import day_of
from mscta_opt.day.network.presolve import legs_by_shift
from mscta_opt.day.state import RoutingState
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.online.annealing import Annealer
from mscta_opt.online.ticks import Ticks
from mscta_opt.online.timeline import Dispatch
from mscta_opt.problem.arrays import exact_sum, floats
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found
from mscta_opt.runtime.state import Bounds, Money

PATIENCE_SECONDS = 60.0  # the time allowed when the user set no limit
ANNEALING_SHARE = 0.4  # annealing gets at most this fraction of the remaining time
ANNEALING_SECONDS = 0.005  # and at most this long times the number of subtasks squared


class Best(NamedTuple):
    """A profit and a bound, the batches that earn the profit, and whose word the bound is."""

    bounds: Bounds
    batches: tuple[Dispatch, ...]
    rests_on: tuple[str, ...]

    def bounded_by(self, bound: Money, rests_on: tuple[str, ...]) -> "Best":
        if bound >= self.bounds.bound:
            return self
        return Best(self.bounds._replace(bound=max(bound, self.bounds.profit)), self.batches, rests_on)


def improved(
    instance: Instance, ticks: Ticks, known: Best, settings: Settings, clock: Clock, anneals: bool
) -> Best:
    (bounds, batches, rests_on), count = known, len(instance.subtasks)
    if (
        bounds.is_optimal
        or count > thresholds.HINDSIGHT_MODEL_SUBTASKS
        or not 0 < count * len(instance.workers) <= thresholds.HINDSIGHT_MODEL_PAIRS
    ):
        return known
    from mscta_opt.online.tick_model import TickModel, earliest_ticks, timely_legs

    # Reuse a day's arrays, but with no trips home, and with the budgets that the batches use.
    day, budget = (day_of(instance), floats([subtask.budget for subtask in instance.subtasks]))
    day = day._replace(budget=budget, back=np.zeros_like(day.back), back_span=np.zeros_like(day.back))
    legs = list(timely_legs(day, ticks, legs_by_shift(day)))
    if sum(len(worker_legs.end) for worker_legs in legs) > thresholds.HINDSIGHT_MODEL_LEGS or clock.expired:
        return known

    standing = RoutingState(budget, index_of(instance).by_priority, exact_sum(budget))

    def hear(news: object) -> None:
        match news:
            case Found(routing):
                standing.keep(routing, profit_of(day, routing, day.opens))
            case Bounded(bound):
                standing.tighten(bound, "cp-sat")

    hear(Found(start := _routing_of(instance, batches)))
    standing.tighten(bounds.bound)
    clock = Clock(PATIENCE_SECONDS, clock) if clock.remaining == math.inf else clock
    unproved = clock.until(lambda: standing.is_within(settings.gap))
    if anneals:
        annealing = Clock(min(ANNEALING_SHARE * unproved.remaining, ANNEALING_SECONDS * count**2), unproved)
        for routing in Annealer(day, ticks, legs, int(settings.seed)).improvements(
            _teams_in_order(instance, batches), annealing
        ):
            # The annealer ignores the rules' tolerances, so check its result.
            if earliest_ticks(day, ticks, routing.visits) is not None:
                hear(Found(routing))
    TickModel(day, ticks, legs).solve(standing.incumbent, settings, hear, unproved)
    if (best := standing.incumbent) is not start and best is not None:
        tick, teams_at = earliest_ticks(day, ticks, best.visits), defaultdict[float, Teams](dict)
        assert tick is not None
        for w, t in best.visits.tolist():
            teams_at[float(tick[t])].setdefault(instance.subtasks[t].id, []).append(instance.workers[w].id)
        batches = tuple(Dispatch(k * ticks.interval, teams_at[k]) for k in sorted(teams_at))
    return Best(standing.bounds, batches, ("cp-sat",) if standing.rests_on == "cp-sat" else rests_on)


def _teams_in_order(instance: Instance, batches: tuple[Dispatch, ...]) -> list[tuple[int, tuple[int, ...]]]:
    """Return each subtask with its team, in order of dispatch, and prerequisites first within a batch."""
    index, sent = index_of(instance), []
    for batch in batches:
        teams = {index.subtasks[id]: team for id, team in batch.assignment.items()}
        sent += [(t, tuple(index.workers[id] for id in teams[t])) for t in index.order if t in teams]
    return sent


def _routing_of(instance: Instance, batches: tuple[Dispatch, ...]) -> Routing:
    visits = [(w, t) for t, team in _teams_in_order(instance, batches) for w in team]
    return routing_of(sorted(visits, key=lambda visit: visit[0]))
