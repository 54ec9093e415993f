"""The best time line for workers who return from their jobs, where it is small enough to solve."""

import math
from collections import defaultdict

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.exact.parts.part import rounded
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.programs.requests import Report
from mscta_opt.planning.day.arrays import day_of, leg_costs, legs_of
from mscta_opt.planning.day.presolve import legs_by_worker
from mscta_opt.planning.simulation.ticks import Ticks
from mscta_opt.problem.arrays import ints
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams, is_proved
from mscta_opt.problem.timeline import Dispatch

MOST_SUBTASKS, MOST_PAIRS, MOST_LEGS = 300, 20_000, 10_000
PATIENCE_SECONDS = 60.0  # with no time limit

Best = tuple[float, float, tuple[Dispatch, ...]]  # a profit, a bound, and the batches that earn it


def improved(instance: Instance, ticks: Ticks, known: Best, settings: Settings, clock: Clock) -> Best:
    profit, bound, batches = known
    count = len(instance.subtasks)
    if (
        is_proved(profit, bound)
        or count > MOST_SUBTASKS
        or not 0 < count * len(instance.workers) <= MOST_PAIRS
    ):
        return known
    from mscta_opt.planning.simulation.tick_model import TickModel, earliest_ticks, timely_legs

    day = day_of(instance)
    day = day._replace(back=np.zeros_like(day.back), back_span=np.zeros_like(day.back))
    legs = list(timely_legs(day, ticks, legs_by_worker(day)))
    if sum(len(own.end) for own in legs) > MOST_LEGS or clock.expired:
        return known
    clock = Clock(PATIENCE_SECONDS, clock) if clock.remaining == math.inf else clock

    def on_report(news: Report) -> bool:
        nonlocal profit, bound, batches
        if news.visits is not None and (tick := earliest_ticks(day, ticks, news.visits)) is not None:
            worker, subtask = news.visits.T
            costs = leg_costs(day, worker, subtask, legs_of(day, news.visits)[1])
            if (earned := math.fsum([*day.budget[np.unique(subtask)].tolist(), *(-costs).tolist()])) > profit:
                teams_at = defaultdict[float, Teams](dict)
                for w, t in news.visits.tolist():
                    teams_at[float(tick[t])].setdefault(instance.subtasks[t].id, []).append(
                        instance.workers[w].id
                    )
                profit, batches = (
                    earned,
                    tuple(Dispatch(k * ticks.interval, teams_at[k]) for k in sorted(teams_at)),
                )
        if news.bound is not None and is_proved(news.bound, profit) and news.bound > -math.inf:
            bound = min(bound, news.bound)
        return clock.expired or (settings.gap > 0 and bound - profit <= settings.gap * abs(bound))

    sent = [
        (instance._worker_index[worker], instance._subtask_index[subtask])
        for batch in batches
        for subtask, team in batch.assignment.items()
        for worker in team
    ]
    start = ints(sorted(sent, key=lambda visit: visit[0])).reshape(-1, 2)
    TickModel(day, ticks, legs).solve(start, profit, settings, clock, on_report)
    return *rounded(profit, max(profit, bound)), batches
