"""What one batch leaves out of a day's work, or ignores in it."""

from collections.abc import Iterator
from math import inf

from mscta_opt.errors import some
from mscta_opt.problem import travel
from mscta_opt.problem.checker import exceeds
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.result import Teams

MOST_NAMED = 6


def omissions(instance: Instance, teams: Teams) -> Iterator[str]:
    now, workers = instance.now, instance.workers
    deadline = {t.id: instance.task_of(t.id).arrival + t.wait for t in instance.subtasks}
    absent = [w.id for w in workers if exceeds(w.arrival, now) or exceeds(now, w.leaves)]
    closed = [
        id for id in deadline if exceeds(now, deadline[id]) or exceeds(instance.task_of(id).arrival, now)
    ]
    starts = _starts(instance, teams)
    overtime = [
        worker
        for id, start in starts.items()
        for worker in teams[id]
        if exceeds(start + instance.subtask(id).duration, instance.worker(worker).leaves)
    ]
    late = [id for id, start in starts.items() if exceeds(start, deadline[id])]
    early = [id for id, start in starts.items() if exceeds(instance.subtask(id).opens, start)]
    held = {skill for worker in workers for skill in worker.skills}
    is_timed = (
        instance.epoch or any(t.duration for t in instance.subtasks) or any(w.leaves < inf for w in workers)
    )
    left = [t.id for t in instance.subtasks if is_timed and t.id not in teams and t.skills <= held]
    for names, what in (
        (absent, "leaves out {}, who are not on duty then"),
        (closed, "leaves out {}, which are not open then"),
        (overtime, "ignores that {} would work past the end of the shift"),
        (late, "ignores that {} would start too late, after a prerequisite"),
        (early, "ignores that {} cannot start yet"),
        (sorted(set(left).difference(closed)), "gives each person one job, and leaves {} undone"),
    ):
        if names:
            yield what.format(some(names, MOST_NAMED))


def _starts(instance: Instance, teams: Teams) -> dict[str, float]:
    """When each team would really begin."""
    starts: dict[str, float] = {}
    for subtask in map(instance.subtasks.__getitem__, index_of(instance).order):
        if team := teams.get(subtask.id):
            trip = max(travel.leg_time(instance, w, None, subtask.id) for w in team)
            ends = (starts[before] + instance.subtask(before).duration for before in subtask.depends_on)
            starts[subtask.id] = max([instance.now + trip, *ends])
    return starts
