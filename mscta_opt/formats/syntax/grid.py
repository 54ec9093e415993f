"""What a file of either kind is read into, the caller's hints, and the list of what is wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from mscta_opt.errors import InputError
from mscta_opt.problem import fields

MOST_FAULTS = 50

Cell = str | float  # text is stripped; a number comes from a workbook


class Figure(float):
    """A number whose format shows more than its value."""

    words: str  # such as 'mph' or '€'
    digits: str  # as shown, where they could be a clock time

    def __new__(cls, value: float, words: str = "", digits: str = "") -> "Figure":
        figure = super().__new__(cls, value)
        figure.words, figure.digits = words, digits
        return figure


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.16g}"


class Line(NamedTuple):
    number: int  # as a spreadsheet counts it
    cells: list[Cell]
    column: str = ""  # for a line that stands for one cell of a matrix
    shares: Mapping[int, int] | None = None  # by position, among how many rows a merged cell is shared

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""


class Grid(NamedTuple):
    name: str
    lines: list[Line]  # without the empty ones
    delimiter: str = ""
    title: str = ""  # of a workbook's sheet
    is_hidden: bool = False
    remarks: tuple[str, ...] = ()  # warnings, for when the grid is used


@dataclass(frozen=True)
class Hints:
    """They settle what a file leaves open."""

    decimal: Annotated[Literal[".", ","] | None, Meta(description="'.' or ','")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, Meta(description="'dmy' or 'mdy'")] = None
    encoding: Annotated[str | None, Meta(description="text")] = None
    timezone: Annotated[str | None, Meta(description="text")] = None
    columns: Annotated[dict[str, str] | None, Meta(description="a mapping from headers to our names")] = None

    def __post_init__(self) -> None:
        fields.validate(self, "")


@dataclass
class Faults:
    """Gathers the errors of an input, so that one try shows them all."""

    names: list[str] = field(default_factory=list)  # of the tables, in the order of reporting
    found: list[tuple[str, int, str]] = field(default_factory=list)

    def add(self, name: str, row: int, message: str) -> None:
        self.found.append((name, row, message))
        if len(self.found) > MOST_FAULTS:
            self.raise_any()

    def raise_any(self) -> None:
        found = sorted(self.found[:MOST_FAULTS], key=lambda fault: (self.names.index(fault[0]), fault[1]))
        lines = [f"{name}: {f'row {row}' if row else ''}{message}" for name, row, message in found]
        if len(lines) > 1:
            more = len(self.found) > MOST_FAULTS
            lines.insert(0, f"{len(lines)} errors{', and reading stopped at the next' if more else ''}:")
        if lines:
            raise InputError("\n  ".join(lines))
