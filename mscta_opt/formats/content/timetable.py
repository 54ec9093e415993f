"""The times of both tables, as minutes on one scale. Every time in a table passes through here.

A time takes the date in its row. An end that lies before its start is on the next day, and `nights` moves
the jobs of a night shift past midnight.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import tzinfo
from typing import NamedTuple

from mscta_opt.errors import InputError, Note, quote, warn, within
from mscta_opt.formats.content.nights import Times, align_with_shifts, has_date, is_morning
from mscta_opt.formats.notation.calendar import DAY, Calendar
from mscta_opt.formats.notation.moments import Moment, moments_in, parse_moment, parse_region
from mscta_opt.formats.tables import values as column_values
from mscta_opt.formats.tables.columns import LAST_TIMES, LISTS_OF_RANGES, TIMED
from mscta_opt.formats.tables.findings import Choice
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance

NOON, LONGEST_SHIFT = 720, 960

Written = dict[str, list[float | Moment | None]]  # by field


class Timetable(NamedTuple):
    times: dict[Table, Times]
    now: float | None  # the caller's
    calendar: Calendar | None  # with none, times are bare numbers
    either_morning: Collection[int] = ()  # the windows that hold on the first morning and on the next

    @property
    def epoch(self) -> str:
        return self.calendar.epoch if self.calendar else ""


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
    tables: Sequence[Table], spans: Mapping[str, Table], now: float | Moment | None, is_written_by_mscta: bool
) -> Timetable:
    """The workers' table comes first, and the subtasks' next. `spans` has one for each list of ranges.

    In tables that mscta wrote, 02:00 on the second day is 26:00.
    """
    (workers, subtasks), zone = tables[:2], _zone_of(tables)
    written = {table: written_times(table) for table in (*tables, *spans.values())}
    every = (
        value
        for by_field in (*written.values(), {"now": [now]})
        for values in by_field.values()
        for value in values
    )
    moments = [value for value in every if isinstance(value, Moment)]
    calendar = Calendar.of(moments, zone) if moments else None
    times = {table: in_minutes(table, by_field, calendar) for table, by_field in written.items()}
    either_morning = []
    if calendar is not None:
        nights = end_after_the_start(workers, times[workers], calendar, "arrival", "leaves", are_shifts=True)
        nights += end_after_the_start(spans["shifts"], times[spans["shifts"]], calendar, are_shifts=True)
        end_after_the_start(spans["breaks"], times[spans["breaks"]], calendar)
        if nights:
            warn(f"{workers.name}: {', '.join(nights)}: the shift ends on the next day", Note)
        shifts = [*zip(times[spans["shifts"]]["opens"], times[spans["shifts"]]["deadline"], strict=True)]
        worker_hours = zip(
            times[workers]["arrival"], times[workers]["leaves"], workers.cells("shifts"), strict=True
        )
        shifts += ((begins, ends) for begins, ends, listed in worker_hours if not listed)
        shifts = [] if is_written_by_mscta and not nights else shifts
        for table in (subtasks, spans["windows"], spans["appointment"]):
            ends = ("start", "end") if table is subtasks else ("opens", "deadline")
            end_after_the_start(table, times[table], calendar, *ends)
            either_morning += align_with_shifts(
                table,
                times[table],
                shifts,
                calendar,
                table is spans["appointment"],
                table is spans["windows"],
            )
            end_after_the_start(table, times[table], calendar, *ends)  # for a start may have moved alone
    if calendar and calendar.is_dated:
        _find_their_dates(subtasks, times[subtasks], calendar)
    for table in (workers, subtasks):
        is_used = table is subtasks or table.columns.keys() & LISTS_OF_RANGES or _lacks_dates(table)
        if "date" in table.columns and not (
            table.findings.open or (is_used and calendar and calendar.is_dated)
        ):
            meanings = [("day", "the job must start on that date")] * bool(table is subtasks and calendar)
            reason = "is the date of no time of day in its rows"
            table.set_aside(table.columns["date"], reason, *meanings, is_clear=False)
    with within("now"):
        return Timetable(times, _minutes(now, calendar), calendar, either_morning)


def written_times(table: Table) -> Written:
    """A time of day takes the date in its row, if there is a column for that."""
    times = {field: column_values.times(table, field) for field in TIMED}
    for position, dated in enumerate(column_values.times(table, "date") if _lacks_dates(table) else ()):
        if dated is not None and not (isinstance(dated, Moment) and dated.day):
            table.fault(position, "date", "is not a date")
        for values in times.values() if isinstance(dated, Moment) else ():
            if isinstance(value := values[position], Moment) and not value.day:
                values[position] = value._replace(day=dated.day)  # type: ignore[union-attr]
    for field in ("leaves", *LAST_TIMES):
        dates = [
            at for at, value in enumerate(times[field]) if isinstance(value, Moment) and value.minutes is None
        ]
        if dates and table.columns[field].variant == "last_day":
            for at in dates:
                times[field][at] = times[field][at]._replace(minutes=DAY - 1)  # type: ignore[union-attr]
        elif dates and field == "deadline" and not table.columns[field].is_answered:
            meanings = ("last_day", "the job may start until that day ends"), (field, "until that day begins")
            table.ask_column(field, "has dates with no time", *meanings)
        elif dates and field != "deadline":
            reason = "has dates with no time, each of which would mean the start of that day"
            table.confirm(field, f"{field} at the start of a day", reason)
    return times


def in_minutes(table: Table, written: Written, calendar: Calendar | None) -> Times:
    times: Times = {field: [None] * len(values) for field, values in written.items()}
    for field in written.keys() & table.columns.keys():
        for position, value in enumerate(written[field]):
            if calendar and isinstance(value, float) and table.columns[field].measure.unit:
                value = Moment(None, value, None)  # such as seconds since midnight
            try:
                times[field][position] = _minutes(value, calendar)
            except InputError as error:
                cause = f"{quote(table.lines[position].at(table.columns[field].position))} {error}"
                example = Choice("the zone of the times that state none", "options", {"timezone": "UTC"})
                table.fault(position, field, cause, example=example if "--timezone" in cause else None)
    return times


def end_after_the_start(
    table: Table,
    times: Times,
    calendar: Calendar,
    first: str = "opens",
    last: str = "deadline",
    are_shifts: bool = False,
) -> list[str]:
    """Move each end that lies before its start to the next day. Name the rows, if there are any.

    The end of 11:30-1:00 may instead be in the afternoon, so the user says.
    """
    moved, cells, clock = [], table.cells(last), table.hints.clock
    for position, (start, end) in enumerate(zip(times[first], times[last], strict=True)):
        if start is None or end is None or not start - DAY < end < start:
            continue
        if has_date(cells[position]) and table.columns[first].text != table.columns[last].text:
            continue
        since = calendar.midnight(start)
        may_be_afternoon = since < end and start - since < NOON + 60 and start < end + NOON
        is_unclear = may_be_afternoon and not clock
        is_unclear &= end + DAY - start > LONGEST_SHIFT or not (are_shifts or is_morning(cells[position]))
        is_afternoon = (may_be_afternoon and clock == "12h") or (is_unclear and not are_shifts)
        times[last][position] = calendar.later(end, 0.5 if is_afternoon else 1)
        moved += [position] * (not is_afternoon)
        if is_unclear:
            cause = f"{quote(cells[position])} may be in the afternoon or on the next day"
            table.ask_option(
                position, last, cause, "clock", ("12h", "in the afternoon"), ("24h", "on the next day")
            )
    return [table.rows(moved)] if moved else []


def _minutes(value: float | Moment | None, calendar: Calendar | None) -> float | None:
    if isinstance(value, Moment):
        if calendar is None:
            raise InputError("is a date or a time of day, and other times are numbers")
        return calendar.minutes(value)
    if calendar and value is not None:
        raise InputError("is a number, and other times are dates or times of day")
    return value


def _zone_of(tables: Sequence[Table]) -> tzinfo | None:
    """The option's, or else the tables' own setting."""
    if given := tables[0].hints.timezone:
        return parse_region(given)
    stated = [
        (table, at, text) for table in tables for at, text in enumerate(table.texts("timezone")) if text
    ]
    for table, position, text in stated:
        if text != stated[0][2]:
            table.fault(position, "timezone", "differs from an earlier row, but holds for the whole instance")
    return parse_region(stated[0][2]) if stated else None


def _lacks_dates(table: Table) -> bool:
    texts = {cell for field in TIMED for cell in table.cells(field) if isinstance(cell, str)}
    return any(not moment.day for text in texts for moment in moments_in(text))


def _find_their_dates(subtasks: Table, times: Times, calendar: Calendar) -> None:
    """`date_begins` and `date_ends` are the first and the last minute of each job's date."""
    times["date_begins"], times["date_ends"] = [None] * len(subtasks.lines), [None] * len(subtasks.lines)
    zone = calendar.zone or calendar.origin.tzinfo
    for position, date in enumerate(column_values.times(subtasks, "date")):
        if isinstance(date, Moment) and date.day:
            for field, at in (("date_begins", 0), ("date_ends", DAY - 1)):
                times[field][position] = calendar.minutes(Moment(date.day, at, zone))


def in_its_time(instance: Instance, time: float | Moment | None, hints: Hints, name: str) -> float | None:
    if not isinstance(time, Moment):
        return time
    with within(name):
        if not instance.epoch:
            raise InputError("must be a number, as the instance's times are")
        return Calendar.at(instance, parse_region(hints.timezone) if hints.timezone else None).minutes(time)
