"""Builds an instance from a table of workers, a table of subtasks and their settings."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from mscta_opt.errors import InputError, quote, suggestion, warn, within
from mscta_opt.formats.syntax.grid import Faults, Grid, Hints, text_of
from mscta_opt.formats.tables import doubts, money, rota
from mscta_opt.formats.tables.attendance import leave_out_absent
from mscta_opt.formats.tables.clock_numbers import settle_clock_numbers
from mscta_opt.formats.tables.columns import LITERAL_FORMAT
from mscta_opt.formats.tables.headers import SUBTASKS, WORKERS
from mscta_opt.formats.tables.lags import read_lags
from mscta_opt.formats.tables.moments import Moment
from mscta_opt.formats.tables.settings import read_settings, settings_tables, stamp_of
from mscta_opt.formats.tables.skills import Skills, adopt_grids
from mscta_opt.formats.tables.spans import by_row, spans_in
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.timetable import Times, Timetable, read_timetable
from mscta_opt.formats.tables.values import numbers
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.metrics import COORDINATES
from mscta_opt.problem.reading import Understood

Columns = dict[str, Sequence[Any]]

PLACES = {"x": fields.Number, "y": fields.Number, "lat": fields.Latitude, "lon": fields.Longitude}


class Parsed(NamedTuple):
    instance: Instance  # with no places, its table of distances is empty
    columns: list[Understood]
    has_units: bool  # else its numbers are bare, as in JSON
    has_cost: bool


def parse_tables(grids: Mapping[str, Grid], now: float | Moment | None, hints: Hints) -> Parsed:
    faults = Faults()
    reader = _Reader(grids, hints, faults)
    metric = reader.check_headers()
    if not reader.has_its_columns:
        faults.raise_any()
    reader.read(now)
    faults.raise_any()
    with within(reader.subtasks.name):
        instance = reader.instance(metric)
    return Parsed(instance, reader.report(), reader.has_units, "cost_per_distance" in reader.settings)


class _Reader:
    def __init__(self, grids: Mapping[str, Grid], hints: Hints, faults: Faults) -> None:
        self.stamp, self.hints = stamp_of(grids.values()), hints
        self.is_literal = self.stamp == LITERAL_FORMAT
        self.workers = Table(grids["workers"], WORKERS, hints, faults, self.is_literal)
        self.subtasks = Table(grids["subtasks"], SUBTASKS, hints, faults)
        self.tables = (self.workers, self.subtasks)
        self.with_settings = [
            *self.tables,
            *settings_tables(grids.get("settings"), *self.tables, hints, faults),
        ]
        self.has_its_columns = self.is_priced = True
        self.absent = {table: leave_out_absent(table) for table in self.tables}
        adopt_grids(*self.tables)

    def check_headers(self) -> str:
        """Return the metric."""
        given = {field for table in self.tables for field in table.columns}
        metrics = [metric for metric, axes in COORDINATES.items() if given.intersection(axes)]
        if len(metrics) > 1:
            raise InputError(
                f"{self.workers.name}: the tables have x or y, and lat or lon too; keep one kind"
            )
        metric = metrics[0] if metrics else "table"
        is_swapped = "budget" in (
            heading.field
            for heading in SUBTASKS.headings(self.workers.header)
            if not WORKERS.heading(0, heading.text)
        )
        self.is_priced = (
            any(cell != "" for cell in self.subtasks.cells("budget"))
            or not self.subtasks.lines
            or is_swapped
            or _names_a_price(self.subtasks)
        )
        for table, own in zip(self.tables, ([], ["budget"] * self.is_priced), strict=True):
            for field in ("id", *["skills"] * (not table.skill_columns), *own, *COORDINATES[metric]):
                if field not in table.columns:
                    self.has_its_columns = False
                    header = quote([text_of(cell) for cell in table.header.cells])
                    hint = f'the header is {header}, and --column "THEIRS={field}" names one'
                    hint = "the workers' table comes first" if is_swapped and field == "budget" else hint
                    table.header_fault(f"there is no column {field!r}; {hint}")
        return metric

    def read(self, now: float | Moment | None) -> None:
        workers, subtasks = self.tables
        self.has_units = "lat" in workers.columns or any(map(doubts.stated_units, self.tables))
        spans = {
            "shifts": spans_in(workers, "shifts"),
            "breaks": spans_in(workers, "breaks", "break_duration"),
            "windows": spans_in(subtasks, "windows"),
        }
        ranges = {field: own.table for field, own in spans.items()}
        if not self.is_literal:
            settle_clock_numbers([*self.with_settings, *ranges.values()], self.has_units)
        timetable, self.is_under_way = (
            read_timetable(self.with_settings, ranges, now, self.hints),
            now is not None,
        )
        self.has_units |= bool(timetable.epoch)
        hour = 60 if self.has_units else 1  # tables with only bare numbers and no latitudes have no units
        skills = Skills(workers, subtasks, self.is_literal)
        durations = numbers(subtasks, "duration", fields.Amount)
        self.crowd: Columns = _places(workers) | {
            "skills": skills.held,
            "speed": numbers(workers, "speed", fields.Speed, scale=1 / hour),
            "arrival": timetable.times[workers]["arrival"],
            "leaves": timetable.times[workers]["leaves"],
            "fee": money.rates(workers, "fee"),
            "wage": money.rates(workers, "wage", hour),
            "call_out": money.rates(workers, "call_out"),
            "shifts": rota.shifts(workers, spans["shifts"], timetable),
            "breaks": rota.breaks(workers, spans["breaks"], timetable),
        }
        self.crowd |= _plain(workers, Worker, self.crowd)
        self.people = rota.people(workers, list(_records(self.crowd)), bool(timetable.epoch))
        windows = by_row(spans["windows"], timetable.times[ranges["windows"]], len(subtasks.lines))
        self.stages: Columns = _places(subtasks) | {
            "skills": list(map(set, skills.needed)),
            "heads": list(map(dict, skills.needed)),
            **{field: timetable.times[subtasks][field] for field in ("opens", "ends_by", "late_after")},
            "windows": [[span for _, span in own] for own in windows],
            "late_cost": money.rates(subtasks, "late_cost"),
            "duration": durations,
            "depends_on": self._references(subtasks, "depends_on", subtasks),
        }
        self.stages |= (
            {"budget": money.budgets(subtasks, durations, skills.needed)}
            if self.is_priced
            else self._priorities()
        )
        self.stages |= _plain(subtasks, Subtask, [*self.stages, "priority"])
        money.refuse_mixed_currencies(self.with_settings)
        self.settings = read_settings(self.with_settings, timetable) | self._demands()
        self.settings["lags"] = read_lags(
            subtasks, self.stages["id"], self.stages["depends_on"], self.absent[subtasks]
        )
        self.settings["penalties"] = self._penalties()
        self.settings["aim"] = "profit" if self.is_priced else "priority"
        if any(person["shifts"] for person in self.people):
            self._keep_to_their_dates(timetable.times[subtasks])
        self._read_tasks(timetable)
        self._check_rows()
        self.defaults = doubts.state_units(self.with_settings, timetable) if self.has_units else {}
        if self.has_units:
            for table in self.tables:
                doubts.warn_of_hours(table)
        self.stages["notes"] = subtasks.notes()

    def instance(self, metric: str) -> Instance:
        stages = [Subtask(**record) for record in _records(self.stages)]
        tasks = [
            Task(
                id,
                tuple(stages[position] for position in positions),
                arrival=self.arrivals[id],
                whole=self.wholes.get(id, False),
            )
            for id, positions in self.tasks.items()
        ]
        workers = tuple(Worker(**record) for record in self.people)
        settings: dict[str, Any] = {"metric": metric, "distances": {} if metric == "table" else None}
        return Instance(workers, tuple(tasks), **settings, **self.settings)

    def report(self) -> list[Understood]:
        if self.is_priced:
            self.subtasks.columns.pop("priority", None)
        for table in () if self.is_literal else self.tables:
            doubts.warn_of_blanks(table)
        labels = ("workers", "subtasks", *["settings"] * len(self.with_settings))
        return [
            column
            for table, label in zip(self.with_settings, labels, strict=False)
            for column in table.report(label, self.defaults, not self.is_literal)
            if column.taken_for != "mscta_format"
        ]

    def _check_rows(self) -> None:
        rows: dict[str, int] = {}
        for position, id in enumerate(self.stages["id"]):
            if id and rows.setdefault(id, position) != position:
                self.subtasks.fault(
                    position, "id", f"{quote(id)} is in row {self.subtasks.lines[rows[id]].number} too"
                )
        for position, (skills, share) in enumerate(
            zip(self.stages["skills"], self.subtasks.shares("duration"), strict=True)
        ):
            if not skills:
                self.subtasks.fault(position, "skills", "a subtask needs at least one skill")
            if share > 1:
                cause = f"is merged over {share} rows, and may be for each or for all; give each row its own"
                self.subtasks.fault(position, "duration", cause)
        for position, (arrival, leaves) in enumerate(
            zip(self.crowd["arrival"], self.crowd["leaves"], strict=True)
        ):
            if leaves is not None and leaves < (arrival or 0):
                self.workers.fault(
                    position, "leaves", "is before the arrival; a night shift needs clock times"
                )

    def _priorities(self) -> Columns:
        table = self.subtasks
        aim = "the most priority (a larger number counts for more), and then the least cost"
        warn(f"{table.name} has no prices, so the aim is {aim}")
        priorities = numbers(table, "priority", fields.Amount)
        for position, priority in enumerate(priorities):
            if priority is not None and not (priority.is_integer() and 1 <= priority <= 10**7):
                table.fault(position, "priority", "must be a whole number, 1 or more")
        return {"budget": [0] * len(priorities), "priority": [int(priority or 1) for priority in priorities]}

    def _references(self, table: Table, field: str, target: Table) -> list[list[str]]:
        known, absent = set(map(text_of, target.cells("id"))), self.absent[target]
        lists, kind = table.lists(field, known | absent), "worker" if target is self.workers else "subtask"
        for position, names in enumerate(lists):
            for name in names:
                if name in absent and field == "locked" and self.is_under_way:
                    cause = f"{quote(name)} is left out, so the lock is waived"
                    warn(f"{table.name}: {table.rows([position])}: {cause}")
                elif name in absent and field != "forbidden":
                    table.fault(position, field, f"the {kind} {quote(name)} is left out")
                elif name not in known and name not in absent:
                    table.fault(position, field, f"there is no {kind} {quote(name)}{suggestion(name, known)}")
        return [[name for name in names if name not in absent] for names in lists]

    def _demands(self) -> dict[str, Any]:
        crowd, stages = self.crowd["id"], self.stages["id"]
        demands: dict[str, Any] = {
            "required": [id for id, flag in zip(stages, self.subtasks.flags("required"), strict=True) if flag]
        }
        for field in ("locked", "forbidden"):
            by_worker = zip(crowd, self._references(self.workers, field, self.subtasks), strict=True)
            by_subtask = zip(stages, self._references(self.subtasks, field, self.workers), strict=True)
            pairs = [(w, t) for w, ts in by_worker for t in ts] + [(w, t) for t, ws in by_subtask for w in ws]
            demands[field] = list(dict.fromkeys(pairs))
        return demands

    def _penalties(self) -> dict[str, dict[str, float]] | None:
        crowd, stages, found = self.crowd["id"], self.stages["id"], dict[str, dict[str, float]]()
        by_worker = zip(
            crowd, money.penalties(self.workers, {*stages, *self.absent[self.subtasks]}), strict=True
        )
        by_subtask = zip(
            stages, money.penalties(self.subtasks, {*crowd, *self.absent[self.workers]}), strict=True
        )
        listed = [(w, t, own[t]) for w, own in by_worker for t in own if t not in self.absent[self.subtasks]]
        listed += [(w, t, own[w]) for t, own in by_subtask for w in own if w not in self.absent[self.workers]]
        for worker, subtask, amount in listed:
            if found.setdefault(worker, {}).setdefault(subtask, amount) != amount:
                self.workers.fault(crowd.index(worker), "penalties", f"{quote(subtask)} has two amounts")
        return found or None

    def _keep_to_their_dates(self, times: Times) -> None:
        """With a rota, Saturday's job would otherwise be done on Sunday, to save a trip."""
        limits = zip(
            times["deadline"], times["ends_by"], self.stages["wait"], self.stages["windows"], strict=True
        )
        for position, (last, own) in enumerate(zip(times.get("date_ends", ()), limits, strict=False)):
            if all(limit in (None, []) for limit in own):
                times["deadline"][position] = last

    def _read_tasks(self, timetable: Timetable) -> None:
        """A task arrives as a whole, and a deadline becomes a wait from then."""
        table, times = self.subtasks, timetable.times[self.subtasks]
        names = table.texts("task", needed=True) if any(table.cells("task")) else self.stages["id"]
        self.tasks: dict[str, list[int]] = {}
        self.arrivals: dict[str, float] = {}
        for position, (name, arrival) in enumerate(zip(names, times["arrival"], strict=True)):
            self.tasks.setdefault(name, []).append(position)
            if arrival is not None and self.arrivals.setdefault(name, arrival) != arrival:
                table.fault(position, "arrival", f"differs from an earlier row of task {quote(name)}")
        self.wholes: dict[str, bool] = {}
        for position, (name, whole) in enumerate(zip(names, table.flags("whole"), strict=True)):
            if whole is not None and self.wholes.setdefault(name, whole) != whole:
                table.fault(position, "whole", f"differs from an earlier row of task {quote(name)}")
        known = [
            *self.arrivals.values(),
            *(person["arrival"] for person in self.people if "arrival" in person),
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


def _places(table: Table) -> Columns:
    ids = table.texts("id", needed=True)
    return {"id": ids} | {axis: numbers(table, axis, kind, needed=True) for axis, kind in PLACES.items()}


def _plain(table: Table, entity: type, done: Collection[str]) -> Columns:
    """The entity's other fields, each by its kind."""
    return {
        field: table.flags(field) if kind is fields.Flag else numbers(table, field, kind)
        for field, kind in fields.kinds_of(entity).items()
        if field not in done
    }


def _names_a_price(table: Table) -> bool:
    """Then the price's column is not understood: it is no table without prices."""
    unused = (text_of(table.header.cells[position]).lower() for position in table.unused())
    return any(
        money.MONEY_WORDS.search(text) or get_close_matches(text, ["budget", "price"]) for text in unused
    )


def _records(columns: Columns) -> Iterator[dict[str, Any]]:
    for values in zip(*columns.values(), strict=True):
        yield {field: value for field, value in zip(columns, values, strict=True) if value is not None}
