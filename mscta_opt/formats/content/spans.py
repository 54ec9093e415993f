"""Columns whose cells list ranges of time: shifts, breaks, windows, appointments and periods away."""

import re
from typing import NamedTuple

from mscta_opt.errors import quote
from mscta_opt.formats.notation.ranges import ends_of
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.table import Table

Span = tuple[float, float]
# What is offered for a word in place of a range.
_USUAL_RANGES = {"am|morn": "08:00-12:00", "pm|aftern": "12:00-18:00", "eve": "17:00-21:00"}
_USUAL_RANGES |= {"e$|earl": "06:00-14:00", "l$|late": "14:00-22:00", "n$|night": "22:00-06:00"}


class Spans(NamedTuple):
    """A table with a row for each range, whose ends are read as any other times are."""

    table: Table
    rows: list[int]  # for each, the position of the row that lists it


def spans_in(table: Table, field: str, *beside: str) -> Spans:
    """The ends are called `opens` and `deadline`. `beside` names columns with an item for each range."""
    own, rows = table.itemised(field, *beside)
    if heading := own.columns.pop(field, None):
        width = len(own.header.cells)
        for position, line in enumerate(own.lines):
            text = text_of(line.cells[heading.position])
            ends = ends_of(text) or (
                (text, text) if text[:1].isdigit() else None
            )  # one moment is a range too
            line.cells.extend(ends or ("", ""))
            if origin := (line.origins or {}).get(heading.position):
                own.lines[position] = line._replace(origins={width: origin, width + 1: origin})
        own.columns["opens"] = heading._replace(position=width, field="opens")
        own.columns["deadline"] = heading._replace(position=width + 1, field="deadline")
        for position, line in enumerate(own.lines):
            if not line.cells[width]:
                cause = f"{quote(text_of(line.cells[heading.position]))} is not a range such as 08:00-12:00"
                own.fault(position, "opens", cause)
                word = text_of(line.cells[heading.position])
                usual = (span for part, span in _USUAL_RANGES.items() if re.match(part, word.lower()))
                table.ask_word(field, word, next(usual, "08:00-16:00"), heading.text)
    return Spans(own, rows)


def by_row(spans: Spans, times: dict[str, list[float | None]], count: int) -> list[list[tuple[int, Span]]]:
    """For each row of the whole table, its ranges, with their positions among all ranges."""
    found: list[list[tuple[int, Span]]] = [[] for _ in range(count)]
    for position, (row, opens, closes) in enumerate(
        zip(spans.rows, times["opens"], times["deadline"], strict=True)
    ):
        if opens is not None and closes is not None:
            if closes < opens:
                spans.table.fault(position, "deadline", "a range ends before it starts")
            found[row].append((position, (opens, closes)))
    return found
