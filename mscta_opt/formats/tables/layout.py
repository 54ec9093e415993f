"""Tells a table's rows from what people put around them: titles, units, totals and footnotes."""

import re
from typing import NamedTuple

from mscta_opt.errors import InputError
from mscta_opt.formats.notation.measures import measure
from mscta_opt.formats.notation.words import NOTHING
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, text_of
from mscta_opt.formats.tables.columns import DIMENSIONS, FOR_ALL
from mscta_opt.formats.tables.headers import SETTINGS, Vocabulary

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?totals?\b.{0,30}|.{1,30} total|sum|summe|gesamt|average|Σ", re.IGNORECASE
)


class Layout(NamedTuple):
    header: Line
    lines: list[Line]
    titles: list[str]  # and footnotes
    settings: list[Line]  # each a name and a value
    skipped: list[Line]  # totals and footnotes


def lay_out(grid: Grid, vocabulary: Vocabulary, is_literal: bool = False) -> Layout:
    if not grid.lines:
        raise InputError(f"{grid.name}: is empty")
    at = _header_among(grid.lines[:HEAD_LINES], vocabulary)
    above, header, lines = grid.lines[:at], grid.lines[at], grid.lines[at + 1 :]
    lines = [line for line in lines if line.cells != header.cells]  # as on each page of a printout
    if lines and not is_literal and all(text_of(cell) in ("", "-", "\u2013") for cell in lines[0].cells[1:]):
        lines = lines[lines[0].at(0) == "" :]  # a row of units that has none to give
    if lines and _holds_units(lines[0], header, vocabulary):
        header = _with_units(header, lines.pop(0))
    if above and _holds_units(above[-1], header, vocabulary):
        header = _with_units(header, above.pop())
    width = max(
        (at + 1 for line in (header, *lines) for at, cell in enumerate(line.cells) if cell != ""), default=0
    )
    header = header._replace(cells=header.cells[:width])
    header, settings = _without_settings(header)
    settings += [setting for line in above if (setting := as_setting(line))]
    titles = [_joined(line) for line in above if not as_setting(line)]
    fields = {heading.field: heading.position for heading in vocabulary.headings(header)}
    skipped: list[Line] = []
    if len(header.cells) > 1 and not is_literal:
        while lines and (setting := as_setting(lines[-1]), _is_footnote(lines[-1])) != (None, False):
            skipped.insert(0, lines.pop())
            settings, titles = (
                ([*settings, setting], titles) if setting else (settings, [*titles, _joined(skipped[0])])
            )
        totals = {line.number: line for line in lines if _is_total(line, fields, lines)}
        lines, skipped = [line for line in lines if line.number not in totals], [*totals.values(), *skipped]
    return Layout(header, lines, titles, settings, skipped)


def _header_among(lines: list[Line], vocabulary: Vocabulary) -> int:
    """The line with the most names that we know. One name may be chance, as in the title 'Staff'."""
    fits = [vocabulary.fit(line) for line in lines]
    if max(fits) > 1:
        return fits.index(max(fits))
    widths = [sum(cell != "" for cell in line.cells) for line in lines]
    return next(at for at, width in enumerate(widths) if 2 * width > max(widths))


def as_setting(line: Line) -> Line | None:
    """'Cost per km | 2.5', or 'cost_per_distance = 2.5' in one cell."""
    cells = [cell for cell in line.cells if cell != ""]
    if len(cells) == 1 and (parts := re.fullmatch(r"([^=:]+?) *[=:] *(.+)", text_of(cells[0]))):
        cells = list(parts.groups())
    name, value = (SETTINGS.heading(0, cell) for cell in (*cells, "", "")[:2])
    is_setting = 2 <= len(cells) <= 3 and name and name.field not in FOR_ALL and not value
    return Line(line.number, cells) if is_setting else None


def _without_settings(header: Line) -> tuple[Line, list[Line]]:
    found = [
        as_setting(Line(header.number, [cell])) if "=" in text_of(cell) else None for cell in header.cells
    ]
    cells = ["" if setting else cell for cell, setting in zip(header.cells, found, strict=True)]
    return header._replace(cells=cells), [setting for setting in found if setting]


def _holds_units(line: Line, header: Line, vocabulary: Vocabulary) -> bool:
    """Cells that are merged with the header's repeat them."""
    own = [
        (h, line.at(h.position))
        for h in vocabulary.headings(header)
        if line.at(h.position) != h.text and text_of(line.at(h.position)).lower() not in NOTHING
    ]
    return bool(own) and all(
        isinstance(cell, str) and DIMENSIONS.get(heading.field) and not re.fullmatch(r"[\d.,]+", cell)
        and measure(cell, DIMENSIONS[heading.field]).fits(DIMENSIONS[heading.field])
        for heading, cell in own
    )  # fmt: skip


def _with_units(header: Line, units: Line) -> Line:
    cells: list[Cell] = [
        f"{text_of(cell)} ({text_of(unit).strip('()[]')})"
        if (unit := units.at(position)) != cell and text_of(unit).lower() not in NOTHING
        else cell
        for position, cell in enumerate(header.cells)
    ]
    return header._replace(cells=cells)


def _is_footnote(line: Line) -> bool:
    filled = [cell for cell in line.cells if cell != ""]
    return len(filled) == 1 and len(text_of(filled[0]).split()) >= 3


def _is_total(line: Line, fields: dict[str, int], lines: list[Line]) -> bool:
    """It lacks the skills that a real row has, and is called a total or ends the table nameless."""
    labels = [cell for cell in line.cells if isinstance(cell, str) and re.search(r"[^\W\d_]{3}|Σ", cell)]
    if "skills" in fields and line.at(fields["skills"]) not in ("", *labels[:1]):
        return False
    if labels:
        return bool(_TOTAL.fullmatch(labels[0].rstrip(":")))
    return line is lines[-1] and len(lines) > 1 and line.at(fields.get("id", 0)) == "" and "skills" in fields


def _joined(line: Line) -> str:
    return " ".join(text_of(cell) for cell in line.cells if cell != "")
