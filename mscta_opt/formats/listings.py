"""What one sheet of a handout says: who does which subtask and when, and the cells that follow from that."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from mscta_opt.errors import InputError, Note, quote, warn
from mscta_opt.formats.notation.calendar import DAY, Calendar
from mscta_opt.formats.notation.moments import Moment, moments_in, parse_moment
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.plans import BREAK, HANDOUT_FORMAT, HOME, PLAN, PLAN_FORMAT, id_cells
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.tables import values
from mscta_opt.formats.tables.findings import Findings
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem.entities import hours_of
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.reading import origin_of

LONGEST_PLAN = 21  # days, where no shift says when it ends


class Row(NamedTuple):
    position: int
    kind: Literal["subtask", "home", "break"]
    crew: list[str]
    subtask: str
    start: float | None
    end: float | None
    sets_out: float | None
    texts: dict[str, str]  # of all its cells, by `name_of` their column

    def figures(self, name: str) -> list[float]:
        """The cell's number, under each decimal mark."""
        return _figures(self.texts.get(name, ""))


class Listing:
    """A sheet with a row for each job, or for each person's jobs."""

    def __init__(self, instance: Instance, grid: Grid, stated_format: str) -> None:
        self.table = table = Table(grid, PLAN, Hints(), faults := Findings(), is_literal=True)
        table.hints = Hints(date_order=_date_order(instance, table))
        self.is_day, self.is_by_person = "start" in table.columns, "worker" in table.columns
        self._check_columns({stated_format, *table.texts("format")})
        self._check_marks()
        self.rows = list(_rows(instance, table))
        self.jobs: dict[str, list[Row]] = defaultdict(list)
        self.starts: dict[str, float] = {}
        for row in (row for row in self.rows if row.kind == "subtask" and row.crew):
            self.jobs[row.subtask].append(row)
            if row.start is not None and self.starts.setdefault(row.subtask, row.start) != row.start:
                cause = f"differs from an earlier row of {quote(row.subtask)}; a crew starts together"
                table.fault(row.position, "start", cause)
        self.jobs = dict(self.jobs)
        faults.raise_any()

    def team(self, id: str) -> list[str]:
        return [worker for row in self.jobs.get(id, ()) for worker in row.crew]

    def differences(self, other: "Listing") -> list[str]:
        """The subtasks to which the two give another team or start."""
        return [
            id
            for id in self.jobs | other.jobs
            if sorted(self.team(id)) != sorted(other.team(id)) or self.starts.get(id) != other.starts.get(id)
        ]

    def _check_columns(self, formats: set[str]) -> None:
        table = self.table
        for stated in formats:
            check_format(table.name, stated)
        if self.is_by_person and "team" in table.columns:
            table.header_fault(f"both this column and {table.columns['team'].text!r} say who goes", "worker")
        if self.is_day and PLAN_FORMAT in formats:
            table.header_fault("a plan for one batch has no starts; plan a day with `schedule`", "start")
        if not self.is_day and HANDOUT_FORMAT in formats:
            table.header_fault("a day's handout needs its column 'start'")

    def _check_marks(self) -> None:
        table, marked = self.table, defaultdict(list)
        for position, line in enumerate(table.lines):
            marked[line.mark].append(position)
        for position in marked["struck out"]:
            table.fault(position, "subtask", "the row is struck out; delete it, or take the line away")
        if hidden := marked["hidden"]:
            warn(f"{table.name}: what is hidden counts too: {table.rows(hidden)}", Note)


def is_listing(grid: Grid) -> bool:
    named = ({heading.field for heading in PLAN.headings(line)} for line in grid.lines[:20])
    return any("subtask" in fields and fields & {"worker", "team"} for fields in named)


def check_format(name: object, stated: str) -> None:
    if stated not in ("", PLAN_FORMAT, HANDOUT_FORMAT):
        raise InputError(f"{name}: the format is {quote(stated)}; we read {PLAN_FORMAT} and {HANDOUT_FORMAT}")


def name_of(title: str) -> str:
    """A column's title without its unit."""
    return title.removesuffix(" (km)").removesuffix(" (min)")


def _rows(instance: Instance, table: Table) -> Iterator[Row]:
    workers, subtasks = id_cells(instance)
    crews = table.texts("worker" if "worker" in table.columns else "team", known=workers.ids)
    times = (_minutes_in(instance, table, field) for field in ("start", "end"))
    names = [name_of(table.title_at(at)) for at in range(table.width)]
    cells = zip(map(workers.several, crews), table.texts("subtask", known=subtasks.ids), *times, strict=True)
    for position, (crew, text, start, end) in enumerate(cells):
        texts = dict(zip(names, map(text_of, table.lines[position].cells), strict=True))
        kind: Any = "break" if text == BREAK and BREAK not in subtasks.ids else "subtask"
        kind = "home" if text == HOME and _is_trip_home(instance, crew) else kind
        sets_out = _nearest_reading(instance, texts.get("set out", ""), start or end or 0.0)
        if text:
            id = subtasks.one(text) if kind == "subtask" else ""
            yield Row(position, kind, crew, id, start, end, sets_out, texts)


def _minutes_in(instance: Instance, table: Table, field: str) -> Iterator[float | None]:
    calendar = Calendar.at(instance) if instance.epoch else None
    for position, value in enumerate(values.times(table, field)):
        try:
            if value is not None and isinstance(value, Moment) != bool(calendar):
                raise InputError(f"must be {'a time such as 08:30' if calendar else 'a number'}")
            yield calendar.minutes(value) if calendar and isinstance(value, Moment) else value  # type: ignore[misc]
        except InputError as error:
            table.fault(position, field, str(error))
            yield None


def _figures(text: str) -> list[float]:
    with suppress(InputError):
        return list(parse_quantity(text).values.values()) if text else []
    return []


def _nearest_reading(instance: Instance, text: str, near: float) -> float | None:
    readings = [] if instance.epoch else _figures(text)
    if instance.epoch and text:
        with suppress(InputError):
            readings = list(map(Calendar.at(instance).minutes, parse_moment(text).values()))
    return min(readings, key=lambda time: abs(time - near), default=None)


def _date_order(instance: Instance, table: Table) -> Any:
    """A spreadsheet saves 4 March as 04/03 or as 03/04. The day of the plan tells which, or else the user."""
    readings = [
        by_order
        for text in set(table.texts("start"))
        if moments_in(text) and len(by_order := parse_moment(text)) == 2
    ]
    given = instance.reading.date_order if instance.reading else None
    if "T" not in instance.epoch:
        return given
    first = origin_of(instance.epoch).date()
    ends = [hours_of(worker)[-1][1] for worker in instance.workers]
    span = max(ends) / DAY + 1 if max(ends, default=math.inf) < math.inf else LONGEST_PLAN
    fitting = [
        order
        for order in ("dmy", "mdy")
        if all(-1 <= (day - first).days <= span for by_order in readings if (day := by_order[order].day))
    ]
    return fitting[0] if len(fitting) == 1 else given


def _is_trip_home(instance: Instance, crew: list[str]) -> bool:
    """A stored handout may have a subtask that is called like the trip home, with no quotation marks."""
    returning = {worker.id for worker in instance.workers if worker.returns}
    return HOME not in index_of(instance).subtasks or returning.issuperset(crew)
