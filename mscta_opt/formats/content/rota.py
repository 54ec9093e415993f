"""When people work: their shifts and breaks, from one row each or from a row for each shift."""

from collections.abc import Sequence
from math import inf
from typing import Any

from mscta_opt.errors import quote
from mscta_opt.formats.content.nights import offset_into_hours
from mscta_opt.formats.content.spans import Span, Spans, by_row
from mscta_opt.formats.content.timetable import Timetable
from mscta_opt.formats.notation.calendar import Calendar
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import numbers
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Break

Record = dict[str, Any]
_BY_SHIFT = ("arrival", "leaves", "shifts", "breaks")


def hours_of(person: Record) -> list[Span]:
    return person["shifts"] or [(person.get("arrival", 0.0), person.get("leaves", inf))]


def has_loose_breaks(table: Table) -> bool:
    """Whether it gives a break's length, and no range for it."""
    return any(table.cells("break_duration")) and "breaks" not in table.columns


def breaks(table: Table, spans: Spans, timetable: Timetable) -> list[list[Break]]:
    """A break lies wholly within its range, and with no duration it takes all of it."""
    durations, found = numbers(spans.table, "break_duration", fields.Amount), []
    for row_ranges in by_row(spans, timetable.times[spans.table], len(table.lines)):
        found.append(rests := list[Break]())
        for position, (opens, ends) in row_ranges:
            duration = max(0.0, ends - opens) if (given := durations[position]) is None else given
            if opens <= ends and duration > ends - opens + 1e-6:
                spans.table.fault(position, "break_duration", "is longer than the range that it lies in")
            rests.append(Break(opens=opens, closes=max(opens, ends - duration), duration=duration))
    return found


def people(table: Table, rows: Sequence[Record], calendar: Calendar | None) -> list[Record]:
    """A record for each person. Rows with one id are that person's shifts, or else their skills."""
    positions: dict[str, list[int]] = {}
    for position, row in enumerate(rows):
        positions.setdefault(row["id"], []).append(position)
    return [_person(table, rows, _by_shift(rows, its_rows), calendar) for its_rows in positions.values()]


def _by_shift(rows: Sequence[Record], positions: list[int]) -> list[int]:
    """Of rows that differ only in their skills, the first stands for all, and gets all the skills."""
    kept: list[int] = []
    for position in positions:
        row = rows[position]
        same = next((rows[at] for at in kept if rows[at] | {"skills": row["skills"]} == row), None)
        if same is None or row["skills"] <= same["skills"]:
            kept.append(position)
        else:
            same["skills"] = same["skills"] | row["skills"]
    return kept


def _person(table: Table, rows: Sequence[Record], positions: list[int], calendar: Calendar | None) -> Record:
    person, first = dict(rows[positions[0]]), table.lines[positions[0]].number
    again = f"{quote(person['id'])} is in row {first} too"
    hours: list[tuple[Span, int]] = []
    for position, row in ((position, rows[position]) for position in positions):
        row_hours = row["shifts"] or (
            [(row["arrival"], row["leaves"])] if {"arrival", "leaves"} <= row.keys() else []
        )
        hours += ((span, position) for span in row_hours)
        if position == positions[0]:
            is_timed = bool(row_hours)
        elif not (row_hours and is_timed):
            table.fault(position, "id", again)
        else:
            for field in (field for field in row if field not in _BY_SHIFT and row[field] != set()):
                if person.setdefault(field, row[field]) != row[field]:
                    table.fault(position, field, f"differs, and {again}; only the date, shift and breaks may")
    spans: list[Span] = []
    for (begins, ends), position in sorted(hours):
        if ends < begins:
            continue  # the range has its own fault
        if spans and begins < spans[-1][1]:
            table.fault(
                position, "id", f"{again}, at the same time" if positions[1:] else "its shifts overlap"
            )
        elif spans and begins == spans[-1][1]:
            spans[-1] = spans[-1][0], ends
        else:
            spans.append((begins, ends))

    rests = [rest for position in positions for rest in rows[position]["breaks"]]
    person["breaks"] = [_in_a_shift(rest, spans, calendar) if calendar else rest for rest in rests]
    if length := person.pop("rest", 0):
        middles = ((a + (b - a) / 4, b - (b - a) / 4) for a, b in spans)
        person["breaks"] = [
            Break(opens=a, closes=b - length, duration=length) for a, b in middles if b - a >= length
        ]
        if not spans:
            table.fault(positions[0], "break_duration", "needs a shift with a start and an end to lie in")
    if positions[1:] or (person["shifts"] and not person.keys() & {"arrival", "leaves"}):
        person |= dict(zip(("arrival", "leaves"), spans[0] if spans else (), strict=False))
        return person | {"shifts": spans if spans[1:] else []}
    return person | {"shifts": spans if person["shifts"] else []}


def _in_a_shift(rest: Break, spans: list[Span], calendar: Calendar) -> Break:
    """A break at 02:00 is in the night, and one at 1:00 after noon, if only that puts it in a shift."""
    days = offset_into_hours((rest.opens, rest.opens), spans, calendar)
    opens, closes = (calendar.later(time, days) for time in (rest.opens, rest.closes))
    return Break(opens=opens, closes=closes, duration=rest.duration) if days else rest
