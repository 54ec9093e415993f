"""One batch of workers and tasks, and the rules that hold between its parts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime, time
from functools import cached_property
from itertools import filterfalse
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated, Any, Literal

from immutabledict import immutabledict
from msgspec import Meta

from mscta_opt import notebook
from mscta_opt.errors import InputError, quote, suggestion
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Lag, Subtask, Task, Worker, head_count, records_of, tuple_of
from mscta_opt.problem.index import Index
from mscta_opt.problem.metrics import measured
from mscta_opt.problem.priorities import longest_leg, point_of_priority, priced_by_priority
from mscta_opt.problem.reading import Reading, Wording, origin_of

if TYPE_CHECKING:
    import networkx as nx

SLACK = 1e-9  # every limit is forgiven by this share of itself, so that rounding decides nothing

BudgetRule = Annotated[Literal["pair", "team", "none"], Meta(description="'pair', 'team' or 'none'")]
Aim = Annotated[Literal["profit", "priority"], Meta(description="'profit' or 'priority'")]
Distances = Mapping[str, Mapping[str, float]]
# Each table of distances, with what it leads from and to.
TABLES = {
    "distances": ("worker", "subtask"),
    "between": ("subtask", "subtask"),
    "back": ("subtask", "worker"),
}
# Beside each, the table of travel times that may replace distance / speed.
TIMES = {"distances": "travel_times", "between": "between_times", "back": "back_times"}
Metric = Annotated[
    Literal["euclidean", "haversine", "table", "routed"],
    Meta(description="'euclidean', 'haversine', 'table' or 'routed'"),
]


@dataclass(frozen=True, repr=False)
class Instance:
    """An immutable, validated batch. Lists are stored as tuples; `now` defaults to the latest arrival.

    With the `aim` 'priority', the budgets and their rule are made up from the subtasks' priorities.
    """

    workers: tuple[Worker, ...]
    tasks: tuple[Task, ...]
    _: KW_ONLY
    name: fields.Text = ""
    now: fields.Number = None  # type: ignore[assignment]
    cost_per_distance: fields.Amount = 1.0
    budget_rule: BudgetRule = "pair"
    metric: Metric = "euclidean"
    distances: Distances | None = None
    between: Distances | None = None
    back: Distances | None = None
    travel_times: Distances | None = None
    between_times: Distances | None = None
    back_times: Distances | None = None
    locked: fields.IdPairs = ()
    forbidden: fields.IdPairs = ()
    required: fields.Ids = ()
    epoch: fields.Text = ""
    timezone: fields.Text = ""  # in which times are shown, where the clocks change during the plan
    aim: Aim = "profit"
    lags: tuple[Lag, ...] = ()
    penalties: Mapping[str, Mapping[str, float]] | None = None  # by worker and subtask, what that costs more
    worst_late_cost: fields.Amount = 0.0  # for each unit of the greatest lateness

    def __post_init__(self) -> None:
        values = vars(self)
        values["workers"] = tuple_of(Worker, self.workers, "workers")
        values["tasks"] = tuple_of(Task, self.tasks, "tasks")
        values["lags"] = records_of(Lag, self.lags, "lags")
        if values["now"] is None:
            arrivals = [worker.arrival for worker in self.workers] + [task.arrival for task in self.tasks]
            values["now"] = max(arrivals, default=0.0)
        fields.validate(self, "")
        _check_unique("worker", self.workers)
        _check_unique("task", self.tasks)
        _check_unique("subtask", self.subtasks)
        self._check_epoch()
        self._check_places()
        self._check_references()
        for name, ends in TABLES.items():
            values.update({own: self._frozen_table(own, *ends) for own in (name, TIMES[name])})
        self._check_times()
        if self.penalties is not None:
            values["penalties"] = self._frozen("penalties", "worker", "subtask", "costs") or None
        if self.aim == "priority":
            self._make_up_budgets()
        _ = self._index.order  # refuses a cycle

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.workers)} workers, {len(self.subtasks)} subtasks>"

    def _repr_html_(self) -> str:
        own = ("id", "skills", *self._index.axes)
        tables = [
            notebook.table([kind, *names[1:]], map(attrgetter(*names), items), len(items))
            for kind, items, names in (
                ("worker", self.workers, (*own, "max_distance", "speed")),
                ("subtask", self.subtasks, (*own, "budget", "wait", "depends_on")),
            )
        ]
        return notebook.paragraph(repr(self)[1:-1]) + "".join(tables)

    def replace(self, **changes: Any) -> "Instance":
        """A validated copy with some fields changed."""
        return replace(self, **changes)

    @property
    def reading(self) -> Reading | None:
        """How its tables were understood, if it was read from tables. No copy keeps that."""
        return vars(self).get("_reading")

    @cached_property
    def subtasks(self) -> tuple[Subtask, ...]:
        """The subtasks of all tasks, in input order."""
        return tuple(subtask for task in self.tasks for subtask in task.subtasks)

    def worker(self, id: str) -> Worker:
        return self.workers[self._index.workers[id]]

    def subtask(self, id: str) -> Subtask:
        return self.subtasks[self._index.subtasks[id]]

    def task_of(self, subtask: str) -> Task:
        return self.tasks[self._index.tasks[self._index.subtasks[subtask]]]

    @property
    def dag(self) -> "nx.DiGraph[str]":
        """The frozen graph of subtask ids, with an arc from each prerequisite to what depends on it."""
        return self._index.dag

    def distance(self, worker: str, subtask: str) -> float:
        """The distance between two ids; infinite for a pair that a distance table leaves out."""
        start, end = self.worker(worker), self.subtask(subtask)
        if self.distances is not None:
            return self.distances.get(worker, {}).get(subtask, math.inf)
        return measured(self.metric, start, end)

    @cached_property
    def _index(self) -> Index:
        return Index(self.workers, self.tasks, self.metric, self.aim)

    def _check_epoch(self) -> None:
        try:
            (datetime if "T" in self.epoch else time).fromisoformat(self.epoch or "00:00")
        except ValueError:
            raise InputError(
                f"epoch must be a time such as '2026-03-04T00:00' or '00:00', not {quote(self.epoch)}"
            ) from None
        if self.timezone and ("T" not in self.epoch or origin_of(self.epoch).tzinfo is None):
            raise InputError("timezone needs an epoch with an offset, such as '2026-03-04T00:00+01:00'")
        try:
            origin_of(self.epoch or "00:00", self.timezone)
        except (LookupError, ValueError, OSError, OverflowError):
            raise InputError(
                f"timezone must be a name such as 'Europe/Berlin', not {quote(self.timezone)}"
            ) from None

    def _check_places(self) -> None:
        needed = self._index.axes
        for kind, items in (("worker", self.workers), ("subtask", self.subtasks)):
            for item in items:
                given = tuple(axis for axis in ("x", "y", "lat", "lon") if getattr(item, axis) is not None)
                if given != needed:
                    raise InputError(
                        f"{kind} {item.id!r}: metric {self.metric!r} takes {_spell(needed)}, "
                        f"but it has {_spell(given)}"
                    )

    def _check_references(self) -> None:
        for subtask in self.subtasks:
            for before in subtask.depends_on:
                _check_known(f"subtask {subtask.id!r}: depends_on", "subtask", before, self._index.subtasks)
        for name, pairs in (("locked", self.locked), ("forbidden", self.forbidden)):
            for worker_id, subtask_id in pairs:
                _check_known(name, "worker", worker_id, self._index.workers)
                _check_known(name, "subtask", subtask_id, self._index.subtasks)
        for subtask_id in self.required:
            _check_known("required", "subtask", subtask_id, self._index.subtasks)
        for lag in self.lags:
            for subtask_id in (lag.first, lag.then):
                _check_known("lags", "subtask", subtask_id, self._index.subtasks)

    def _frozen_table(self, name: str, start: str, end: str) -> Distances | None:
        given = getattr(self, name)
        if self.metric not in ("table", "routed"):
            if given is not None:
                raise InputError(f"{name} needs metric 'table', not {self.metric!r}")
            return None
        if given is None and name != "distances":
            return None
        if not isinstance(given, Mapping):
            raise InputError(f"metric {self.metric!r} needs {name}: {start} id to {end} id to distance")
        return self._frozen(name, start, end, "distances")

    def _frozen(self, name: str, start: str, end: str, amounts: str) -> Distances:
        if not isinstance(given := getattr(self, name), Mapping):
            raise InputError(f"{name} must map {start} ids to {end} ids to {amounts}, not {quote(given)}")
        known, table = {"worker": self._index.workers, "subtask": self._index.subtasks}, {}
        for id, row in given.items():
            _check_known(name, start, id, known[start])
            label = f"{name}: {start} {id!r}"
            if not isinstance(row, Mapping):
                raise InputError(f"{label} must map {end} ids to {amounts}, not {quote(row)}")
            for other in filterfalse(known[end].__contains__, row):
                _check_known(label, end, other, known[end])
            table[id] = immutabledict(fields.convert_values(row, fields.Amount, f"{label} to "))
        return immutabledict(table)

    def _check_times(self) -> None:
        if all(getattr(self, name) is None for name in TIMES.values()):
            return
        if self.travel_times is None:
            raise InputError("between_times and back_times need travel_times")
        for names in TIMES.items():
            far, long = ({(a, b) for a, row in (getattr(self, n) or {}).items() for b in row} for n in names)
            if far != long:
                start, end = min(far ^ long)
                raise InputError(f"only one of {' and '.join(names)} leads from {start!r} to {end!r}")

    def _make_up_budgets(self) -> None:
        trip = self.cost_per_distance * longest_leg_of(self)
        point = point_of_priority(
            self.workers, self.subtasks, trip, lambda t: head_count(t) + len(self.locked)
        )
        vars(self).update(tasks=priced_by_priority(self.tasks, point), budget_rule="none")
        del vars(self)["subtasks"]


def index_of(instance: Instance) -> Index:
    return instance._index


def derived_from(instance: Instance, **changes: Any) -> Instance:
    """A changed copy for our own use. Unlike `replace`, it keeps made-up budgets, so that profits compare."""
    copy = instance.replace(aim="profit", **changes)
    copy._index.by_priority, copy._index.is_derived = instance._index.by_priority, True
    copy._index.day_budget_factor = instance._index.day_budget_factor
    return copy


def longest_leg_of(instance: Instance) -> float:
    tables = (instance.distances, instance.between, instance.back)
    return longest_leg((*instance.workers, *instance.subtasks), instance._index.axes, tables)


def wording_of(instance: Instance) -> Wording:
    """How to speak of its times and lengths."""
    if "_wording" not in (cached := vars(instance)):
        columns = instance.reading.columns if instance.reading else ()
        cached["_wording"] = Wording.of(
            instance.epoch, instance.timezone, "lat" in instance._index.axes, columns
        )
    return cached["_wording"]


def with_reading(instance: Instance, reading: Reading | None) -> Instance:
    """Note how its tables were understood. This is for a new instance, which nobody else holds yet."""
    vars(instance)["_reading"] = reading
    vars(instance).pop("_wording", None)
    return instance


def _spell(axes: tuple[str, ...]) -> str:
    return " and ".join(axes) or "no place"


def _check_unique(kind: str, items: Iterable[Worker | Task | Subtask]) -> None:
    seen = set()
    for item in items:
        if item.id in seen:
            raise InputError(f"{kind} {item.id!r}: the id is repeated")
        seen.add(item.id)


def _check_known(where: str, kind: str, id: str, known: Mapping[str, int]) -> None:
    if id not in known:
        raise InputError(f"{where} names an unknown {kind} {quote(id)}{suggestion(str(id), known)}")
