"""A small pair of tables, ways to save tables, and ways to answer the questions about them."""

import csv
import io
from contextlib import redirect_stderr
from pathlib import Path
from unittest.mock import patch

import openpyxl

from mscta_opt import InputError, read

# All lie on one meridian, where a degree is 111.195 km.
WORKERS = [
    ["id", "lat", "lon", "skills", "max_distance", "speed", "arrival"],
    ["007", "52.5", "13.4", "cook; serve", "20", "30", "2026-03-14 07:30"],
    ["Zoë", "52.6", "13.4", "serve", "12.5", "15", "2026-03-14 08:00"],
    ["7", "52.0", "13.4", "drive", "", "60", "2026-03-14 08:00"],
]
SUBTASKS = [
    ["id", "task", "lat", "lon", "skills", "budget", "deadline", "depends_on"],
    ["prepare", "party", "52.55", "13.4", "cook", "1250.5", "2026-03-14 08:30", ""],
    ["wait", "party", "52.55", "13.4", "serve", "80", "2026-03-14 13:00", "prepare"],
    ["early", "move", "52.5", "13.4", "drive", "500", "2026-03-14 08:55", ""],  # the trip takes 55.6 minutes
    ["late", "move", "52.5", "13.4", "drive", "100", "2026-03-14 08:56", ""],
]
PLAN = {"prepare": ["007"], "wait": ["Zoë"], "late": ["7"]}
PROFIT = 1250.5 + 80 + 100 - (0.05 + 0.05 + 0.5) * 111.19508


def changed(rows, columns, change):
    """With `change` applied to the filled cells of these columns."""
    header, *body = rows
    wanted = [name in columns.split() for name in header]
    return [header] + [
        [change(c) if w and c else c for c, w in zip(row, wanted, strict=True)] for row in body
    ]


def renamed(rows, **names):
    return [[names.get(name, name) for name in rows[0]], *rows[1:]]


def with_cell(rows, row, column, text):
    """`row` is counted as a spreadsheet counts it."""
    rows = [list(cells) for cells in rows]
    rows[row - 1][rows[0].index(column)] = text
    return rows


def save(path, rows, encoding="utf-8", **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    Path(path).write_bytes(text.getvalue().encode(encoding))
    return path


def asked(reader, *files, **options):
    """The columns, or else the sheets, about which questions are open."""
    try:
        reader(*files, **options)
    except InputError as error:
        if not error.unread:
            raise
        return [own["column"] or own["table"] for own in error.unread]
    return []


def answering(answers, *files, **options):
    """Types each answer at the question with those words, and Enter at the others. Then reads unasked."""
    screen, used = io.StringIO(), []

    def typed():
        question = screen.getvalue().rpartition("\n\n")[2].strip().partition("\n")[0]
        used.append(next((words for words in answers if words in question), None))
        assert len(used) < 100, screen.getvalue()[-1000:]
        screen.write("\n")
        return answers.get(used[-1], "")

    with redirect_stderr(screen), patch("builtins.input", typed):
        read(*files, ask=True, **options)
    assert answers.keys() <= set(used), screen.getvalue()
    return read(*files, **options)


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
