"""People write a day's work in tables, and may take the plan of one batch for the plan of that day."""

from collections.abc import Iterator
from math import inf

from mscta_opt.errors import InputError, some, warn
from mscta_opt.problem import travel
from mscta_opt.problem.checker import exceeds
from mscta_opt.problem.instance import Instance, index_of, wording_of
from mscta_opt.problem.result import Teams

MOST_NAMED = 6


def hold_to_tables(instance: Instance, teams: Teams, is_ours: bool = True) -> None:
    """Refuse our own plan if it breaks a time that the tables state, and warn if it only leaves work undone.

    A plan that was handed in is valid for one batch, so it gets a warning in either case.
    """
    if instance.reading is None:
        return
    now, broken = wording_of(instance).moment(instance.now), list(_broken_times(instance, teams))
    if broken and is_ours:
        raise InputError(
            f"one batch, at {now}, does not keep the times in the tables: {', and '.join(broken)}."
            " `mscta schedule` plans the day, and `compare` and `explain` take --day."
        )
    if faults := [*(f"ignores that {time}" for time in broken), *_omissions(instance, teams)]:
        warn(f"this is one batch, at {now}. It {'; it '.join(faults)}. `mscta schedule` plans the day.")


def _broken_times(instance: Instance, teams: Teams) -> Iterator[str]:
    starts = _starts(instance, teams)
    overtime = [
        worker
        for id, start in starts.items()
        for worker in teams[id]
        if exceeds(start + instance.subtask(id).duration, instance.worker(worker).leaves)
    ]
    late = [id for id, start in starts.items() if exceeds(start, _deadline(instance, id))]
    return _worded(
        (overtime, "{} would work past the end of the shift"),
        (late, "{} would start too late, after a prerequisite"),
    )


def _omissions(instance: Instance, teams: Teams) -> Iterator[str]:
    now, workers = instance.now, instance.workers
    absent = [w.id for w in workers if exceeds(w.arrival, now) or exceeds(now, w.leaves)]
    closed = [
        id
        for id in index_of(instance).subtasks
        if exceeds(now, _deadline(instance, id)) or exceeds(instance.task_of(id).arrival, now)
    ]
    held = {skill for worker in workers for skill in worker.skills}
    is_timed = (
        instance.epoch or any(t.duration for t in instance.subtasks) or any(w.leaves < inf for w in workers)
    )
    left = [t.id for t in instance.subtasks if is_timed and t.id not in teams and t.skills <= held]
    return _worded(
        (absent, "leaves out {}, who are not on duty then"),
        (closed, "leaves out {}, which are not open then"),
        (sorted(set(left).difference(closed)), "gives each person one job, and leaves {} undone"),
    )


def _worded(*findings: tuple[list[str], str]) -> Iterator[str]:
    return (wording.format(some(ids, MOST_NAMED)) for ids, wording in findings if ids)


def _deadline(instance: Instance, id: str) -> float:
    return instance.task_of(id).arrival + instance.subtask(id).wait


def _starts(instance: Instance, teams: Teams) -> dict[str, float]:
    """When each team would really begin."""
    starts: dict[str, float] = {}
    for subtask in map(instance.subtasks.__getitem__, index_of(instance).order):
        if team := teams.get(subtask.id):
            trip = max(travel.leg_time(instance, w, None, subtask.id) for w in team)
            ends = (starts[before] + instance.subtask(before).duration for before in subtask.depends_on)
            starts[subtask.id] = max([instance.now + trip, *ends])
    return starts
