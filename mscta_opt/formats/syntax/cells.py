"""Writes tables so that users' text stays text in a spreadsheet."""

import csv
import io
from collections.abc import Iterable

from mscta_opt.errors import plain

Cell = str | float | None

# A cell that starts with one of these is a formula. An apostrophe in front makes it text.
_GUARDED = ("=", "+", "-", "@", "'")


def to_csv(rows: Iterable[Iterable[Cell]], delimiter: str = ",") -> str:
    """One line for each row: line breaks in a cell are spelt out."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(map(_guarded, row) for row in rows)
    return text.getvalue()


def _guarded(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    return f"'{plain(cell)}" if cell.lstrip().startswith(_GUARDED) else plain(cell)


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_GUARDED) else cell
