"""One batch of workers and tasks, and the rules that hold between its parts."""

import math
from collections.abc import Callable, Iterable, Mapping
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
from mscta_opt.problem.entities import Subtask, Task, Worker, tuple_of
from mscta_opt.problem.priorities import longest_leg, priced_by_priority
from mscta_opt.problem.reading import Reading, Wording

if TYPE_CHECKING:
    import networkx as nx

EARTH_RADIUS_KM = 6371.0088
SLACK = 1e-9  # every limit is forgiven by this share of itself, so that rounding decides nothing
COORDINATES = {"euclidean": ("x", "y"), "haversine": ("lat", "lon"), "table": ()}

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
    aim: Aim = "profit"

    def __post_init__(self) -> None:
        values = vars(self)
        values["workers"] = tuple_of(Worker, self.workers, "workers")
        values["tasks"] = tuple_of(Task, self.tasks, "tasks")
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
        if self.aim == "priority":
            self._make_up_budgets()
        _ = self._order  # refuses a cycle

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.workers)} workers, {len(self.subtasks)} subtasks>"

    def _repr_html_(self) -> str:
        own = ("id", "skills", *self._axes)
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

    def _as_read(self, reading: Reading | None) -> "Instance":
        """For a new instance, which nobody else holds yet."""
        vars(self)["_reading"] = reading
        vars(self).pop("_wording", None)
        return self

    @cached_property
    def subtasks(self) -> tuple[Subtask, ...]:
        """The subtasks of all tasks, in input order."""
        return tuple(subtask for task in self.tasks for subtask in task.subtasks)

    def worker(self, id: str) -> Worker:
        return self.workers[self._worker_index[id]]

    def subtask(self, id: str) -> Subtask:
        return self.subtasks[self._subtask_index[id]]

    def task_of(self, subtask: str) -> Task:
        return self._task_of[subtask]

    @cached_property
    def dag(self) -> "nx.DiGraph[str]":
        """The frozen graph of subtask ids, with an arc from each prerequisite to what depends on it."""
        import networkx as nx

        dag: nx.DiGraph[str] = nx.DiGraph()
        dag.add_nodes_from(self._subtask_index)
        dag.add_edges_from((before, after.id) for after in self.subtasks for before in after.depends_on)
        return nx.freeze(dag)

    def distance(self, worker: str, subtask: str) -> float:
        """The distance between two ids; infinite for a pair that a distance table leaves out."""
        start, end = self.worker(worker), self.subtask(subtask)
        if self.distances is not None:
            return self.distances.get(worker, {}).get(subtask, math.inf)
        return self._measured(start, end)

    def _leg(self, worker: str, before: str | None, subtask: str) -> float:
        """The distance from the subtask before, or else from the worker's own place."""
        if before is None:
            return self.distance(worker, subtask)
        if self.distances is not None:
            return (self.between or {}).get(before, {}).get(subtask, math.inf)
        return self._measured(self.subtask(before), self.subtask(subtask))

    def _way_home(self, worker: str, subtask: str) -> float:
        if not self.worker(worker).returns:
            return 0.0
        return (self.back or {}).get(subtask, {}).get(worker, self.distance(worker, subtask))

    def _travel_time(self, worker: str, before: str | None, subtask: str) -> float:
        if self.travel_times is None:
            return self._leg(worker, before, subtask) / self.worker(worker).speed
        row = self.travel_times.get(worker) if before is None else (self.between_times or {}).get(before)
        return (row or {}).get(subtask, math.inf)

    def _time_home(self, worker: str, subtask: str) -> float:
        if self.travel_times is None or not self.worker(worker).returns:
            return self._way_home(worker, subtask) / self.worker(worker).speed
        return (self.back_times or {}).get(subtask, {}).get(worker, self._travel_time(worker, None, subtask))

    def _measured(self, start: Worker | Subtask, end: Subtask) -> float:
        a, b = ([getattr(item, axis) for axis in self._axes] for item in (start, end))
        return DISTANCES[self.metric](a, b)

    def _cost(self, worker: str, subtask: str, distance: float) -> float:
        own = self.worker(worker)
        return self.cost_per_distance * distance + own.fee + own.wage * self.subtask(subtask).duration

    def _cost_limit(self, subtask: Subtask) -> float:
        """The most that one trip to it may cost."""
        return math.inf if self.budget_rule == "none" else subtask.budget * (1 + SLACK)

    @cached_property
    def _headed(self) -> list[str]:
        """The subtasks that need several holders of a skill."""
        return [subtask.id for subtask in self.subtasks if subtask.heads]

    def _team_cost(self, subtask: str, team: Iterable[str]) -> float:
        return math.fsum(self._cost(worker, subtask, self.distance(worker, subtask)) for worker in team)

    @cached_property
    def _axes(self) -> tuple[str, ...]:
        """The fields that hold a place. A routed instance keeps its places, of either kind, for maps."""
        if self.metric != "routed":
            return COORDINATES[self.metric]
        planar = any(items[0].lat is None for items in (self.workers, self.subtasks) if items)
        return COORDINATES["euclidean" if planar else "haversine"]

    @cached_property
    def _wording(self) -> Wording:
        return Wording.of(self.epoch, "lat" in self._axes, self.reading.columns if self.reading else ())

    @cached_property
    def _worker_index(self) -> dict[str, int]:
        return {worker.id: index for index, worker in enumerate(self.workers)}

    @cached_property
    def _subtask_index(self) -> dict[str, int]:
        return {subtask.id: index for index, subtask in enumerate(self.subtasks)}

    @cached_property
    def _task_of(self) -> dict[str, Task]:
        return {subtask.id: task for task in self.tasks for subtask in task.subtasks}

    @cached_property
    def _order(self) -> tuple[int, ...]:
        """Subtask indices, each after its prerequisites."""
        index = self._subtask_index
        if all(index[before] < index[after.id] for after in self.subtasks for before in after.depends_on):
            return tuple(index.values())  # the usual case, which need not wait for networkx to load

        import networkx as nx

        try:
            return tuple(index[id] for id in nx.topological_sort(self.dag))
        except nx.NetworkXUnfeasible:
            cycle = [repr(arc[0]) for arc in nx.find_cycle(self.dag)]
            path = " -> ".join([*cycle, cycle[0]])
            raise InputError(f"the prerequisites form a cycle, each needed by the next: {path}") from None

    def _check_epoch(self) -> None:
        try:
            (datetime if "T" in self.epoch else time).fromisoformat(self.epoch or "00:00")
        except ValueError:
            raise InputError(
                f"epoch must be a time such as '2026-03-04T00:00' or '00:00', not {quote(self.epoch)}"
            ) from None

    def _check_places(self) -> None:
        needed = self._axes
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
                _check_known(f"subtask {subtask.id!r}: depends_on", "subtask", before, self._subtask_index)
        for name, pairs in (("locked", self.locked), ("forbidden", self.forbidden)):
            for worker_id, subtask_id in pairs:
                _check_known(name, "worker", worker_id, self._worker_index)
                _check_known(name, "subtask", subtask_id, self._subtask_index)
        for subtask_id in self.required:
            _check_known("required", "subtask", subtask_id, self._subtask_index)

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
        known, table = {"worker": self._worker_index, "subtask": self._subtask_index}, {}
        for id, row in given.items():
            _check_known(name, start, id, known[start])
            label = f"{name}: {start} {id!r}"
            if not isinstance(row, Mapping):
                raise InputError(f"{label} must map {end} ids to distances, not {quote(row)}")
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
        items: list[Worker | Subtask] = [*self.workers, *self.subtasks]
        places = [[getattr(item, axis) for axis in self._axes] for item in items]
        tables = filter(None, (self.distances, self.between, self.back))
        trip = self.cost_per_distance * longest_leg(places, "lat" in self._axes, tables)
        tasks = priced_by_priority(self.tasks, self.workers, trip, len(self.locked))
        vars(self).update(tasks=tasks, budget_rule="none")
        del vars(self)["subtasks"]


def _great_circle(a: list[float], b: list[float]) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, a + b)
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))


DISTANCES: dict[str, Callable[[list[float], list[float]], float]] = {
    "euclidean": math.dist,
    "haversine": _great_circle,
}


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
