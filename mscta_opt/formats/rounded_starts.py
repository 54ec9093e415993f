"""From the starts that a handout shows, which are rounded or left blank, to exact ones."""

import math

from mscta_opt.problem.day.case import Case
from mscta_opt.problem.day.checker import check_schedule
from mscta_opt.problem.day.past import Past
from mscta_opt.problem.instance import index_of
from mscta_opt.problem.schedule import Schedule

HALF_A_MINUTE = 0.5 + 1e-9  # handouts round clock times to the minute
MOST_RETOLD = 20

Routes = dict[str, list[str]]
Starts = dict[str, float]


def unrounded(routes: Routes, shown: Starts, past: Past) -> Schedule:
    """Starts that show as those given, chosen so that rounding breaks no rule and costs no lateness."""
    instance, index = past.instance, index_of(past.instance)
    every = {id: shown.get(id, 0.0) for route in routes.values() for id in route}
    known = {
        worker: [id for id in dict.fromkeys(route) if id in index.subtasks]
        for worker, route in routes.items()
        if worker in index.workers
    }
    slack = HALF_A_MINUTE if instance.epoch else 1e-6
    latest = {id: shown.get(id, math.inf) + slack for route in known.values() for id in route}

    def put_off(starts: Starts) -> Starts:
        for _ in range(2):  # a start that was blank may have moved into another shift, or past a break
            leeway = {id: latest[id] - starts[id] for id in latest}
            exact = Case(instance, Schedule(routes=known, starts=starts), past, leeway).starts
            starts = {id: exact[id] for id in latest}
        return starts

    def shortcomings(starts: Starts) -> tuple[int, float]:
        verdict = check_schedule(instance, Schedule(routes=known, starts=starts), past)
        return len(verdict.violations), -round(verdict.profit, 6)

    floors: Starts = {}
    for route in known.values():
        after = -math.inf
        for id in route:
            opening = shown[id] - slack if id in shown else max(after, instance.task_of(id).arrival)
            after = floors[id] = max(opening, floors.get(id, -math.inf))
    earliest = put_off(floors)
    best = min(
        put_off({id: max(earliest[id], shown.get(id, -math.inf)) for id in latest}),
        earliest,
        key=shortcomings,
    )
    # What is broken anyway is told in the sheet's own times.
    broken = check_schedule(instance, Schedule(routes=known, starts=best), past).violations
    for id in [id for id in latest if id in shown and any(own.subtask == id for own in broken)][:MOST_RETOLD]:
        best = trial if shortcomings(trial := best | {id: shown[id]})[0] == len(broken) else best
    return Schedule(routes=routes, starts=every | best)
