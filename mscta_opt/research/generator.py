"""Seeded synthetic instances. The defaults are those of the paper's synthetic experiments."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta

from mscta_opt.errors import InputError, quote, suggestion
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import BudgetRule, Instance
from mscta_opt.research.days import DAY_FAMILY, DayRecipe, drawn_day
from mscta_opt.research.traps import TRAPS, trap

DIGITS = 6

Shape = Annotated[
    Literal["chain", "dag", "tree", "fork-join", "independent"],
    Meta(description="'chain', 'dag', 'tree', 'fork-join' or 'independent'"),
]


@dataclass(frozen=True)
class Recipe:
    """A pair of numbers is a range, drawn from uniformly."""

    workers: fields.Count = 1500
    subtasks: fields.Count = 900
    stages: fields.PositiveCount = 4
    shape: Shape = "chain"
    skills: fields.PositiveCount = 70
    worker_skills: fields.CountRange = (1, 3)
    subtask_skills: fields.CountRange = (1, 3)
    skew: Annotated[float, Meta(ge=0, le=10, description="a number from 0 to 10")] = 0.0
    towns: fields.Count = 0
    town_spread: fields.Amount = 0.08
    max_distance: fields.Limit = 0.1
    speed: fields.Range = (0.001, 0.01)
    budget: fields.Range = (11, 15)
    arrival: fields.Range = (0, 20)
    wait: fields.Range = (20, 30)
    patient: Annotated[bool, Meta(description="true or false")] = False
    cost_per_distance: fields.Amount = 10.0
    budget_rule: BudgetRule = "pair"

    def __post_init__(self) -> None:
        fields.validate(self, "")
        for name, value in vars(self).items():
            fields.check_range(value, name)
        for name in ("worker_skills", "subtask_skills"):
            if (most := getattr(self, name)[1]) > self.skills:
                raise InputError(f"{name} goes up to {most}, but there are only {self.skills} skills")


_PAPER = Recipe()
_PAPER_CITY = replace(
    _PAPER,
    workers=9000,
    subtasks=10000,
    stages=10,
    worker_skills=(1, 1),
    max_distance=0.2,
    arrival=(0, 0),
    wait=(1, 15),
)
_PATIENT = replace(_PAPER, patient=True)
FAMILIES = {
    "paper-default": _PAPER,
    "paper-wide": replace(_PAPER, workers=2000, subtasks=1200, max_distance=0.4),
    "paper-city": _PAPER_CITY,
    "tags-1k": replace(
        _PATIENT, workers=1000, subtasks=1000, stages=10, skew=1, worker_skills=(2, 8), max_distance=0.2
    ),
    "dag-600": replace(
        _PATIENT,
        workers=600,
        subtasks=600,
        stages=12,
        shape="dag",
        skills=20,
        towns=6,
        max_distance=0.25,
        budget=(1, 15),
    ),
    "dense-300": replace(
        _PATIENT, workers=300, subtasks=300, skills=10, subtask_skills=(2, 4), max_distance=0.3
    ),
    "crew-400": replace(
        _PATIENT,
        workers=400,
        subtasks=120,
        stages=3,
        skills=30,
        worker_skills=(2, 6),
        subtask_skills=(6, 10),
        max_distance=0.3,
        budget=(20, 30),
    ),
    "dense-1k": replace(_PATIENT, workers=1000, skills=15, subtask_skills=(2, 4), max_distance=0.2),
    "city-10k": replace(_PAPER_CITY, patient=True),
}


def generate(family: str = "paper-default", *, seed: int = 0, **changes: Any) -> Instance:
    """Make a synthetic instance. The same arguments always give the same one.

    Args:
        family: The kind of instance, which sets the defaults of the parameters. Defaults to
            `'paper-default'`.

            - `'paper-default'` has the settings of the paper's synthetic experiments, with places in the unit
              square. `'paper-wide'` gives workers a longer reach, and `'paper-city'` has the size of a city.
            - `'tags-1k'`, `'dag-600'`, `'dense-300'`, `'crew-400'`, `'dense-1k'` and `'city-10k'` have no
              deadlines and many valid pairs, and are harder to solve.
            - `'day'` is a small firm's day, for `schedule`, in minutes and kilometres.
            - `'trap-stranded'`, `'trap-gate'` and `'trap-queue'` are not random, and are built to defeat the
              paper's heuristics. `'trap-bundle'` does that to `'task-greedy'` and `'task-game'`.
        seed: The seed of the random draws, a whole number. Defaults to 0.
        **changes: The parameters to change. A range is a `(low, high)` pair, from which values are drawn
            uniformly. The defaults in parentheses are those of `'paper-default'`.

            - `workers` (1500) and `subtasks` (900) are the numbers of each.
            - `stages` (4) is the number of subtasks in a task.
            - `shape` (`'chain'`) is the form of a task's prerequisites. In a `'tree'` each later stage
              depends on one random earlier one, and in a `'dag'` on up to two. `'fork-join'` has a first
              stage, parallel ones and a last one, and `'independent'` has no prerequisites.
            - `skills` (70) is the number of different skills.
            - `worker_skills` and `subtask_skills` (1 to 3) are the ranges of how many each has or needs.
            - `skew` (0) makes some skills common. The skill of rank r is drawn with the weight `1 / r**skew`.
            - `towns` (0) is the number of towns round which places cluster, where 0 spreads them evenly.
              `town_spread` (0.08) is the standard deviation of a place from its town.
            - `max_distance` (0.1) is the longest trip of a worker.
            - `speed` (0.001 to 0.01) is the range of the workers' speeds, in distance per unit of time.
            - `budget` (11 to 15) is the range of the budgets, in money.
            - `arrival` (0 to 20) is the range of the times of arrival. The batch is assigned at its end.
            - `wait` (20 to 30) is the range of the times from a task's arrival to its subtasks' deadlines.
            - `patient` (`False`) makes everything arrive at time 0, with no deadlines.
            - `cost_per_distance` (10) and `budget_rule` (`'pair'`) are those of the `Instance`.

            The family `'day'` takes only `workers` (10), `subtasks` (30), `stages` (at most 3), `skills` (5),
            `cost_per_distance` (1.5) and `budget_rule`. A trap takes only `size` (10), from 2 to 1000, and
            the heuristics that it defeats earn about `1 / size` of its optimum.

    Returns:
        The `Instance`.

    Raises:
        InputError: The family is unknown, it has no such parameter, or a value is not acceptable.

    Example:
        >>> from mscta_opt import generate
        >>> generate(workers=20, subtasks=12, stages=3, budget=(5, 10), seed=1)
        <Instance 'generated-seed-1': 20 workers, 12 subtasks>
    """
    if family in TRAPS:
        return trap(family, **changes)
    if family == DAY_FAMILY:
        return drawn_day(DayRecipe.of(changes), fields.convert(seed, fields.Seed, "seed"))
    recipe = _recipe(family, changes)
    draw = _Draw(recipe, fields.convert(seed, fields.Seed, "seed"))
    workers = [draw.worker(f"w{number + 1}") for number in range(recipe.workers)]
    tasks = [
        draw.task(f"t{number + 1}", min(recipe.stages, recipe.subtasks - first))
        for number, first in enumerate(range(0, recipe.subtasks, recipe.stages))
    ]
    return Instance(
        tuple(workers),
        tuple(tasks),
        name=f"{family if recipe == FAMILIES[family] else 'generated'}-seed-{seed}",
        now=0 if recipe.patient else recipe.arrival[1],
        cost_per_distance=recipe.cost_per_distance,
        budget_rule=recipe.budget_rule,
    )


def check_parameters(family: str, changes: dict[str, Any]) -> None:
    """Refuse what `generate` would, without drawing an instance."""
    if family in TRAPS:
        trap(family, **changes)
    elif family == DAY_FAMILY:
        DayRecipe.of(changes)
    else:
        _recipe(family, changes)


def _recipe(family: str, changes: dict[str, Any]) -> Recipe:
    if family not in FAMILIES:
        raise InputError(
            f"unknown family {quote(family)}; choose from {', '.join([*FAMILIES, DAY_FAMILY, *TRAPS])}"
        )
    if "size" in changes:
        raise InputError(f"size is for the families {', '.join(TRAPS)}; here, set workers and subtasks")
    for name in changes.keys() - vars(_PAPER):
        raise InputError(f"unknown parameter {name!r}{suggestion(name, vars(_PAPER))}")
    return replace(FAMILIES[family], **changes)


class _Draw:
    def __init__(self, recipe: Recipe, seed: int) -> None:
        self.recipe = recipe
        self.random = np.random.RandomState(seed)  # numpy promises never to change this generator's stream
        self.towns = self.random.uniform(0.15, 0.85, (recipe.towns, 2))
        weight = np.arange(1, recipe.skills + 1) ** -float(recipe.skew)
        self.popularity = weight / weight.sum() if recipe.skew else None

    def worker(self, id: str) -> Worker:
        return Worker(
            id,
            **self.place(),
            skills=self.skills(self.recipe.worker_skills),
            max_distance=self.recipe.max_distance,
            speed=self.between(self.recipe.speed),
            arrival=self.arrival(),
        )

    def task(self, id: str, stages: int) -> Task:
        waits = sorted(self.between(self.recipe.wait) for _ in range(stages))
        subtasks = (
            Subtask(
                f"{id}.{stage + 1}",
                **self.place(),
                skills=self.skills(self.recipe.subtask_skills),
                budget=self.between(self.recipe.budget),
                wait=np.inf if self.recipe.patient else wait,
                depends_on=tuple(f"{id}.{before + 1}" for before in self.prerequisites(stage, stages)),
            )
            for stage, wait in enumerate(waits)
        )
        return Task(id, tuple(subtasks), arrival=self.arrival())

    def prerequisites(self, stage: int, stages: int) -> list[int]:
        shape = self.recipe.shape
        if stage == 0 or shape == "independent":
            return []
        if shape == "chain":
            return [stage - 1]
        if shape == "fork-join":
            return list(range(1, stage)) if stage == stages - 1 > 1 else [0]
        count = 1 if shape == "tree" else min(stage, self.random.randint(3))
        return sorted(self.random.choice(stage, count, replace=False).tolist())

    def place(self) -> dict[str, Any]:
        if self.recipe.towns:
            town = self.towns[self.random.randint(self.recipe.towns)]
            point = self.random.normal(town, self.recipe.town_spread).clip(0, 1)
        else:
            point = self.random.random_sample(2)
        return dict(zip("xy", point.round(DIGITS).tolist(), strict=True))

    def skills(self, count: tuple[int, int]) -> frozenset[str]:
        size = self.random.randint(count[0], count[1] + 1)
        if self.popularity is None:  # the same draw as `choice` makes, in a third of the time
            chosen = self.random.permutation(self.recipe.skills)[:size]
        else:
            chosen = self.random.choice(self.recipe.skills, size, replace=False, p=self.popularity)
        return frozenset(f"s{skill + 1}" for skill in chosen.tolist())

    def arrival(self) -> float:
        drawn = self.between(self.recipe.arrival)  # drawn either way, so `patient` changes nothing else
        return 0.0 if self.recipe.patient else drawn

    def between(self, limits: tuple[float, float]) -> float:
        return min(max(float(f"{self.random.uniform(*limits):.{DIGITS}g}"), limits[0]), limits[1])
