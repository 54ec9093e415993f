"""When people work: their shifts and breaks, from one row each or from a row for each shift."""

from collections.abc import Sequence
from typing import Any

from mscta_opt.errors import quote
from mscta_opt.formats.tables.spans import Span, Spans, by_row
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.timetable import DAY, Timetable
from mscta_opt.formats.tables.values import numbers
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Break

Record = dict[str, Any]
_BY_SHIFT = ("arrival", "leaves", "shifts", "breaks")


def shifts(table: Table, spans: Spans, timetable: Timetable) -> list[list[Span]]:
    return [
        [span for _, span in own] for own in by_row(spans, timetable.times[spans.table], len(table.lines))
    ]


def breaks(table: Table, spans: Spans, timetable: Timetable) -> list[list[Break]]:
    """A break lies wholly within its range, and with no duration it takes all of it."""
    durations, found = numbers(spans.table, "break_duration", fields.Amount), []
    for own in by_row(spans, timetable.times[spans.table], len(table.lines)):
        found.append(rests := list[Break]())
        for position, (opens, ends) in own:
            duration = max(0.0, ends - opens) if (given := durations[position]) is None else given
            if opens <= ends and duration > ends - opens + 1e-6:
                spans.table.fault(position, "break_duration", "is longer than the range that it lies in")
            rests.append(Break(opens=opens, closes=max(opens, ends - duration), duration=duration))
    return found


def people(table: Table, rows: Sequence[Record], is_by_the_clock: bool) -> list[Record]:
    """A record for each person. Rows with one id are that person's shifts."""
    positions: dict[str, list[int]] = {}
    for position, row in enumerate(rows):
        positions.setdefault(row["id"], []).append(position)
    return [_person(table, rows, own, is_by_the_clock) for own in positions.values()]


def _person(table: Table, rows: Sequence[Record], positions: list[int], is_by_the_clock: bool) -> Record:
    person, first = dict(rows[positions[0]]), table.lines[positions[0]].number
    again = f"{quote(person['id'])} is in row {first} too"
    hours: list[tuple[Span, int]] = []
    for position, row in ((position, rows[position]) for position in positions):
        own = row["shifts"] or (
            [(row["arrival"], row["leaves"])] if {"arrival", "leaves"} <= row.keys() else []
        )
        hours += ((span, position) for span in own)
        if position == positions[0]:
            is_timed = bool(own)
        elif not (own and is_timed):
            table.fault(position, "id", again)
        else:
            for field in (field for field in row if field not in _BY_SHIFT and row[field] != set()):
                if person.setdefault(field, row[field]) != row[field]:
                    table.fault(position, field, f"differs, and {again}; only the date, shift and breaks may")
    spans: list[Span] = []
    for (begins, ends), position in sorted(hours):
        if spans and begins < spans[-1][1]:
            table.fault(
                position, "id", f"{again}, at the same time" if positions[1:] else "its shifts overlap"
            )
        elif spans and begins == spans[-1][1]:
            spans[-1] = spans[-1][0], ends
        else:
            spans.append((begins, ends))

    rests = [rest for position in positions for rest in rows[position]["breaks"]]
    person["breaks"] = [_in_the_night(rest, spans) if is_by_the_clock else rest for rest in rests]
    if positions[1:] or (person["shifts"] and not person.keys() & {"arrival", "leaves"}):
        person |= dict(zip(("arrival", "leaves"), spans[0] if spans else (), strict=False))
        return person | {"shifts": spans if spans[1:] else []}
    return person | {"shifts": spans if person["shifts"] else []}


def _in_the_night(rest: Break, spans: list[Span]) -> Break:
    """A break at 02:00 is on the next day, if only that puts it in a shift."""
    today, tomorrow = (any(a <= rest.opens + later <= b for a, b in spans) for later in (0, DAY))
    if today or not tomorrow:
        return rest
    return Break(opens=rest.opens + DAY, closes=rest.closes + DAY, duration=rest.duration)
