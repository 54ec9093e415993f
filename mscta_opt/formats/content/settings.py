"""What holds for the whole instance: in a sheet of its own, in a header, above a table, or as a column."""

import re
from collections.abc import Iterable, Iterator
from itertools import dropwhile
from typing import Any

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.content.money import rates
from mscta_opt.formats.content.timetable import Timetable
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.grid import Cell, Figure, Grid, Line, text_of
from mscta_opt.formats.tables import columns
from mscta_opt.formats.tables.columns import FOR_ALL, TABLES_FORMAT, TABLES_FORMATS, TEMPLATE_FORMAT
from mscta_opt.formats.tables.headers import SETTINGS
from mscta_opt.formats.tables.table import Table

_LABELS = re.compile(r"(setting|parameter|key|name|option|item|assumption)s?", re.IGNORECASE)


def format_version_of(grids: Iterable[Grid]) -> str:
    """The version of the format, if mscta wrote the tables' rows. It must be known before they are read."""
    for grid in grids:
        head = (text_of(cell) for line in grid.lines[:HEAD_LINES] for cell in line.cells)
        if not any(text.lower().startswith("mscta_format") for text in head):
            continue
        for line in grid.lines:
            for text in map(text_of, line.cells):
                if found := re.fullmatch(r"(?:mscta_format *= *)?(mscta-tables/.*)", text):
                    if found[1] == TEMPLATE_FORMAT:
                        return ""
                    if found[1] not in TABLES_FORMATS:
                        cause = f"this version reads up to {TABLES_FORMAT!r}; upgrade mscta"
                        raise InputError(f"{grid.name}: the format is {quote(found[1])}, and {cause}")
                    return found[1]
    return ""


def settings_tables(sheet: Grid | None, workers: Table, subtasks: Table) -> Iterator[Table]:
    """Each list of settings as a table with a column for each. One such as the speed goes to the workers."""
    for table in (workers, subtasks):
        if table.settings:
            yield _as_table(Grid(table.name, table.settings, table.delimiter), table)
    if sheet is None:
        return
    setting_lines = []
    for line in map(_with_its_unit, _one_setting_per_line(sheet.lines)):
        heading = SETTINGS.answered(workers.hints).heading(0, name := text_of(line.at(0)))
        if heading and heading.field in FOR_ALL:
            workers.fill(heading, line.at(1))
        elif heading or (line.at(1) != "" and not _LABELS.fullmatch(name)):
            setting_lines.append(line)
        if not heading:  # such as 'Distance unit | miles'
            for table in (workers, subtasks):
                table.titles.append(f"{name} in {text_of(line.at(1))}".removesuffix(" in "))
    if setting_lines:
        yield _as_table(sheet._replace(lines=setting_lines), workers)


def read_settings(tables: Iterable[Table], timetable: Timetable) -> dict[str, Any]:
    """Wherever a setting is filled in, it is the same."""
    settings: dict[str, Any] = {}
    for table in tables:
        values: dict[str, list[Any]] = {
            "mscta_format": table.texts("mscta_format"),
            "instance_name": table.texts("instance_name"),
            "budget_rule": [text.lower() for text in table.texts("budget_rule")],
            "cost_per_distance": rates(table, "cost_per_distance"),
            "worst_late_cost": rates(table, "worst_late_cost"),
            "now": timetable.times[table]["now"],
        }
        for field, cells in values.items():
            for position, value in enumerate(cells):
                if value not in ("", None) and settings.setdefault(field, value) != value:
                    table.fault(
                        position, field, "differs from an earlier row, but holds for the whole instance"
                    )
                elif field == "mscta_format" and value not in ("", TEMPLATE_FORMAT, *TABLES_FORMATS):
                    table.fault(position, field, f"the format must be {TABLES_FORMAT!r}, not {quote(value)}")
    settings |= {"name": settings.get("instance_name")} | (
        {} if timetable.now is None else {"now": timetable.now}
    )
    kept = ("name", *columns.SETTINGS.keys() - {"instance_name", "mscta_format", "timezone"})
    return {"epoch": timetable.epoch} | {key: settings[key] for key in kept if settings.get(key) is not None}


def _one_setting_per_line(lines: list[Line]) -> list[Line]:
    """The names may run along the top instead, above their values."""
    if len(lines) == 2 and not _LABELS.fullmatch(text_of(lines[0].at(0))) and SETTINGS.fit(lines[0]) > 1:
        return [
            Line(lines[1].number, [name, lines[1].at(at)]) for at, name in enumerate(lines[0].cells) if name
        ]
    found = []
    for line in lines:
        cells = line.cells
        while cells := list(dropwhile(lambda cell: cell == "", cells)):  # another may stand beside it
            found.append(line._replace(cells=cells[:3]))
            cells = cells[3:]
    return found


def _with_its_unit(line: Line) -> Line:
    """A third cell is the unit if it is short, and else a comment."""
    name, value, unit = map(line.at, range(3))
    if isinstance(unit, str) and 0 < len(unit.split()) <= 3 and text_of(value)[:1].isdigit():
        value = Figure(value, unit) if isinstance(value, float) else f"{value} {unit}"
    return Line(line.number, [name, value])


def _as_table(grid: Grid, beside: Table) -> Table:
    settings = list(map(_with_its_unit, grid.lines))
    gaps: list[Cell] = [""]
    lines = [Line(line.number, [*gaps * position, line.cells[1]]) for position, line in enumerate(settings)]
    header = Line(0, [line.cells[0] for line in settings])
    return Table(
        grid._replace(lines=[header, *lines]), SETTINGS, beside.hints, beside.findings, is_literal=True
    )
