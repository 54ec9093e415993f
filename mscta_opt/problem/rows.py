"""Tables of distances in which many ids share one row, so that the table need not hold each cell.

Everyone at one site has the same row, and so has everyone in a table with no places. Code that walks a whole
table goes through these functions, which visit each row once, however many ids share it.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar

from mscta_opt.limits import require_within

Row = Mapping[str, float]
Distances = Mapping[str, Row]
Made = TypeVar("Made")

_NO_ROW: Row = {}


def shared_rows(table: Distances, *beside: Distances) -> list[tuple[list[str], list[Row]]]:
    """Each group of ids that share a row in `table` and in every table beside it, with those rows."""
    groups: dict[tuple[int, ...], tuple[list[str], list[Row]]] = {}
    for start, row in table.items():
        rows = [row, *(other.get(start, _NO_ROW) for other in beside)]
        groups.setdefault(tuple(map(id, rows)), ([], rows))[0].append(start)
    return list(groups.values())


def map_rows(make: Callable[..., Made], table: Distances, *beside: Distances) -> dict[str, Made]:
    """For each id, `make(id, row, *rows beside it)`. Ids with the same rows share one result."""
    made: dict[str, Made] = {}
    for starts, rows in shared_rows(table, *beside):
        made |= dict.fromkeys(starts, make(starts[0], *rows))
    return {start: made[start] for start in table}


def largest_cell(*tables: Distances | None) -> float | None:
    """None if the tables have no cell."""
    rows = (row for table in tables for _, (row,) in shared_rows(table or {}))
    return max((max(row.values()) for row in rows if row), default=None)


def cell_count(*tables: Distances | None) -> int:
    """The number of cells once every shared row is written out."""
    return sum(len(row) for table in tables for row in (table or {}).values())


def require_room_for_copies(*tables: Distances | None) -> None:
    """Refuse to write out shared rows if their copies alone would pass the limit on pairs."""
    groups = (group for table in tables for group in shared_rows(table or {}))
    require_within("pairs", sum((len(ids) - 1) * len(row) for ids, (row,) in groups))
