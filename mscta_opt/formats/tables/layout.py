"""Tells a table's rows from what people put around them: titles, units, totals and footnotes."""

import re
from typing import NamedTuple

from mscta_opt.errors import InputError, Note, quote, warn
from mscta_opt.formats.notation.measures import measure
from mscta_opt.formats.notation.words import NEWS, NOTHING
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, text_of
from mscta_opt.formats.tables.columns import DIMENSIONS, FOR_ALL
from mscta_opt.formats.tables.findings import Choice, Findings, Question
from mscta_opt.formats.tables.headers import SETTINGS, Vocabulary
from mscta_opt.formats.tables.hints import Hints

_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?|sum|summe|gesamt|Σ", re.IGNORECASE)
_MAY_BE_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?\b.{0,30}|.{1,30} total|average", re.IGNORECASE)


class Layout(NamedTuple):
    header: Line
    lines: list[Line]
    titles: list[str]  # and footnotes
    settings: list[Line]  # each a name and a value


def lay_out(grid: Grid, vocabulary: Vocabulary, hints: Hints, findings: Findings, is_literal: bool) -> Layout:
    """With `is_literal`, every line below the header is a row."""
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
    above = [line for line in above if not as_setting(line)]
    titles = [_joined(line) for line in above]
    if is_literal or len(header.cells) < 2:
        return Layout(header, lines, titles, settings)
    fields = {heading.field: heading.position for heading in vocabulary.headings(header)}

    def is_left_out(line: Line, looks_like: str) -> bool:
        key = " ".join(re.sub(r"[\d.,]", "", _joined(line)).split())[:60] or looks_like
        reason = f"row {line.number} looks like {looks_like}: {quote(_joined(line))}; does it count?"
        return do_rows_count(grid, key, reason, hints, findings) is not True

    while lines and (setting := as_setting(lines[-1]), _is_footnote(lines[-1])) != (None, False):
        if setting:
            settings.append(setting)
        elif is_left_out(lines[-1], "a footnote"):
            titles.append(_joined(lines[-1]))
        else:
            break
        lines.pop()
    least = max(3, len(_filled(header)) - 1)  # sorting a sheet may have moved its header down
    rows = [
        line
        for line in above
        if len(_filled(line)) >= least and not is_left_out(line, "a row above the header")
    ]
    for line in lines:
        if _is_a_heading(line):
            rows += [line] * (not is_left_out(line, "a heading, which the rows below it do not follow"))
        elif (is_plain := _is_total(line, fields, line is lines[-1] and line is not lines[0])) is None:
            rows.append(line)
        elif is_plain:
            warn(f"{grid.name}: row {line.number} is a total, and is not planned", Note)
        elif not is_left_out(line, "a total"):
            rows.append(line)
    return Layout(header, rows, titles, settings)


def do_rows_count(grid: Grid, which: str, reason: str, hints: Hints, findings: Findings) -> bool | None:
    """As the user has said of such rows. None while that is a question."""
    if (answer := hints.answer("rows", key := f"{grid.title}: {which}")) is None:
        labels = {"include": "yes, like any other row", "leave out": "no"}
        choices = [Choice(label, "rows", {key: choice}) for choice, label in labels.items()]
        findings.add(Question(grid.title, "", grid.name, reason, choices, is_clear=False))
    return None if answer is None else answer == "include"


def _header_among(lines: list[Line], vocabulary: Vocabulary) -> int:
    """The line with the most names that we know. One name may be chance, as in the title 'Staff'."""
    fits = [vocabulary.fit(line) for line in lines]
    if max(fits) > 1:
        return fits.index(max(fits))
    widths = [len(_filled(line)) for line in lines]
    return next(at for at, width in enumerate(widths) if 2 * width > max(widths))


def as_setting(line: Line) -> Line | None:
    """'Cost per km | 2.5', or 'cost_per_distance = 2.5' in one cell."""
    cells = _filled(line)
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
    unit_cells = [
        (h, line.at(h.position))
        for h in vocabulary.headings(header)
        if line.at(h.position) != h.text and text_of(line.at(h.position)).lower() not in NOTHING
    ]
    return bool(unit_cells) and all(
        isinstance(cell, str) and DIMENSIONS.get(heading.field) and not re.fullmatch(r"[\d.,]+", cell)
        and measure(cell, DIMENSIONS[heading.field]).fits(DIMENSIONS[heading.field])
        for heading, cell in unit_cells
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
    return len(_filled(line)) == 1 and len(_joined(line).split()) >= 3


def _is_a_heading(line: Line) -> bool:
    """Such as 'On leave', above those who are."""
    return len(_filled(line)) == 1 and bool(NEWS.search(_joined(line)) or _joined(line).endswith(":"))


def _filled(line: Line) -> list[Cell]:
    return [cell for cell in line.cells if cell != ""]


def _is_total(line: Line, fields: dict[str, int], is_last: bool) -> bool | None:
    """True if it plainly is, False if it may be, and None if it is not. A total has no skills."""
    if fields.get("skills") and line.at(fields["skills"]) != "":  # in the first column, they hold its label
        return None
    labels = [cell for cell in line.cells if isinstance(cell, str) and re.search(r"[^\W\d_]{3}|Σ", cell)]
    if not labels:
        return False if is_last and "id" in fields and line.at(fields["id"]) == "" else None
    if _TOTAL.fullmatch(label := labels[0].rstrip(":")):
        return not labels[1:]
    return False if _MAY_BE_TOTAL.fullmatch(label) else None


def _joined(line: Line) -> str:
    return " ".join(map(text_of, _filled(line)))
