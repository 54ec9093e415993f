"""Builds an instance from a table of workers and a table of subtasks."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches
from typing import Any

from mscta_opt.errors import InputError, Note, quote, suggestion, within
from mscta_opt.formats.documents import check_format
from mscta_opt.formats.tables.grid import Faults, Grid, Hints
from mscta_opt.formats.tables.headers import SUBTASKS, TABLES_FORMAT, WORKERS, headings
from mscta_opt.formats.tables.moments import Moment
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.timetable import TIMED, Timetable, read_timetable
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import COORDINATES, Instance

Columns = dict[str, Sequence[Any]]

PLACES = {"x": fields.Number, "y": fields.Number, "lat": fields.Latitude, "lon": fields.Longitude}
DEFAULT_UNITS = dict.fromkeys(("x", "y", "max_distance"), "km") | {"speed": "km/h", "wage": "money per hour"}
DEFAULT_UNITS |= dict.fromkeys(("wait", "duration", *TIMED), "minutes")
# Times that are far more likely a spreadsheet's count of days, or Unix time, than minutes.
SERIAL_RANGES = ((40_000, 60_000), (1e9, 1e13))
_MONEY_WORDS = re.compile(
    r"budget|price|reward|revenue|pay|fee|value|amount|quote|charge|rate|invoice|cost|income|profit|worth|[$€£¥]"
)


def parse_tables(workers: Grid, subtasks: Grid, now: float | Moment | None, hints: Hints) -> Instance:
    """With no places, the instance has an empty table of distances."""
    faults = Faults()
    reader = _Reader(Table(workers, WORKERS, hints, faults), Table(subtasks, SUBTASKS, hints, faults))
    metric = reader.check_headers()
    if not reader.has_its_columns:
        faults.raise_any()
    reader.read(read_timetable(reader.workers, reader.subtasks, now, hints))
    faults.raise_any()
    with within(subtasks.name):
        return reader.instance(metric)


class _Reader:
    def __init__(self, workers: Table, subtasks: Table) -> None:
        self.workers, self.subtasks = workers, subtasks
        self.tables = (workers, subtasks)
        self.has_its_columns = self.is_priced = True
        self.spellings: dict[str, str] = {}

    def check_headers(self) -> str:
        """Return the metric."""
        given = {field for table in self.tables for field in table.columns}
        metrics = [metric for metric, axes in COORDINATES.items() if given.intersection(axes)]
        if len(metrics) > 1:
            raise InputError(
                f"{self.workers.name}: the tables have x or y, and lat or lon too; keep one kind"
            )
        metric = metrics[0] if metrics else "table"
        self.is_priced = (
            any(cell != "" for cell in self.subtasks.cells("budget"))
            or not self.subtasks.lines
            or _names_a_price(self.workers, self.subtasks)
        )
        for table, own in zip(self.tables, ([], ["budget"] * self.is_priced), strict=True):
            for field in ("id", "skills", *own, *COORDINATES[metric]):
                if field not in table.columns:
                    self.has_its_columns = False
                    header = [str(cell) for cell in table.header.cells]
                    swapped = field == "budget" and "budget" in map(
                        str.lower, map(str, self.workers.header.cells)
                    )
                    hint = "the workers' table comes first" if swapped else f"the header is {quote(header)}"
                    table.header_fault(f"there is no column {field!r}; {hint}")
        return metric

    def read(self, timetable: Timetable) -> None:
        workers, subtasks = self.tables
        self.crowd: Columns = self._common(workers) | {
            "max_distance": workers.numbers("max_distance", fields.Limit),
            "arrival": timetable.workers["arrival"],
            "leaves": timetable.workers["leaves"],
            "fee": workers.numbers("fee", fields.Amount),
            "returns": workers.flags("returns"),
        }
        self.stages: Columns = self._common(subtasks) | {
            **self._worth(),
            "opens": timetable.subtasks["opens"],
            "wait": subtasks.numbers("wait", fields.Limit),
            "duration": subtasks.numbers("duration", fields.Amount),
        }
        self.stages["depends_on"] = self._references(subtasks, "depends_on", self.stages["id"], "subtask")
        self.stages["heads"] = self._heads()
        self.settings: dict[str, Any] = (
            self._settings(timetable) | self._demands() | {"aim": "profit" if self.is_priced else "priority"}
        )
        self._read_speeds(timetable)
        self._read_tasks(timetable)
        for position, skills in enumerate(self.stages["skills"]):
            if not skills:
                subtasks.fault(position, "skills", "a subtask needs at least one skill")
        for position, (arrival, leaves) in enumerate(
            zip(self.crowd["arrival"], self.crowd["leaves"], strict=True)
        ):
            if leaves is not None and leaves < (arrival or 0):
                workers.fault(position, "leaves", "is before the arrival; a night shift needs clock times")
        for table in self.tables:
            table.note_unused()

    def instance(self, metric: str) -> Instance:
        stages = [Subtask(**record) for record in _records(self.stages)]
        tasks = [
            Task(id, tuple(stages[position] for position in positions), arrival=self.arrivals[id])
            for id, positions in self.tasks.items()
        ]
        workers = tuple(Worker(**record) for record in _records(self.crowd))
        settings: dict[str, Any] = {"metric": metric, "distances": {} if metric == "table" else None}
        return Instance(workers, tuple(tasks), **settings, **self.settings)

    def _common(self, table: Table) -> Columns:
        ids, rows = table.texts("id", needed=True), dict[str, int]()
        for position, id in enumerate(ids):
            if id and rows.setdefault(id, position) != position:
                table.fault(position, "id", f"{quote(id)} is in row {table.lines[rows[id]].number} too")
        skills = [list(map(self._skill, names)) for names in table.lists("skills")]
        places = {axis: table.numbers(axis, kind, needed=True) for axis, kind in PLACES.items()}
        return {"id": ids, "skills": skills, **places}

    def _worth(self) -> Columns:
        table = self.subtasks
        if self.is_priced:
            table.columns.pop("priority", None)  # so that it is named as unused
            return {"budget": table.numbers("budget", fields.Amount, needed=True)}
        warnings.warn(
            f"{table.name} has no prices, so the aim is the most priority, and then the least cost",
            stacklevel=2,
        )
        priorities = table.numbers("priority", fields.Amount)
        for position, priority in enumerate(priorities):
            if priority is not None and not (priority.is_integer() and 1 <= priority <= 10**7):
                table.fault(position, "priority", "must be a whole number, 1 or more")
        return {"budget": [0] * len(priorities), "priority": [int(priority or 1) for priority in priorities]}

    def _heads(self) -> list[dict[str, int] | None]:
        """'electric: 2; ladder: 3', or a number alone where there is one skill."""
        counts: list[dict[str, int] | None] = []
        for position, (items, skills) in enumerate(
            zip(self.subtasks.lists("heads"), self.stages["skills"], strict=True)
        ):
            heads: dict[Any, int] = {}
            for item in items:
                name, _, count = item.rpartition(":")
                skill = (
                    self._skill(name.strip())
                    if name
                    else skills[0]
                    if len(set(skills)) == len(items) == 1
                    else None
                )
                if skill in skills and skill not in heads and re.fullmatch(r"[1-9][0-9]{0,6}", count.strip()):
                    heads[skill] = int(count)
                elif item != "1":
                    example = f"{skills[0] if skills else 'electric'}: 2"
                    self.subtasks.fault(
                        position,
                        "heads",
                        f"{quote(item)} is not one of its skills with a count, such as {quote(example)}",
                    )
            counts.append(heads or None)
        return counts

    def _skill(self, name: str) -> str:
        """Skills that differ only in case or spaces are one, spelt as it first was."""
        name = unicodedata.normalize("NFC", " ".join(name.split()) or name)
        return self.spellings.setdefault(name.casefold(), name)

    def _references(self, table: Table, field: str, ids: Collection[str], kind: str) -> list[list[str]]:
        known = set(ids)
        lists = table.lists(field, known)
        for position, names in enumerate(lists):
            for name in names:
                if name not in known:
                    table.fault(position, field, f"there is no {kind} {quote(name)}{suggestion(name, known)}")
        return lists

    def _demands(self) -> dict[str, Any]:
        crowd, stages = self.crowd["id"], self.stages["id"]
        demands: dict[str, Any] = {
            "required": [id for id, flag in zip(stages, self.subtasks.flags("required"), strict=True) if flag]
        }
        for field in ("locked", "forbidden"):
            by_worker = zip(crowd, self._references(self.workers, field, stages, "subtask"), strict=True)
            by_subtask = zip(stages, self._references(self.subtasks, field, crowd, "worker"), strict=True)
            pairs = [(w, t) for w, ts in by_worker for t in ts] + [(w, t) for t, ws in by_subtask for w in ws]
            demands[field] = list(dict.fromkeys(pairs))
        return demands

    def _settings(self, timetable: Timetable) -> dict[str, Any]:
        """Each is a column of either table, whose filled cells agree."""
        settings: dict[str, Any] = {}
        for table, times in zip(self.tables, (timetable.workers, timetable.subtasks), strict=True):
            columns: Columns = {
                "mscta_format": table.texts("mscta_format"),
                "instance_name": table.texts("instance_name"),
                "budget_rule": [text.lower() for text in table.texts("budget_rule")],
                "cost_per_distance": table.numbers("cost_per_distance", fields.Amount),
                "now": times["now"],
            }
            for field, values in columns.items():
                for position, value in enumerate(values):
                    if value not in ("", None) and settings.setdefault(field, value) != value:
                        table.fault(
                            position, field, "differs from an earlier row, but holds for the whole instance"
                        )
            with within(table.name):
                check_format(settings.get("mscta_format", TABLES_FORMAT), TABLES_FORMAT)
        settings |= {
            "name": settings.get("instance_name"),
            "now": settings.get("now") if timetable.now is None else timetable.now,
        }
        kept = ("name", "now", "budget_rule", "cost_per_distance")
        return {"epoch": timetable.epoch} | {
            key: settings[key] for key in kept if settings.get(key) is not None
        }

    def _read_speeds(self, timetable: Timetable) -> None:
        """Tables with only bare numbers and no latitudes have no units, as in JSON."""
        speeds = self.workers.numbers(
            "speed", fields.Speed, scale=1 / 60 if self._has_units(timetable) else 1
        )
        self.crowd["speed"] = speeds
        self.crowd["wage"] = self.workers.numbers(
            "wage", fields.Amount, scale=1 / 60 if self._has_units(timetable) else 1
        )
        if self._has_units(timetable):
            self._state_units(timetable)

    def _state_units(self, timetable: Timetable) -> None:
        assumed = {
            field: unit
            for table in self.tables
            for field, unit in DEFAULT_UNITS.items()
            if field in table.columns.keys() - table.stated_units and not (timetable.epoch and field in TIMED)
        }
        if assumed:
            units = ", ".join(f"{field} in {unit}" for field, unit in assumed.items())
            warnings.warn(
                f"the tables are read with {units}; a header such as 'wait (h)' sets a unit", Note, 2
            )
        for table, times in zip(self.tables, (timetable.workers, timetable.subtasks), strict=True):
            for field in assumed.keys() & times.keys() - table.stated_units:
                values = [value for value in times[field] if value is not None]
                if values and any(low < min(values) and max(values) < high for low, high in SERIAL_RANGES):
                    cause = f"format it as a date, or name it '{field} (min)'"
                    table.header_fault(f"{field} looks like a count of days or seconds, not minutes; {cause}")

    def _has_units(self, timetable: Timetable) -> bool:
        return bool(
            timetable.epoch or "lat" in self.workers.columns or any(t.stated_units for t in self.tables)
        )

    def _read_tasks(self, timetable: Timetable) -> None:
        """A task arrives as a whole, and a deadline becomes a wait from then."""
        table, times = self.subtasks, timetable.subtasks
        names = table.texts("task", needed=True) if any(table.cells("task")) else self.stages["id"]
        self.tasks: dict[str, list[int]] = {}
        self.arrivals: dict[str, float] = {}
        for position, (name, arrival) in enumerate(zip(names, times["arrival"], strict=True)):
            self.tasks.setdefault(name, []).append(position)
            if arrival is not None and self.arrivals.setdefault(name, arrival) != arrival:
                table.fault(position, "arrival", f"differs from an earlier row of task {quote(name)}")
        known = [
            *self.arrivals.values(),
            *(arrival for arrival in self.crowd["arrival"] if arrival is not None),
        ]
        now = self.settings.get("now", max(known, default=None))
        if timetable.epoch and now is None:
            table.header_fault("nothing says when the plan starts; give --now, or a column 'arrival'")
        waits = self.stages["wait"] = list(self.stages["wait"])
        for name, positions in self.tasks.items():
            # By the clock, a wait with no arrival runs from now, and not from midnight.
            from_now = timetable.epoch and any(waits[position] is not None for position in positions)
            arrival = self.arrivals.setdefault(name, (now or 0.0) if from_now else 0.0)
            for position in positions:
                if (deadline := times["deadline"][position]) is None:
                    continue
                if waits[position] is not None and abs(arrival + waits[position] - deadline) > 1e-6:
                    table.fault(position, "deadline", "is not the arrival plus the wait; give one of the two")
                elif deadline < arrival:
                    table.fault(position, "deadline", "is before the task's arrival")
                waits[position] = deadline - arrival


def _names_a_price(workers: Table, subtasks: Table) -> bool:
    """Then the tables are swapped, or the price's column is not understood: it is no table without prices."""
    unknown = [
        str(cell).lower()
        for cell in subtasks.header.cells
        if not headings(subtasks.header._replace(cells=[cell]), SUBTASKS)
    ]
    is_swapped = "budget" in (
        heading.field for heading in headings(workers.header, SUBTASKS) if "fee" not in heading.text.lower()
    )
    return is_swapped or any(
        _MONEY_WORDS.search(text) or get_close_matches(text, ["budget", "price"]) for text in unknown
    )


def _records(columns: Columns) -> Iterator[dict[str, Any]]:
    for values in zip(*columns.values(), strict=True):
        yield {field: value for field, value in zip(columns, values, strict=True) if value is not None}
