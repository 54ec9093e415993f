"""Finds the tables of an input in its files, and writes them to files."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from mscta_opt.errors import InputError, Note, some, warn, within
from mscta_opt.formats.syntax.cells import to_csv
from mscta_opt.formats.syntax.delimited import HEAD_LINES, parse_delimited
from mscta_opt.formats.syntax.files import PathLike, make_folder, read_unpacked, write_bytes
from mscta_opt.formats.syntax.grid import Grid, Hints, Line
from mscta_opt.formats.tables.headers import SUBTASKS, WORKERS, Vocabulary
from mscta_opt.formats.tables.layout import as_setting
from mscta_opt.formats.tables.writer import Sheet
from mscta_opt.formats.workbooks import is_workbook, parse_workbook

TITLES = {
    "workers": ("workers", "worker", "staff", "crew", "crews", "people", "employees", "technicians"),
    "subtasks": ("subtasks", "subtask", "jobs", "tasks"),
    "distances": ("distances", "distance", "distancematrix", "matrix"),
    "travel_times": ("traveltimes", "traveltime", "drivetimes", "drivingtimes", "timematrix"),
    "settings": ("settings", "parameters", "config", "options", "assumptions"),
}


def read_grid(path: PathLike, hints: Hints, header_fit: Callable[[Line], float]) -> Grid:
    """A text file, or a workbook's only sheet."""
    with within(path):
        data = read_unpacked(path)
        if not is_workbook(data):
            return parse_delimited(str(path), data, hints.encoding, header_fit)
        grids = list(parse_workbook(str(path), data).values())
        if len(shown := [grid for grid in grids if not grid.is_hidden] or grids) != 1:
            raise InputError(f"has {len(shown)} sheets with something in them, where one table is expected")
        return shown[0]


def grids_of_files(workers: PathLike, subtasks: PathLike, hints: Hints) -> dict[str, Grid]:
    return {
        "workers": read_grid(workers, hints, WORKERS.corrected(hints.columns).fit),
        "subtasks": read_grid(subtasks, hints, SUBTASKS.corrected(hints.columns).fit),
    }


def tables_in(folder: PathLike) -> dict[str, Path]:
    files = {kind: Path(folder, f"{kind}.csv") for kind in TITLES}
    return {kind: file for kind, file in files.items() if kind in ("workers", "subtasks") or file.exists()}


def grids_of_workbook(path: PathLike, data: bytes, hints: Hints) -> dict[str, Grid]:
    """Sheets are known by their titles, or else by their columns. Hidden ones come last."""
    with within(path):
        sheets, grids = parse_workbook(str(path), data), dict[str, Grid]()
        for is_hidden in (False, True):
            left = {title: grid for title, grid in sheets.items() if grid.is_hidden == is_hidden}
            for kind in TITLES:
                if kind not in grids and (title := _titled(left, kind)):
                    grids[kind] = left.pop(title)
            for kind in ("subtasks", "workers", "settings"):
                found = [] if kind in grids else _like(left, kind, hints)
                if len(found) > 1:
                    raise InputError(f"{len(found)} sheets look like the {kind}; name the right one {kind!r}")
                if found:
                    grids[kind] = left.pop(found[0])
        for kind in {"workers", "subtasks"} - grids.keys():
            raise InputError(f"no sheets look like the {kind}; name that one {kind!r}")
    used = {grid.title for grid in grids.values()}
    if unused := [title for title in sheets if title not in used]:
        may_matter = any(re.search(r"(?i)dist|time|km|mile|skill|job|staff|shift", title) for title in unused)
        warn(f"{path}: these sheets are not used: {some(unused, 10)}", UserWarning if may_matter else Note)
    return grids


def _titled(sheets: Mapping[str, Grid], kind: str) -> str | None:
    """A title may end in a unit."""
    keys = {re.sub(r"\(.*\)| in .*|[\W_]", "", title.lower()): title for title in reversed(list(sheets))}
    keys |= {title.strip().lower(): title for title in sheets}
    return next(filter(None, map(keys.get, TITLES[kind])), None)


def _like(sheets: Mapping[str, Grid], kind: str, hints: Hints) -> list[str]:
    if kind == "settings":
        return [title for title, grid in sheets.items() if any(map(as_setting, grid.lines[:HEAD_LINES]))]
    vocabulary = (WORKERS if kind == "workers" else SUBTASKS).corrected(hints.columns)
    telling = ("skills", "lat", "x") if kind == "workers" else ("budget", "priority", "duration", "deadline")
    found = ([title for title, grid in sheets.items() if _has(grid, vocabulary, field)] for field in telling)
    return next(filter(None, found), [])


def _has(grid: Grid, vocabulary: Vocabulary, field: str) -> bool:
    found = ({heading.field for heading in vocabulary.headings(line)} for line in grid.lines[:HEAD_LINES])
    return any({"id", field} <= fields for fields in found)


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
        from mscta_opt.formats.workbooks.writing import workbook_bytes

        with within(files[0]):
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
        for stale in set(tables_in(paths[0]).values()) - set(files) if "workers" in sheets else ():
            raise InputError(f"{stale}: would be read with the new tables; remove it, or name another folder")
        with within(paths[0]):
            make_folder(paths[0])
    for file, content in zip(files, contents, strict=True):
        with within(file):
            write_bytes(file, content)
    return files
