"""Writes .xlsx workbooks."""

import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from mscta_opt.errors import InputError, plain
from mscta_opt.formats.syntax import cells


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[cells.Cell]]]) -> bytes:
    """Each sheet's first row is its header. Text is stored as text, never as a formula.

    A sheet whose title is in brackets is for us alone, and is hidden.
    """
    book = openpyxl.Workbook(write_only=True)
    try:
        for title, rows in sheets.items():
            _fill(book.create_sheet(title), rows)
        book.save(file := io.BytesIO())
    except OSError as error:  # openpyxl keeps each sheet in a temporary file
        _abandon(book)
        raise InputError(f"cannot be written: {error.strerror}, in the folder for temporary files") from None
    return file.getvalue()


def _fill(sheet: Any, rows: Sequence[Sequence[cells.Cell]]) -> None:
    sheet.freeze_panes = "A2"
    sheet.sheet_state = "veryHidden" if sheet.title.startswith("(") else "visible"
    for number, column in enumerate(zip(*rows[:100], strict=False), 1):
        dimensions = sheet.column_dimensions[get_column_letter(number)]
        dimensions.width = min(40, 3 + max(len(cell) if isinstance(cell, str) else 9 for cell in column))
        if column[1:] and all(isinstance(cell, str) for cell in column):
            dimensions.number_format = "@"  # so that a 007 typed later keeps its zeros
    for number, row in enumerate(rows):
        sheet.append([_written(sheet, cell, bold=not number) for cell in row])


def _abandon(book: Any) -> None:
    """Close its sheets now. Left to the garbage collector, each would fail again and print a traceback."""
    for sheet in book.worksheets:
        with suppress(Exception):
            sheet.close()


def _written(sheet: Any, value: cells.Cell, bold: bool) -> Any:
    if isinstance(value, cells.Amount):
        cell = WriteOnlyCell(sheet, float(value))
        cell.number_format = "#,##0.00"
        return cell
    if not isinstance(value, str) or not value:
        return None if value == "" else value
    cell = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", plain(value)))
    cell.data_type, cell.number_format = "s", "@"
    if bold:
        cell.font = Font(bold=True)
    return cell
