"""The distance, time and cost of one trip, by ids. A way that a table leaves out is infinitely long.

`before` is the subtask that the worker comes from, or None for the worker's own place.
"""

import math
from collections.abc import Iterable

from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.instance import SLACK, Instance
from mscta_opt.problem.metrics import measured


def leg_distance(instance: Instance, worker: str, before: str | None, subtask: str) -> float:
    if before is None:
        return instance.distance(worker, subtask)
    if instance.distances is not None:
        return (instance.between or {}).get(before, {}).get(subtask, math.inf)
    return measured(instance.metric, instance.subtask(before), instance.subtask(subtask))


def leg_time(instance: Instance, worker: str, before: str | None, subtask: str) -> float:
    if instance.travel_times is None:
        return leg_distance(instance, worker, before, subtask) / instance.worker(worker).speed
    row = instance.travel_times.get(worker) if before is None else (instance.between_times or {}).get(before)
    return (row or {}).get(subtask, math.inf)


def leg_cost(instance: Instance, worker: str, subtask: str, distance: float) -> float:
    person = instance.worker(worker)
    return (
        instance.cost_per_distance * distance + person.fee + person.wage * instance.subtask(subtask).duration
    )


def home_distance(instance: Instance, worker: str, subtask: str) -> float:
    """The trip that ends a shift, which is 0 for a worker who does not return."""
    return _back_distance(instance, worker, subtask) if instance.worker(worker).returns else 0.0


def home_time(instance: Instance, worker: str, subtask: str) -> float:
    return back_time(instance, worker, subtask) if instance.worker(worker).returns else 0.0


def back_time(instance: Instance, worker: str, subtask: str) -> float:
    """How long the way home takes, whether or not the worker returns within the shift."""
    if instance.travel_times is None:
        distance = _back_distance(instance, worker, subtask)
        return distance / instance.worker(worker).speed if distance < math.inf else math.inf
    return (instance.back_times or {}).get(subtask, {}).get(worker, leg_time(instance, worker, None, subtask))


def _back_distance(instance: Instance, worker: str, subtask: str) -> float:
    """Where `back` is silent, the way out stands in."""
    return (instance.back or {}).get(subtask, {}).get(worker, instance.distance(worker, subtask))


def cost_limit(instance: Instance, subtask: Subtask) -> float:
    """The most that one trip to the subtask may cost."""
    return math.inf if instance.budget_rule == "none" else subtask.budget * (1 + SLACK)


def outlay(instance: Instance, worker: str, subtask: str) -> float:
    """What the budget rule counts of a pair in one batch, where everyone comes from their own place."""
    return leg_cost(instance, worker, subtask, instance.distance(worker, subtask))


def pair_cost(instance: Instance, worker: str, subtask: str) -> float:
    """What a pair takes from the profit of one batch: its outlay and its penalty."""
    return outlay(instance, worker, subtask) + (instance.penalties or {}).get(worker, {}).get(subtask, 0.0)


def team_cost(instance: Instance, subtask: str, team: Iterable[str]) -> float:
    """In one batch, penalties included."""
    return math.fsum(pair_cost(instance, worker, subtask) for worker in team)
