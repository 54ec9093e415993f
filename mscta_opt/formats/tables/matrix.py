"""Reads the distances or the travel times that a routing service gives: a matrix, or a list of routes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mscta_opt.errors import InputError, Note, quote, some, warn
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.grid import Cell, Faults, Grid, Hints, Line, text_of
from mscta_opt.formats.tables.columns import DIMENSIONS
from mscta_opt.formats.tables.headers import ROUTES
from mscta_opt.formats.tables.measures import UNITS, Unit, measure, tokens
from mscta_opt.formats.tables.quantities import parse_span
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import numbers, words_of
from mscta_opt.problem import fields
from mscta_opt.problem.instance import TABLES, Distances, Instance, index_of
from mscta_opt.problem.reading import Understood

Legs = dict[str, Distances]  # by the names in TABLES

_OF_TIME = re.compile(r"time|duration|zeit|dauer|\beta\b")
_OF_NEITHER = re.compile(r"round.?trip|return|both ways|\bcosts?\b|price|fare|[$€£]|\b(eur|usd|gbp)\b")
_PHRASE = re.compile(r"[(\[]([^)\]]*)[)\]]|\bin ((?:nautical |\d+ ?)?\w+)")  # where a unit would stand
_SIDES = {
    "worker": "worker employee staff technician tech engineer crew driver person people from origin source",
    "subtask": "job subtask task customer client site order to destination target",
}


class Routes(NamedTuple):
    legs: dict[str, Legs]  # under 'distance', 'travel_time' or both
    columns: list[Understood]
    is_in_km_unsaid: bool


def header_fit(line: Line, instance: Instance) -> float:
    texts = set(map(text_of, line.cells))
    return max(
        ROUTES.fit(line) if len(line.cells) < 50 else 0,
        len(texts & index_of(instance).subtasks.keys()),
        len(texts & index_of(instance).workers.keys()),
    )


def parse_routes(
    grid: Grid, instance: Instance, hints: Hints, has_units: bool, is_times: bool = False
) -> Routes:
    """A pair with an empty cell, or with no row in a list, has no route."""
    grid = _with_known_spellings(grid, instance)
    vocabulary, words = ROUTES.corrected(hints.columns), None
    named = (
        {h.field for h in vocabulary.headings(line)}
        for line in grid.lines[:HEAD_LINES]
        if len(line.cells) < 50
    )
    if not any(len(given) >= 3 and given >= {"worker", "subtask"} for given in named):
        words, *lines = _as_list(grid, instance, is_times)
        grid = grid._replace(lines=lines, title="")
    faults = Faults()
    table = Table(grid, ROUTES, hints, faults, is_literal=True)
    legs: dict[str, Legs] = {
        field: _legs(table, field, instance)
        for field in ("distance", "travel_time")
        if field in table.columns
    }
    faults.raise_any()
    if has_units and "travel_time" in legs and "travel_time" not in table.units:
        remedy = "state it, as in 'Travel time (min)' or 'Travel time (s)', in the corner or the header"
        raise InputError(f"{grid.name}: the travel times have no unit; {remedy}")
    if is_times and "travel_time" not in legs:
        raise InputError(f"{grid.name}: holds distances, and no travel times; give it with --distances")
    columns = list(table.report("routes", {"distance": "km"} if has_units else {}))
    columns = [columns[-1]._replace(column=text_of(words.cells[0]))] if words else columns
    return Routes(legs, columns, has_units and "distance" in legs and "distance" not in table.units)


def _with_known_spellings(grid: Grid, instance: Instance) -> Grid:
    """Another program may have changed an id's case, its spaces or the way that its accents are stored."""

    @cache
    def loosely(text: str) -> str:
        return " ".join(unicodedata.normalize("NFC", text).casefold().split())

    ids = index_of(instance).workers.keys() | index_of(instance).subtasks.keys()
    counts = Counter(map(loosely, ids))
    known = {loosely(id): id for id in ids if counts[loosely(id)] == 1}

    def spelt(cell: Cell) -> Cell:
        return known.get(loosely(cell), cell) if isinstance(cell, str) and not cell[:1].isdigit() else cell

    return grid._replace(lines=[line._replace(cells=list(map(spelt, line.cells))) for line in grid.lines])


def _legs(table: Table, field: str, instance: Instance) -> Legs:
    sources, targets = table.texts("worker", needed=True), table.texts("subtask", needed=True)
    legs: dict[str, dict[str, dict[str, float]]] = {"distances": {}}
    strangers: dict[str, None] = {}
    known = {"worker": index_of(instance).workers, "subtask": index_of(instance).subtasks}
    everyone = known["worker"].keys() | known["subtask"]
    for position, value in enumerate(numbers(table, field, fields.Amount)):
        source, target = sources[position], targets[position]
        # Where an id is a worker's and a subtask's, the way out comes first.
        for name, (start, end) in TABLES.items():
            if source in known[start] and target in known[end]:
                if (
                    value is not None
                    and legs.setdefault(name, {}).setdefault(source, {}).setdefault(target, value) != value
                ):
                    table.fault(
                        position, field, f"an earlier row has another one from {source!r} to {target!r}"
                    )
                break
        else:
            strangers |= {id: None for id in (source, target) if id not in everyone}
    if strangers:
        warn(f"{table.name}: {some(list(strangers))}: no such worker or subtask")
    return dict(legs)


def _as_list(grid: Grid, instance: Instance, is_times: bool) -> Iterator[Line]:
    """A line with all the matrix's own words, and then its numbers as a list, in which each keeps its row."""
    fits = [header_fit(line, instance) for line in grid.lines[:HEAD_LINES]]
    if not max(fits, default=0):
        raise InputError(f"{grid.name}: needs the subtasks' ids along the top and the workers' down the side")
    header, *lines = grid.lines[(at := fits.index(max(fits))) :]
    notes = grid.lines[:at]
    everyone = index_of(instance).workers.keys() | index_of(instance).subtasks.keys()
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
    is_turned = _is_turned(grid.name, corner, top, side, instance)
    cells = [cell for line in lines[:20] for cell in line.cells[1:20]]
    yield Line(0, [words or "(cells)"])
    yield Line(header.number, ["worker", "subtask", _what_it_holds(grid, words, cells, is_times)])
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


def _is_turned(name: str, corner: str, top: list[str], side: list[str], instance: Instance) -> bool:
    """Whether the trips start along the top. The ids say so, or else the corner, as in 'job \\ worker'."""
    workers, subtasks = index_of(instance).workers.keys(), index_of(instance).subtasks.keys()
    upright, turned = len(workers & side) + len(subtasks & top), len(workers & top) + len(subtasks & side)
    is_turned = turned > upright
    if turned == upright:
        stems = [word.removesuffix("s") for word in tokens(corner)]
        sides = [kind for stem in stems for kind, names in _SIDES.items() if stem in names.split()]
        is_turned = sides[:1] == ["subtask"]
        if workers & subtasks and len(top) * len(side) > 1:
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
    for phrase in map("".join, _PHRASE.findall(words.lower())):
        if (said := measure(phrase, "length")).unit and (
            said.unknown or said.per or said.scale not in (1, 1000)
        ):
            raise InputError(f"{grid.name}: {quote(phrase)} is no unit that we know; use km, miles, min or s")
        if said.unknown:
            warn(f"{grid.name}: {quote(phrase)} is no unit that we know, and is not applied")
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
