"""Finds the tables of an input in its files, and writes them to files."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from mscta_opt.errors import InputError, Note, some, within
from mscta_opt.formats.cells import to_csv
from mscta_opt.formats.files import PathLike, make_folder, read_unpacked, write_bytes
from mscta_opt.formats.tables.delimited import HEAD_LINES, parse_delimited
from mscta_opt.formats.tables.grid import Grid, Hints, Line
from mscta_opt.formats.tables.headers import SUBTASKS, WORKERS, Names, fit, headings
from mscta_opt.formats.tables.writer import Sheet

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
TITLES = {
    "workers": ("workers", "worker", "staff", "crew", "crews", "people", "employees"),
    "subtasks": ("subtasks", "subtask", "jobs", "tasks"),
    "distances": ("distances",),
}


def read_grid(path: PathLike, hints: Hints, header_fit: Callable[[Line], float]) -> Grid:
    """A text file, or a workbook's only sheet."""
    with within(path):
        data = read_unpacked(path)
        if not data.startswith((ZIP, OLD_EXCEL)):
            return parse_delimited(str(path), data, hints.encoding, header_fit)
        if len(sheets := _sheets(path, data)) != 1:
            raise InputError(f"has {len(sheets)} sheets with something in them, where one table is expected")
        return next(iter(sheets.values()))


def grids_of_files(workers: PathLike, subtasks: PathLike, hints: Hints) -> dict[str, Grid]:
    return {
        "workers": read_grid(workers, hints, lambda line: fit(line, WORKERS)),
        "subtasks": read_grid(subtasks, hints, lambda line: fit(line, SUBTASKS)),
    }


def tables_in(folder: PathLike) -> dict[str, Path]:
    files = {kind: Path(folder, f"{kind}.csv") for kind in TITLES}
    return {kind: file for kind, file in files.items() if kind != "distances" or file.exists()}


def grids_of_workbook(path: PathLike, data: bytes) -> dict[str, Grid]:
    """Sheets are known by their titles, or else by their columns."""
    with within(path):
        sheets, grids = _sheets(path, data), {}
        for kind, titles in TITLES.items():
            by_title = {title.strip().lower(): title for title in sheets}
            if title := next(filter(None, map(by_title.get, titles)), None):
                grids[kind] = sheets.pop(title)
        for kind, names, field in (("subtasks", SUBTASKS, "budget"), ("workers", WORKERS, "skills")):
            if kind not in grids:
                found = [title for title, grid in sheets.items() if _has(grid, names, field)]
                if not found and kind == "subtasks":
                    found = [title for title, grid in sheets.items() if _has(grid, names, "priority")]
                if len(found) != 1:
                    raise InputError(
                        f"{len(found) or 'no'} sheets look like the {kind}; name that one {kind!r}"
                    )
                grids[kind] = sheets.pop(found[0])
    if sheets:
        warnings.warn(f"{path}: these sheets are not used: {some(list(sheets), 10)}", Note, 2)
    return grids


def _has(grid: Grid, names: Names, field: str) -> bool:
    found = ({heading.field for heading in headings(line, names)} for line in grid.lines[:HEAD_LINES])
    return any({"id", field} <= fields for fields in found)


def _sheets(path: PathLike, data: bytes) -> dict[str, Grid]:
    from mscta_opt.formats.tables.workbook import parse_workbook

    if data.startswith(OLD_EXCEL):
        raise InputError("is an old .xls workbook, or has a password; save it as .xlsx without one")
    return parse_workbook(str(path), data)


def targets(paths: Sequence[PathLike], sheets: Sequence[str]) -> list[Path]:
    """The files that `write_sheets` would write: a workbook, a file for each sheet, or those in a folder."""
    files = list(map(Path, paths))
    if len(files) == 1 and files[0].suffix.lower() == ".xlsx":
        return files
    if len(files) == 1 and (files[0].is_dir() or not files[0].suffix):
        return [files[0] / f"{sheet}.csv" for sheet in sheets]
    if (
        len({file.resolve() for file in files}) != len(sheets)
        or len(files) != len(sheets)
        or any(file.suffix.lower() not in (".csv", ".tsv") for file in files)
    ):
        wanted = f"a workbook (.xlsx), a folder, or a .csv or .tsv file each for: {', '.join(sheets)}"
        raise InputError(f"{', '.join(map(str, paths))}: name {wanted}")
    return files


def write_sheets(sheets: Mapping[str, Sheet], paths: Sequence[PathLike]) -> list[Path]:
    files = targets(paths, list(sheets))
    if files[0].suffix.lower() == ".xlsx":
        from mscta_opt.formats.tables.workbook import workbook_bytes

        contents = [workbook_bytes(sheets)]
    else:
        texts = [
            to_csv(sheet, "\t" if file.suffix.lower() == ".tsv" else ",")
            for file, sheet in zip(files, sheets.values(), strict=True)
        ]
        contents = [
            text.encode("ascii" if text.isascii() else "utf-8-sig") for text in texts
        ]  # Excel needs the mark
    if files[0] != Path(paths[0]):
        if (stale := tables_in(paths[0]).get("distances")) and stale not in files:
            raise InputError(f"{stale}: would be read with the new tables; remove it, or name another folder")
        with within(paths[0]):
            make_folder(paths[0])
    for file, content in zip(files, contents, strict=True):
        with within(file):
            write_bytes(file, content)
    return files
