"""Gives the workers' table a row for each person and date, where a rota is laid out in another way."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from datetime import date, timedelta

from mscta_opt.errors import InputError, Note, quote, warn
from mscta_opt.formats.notation.moments import Moment, moments_in
from mscta_opt.formats.notation.ranges import ends_of, items_of
from mscta_opt.formats.notation.words import AWAY, NO, NOTHING, YES, weekday_of
from mscta_opt.formats.syntax.grid import Origin, text_of
from mscta_opt.formats.tables import values
from mscta_opt.formats.tables.columns import TIMED
from mscta_opt.formats.tables.findings import Choice, Findings, Question
from mscta_opt.formats.tables.headers import Heading
from mscta_opt.formats.tables.table import Table

MOST_DAYS = 62
_A_DAY = timedelta(days=1)
DAY_COLUMNS = "(a column for each day)"
_OF_SHIFTS = ("shifts", "arrival", "leaves")


def adopt_day_columns(workers: Table) -> None:
    """A header that is a weekday or a date stands over that day's shifts, unless the rows have dates."""
    taken = {heading.position for heading in workers.taken}
    for position in (
        () if "date" in workers.columns or _has_dates(workers) else range(len(workers.header.cells))
    ):
        if position not in taken and _days_named(title := workers.title_at(position), [date.today()]):
            workers.apply_word_answers(position, "shifts")
            workers.other_columns.append(Heading(position, title, "shifts", variant=DAY_COLUMNS))


def spread_over_days(
    workers: Table, subtasks: Table, periods: Sequence[Table], first_day: date | None
) -> None:
    """From a column for each day, or else from hours with no date, which then hold on each day with jobs.

    Jobs with no dates are on `first_day`, the day on which the user has said that the plan starts.
    """
    by_weekday = [field for field in ("work_days", "days_off") if field in workers.columns]
    if "date" in workers.columns or _has_dates(workers):
        for field in by_weekday:
            workers.set_aside(workers.columns[field], "has no effect, since the shifts have dates")
        return
    days, unclear = _days_of(subtasks)
    known = days or [first_day or date.today()]
    near = sorted(
        {*known, *(day - _A_DAY for day in known)}
    )  # the eve of each day counts, for its night shifts
    named = {
        heading.position: _days_named(heading.text, near)
        for heading in workers.taken
        if heading.variant == DAY_COLUMNS
    }
    is_by_day = bool(named or by_weekday)
    for question in unclear if is_by_day or "date" in subtasks.columns else ():
        workers.findings.add(question)
    if is_by_day and not days:
        if not (first_day and _is_unambiguous_day(first_day, workers, named)):
            return (
                None
                if unclear
                else ask_for_the_date(workers, "has a rota by day, and the jobs have no dates")
            )
        days = [first_day]
    if not is_by_day and not (days and _has_clock_times(workers) and _needs_dates(subtasks, days, periods)):
        return
    if len(days) > MOST_DAYS:
        workers.header_fault(
            f"has no dates, and the jobs span more than {MOST_DAYS} days; plan fewer at once"
        )
        return
    columns = {day: at for at, found in named.items() for day in found}
    if named and (lacking := sorted(set(days) - columns.keys())):
        reason = f"has no column for {lacking[0]:%A %d %B %Y}, so nobody would work then"
        workers.confirm("", f"nobody works on {lacking[0]}", reason)
    _make_a_row_per_day(workers, days, columns, list(named))
    if not named:
        warn(f"{workers.name} has no dates, so its hours hold on each day that has jobs", Note)
    elif (dated := subtasks.columns.get("date")) and not dated.is_answered:
        subtasks.columns["date"] = dated._replace(variant="day")


def _is_unambiguous_day(day: date, workers: Table, named: Mapping[int, list[date]]) -> bool:
    """Whether the rota has the day, and no shift may run into it. With one, 02:00 could be either night."""
    if named and not any(day in days for days in named.values()):
        return False
    hours = [text for at, days in named.items() if day - _A_DAY in days for text in workers.texts_at(at)]
    hours += workers.texts("shifts")
    hours += map(" to ".join, zip(workers.texts("arrival"), workers.texts("leaves"), strict=True))
    return not any(map(_runs_past_midnight, hours))


def ask_for_the_date(table: Table, reason: str) -> None:
    example = Choice("the date of the plan", "all_subtasks", {"day": date.today().isoformat()})
    reason += "; on which date is the plan? A date in --now says so too"
    table.findings.add(
        Question(
            table.kind, "", table.name, reason, [example._replace(label="today")], example, is_clear=False
        )
    )


def _make_a_row_per_day(
    table: Table, days: list[date], columns: Mapping[date, int], folded: Sequence[int]
) -> None:
    """A day's cell holds its shifts, or says whether the row's usual hours hold."""
    usual, eves = table.columns.get("shifts"), columns.keys() & {day - _A_DAY for day in days} - {*days}
    weekdays = [list(_days_in(table, field, [*days, *eves])) for field in ("work_days", "days_off")]
    table.derive("date", DAY_COLUMNS, [""] * len(table.lines))
    table.derive("shifts", usual.text if usual and not folded else DAY_COLUMNS, table.cells("shifts"))
    if usual:
        table.columns["shifts"] = table.columns["shifts"]._replace(measure=usual.measure)
    lines, at = [], table.columns["shifts"].position
    # Among marks an N is a no, and among the codes of shifts it is a night.
    has_codes = any(_is_a_code(text) for column in folded for text in table.texts_at(column))
    for line, on, off in zip(table.lines, *weekdays, strict=True):
        for day in sorted({*days, *eves}):
            position = columns.get(day)
            cell = ("off" if folded else "yes") if position is None else line.cells[position]
            text = "off" if (on is not None and day not in on) or day in (off or ()) else text_of(cell)
            if day in eves and not _runs_past_midnight(text):
                continue
            cells = list(line.cells)
            cells[table.columns["date"].position] = day.isoformat()
            if text.lower() in YES and not table.columns.keys() & {"arrival", "leaves"} and cells[at] == "":
                cells[at] = "00:00-24:00"
            elif text.lower() not in YES:
                is_off = text.lower() in NOTHING or (text.lower() in NO and not has_codes)
                cells[at] = "off" if is_off else text
                for field in table.columns.keys() & {"arrival", "leaves"}:
                    cells[table.columns[field].position] = ""
            origins = dict(line.origins or {})
            if position is not None:
                origins[at] = origins.get(position, Origin(table.name, line.number, table.title_at(position)))
            lines.append(line._replace(cells=cells, origins=origins))
    table.lines = lines


def _is_a_code(text: str) -> bool:
    return text.isalpha() and len(text) <= 9 and text.lower() not in YES | NO | NOTHING | AWAY


def _runs_past_midnight(text: str) -> bool:
    ranges = ([moments_in(end) for end in ends_of(item) or ()] for item in items_of(text))
    return any(
        len(ends) == 2 and all(ends) and 0 < (ends[1][0].minutes or 0) < (ends[0][0].minutes or 0)
        for ends in ranges
    )


def _days_in(table: Table, field: str, days: Sequence[date]) -> Iterator[set[date] | None]:
    """By row, those of the days that a list such as 'Mon-Wed, 4 May 2026' names. None for a blank."""
    for position, items in enumerate(table.lists(field)):
        found: set[date] = set()
        for item in items:
            ends = [weekday_of(word.strip()) for word in re.split(r"[-\u2013]| to ", item)]
            if dates := {moment.day for moment in moments_in(item) if moment.day}:
                found.update(dates)
            elif (first := ends[0]) is None or (last := ends[-1]) is None:
                table.fault(position, field, f"{quote(item)} is no day, nor a range such as Mon-Wed")
            else:
                found.update(day for day in days if (day.weekday() - first) % 7 <= (last - first) % 7)
        yield found if items else None


def _days_named(title: str, days: Sequence[date]) -> list[date]:
    """By a header such as 'Mon', 'Sat 12 Jun' or '12/06'. The jobs' days settle what it leaves open."""
    first, _, rest = title.strip().partition(" ")
    weekday = weekday_of(first)
    text = (title if weekday is None else rest).strip("() ")
    if weekday is not None and (not text or text.rstrip("stndrh").isdigit()):
        day = int(text.rstrip("stndrh") or 0)
        return [other for other in days if other.weekday() == weekday and day in (0, other.day)] or [date.min]
    years = sorted({day.year for day in days})
    spellings = [text, *(f"{text.rstrip('.')}{gap}{year}" for year in years for gap in " /")]
    readings = [
        m.day
        for spelling in spellings
        for m in moments_in(spelling.replace(".", "/"))
        if m.day and not m.minutes
    ]
    readings = [day for day in readings if weekday in (None, day.weekday())] or [date.min] * bool(readings)
    return [min(readings, key=lambda reading: min(abs(reading - day) for day in days))] if readings else []


def _days_of(subtasks: Table) -> tuple[list[date], list[Question]]:
    """Each day from a job's first date to its last, and what is unclear about those dates."""
    fields = [field for field in ("date", *TIMED) if field == "date" or _has_dates(subtasks, field)]
    scratch = copy(subtasks)  # a column that turns out not to be needed has no faults
    scratch.findings = Findings()
    days: set[date] = set()
    with suppress(InputError):
        for row in zip(*(values.times(scratch, field) for field in fields), strict=True):
            if row_days := [moment.day for moment in row if isinstance(moment, Moment) and moment.day]:
                days.update(
                    min(row_days) + n * _A_DAY
                    for n in range(min((max(row_days) - min(row_days)).days, MOST_DAYS) + 1)
                )
    return sorted(days), scratch.findings.open


def _has_dates(table: Table, *fields: str) -> bool:
    texts = {text for field in fields or _OF_SHIFTS for text in table.texts(field)}
    starts = ((ends_of(item) or (item,))[0] for text in texts for item in items_of(text))
    return any(moment.day for text in starts for moment in moments_in(text))


def _has_clock_times(workers: Table) -> bool:
    return "shifts" in workers.columns or any(values.has_moments(workers, field) for field in _OF_SHIFTS)


def _needs_dates(subtasks: Table, days: Sequence[date], periods: Sequence[Table]) -> bool:
    """Dates with no times may only say when the jobs were ordered."""
    heading = subtasks.columns.get("date")
    is_timed = any(any(subtasks.cells(field)) for field in (*TIMED, "windows", "appointment"))
    has_dated_periods = any(_has_dates(table, "start", "end", "date", "period") for table in periods)
    return bool(heading and heading.is_answered) or has_dated_periods or (len(days) > 1 and is_timed)
