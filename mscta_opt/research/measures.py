"""What a plan achieves besides profit. A plan is a result, a schedule or a time line."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import fsum
from statistics import fmean
from typing import NamedTuple

from mscta_opt.day.problem.checker import judge_schedule
from mscta_opt.day.problem.itinerary import itinerary
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.online.timeline import Dispatch, Hindsight, Simulation
from mscta_opt.problem import travel
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.result import Result

Outcome = Result | Schedule | Simulation | Hindsight
ROUNDING = 1e-14  # the share by which two plans of one worth may differ, once their profits are doubles


class _Trip(NamedTuple):
    worker: str
    subtask: str | None  # None on the way home
    distance: float
    start: float  # of the subtask


def measures_of(instance: Instance, outcome: Outcome) -> dict[str, float]:
    """By the names in `study_rows.MEASURES`. A plan that sends nobody has no waiting and no evenness."""
    if isinstance(outcome, Schedule):
        case = judge_schedule(instance, outcome).case
        stops = [stop for stop in itinerary(case) if stop.kind != "break"] if case else []
        trips = [_Trip(stop.worker, stop.subtask, stop.distance, stop.start) for stop in stops]
    elif isinstance(outcome, Result):
        trips = list(_trips(instance, [Dispatch(instance.now, outcome.assignment)], workers_move=False))
    else:
        trips = list(_trips(instance, outcome.batches, workers_move=True))
    starts = {trip.subtask: trip.start for trip in trips if trip.subtask is not None}
    whole = (task for task in instance.tasks if task.subtasks and all(t.id in starts for t in task.subtasks))
    measures = {
        "subtasks": len(starts),
        "tasks": sum(1 for _ in whole),
        "travel": fsum(t.distance for t in trips),
    }
    if starts:
        measures["waiting"] = fmean(start - instance.task_of(id).arrival for id, start in starts.items())
        measures["evenness"] = _evenness(
            instance, [(t.worker, t.subtask) for t in trips if t.subtask is not None]
        )
    return measures


def priority_of(instance: Instance, outcome: Outcome) -> int:
    """The priority of the subtasks that it completes. Under that aim it stands for the made-up profit."""
    if isinstance(outcome, Result | Schedule):
        completed = list(outcome.assignment if isinstance(outcome, Result) else outcome.starts)
    else:
        completed = [id for batch in outcome.batches for id in batch.assignment]
    return sum(instance.subtask(id).priority for id in completed)


def most_priority(instance: Instance, reached: int, status: str) -> int:
    """A bound on the priority of any plan, after a search that reached this much and ended in this status."""
    return reached if status == "optimal" else sum(subtask.priority for subtask in instance.subtasks)


def _evenness(instance: Instance, visits: list[tuple[str, str]]) -> float:
    """Jain's index of all the workers' loads: the time worked or, where work takes none, the subtasks."""
    is_timed = any(instance.subtask(id).duration for _, id in visits)
    loads: Counter[str] = Counter()
    for worker, id in visits:
        loads[worker] += instance.subtask(id).duration if is_timed else 1  # type: ignore[assignment]
    return fsum(loads.values()) ** 2 / (len(instance.workers) * fsum(load**2 for load in loads.values()))


def _trips(instance: Instance, batches: Sequence[Dispatch], workers_move: bool) -> Iterator[_Trip]:
    """A variant may waive a prerequisite, or give a worker several subtasks, each costed from one place."""
    rank = {instance.subtasks[t].id: rank for rank, t in enumerate(index_of(instance).order)}
    places: dict[str, str] = {}
    ends: dict[str, float] = {}
    for batch in batches:
        for id in sorted(batch.assignment, key=rank.__getitem__):
            subtask, legs = instance.subtask(id), [(w, places.get(w), id) for w in batch.assignment[id]]
            gathered = batch.time + max(travel.leg_time(instance, *leg) for leg in legs)
            start = max([gathered, *(ends[before] for before in subtask.depends_on if before in ends)])
            ends[id] = start + subtask.duration
            if workers_move:
                places |= dict.fromkeys(batch.assignment[id], id)
            yield from (_Trip(leg[0], id, travel.leg_distance(instance, *leg), start) for leg in legs)
