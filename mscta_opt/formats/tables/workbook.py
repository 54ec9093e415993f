"""Reads and writes .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from mscta_opt.errors import InputError, plain
from mscta_opt.formats import cells
from mscta_opt.formats.tables.grid import Cell, Grid, Line
from mscta_opt.formats.xml_syntax import NotXml, walk
from mscta_opt.limits import CELLS_PER_ROW, MEGABYTE, require_within

UNCOMPUTED = "#NOT-COMPUTED!"  # stands for a formula that was saved without its value


def parse_workbook(name: str, data: bytes) -> dict[str, Grid]:
    """Its sheets that are not empty, by title."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and extensions
            require_within("unpacked-mb", sum(part.file_size for part in archive.infolist()) / MEGABYTE)
            surveys = {part: _survey(archive.read(part)) for part in archive.namelist()}
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = {s.title: list(_lines(s, surveys[s._worksheet_path])) for s in book.worksheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged part can raise anything in openpyxl
        raise InputError(f"is not an .xlsx workbook, or is damaged: {plain(str(error))[:200]}") from None
    return {title: Grid(f"{name}, sheet {title!r}", lines) for title, lines in sheets.items() if lines}


@dataclass
class _Survey:
    """What openpyxl's quick reader does not tell of a sheet."""

    rows: int = 0
    columns: int = 0
    merged: list[str] = field(default_factory=list)
    uncomputed: set[tuple[int, int]] = field(default_factory=set)


def _survey(part: bytes) -> _Survey:
    """Every part is walked before openpyxl sees it, which holds all its XML to our limits."""
    require_within(
        "rows", max(part.count(b"<row"), (part.count(b"<c ") + part.count(b"<si>")) / CELLS_PER_ROW)
    )
    survey, row, column, is_text = _Survey(), 0, 0, False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, is_text
        if tag == "c" and row:
            column = coordinate_to_tuple(attributes["r"])[1] if "r" in attributes else column + 1
            is_text = attributes.get("t") == "str"
        elif tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "mergeCell":
            survey.merged.append(attributes["ref"])

    def end(tag: str, text: str) -> None:
        nonlocal column
        if tag == "sheetData":
            column = 0
        elif column and (tag == "f" or (tag in ("v", "t") and (text or is_text))):
            survey.rows, survey.columns = max(survey.rows, row), max(survey.columns, column)
            (survey.uncomputed.add if tag == "f" else survey.uncomputed.discard)((row, column))

    try:
        walk(part, start, end)
    except NotXml:
        if row:  # else it is a picture or the like
            raise
    require_within("rows", survey.rows * max(1, survey.columns / CELLS_PER_ROW))
    return survey


def _lines(sheet: Any, survey: _Survey) -> Iterator[Line]:
    if not survey.rows:
        return
    rows = [list(map(_cell, row)) for row in sheet.iter_rows(1, survey.rows, 1, survey.columns)]
    for row, column in survey.uncomputed:
        rows[row - 1][column - 1] = UNCOMPUTED
    filled = [any(cell != "" for cell in row) for row in rows]
    for left, top, _, bottom in map(range_boundaries, survey.merged):
        for row in range(top, min(bottom, len(rows))) if left <= survey.columns else ():
            rows[row][left - 1] = rows[top - 1][left - 1]  # merged downwards, it holds for each row
    yield from (Line(number, row) for number, row in enumerate(rows, 1) if filled[number - 1])


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value).strip()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime) and value.time() == time() and "h" not in cell.number_format.lower():
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int) and (abs(value) > 2**53 or re.fullmatch("00+", cell.number_format)):
        return str(value).zfill(cell.number_format.count("0"))  # an id, such as 007
    return float(value)


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[cells.Cell]]]) -> bytes:
    """Each sheet's first row is its header. Text is stored as text, never as a formula."""
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows[:100], strict=False), 1):
            dimensions = sheet.column_dimensions[get_column_letter(number)]
            dimensions.width = min(40, 3 + max(len(cell) if isinstance(cell, str) else 9 for cell in column))
            if column[1:] and all(isinstance(cell, str) for cell in column):
                dimensions.number_format = "@"  # so that a 007 typed later keeps its zeros
        for number, row in enumerate(rows):
            sheet.append([_written(sheet, cell, bold=not number) for cell in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def _written(sheet: Any, value: cells.Cell, bold: bool) -> Any:
    if not isinstance(value, str) or not value:
        return None if value == "" else value
    cell = WriteOnlyCell(sheet, plain(value))
    cell.data_type, cell.number_format = "s", "@"
    if bold:
        cell.font = Font(bold=True)
    return cell
