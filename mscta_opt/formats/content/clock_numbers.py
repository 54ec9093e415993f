"""Settles numbers that could be times of day, such as 08.30, 0830 or 8, by all the times in both tables."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mscta_opt.errors import Note, quote, warn
from mscta_opt.formats.syntax.grid import Cell, Figure, text_of
from mscta_opt.formats.tables.columns import TIMED
from mscta_opt.formats.tables.findings import Choice
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import has_moments

_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)(?: ?uhr)?", re.IGNORECASE)
_DOTTED = re.compile(r"([01]?\d|2[0-4])[.,]([0-5]\d)")
_JOINED = re.compile(r"([01]?\d|2[0-4])([0-5]\d)")


class _PossibleClockTime(NamedTuple):
    table: Table
    field: str
    position: int
    digits: str

    @property
    def has_unit(self) -> bool:
        return bool(self.table.columns[self.field].measure)

    def rewrite(self, hours: str, minutes: str) -> None:
        self.table.lines[self.position].cells[self.table.columns[self.field].position] = (
            f"{hours:0>2}:{minutes}"
        )


def resolve_clock_numbers(tables: Sequence[Table], has_units: bool) -> None:
    """Rewrite them as 08:30 where they are times of day, leave them where they cannot be, or ask."""
    found = [
        _PossibleClockTime(table, field, position, digits)
        for table in tables
        for field in TIMED
        for position, cell in enumerate(table.cells(field))
        if (digits := _digits(cell))
    ]
    if tables[0].hints.clock:
        for each in (each for each in found if not each.has_unit):
            if parts := re.fullmatch(r"([01]?\d|2[0-4])(?:[.,]?([0-5]\d)|[.,]([0-5]))?", each.digits):
                each.rewrite(parts[1], parts[2] or f"{parts[3] or 0}0")
        return
    has_zero_in_front = any(re.match(r"0\d", each.digits) for each in found)
    if not (found := [each for each in found if has_zero_in_front or not each.has_unit]):
        return
    headers = {each.table.columns[each.field].text.lower() for each in found}
    is_declared = any(re.search(r"h[.:]?mm", header) for header in headers)
    among_clocks = any(has_moments(table, field) for table in tables for field in TIMED)
    dotted, joined = ([pattern.fullmatch(each.digits) for each in found] for pattern in (_DOTTED, _JOINED))
    minutes = {parts[2] for parts in dotted if parts}
    # 8.50 and 8.25 may well be decimal hours, and nobody means 8.30 so.
    is_telling = bool(minutes & {"15", "30", "45"}) or minutes == {"00"} or is_declared
    is_clock = (
        is_telling and (has_zero_in_front or among_clocks or is_declared or (has_units and minutes != {"00"}))
        if all(dotted)
        else all(joined) and (has_zero_in_front or is_declared)
    )
    if is_clock and not any(each.has_unit for each in found):
        for each, parts in zip(found, dotted if all(dotted) else joined, strict=True):
            assert parts
            each.rewrite(parts[1], parts[2])
        warn(f"{found[0].table.name}: times such as {quote(found[0].digits)} are read as times of day", Note)
        return
    values = [float(each.digits.replace(",", ".")) for each in found]
    counts_from_zero = min(values) == 0 and headers <= set(TIMED)
    has_ranges = any(each.table.columns[each.field].variant in ("shift", "window") for each in found)
    could_be = (has_units or has_ranges) and not counts_from_zero and (0 < max(values) <= 24 or all(joined))
    is_dotted = all(dotted) and minutes <= {"00", "15", "30", "45"} and minutes != {"00"}
    if among_clocks or could_be or is_dotted or (has_zero_in_front and max(values) <= 2400):
        _ask(found[0], all(value < 13 for value in values))


def _ask(first: _PossibleClockTime, is_small: bool) -> None:
    table, field, position, digits = first
    cause = f"{quote(digits)} may be a time of day or a number of minutes"
    if first.has_unit:
        table.fault(position, field, f"{cause}; write times as 08:30, or drop the unit from the header")
        return
    choices = [
        Choice("a time of day, on a 24-hour clock", "options", {"clock": "24h"}),
        Choice("a time of day, where 9-5 ends in the afternoon", "options", {"clock": "12h"}),
    ][:: -1 if is_small else 1]
    heading = table.vocabulary.heading(0, title := table.columns[field].text)
    name = heading.variant or heading.field if heading else field
    for unit, word in (("h", "hours"), ("min", "minutes"), ("s", "seconds")):
        choices.append(Choice(f"{word} since midnight", table.kind, {title: f"{name} ({unit})"}))
    table.fault(position, field, cause, choices)


def _digits(cell: Cell) -> str:
    if isinstance(cell, Figure) and cell.words.lower() not in ("", "uhr"):
        return ""
    parts = _NUMBER.fullmatch(cell.digits if isinstance(cell, Figure) and cell.digits else text_of(cell))
    return parts[1] if parts else ""
