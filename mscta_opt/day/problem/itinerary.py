"""A schedule as each person lives it: when to set out, work, rest and be home."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from mscta_opt.day.problem.case import Case, Tour
from mscta_opt.day.problem.costs import COSTS
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.problem import fields

Row = tuple[str, str | None, float, float, float]  # a stop's kind, subtask, time to set out, start and end
_Rows = Annotated[dict[str, list[Row]], Meta(description="a map from worker id to a list of stops")]


class Stop(NamedTuple):
    """A trip and the subtask at its end, the trip home, or a break."""

    kind: Literal["subtask", "home", "break"]
    worker: str
    subtask: str | None
    sets_out: float  # to a subtask, as late as it can
    start: float
    end: float
    distance: float = 0.0
    cost: float = 0.0


def itinerary(case: Case) -> list[Stop]:
    """By worker, and then in the order of time. Those who are gone keep the subtasks of their history."""
    costs: dict[tuple[str | None, str | None], float] = defaultdict(float)
    for cost in (cost for kind in COSTS for cost in kind(case)):
        costs[cost.worker, cost.subtask] += cost.amount
    stops = [
        stop._replace(cost=costs[stop.worker, stop.subtask]) if stop.subtask else stop
        for tour in case.tours
        for stop in sorted(_stops(case, tour), key=lambda stop: stop.start)
    ]
    present = {tour.worker.id for tour in case.tours}
    return stops + [
        Stop("subtask", worker, id, case.starts[id], case.starts[id], case.end(id))
        for worker, route in case.schedule.routes.items()
        for id in route
        if worker not in present
    ]


def stop_rows(case: Case) -> dict[str, list[Row]]:
    """Each worker's stops as a schedule records them, so that planning again can tell what has changed."""
    rows = defaultdict[str, list[Row]](list)
    for stop in itinerary(case):
        rows[stop.worker].append((stop.kind, stop.subtask, stop.sets_out, stop.start, stop.end))
    return dict(rows)


def stated_stops(schedule: Schedule) -> dict[str, list[Row]] | None:
    stated = schedule.details.get("stops")
    return None if stated is None else fields.convert(stated, _Rows, "details.stops")


def _stops(case: Case, tour: Tour) -> Iterator[Stop]:
    worker, free = tour.worker.id, -math.inf
    taken = zip(case.break_starts(tour), (rest for on_leg in tour.breaks for rest in on_leg), strict=True)
    breaks = [Stop("break", worker, None, start, start, start + rest.duration) for start, rest in taken]
    yield from breaks
    for leg in tour.all_legs:
        distance, trip = (leg.distance, leg.time) if leg.distance < math.inf else (0.0, 0.0)
        if leg.subtask is not None:
            start = case.starts[leg.subtask]
            sets_out = max(free, _departure(start, trip, breaks))
            yield Stop(
                "subtask", worker, leg.subtask, sets_out, start, free := case.end(leg.subtask), distance
            )
        elif tour.worker.returns:
            home = free + trip
            for rest in breaks:
                home += (rest.end - rest.start) * (free <= rest.start < home)
            yield Stop(
                "home", worker, None, free, home, home, distance, case.instance.cost_per_distance * distance
            )


def _departure(due: float, trip: float, breaks: Sequence[Stop]) -> float:
    """The breaks that fall into the trip make it longer."""
    sets_out = due - trip
    for rest in reversed(breaks):
        sets_out -= (rest.end - rest.start) * (sets_out + 1e-6 < rest.end <= due + 1e-6)
    return sets_out
