"""Turns a pandas table into the grid that a file would give, or into the teams of a plan."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Set
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.notation.quantities import spelt_number
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, text_of
from mscta_opt.limits import CELLS_PER_ROW, require_within
from mscta_opt.problem.result import Teams
from mscta_opt.problem.user_data import frozen_data

if TYPE_CHECKING:
    from pandas import DataFrame

UNNAMED_INDEX = "index"


def is_frame(value: object) -> bool:
    """Whoever has one has loaded pandas, so nobody else waits for it."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def grid_of_frame(frame: "DataFrame", kind: str) -> Grid:
    """A row's number is its label if the index is unnamed whole numbers, and else its position from 0."""
    name = f"the table of {kind}"
    with within(name):
        require_within("rows", len(frame) * max(1, frame.shape[1] / CELLS_PER_ROW))
        numbers, columns = _row_numbers(frame), _columns(frame)
        cells = [_cells(title, values, numbers) for title, values in columns]
    rows = zip(*cells, strict=True)
    lines = [Line(-1, [title for title, _ in columns]), *map(Line, numbers, map(list, rows))]
    return Grid(name, [line for line in lines if any(cell != "" for cell in line.cells)], title=kind)


def teams_in_frame(frame: "DataFrame") -> Teams:
    """A row that lacks its worker or its subtask sends nobody."""
    with within("the table of the plan"):
        columns = _columns(frame)
        titles = [title for title, _ in columns]
        if "start" in titles:
            raise InputError("has a column 'start', as a day's has; check the Schedule itself")
        for title in (title for title in ("subtask", "worker") if titles.count(title) != 1):
            raise InputError(f"needs one column {title!r}, and its columns are {quote(titles)}")
    subtasks, workers = (
        [value if isinstance(value, str) else text_of(_cell(title, value)) for value in dict(columns)[title]]
        for title in ("subtask", "worker")
    )
    teams: Teams = {}
    for subtask, worker in filter(all, zip(subtasks, workers, strict=True)):
        teams.setdefault(subtask, []).append(worker)
    return teams


def _is_numbered(frame: "DataFrame") -> bool:
    return frame.index.names == [None] and (frame.index.dtype.kind in "iu" or not len(frame))


def _row_numbers(frame: "DataFrame") -> list[int]:
    return list(frame.index.tolist() if _is_numbered(frame) and frame.index.is_unique else range(len(frame)))


def _columns(frame: "DataFrame") -> list[tuple[str, list[Any]]]:
    """An index is a column like any other, unless it only numbers the rows or repeats a column."""
    if frame.columns.nlevels > 1:
        raise InputError("its columns have several levels of names; give each column one name")
    columns = [(text_of(_cell("", title)), values.tolist()) for title, values in frame.items()]
    levels = [] if _is_numbered(frame) else map(frame.index.get_level_values, range(frame.index.nlevels))
    index = [(UNNAMED_INDEX if level.name is None else str(level.name), level.tolist()) for level in levels]

    def is_repeated(title: str, labels: list[Any]) -> bool:
        namesakes = (values for other, values in columns if title in (other, UNNAMED_INDEX))
        return list(map(str, labels)) in (list(map(str, values)) for values in namesakes)

    return [level for level in index if not is_repeated(*level)] + columns


def _cells(title: str, values: list[Any], numbers: list[int]) -> list[Cell]:
    cells = []
    for number, value in zip(numbers, values, strict=True):
        try:
            cells.append(_cell(title.lower(), value))
        except InputError as error:
            raise InputError(f"row {number}, column {quote(title)}: {error}") from None
    # pandas has no type for a date, and the reader must be able to ask which end of the day is meant.
    filled = [value for value, cell in zip(values, cells, strict=True) if cell != ""]
    if all(isinstance(value, datetime) and not value.tzinfo and value.time() == time() for value in filled):
        return [text_of(cell).partition("T")[0] for cell in cells]
    return cells


def _cell(title: str, value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Mapping):
        if title in ("heads", "penalties"):
            return _listed(title, [f"{_item(key)}: {_number(amount)}" for key, amount in value.items()])
        return json.dumps(frozen_data(value, "data")) if title == "data" else str(value)
    if isinstance(value, list | tuple | Set | np.ndarray):
        return _listed(title, sorted(value, key=str) if isinstance(value, Set) else value)
    pandas = sys.modules["pandas"]
    if pandas.isna(value) is True or pandas.isna(value) is np.True_:
        return ""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pandas.Series([value]).iloc[0]
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)  # a double would lose the last digits of a long id
    if isinstance(value, Real | Decimal):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return str(value)


def _listed(title: str, values: Iterable[Any]) -> str:
    """In JSON a name stays whole, whatever signs it holds. Pairs are ranges, such as shifts."""
    items = list(values)
    if items and all(isinstance(item, list | tuple | np.ndarray) and len(item) == 2 for item in items):
        return "; ".join(" to ".join(map(_number, pair)) for pair in items)
    names = [name for name in map(_item, items) if name]
    return json.dumps(names, ensure_ascii=False) if names or title == "skills" else ""


def _item(value: Any) -> str:
    return text_of(_cell("", value))


def _number(value: Any) -> str:
    return cell if isinstance(cell := _cell("", value), str) else spelt_number(cell)
