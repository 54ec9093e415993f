"""Columns that say in another shape what one of ours says. Each is turned into that one."""

import re
from itertools import pairwise

from mscta_opt.formats.notation.moments import moments_in
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.columns import ENDS_OF
from mscta_opt.formats.tables.table import Table

_BETWEEN_DEGREES = re.compile(r"\s*;\s*|,\s+|,(?=[-\d]+\.)|\s+")


def fold_columns(table: Table) -> None:
    columns = table.columns
    if "place" in columns:  # such as '52.52, 13.40'
        halves = [
            [*_BETWEEN_DEGREES.split(text.strip("() "), maxsplit=1), ""] for text in table.texts("place")
        ]
        for at, axis in enumerate(("lat", "lon")):
            table.derive(axis, columns["place"].text, [pair[at] for pair in halves])
            table.apply_word_answers(columns[axis].position, axis)
    if "done" in columns and not columns["done"].variant:  # a date of completion says yes
        table.rewrite("done", ["yes" if moments_in(text_of(cell)) else cell for cell in table.cells("done")])
    if {"stage", "id"} <= columns.keys() and "task" not in columns:
        for above, line in pairwise(table.lines):  # a job's number may stand only in its first row
            if line.cells[at := columns["id"].position] == "":
                line.cells[at] = above.cells[at]
    if _has_all(table, "duration_unit", "duration"):
        pairs = zip(table.texts("duration"), table.texts("duration_unit"), strict=True)
        table.rewrite("duration", [f"{number} {unit}".strip() if number else "" for number, unit in pairs])
        table.apply_word_answers(columns["duration"].position, "duration")
    for field, ends in ENDS_OF.items():
        is_filled = field in columns and columns[field].variant and any(table.cells(field))
        for end in (end for end in ends if is_filled and end in columns):
            if columns[end].position < table.width and (field == "shifts" or not columns[end].is_answered):
                table.set_aside(columns[end], f"gives a time that {columns[field].text!r} gives too")
    split_shift = ("second_start", "second_end", "arrival", "leaves")
    if _has_all(table, *split_shift):
        rows = zip(*map(table.texts, split_shift), strict=True)
        ranges = [[f"{a} to {b}" if b else a for a, b in (row[2:], row[:2]) if a] for row in rows]
        table.derive("shifts", columns["arrival"].text, ["; ".join(row_ranges) for row_ranges in ranges])
        table.other_columns += (columns.pop(field) for field in split_shift)


def _has_all(table: Table, field: str, *needed: str) -> bool:
    """Whether it has `field`, which means nothing without the others."""
    lacking = [other for other in needed if other not in table.columns]
    if field in table.columns and lacking:
        table.header_fault(f"{table.columns[field].text!r} needs a column {lacking[0]!r} beside it")
    return field in table.columns and not lacking
