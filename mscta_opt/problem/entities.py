"""Workers, subtasks and tasks. Each is immutable and checks its own fields when it is built."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, field, replace
from dataclasses import fields as dataclass_fields
from itertools import pairwise
from math import inf
from typing import Annotated, Any, Literal, TypeVar

from immutabledict import immutabledict
from msgspec import Meta

from mscta_opt.errors import InputError, quote, suggestion, within
from mscta_opt.problem import fields

Item = TypeVar("Item")
_Notes = Annotated[dict[str, str], Meta(description="a map from a title to text")]


@dataclass(frozen=True, kw_only=True)
class Break:
    """A rest of `duration` that starts from `opens` to `closes`.

    It belongs to the shift that holds `opens`.
    """

    opens: fields.Number
    closes: fields.Number
    duration: fields.Amount

    def __post_init__(self) -> None:
        fields.validate(self, "")
        if self.closes < self.opens:
            raise InputError(f"closes ({self.closes:g}) is before opens ({self.opens:g})")


@dataclass(frozen=True)
class Lag:
    """If both subtasks are done, `then` starts from `min` to `max` after the end of `first`.

    With `from_="start"` that is after the start of `first`. In a file, the field is called `from`.
    """

    first: fields.Id
    then: fields.Id
    _: KW_ONLY
    min: fields.Number = 0.0
    max: fields.Moment = inf
    from_: Annotated[Literal["end", "start"], Meta(description="'end' or 'start'")] = "end"

    def __post_init__(self) -> None:
        fields.validate(self, "")
        if self.first == self.then:
            raise InputError(f"it leads from {quote(self.first)} to itself")
        if self.max < self.min:
            raise InputError(f"max ({self.max:g}) is below min ({self.min:g})")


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
    returns: fields.Flag = False  # to its own place, at the end of each shift
    shifts: fields.Spans = ()  # in a day, they replace `arrival` and `leaves`
    breaks: tuple[Break, ...] = ()
    max_work: fields.Limit = inf  # the most that the durations of its subtasks may add up to
    call_out: fields.Amount = 0.0  # the cost of each shift in which it has a subtask

    def __post_init__(self) -> None:
        label = f"worker {quote(self.id)}: "
        fields.validate(self, label)
        if self.leaves < self.arrival:
            raise InputError(f"{label}leaves ({self.leaves:g}) is before arrival ({self.arrival:g})")
        if self.shifts:
            _check_spans(self.shifts, f"{label}shifts")
            for (_, end), (begin, _) in pairwise(self.shifts):
                if begin <= end:
                    cause = f"one begins at {begin:g}, and the one before ends at {end:g}"
                    raise InputError(f"{label}shifts must be in order and not touch; {cause}")
        if self.breaks != ():
            vars(self)["breaks"] = records_of(Break, self.breaks, f"{label}breaks")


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
    windows: fields.Spans = ()  # its start lies in one of them
    ends_by: fields.Moment = inf
    late_after: fields.Moment = inf  # a start after this is late, by the difference
    late_cost: fields.Amount = 0.0  # for each unit of lateness
    posts: fields.Flag = False  # each head is a different person
    done: fields.Flag = False  # it is history already, and needs no team
    notes: Mapping[str, str] | None = field(default=None, compare=False)  # text that travels with it

    def __post_init__(self) -> None:
        label = f"subtask {quote(self.id)}: "
        fields.validate(self, label)
        if not self.skills:
            raise InputError(f"{label}skills is empty, and a subtask needs at least one skill")
        vars(self)["depends_on"] = tuple(dict.fromkeys(self.depends_on))
        if self.windows:
            _check_spans(self.windows, f"{label}windows")
        if self.notes is not None:
            vars(self)["notes"] = immutabledict(fields.convert(self.notes, _Notes, f"{label}notes")) or None
        if self.heads is not None:
            if not isinstance(self.heads, Mapping):
                raise InputError(f"{label}heads must map skills to whole numbers, not {quote(self.heads)}")
            for skill in self.heads.keys() - self.skills:
                raise InputError(f"{label}heads names {quote(skill)}, which is not one of its skills")
            heads = fields.convert_values(self.heads, fields.PositiveCount, f"{label}heads of ")
            vars(self)["heads"] = immutabledict({s: count for s, count in heads.items() if count > 1}) or None


def heads_of(subtask: Subtask, skill: str) -> int:
    """How many members of its team must have the skill."""
    return subtask.heads.get(skill, 1) if subtask.heads else 1


def head_count(subtask: Subtask) -> int:
    return sum(heads_of(subtask, skill) for skill in subtask.skills)


@dataclass(frozen=True)
class Task:
    """Subtasks that arrive together."""

    id: fields.Id
    subtasks: tuple[Subtask, ...]
    _: KW_ONLY
    arrival: fields.Number = 0.0
    whole: fields.Flag = False  # in a day, all of its subtasks are done, or none

    def __post_init__(self) -> None:
        label = f"task {quote(self.id)}: "
        fields.validate(self, label)
        vars(self)["subtasks"] = tuple_of(Subtask, self.subtasks, f"{label}subtasks")

    @classmethod
    def chain(
        cls, id: str, subtasks: Iterable[Subtask], *, arrival: float = 0.0, whole: bool = False
    ) -> "Task":
        """A task in which each subtask also depends on the one before it."""
        stages = tuple_of(Subtask, subtasks, f"task {quote(id)}: subtasks")
        later = (
            replace(stage, depends_on=(before.id, *stage.depends_on)) for before, stage in pairwise(stages)
        )
        return cls(id, (*stages[:1], *later), arrival=arrival, whole=whole)


def tuple_of(kind: type[Item], items: Iterable[Item], name: str) -> tuple[Item, ...]:
    if not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__} objects, not {quote(items)}")
    items = tuple(items)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{name} must hold {kind.__name__} objects, not {quote(item)}")
    return items


def records_of(kind: type[Item], items: Any, name: str) -> tuple[Item, ...]:
    """Like `tuple_of`, but an item may also be a mapping of its fields, as it is in a file."""
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list, not {quote(items)}")
    defaults = {own.name: own.default for own in dataclass_fields(kind)}  # type: ignore[arg-type]
    names = {own.rstrip("_"): own for own in defaults}
    records = []
    for position, item in enumerate(items):
        with within(f"{name}[{position}]"):
            if isinstance(item, Mapping):
                for key in item.keys() - names.keys():
                    raise InputError(f"unknown field {quote(key)}{suggestion(str(key), names)}")
                for key in (key for key in names if defaults[names[key]] is MISSING and key not in item):
                    raise InputError(f"the field {key!r} is missing")
                given = {names[key]: value for key, value in item.items()}
                item = kind(**{k: v for k, v in given.items() if v is not None or defaults[k] is MISSING})
            elif not isinstance(item, kind):
                raise InputError(f"must be a {kind.__name__} or its fields, not {quote(item)}")
            records.append(item)
    return tuple(records)


def _check_spans(spans: tuple[tuple[float, float], ...], name: str) -> None:
    for span in spans:
        fields.check_range(span, f"{name}: each")
