"""The times of both tables, as minutes on one scale."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mscta_opt.errors import InputError, Note, quote, warn, within
from mscta_opt.formats.syntax.grid import Cell, Hints, text_of
from mscta_opt.formats.tables import values as column_values
from mscta_opt.formats.tables.calendar import Calendar
from mscta_opt.formats.tables.columns import LAST_TIMES, LISTS_OF_RANGES, TIMED
from mscta_opt.formats.tables.moments import Moment, parse_moment, parse_zone
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem import fields

DAY, NOON, LONGEST_SHIFT = 1440, 720, 960
_IN_DOUBT = "may be in the afternoon or on the next day; write 17:00, or 29:00 for the next day"

Times = dict[str, list[float | None]]  # by field


class Timetable(NamedTuple):
    times: dict[Table, Times]
    now: float | None  # the caller's
    epoch: str


def parse_now(now: float | str | None, hints: Hints) -> float | Moment | None:
    if not isinstance(now, str):
        return None if now is None else fields.convert(now, fields.Number, "now")
    try:
        number = float(now)
    except ValueError:
        with within("now"):
            readings = parse_moment(now)
        if hints.date_order in readings:
            return readings[hints.date_order]
        if len(set(readings.values())) != 1:
            raise InputError(
                f"now must be a number or a time such as '2026-03-04 08:30', not {quote(now)}"
            ) from None
        return next(iter(readings.values()))
    return fields.convert(number, fields.Number, "now")


def read_timetable(
    tables: Sequence[Table], spans: Mapping[str, Table], now: float | Moment | None, hints: Hints
) -> Timetable:
    """The workers' table comes first, and the subtasks' next. `spans` has one for each list of ranges."""
    (workers, subtasks), tables = tables[:2], [*tables, *spans.values()]
    columns = {
        (table, field): values
        for table in tables
        for field, values in _times(table, table is subtasks).items()
    }
    moments = [
        value for values in (*columns.values(), [now]) for value in values if isinstance(value, Moment)
    ]
    calendar = (
        Calendar.of(moments, parse_zone(hints.timezone) if hints.timezone else None) if moments else None
    )

    def minutes(value: float | Moment | None) -> float | None:
        if calendar is None or value is None:
            return value  # type: ignore[return-value]
        if not isinstance(value, Moment):
            raise InputError("is a number, and other times are dates or times of day")
        return calendar.minutes(value)

    times: dict[Table, Times] = {table: {} for table in tables}
    for (table, field), values in columns.items():
        times[table][field] = [None] * len(values)
        for position, value in enumerate(values):
            try:
                times[table][field][position] = minutes(value)
            except InputError as error:
                table.fault(position, field, f"{quote(table.cells(field)[position])} {error}")
    if calendar is not None:
        for table in [subtasks] * subtasks.has_split_range + [*spans.values()]:
            _end_after_the_start(table, times[table])
        shifts = times[spans["shifts"]]
        has_nights = _night_shifts(workers, times[workers]) or any(
            (end or 0) > DAY for end in shifts["deadline"]
        )
        if has_nights and "T" not in calendar.epoch:
            starts = [
                start or 0.0
                for start in times[workers]["arrival"]
                if start is not None or not shifts["opens"]
            ]
            first = min([*starts, *(start or 0.0 for start in shifts["opens"])])
            for table in (subtasks, spans["windows"]):
                _into_the_night(times[table], first)
        if "T" in calendar.epoch:
            _open_on_their_dates(subtasks, times[subtasks], calendar)
    if not (calendar and "T" in calendar.epoch):
        subtasks.columns.pop("date", None)  # so that it is named as unused
    with within("now"):
        return Timetable(times, minutes(now), calendar.epoch if calendar else "")


def _night_shifts(workers: Table, shifts: Times) -> bool:
    """A shift that ends before it starts ends a day later. Return whether any does."""
    nights = []
    for position, (start, end, cell) in enumerate(
        zip(shifts["arrival"], shifts["leaves"], workers.cells("leaves"), strict=True)
    ):
        if start is not None and end is not None and start - DAY < end < start and not _has_date(cell):
            shifts["leaves"][position] = end + DAY
            nights.append(position)
            if 0 < end % DAY < start % DAY < NOON + 60 and end + DAY - start > LONGEST_SHIFT:
                workers.fault(position, "leaves", f"{quote(cell)} {_IN_DOUBT}")
    if nights:
        warn(f"{workers.name}: {workers.rows(nights)}: the shift ends on the next day", Note)
    return bool(nights)


def _end_after_the_start(table: Table, times: Times) -> None:
    """For times that were written as a range."""
    for position, (start, end, cell) in enumerate(
        zip(times["opens"], times["deadline"], table.cells("deadline"), strict=True)
    ):
        if start is not None and end is not None and start - DAY < end < start:
            times["deadline"][position] = end + DAY
            if 0 < end % DAY < start % DAY < NOON + 60 and end + DAY - start > LONGEST_SHIFT:
                table.fault(position, "deadline", f"{quote(cell)} {_IN_DOUBT}")


def _into_the_night(times: Times, first: float) -> None:
    """With night shifts and no dates, a limit that lies before every shift is on the next day."""
    for position, opens in enumerate(times["opens"]):
        passed = {f: time for f in LAST_TIMES if (time := times[f][position]) is not None and time < first}
        for field, time in passed.items():
            times[field][position] = time + DAY
        if opens is not None and passed and opens <= min(passed.values()):
            times["opens"][position] = opens + DAY


def _has_date(cell: Cell) -> bool:
    return any(moment.day for moment in parse_moment(text_of(cell)).values())


def _open_on_their_dates(subtasks: Table, times: Times, calendar: Calendar) -> None:
    """A job with a date and no earliest time opens when that date begins. `date_ends` is its last minute."""
    times["date_ends"] = [None] * len(subtasks.lines)
    for position, date in enumerate(column_values.times(subtasks, "date")):
        if isinstance(date, Moment) and date.day:
            zone = calendar.zone or calendar.origin.tzinfo
            midnight, times["date_ends"][position] = (
                calendar.minutes(Moment(date.day, at, zone)) for at in (0, DAY - 1)
            )
            if times["arrival"][position] is times["opens"][position] is None:
                times["opens"][position] = midnight if midnight > 0 else None


def _times(table: Table, is_subtasks: bool) -> dict[str, list[float | Moment | None]]:
    """A time of day takes the date in its row, if there is a column for that."""
    times = {field: column_values.times(table, field) for field in TIMED}
    undated = any(
        isinstance(value, Moment) and not value.day for values in times.values() for value in values
    )
    for position, dated in enumerate(column_values.times(table, "date") if undated else ()):
        if dated is not None and not (isinstance(dated, Moment) and dated.day):
            table.fault(position, "date", "is not a date")
        for values in times.values() if isinstance(dated, Moment) else ():
            if isinstance(value := values[position], Moment) and not value.day:
                values[position] = value._replace(day=dated.day)  # type: ignore[union-attr]
    if not (undated or is_subtasks or table.columns.keys() & LISTS_OF_RANGES):
        table.columns.pop("date", None)  # so that it is named as unused
    for field in ("leaves", *LAST_TIMES):
        if any(isinstance(value, Moment) and value.minutes is None for value in times[field]):
            warn(f"{table.name}: a date with no time in {field} is the start of that day")
    return times
