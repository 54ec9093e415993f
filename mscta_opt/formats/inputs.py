"""`read`: an instance from any kind of file, with its distances and its time."""

import warnings
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, within
from mscta_opt.formats.documents import parse_instance
from mscta_opt.formats.files import PathLike, read_unpacked
from mscta_opt.formats.json_syntax import parse_json
from mscta_opt.formats.storage import located
from mscta_opt.formats.tables import matrix, sources
from mscta_opt.formats.tables.calendar import Calendar
from mscta_opt.formats.tables.grid import Grid, Hints
from mscta_opt.formats.tables.moments import Moment, parse_zone
from mscta_opt.formats.tables.reader import parse_tables
from mscta_opt.formats.tables.slips import slips
from mscta_opt.formats.tables.timetable import parse_now
from mscta_opt.problem.instance import TABLES, Instance


def read(
    path: PathLike,
    subtasks: PathLike | None = None,
    *,
    roads: PathLike | None = None,
    distances: PathLike | None = None,
    now: float | str | None = None,
    cost_per_distance: float | None = None,
    budget_rule: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
) -> Instance:
    """Read JSON, a workbook, a table of workers and one of `subtasks`, their folder, or 'example:weddings'.

    `roads` is a street network in GraphML, and `distances` a matrix. `now`, `cost_per_distance` and
    `budget_rule` replace the file's. The other keywords settle what a table leaves open.
    """
    if roads is not None and distances is not None:
        raise InputError("give roads or distances, not both")
    hints = Hints(decimal, date_order, encoding, timezone)  # type: ignore[arg-type]
    start = parse_now(now, hints)
    content = _content(path, subtasks, hints)
    if isinstance(content, Instance):
        instance = _starting_at(content, start, hints)
    else:
        instance = parse_tables(content["workers"], content["subtasks"], start, hints)
        if roads is None and distances is None:
            if "distances" in content:
                instance = _routed(instance, matrix.parse_distances(content["distances"], instance, hints))
            elif subtasks is None and (listed := sources.tables_in(path).get("distances")):
                distances = listed
            elif instance.metric == "table":
                raise InputError(
                    f"{path}: there are no places; add lat and lon, or x and y, or give --distances"
                )
    if distances is not None:
        grid = sources.read_grid(distances, hints, lambda line: matrix.header_fit(line, instance))
        instance = _routed(instance, matrix.parse_distances(grid, instance, hints))
    if roads is not None:
        from mscta_opt.formats.roads.graphml import parse_network
        from mscta_opt.formats.roads.routing import road_distances

        with within(roads):
            instance = _routed(instance, road_distances(instance, parse_network(read_unpacked(roads))))
    if cost_per_distance is not None:
        instance = instance.replace(cost_per_distance=cost_per_distance)
    if budget_rule is not None:
        instance = instance.replace(budget_rule=budget_rule)
    vars(instance)["_is_from_tables"] = not isinstance(content, Instance)
    for slip in () if isinstance(content, Instance) else slips(instance):
        warnings.warn(slip, stacklevel=2)
    return instance


def _content(path: PathLike, subtasks: PathLike | None, hints: Hints) -> Instance | dict[str, Grid]:
    """A file is known by what it holds, and not by its name."""
    if subtasks is not None:
        return sources.grids_of_files(path, subtasks, hints)
    if Path(path).is_dir():
        files = sources.tables_in(path)
        return sources.grids_of_files(files["workers"], files["subtasks"], hints)
    with within(path):
        data = read_unpacked(located(path))
        if not data.startswith((sources.ZIP, sources.OLD_EXCEL)):
            if Path(path).suffix.lower() in (".csv", ".tsv") and b"{" not in data[:10]:
                raise InputError("is one table, and an instance needs two: the workers, then the subtasks")
            return parse_instance(parse_json(data))
    return sources.grids_of_workbook(path, data)


def _starting_at(instance: Instance, now: float | Moment | None, hints: Hints) -> Instance:
    if isinstance(now, Moment):
        with within("now"):
            if not instance.epoch:
                raise InputError("must be a number, as the instance's times are")
            zone = parse_zone(hints.timezone) if hints.timezone else None
            now = Calendar.at(instance.epoch, zone).minutes(now)
    return instance if now is None else instance.replace(now=now)


def _routed(instance: Instance, tables: dict[str, Any]) -> Instance:
    return instance.replace(metric="routed" if instance._axes else "table", **dict.fromkeys(TABLES) | tables)
