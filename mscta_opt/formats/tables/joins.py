"""Joins a sheet to the table that it says more about: a rota to the staff, or clients to their visits."""

from collections import defaultdict

from mscta_opt.errors import InputError, some, warn
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, Origin, text_of
from mscta_opt.formats.tables.headers import Vocabulary, key_of
from mscta_opt.formats.tables.layout import Layout, lay_out

_KEYS_AMONG = 12  # columns, from the left
_OF_SHIFTS = ("shift", "shifts", "arrival", "leaves")


def shared_key(ours: Layout, theirs: Layout) -> tuple[int, int] | None:
    """The positions of the two columns that name the same rows. Numbers match only under the same header."""
    scores = {}
    for at, own in enumerate(_keys(ours)):
        for other_at, other in enumerate(_keys(theirs)):
            shared = set(own) & set(other) - {""}
            is_alike = key_of(text_of(ours.header.at(at))) == key_of(text_of(theirs.header.at(other_at)))
            is_key = any(len(set(keys)) == len(keys) for keys in (own, other))
            is_named = is_alike or not any(key[0].isdigit() for key in shared)
            if is_key and is_named and 2 * len(shared) >= min(len(set(own)), len(set(other))) > 0:
                scores[at, other_at] = len(shared), is_alike
    return max(scores, key=scores.__getitem__, default=None)


def joined(ours: Layout, grid: Grid, vocabulary: Vocabulary) -> Layout:
    """A row comes once for each row of the sheet that names it. Whoever a rota does not name is off."""
    theirs = lay_out(grid, vocabulary)
    if (key := shared_key(ours, theirs)) is None:
        raise InputError(f"{grid.name}: has no column that names the rows of the {vocabulary.kind}")
    known = {key_of(text_of(cell)) for cell in ours.header.cells}
    titles = {at: text_of(cell) for at, cell in enumerate(theirs.header.cells) if at != key[1]}
    rows: dict[str, list[Line]] = defaultdict(list)
    for line in theirs.lines:
        rows[loosely(text_of(line.at(key[1])))].append(line)
    keys = [loosely(text_of(line.at(key[0]))) for line in ours.lines]
    strangers = [text_of(rows[name][0].at(key[1])) for name in rows.keys() - keys]
    if strangers and vocabulary.kind == "workers":  # a list of clients may well have more than today's
        warn(f"{grid.name}: {some(sorted(strangers), 12)}: no such worker")
    timed = {own.position for own in vocabulary.headings(theirs.header) if own.field in _OF_SHIFTS}
    unnamed = Line(theirs.header.number, ["off" * (at in timed) for at in range(len(theirs.header.cells))])
    width, lines = len(ours.header.cells), []
    for line, name in zip(ours.lines, keys, strict=True):
        for other in rows.get(name, [unnamed]):
            cells = [*map(line.at, range(width)), *map(other.at, titles)]
            origins = {width + at: Origin(grid.name, other.number, t) for at, t in enumerate(titles.values())}
            lines.append(line._replace(cells=cells, origins={**(line.origins or {}), **origins}))
    added: list[Cell] = [f"{grid.title}: {t}" if t and key_of(t) in known else t for t in titles.values()]
    return ours._replace(
        header=ours.header._replace(cells=[*ours.header.cells, *added]),
        lines=lines,
        titles=[*ours.titles, *theirs.titles],
        settings=[*ours.settings, *theirs.settings],
    )


def _keys(layout: Layout) -> list[list[str]]:
    positions = range(min(_KEYS_AMONG, len(layout.header.cells)))
    return [[loosely(text_of(line.at(position))) for line in layout.lines] for position in positions]
