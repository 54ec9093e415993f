"""Workbooks as a spreadsheet shows them: .xlsx, .ods and .xls are read into grids, and .xlsx is written.

We read the first two ourselves. openpyxl cannot open Strict Open XML, and calamine tells nothing of number
formats, hidden rows or uncalculated formulas, all of which bear on what a cell means.
"""

import io
import zipfile

from mscta_opt.errors import InputError, plain
from mscta_opt.formats.syntax.grid import Grid
from mscta_opt.limits import MEGABYTE, require_within

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLD_EXCEL))


def parse_workbook(name: str, data: bytes) -> dict[str, Grid]:
    """Its sheets that are not empty, by title."""
    from mscta_opt.formats.workbooks import formulas, ods, xls, xlsx

    try:
        if data.startswith(OLD_EXCEL):
            sheets = xls.sheets_of(data)
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                require_within("unpacked-mb", sum(part.file_size for part in archive.infolist()) / MEGABYTE)
                sheets = (ods if "content.xml" in archive.namelist() else xlsx).sheets_of(archive)
        formulas.calculate(sheets)
        grids = [sheet.grid(name) for sheet in sheets]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged part can raise anything
        raise InputError(f"is not a workbook, or is damaged: {plain(str(error))[:200]}") from None
    return {grid.title: grid for grid in grids if grid.lines}
