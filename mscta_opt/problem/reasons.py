"""Why a plan leaves subtasks out: a `Reason` for each, and the skills that are short."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.instance import Instance


@dataclass(frozen=True)
class Reason:
    """Why a plan leaves one subtask out. The last five fields are empty where they do not apply.

    Attributes:
        reason: The kind of reason, which is the first of these that is true.

            - `'no-skill'` means that nobody has one of its skills, or that too few do.
            - `'unreachable'` means that those who have such a skill cannot be sent there.
            - `'prerequisite'` means that it waits for a subtask that is unfinished too.
            - `'unprofitable'` means that its cheapest team costs all that it pays, or more.
            - `'crowded-out'` means that the workers whom it needs are busy with other subtasks.
            - `'overlooked'` means that doing it would improve the plan, which is therefore not optimal.
        message: The reason in words.
        skills: The skills that nobody has, or that nobody can bring.
        workers: The ids of the team in question. For `'unreachable'` in one batch, it is the nearest miss,
            which is the worker with the skill who comes closest to being allowed to go.
        rules: The names of the rules that the nearest miss would break, such as `'reach'`.
        subtasks: The ids of its unfinished prerequisites, or of the subtasks that compete for its workers.
        cost: The money that the team in `workers` would cost, or `None` if no team is named.
    """

    reason: str  # a day's `left_out` has finer kinds, and an empty one where no cause is proved
    message: str
    skills: tuple[str, ...] = ()
    workers: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    subtasks: tuple[str, ...] = ()
    cost: float | None = None


@dataclass(frozen=True)
class Shortage:
    """A skill that some unfinished subtasks need, and that no idle worker can bring to them.

    Attributes:
        skill: The name of the skill.
        holders: The number of workers who have it.
        idle: How many of those have no subtask in the plan.
        subtasks: The ids of the unfinished subtasks that lack it.
        budget: The sum of their budgets, in money.
    """

    skill: str
    holders: int
    idle: int
    subtasks: tuple[str, ...]
    budget: float


def shortages(
    instance: Instance, lacking: Mapping[str, list[Subtask]], busy: Iterable[str]
) -> tuple[Shortage, ...]:
    holders = Counter(skill for worker in instance.workers for skill in worker.skills)
    taken = Counter(skill for worker in busy for skill in instance.worker(worker).skills)
    scarce = (
        Shortage(
            skill,
            holders[skill],
            holders[skill] - taken[skill],
            tuple(subtask.id for subtask in subtasks),
            math.fsum(subtask.budget for subtask in subtasks),
        )
        for skill, subtasks in lacking.items()
    )
    return tuple(sorted(scarce, key=lambda shortage: (-shortage.budget, shortage.skill)))
