"""What a day costs, history included. Each function yields one kind of cost."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mscta_opt.day.problem.case import Case
from mscta_opt.problem import travel


class Cost(NamedTuple):
    amount: float
    subtask: str | None = None  # that it is for, if any
    worker: str | None = None


def legs(case: Case) -> Iterator[Cost]:
    """A leg that has no distance is a violation, or history, and costs nothing."""
    instance = case.instance
    for leg in (leg for tour in case.tours for leg in tour.all_legs if leg.distance < math.inf):
        if leg.subtask is None:
            yield Cost(instance.cost_per_distance * leg.distance, None, leg.worker.id)
        else:
            yield Cost(
                travel.leg_cost(instance, leg.worker.id, leg.subtask, leg.distance),
                leg.subtask,
                leg.worker.id,
            )


def call_outs(case: Case) -> Iterator[Cost]:
    """Each is put down to the first subtask of its shift."""
    for tour in case.tours:
        if tour.worker.call_out:
            yield Cost(tour.worker.call_out, tour.all_legs[0].subtask, tour.worker.id)


def penalties(case: Case) -> Iterator[Cost]:
    for tour in case.tours if case.instance.penalties else ():
        penalty = (case.instance.penalties or {}).get(tour.worker.id, {})
        yield from (
            Cost(penalty[id], id, tour.worker.id)
            for id in (*tour.outset.history, *tour.route)
            if id in penalty
        )


def lateness(case: Case) -> Iterator[Cost]:
    late = lateness_of(case)
    yield from (Cost(case.instance.subtask(id).late_cost * late[id], id) for id in late)
    if late:
        yield Cost(case.instance.worst_late_cost * max(late.values()))


def lateness_of(case: Case) -> dict[str, float]:
    """For each subtask that is late. Nobody knows when one that is merely marked as done began."""
    beyond = {
        id: case.starts[id] - case.instance.subtask(id).late_after for id in (*case.past.teams, *case.fresh)
    }
    return {id: late for id, late in beyond.items() if late > 0}


COSTS: tuple[Callable[[Case], Iterator[Cost]], ...] = (legs, call_outs, penalties, lateness)
