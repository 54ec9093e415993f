"""Made-up days for the benchmarks."""

from itertools import pairwise
from random import Random
from typing import Any

from mscta_opt import Break, Instance, Lag, Subtask, Task, Worker, generate

DAY = 1440
SIZES = {"day-4": (4, 10), "day-6": (6, 16), "day-8": (8, 24), "day-10": (10, 30), "day-15": (15, 50)}
SIZES |= {"day-30": (30, 120), "solo-25": (25, 200), "day-300": (300, 1200)}


def drawn(name: str, seed: int) -> Instance:
    """In a solo day, anyone can do any job alone."""
    (workers, subtasks), solo = SIZES[name], {"skills": 1, "stages": 1} if name.startswith("solo") else {}
    return generate("day", seed=seed, workers=workers, subtasks=subtasks, **solo).replace(name="")


def week(workers: int, subtasks: int, seed: int) -> Instance:
    """Five days with every rule in use. There is somewhat more work than people have hours for."""
    rng, side = Random(seed), 30 * (workers / 60) ** 0.5

    def place() -> dict[str, Any]:
        return {"x": round(rng.uniform(0, side), 2), "y": round(rng.uniform(0, side), 2)}

    def sometimes(chance: float, **fields: Any) -> dict[str, Any]:
        return fields if rng.random() < chance else {}

    crowd = []
    for number in range(workers):
        days, begins = (
            sorted(rng.sample(range(0, 5 * DAY, DAY), rng.randint(2, 5))),
            rng.choice([420, 480, 540]),
        )
        hours: dict[str, Any] = {
            "shifts": [(day + begins, day + begins + 510) for day in days],
            "breaks": [Break(opens=day + 690, closes=day + 810, duration=30) for day in days],
            "max_work": 240 * len(days),
        }
        skills = rng.sample("abcde", rng.randint(1, 3))
        crowd.append(
            Worker(
                f"w{number}",
                **place(),
                skills=skills,
                speed=0.5,
                returns=True,
                call_out=40,
                wage=0.3,
                **hours,
            )
        )
    tasks, lags, required = list[Task](), list[Lag](), list[str]()
    while subtasks:
        site, first = place(), DAY * rng.randint(0, 4)
        stages = []
        for stage in range(min(subtasks, rng.randint(1, 3))):
            skills = rng.sample("abcde", rng.randint(1, 2))
            mornings = [(day + 480, day + 660) for day in range(first, min(first + 3 * DAY, 5 * DAY), DAY)]
            rules = sometimes(0.3, windows=mornings) | sometimes(0.2, ends_by=first + DAY + 1020)
            rules |= sometimes(0.3, late_after=first + 720, late_cost=0.05)
            rules |= sometimes(0.15, heads={skills[0]: 2}) | sometimes(0.3, posts=True)
            money: dict[str, Any] = {"budget": rng.randint(150, 450), "duration": rng.randint(45, 180)}
            stages.append(
                Subtask(f"t{len(tasks)}.{stage}", **site, skills=skills, wait=3 * DAY, **money, **rules)
            )
        lags += (
            Lag(a.id, b.id, min=60, **sometimes(0.5, max=DAY))
            for a, b in pairwise(stages)
            if rng.random() < 0.5
        )
        required += [stages[0].id] * (rng.random() < 0.1 and len(stages) == 1)
        tasks.append(Task.chain(f"t{len(tasks)}", stages, arrival=first, whole=rng.random() < 0.3))
        subtasks -= len(stages)
    ids = [subtask.id for task in tasks for subtask in task.subtasks]
    penalties = {worker.id: dict.fromkeys(rng.sample(ids, 20), 15) for worker in crowd}
    return Instance(crowd, tasks, lags=lags, required=required, penalties=penalties, worst_late_cost=0.1)
