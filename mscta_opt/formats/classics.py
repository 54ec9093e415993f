"""The files of classic problems, as OR-Library and DIMACS publish them. Everything is numbered from 1."""

import math
from typing import NamedTuple

from mscta_opt.errors import InputError, quote
from mscta_opt.limits import CELLS_PER_ROW, require_within

LARGEST = 10**12  # sums of such whole numbers are still exact as floats


class SetSystem(NamedTuple):
    """Weighted sets (the file's columns) of elements (its rows)."""

    weight: dict[int, float]
    members: dict[int, set[int]]
    element_count: int


class Graph(NamedTuple):
    vertex_count: int
    edges: set[frozenset[int]]


def parse_set_system(text: str) -> SetSystem:
    """Rows and columns; a weight for each column; then for each row, a count and that many columns."""
    stream = _Stream(text)
    rows, columns = stream.whole("the number of rows"), stream.whole("the number of columns")
    weight = {column: stream.number(f"the weight of column {column}", 0) for column in range(1, columns + 1)}
    members: dict[int, set[int]] = {column: set() for column in weight}
    for row in range(1, rows + 1):
        for _ in range(stream.whole(f"the length of row {row}")):
            members[stream.whole(f"a column of row {row}", 1, columns)].add(row)
    stream.end()
    return SetSystem(weight, members, rows)


def parse_square(text: str) -> list[list[float]]:
    """The size, then the costs row by row."""
    stream = _Stream(text)
    numbers = range(1, stream.whole("the size") + 1)
    costs = [[stream.number(f"the cost in row {i}, column {j}") for j in numbers] for i in numbers]
    stream.end()
    return costs


def parse_graph(text: str) -> Graph:
    """A line `p edge VERTICES EDGES`, then a line `e U V` for each edge. Lines with `c` are comments."""
    stream = _Stream("\n".join("" if line.lstrip().startswith("c") else line for line in text.splitlines()))
    stream.keyword("p")
    stream.keyword("edge", "col")
    size, edges = stream.whole("the number of vertices"), set()
    for edge in range(1, stream.whole("the number of edges") + 1):
        stream.keyword("e")
        edges.add(frozenset(stream.whole(f"an end of edge {edge}", 1, size) for _ in range(2)))
    stream.end()
    return Graph(size, {edge for edge in edges if len(edge) == 2})


class _Stream:
    """Words, wherever the lines break."""

    def __init__(self, text: str) -> None:
        require_within("rows", (text.count(" ") + text.count("\t")) / CELLS_PER_ROW)
        lines = enumerate(text.rstrip("\x1a").splitlines(), 1)
        self._words = ((number, word) for number, line in lines for word in line.split())

    def number(self, what: str, least: float = -LARGEST, most: float = LARGEST, whole: bool = False) -> float:
        line, word = self._next(what)
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not least <= value <= most or (whole and not value.is_integer()):
            kind = f"a {'whole ' * whole}number from {least:g} to {most:g}"
            raise InputError(f"line {line}: {what} must be {kind}, not {quote(word)}")
        return int(value) if value.is_integer() else value

    def whole(self, what: str, least: int = 0, most: int = LARGEST) -> int:
        return int(self.number(what, least, most, whole=True))

    def keyword(self, *allowed: str) -> None:
        line, word = self._next(repr(allowed[0]))
        if word not in allowed:
            raise InputError(f"line {line}: expected {allowed[0]!r}, not {quote(word)}")

    def end(self) -> None:
        for line, word in self._words:
            raise InputError(f"line {line}: {quote(word)} is more than the first line announces")

    def _next(self, what: str) -> tuple[int, str]:
        for found in self._words:
            return found
        raise InputError(f"the file ends before {what}")
