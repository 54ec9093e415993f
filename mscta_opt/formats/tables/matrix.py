"""Reads the distances that a routing service gives: a matrix, or a list of routes."""

import re
import warnings
from collections.abc import Iterator

from mscta_opt.errors import InputError, Note, quote, some
from mscta_opt.formats.tables.delimited import HEAD_LINES
from mscta_opt.formats.tables.grid import Cell, Faults, Grid, Hints, Line
from mscta_opt.formats.tables.headers import ROUTES, fit
from mscta_opt.formats.tables.table import Table, text_of
from mscta_opt.problem import fields
from mscta_opt.problem.instance import TABLES, Distances, Instance


def header_fit(line: Line, instance: Instance) -> float:
    texts = set(map(text_of, line.cells))
    return max(
        fit(line, ROUTES),
        len(texts & instance._subtask_index.keys()),
        len(texts & instance._worker_index.keys()),
    )


def parse_distances(grid: Grid, instance: Instance, hints: Hints) -> dict[str, Distances]:
    """The instance's tables, by name. A pair with an empty cell, or with no row in a list, has no route."""
    if not any(fit(line, ROUTES) == 3 for line in grid.lines[:HEAD_LINES]):
        grid = grid._replace(lines=list(_as_routes(grid, instance)))
    faults = Faults()
    table = Table(grid, ROUTES, hints, faults)
    sources, targets = table.texts("worker", needed=True), table.texts("subtask", needed=True)
    tables: dict[str, dict[str, dict[str, float]]] = {"distances": {}}
    strangers: dict[str, None] = {}
    known = {"worker": instance._worker_index, "subtask": instance._subtask_index}
    everyone = known["worker"].keys() | known["subtask"]
    for position, distance in enumerate(table.numbers("distance", fields.Amount)):
        source, target = sources[position], targets[position]
        # Where an id is a worker's and a subtask's, the way out comes first.
        for name, (start, end) in TABLES.items():
            if source in known[start] and target in known[end]:
                if (
                    distance is not None
                    and tables.setdefault(name, {}).setdefault(source, {}).setdefault(target, distance)
                    != distance
                ):
                    table.fault(
                        position, "distance", f"an earlier row has another one from {source!r} to {target!r}"
                    )
                break
        else:
            strangers |= {id: None for id in (source, target) if id not in everyone}
    faults.raise_any()
    table.note_unused()
    if strangers:
        warnings.warn(f"{grid.name}: {some(list(strangers))}: no such worker or subtask", stacklevel=2)
    if "lat" in instance._axes and not table.stated_units:
        warnings.warn(f"{grid.name} is read in km; a header such as 'distance (m)' sets a unit", Note, 2)
    return dict(tables)


def _as_routes(grid: Grid, instance: Instance) -> Iterator[Line]:
    """The same numbers as a list, in which each keeps its row. The corner cell may state their unit."""
    fits = [header_fit(line, instance) for line in grid.lines[:HEAD_LINES]]
    if not max(fits, default=0):
        raise InputError(f"{grid.name}: needs the subtasks' ids along the top and the workers' down the side")
    header, *lines = grid.lines[fits.index(max(fits)) :]
    if lines and all(len(line.cells) == len(header.cells) + 1 for line in lines):
        header = header._replace(cells=["", *header.cells])  # as R writes it, with no corner
    top, side = list(map(text_of, header.cells[1:])), [text_of(line.cells[0]) for line in lines]
    workers, subtasks = instance._worker_index.keys(), instance._subtask_index.keys()
    turned = len(workers & top) + len(subtasks & side) > len(workers & side) + len(subtasks & top)
    if missing := sorted(
        (workers - set(top if turned else side)) | (subtasks - set(side if turned else top))
    ):
        raise InputError(f"{grid.name}: has no row or column for {some(missing)}")
    unit = re.search(r"(?:^|[ _(\[])(km|m|mi|miles|met(?:re|er)s)[)\]]?$", text_of(header.cells[0]).lower())
    yield Line(header.number, ["worker", "subtask", f"distance ({unit[1]})" if unit else "distance"])
    for id, line in zip(side, lines, strict=True):
        cells: list[Cell] = line.cells[1:]
        if len(cells) < len(top) or any(cell != "" for cell in cells[len(top) :]):
            raise InputError(
                f"{grid.name}: row {line.number}: {quote(id)} has {len(cells)} distances, not {len(top)}"
            )
        for other, cell in zip(top, cells, strict=False):
            distance = cell if other in workers or other in subtasks else ""  # else it is an extra column
            if other:
                yield Line(line.number, [other, id, distance] if turned else [id, other, distance], other)
