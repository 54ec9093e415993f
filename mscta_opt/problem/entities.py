"""Workers, subtasks and tasks. Each is immutable and checks its own fields when it is built."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise
from math import inf
from typing import TypeVar

from immutabledict import immutabledict

from mscta_opt.errors import InputError, quote
from mscta_opt.problem import fields

Item = TypeVar("Item")


@dataclass(frozen=True)
class Worker:
    """Someone who joins teams. A limit that is left out is infinite."""

    id: fields.Id
    _: KW_ONLY
    x: fields.OptionalNumber = None
    y: fields.OptionalNumber = None
    lat: fields.Latitude = None
    lon: fields.Longitude = None
    skills: fields.Skills
    max_distance: fields.Limit = inf
    speed: fields.Speed = inf
    arrival: fields.Number = 0.0
    leaves: fields.Moment = inf
    fee: fields.Amount = 0.0  # for each subtask
    wage: fields.Amount = 0.0  # for each unit of its duration
    returns: fields.Flag = False  # to its own place, at the end of a day

    def __post_init__(self) -> None:
        label = f"worker {quote(self.id)}: "
        fields.validate(self, label)
        if self.leaves < self.arrival:
            raise InputError(f"{label}leaves ({self.leaves:g}) is before arrival ({self.arrival:g})")


@dataclass(frozen=True)
class Subtask:
    """A stage of a task. It earns its budget once a team covers its skills and its prerequisites are done."""

    id: fields.Id
    _: KW_ONLY
    x: fields.OptionalNumber = None
    y: fields.OptionalNumber = None
    lat: fields.Latitude = None
    lon: fields.Longitude = None
    skills: fields.Skills
    budget: fields.Amount
    wait: fields.Limit = inf
    duration: fields.Amount = 0.0
    depends_on: fields.Ids = ()
    heads: Mapping[str, int] | None = None  # by skill, where more than one member must have it
    opens: fields.Earliest = -inf  # in a day, if that is after its task's arrival
    priority: fields.PositiveCount = 1  # where the instance's aim is 'priority'

    def __post_init__(self) -> None:
        label = f"subtask {quote(self.id)}: "
        fields.validate(self, label)
        if not self.skills:
            raise InputError(f"{label}skills is empty, and a subtask needs at least one skill")
        vars(self)["depends_on"] = tuple(dict.fromkeys(self.depends_on))
        if self.heads is not None:
            if not isinstance(self.heads, Mapping):
                raise InputError(f"{label}heads must map skills to whole numbers, not {quote(self.heads)}")
            for skill in self.heads.keys() - self.skills:
                raise InputError(f"{label}heads names {quote(skill)}, which is not one of its skills")
            heads = fields.convert_values(self.heads, fields.PositiveCount, f"{label}heads of ")
            vars(self)["heads"] = immutabledict({s: count for s, count in heads.items() if count > 1}) or None

    def _heads_of(self, skill: str) -> int:
        return self.heads.get(skill, 1) if self.heads else 1

    @property
    def _head_count(self) -> int:
        return sum(map(self._heads_of, self.skills))


@dataclass(frozen=True)
class Task:
    """Subtasks that arrive together."""

    id: fields.Id
    subtasks: tuple[Subtask, ...]
    _: KW_ONLY
    arrival: fields.Number = 0.0

    def __post_init__(self) -> None:
        label = f"task {quote(self.id)}: "
        fields.validate(self, label)
        vars(self)["subtasks"] = tuple_of(Subtask, self.subtasks, f"{label}subtasks")

    @classmethod
    def chain(cls, id: str, subtasks: Iterable[Subtask], *, arrival: float = 0.0) -> "Task":
        """A task in which each subtask also depends on the one before it."""
        stages = tuple_of(Subtask, subtasks, f"task {quote(id)}: subtasks")
        later = (
            replace(stage, depends_on=(before.id, *stage.depends_on)) for before, stage in pairwise(stages)
        )
        return cls(id, (*stages[:1], *later), arrival=arrival)


def tuple_of(kind: type[Item], items: Iterable[Item], name: str) -> tuple[Item, ...]:
    if not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__} objects, not {quote(items)}")
    items = tuple(items)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{name} must hold {kind.__name__} objects, not {quote(item)}")
    return items
