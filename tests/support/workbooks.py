"""Saves rows as each kind of workbook. A cell is a value, or a `Shown` number with words in its format."""

import zipfile
from datetime import time
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt


class Shown(NamedTuple):
    value: float
    words: str


def save_as(path, sheets, hidden_rows=(), hidden_sheets=(), merged=()):
    """`hidden_rows` are (sheet, row), and `merged` (sheet, top, bottom, column), all counted from 1."""
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[path.rpartition(".")[2]](
        path, sheets, hidden_rows, hidden_sheets, merged
    )
    return path


def _cells(rows):
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if isinstance(cell, Shown):
                yield r, c, cell.value, f'0.00" {cell.words}"'
            elif cell != "":
                yield r, c, cell, "h:mm" if isinstance(cell, time) else "General"


def _xlsx(path, sheets, hidden_rows, hidden_sheets, merged):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden_sheets else "visible"
        for r, c, value, code in _cells(rows):
            sheet.cell(r + 1, c + 1, value).number_format = code
    for title, row in hidden_rows:
        book[title].row_dimensions[row].hidden = True
    for title, top, bottom, column in merged:
        book[title].merge_cells(start_row=top, end_row=bottom, start_column=column, end_column=column)
    book.save(path)


def _xls(path, sheets, hidden_rows, hidden_sheets, merged):
    book, own = xlwt.Workbook(), {}
    for title, rows in sheets.items():
        sheet = own[title] = book.add_sheet(title)
        sheet.visibility = int(title in hidden_sheets)
        for r, c, value, code in _cells(rows):
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=code))
    for title, row in hidden_rows:
        own[title].row(row - 1).hidden = True
    for title, top, bottom, column in merged:
        own[title].merged_ranges.append((top - 1, bottom - 1, column - 1, column - 1))
    book.save(path)


def _ods(path, sheets, hidden_rows, hidden_sheets, merged):
    def cell(value, span):
        kind, text = 'office:value-type="string"', value
        if isinstance(value, time):
            kind = f'office:value-type="time" office:time-value="PT{value:%HH%MM}00S"'
        elif not isinstance(value, str):
            number, words = value if isinstance(value, Shown) else (value, "")
            kind, text = f'office:value-type="float" office:value="{number!r}"', f"{number:.2f} {words}"
        note = "<office:annotation><text:p>checked</text:p></office:annotation>"
        body = f"{note}<text:p>{escape(str(text))}</text:p>"
        return f'<table:table-cell {kind} table:number-rows-spanned="{span}">{body}</table:table-cell>'

    spans = {(title, top, column): bottom - top + 1 for title, top, bottom, column in merged}
    xml = '<style:style style:name="hid"><style:table-properties table:display="false"/></style:style>'
    for title, rows in sheets.items():
        style = "hid" * (title in hidden_sheets)
        xml += f'<table:table table:name={quoteattr(title)} table:style-name="{style}">'
        for r, row in enumerate(rows, 1):
            xml += (
                f'<table:table-row table:visibility="{"filter" if (title, r) in hidden_rows else "visible"}">'
            )
            xml += "".join(cell(value, spans.get((title, r, c), 1)) for c, value in enumerate(row, 1))
            xml += '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        xml += "</table:table>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:document-content>{xml}</office:document-content>")
