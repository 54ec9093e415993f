"""Gives the workers' table a row for each person and date, where a rota is laid out in another way."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from datetime import date

from mscta_opt.errors import InputError, Note, warn
from mscta_opt.formats.notation.moments import Moment, moments_in
from mscta_opt.formats.notation.ranges import ends_of, items_of
from mscta_opt.formats.notation.words import AWAY, NO, NOTHING, YES, weekday_of
from mscta_opt.formats.syntax.grid import Origin, text_of
from mscta_opt.formats.tables import values
from mscta_opt.formats.tables.columns import TIMED
from mscta_opt.formats.tables.findings import Findings
from mscta_opt.formats.tables.headers import Heading
from mscta_opt.formats.tables.table import Table

MOST_DAYS = 62
DAY_COLUMNS = "(a column for each day)"
_OF_SHIFTS = ("shifts", "arrival", "leaves")


def spread_over_days(workers: Table, subtasks: Table) -> None:
    """From a column for each day, or else from hours with no date, which then hold on each day with jobs."""
    if "date" in workers.columns or _has_dates(workers):
        return
    titles = {position: workers.title_at(position) for position in workers.unused()}
    is_timed = bool(workers.columns.keys() & _OF_SHIFTS)
    if not (titles or is_timed) or not (days := _days_of(subtasks)) or len(days) > MOST_DAYS:
        return
    named = {at: found for at, title in titles.items() if (found := _days_named(title, days))}
    named = {at: found for at, found in named.items() if _holds_shifts(workers.texts_at(at), is_timed)}
    if any(day in days for found in named.values() for day in found) and workers.findings.tries(
        (workers.kind, DAY_COLUMNS)
    ):
        columns = {day: at for at, found in named.items() for day in found if day in days}
        _unfold(workers, dict(sorted(columns.items())), list(named))
        if lacking := sorted(set(days) - columns.keys()):
            warn(f"{workers.name} has no column for {lacking[0]:%A %d %B %Y}, so nobody works then")
        if (dated := subtasks.columns.get("date")) and not dated.is_answered:
            subtasks.columns["date"] = dated._replace(variant="day")
    elif _has_clock_times(workers) and _needs_dates(subtasks, days):
        _unfold(workers, dict.fromkeys(days), [])
        warn(f"{workers.name} has no dates, so its hours hold on each day that has jobs", Note)


def _unfold(table: Table, columns: Mapping[date, int | None], folded: Sequence[int]) -> None:
    """A day's cell holds its shifts, or says whether the row's usual hours hold."""
    usual = table.columns.get("shifts")
    table.other_columns += (Heading(at, table.title_at(at), "shifts", rank=0) for at in folded)
    table.derive("date", DAY_COLUMNS, [""] * len(table.lines))
    if folded:
        table.derive("shifts", DAY_COLUMNS, [""] * len(table.lines))
    lines = []
    for line in table.lines:
        for day, position in columns.items():
            lines.append(own := line._replace(cells=list(line.cells)))
            own.cells[table.columns["date"].position] = day.isoformat()
            if position is None:
                continue
            cell, at = line.cells[position], table.columns["shifts"].position
            if text_of(cell).lower() in YES:
                own.cells[at] = line.cells[usual.position] if usual else ""
            else:
                own.cells[at] = "off" if text_of(cell).lower() in NOTHING | NO else cell
                for field in table.columns.keys() & {"arrival", "leaves"}:
                    own.cells[table.columns[field].position] = ""
            origin = (line.origins or {}).get(
                position, Origin(table.name, line.number, table.title_at(position))
            )
            lines[-1] = own._replace(origins={**(line.origins or {}), at: origin})
    table.lines = lines


def _days_named(title: str, days: Sequence[date]) -> list[date]:
    """By a header such as 'Mon', 'Sat 12 Jun' or '12/06'. The jobs' days settle what it leaves open."""
    first, _, rest = title.strip().partition(" ")
    weekday = weekday_of(first)
    text = (title if weekday is None else rest).strip("() ")
    if weekday is not None and (not text or text.rstrip("stndrh").isdigit()):
        day = int(text.rstrip("stndrh") or 0)
        return [own for own in days if own.weekday() == weekday and day in (0, own.day)] or [date.min]
    years = sorted({day.year for day in days})
    spellings = [text, *(f"{text.rstrip('.')}{gap}{year}" for year in years for gap in " /")]
    readings = [
        m.day for own in spellings for m in moments_in(own.replace(".", "/")) if m.day and not m.minutes
    ]
    readings = [day for day in readings if weekday in (None, day.weekday())] or [date.min] * bool(readings)
    return [min(readings, key=lambda own: min(abs(own - day) for day in days))] if readings else []


def _holds_shifts(texts: list[str], may_be_marks: bool) -> bool:
    words = NOTHING | AWAY | (YES | NO if may_be_marks else set())
    filled = [text for text in texts if text.lower() not in words]
    return not filled or any(ends_of(item) for text in filled for item in items_of(text))


def _days_of(subtasks: Table) -> list[date]:
    """Those under `date`, or else those of its times."""
    fields = ["date"] if "date" in subtasks.columns else [f for f in TIMED if _has_dates(subtasks, f)]
    quiet = copy(subtasks)  # a column that turns out not to be needed has no faults
    quiet.findings = Findings()
    with suppress(InputError):
        moments = [moment for field in fields for moment in values.times(quiet, field)]
        return sorted({moment.day for moment in moments if isinstance(moment, Moment) and moment.day})
    return []


def _has_dates(table: Table, *fields: str) -> bool:
    texts = {text for field in fields or _OF_SHIFTS for text in table.texts(field)}
    starts = ((ends_of(item) or (item,))[0] for text in texts for item in items_of(text))
    return any(moment.day for text in starts for moment in moments_in(text))


def _has_clock_times(workers: Table) -> bool:
    return "shifts" in workers.columns or any(values.has_moments(workers, field) for field in _OF_SHIFTS)


def _needs_dates(subtasks: Table, days: Sequence[date]) -> bool:
    """Dates with no times may only say when the jobs were ordered."""
    heading = subtasks.columns.get("date")
    is_timed = any(any(subtasks.cells(field)) for field in (*TIMED, "windows", "appointment"))
    return bool(heading and heading.variant) or (len(days) > 1 and is_timed)
