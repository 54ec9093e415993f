"""Reads the binary workbooks of Excel 97 to 2003, through xlrd."""

import io

from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.grid import Cell
from mscta_opt.formats.workbooks.number_formats import BUILT_IN
from mscta_opt.formats.workbooks.sheet import Sheet, Stored
from mscta_opt.limits import CELLS_PER_ROW, require_within

FIRST_OWN_FORMAT = 164


def sheets_of(data: bytes) -> list[Sheet]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        raise InputError(
            f"has a password, or is no workbook ({error}); save it as .xlsx without one"
        ) from None
    sheets, cells = [], 0
    for source in map(book.sheet_by_index, range(book.nsheets)):
        require_within("rows", (cells := cells + source.nrows * source.ncols) / CELLS_PER_ROW)
        sheets.append(sheet := Sheet(source.name, bool(source.visibility), bool(book.datemode)))
        for row in range(source.nrows):
            for column, cell in enumerate(source.row(row)):
                if cell.value == "":
                    continue
                value: Cell = cell.value
                if cell.ctype in (xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR):
                    is_error = cell.ctype == xlrd.XL_CELL_ERROR
                    value = xlrd.error_text_from_code[cell.value] if is_error else str(bool(cell.value))
                style = book.xf_list[cell.xf_index]
                is_own = style.format_key >= FIRST_OWN_FORMAT and style.format_key in book.format_map
                code = (
                    book.format_map[style.format_key].format_str if is_own else BUILT_IN.get(style.format_key)
                )
                sheet.cells[row + 1, column + 1] = Stored(value, code or "")
                if book.font_list[style.font_index].struck_out:
                    sheet.struck_rows.add(row + 1)
        sheet.merged = [
            ((top + 1, left + 1), (bottom, right)) for top, bottom, left, right in source.merged_cells
        ]
        sheet.hidden_rows = [
            range(row + 1, row + 2) for row, info in source.rowinfo_map.items() if info.hidden
        ]
    return sheets
