"""Reads a column's numbers and times. What is ambiguous is settled by the column or a hint, or is asked."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import cache
from typing import Any, NamedTuple, TypeVar

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.notation.measures import UNITS, Measure, measure
from mscta_opt.formats.notation.moments import Moment, is_moment, next_such_day, parse_moment
from mscta_opt.formats.notation.quantities import parse_quantity, parse_span
from mscta_opt.formats.notation.words import NOTHING
from mscta_opt.formats.syntax.grid import Cell, Figure, shown, text_of
from mscta_opt.formats.tables.cells import unreadable
from mscta_opt.formats.tables.columns import DIMENSIONS, LIMITS, SPANS
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem import fields

Value = TypeVar("Value")

NO_LIMIT = {"inf", "infinity", "∞", "unlimited", "no limit"}
HEMISPHERES = {"lat": {"n": 1, "s": -1}, "lon": {"e": 1, "w": -1}}


class Conventions(NamedTuple):
    """How to choose among those under which a cell can be read."""

    option: str
    hinted: str | None
    usual: Callable[[str], str | None]  # for a cell that nothing else settles


def numbers(
    table: Table, field: str, kind: Any, needed: bool = False, scale: float = 1.0
) -> list[float | None]:
    """In kilometres and minutes. `scale` is for a number that has no unit. Money keeps its 'per'."""
    if field not in table.columns:
        return [None] * len(table.lines)
    return _read_column(
        table, field, lambda cell: _number(table, field, cell, kind, scale), _decimal(table), needed
    )


def times(table: Table, field: str) -> list[float | Moment | None]:
    """A column holds numbers, or dates and times."""
    if field != "date" and not has_moments(table, field):
        return list(numbers(table, field, fields.Number))
    # With dots, the day comes first everywhere.
    order = Conventions(
        "date_order", table.hints.date_order, lambda text: "dmy" if re.match(r"\d\d?\.", text) else None
    )
    return list(_read_column(table, field, _moment, order, needed=False))


def has_moments(table: Table, field: str) -> bool:
    return any(isinstance(cell, str) and is_moment(cell) for cell in table.cells(field))


def words_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return parse_quantity(cell).words
    return cell.words if isinstance(cell, Figure) else ""


def measure_of(table: Table, field: str, cell: Cell) -> Measure:
    """By the cell's own words or its format's, and then by its column's."""
    words = words_of(cell)
    general = table.columns[field].measure
    return (
        measure(words, DIMENSIONS[field], in_cell=isinstance(cell, str)).over(general) if words else general
    )


def _read_column(
    table: Table, field: str, read: Callable[[Cell], Mapping[str, Value]], choice: Conventions, needed: bool
) -> list[Value | None]:
    """`read` gives a cell's value under each convention that it allows."""
    cells = table.cells(field)
    readings: dict[int, Mapping[str, Value]] = {}
    for position, cell in enumerate(cells):
        word = cell.lower() if isinstance(cell, str) else None
        try:
            if word not in NOTHING and not (word in NO_LIMIT and field in LIMITS):
                readings[position] = read(cell)
            elif needed:
                raise InputError("has no value")
        except InputError as error:
            if word is None or word in NOTHING or (field != "date" and not re.search(r"[^\W\d_]", word)):
                table.fault(position, field, str(error))
                continue
            day = next_such_day(word, date.today()) if field == "date" else None
            meanings = [(day.isoformat(), "that date")] if day else []
            table.ask_word(position, field, text_of(cell), str(error), *meanings, name=_named(table, field))
    evident = {convention for options in readings.values() if len(options) == 1 for convention in options}
    settled = choice.hinted or (min(evident) if len(evident) == 1 else None)
    values: list[Value | None] = [None] * len(cells)
    for position, options in readings.items():
        first, *others = options.values()
        if others in ([], [first]):
            values[position] = first
        elif convention := settled or (not evident and choice.usual(text_of(cells[position]))):
            values[position] = options[convention]
        else:
            meant = {key: f"{v:.12g}" if isinstance(v, float) else str(v) for key, v in options.items()}
            cause = f"{quote(cells[position])} may be {' or '.join(meant.values())}"
            table.ask_option(position, field, cause, choice.option, *meant.items())
    return values


def _named(table: Table, field: str) -> str:
    """The ends of a range are read as columns of their own, but an answer is about the range's column."""
    heading = table.vocabulary.heading(0, table.columns[field].text)
    return heading.field if heading and heading.field != "place" else field


def _number(table: Table, field: str, cell: Cell, kind: Any, scale: float) -> dict[str, float]:
    values, words = parse_quantity(cell) if isinstance(cell, str) else (dict.fromkeys(".,", float(cell)), "")
    stated, general = measure_of(table, field, cell), table.columns[field].measure
    if field in HEMISPHERES and (side := words.lstrip("° ")) in HEMISPHERES[field]:
        values = {mark: value for mark, value in values.items() if value >= 0}
        stated = Measure(unit=UNITS["°"]._replace(size=HEMISPHERES[field][side]))
    elif not (values and stated.fits(DIMENSIONS[field])):
        is_hours = general.unit in (None, UNITS["h"])
        if field not in SPANS or (minutes := parse_span(text_of(cell), is_hours)) is None:
            raise InputError(
                unreadable(shown(cell), "a number in a unit that we know for it" if values else "a number")
            )
        values, stated = (
            dict.fromkeys(".,", minutes),
            Measure(unit=UNITS["min"]._replace(name="h:mm" if ":" in text_of(cell) else "min")),
        )
    if not values:
        raise InputError(unreadable(text_of(cell), "a number"))
    if stated is not general or (stated and field not in table.units):
        table.units.setdefault(field, {})[str(stated)] = None
    factor = stated.scale * (stated.unit.size if stated.unit else scale)
    allowed, refusal = {}, None
    for mark, value in values.items():
        try:
            fields.convert(value, kind, field)
            allowed[mark] = value * factor
        except InputError as error:
            refusal = refusal or error
    if refusal and not allowed:
        swapped = field == "lat" and any(abs(value) <= 180 for value in values.values())
        raise InputError(f"{refusal}{'; are lat and lon swapped?' if swapped else ''}")
    return allowed


def _decimal(table: Table) -> Conventions:
    """1.234 is plainly a decimal, unless the table hints at a country where it is a thousand."""

    @cache
    def usual() -> str | None:  # it reads the whole table, so only for a cell in doubt
        numeric = filter(DIMENSIONS.get, table.columns)
        texts = {cell for field in numeric for cell in table.cells(field) if isinstance(cell, str)}
        commas = any("," in text and "," in parse_quantity(text).values for text in texts)
        points = table.delimiter != ";" or any(list(parse_quantity(text).values) == ["."] for text in texts)
        return "." if points and not commas else None

    return Conventions("decimal", table.hints.decimal, lambda text: None if "," in text else usual())


def _moment(cell: Cell) -> dict[str, Moment]:
    if readings := parse_moment(text_of(cell)):
        return readings
    raise InputError(unreadable(text_of(cell), "a date or a time such as 2026-03-04 08:30"))
