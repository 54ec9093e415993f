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
from mscta_opt.problem.user_data import frozen_data

Item = TypeVar("Item")
_Entity = TypeVar("_Entity", bound="_Replaceable")
_Notes = Annotated[dict[str, str], Meta(description="a map from a title to text")]


@dataclass(frozen=True, kw_only=True)
class Break:
    """A rest that a worker must take during a shift, such as lunch.

    A break belongs to the shift that holds `opens`, and is taken only if the worker has a subtask in that
    shift. It overlaps no subtask and no other break, but it may interrupt a trip. Only `schedule` plans
    breaks. All three fields are given by keyword.

    Attributes:
        opens: The earliest time at which the break may start.
        closes: The latest time at which it may start. It may end later than this.
        duration: How long it lasts, in the instance's unit of time.

    Raises:
        InputError: A field is not a finite number, `duration` is negative, or `closes` is before `opens`.

    Example:
        Ann takes 30 minutes off, starting between 12:00 and 13:00. Times are minutes from midnight.

        >>> from mscta_opt import Break, Worker
        >>> lunch = Break(opens=720, closes=780, duration=30)
        >>> Worker("ann", x=0, y=0, skills=["paint"], breaks=[lunch]).breaks
        (Break(opens=720.0, closes=780.0, duration=30.0),)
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
    """A least and a greatest time between two subtasks, such as the time that plaster takes to dry.

    A lag holds only if both subtasks are in the schedule. It does not make one need the other, which is what
    `Subtask.depends_on` does. Only `schedule` plans lags.

    Attributes:
        first: The id of the subtask from which the lag is counted.
        then: The id of the subtask whose start it limits.
        min: The least time until `then` starts, in the instance's unit of time. It may be negative. Defaults
            to 0.
        max: The greatest time until `then` starts, in the same unit. By default there is no limit.
        from_: Whether the lag counts from the `'end'` or the `'start'` of `first`. Defaults to `'end'`. In a
            file, this field is called `from`.

    Raises:
        InputError: A field is not acceptable, the two ids are the same, or `max` is below `min`.

    Example:
        Plastering takes 60 minutes, and the wall must dry for 180 more before it is painted.

        >>> from mscta_opt import Instance, Lag, Subtask, Task, Worker, schedule
        >>> bo = Worker("bo", x=0, y=0, skills=["plaster", "paint"])
        >>> skim = Subtask("skim", x=0, y=0, skills=["plaster"], budget=50, duration=60)
        >>> paint = Subtask("paint", x=0, y=0, skills=["paint"], budget=50, duration=60)
        >>> drying = Lag("skim", "paint", min=180)
        >>> schedule(Instance([bo], [Task.chain("wall", [skim, paint])], lags=[drying])).starts
        {'skim': 0.0, 'paint': 240.0}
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
class _Replaceable:
    def replace(self: _Entity, **changes: Any) -> _Entity:
        """Make a copy with some fields changed.

        Args:
            **changes: New values for any of the fields, by name. The others keep their values.

        Returns:
            The copy, which has been checked like a new one.

        Raises:
            InputError: The changed copy is not acceptable.
            TypeError: A name is not that of a field.
        """
        return replace(self, **changes)


@dataclass(frozen=True)
class Worker(_Replaceable):
    """A person who has skills, and who travels to subtasks to join their teams.

    A worker cannot be changed once it is built; `replace` makes a changed copy. Every field but `id`
    is given by keyword. Distances, times and money are in the units of the `Instance`. Its `metric` also
    decides whether a place is `x` and `y`, is `lat` and `lon`, or is left out.

    Attributes:
        id: A name that no other worker has.
        x: The first coordinate of the worker's own place on a plane, in the unit of distance. Defaults to
            `None`.
        y: The second coordinate of that place. Defaults to `None`.
        lat: The latitude of the worker's own place, in degrees from -90 to 90. Defaults to `None`.
        lon: The longitude of that place, in degrees from -180 to 180. Defaults to `None`.
        skills: The names of the worker's skills. They match letter for letter, so `Cook` is not `cook`.
        max_distance: The longest single trip that the worker makes to a subtask, in the unit of distance. By
            default there is no limit.
        speed: The distance that the worker covers in one unit of time. With kilometres and minutes, 0.5 is 30
            km/h. By default it is infinite, so that travel takes no time.
        arrival: The time from which the worker is available. Defaults to 0.
        leaves: The time until which the worker is available. In a day, the last job must end by then. By
            default the worker never leaves.
        fee: The money that the worker costs for each subtask. Defaults to 0.
        wage: The money that the worker costs for each unit of a subtask's duration. Travel and waiting are
            not paid. Defaults to 0.
        returns: Whether the worker must be back at its own place by the end of each shift. That trip costs
            money like any other. Only a day has a trip home. Defaults to `False`.
        shifts: The `(begins, ends)` times of each shift, which replace `arrival` and `leaves`. They must be
            in order and must not touch. The worker sets out from its own place in each. This is for a day
            only. By default there is one shift, from `arrival` to `leaves`.
        breaks: The rests that the worker must take, each a `Break` or a mapping of its fields. This is for a
            day only. By default there are none.
        max_work: The most time that the durations of the worker's subtasks may add up to, over all shifts.
            This is for a day only. By default there is no limit.
        call_out: The money that each shift costs in which the worker has a subtask. This is for a day only.
            Defaults to 0.
        data: A JSON object of your own, such as `{"rating": 4}`, for your variant or heuristic. It is stored
            and handed back, and no built-in method reads it. It is a copy that cannot be changed in place.
            By default it is empty.

    Raises:
        InputError: A field is not acceptable, `leaves` is before `arrival`, or the shifts are out of order.

    Example:
        >>> from mscta_opt import Worker
        >>> ann = Worker("ann", x=0, y=0, skills=["serve", "cook"], speed=0.5, arrival=480, leaves=960)
        >>> sorted(ann.skills), ann.leaves - ann.arrival, ann.max_distance
        (['cook', 'serve'], 480.0, inf)
    """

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
    fee: fields.Amount = 0.0
    wage: fields.Amount = 0.0
    returns: fields.Flag = False
    shifts: fields.Spans = ()
    breaks: tuple[Break, ...] = ()
    max_work: fields.Limit = inf
    call_out: fields.Amount = 0.0
    data: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        label = f"worker {quote(self.id)}: "
        fields.validate(self, label)
        vars(self)["data"] = frozen_data(self.data, f"{label}data")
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
class Subtask(_Replaceable):
    """One job, or one stage of a task, which a team of workers does together.

    A subtask is completed, and earns its budget, once its team has all of its skills between them and all of
    its prerequisites are completed.

    A subtask cannot be changed once it is built; `replace` makes a changed copy. Every field but `id`
    is given by keyword. Distances, times and money are in the units of the `Instance`. Its `metric` also
    decides whether a place is `x` and `y`, is `lat` and `lon`, or is left out.

    Attributes:
        id: A name that no other subtask has, in any task.
        x: The first coordinate of its place on a plane, in the unit of distance. Defaults to `None`.
        y: The second coordinate of that place. Defaults to `None`.
        lat: The latitude of its place, in degrees from -90 to 90. Defaults to `None`.
        lon: The longitude of that place, in degrees from -180 to 180. Defaults to `None`.
        skills: The names of the skills that its team must have. There must be at least one.
        budget: The money that it earns when it is completed, 0 or more. If the instance's aim is
            `'priority'`, give 0, because the instance replaces the budget.
        wait: How long it can wait, in the unit of time. Its deadline is its task's `arrival` plus this. In
            one batch its workers must arrive by the deadline, and in a day it must start by then. By default
            it has no deadline.
        duration: How long the work takes, in the unit of time. Defaults to 0.
        depends_on: The ids of its prerequisites, the subtasks that must be completed first. They may belong
            to any task. By default there are none.
        heads: How many members of the team must have a skill, such as `{"electric": 2}`. A skill that is not
            named needs one. Defaults to `None`, which means one for every skill.
        opens: The earliest time at which it may start, if that is later than its task's `arrival`. This is
            for a day only. By default only that arrival counts.
        priority: How much it matters, as a whole number of 1 or more, where more matters more. It is used
            only if the instance's aim is `'priority'`. Defaults to 1.
        windows: Its time windows, as `(earliest, latest)` pairs of times. Its start must lie in one of them.
            This is for a day only. By default any start will do.
        ends_by: The time by which the work must be over. This is for a day only. By default there is no such
            limit.
        late_after: A soft deadline. A start after this time is allowed, but is late by the difference. This
            is for a day only. By default no start is late.
        late_cost: The money that each unit of that lateness costs. This is for a day only. Defaults to 0.
        posts: Whether each head must be a different person, so that nobody counts for two skills. This is for
            a day only. Defaults to `False`.
        done: Whether the work is done already. It then needs no team, and what depends on it may go on. This
            is for a day only. Defaults to `False`.
        notes: Text for its crew and the dispatcher, by title, such as `{"Address": "7 Model Lane"}`. The one
            titled `Address` also makes the link to a map. It has no effect on a plan. Defaults to `None`.
        private: Text that only the dispatcher sees, by title. Defaults to `None`.
        data: A JSON object of your own, such as `{"risk": 4}`, for your variant or heuristic. It is stored
            and handed back, and no built-in method reads it. It is a copy that cannot be changed in place.
            By default it is empty.

    Raises:
        InputError: A field is not acceptable, there is no skill, or `heads` names a skill that is not in
            `skills`.

    Example:
        A job that needs two electricians for 90 minutes, and must start between 9:00 and 11:00:

        >>> from mscta_opt import Subtask
        >>> job = Subtask("rewire", x=3, y=4, skills=["electric"], heads={"electric": 2},
        ...               budget=300, duration=90, windows=[(540, 660)])
        >>> job.heads["electric"], job.windows
        (2, ((540.0, 660.0),))
    """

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
    heads: Mapping[str, int] | None = None
    opens: fields.Earliest = -inf
    priority: fields.PositiveCount = 1
    windows: fields.Spans = ()
    ends_by: fields.Moment = inf
    late_after: fields.Moment = inf
    late_cost: fields.Amount = 0.0
    posts: fields.Flag = False
    done: fields.Flag = False
    notes: Mapping[str, str] | None = field(default=None, compare=False)
    private: Mapping[str, str] | None = field(default=None, compare=False)
    data: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        label = f"subtask {quote(self.id)}: "
        fields.validate(self, label)
        vars(self)["data"] = frozen_data(self.data, f"{label}data")
        if not self.skills:
            raise InputError(f"{label}skills is empty, and a subtask needs at least one skill")
        vars(self)["depends_on"] = tuple(dict.fromkeys(self.depends_on))
        if self.windows:
            _check_spans(self.windows, f"{label}windows")
        for name in ("notes", "private"):
            if (texts := vars(self)[name]) is not None:
                vars(self)[name] = immutabledict(fields.convert(texts, _Notes, f"{label}{name}")) or None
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
    """A group of subtasks that arrive together, such as the stages of one customer's order.

    Belonging to one task puts the subtasks in no order. That comes from their `depends_on`, which
    `Task.chain` fills in for you.

    Attributes:
        id: A name that no other task has.
        subtasks: Its `Subtask` objects.
        arrival: The time at which the task comes in. None of its subtasks starts earlier, and each one's
            `wait` counts from then. Defaults to 0.
        whole: Whether a schedule must hold all of its subtasks or none of them. This is for a day only.
            Defaults to `False`.

    Raises:
        InputError: A field is not acceptable, or `subtasks` holds something that is not a `Subtask`.

    Example:
        >>> from mscta_opt import Subtask, Task
        >>> cook = Subtask("cook", x=0, y=0, skills=["cook"], budget=40)
        >>> serve = Subtask("serve", x=0, y=0, skills=["serve"], budget=25)
        >>> [stage.depends_on for stage in Task("party", [cook, serve]).subtasks]
        [(), ()]
        >>> [stage.depends_on for stage in Task.chain("party", [cook, serve]).subtasks]
        [(), ('cook',)]
    """

    id: fields.Id
    subtasks: tuple[Subtask, ...]
    _: KW_ONLY
    arrival: fields.Number = 0.0
    whole: fields.Flag = False

    def __post_init__(self) -> None:
        label = f"task {quote(self.id)}: "
        fields.validate(self, label)
        vars(self)["subtasks"] = tuple_of(Subtask, self.subtasks, f"{label}subtasks")

    @classmethod
    def chain(
        cls, id: str, subtasks: Iterable[Subtask], *, arrival: float = 0.0, whole: bool = False
    ) -> "Task":
        """Build a task in which each subtask depends on the one before it.

        Args:
            id: A name that no other task has.
            subtasks: The stages, in order. Each keeps the prerequisites that it has already.
            arrival: The time at which the task comes in. Defaults to 0.
            whole: Whether a schedule must hold all of the stages or none of them. Defaults to `False`.

        Returns:
            The task. It holds copies of the later stages, so the subtasks that you gave are not changed.

        Raises:
            InputError: An argument is not acceptable.
        """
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
    defaults = {declared.name: declared.default for declared in dataclass_fields(kind)}  # type: ignore[arg-type]
    names = {attribute.rstrip("_"): attribute for attribute in defaults}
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


def hours_of(worker: Worker) -> tuple[tuple[float, float], ...]:
    """When each of a worker's shifts begins and ends. With none stated, there is one for the whole stay."""
    return worker.shifts or ((worker.arrival, worker.leaves),)
