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
from mscta_opt.problem.metrics import COORDINATES, measured
from mscta_opt.problem.priorities import longest_leg, point_of_priority, priced_by_priority
from mscta_opt.problem.reading import Reading, Wording, origin_of
from mscta_opt.problem.rows import Distances, Row, map_rows, shared_rows

if TYPE_CHECKING:
    import networkx as nx
    import pandas

SLACK = 1e-9  # every limit is forgiven by this share of itself, so that rounding decides nothing

BudgetRule = Annotated[Literal["pair", "team", "none"], Meta(description="'pair', 'team' or 'none'")]
Aim = Annotated[Literal["profit", "priority"], Meta(description="'profit' or 'priority'")]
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


class Index:
    """An instance's look-up tables, which are for this package and not for users.

    `workers` and `subtasks` give each id its position in input order, by which all arrays go.
    """

    def __init__(self, workers: tuple[Worker, ...], tasks: tuple[Task, ...], metric: str, aim: str) -> None:
        self.by_priority = aim == "priority"  # the budgets are made up
        self.day_budget_factor: float | None = None  # see `day.problem.budgets`, which works it out once
        self._tasks = tasks
        stages = [subtask for task in tasks for subtask in task.subtasks]
        self.workers = {worker.id: position for position, worker in enumerate(workers)}
        self.subtasks = {subtask.id: position for position, subtask in enumerate(stages)}
        self.tasks = [position for position, task in enumerate(tasks) for _ in task.subtasks]  # by subtask
        self.headed = [subtask.id for subtask in stages if subtask.heads]  # need several holders of a skill
        if metric == "routed":  # it keeps its places, of either kind, for maps
            is_planar = any(items[0].lat is None for items in (workers, stages) if items)
            metric = "euclidean" if is_planar else "haversine"
        self.axes = COORDINATES[metric]  # the fields that hold a place

    @cached_property
    def dag(self) -> "nx.DiGraph[str]":
        import networkx as nx

        dag: nx.DiGraph[str] = nx.DiGraph()
        dag.add_nodes_from(self.subtasks)
        dag.add_edges_from(self._arcs())
        return nx.freeze(dag)

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The subtasks' positions, each after those of its prerequisites."""
        position = self.subtasks
        if all(position[before] < position[after] for before, after in self._arcs()):
            return tuple(position.values())  # the usual case, which need not wait for networkx to load

        import networkx as nx

        try:
            return tuple(position[id] for id in nx.topological_sort(self.dag))
        except nx.NetworkXUnfeasible:
            cycle = [repr(arc[0]) for arc in nx.find_cycle(self.dag)]
            path = " -> ".join([*cycle, cycle[0]])
            raise InputError(f"the prerequisites form a cycle, each needed by the next: {path}") from None

    def _arcs(self) -> list[tuple[str, str]]:
        return [(before, t.id) for task in self._tasks for t in task.subtasks for before in t.depends_on]


@dataclass(frozen=True, repr=False)
class Instance:
    """A whole problem, made of the workers, the tasks, and the rules of travel and money.

    The same instance can be planned as one batch by `solve`, as a whole day by `schedule`, or as batches over
    time by `simulate`. A function that cannot honour one of its fields refuses the instance, and names
    the field.

    An instance is checked when it is built, and cannot be changed afterwards; `replace` makes a variant.
    Lists are stored as tuples. Every field but `workers` and `tasks` is given by keyword.

    The units of distance, time and money are yours to choose, as long as all fields use the same ones. There
    are two exceptions. With the metric `'haversine'` distances are in kilometres, and with an `epoch` times
    are in minutes.

    Attributes:
        workers: The `Worker` objects.
        tasks: The `Task` objects, which hold the subtasks.
        name: A title for reports and pictures. It is empty by default.
        now: The time at which one batch is assigned. `schedule` and `simulate` ignore it. Defaults to the
            latest arrival of any worker or task.
        cost_per_distance: The money that it costs one worker to travel one unit of distance. Defaults to 1.
        budget_rule: How a subtask's budget limits its costs. With the default, `'pair'`, no single worker may
            cost more than the budget. With `'team'`, the whole team together may not. With `'none'` there is
            no limit.
        metric: Where distances come from. The default, `'euclidean'`, is the straight line between places
            given as `x` and `y`. `'haversine'` is the great circle between places given as `lat` and `lon`.
            `'table'` takes them from `distances`, and has no places. `'routed'` takes them from `distances`
            too, but keeps the places for maps.
        distances: The distance from each worker to each subtask, such as `{"ann": {"roof": 5}}`. A worker
            cannot make a trip that is left out. The metrics `'table'` and `'routed'` need this field, and
            only they allow it and the next five. In all six, ids that are given the very same row object
            share it, and it is stored once. Defaults to `None`.
        between: The distance from subtask to subtask, in the same form, for the routes of a day. Defaults to
            `None`, with which a worker under those two metrics can do only one subtask.
        back: The distance from each subtask to each worker's own place, for the trip home. Where it is left
            out, the way back is as long as the way there. Defaults to `None`.
        travel_times: The time that each trip in `distances` takes, which replaces distance divided by speed.
            It must list the same pairs. Costs still follow the distance. Defaults to `None`.
        between_times: The time that each trip in `between` takes. It must be given if `between` and
            `travel_times` both are. Defaults to `None`.
        back_times: The time that each trip in `back` takes. It must be given if `back` and `travel_times`
            both are. Defaults to `None`.
        locked: The `(worker id, subtask id)` pairs that must be in the plan. By default there are none.
        forbidden: The `(worker id, subtask id)` pairs that must not be in it. By default there are none.
        required: The ids of the subtasks that must be completed, even at a loss. By default there are none.
        epoch: The moment that time 0 stands for, such as `'2026-03-04T00:00'`, or `'00:00'` if there are no
            dates. Times are then minutes from it, and are shown as times of day. By default it is empty, and
            times are plain numbers.
        timezone: The IANA name of the zone in which times are shown, such as `'Europe/Berlin'`. It matters if
            the clocks change during the plan, and it needs an `epoch` with an offset, such as
            `'2026-03-04T00:00+01:00'`. It is empty by default.
        aim: What makes a plan the best. The default is `'profit'`. For jobs with no price, `'priority'` asks
            for the greatest sum of priorities, and then the least cost. The instance then makes up budgets so
            large that one point of priority outweighs any cost, and sets `budget_rule` to `'none'`.
        lags: Limits on the time between two subtasks, each a `Lag` or a mapping of its fields. This is for a
            day only. By default there are none.
        penalties: The further money that it costs to put a worker on a subtask, such as
            `{"ann": {"bath": 5}}`. It states a preference: it lowers the profit, but the budget rule does not
            count it. Defaults to `None`.
        worst_late_cost: The money that each unit of the greatest lateness of any subtask costs. This is for a
            day only. Defaults to 0.

    Raises:
        InputError: A field is not acceptable, an id is repeated or unknown, a place does not suit the metric,
            or the prerequisites form a cycle.

    Example:
        Ann is 5 away from a job that pays 40, and each unit of distance costs 2.

        >>> from mscta_opt import Instance, Subtask, Task, Worker, solve
        >>> ann = Worker("ann", x=0, y=0, skills=["cook"])
        >>> lunch = Subtask("lunch", x=3, y=4, skills=["cook"], budget=40)
        >>> party = Instance([ann], [Task("party", [lunch])], cost_per_distance=2)
        >>> party.distance("ann", "lunch"), solve(party).profit
        (5.0, 30.0)
        >>> solve(party.replace(cost_per_distance=0)).profit
        40.0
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
    timezone: fields.Text = ""
    aim: Aim = "profit"
    lags: tuple[Lag, ...] = ()
    penalties: Mapping[str, Mapping[str, float]] | None = None
    worst_late_cost: fields.Amount = 0.0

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
            values.update({table: self._frozen_table(table, *ends) for table in (name, TIMES[name])})
        self._check_times()
        if self.penalties is not None:
            values["penalties"] = self._frozen("penalties", "worker", "subtask", "costs") or None
        if self.aim == "priority":
            self._make_up_budgets()
        _ = self._index.order  # refuses a cycle

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.workers)} workers, {len(self.subtasks)} subtasks>"

    def _repr_html_(self) -> str:
        common = ("id", "skills", *self._index.axes)
        tables = [
            notebook.table([kind, *names[1:]], map(attrgetter(*names), items), len(items))
            for kind, items, names in (
                ("worker", self.workers, (*common, "max_distance", "speed")),
                ("subtask", self.subtasks, (*common, "budget", "wait", "depends_on")),
            )
        ]
        return notebook.paragraph(repr(self)[1:-1]) + "".join(tables)

    def replace(self, **changes: Any) -> "Instance":
        """Make a copy with some fields changed.

        Args:
            **changes: New values for any of the fields, by name. The others keep their values. That includes
                `now`, so pass `now=None` to have it worked out again from new arrivals.

        Returns:
            The copy, which has been checked like any new instance.

        Raises:
            InputError: The changed instance is not acceptable.
            TypeError: A name is not that of a field.
        """
        return replace(self, **changes)

    def to_dataframes(self, *, distances: bool = False) -> "tuple[pandas.DataFrame, ...]":
        """Give the workers and the subtasks as two pandas tables, from which `read` makes the instance again.

        Settings such as `cost_per_distance` are columns of the subtasks.

        Args:
            distances: Whether to add a third table, for the argument `distances` of `read`. An instance that
                lists its distances needs it. Defaults to `False`.

        Returns:
            The `DataFrame` of the workers, that of the subtasks, and that of the distances if it is asked
            for.

        Raises:
            InputError: The tables would lose something, which the message names.
        """
        from mscta_opt.formats.instance_frames import frames_of  # the one import from a later layer

        return frames_of(self, distances)

    @property
    def reading(self) -> Reading | None:
        """The `Reading` that says how the tables were understood, or `None` if it did not come from tables.

        A copy that `replace` makes has `None` too.
        """
        return vars(self).get("_reading")

    @cached_property
    def subtasks(self) -> tuple[Subtask, ...]:
        """The subtasks of all the tasks, as a tuple in the order in which they were given."""
        return tuple(subtask for task in self.tasks for subtask in task.subtasks)

    def worker(self, id: str) -> Worker:
        """Look up a worker.

        Args:
            id: The worker's id.

        Returns:
            The `Worker`.

        Raises:
            KeyError: No worker has that id.
        """
        return self.workers[self._index.workers[id]]

    def subtask(self, id: str) -> Subtask:
        """Look up a subtask.

        Args:
            id: The subtask's id.

        Returns:
            The `Subtask`.

        Raises:
            KeyError: No subtask has that id.
        """
        return self.subtasks[self._index.subtasks[id]]

    def task_of(self, subtask: str) -> Task:
        """Find the task to which a subtask belongs.

        Args:
            subtask: The subtask's id.

        Returns:
            The `Task`.

        Raises:
            KeyError: No subtask has that id.
        """
        return self.tasks[self._index.tasks[self._index.subtasks[subtask]]]

    @property
    def dag(self) -> "nx.DiGraph[str]":
        """The prerequisites as a directed acyclic graph, which is a frozen `networkx.DiGraph`.

        Its nodes are the ids of the subtasks. An arc leads from each prerequisite to what depends on it.
        """
        return self._index.dag

    def distance(self, worker: str, subtask: str) -> float:
        """Give the distance from a worker's own place to a subtask.

        Args:
            worker: The worker's id.
            subtask: The subtask's id.

        Returns:
            The distance, in the instance's unit. It is infinite for a pair that `distances` leaves out.

        Raises:
            KeyError: One of the ids is unknown.
        """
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
        known = {"worker": self._index.workers, "subtask": self._index.subtasks}
        for id in filterfalse(known[start].__contains__, given):
            _check_known(name, start, id, known[start])

        def frozen_row(id: str, row: Row) -> Row:
            label = f"{name}: {start} {id!r}"
            if not isinstance(row, Mapping):
                raise InputError(f"{label} must map {end} ids to {amounts}, not {quote(row)}")
            for other in filterfalse(known[end].__contains__, row):
                _check_known(label, end, other, known[end])
            return immutabledict(fields.convert_values(row, fields.Amount, f"{label} to "))

        return immutabledict(map_rows(frozen_row, given))

    def _check_times(self) -> None:
        if all(getattr(self, name) is None for name in TIMES.values()):
            return
        if self.travel_times is None:
            raise InputError("between_times and back_times need travel_times")
        for names in TIMES.items():
            far, long = (getattr(self, name) or {} for name in names)
            unmatched = [
                (min(starts), min(ends))
                for starts, (row, other) in (*shared_rows(far, long), *shared_rows(long, far))
                if (ends := row.keys() - other.keys())
            ]
            if unmatched:
                start, end = min(unmatched)
                raise InputError(f"only one of {' and '.join(names)} leads from {start!r} to {end!r}")

    def _make_up_budgets(self) -> None:
        trip = self.cost_per_distance * longest_leg_of(self)
        point = point_of_priority(
            self.workers, self.subtasks, trip, lambda t: head_count(t) + len(self.locked), all_penalties(self)
        )
        vars(self).update(tasks=priced_by_priority(self.tasks, point), budget_rule="none")
        del vars(self)["subtasks"]


def index_of(instance: Instance) -> Index:
    return instance._index


def derived_from(instance: Instance, **changes: Any) -> Instance:
    """A changed copy for our own use. Unlike `replace`, it keeps made-up budgets, so that profits compare."""
    copy = instance.replace(aim="profit", **changes)
    copy._index.by_priority = instance._index.by_priority
    copy._index.day_budget_factor = instance._index.day_budget_factor
    return copy


def all_penalties(instance: Instance) -> float:
    """The sum of the penalties, which no plan pays more than."""
    return math.fsum(amount for row in (instance.penalties or {}).values() for amount in row.values())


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
