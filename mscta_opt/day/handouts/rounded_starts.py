"""From the starts that a handout shows, which are rounded or left blank, to exact ones."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from mscta_opt.day.problem.case import Case
from mscta_opt.day.problem.checker import check_schedule
from mscta_opt.day.problem.itinerary import itinerary
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.formats.listings import Row
from mscta_opt.problem.instance import index_of

MOST_RETOLD = 20
HAIR = 1e-8  # of a minute, which is within the checker's slack

Routes = dict[str, list[str]]
Starts = dict[str, float]
Span = tuple[float, float]


def unrounded(routes: Routes, shown: Starts, rows: Sequence[Row], past: Past) -> Schedule:
    """Starts that show as those given, chosen so that rounding breaks no rule and costs no lateness.

    The times that follow from them, such as when to set out, also show as in the `rows` wherever they can.
    """
    index = index_of(past.instance)
    every = {id: shown.get(id, 0.0) for route in routes.values() for id in route}
    known = {
        worker: [id for id in dict.fromkeys(route) if id in index.subtasks]
        for worker, route in routes.items()
        if worker in index.workers
    }
    spans = {
        id: _showing_as(start) if past.instance.epoch else (start - 1e-6, start + 1e-6)
        for id, start in shown.items()
    }
    best, broken = _fitted(known, shown, spans, past)
    if past.instance.epoch:
        case = Case(past.instance, Schedule(routes=known, starts=best), past)
        for id, (low, high) in _evidence(case, rows):
            if id in spans and max(low, spans[id][0]) <= min(high, spans[id][1]):
                spans[id] = max(low, spans[id][0]), min(high, spans[id][1])
        closer, broken_then = _fitted(known, shown, spans, past)
        best = closer if broken_then <= broken else best
    return Schedule(routes=routes, starts=every | best)


def _showing_as(minute: float, offset: float = 0.0) -> Span:
    """The starts for which the time `offset` later is rounded to this minute."""
    low, high = (round(minute + half - offset, 9) for half in (-0.5, 0.5))
    return low + HAIR * (round(low + offset) != minute), high - HAIR * (round(high + offset) != minute)


def _evidence(case: Case, rows: Sequence[Row]) -> Iterator[tuple[str, Span]]:
    """Where each time in the rows puts the start that it follows from, unless it is out of date."""
    rows_of, id = defaultdict(list), ""
    for row in rows:
        for worker in row.crew:
            rows_of[worker, row.kind, row.subtask].append(row)
    for stop in (stop for stop in itinerary(case) if stop.kind != "break"):
        id = stop.subtask or id  # a trip home follows from the subtask before it
        for row in rows_of[stop.worker, stop.kind, stop.subtask or ""]:
            other = (row.end, stop.end) if stop.subtask else (row.start, stop.start)
            for minute, time in (other, (row.sets_out, stop.sets_out)):
                if minute is not None and abs(minute - time) < 2:
                    yield id, _showing_as(minute, time - case.starts[id])


def _fitted(routes: Routes, shown: Starts, spans: dict[str, Span], past: Past) -> tuple[Starts, int]:
    """The best starts within the spans, and how many rules they break."""
    instance = past.instance
    spans = {id: spans.get(id, (-math.inf, math.inf)) for route in routes.values() for id in route}

    def within_span(id: str, start: float) -> float:
        return min(max(start, spans[id][0]), spans[id][1])

    def put_off(starts: Starts) -> Starts:
        for _ in range(2):  # a start that was blank may have moved into another shift, or past a break
            leeway = {id: spans[id][1] - starts[id] for id in spans}
            exact = Case(instance, Schedule(routes=routes, starts=starts), past, leeway).starts
            starts = {id: within_span(id, exact[id]) for id in spans}
        return starts

    def shortcomings(starts: Starts) -> tuple[int, float]:
        verdict = check_schedule(instance, Schedule(routes=routes, starts=starts), past)
        return len(verdict.violations), -round(verdict.profit, 6)

    floors: Starts = {}
    for route in routes.values():
        after = -math.inf
        for id in route:
            opening = spans[id][0] if id in shown else max(after, instance.task_of(id).arrival)
            after = floors[id] = max(opening, floors.get(id, -math.inf))
    earliest = put_off(floors)
    nearest = {id: within_span(id, shown[id]) for id in spans if id in shown}
    best = min(
        put_off({id: max(earliest[id], nearest.get(id, -math.inf)) for id in spans}),
        earliest,
        key=shortcomings,
    )
    # What is broken anyway is told in the sheet's own times.
    broken = check_schedule(instance, Schedule(routes=routes, starts=best), past).violations
    for id in [id for id in nearest if any(violation.subtask == id for violation in broken)][:MOST_RETOLD]:
        best = trial if shortcomings(trial := best | {id: nearest[id]})[0] == len(broken) else best
    return best, len(broken)
