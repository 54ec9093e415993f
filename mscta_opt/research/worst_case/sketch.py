"""Small instances as plain tuples, which are quick to vary: whole numbers, on a line, at a cost of 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, groupby
from string import ascii_lowercase
from typing import Annotated, Any, NamedTuple

from msgspec import Meta

from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.user_data import frozen_data

LARGEST_NUMBER = 1000
_Size = Annotated[int, Meta(ge=1, le=20, description="a whole number from 1 to 20")]


class Role(NamedTuple):
    """What a worker or a subtask takes from one of the user's. The id goes along, as `data` may name it."""

    id: str = ""
    data: Mapping[str, Any] = frozen_data(None, "")


class SketchWorker(NamedTuple):
    x: int
    skills: frozenset[int]
    role: Role = Role()


class SketchSubtask(NamedTuple):
    x: int
    skills: frozenset[int]
    budget: int
    follows: bool  # it is the next stage after the one before it in the list
    role: Role = Role()


class Sketch(NamedTuple):
    workers: tuple[SketchWorker, ...]
    subtasks: tuple[SketchSubtask, ...]

    @property
    def places(self) -> list[int]:
        return [worker.x for worker in self.workers] + [subtask.x for subtask in self.subtasks]

    @property
    def skills(self) -> list[int]:
        """Each as often as it is held or needed."""
        sets = [worker.skills for worker in self.workers] + [subtask.skills for subtask in self.subtasks]
        return sorted(skill for skills in sets for skill in skills)

    def chains(self) -> list[list[SketchSubtask]]:
        numbered = zip(
            accumulate(not subtask.follows for subtask in self.subtasks), self.subtasks, strict=True
        )
        return [[subtask for _, subtask in chain] for _, chain in groupby(numbered, key=lambda item: item[0])]

    def instance(self, name: str = "") -> Instance:
        letter = dict(zip(dict.fromkeys(self.skills), ascii_lowercase, strict=False))

        def named(skills: frozenset[int]) -> frozenset[str]:
            return frozenset(letter[skill] for skill in skills)

        workers = (
            Worker(role.id or f"w{n}", x=x, y=0, skills=named(skills), data=role.data)
            for n, (x, skills, role) in enumerate(self.workers, 1)
        )
        tasks = []
        for number, chain in enumerate(self.chains(), 1):
            ids = [subtask.role.id or f"t{number}.{stage}" for stage, subtask in enumerate(chain, 1)]
            stages = (
                Subtask(
                    ids[stage],
                    x=subtask.x,
                    y=0,
                    skills=named(subtask.skills),
                    budget=subtask.budget,
                    depends_on=(ids[stage - 1],) if stage else (),
                    data=subtask.role.data,
                )
                for stage, subtask in enumerate(chain)
            )
            tasks.append(Task(f"t{number}", tuple(stages)))
        return Instance(tuple(workers), tuple(tasks), name=name)


@dataclass(frozen=True)
class Limits:
    workers: _Size
    subtasks: _Size
    stages: _Size
    subtask_skills: _Size
    equal_budgets: Annotated[bool, Meta(description="true or false")]

    def __post_init__(self) -> None:
        fields.validate(self, "")

    @property
    def skills(self) -> range:
        return range(min(len(ascii_lowercase), max(self.subtasks, self.subtask_skills + 2)))

    def allow(self, sketch: Sketch) -> bool:
        workers, subtasks = sketch
        return (
            0 < len(workers) <= self.workers
            and 0 < len(subtasks) <= self.subtasks
            and all(worker.skills for worker in workers)
            and all(0 < len(subtask.skills) <= self.subtask_skills for subtask in subtasks)
            and all(len(chain) <= self.stages for chain in sketch.chains())
            and not (self.equal_budgets and len({subtask.budget for subtask in subtasks}) > 1)
        )
