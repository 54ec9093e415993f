"""Builds an instance from a table of workers, a table of subtasks and the sheets that go with them."""

from collections.abc import Collection, Mapping, Sequence
from math import inf
from typing import Any

from mscta_opt.errors import InputError, Note, quote, some, warn
from mscta_opt.formats.content import appointments, money, periods, rota, tasks, titles, units
from mscta_opt.formats.content.attendance import leave_out_absent
from mscta_opt.formats.content.clock_numbers import resolve_clock_numbers
from mscta_opt.formats.content.demands import Demands, read_lags
from mscta_opt.formats.content.folding import fold_columns
from mscta_opt.formats.content.ids import has_ids, identify, order_stages
from mscta_opt.formats.content.priorities import ask_beside_prices, priorities
from mscta_opt.formats.content.settings import format_version_of, read_settings, settings_tables
from mscta_opt.formats.content.skills import Skills
from mscta_opt.formats.content.spans import Span, by_row, spans_in
from mscta_opt.formats.content.suggestions import ask_about_columns
from mscta_opt.formats.content.timetable import read_timetable
from mscta_opt.formats.content.user_data import data_in
from mscta_opt.formats.content.week import adopt_day_columns, spread_over_days
from mscta_opt.formats.notation.calendar import DAY
from mscta_opt.formats.notation.moments import Moment
from mscta_opt.formats.notation.words import DONE, YES
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.tables.columns import (
    ADDRESS,
    CREW_TEXT,
    LITERAL_FORMAT,
    NOTE,
    PRIVATE,
    TABLES_FORMAT,
    TEXTS,
)
from mscta_opt.formats.tables.findings import Findings
from mscta_opt.formats.tables.headers import ABSENCES, CLOSURES, SUBTASKS, WORKERS
from mscta_opt.formats.tables.hints import Hints, key_of
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import numbers
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.metrics import COORDINATES
from mscta_opt.problem.reading import Understood

Sheets = Mapping[str, Sequence[Grid]]  # by kind
Columns = dict[str, Sequence[Any]]
Record = dict[str, Any]

PLACES = {"x": fields.Number, "y": fields.Number, "lat": fields.Latitude, "lon": fields.Longitude}


class Reader:
    """Building it looks the headers up, and `instance` then reads the cells."""

    def __init__(self, sheets: Sheets, hints: Hints, findings: Findings, now: float | Moment | None) -> None:
        self.findings, self._now = findings, now
        self.format_version = format_version_of(grid for same_kind in sheets.values() for grid in same_kind)
        self.is_literal = self.format_version == LITERAL_FORMAT
        more = {
            kind: [*sheets.get(f"more_{kind}", ()), *sheets.get("sites", ())]
            for kind in ("workers", "subtasks")
        }
        self.tables = self.workers, self.subtasks = (
            Table(sheets["workers"][0], WORKERS, hints, findings, self.is_literal, more["workers"]),
            Table(sheets["subtasks"][0], SUBTASKS, hints, findings, more=more["subtasks"]),
        )
        self.absences, self.closures = (
            [Table(grid, vocabulary, hints, findings) for grid in sheets.get(vocabulary.kind, ())]
            for vocabulary in (ABSENCES, CLOSURES)
        )
        self.with_settings = [
            *self.tables,
            *settings_tables(next(iter(sheets.get("settings", ())), None), *self.tables),
        ]
        adopt_day_columns(self.workers)
        for table in (*self.with_settings, *self.absences, *self.closures):
            ask_about_columns(table, self.tables)
        self.has_open_headers = bool(findings.open)
        self.has_units, self.assumed, self.settings = False, dict[str, str](), Record()
        self.listed: list[list[str]] = []  # all ids of each table, with those that are left out

    def _arrange(self) -> None:
        """Bring the tables into one shape: a row for each shift of a person, and one for each job to plan."""
        for table in self.tables:
            for name, value in table.hints.section(f"all_{table.kind}").items():
                if heading := table.vocabulary.meaning(name):
                    table.fill(heading, value)
            fold_columns(table)
            identify(table)
            titles.ask_about_titles(table)
        appointments.resolve_start_and_end(self.subtasks)
        self.listed = [list(dict.fromkeys(table.texts("id"))) for table in self.tables]
        first_day = self._now.day if isinstance(self._now, Moment) else None
        spread_over_days(*self.tables, [*self.absences, *self.closures], first_day)
        titles.ask_about_names(self.tables)
        self.absent = {table: leave_out_absent(table) for table in self.tables}
        order_stages(self.subtasks)
        for table in () if self.is_literal else self.tables:
            units.ask_about_blanks(table)

    def instance(self, wants_priorities: bool) -> Instance:
        """With no places, its table of distances is empty."""
        self._arrange()
        metric = self._check_headers()
        self._read_times(self._now)
        skills = Skills(self.workers, self.subtasks, self.is_literal, bool(self.format_version))
        people, subtasks = self._people(skills), self._subtasks(skills, wants_priorities)
        people = self._without_absences(people)
        demands = Demands(*self.tables, self.absent, is_under_way=self._now is not None)
        depends_on = demands.references(self.subtasks, "depends_on", self.subtasks)
        money.refuse_mixed_currencies(self.with_settings)
        self.settings = read_settings(self.with_settings, self.timetable) | demands.settings()
        lags = read_lags(self.subtasks, demands.ids[self.subtasks], depends_on, self.absent[self.subtasks])
        gathered = self._tasks(subtasks, people)
        if self.has_units:
            self.assumed = units.assumed_units(self.with_settings, self.timetable)
        for subtask, before, texts in zip(subtasks, depends_on, self._texts(), strict=True):
            subtask |= {"depends_on": before, **texts}
        if any(not question.offers for question in self.findings.open) or not all(
            "budget" in subtask for subtask in subtasks
        ):
            self.findings.raise_any()
        settings: Record = {"metric": metric, "distances": {} if metric == "table" else None, "lags": lags}
        settings |= {"aim": "profit" if self.is_priced else "priority", "timezone": self._zone()}
        if self.is_priced_by_task:  # a share of a task's price is no limit on what a trip may cost
            settings["budget_rule"] = "none"
        try:
            for task in gathered:
                task["subtasks"] = [Subtask(**subtask) for subtask in task["subtasks"]]
            workers = tuple(Worker(**person) for person in people)
            return Instance(workers, tuple(Task(**task) for task in gathered), **settings | self.settings)
        except InputError as error:
            self.findings.raise_any()  # an open question is the likelier cause
            raise InputError(f"{self.subtasks.name}: {error}") from None

    def _texts(self) -> list[Record]:
        """Each job's `notes` and `private`. Older tables of ours called all text a note."""
        table, is_older = self.subtasks, self.format_version not in ("", TABLES_FORMAT)
        for at, heading in enumerate(table.other_columns):
            if (
                is_older
                and heading.field == NOTE
                and not heading.is_answered
                and key_of(heading.title) not in CREW_TEXT
            ):
                table.other_columns[at] = heading._replace(field=PRIVATE)
        rows = zip(table.text_by_row(NOTE, ADDRESS), table.text_by_row(PRIVATE, "site"), strict=True)
        return [{"notes": notes, "private": private} for notes, private in rows]

    def worker_notes(self) -> dict[str, dict[str, str]]:
        rows = zip(self.workers.texts("id"), self.workers.text_by_row(*TEXTS), strict=True)
        return {id: texts for id, texts in rows if texts}

    def report(self) -> list[Understood]:
        every = (*self.with_settings, *self.absences, *self.closures)
        return [
            column
            for table in every
            for column in table.report(self.assumed)
            if column.taken_for != "mscta_format"
        ]

    def _check_headers(self) -> str:
        """Return the metric."""
        workers, subtasks = self.tables
        given = {field for table in self.tables for field in table.columns}
        metrics = [metric for metric, axes in COORDINATES.items() if given.intersection(axes)]
        if len(metrics) > 1:
            raise InputError(f"{workers.name}: the tables have x or y, and lat or lon too; keep one kind")
        metric = metrics[0] if metrics else "table"
        is_swapped = any(heading.field == "budget" for heading in SUBTASKS.headings(workers.header))
        self.is_priced = (
            any(cell != "" for cell in subtasks.cells("budget")) or not subtasks.lines or is_swapped
        )
        needs_skills = ("skills" in subtasks.columns or subtasks.skill_columns) and not workers.skill_columns
        needed = {workers: ["skills"] * bool(needs_skills), subtasks: ["budget"] * self.is_priced}
        lacking = [
            (t, f) for t in self.tables for f in (*needed[t], *COORDINATES[metric]) if f not in t.columns
        ]
        for table, field in lacking if is_swapped or not self.has_open_headers else ():
            header = quote([text_of(cell) for cell in table.header.cells])
            hint = f'the header is {header}, and --column "THEIRS={field}" names one'
            hint = "the workers' table comes first" if is_swapped and field == "budget" else hint
            table.header_fault(f"there is no column {field!r}; {hint}")
        if lacking:
            self.findings.raise_any()
        return metric

    def _read_times(self, now: float | Moment | None) -> None:
        workers, subtasks = self.tables
        self.has_units = "lat" in workers.columns or any(map(units.stated_units, self.tables))
        self.spans = {
            "shifts": spans_in(workers, "shifts"),
            "breaks": spans_in(workers, "breaks", *["break_duration"] * (not rota.has_loose_breaks(workers))),
            "windows": spans_in(subtasks, "windows"),
            "appointment": spans_in(subtasks, "appointment"),
        }
        ranges = {field: spans.table for field, spans in self.spans.items()}
        if not self.is_literal:
            resolve_clock_numbers([*self.with_settings, *ranges.values()], self.has_units)
        self.timetable = read_timetable(self.with_settings, ranges, now, bool(self.format_version))
        self.has_units |= bool(self.timetable.calendar)

    def _ranges(self, table: Table, field: str) -> list[list[Span]]:
        listed = by_row(self.spans[field], self.timetable.times[self.spans[field].table], len(table.lines))
        twice = self.timetable.either_morning if field == "windows" else ()
        return [
            [span for _, span in row_ranges]
            + [(a + DAY, b + DAY) for at, (a, b) in row_ranges if at in twice]
            for row_ranges in listed
        ]

    def _people(self, skills: Skills) -> list[Record]:
        table, times = self.workers, self.timetable.times[self.workers]
        hour = 60 if self.has_units else 1  # tables with only bare numbers and no latitudes have no units
        columns: Columns = _places(table) | {
            "skills": skills.held,
            "data": data_in(table),
            "speed": numbers(table, "speed", fields.Speed, scale=1 / hour),
            "arrival": times["arrival"],
            "leaves": times["leaves"],
            "fee": money.rates(table, "fee"),
            "wage": money.rates(table, "wage", hour),
            "call_out": money.rates(table, "call_out"),
            "shifts": self._ranges(table, "shifts"),
            "breaks": rota.breaks(table, self.spans["breaks"], self.timetable),
        }
        if rota.has_loose_breaks(table):
            columns["rest"] = numbers(table, "break_duration", fields.Amount)
            if not table.columns["break_duration"].is_answered:
                meaning = "break_duration", "the break lies in the middle half of each shift"
                table.ask_column("break_duration", "has no effect without a range under `breaks`", meaning)
        if "end_site" in table.columns and "returns" not in table.columns:
            columns["returns"] = list(map(bool, table.texts("end_site")))
        for position, (arrival, leaves) in enumerate(zip(times["arrival"], times["leaves"], strict=True)):
            if leaves is not None and leaves < (arrival or 0):
                table.fault(position, "leaves", "is before the arrival; a night shift needs clock times")
        return rota.people(
            table, _records(columns | _other_fields(table, Worker, columns)), self.timetable.calendar
        )

    def _without_absences(self, people: list[Record]) -> list[Record]:
        named, absent = {person["id"]: [person] for person in people}, self.absent[self.workers]
        absences = self.absences if has_ids(self.workers) else ()
        away = periods.read_periods(absences, named, absent, self.timetable.calendar, people)
        left = {
            id: periods.when_present(person, away[id]) if id in away else person
            for id, [person] in named.items()
        }
        if gone := [id for id, person in left.items() if person is None]:
            warn(
                f"{self.absences[0].name}: these are away all the time, and are left out: {some(gone, 12)}",
                Note,
            )
            absent.update(gone)
        return [person for person in left.values() if person]

    def _subtasks(self, skills: Skills, wants_priorities: bool) -> list[Record]:
        table, finished = self.subtasks, DONE | YES
        columns: Columns = _places(table) | {
            "skills": list(map(set, skills.needed)),
            "heads": list(map(dict, skills.needed)),
            "data": data_in(table),
            "late_cost": money.rates(table, "late_cost"),
            "done": [text.lower() in finished for text in table.texts("done")],
        }
        elsewhere = ("budget", "priority", "depends_on", "windows", "opens", "ends_by", "late_after")
        subtasks = _records(columns | _other_fields(table, Subtask, [*columns, *elsewhere]))
        windows, fixed = (self._ranges(table, field) for field in ("windows", "appointment"))
        appointments.place_in_time(table, subtasks, self.timetable.times[table], windows, fixed)
        self.is_priced_by_task = self.is_priced and money.is_priced_by_task(table)
        worth: Columns = {"budget": [0] * len(subtasks)}
        if self.is_priced_by_task:
            worth["budget"] = money.task_budgets(table)
        elif self.is_priced:
            worth["budget"] = money.budgets(
                table, [subtask.get("duration") for subtask in subtasks], skills.needed
            )
        elif not wants_priorities:
            warn(f"{table.name} has no prices, so the aim is the most priority, and then the least cost")
        if self.is_priced and not wants_priorities:
            ask_beside_prices(table)
        else:
            worth["priority"] = priorities(table, bool(self.format_version))
        _check_rows(table, subtasks)
        return [subtask | value for subtask, value in zip(subtasks, _records(worth), strict=True)]

    def _tasks(self, subtasks: list[Record], people: list[Record]) -> list[Record]:
        table, times = self.subtasks, self.timetable.times[self.subtasks]
        appointments.keep_to_their_dates(table, subtasks, times, people)
        named: dict[str, list[Record]] = {}
        for name, subtask in zip(tasks.task_names(table), subtasks, strict=True):
            named.setdefault(name, []).append(subtask)
        named |= {subtask["id"]: [subtask] for subtask in subtasks}
        closures = self.closures if has_ids(table) else ()
        for id, closed in periods.read_periods(
            closures, named, self.absent[table], self.timetable.calendar, people
        ).items():
            named[id][0]["windows"] = periods.windows_around(named[id][0], closed)
        arrivals = tasks.by_task(table, "arrival", times["arrival"])
        known = [*arrivals.values(), *(person["arrival"] for person in people if "arrival" in person)]
        now = self.settings.get("now", max(known, default=None))
        is_fixed = table.columns.keys() & {"start", "appointment"}
        if self.timetable.calendar and now is None and people and not (is_fixed or self.findings.open):
            reason = "nothing says when the plan starts; give --now, or a column 'arrival'"
            self.workers.ask_for_all("arrival", reason, example=("08:00", "when people start work"))
        return tasks.gather(
            table, subtasks, arrivals, now if self.timetable.calendar else None, self.is_priced_by_task
        )

    def _zone(self) -> str:
        times = (
            time
            for by_field in self.timetable.times.values()
            for values in by_field.values()
            for time in values
        )
        calendar = self.timetable.calendar
        return calendar.changing_zone(max((t for t in times if t and t < inf), default=0)) if calendar else ""


def _check_rows(table: Table, subtasks: list[Record]) -> None:
    rows: dict[str, int] = {}
    for position, (subtask, share) in enumerate(zip(subtasks, table.shares("duration"), strict=True)):
        if (id := subtask["id"]) and rows.setdefault(id, position) != position:
            table.fault(position, "id", f"{quote(id)} is in row {table.lines[rows[id]].number} too")
        if not subtask["skills"]:
            reason = f"{table.rows([position])}: a subtask needs at least one skill; 'any' lets anyone do it"
            table.ask_for_all("skills", reason, ("any", "anyone can do a job that names no skill"))
        if share > 1:
            cause = f"is merged over {share} rows, and may be for each or for all; give each row its own"
            table.fault(position, "duration", cause)


def _places(table: Table) -> Columns:
    ids = table.texts("id", needed=True)
    return {"id": ids} | {axis: numbers(table, axis, kind, needed=True) for axis, kind in PLACES.items()}


def _other_fields(table: Table, entity: type, done: Collection[str]) -> Columns:
    """The entity's other fields, each by its kind."""
    return {
        field: table.flags(field) if kind is fields.Flag else numbers(table, field, kind)
        for field, kind in fields.kinds_of(entity).items()
        if field not in done
    }


def _records(columns: Mapping[str, Sequence[Any]]) -> list[Record]:
    rows = zip(*columns.values(), strict=True)
    return [
        {field: value for field, value in zip(columns, row, strict=True) if value is not None} for row in rows
    ]
