"""Columns whose cells list ranges of time: shifts, breaks, windows, appointments and periods away."""

from typing import NamedTuple

from mscta_opt.errors import quote
from mscta_opt.formats.notation.ranges import ends_of
from mscta_opt.formats.notation.words import ANY_TIME
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.table import Table

Span = tuple[float, float]
_USUAL_RANGES = {
    "am": "08:00-12:00",
    "morning": "08:00-12:00",
    "pm": "12:00-18:00",
    "afternoon": "12:00-18:00",
}
_USUAL_RANGES |= {"early": "06:00-14:00", "late": "14:00-22:00", "night": "22:00-06:00"}  # only on offer


class Spans(NamedTuple):
    """A table with a row for each range, whose ends are read as any other times are."""

    table: Table
    rows: list[int]  # for each, the position of the row that lists it


def spans_in(table: Table, field: str, *beside: str) -> Spans:
    """The ends are called `opens` and `deadline`, and a last date includes its day.

    `beside` names columns with an item for each range.
    """
    if field in ("shifts", "windows") and field in table.columns:
        table.rewrite(
            field, ["-" if text_of(cell).lower() in ANY_TIME else cell for cell in table.cells(field)]
        )
    ranges, rows = table.itemised(field, *beside)
    if heading := ranges.columns.pop(field, None):
        width = len(ranges.header.cells)
        for position, line in enumerate(ranges.lines):
            text = text_of(line.cells[heading.position])
            may_be_a_moment = field in ("windows", "appointment") and text[:1].isdigit()
            ends = ends_of(text) or ((text, text) if may_be_a_moment else None)
            line.cells.extend(ends or ("", ""))
            if origin := (line.origins or {}).get(heading.position):
                ranges.lines[position] = line._replace(origins={width: origin, width + 1: origin})
        ranges.columns["opens"] = heading._replace(position=width, field="opens")
        ranges.columns["deadline"] = heading._replace(
            position=width + 1, field="deadline", variant="last_day"
        )
        for position, line in enumerate(ranges.lines):
            if not line.cells[width]:
                word = text_of(line.cells[heading.position])
                usual = (
                    [(_USUAL_RANGES[word.lower()], "those hours")] if word.lower() in _USUAL_RANGES else []
                )
                ranges.ask_word(
                    position,
                    "opens",
                    word,
                    f"{quote(word)} is not a range such as 08:00-12:00",
                    *usual,
                    name=field,
                )
    return Spans(ranges, rows)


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
