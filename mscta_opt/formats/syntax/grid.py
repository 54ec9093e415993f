"""The rows of cells that a text file or a workbook's sheet is read into."""

from collections.abc import Mapping
from typing import NamedTuple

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


def shown(cell: Cell) -> str:
    return f"{text_of(cell)} {cell.words}".strip() if isinstance(cell, Figure) else text_of(cell)


class Origin(NamedTuple):
    """Where a cell stands in the user's own files."""

    table: str
    row: int
    column: str


class Line(NamedTuple):
    number: int  # as a spreadsheet counts it
    cells: list[Cell]
    column: str = ""  # for a line that stands for one cell of a matrix
    shares: Mapping[int, int] | None = None  # by position, among how many rows a merged cell is shared
    origins: Mapping[int, Origin] | None = None  # by position, of the cells that were moved here
    mark: str = ""  # 'hidden' or 'struck out', in a workbook

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""


class Grid(NamedTuple):
    name: str
    lines: list[Line]  # without the empty ones
    delimiter: str = ""
    title: str = ""  # of a workbook's sheet
    is_hidden: bool = False
