"""The files of classic problems, as OR-Library and DIMACS publish them. Everything is numbered from 1."""

import math
import re
import warnings
from typing import NamedTuple

import numpy as np

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.syntax.files import decoded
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
    weight: dict[int, float]  # a vertex that is left out weighs 1


def parse_set_system(text: str, layout: str | None = None) -> SetSystem:
    """The files do not name their layouts, so each is tried."""
    if layout is not None and layout not in LAYOUTS:
        raise InputError(f"layout must be one of {', '.join(LAYOUTS)}, not {quote(layout)}")
    fits, faults = {}, []
    for name in [layout] if layout else LAYOUTS:
        stream = _Stream(text)
        try:
            sets = LAYOUTS[name][0](stream)
            stream.end()
            fits[name] = sets
        except InputError as error:
            faults.append((stream.words_read, f"{error} (read by {name})"))
    if not fits:
        known = "; ".join(f"{name} ({description})" for name, (_, description) in LAYOUTS.items())
        raise InputError(f"{max(faults, key=lambda fault: fault[0])[1]}. The known layouts are: {known}")
    name, sets = next(iter(fits.items()))
    if others := [other for other in fits if fits[other] != sets]:
        warnings.warn(
            f"the sets are read by {name}, but would fit {others[0]} too; --layout chooses", stacklevel=2
        )
    return sets


def _by_rows(stream: "_Stream") -> SetSystem:
    rows, columns = stream.whole("the number of rows"), stream.whole("the number of columns")
    weight = {column: stream.number(f"the weight of column {column}", 0) for column in range(1, columns + 1)}
    members: dict[int, set[int]] = {column: set() for column in weight}
    for row in range(1, rows + 1):
        for _ in range(stream.whole(f"the length of row {row}")):
            members[stream.whole(f"a column of row {row}", 1, columns)].add(row)
    return SetSystem(weight, members, rows)


def _by_columns(stream: "_Stream") -> SetSystem:
    rows, columns = stream.whole("the number of rows"), stream.whole("the number of columns")
    require_within("rows", rows)
    weight, members = {}, {}
    for column in range(1, columns + 1):
        weight[column] = stream.number(f"the weight of column {column}", 0)
        length = stream.whole(f"the length of column {column}")
        members[column] = {stream.whole(f"a row of column {column}", 1, rows) for _ in range(length)}
    return SetSystem(weight, members, rows)


def _by_triples(stream: "_Stream") -> SetSystem:
    columns, rows = stream.whole("the number of columns"), stream.whole("the number of rows")
    require_within("rows", columns)
    members: dict[int, set[int]] = {column: set() for column in range(1, columns + 1)}
    for row in range(1, rows + 1):
        for _ in range(3):
            column = stream.whole(f"a column of row {row}", 1, columns)
            if row in members[column]:
                raise InputError(f"row {row} names column {column} twice")
            members[column].add(row)
    return SetSystem(dict.fromkeys(members, 1), members, rows)


LAYOUTS = {
    "rows": (_by_rows, "OR-Library's scp: rows, columns, the weights, then each row's count and columns"),
    "columns": (_by_columns, "OR-Library's rail: rows, columns, then each column's weight, count and rows"),
    "triples": (_by_triples, "Steiner triples: columns, rows, then three columns for each row"),
}
GRAPH_LAYOUTS = "DIMACS text (a line 'p edge VERTICES EDGES', then 'e U V' and 'n V WEIGHT'); DIMACS binary"


def parse_square(text: str) -> list[list[float]]:
    """The size, then the costs row by row."""
    stream = _Stream(text)
    numbers = range(1, stream.whole("the size") + 1)
    costs = [[stream.number(f"the cost in row {i}, column {j}") for j in numbers] for i in numbers]
    stream.end()
    return costs


def parse_graph(data: bytes) -> Graph:
    try:
        if binary := re.match(rb"(\d{1,9})\r?\n(?=[cp]\s)", data):
            end = binary.end() + int(binary[1])
            graph = _text_graph(data[binary.end() : end].decode("latin-1"), with_edges=False)
            return graph._replace(edges=_binary_edges(data[end:], graph.vertex_count))
        require_within("rows", data.count(b"\n"))
        return _text_graph(decoded(data), with_edges=True)
    except InputError as error:
        raise InputError(f"{error}. The known layouts are: {GRAPH_LAYOUTS}") from None


def _text_graph(text: str, with_edges: bool) -> Graph:
    """Lines with `c` are comments."""
    stream = _Stream("\n".join("" if line.lstrip().startswith("c") else line for line in text.splitlines()))
    stream.keyword("p")
    stream.keyword("edge", "col", "clq")
    size, announced = stream.whole("the number of vertices"), stream.whole("the number of edges") * with_edges
    edges: list[frozenset[int]] = []
    weight: dict[int, float] = {}
    while len(edges) < announced or stream.next_word == "n":
        if stream.keyword("e", "n") == "e":
            edges.append(
                frozenset(stream.whole(f"an end of edge {len(edges) + 1}", 1, size) for _ in range(2))
            )
        elif (vertex := stream.whole("a weighted vertex", 1, size)) in weight:
            raise InputError(f"vertex {vertex} has two weights")
        else:
            weight[vertex] = stream.number(f"the weight of vertex {vertex}", 0)
    stream.end()
    return Graph(size, {edge for edge in edges if len(edge) == 2}, weight)


def _binary_edges(bitmap: bytes, size: int) -> set[frozenset[int]]:
    """The matrix's lower triangle, each row padded to whole bytes, with the first column in the high bit."""
    full, rest = divmod(size, 8)
    if len(bitmap) != (needed := (4 * full + rest) * (full + 1)):
        raise InputError(f"the matrix of {size} vertices takes {needed} bytes, not {len(bitmap)}")
    require_within("rows", int.from_bytes(bitmap, "big").bit_count())
    edges, start = set[frozenset[int]](), 0
    for row in range(size):
        bits = np.unpackbits(np.frombuffer(bitmap, np.uint8, row // 8 + 1, start), count=row + 1)[:row]
        edges.update(frozenset((row + 1, column + 1)) for column in np.flatnonzero(bits).tolist())
        start += row // 8 + 1
    return edges


class _Stream:
    """Words, wherever the lines break."""

    def __init__(self, text: str) -> None:
        require_within("rows", (text.count(" ") + text.count("\t")) / CELLS_PER_ROW)
        lines = enumerate(text.rstrip("\x1a").splitlines(), 1)
        self._words = ((number, word) for number, line in lines for word in line.split())
        self._ahead, self.words_read = next(self._words, None), 0

    @property
    def next_word(self) -> str | None:
        return self._ahead[1] if self._ahead else None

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

    def keyword(self, *allowed: str) -> str:
        line, word = self._next(repr(allowed[0]))
        if word not in allowed:
            raise InputError(f"line {line}: expected {allowed[0]!r}, not {quote(word)}")
        return word

    def end(self) -> None:
        if self._ahead:
            line, word = self._ahead
            raise InputError(f"line {line}: {quote(word)} is more than the first line announces")

    def _next(self, what: str) -> tuple[int, str]:
        if (found := self._ahead) is None:
            raise InputError(f"the file ends before {what}")
        self._ahead, self.words_read = next(self._words, None), self.words_read + 1
        return found
