"""Writes sheets to a workbook, to a folder, or to a file each."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.cells import Cell, Sheet, to_csv
from mscta_opt.formats.syntax.files import PathLike, make_folder, write_together
from mscta_opt.formats.tables.sheets import tables_in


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
        raise InputError(f"{', '.join(map(str, paths)) or 'no file is named'}: name {wanted}")
    return files


def write_sheets(sheets: Mapping[str, Sheet], paths: Sequence[PathLike]) -> list[Path]:
    files = targets(paths, list(sheets))
    if files[0].suffix.lower() == ".xlsx":
        from mscta_opt.formats.workbooks.writing import workbook_bytes

        with within(files[0]):
            contents = [workbook_bytes(sheets)]
    else:
        contents = [table_bytes(sheet, file) for file, sheet in zip(files, sheets.values(), strict=True)]
    if files[0] != Path(paths[0]):
        for stale in set(tables_in(paths[0]).values()) - set(files) if "workers" in sheets else ():
            raise InputError(f"{stale}: would be read with the new tables; remove it, or name another folder")
        with within(paths[0]):
            make_folder(paths[0])
    write_together(dict(zip(files, contents, strict=True)))
    return files


def table_bytes(sheet: Iterable[Iterable[Cell]], file: Path) -> bytes:
    text = to_csv(sheet, "\t" if file.suffix.lower() == ".tsv" else ",")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark
