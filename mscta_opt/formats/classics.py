"""The files of classic problems, as OR-Library, DIMACS and CATS publish them.

Everything is numbered from 1, except that a bid keeps the number that its auction gives it.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.syntax.files import decoded
from mscta_opt.limits import CELLS_PER_ROW, require_within

LARGEST = 10**12  # sums of such whole numbers are still exact as floats
LARGEST_COST = 1e50  # in a matrix, where a huge cost is a common way to ban a pair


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
    if is_auction(text):
        raise InputError("this is a CATS auction, which is read as set-packing, and with no layout")
    fits, in_lines, faults = {}, {}, []
    for name in [layout] if layout else LAYOUTS:
        stream = _Stream(text)
        try:
            sets = LAYOUTS[name][0](stream)
            stream.end()
            fits[name] = sets
            if stream.records_begin_lines:
                in_lines[name] = sets
        except InputError as error:
            faults.append((stream.words_read, f"{error} (read by {name})"))
    if not fits:
        known = "; ".join(f"{name} ({description})" for name, (_, description) in LAYOUTS.items())
        raise InputError(f"{max(faults, key=lambda fault: fault[0])[1]}. The known layouts are: {known}")
    (name, sets), *others = (in_lines or fits).items()
    for other, other_sets in others:
        if other_sets != sets:
            raise InputError(f"the sets can be read by {name} and by {other}; choose one with --layout")
    return sets


def _by_rows(stream: "_Stream") -> SetSystem:
    rows, columns = stream.whole("the number of rows"), stream.whole("the number of columns")
    weight = {column: stream.number(f"the weight of column {column}", 0) for column in range(1, columns + 1)}
    members: dict[int, set[int]] = {column: set() for column in weight}
    for row in range(1, rows + 1):
        stream.begin_record()
        for _ in range(stream.whole(f"the length of row {row}")):
            members[stream.whole(f"a column of row {row}", 1, columns)].add(row)
    return SetSystem(weight, members, rows)


def _by_columns(stream: "_Stream") -> SetSystem:
    rows, columns = stream.whole("the number of rows"), stream.whole("the number of columns")
    require_within("rows", rows)
    weight, members = {}, {}
    for column in range(1, columns + 1):
        stream.begin_record()
        weight[column] = stream.number(f"the weight of column {column}", 0)
        length = stream.whole(f"the length of column {column}")
        members[column] = {stream.whole(f"a row of column {column}", 1, rows) for _ in range(length)}
    return SetSystem(weight, members, rows)


def _by_triples(stream: "_Stream") -> SetSystem:
    columns, rows = stream.whole("the number of columns"), stream.whole("the number of rows")
    require_within("rows", columns)
    members: dict[int, set[int]] = {column: set() for column in range(1, columns + 1)}
    for row in range(1, rows + 1):
        stream.begin_record()
        for _ in range(3):
            column = stream.whole(f"a column of row {row}", 1, columns)
            if row in members[column]:
                raise InputError(f"row {row} names column {column} twice")
            members[column].add(row)
    return SetSystem(dict.fromkeys(members, 1), members, rows)


LAYOUTS = {
    "rows": (_by_rows, "OR-Library's scp: rows, columns, the weights, then each row's count and columns"),
    "columns": (
        _by_columns,
        "OR-Library's spp and rail: rows, columns, then each column's weight, count and rows",
    ),
    "triples": (_by_triples, "Steiner triples: columns, rows, then three columns for each row"),
}
GRAPH_LAYOUTS = "DIMACS text (a line 'p edge VERTICES EDGES', then 'e U V' and 'n V WEIGHT'); DIMACS binary"


AUCTION_COUNTS = ("goods", "bids", "dummy")


def is_auction(text: str) -> bool:
    return bool(re.search(r"(?:^|[\r\n])[ \t]*(?:goods|bids)\b", text, re.IGNORECASE))


def parse_auction(text: str) -> SetSystem:
    """The counts, then each bid's number, price and goods, and `#`. Comments follow `%`.

    A dummy good keeps one bidder's bids from winning together, so it is an element like any other.
    """
    stream, count = _Stream(re.sub(r"%[^\r\n]*", "", text.lower()).replace("#", " # ")), {}
    while unread := [name for name in AUCTION_COUNTS if name not in count]:
        if unread == ["dummy"] and stream.next_word != "dummy":
            break
        name = stream.keyword(*unread)
        count[name] = stream.whole(f"the count after {name!r}")
    goods, weight, members = count["goods"] + count.get("dummy", 0), {}, dict[int, set[int]]()
    for position in range(1, count["bids"] + 1):
        if (bid := stream.whole(f"the next bid's number ({position} of {count['bids']})")) in weight:
            raise InputError(f"line {stream.line}: there are two bids with the number {bid}")
        weight[bid], members[bid] = stream.number(f"the price of bid {bid}", 0), set()
        while stream.next_word != "#":
            if stream.is_at_line_start:
                raise InputError(f"line {stream.line}: bid {bid} must end with '#'")
            members[bid].add(1 + stream.whole(f"a good of bid {bid}", 0, goods - 1))
        stream.keyword("#")
    stream.end()
    return SetSystem(weight, members, goods)


def parse_matrix(text: str) -> list[list[float]]:
    """The size, or the numbers of rows and of columns, and then the costs row by row. `inf` bans a pair."""
    text = text.replace("\u221e", "inf")
    # Where anything else parts two numbers, a comma may be a decimal one, and is not guessed at.
    text = text.replace(";" if re.search(r"[^,\s][ \t;]+[^,\s]", text) else ",", " ")
    stream = _Stream(text)
    lengths = [length for line in text.rstrip("\x1a").splitlines() if (length := len(line.split()))]
    if len(lengths) > 1 and lengths[0] > 2:
        raise InputError("the first line must hold only the size, or the numbers of rows and of columns")
    rows = columns = stream.whole("the number of rows")
    # The first line tells the shape, since a square that is cut short can have as many words as a rectangle.
    if lengths[0] == 2 if len(lengths) > 1 else lengths[0] not in (1, 1 + rows * rows):
        columns = stream.whole("the number of columns", 1)
    costs = [
        [stream.cost(f"the cost in row {i}, column {j}") for j in range(1, columns + 1)]
        for i in range(1, rows + 1)
    ]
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
        self.line = 0  # that of the last word read
        self.records_begin_lines = True

    @property
    def next_word(self) -> str | None:
        return self._ahead[1] if self._ahead else None

    @property
    def is_at_line_start(self) -> bool:
        return self._ahead is None or self._ahead[0] > self.line

    def begin_record(self) -> None:
        self.records_begin_lines &= self.is_at_line_start

    def cost(self, what: str) -> float:
        if (self.next_word or "").lower().removeprefix("+") in ("inf", "infinity"):
            return float(self._next(what)[1])
        return self.number(what, -LARGEST_COST, LARGEST_COST, other="inf or ")

    def number(
        self, what: str, least: float = -LARGEST, most: float = LARGEST, whole: bool = False, other: str = ""
    ) -> float:
        line, word = self._next(what)
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not least <= value <= most or (whole and not value.is_integer()):
            kind = f"{other}a {'whole ' * whole}number from {least:g} to {most:g}"
            raise InputError(f"line {line}: {what} must be {kind}, not {quote(word)}")
        return int(value) if value.is_integer() and abs(value) <= LARGEST else value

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
            raise InputError(f"line {line}: {quote(word)} is more than the file announces at its start")

    def _next(self, what: str) -> tuple[int, str]:
        if (found := self._ahead) is None:
            raise InputError(f"the file ends before {what}")
        self._ahead, self.words_read = next(self._words, None), self.words_read + 1
        self.line = found[0]
        return found
