"""Writes tables so that users' text stays text in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from mscta_opt.errors import plain

Cell = str | float | None
Sheet = list[Sequence[Cell]]

# A cell that starts with one of these is a formula. An apostrophe in front makes it text.
_GUARDED = ("=", "+", "-", "@", "'")
_GUARD = re.compile(r"'(\s|\\[tnr]|\\x\w\w|\\u\w{4})*[=+\-@']")  # spaces after it may be spelt out


class Amount(float):
    """Of money. A workbook keeps all its digits, and shows two decimals."""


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
    return cell[1:] if _GUARD.match(cell) else cell
