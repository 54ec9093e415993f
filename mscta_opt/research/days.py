"""The family 'day': a small firm's jobs, in minutes and kilometres, on a square of 30 km."""

from dataclasses import dataclass
from random import Random
from string import ascii_lowercase
from typing import Annotated, Any

from msgspec import Meta

from mscta_opt.errors import InputError
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import BudgetRule, Instance

DAY_FAMILY = "day"


@dataclass(frozen=True)
class DayRecipe:
    workers: fields.Count = 10
    subtasks: fields.Count = 30
    stages: fields.PositiveCount = 3  # at most, in a task
    skills: Annotated[int, Meta(ge=1, le=26, description="a whole number from 1 to 26")] = 5
    cost_per_distance: fields.Amount = 1.5
    budget_rule: BudgetRule = "pair"

    def __post_init__(self) -> None:
        fields.validate(self, "")

    @classmethod
    def of(cls, changes: dict[str, Any]) -> "DayRecipe":
        for name in changes.keys() - (known := vars(cls())):
            raise InputError(f"the family {DAY_FAMILY!r} takes only {', '.join(known)}, not {name}")
        return cls(**changes)


def drawn_day(recipe: DayRecipe, seed: int) -> Instance:
    """Shifts last eight hours. A task's stages share a place, and each must start within two more hours."""
    rng = Random(seed)

    def place() -> dict[str, Any]:
        return {"x": round(rng.uniform(0, 30), 2), "y": round(rng.uniform(0, 30), 2)}

    def skills(most: int) -> frozenset[str]:
        names = ascii_lowercase[: recipe.skills]
        return frozenset(rng.sample(names, rng.randint(1, min(most, len(names)))) if names[1:] else names)

    def worker(id: str) -> Worker:
        arrival = rng.choice([0, 60, 120])
        return Worker(id, **place(), skills=skills(3), speed=0.5, arrival=arrival, leaves=arrival + 480)

    def task(id: str, most_stages: int) -> Task:
        site, length = place(), min(most_stages, rng.randint(1, recipe.stages) if recipe.stages > 1 else 1)
        stages = [
            Subtask(
                f"{id}.{stage}",
                **site,
                skills=skills(2),
                budget=rng.randint(60, 200),
                wait=120 * stage,
                duration=rng.randint(30, 120),
            )
            for stage in range(1, length + 1)
        ]
        return Task.chain(id, stages, arrival=30 * rng.randint(0, 11))

    workers, tasks, left = (
        [worker(f"w{number}") for number in range(recipe.workers)],
        list[Task](),
        recipe.subtasks,
    )
    while left:
        tasks.append(task(f"t{len(tasks)}", left))
        left -= len(tasks[-1].subtasks)
    money: dict[str, Any] = {"cost_per_distance": recipe.cost_per_distance, "budget_rule": recipe.budget_rule}
    return Instance(tuple(workers), tuple(tasks), name=f"day-seed-{seed}", **money)
