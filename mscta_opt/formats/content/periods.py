"""Sheets of the periods in which a worker is away, or in which a subtask cannot be worked on."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from math import inf
from typing import Any

from mscta_opt.errors import quote
from mscta_opt.formats.content.attendance import leave_out_absent
from mscta_opt.formats.content.clock_numbers import resolve_clock_numbers
from mscta_opt.formats.content.nights import offset_into_hours
from mscta_opt.formats.content.rota import hours_of
from mscta_opt.formats.content.spans import Span, by_row, spans_in
from mscta_opt.formats.content.timetable import end_after_the_start, in_minutes, written_times
from mscta_opt.formats.content.week import ask_for_the_date
from mscta_opt.formats.notation.calendar import DAY, Calendar
from mscta_opt.formats.notation.moments import Moment
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.tables import values
from mscta_opt.formats.tables.joins import similar_name_choices
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem import fields

Record = dict[str, Any]
Periods = dict[str, list[Span]]  # by id
_KINDS = {"absences": "worker", "closures": "subtask"}
HORIZON = 7 * DAY  # a list of ranges needs an end, so what has none gets one so long after the last period


def read_periods(
    tables: Sequence[Table],
    named: Mapping[str, Sequence[Record]],
    gone: Collection[str],
    calendar: Calendar | None,
    people: Sequence[Record],
) -> Periods:
    """`named` has the records that each name stands for, and `gone` the ids that are left out anyway."""
    periods: Periods = {}
    records = {loosely(name): group for name, group in named.items()}
    known = records.keys() | set(map(loosely, gone))
    for table in tables:
        leave_out_absent(table)  # such as leave that was declined
        questions_before = len(table.findings.questions)
        names, kind = table.texts("id", needed="id" in table.columns), _KINDS[table.kind]
        is_complete = "id" in table.columns and table.columns.keys() & {"start", "end", "period", "date"}
        if not (is_complete or table.unused()):
            table.header_fault(f"needs a column that names the {kind}, and one that says when")
        for position, (name, spans) in enumerate(zip(names, _spans_of(table, calendar), strict=True)):
            name = name if loosely(name) in known else table.hints.word("id", name) or name
            if name not in ("", "-") and loosely(name) not in known:
                cause = f"there is no {kind} {quote(name)}"
                table.fault(position, "id", cause, *similar_name_choices("id", name, [*named, *gone]))
            for record in (
                records.get(loosely(name), ()) if len(table.findings.questions) == questions_before else ()
            ):
                hours = [
                    shift
                    for person in ([record] if kind == "worker" else people)
                    for shift in hours_of(person)
                ]
                periods.setdefault(record["id"], []).extend(_moved(span, hours, calendar) for span in spans)
    return periods


def when_present(person: Record, away: Sequence[Span]) -> Record | None:
    """After an absence, a person sets out from their own place again. None if no time is left."""
    left = [(a, b) for a, b in _without(hours_of(person), away) if a < b]
    if not left:
        return None
    shifts = _finite(left) if left[1:] else []
    return person | {"arrival": left[0][0], "leaves": left[0][1], "shifts": shifts}


def windows_around(subtask: Record, closed: Sequence[Span]) -> list[Span]:
    """The starts from which all the work avoids those periods."""
    duration = subtask.get("duration", 0.0)
    left = _without(subtask["windows"] or [(0.0, inf)], [(a - duration, b) for a, b in closed])
    return _finite(left) or [(-1.0, -1.0)]  # no list at all would mean any time


def _moved(span: Span, hours: Sequence[Span], calendar: Calendar | None) -> Span:
    days = offset_into_hours(span, hours, calendar) if calendar and span[1] - span[0] < DAY else 0
    return (calendar.later(span[0], days), calendar.later(span[1], days)) if calendar and days else span


def _spans_of(table: Table, calendar: Calendar | None) -> list[list[Span]]:
    """With a date alone, it is that whole day, and an end that is a date includes its day."""
    ranges = spans_in(table, "period")
    resolve_clock_numbers([table, ranges.table], calendar is not None)
    written = written_times(table) | {"date": values.times(table, "date")}
    written = {field: _as_dates(column) for field, column in written.items()}
    every = chain(*written.values(), values.times(ranges.table, "opens"))
    if not (calendar and calendar.is_dated) and any(map(_has_a_day, every)):
        ask_for_the_date(table, "has dates, and the jobs have none")
        return [[] for _ in table.lines]
    times = in_minutes(table, written, calendar)
    listed = by_row(ranges, _times_past_midnight(ranges.table, calendar), len(table.lines))
    if calendar:
        end_after_the_start(table, times, calendar, "start", "end")
    found, lengths = [], values.numbers(table, "days", fields.Amount)
    for position, row_ranges in enumerate(listed):
        row = {field: written[field][position] for field in ("start", "end", "date")}
        first = "start" if row["start"] is not None else "date"
        last = "end" if row["end"] is not None or _is_open(table, row) else "date" if row["date"] else first
        start, end = (
            times[first][position],
            times[last][position] if last == "end" or _is_a_date(row[last]) else None,
        )
        if calendar and end is not None and _is_a_date(row[last]):
            end = calendar.later(end, 1 if last == "end" else math.ceil(lengths[position] or 1))
        span = -inf if start is None else start, inf if end is None else end
        if span[1] <= span[0]:
            table.fault(position, last, "is not after the start")
        found.append([span for _, span in row_ranges] or [span])
    return found


def _times_past_midnight(table: Table, calendar: Calendar | None) -> dict[str, list[float | None]]:
    times = in_minutes(table, written_times(table), calendar)
    if calendar:
        end_after_the_start(table, times, calendar)
    return times


def _is_open(table: Table, row: Mapping[str, float | Moment | None]) -> bool:
    """A first day with a blank end may be that day alone, or last until further notice."""
    if (heading := table.columns.get("end")) is None or not _is_a_date(row["start"]):
        return False
    if not heading.is_answered and table.kind == "absences":
        meanings = ("open_end", "until further notice"), ("end", "only that first day")
        table.ask_column("end", "is blank after a first day", *meanings)
    return bool(heading.variant) or not heading.is_answered


def _as_dates(written: list[float | Moment | None]) -> list[float | Moment | None]:
    """A workbook may show a column of dates with a midnight after each."""
    if not all(
        value is None or (isinstance(value, Moment) and value.day and not value.minutes) for value in written
    ):
        return written
    return [value._replace(minutes=None) if isinstance(value, Moment) else value for value in written]


def _has_a_day(value: float | Moment | None) -> bool:
    return isinstance(value, Moment) and value.day is not None


def _is_a_date(value: float | Moment | None) -> bool:
    return isinstance(value, Moment) and value.minutes is None


def _without(spans: Sequence[Span], holes: Sequence[Span]) -> list[Span]:
    """The holes' own ends stay in."""
    left = list(spans)
    for begins, ends in (hole for hole in holes if hole[0] < hole[1]):
        halves = (half for a, b in left for half in ((a, min(b, begins)), (max(a, ends), b)))
        left = [(a, b) for a, b in halves if a <= b and a < inf]
    return left


def _finite(spans: list[Span]) -> list[Span]:
    return [(a, a + HORIZON if b == inf else b) for a, b in spans]
