"""Sheets of the periods in which a worker is away, or in which a subtask cannot be worked on."""

from collections.abc import Collection, Mapping, Sequence
from math import inf
from typing import Any

from mscta_opt.errors import some, warn
from mscta_opt.formats.content.clock_numbers import settle_clock_numbers
from mscta_opt.formats.content.spans import Span, by_row, spans_in
from mscta_opt.formats.content.timetable import end_after_the_start, in_minutes, written_times
from mscta_opt.formats.notation.calendar import DAY, Calendar
from mscta_opt.formats.notation.moments import Moment
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.tables import values
from mscta_opt.formats.tables.headers import NOTE
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem import fields

Record = dict[str, Any]
Periods = dict[str, list[Span]]  # by id
HORIZON = 7 * DAY  # a list of ranges needs an end, so what has none gets one so long after the last period


def read_periods(
    tables: Sequence[Table],
    named: Mapping[str, Sequence[Record]],
    gone: Collection[str],
    calendar: Calendar | None,
) -> Periods:
    """`named` has the records that each name stands for, and `gone` the ids that are left out anyway."""
    periods: Periods = {}
    records = {loosely(name): own for name, own in named.items()}
    for table in tables:
        names, kind = table.texts("id", needed=True), "worker" if table.kind == "absences" else "subtask"
        for name, spans in zip(names, _spans_of(table, calendar), strict=True):
            for record in records.get(loosely(name), ()):
                periods.setdefault(record["id"], []).extend(spans)
        if strangers := [
            name for name in dict.fromkeys(names) if loosely(name) not in records and name not in gone
        ]:
            warn(f"{table.name}: {some(strangers, 12)}: no such {kind}")
        _doubt_other_places(table, [records.get(loosely(name), ()) for name in names])
    return periods


def when_present(person: Record, away: Sequence[Span]) -> Record | None:
    """After an absence, a person sets out from their own place again. None if no time is left."""
    before = person["shifts"] or [(person.get("arrival", 0.0), person.get("leaves", inf))]
    left = [(a, b) for a, b in _without(before, away) if a < b]
    if not left:
        return None
    shifts = _finite(left) if left[1:] else []
    return person | {"arrival": left[0][0], "leaves": left[0][1], "shifts": shifts}


def windows_around(subtask: Record, closed: Sequence[Span]) -> list[Span]:
    """The starts from which all the work avoids those periods."""
    duration = subtask.get("duration", 0.0)
    left = _without(subtask["windows"] or [(0.0, inf)], [(a - duration, b) for a, b in closed])
    return _finite(left) or [(-1.0, -1.0)]  # no list at all would mean any time


def _spans_of(table: Table, calendar: Calendar | None) -> list[list[Span]]:
    """With a date alone, it is that whole day, and an end that is a date includes its day."""
    ranges = spans_in(table, "period")
    settle_clock_numbers([table, ranges.table], calendar is not None)
    written = written_times(table) | {"date": values.times(table, "date")}
    times, listed = (
        in_minutes(table, written, calendar),
        in_minutes(ranges.table, written_times(ranges.table), calendar),
    )
    if calendar:
        end_after_the_start(table, times, calendar, "start", "end")
        end_after_the_start(ranges.table, listed, calendar)
    found = []
    for position, own in enumerate(by_row(ranges, listed, len(table.lines))):
        first = next((field for field in ("start", "date") if times[field][position] is not None), "start")
        last = next((f for f in ("end", "date", "start") if _is_an_end(f, written[f][position])), "end")
        start, end, moment = times[first][position], times[last][position], written[last][position]
        if (
            calendar
            and end is not None
            and isinstance(moment, Moment)
            and (last == "date" or moment.minutes is None)
        ):
            end = calendar.later(calendar.midnight(end))
        span = -inf if start is None else start, inf if end is None else end
        if span[1] < span[0]:
            table.fault(position, last, "is before the start")
        found.append([span for _, span in own] or [span])
    return found


def _is_an_end(field: str, value: float | Moment | None) -> bool:
    return value is not None and (field != "start" or (isinstance(value, Moment) and value.minutes is None))


def _doubt_other_places(table: Table, records: Sequence[Sequence[Record]]) -> None:
    for axis in table.columns.keys() & {"lat", "lon", "x", "y"}:
        places = zip(values.numbers(table, axis, fields.Number), records, strict=True)
        if any(place not in (None, record.get(axis)) for place, own in places for record in own):
            table.doubt(axis, "is not read: people set out from their own place", (NOTE, "plan without it"))


def _without(spans: Sequence[Span], holes: Sequence[Span]) -> list[Span]:
    """The holes' own ends stay in."""
    left = list(spans)
    for begins, ends in (hole for hole in holes if hole[0] < hole[1]):
        halves = (half for a, b in left for half in ((a, min(b, begins)), (max(a, ends), b)))
        left = [(a, b) for a, b in halves if a <= b and a < inf]
    return left


def _finite(spans: list[Span]) -> list[Span]:
    return [(a, a + HORIZON if b == inf else b) for a, b in spans]
