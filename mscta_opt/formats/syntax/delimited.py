"""Reads CSV and TSV files, whatever their encoding and delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from math import inf

from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.cells import unguarded
from mscta_opt.formats.syntax.grid import Grid, Line
from mscta_opt.limits import CELLS_PER_ROW, require_within

DELIMITERS = ",;\t|"
HEAD_LINES = 50  # the header is among so many
_END = "\uffff"


def parse_delimited(name: str, data: bytes, encoding: str | None, fit: Callable[[Line], float]) -> Grid:
    """The delimiter is the one under which some early line best `fit`s a header, or most lines are split."""
    cells = max(data.count(delimiter.encode()) for delimiter in DELIMITERS)
    require_within("rows", max(data.count(b"\n"), data.count(b"\r"), cells / CELLS_PER_ROW))
    text = text_in(data, encoding).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("is not text; save it as CSV or .xlsx")

    def best_fit(delimiter: str) -> tuple[float, int]:
        lines: list[Line] = []
        with suppress(InputError):
            lines.extend(islice(_lines(text[:1_000_000], delimiter), HEAD_LINES))
        return max(map(fit, lines), default=0), sum(len(line.cells) > 1 for line in lines)

    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)  # Excel's own first line
    delimiter = declared[1] if declared and declared[1] in DELIMITERS else max(DELIMITERS, key=best_fit)
    return Grid(name, list(_lines(text, delimiter))[bool(declared) :], delimiter)


def text_in(data: bytes, encoding: str | None = None) -> str:
    """Unicode if it can be. Left to judge, the detector takes a euro sign for Cyrillic."""
    from charset_normalizer import from_bytes

    page = codecs.lookup(encoding or "cp1252").name
    readings = from_bytes(
        data, cp_isolation=["utf_8", "utf_16", page], threshold=inf, preemptive_behaviour=False
    )
    if (found := max(readings, key=lambda reading: reading.encoding.startswith("utf"), default=None)) is None:
        raise InputError(f"is neither Unicode nor {page}; name its code page with --encoding")
    return str(found)


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(
        io.StringIO(f"{text}\n{_END}", newline=""), delimiter=delimiter, skipinitialspace=True
    )
    number, read, width = 0, 0, 2
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                continue
            width = max(width, len(cells))
            spans_lines, read = reader.line_num > read + 1, reader.line_num
            # A stray quotation mark would swallow whole rows without a word.
            if spans_lines and any(_END in cell or _holds_a_row(cell, delimiter, width) for cell in cells):
                raise InputError(f"row {number}: a quotation mark is not closed")
            if any(stripped := [unguarded(cell.strip().strip("\u200b\ufeff")) for cell in cells]):
                yield Line(number, list(stripped))
    except csv.Error:
        raise InputError(f"row {number + 1}: a cell is too long; is a quotation mark not closed?") from None


def _holds_a_row(cell: str, delimiter: str, width: int) -> bool:
    return width > 2 and ("\n" in cell or "\r" in cell) and cell.count(delimiter) >= width - 1
