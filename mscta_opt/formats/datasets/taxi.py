"""The paper's taxi experiment, on the places of the `tobm` day."""

from collections import Counter

import numpy as np

from mscta_opt.formats.datasets.recipe import Entry, sample, workers_and_tasks
from mscta_opt.formats.datasets.rows import Imported, time_line
from mscta_opt.formats.datasets.tobm import HEADER, LAYOUTS
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance

MOST_SKILLS_PER_CALL = 3


def import_taxi(
    source: PathLike,
    *,
    workers: int = 7000,
    subtasks: int = 8000,
    stages: int = 10,
    skills: int = 70,
    max_distance: float = 0.2,
    budget: tuple[float, float] = (11, 15),
    arrival: tuple[float, float] = (0, 0),
    cost_per_distance: float = 10.0,
    seed: int = 0,
) -> Imported:
    """A seeded sample of taxis, with one random skill each, and of calls, which need one to three."""
    skills = fields.convert(skills, fields.PositiveCount, "skills")
    rows: dict[str, list[Entry]] = {"w": [], "t": []}
    for _, kind, row in time_line(source, HEADER, LAYOUTS):
        id = f"{'taxi' if kind == 'w' else 'call'}{len(rows[kind]) + 1}"
        rows[kind].append(Entry(id, row["x"], row["y"], frozenset(), row["arrival"]))
    rng = np.random.RandomState(fields.convert(seed, fields.Seed, "seed"))
    skipped: Counter[str] = Counter()

    def skilled(entry: Entry, most: int) -> Entry:
        drawn = rng.permutation(skills)[: rng.randint(most) + 1]
        return entry._replace(skills=frozenset(f"s{skill + 1}" for skill in drawn.tolist()))

    taxis = sample(rows["w"], fields.convert(workers, fields.Count, "workers"), "taxis", rng, skipped)
    calls = sample(rows["t"], fields.convert(subtasks, fields.Count, "subtasks"), "calls", rng, skipped)
    people, tasks = workers_and_tasks(
        [skilled(taxi, 1) for taxi in taxis],
        [skilled(call, MOST_SKILLS_PER_CALL) for call in calls],
        rng,
        stages=stages,
        max_distance=max_distance,
        budget=budget,
        arrival=arrival,
    )
    name = f"taxi-{workers}x{subtasks}-seed-{seed}"
    instance = Instance(people, tasks, name=name, now=arrival[1], cost_per_distance=cost_per_distance)
    return Imported(instance, dict(+skipped))
