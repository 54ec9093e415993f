"""What a sheet stores, whatever the file's type, and the grid that it shows."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from mscta_opt.formats.syntax.grid import Cell, Grid, Line
from mscta_opt.formats.workbooks.number_formats import shown
from mscta_opt.limits import CELLS_PER_ROW, require_within

UNCOMPUTED = "#NOT-COMPUTED!"  # stands for a formula that was saved without its value

Place = tuple[int, int]  # row and column, from 1


class Stored(NamedTuple):
    value: Cell
    number_format: str = ""


@dataclass
class Sheet:
    title: str
    is_hidden: bool = False
    counts_from_1904: bool = False
    cells: dict[Place, Stored] = field(default_factory=dict)
    formulas: dict[Place, str] = field(default_factory=dict)  # those with no value
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    struck_rows: set[int] = field(default_factory=set)

    def grid(self, file: str) -> Grid:
        height, width = (max((place[axis] for place in self.cells), default=0) for axis in (0, 1))
        require_within("rows", height * max(1, width / CELLS_PER_ROW))
        rows: dict[int, list[Cell]] = defaultdict(lambda: [""] * width)
        for (row, column), (value, code) in self.cells.items():
            if (cell := shown(value, code, self.counts_from_1904)) != "":
                rows[row][column - 1] = cell
        shares = self._spread_merged(rows, height, width)
        marks = dict.fromkeys(_members(self.hidden_rows, height), "hidden")
        marks |= dict.fromkeys(self.struck_rows, "struck out")  # it says more than a filter does
        lines = [
            Line(row, rows[row], shares=shares.get(row), mark=marks.get(row, "")) for row in sorted(rows)
        ]
        return Grid(f"{file}, sheet {self.title!r}", lines, title=self.title, is_hidden=self.is_hidden)

    def _spread_merged(
        self, rows: dict[int, list[Cell]], height: int, width: int
    ) -> dict[int, dict[int, int]]:
        """A cell merged downwards stands in each of its rows. Return among how many, by row and position."""
        shares: dict[int, dict[int, int]] = defaultdict(dict)
        spans = [
            (top, min(bottom, height), left) for (top, left), (bottom, _) in self.merged if left <= width
        ]
        require_within("rows", sum(bottom - top for top, bottom, _ in spans) / CELLS_PER_ROW)
        for top, bottom, left in spans:
            members = [row for row in range(top, bottom + 1) if row in rows]
            for row in members if top in rows and len(members) > 1 else ():
                rows[row][left - 1], shares[row][left - 1] = rows[top][left - 1], len(members)
        return shares


def _members(spans: list[range], most: int) -> set[int]:
    members, done = set[int](), 0
    for span in sorted(spans, key=lambda span: span.start):
        members.update(range(max(span.start, done, 1), done := max(done, min(span.stop, most + 1))))
    return members
