"""One table, read column by column. What is ambiguous is settled by its column or a hint, or is a fault."""

import json
import re
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from mscta_opt.errors import InputError, Note, quote, suggestion
from mscta_opt.formats.tables.delimited import HEAD_LINES
from mscta_opt.formats.tables.grid import Cell, Faults, Grid, Hints
from mscta_opt.formats.tables.headers import UNITS, Heading, Names, fit, headings, is_currency
from mscta_opt.formats.tables.moments import Moment, parse_moment
from mscta_opt.formats.tables.quantities import parse_quantity, parse_span
from mscta_opt.problem import fields

Value = TypeVar("Value")

NOTHING = {"", "-", "\u2013", "\u2014", "n/a", "na", "nan", "none", "null"}
NO_LIMIT = {"inf", "infinity", "∞", "unlimited", "no limit"}
LIMITED = ("max_distance", "speed", "leaves", "wait", "deadline", "distance")
MONEY = ("budget", "cost_per_distance", "fee", "wage")
FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "✓"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
HEMISPHERES = {"lat": {"n": 1, "s": -1}, "lon": {"e": 1, "w": -1}}
FAILED_FORMULA = re.compile(r"#(N/A|NAME\?|(DIV/0|[A-Z-]+)!)")


class Choice(NamedTuple):
    """Between the conventions under which a cell can be read."""

    option: str
    hinted: str | None
    usual: Callable[[str], str | None]  # for a cell that nothing else settles


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.16g}"


class Table:
    def __init__(self, grid: Grid, names: Names, hints: Hints, faults: Faults) -> None:
        self.name, self._delimiter, self._hints, self._faults = grid.name, grid.delimiter, hints, faults
        faults.names.append(self.name)
        self.stated_units: set[str] = set()  # the fields with a unit in the header or a cell
        head = [fit(line, names) for line in grid.lines[:HEAD_LINES]]
        if not head:
            raise InputError(f"{self.name}: is empty")
        self.header, *self.lines = grid.lines[head.index(max(head)) :]
        self.columns: dict[str, Heading] = {}
        for heading in sorted(headings(self.header, names), key=lambda heading: heading.rank):
            self._adopt(heading)
        for line in self.lines:
            if any(cell != "" for cell in line.cells[len(self.header.cells) :]):
                cause = "has more cells than the header; a list or a decimal comma needs quotation marks"
                faults.add(self.name, line.number, f": {cause}")
        self._known = names

    def _adopt(self, heading: Heading) -> None:
        """Of a column `id` and a column `name`, the first is the id. Other fields may come only once."""
        first = self.columns.setdefault(heading.field, heading)
        if first is not heading and (first.rank == heading.rank or heading.field not in ("id", "task")):
            self.header_fault(f"the columns {first.text!r} and {heading.text!r} both give {heading.field}")
        if heading.unit and heading.field in UNITS:
            if heading.unit in UNITS[heading.field]:
                self.stated_units.add(heading.field)
            elif heading.field == "wage":
                if not is_currency(heading.unit):
                    self.header_fault(f"{heading.text!r}: a wage is per unit of time, as in 'wage (per h)'")
            elif not re.fullmatch(r"optional|required|local( time)?|[ymdhs:/. -]{4,}", heading.unit):
                known = ", ".join(list(UNITS[heading.field])[:12])
                self.header_fault(f"{heading.text!r}: the unit is not one of {known}")

    def note_unused(self) -> None:
        used = {heading.position for heading in self.columns.values()}
        unused = [
            f"{quote(text)}{suggestion(text, set(self._known.values()) - self.columns.keys())}"
            if (text := text_of(cell))
            else f"number {index + 1}, which has no name"
            for index, cell in enumerate(self.header.cells[:200])
            if index not in used
            and (cell != "" or any(line.cells[index : index + 1] not in ([], [""]) for line in self.lines))
        ]
        if unused:
            warnings.warn(f"{self.name}: these columns are not used: {', '.join(unused)}", Note, 2)

    def header_fault(self, cause: str) -> None:
        self._faults.add(self.name, self.header.number, f": {cause}")

    def fault(self, position: int, field: str, cause: str) -> None:
        line = self.lines[position]
        title = line.column or (self.columns[field].text if field in self.columns else "")
        self._faults.add(self.name, line.number, f", column {title!r}: {cause}" if title else f": {cause}")

    def cells(self, field: str) -> list[Cell]:
        if field not in self.columns:
            return [""] * len(self.lines)
        index = self.columns[field].position
        return [line.cells[index] if index < len(line.cells) else "" for line in self.lines]

    def texts(self, field: str, needed: bool = False) -> list[str]:
        texts = list(map(text_of, self.cells(field)))
        for position, text in enumerate(texts):
            if FAILED_FORMULA.fullmatch(text):
                self.fault(position, field, _unreadable(text, "a value"))
            elif needed and not text:
                self.fault(position, field, "is empty")
        return texts

    def lists(self, field: str, known: Collection[str] = ()) -> list[list[str]]:
        """A cell that is one of the `known` names is not split."""
        return [[text] if text and text in known else _split(text) for text in self.texts(field)]

    def flags(self, field: str) -> list[bool]:
        texts = [text.lower() for text in self.texts(field)]
        for position, text in enumerate(texts):
            if text not in FLAGS and text not in NOTHING:
                self.fault(position, field, f"{quote(text)} is neither yes nor no")
        return [FLAGS.get(text, False) for text in texts]

    def numbers(self, field: str, kind: Any, needed: bool = False, scale: float = 1.0) -> list[float | None]:
        """In kilometres and minutes. `scale` is for a number that has no unit."""
        currencies: set[str] = set()
        return self._settled(
            field, lambda cell: self._number(field, cell, kind, scale, currencies), self._decimal, needed
        )

    def times(self, field: str) -> list[float | Moment | None]:
        """A column holds numbers, or dates and times."""
        if not any(isinstance(cell, str) and _looks_like_a_moment(cell) for cell in self.cells(field)):
            return list(self.numbers(field, fields.Number))
        # With dots, the day comes first everywhere.
        order = Choice(
            "--date-order", self._hints.date_order, lambda text: "dmy" if re.match(r"\d\d?\.", text) else None
        )
        return list(self._settled(field, _moment, order, needed=False))

    def _settled(
        self, field: str, read: Callable[[Cell], Mapping[str, Value]], choice: Choice, needed: bool
    ) -> list[Value | None]:
        """`read` gives a cell's value under each convention that it allows."""
        cells = self.cells(field)
        readings: dict[int, Mapping[str, Value]] = {}
        for position, cell in enumerate(cells if field in self.columns else ()):
            word = cell.lower() if isinstance(cell, str) else None
            try:
                if word not in NOTHING and not (word in NO_LIMIT and field in LIMITED):
                    readings[position] = read(cell)
                elif needed:
                    raise InputError("has no value")
            except InputError as error:
                self.fault(position, field, str(error))
        shown = {convention for options in readings.values() if len(options) == 1 for convention in options}
        settled = choice.hinted or (min(shown) if len(shown) == 1 else None)
        values: list[Value | None] = [None] * len(cells)
        for position, options in readings.items():
            first, *others = options.values()
            if others in ([], [first]):
                values[position] = first
            elif convention := settled or (not shown and choice.usual(text_of(cells[position]))):
                values[position] = options[convention]
            else:
                either = " or ".join(
                    f"{value:.12g}" if isinstance(value, float) else str(value) for value in options.values()
                )
                fix = " or ".join(f"{choice.option} {quote(convention)}" for convention in options)
                self.fault(position, field, f"{quote(cells[position])} may be {either}; give {fix}")
        return values

    def _number(
        self, field: str, cell: Cell, kind: Any, scale: float, currencies: set[str]
    ) -> dict[str, float]:
        units, stated = UNITS.get(field, {}), self.columns[field].unit
        values, unit = (dict.fromkeys(".,", cell), "") if isinstance(cell, float) else parse_quantity(cell)
        if field in HEMISPHERES and (side := unit.lstrip("° ")) in HEMISPHERES[field]:
            values = {mark: value for mark, value in values.items() if value >= 0}
            factor: float = HEMISPHERES[field][side]
        elif field in MONEY and is_currency(unit):
            currencies.add(unit)
            if len(currencies) > 1:
                raise InputError(f"the column mixes the currencies {' and '.join(sorted(currencies))}")
            factor = units.get(stated, scale)
        elif values and (not unit or unit in units):
            factor = units.get(unit or stated, scale)
        elif field in ("wait", "duration") and (minutes := parse_span(text_of(cell), stated)) is not None:
            values, unit, factor = dict.fromkeys(".,", minutes), "min", 1
        else:
            values, factor = {}, 1
        if not values:
            raise InputError(_unreadable(text_of(cell), "a number"))
        if unit in units:
            self.stated_units.add(field)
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

    @cached_property
    def _decimal(self) -> Choice:
        """1.234 is plainly a decimal, unless the table hints at a country where it is a thousand."""
        numeric = (field for field in self.columns if field in UNITS or field in MONEY)
        texts = {cell for field in numeric for cell in self.cells(field) if isinstance(cell, str)}
        commas = any("," in text and "," in parse_quantity(text).values for text in texts)
        points = self._delimiter != ";" or any(list(parse_quantity(text).values) == ["."] for text in texts)
        usual = "." if points and not commas else None
        return Choice("--decimal", self._hints.decimal, lambda text: None if "," in text else usual)


def _looks_like_a_moment(text: str) -> bool:
    try:
        return bool(parse_moment(text))
    except InputError:
        return True


def _moment(cell: Cell) -> dict[str, Moment]:
    if readings := parse_moment(text_of(cell)):
        return readings
    raise InputError(_unreadable(text_of(cell), "a date or a time such as 2026-03-04 08:30"))


def _unreadable(text: str, wanted: str) -> str:
    if FAILED_FORMULA.fullmatch(text):
        return f"its formula has no value ({text}); mend it, or save the file again from a spreadsheet"
    return f"{quote(text)} is not {wanted}"


def _split(text: str) -> list[str]:
    if re.fullmatch(r"\[[^\[\]{}]*\]", text) or text.startswith('["'):  # as JSON or pandas writes a list
        for written in (text, text.replace("'", '"')):
            with suppress(ValueError, RecursionError):
                if all(isinstance(item, str) for item in json.loads(written)):
                    return [item for item in json.loads(written) if item]
    if text.lower() in NOTHING:
        return []
    return [item.strip() for item in re.split(r"[;,|\r\n]", text) if item.strip()]
