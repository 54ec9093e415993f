"""Reads the distances or the travel times that a routing service gives: a matrix, or a list of routes."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mscta_opt.errors import InputError, Note, quote, some, warn
from mscta_opt.formats.notation.measures import UNIT_NAMES, UNITS, Unit, measure, tokens
from mscta_opt.formats.notation.quantities import parse_span
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, text_of
from mscta_opt.formats.tables.columns import DIMENSIONS
from mscta_opt.formats.tables.findings import WHAT, Choice, Findings, Question
from mscta_opt.formats.tables.headers import ROUTES, Heading
from mscta_opt.formats.tables.hints import Hints, key_of
from mscta_opt.formats.tables.layout import lay_out
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import numbers, words_of
from mscta_opt.formats.travel.legs import Legs, legs_between
from mscta_opt.formats.travel.sites import Sites
from mscta_opt.problem import fields
from mscta_opt.problem.reading import Understood

_OF_TIME = re.compile(r"time|duration|zeit|dauer|\beta\b")
_OF_NEITHER = re.compile(r"round.?trip|return|both ways|\bcosts?\b|price|fare|[$€£]|\b(eur|usd|gbp)\b")
_PHRASE = re.compile(r"[(\[]([^)\]]*)[)\]]|\bin ((?:nautical |\d+ ?)?\w+)")  # where a unit would stand
_SIDES = {
    "worker": "worker employee staff technician tech engineer crew driver person people from origin source",
    "subtask": "job subtask task customer client site order to destination target",
}


class Measured(NamedTuple):
    """The distances or the travel times, and the column that a question about their unit is about."""

    legs: Legs
    title: str
    has_unit: bool = True


class Routes(NamedTuple):
    measured: dict[str, Measured]  # under 'distance', 'travel_time' or both
    columns: list[Understood]


def header_fit(line: Line, names: Collection[str]) -> float:
    """`names` are all that its rows and columns might be called."""
    known = sum(loosely(text) in names for text in set(map(text_of, line.cells)))
    return max(ROUTES.fit(line) if len(line.cells) < 50 else 0, known)


def names_in(grid: Grid, hints: Hints) -> set[str]:
    """Those of its rows and columns."""
    if _is_list(grid, hints):
        vocabulary = ROUTES.answered(hints)
        header, lines, *_ = lay_out(grid, vocabulary, hints, Findings(), is_literal=True)
        ends = [
            heading.position
            for heading in vocabulary.headings(header)
            if heading.field in ("worker", "subtask")
        ]
        return {text_of(line.at(position)) for line in lines for position in ends}
    widths = [sum(cell != "" for cell in line.cells) for line in grid.lines[:HEAD_LINES]]
    top = next(
        (line for line, width in zip(grid.lines, widths, strict=False) if width >= max(2, max(widths) - 1)),
        None,
    )
    return {text_of(cell) for cell in (*(top.cells if top else ()), *(line.at(0) for line in grid.lines))}


def parse_routes(
    grid: Grid, kind: str, sites: Sites, hints: Hints, findings: Findings, has_units: bool
) -> Routes:
    """`kind` is 'distances' or 'travel_times'. An empty cell, or no row in a list, means no route."""
    grid, words = _with_known_spellings(grid, sites), None
    if not _is_list(grid, hints):
        words, *lines = _as_list(
            grid, sites, kind == "travel_times", ROUTES.answered(hints).answers.get(key_of(kind), "")
        )
        grid = grid._replace(lines=lines, title="")
    table = Table(grid, ROUTES, hints, findings, is_literal=True)
    measured = {}
    for field in table.columns.keys() & {"distance", "travel_time"}:
        heading, legs = table.columns[field], _legs(table, field, sites)
        measured[field] = Measured(legs, kind if words else heading.text, field in table.units)
    for position in table.unused():
        table.set_aside(Heading(position, table.title_at(position), ""), WHAT, is_clear=False)
    odd = (
        [phrase for phrase in _phrases(text_of(words.cells[0])) if measure(phrase, "length").unknown]
        if words
        else []
    )
    for field in (field for field in measured if odd and not measured[field].has_unit):
        units = ("km", "mi", "m") if field == "distance" else ("min", "s")
        findings.add(
            unit_question(measured[field], field, f"{quote(odd[0])} is no unit that we know", *units)
        )
    if has_units and "travel_time" in measured and not measured["travel_time"].has_unit:
        reason = f"the travel times in {grid.name} have no unit, such as 'Travel time (min)' would state"
        findings.add(unit_question(measured["travel_time"], "travel_time", reason, "min", "s"))
    if kind == "travel_times" and "travel_time" not in measured:
        raise InputError(f"{grid.name}: holds distances, and no travel times; give it with --distances")
    columns = list(table.report({"distance": "km"} if has_units else {}))
    return Routes(measured, [columns[-1]._replace(column=text_of(words.cells[0]))] if words else columns)


def unit_question(measured: Measured, field: str, reason: str, *units: str) -> Question:
    choices = [
        Choice(f"in {UNIT_NAMES.get(u, u)}", ROUTES.kind, {measured.title: f"{field} ({u})"}) for u in units
    ]
    return Question(ROUTES.kind, measured.title, f"routes, {quote(measured.title)}", reason, choices)


def _is_list(grid: Grid, hints: Hints) -> bool:
    vocabulary = ROUTES.answered(hints)
    lines = (line for line in grid.lines[:HEAD_LINES] if len(line.cells) < 50)
    named = ({heading.field for heading in vocabulary.headings(line)} for line in lines)
    return any(len(given) >= 3 and given >= {"worker", "subtask"} for given in named)


def _with_known_spellings(grid: Grid, sites: Sites) -> Grid:
    names = {*sites.workers, *sites.subtasks, *sites.homes}
    counts = Counter(map(loosely, names))
    known = {loosely(name): name for name in names if counts[loosely(name)] == 1}

    @cache
    def spelt(text: str) -> str | None:
        """Ids that are numbers match letter for letter: 007 is not 7."""
        return None if sites.are_ids and text[:1].isdigit() else known.get(loosely(text))

    def respelt(cell: Cell) -> Cell:
        return cell if sites.are_ids and not isinstance(cell, str) else spelt(text_of(cell)) or cell

    return grid._replace(lines=[line._replace(cells=list(map(respelt, line.cells))) for line in grid.lines])


def _legs(table: Table, field: str, sites: Sites) -> Legs:
    sources, targets = table.texts("worker", needed=True), table.texts("subtask", needed=True)
    given: dict[tuple[str, str], float] = {}
    for position, value in enumerate(numbers(table, field, fields.Amount)):
        ends = sources[position], targets[position]
        if value is not None and given.setdefault(ends, value) != value:
            table.fault(position, field, "an earlier row has another one from {!r} to {!r}".format(*ends))
    known = sites.workers.keys() | sites.subtasks
    strangers = [name for name in dict.fromkeys((*sources, *targets)) if name not in known]
    if strangers and (lacking := sorted(known - {*sources, *targets})):  # further names alone do no harm
        reason = f"has no route for {some(lacking)}, and names {some(strangers)}, which the tables lack"
        table.confirm("", f"no route for {', '.join(lacking[:20])}", reason)
    return legs_between(given, sites)


def _as_list(grid: Grid, sites: Sites, is_times: bool, answer: str) -> Iterator[Line]:
    """A line with all the matrix's own words, and then its numbers as a list, in which each keeps its row."""
    everyone = {*sites.workers, *sites.subtasks, *sites.homes}
    names = set(map(loosely, everyone))
    fits = [header_fit(line, names) for line in grid.lines[:HEAD_LINES]]
    if not max(fits, default=0):
        raise InputError(f"{grid.name}: needs the subtasks' ids along the top and the workers' down the side")
    header, *lines = grid.lines[(at := fits.index(max(fits))) :]
    notes = grid.lines[:at]
    while (
        lines
        and not any(cell != "" for cell in lines[-1].cells[1:])
        and text_of(lines[-1].at(0)) not in everyone
    ):
        notes.append(lines.pop())
    if lines and all(len(line.cells) == len(header.cells) + 1 for line in lines):
        header = header._replace(cells=["", *header.cells])  # as R writes it, with no corner
    corner = text_of(header.cells[0])
    words = "; ".join(
        [*(text_of(cell) for line in notes for cell in line.cells if cell != ""), corner]
    ).strip("; ")
    top, side = list(map(text_of, header.cells[1:])), [text_of(line.cells[0]) for line in lines]
    is_turned = _is_turned(grid.name, corner, top, side, sites)
    cells = [cell for line in lines[:20] for cell in line.cells[1:20]]
    yield Line(0, [words or "cells"])
    yield Line(header.number, ["worker", "subtask", answer or _what_it_holds(grid, words, cells, is_times)])
    for id, line in zip(side, lines, strict=True):
        cells = line.cells[1:]
        if len(cells) < len(top) or any(cell != "" for cell in cells[len(top) :]):
            raise InputError(
                f"{grid.name}: row {line.number}: {quote(id)} has {len(cells)} distances, not {len(top)}"
            )
        for other, cell in zip(top, cells, strict=False):
            value = cell if other in everyone else ""  # else it is an extra column
            if other:
                yield Line(line.number, [other, id, value] if is_turned else [id, other, value], other)


def _is_turned(name: str, corner: str, top: list[str], side: list[str], sites: Sites) -> bool:
    """Whether the trips start along the top. The ids say so, or else the corner, as in 'job \\ worker'."""
    workers, subtasks = sites.workers.keys(), sites.subtasks.keys()
    upright, turned = len(workers & side) + len(subtasks & top), len(workers & top) + len(subtasks & side)
    is_turned = turned > upright
    if turned == upright:
        stems = [word.removesuffix("s") for word in tokens(corner)]
        sides = [kind for stem in stems for kind, names in _SIDES.items() if stem in names.split()]
        is_turned = sides[:1] == ["subtask"]
        if sites.are_ids and workers & subtasks and len(top) * len(side) > 1:
            if not sides:
                remedy = "write 'worker \\ job' or 'job \\ worker' in the corner, with the rows first"
                raise InputError(
                    f"{name}: both sides have the same ids, so either may be the workers; {remedy}"
                )
            rows = "subtasks" if is_turned else "workers"
            warn(f"{name}: both sides have the same ids; by the corner, the rows are the {rows}", Note)
    if missing := (workers - set(top if is_turned else side)) | (subtasks - set(side if is_turned else top)):
        raise InputError(f"{name}: has no row or column for {some(sorted(missing))}")
    return is_turned


def _what_it_holds(grid: Grid, words: str, cells: list[Cell], is_times: bool) -> str:
    """As the header of a list. Its own words and cells say it, or else its title or its file's name."""
    if odd := _OF_NEITHER.search(words.lower()):
        raise InputError(
            f"{grid.name}: {quote(odd[0])}: a matrix must hold one-way distances or travel times"
        )
    for phrase in _phrases(words):
        said = measure(phrase, "length")
        if said.unit and (said.unknown or said.per or said.scale not in (1, 1000)):
            raise InputError(f"{grid.name}: {quote(phrase)} is no unit that we know; use km, miles, min or s")
    label = (grid.title or Path(grid.name).stem).replace("_", " ").lower()
    in_cells = {unit.dimension for cell in cells if (unit := _unit_of(cell))}
    is_times |= "time" in in_cells or bool(_OF_TIME.search(words.lower()) and "distance" not in words.lower())
    units = _units_in(f"({words})" if len(words) == 1 else words, is_times) or _units_in(label, is_times)
    if len(units) > 1:
        raise InputError(
            f"{grid.name}: speaks of {' and '.join(sorted(u.name for u in units))}; name one unit"
        )
    is_unsaid = not units and not in_cells and "distance" not in words.lower()
    is_times = (
        any(unit.dimension == "time" for unit in units)
        if units
        else is_times or bool(is_unsaid and _OF_TIME.search(label))
    )
    field = "travel_time" if is_times else "distance"
    scale = measure(
        " ".join(word for word in tokens(words) if word.startswith(("thousand", "1000"))), DIMENSIONS[field]
    )
    stated = " ".join([f"{scale.scale:.0f}"] * (scale.scale != 1) + [unit.name for unit in units])
    return f"{field} ({stated})" if stated else field


def _phrases(words: str) -> list[str]:
    return list(map("".join, _PHRASE.findall(words.lower())))


def _units_in(text: str, is_times: bool) -> set[Unit]:
    """Days and weeks say when, and not how long. A lone letter counts only where a unit would stand."""
    letters = re.findall(r"(?:[(\[]|\bin |(?:distance|time|duration)s?[ _])([msh])\b", text := text.lower())
    words = [word for word in tokens(re.sub(r"(rush|peak).hour", "", text)) if len(word) > 1] + letters
    units = {UNITS.get("min" if word == "m" and is_times else word) for word in words}
    return {unit for unit in units if unit and unit.dimension in ("length", "time") and unit.size <= 60}


def _unit_of(cell: Cell) -> Unit | None:
    if (unit := measure(words_of(cell), "length", in_cell=True).unit) or not isinstance(cell, str):
        return unit
    return UNITS["min"] if ":" in cell and parse_span(cell, is_hours=True) is not None else None
