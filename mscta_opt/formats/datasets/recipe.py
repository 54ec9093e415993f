"""The paper's recipe for real data: a sample, mapped to the unit square, whose events form chains."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mscta_opt.errors import InputError
from mscta_opt.problem import fields
from mscta_opt.problem.arrays import Floats, floats
from mscta_opt.problem.entities import Subtask, Task, Worker

SPEED = (0.001, 0.01)
WAIT = (1, 15)


class Entry(NamedTuple):
    """A row that may become a worker or a subtask."""

    id: str
    x: float
    y: float
    skills: frozenset[str]
    time: float = 0.0


def sample(
    entries: list[Entry], size: int, name: str, rng: np.random.RandomState, skipped: Counter[str]
) -> list[Entry]:
    if size > len(entries):
        raise InputError(f"{size} {name} were asked for, but only {len(entries)} are usable")
    skipped[f"usable {name} not drawn for the sample"] = len(entries) - size
    return [entries[index] for index in sorted(rng.permutation(len(entries))[:size])]


def workers_and_tasks(
    people: list[Entry],
    events: list[Entry],
    rng: np.random.RandomState,
    *,
    stages: int,
    max_distance: float,
    budget: tuple[float, float],
    arrival: tuple[float, float],
) -> tuple[tuple[Worker, ...], tuple[Task, ...]]:
    stages = fields.convert(stages, fields.PositiveCount, "stages")
    for name, limits in (("budget", budget), ("arrival", arrival)):
        fields.check_range(fields.convert(limits, fields.Range, name), name)
    events = sorted(events, key=lambda event: event.time)
    places = iter(_unit_square(people + events).tolist())
    workers = tuple(
        Worker(
            person.id,
            x=x,
            y=y,
            skills=person.skills,
            max_distance=max_distance,
            speed=rng.uniform(*SPEED),
            arrival=rng.uniform(*arrival),
        )
        for person, (x, y) in zip(people, places, strict=False)
    )
    tasks = []
    for count, first in enumerate(range(0, len(events), stages), 1):
        chain = events[first : first + stages]
        waits = np.sort(rng.uniform(*WAIT, len(chain))).tolist()
        steps = [
            Subtask(event.id, x=x, y=y, skills=event.skills, budget=rng.uniform(*budget), wait=wait)
            for event, wait, (x, y) in zip(chain, waits, places, strict=False)
        ]
        tasks.append(Task.chain(f"t{count}", steps, arrival=rng.uniform(*arrival)))
    return workers, tuple(tasks)


def _unit_square(entries: list[Entry]) -> Floats:
    places = floats([(entry.x, entry.y) for entry in entries]).reshape(-1, 2)
    if not entries:
        return places
    extent = np.ptp(places, 0)
    return ((places - places.min(0)) / np.where(extent > 0, extent, 1)).round(6)
