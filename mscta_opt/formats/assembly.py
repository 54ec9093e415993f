"""Puts an instance together from tables, matrices and roads, and notes how they were understood."""

import re
from collections.abc import Mapping
from pathlib import Path

from mscta_opt.errors import InputError, Note, listening, warn, within
from mscta_opt.formats.documents import parse_instance
from mscta_opt.formats.storage import located
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.grid import Grid, Hints, text_of
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.formats.tables import matrix, sources
from mscta_opt.formats.tables.headers import check_corrections
from mscta_opt.formats.tables.moments import Moment
from mscta_opt.formats.tables.reader import Parsed, parse_tables
from mscta_opt.formats.tables.routes import routed, without_travel
from mscta_opt.formats.tables.slips import slips
from mscta_opt.formats.tables.timetable import parse_now
from mscta_opt.formats.tables.writer import has_units
from mscta_opt.formats.times import in_its_time
from mscta_opt.formats.workbooks import is_workbook
from mscta_opt.problem.instance import Instance, with_reading
from mscta_opt.problem.reading import Reading, Understood, Wording

_OF_TRAVEL = re.compile(
    r"speed|distance|address|street|city|town|post|zip|location|place|site|coord|gps|lat(?!e)|lon"
)


def assembled(
    path: PathLike,
    subtasks: PathLike | None,
    roads: PathLike | None,
    distances: PathLike | None,
    travel_times: PathLike | None,
    now: float | str | None,
    cost_per_distance: float | None,
    budget_rule: str | None,
    hints: Hints,
) -> Instance:
    if roads is not None and distances is not None:
        raise InputError("give roads or distances, not both")
    start = parse_now(now, hints)
    with listening() as heard:
        content = _content(path, subtasks, hints)
        grids = {} if isinstance(content, Instance) else content
        matrices: dict[str, Grid | PathLike | None] = {"distances": distances, "travel_times": travel_times}
        own: dict[str, Grid | PathLike] = {
            **(sources.tables_in(path) if subtasks is None and Path(path).is_dir() else {}),
            **grids,
        }
        if roads is None and distances is None:
            matrices = {kind: given or own.get(kind) for kind, given in matrices.items()}
        if not any(matrices.values()):
            _check_corrections(hints, list(grids.values()))
        if isinstance(content, Instance):
            parsed = Parsed(_starting_at(content, start, hints), [], has_units(content), has_cost=True)
        else:
            parsed = parse_tables(content, start, hints)
        instance, understood = _with_travel(parsed, matrices, roads, hints, list(grids.values()))
        if grids and instance.metric == "table" and roads is None and not any(matrices.values()):
            if any(_OF_TRAVEL.search(f"{c.column} {c.taken_for}".lower()) and c.sample for c in understood):
                raise InputError(
                    f"{path}: there are no places; add lat and lon, or x and y, or give --distances"
                )
            instance = without_travel(instance)
        if cost_per_distance is not None:
            instance = instance.replace(cost_per_distance=cost_per_distance)
        elif not parsed.has_cost:
            if any(column.taken_for == "cost_per_distance" for column in understood):
                warn(
                    f"{path}: cost_per_distance is empty, so it is 1; fill it in, or give --cost-per-distance"
                )
            unit = "per km" if parsed.has_units else ""
            understood.append(Understood("settings", "(none)", "cost_per_distance", unit, "1"))
        if budget_rule is not None:
            instance = instance.replace(budget_rule=budget_rule)
        for slip in slips(instance) if grids else ():
            warn(slip)
    return with_reading(instance, Reading(tuple(understood), tuple(heard))) if grids else instance


def _with_travel(
    parsed: Parsed,
    matrices: Mapping[str, Grid | PathLike | None],
    roads: PathLike | None,
    hints: Hints,
    tables: list[Grid],
) -> tuple[Instance, list[Understood]]:
    instance, understood = parsed.instance, list(parsed.columns)
    grids = {
        kind: given
        if isinstance(given, Grid)
        else sources.read_grid(given, hints, lambda line: matrix.header_fit(line, instance))
        for kind, given in matrices.items()
        if given is not None
    }
    if grids:  # else `read` has done so
        _check_corrections(hints, [*tables, *grids.values()])
    legs: dict[str, matrix.Legs] = {}
    for kind, grid in grids.items():
        routes = matrix.parse_routes(grid, instance, hints, parsed.has_units, kind == "travel_times")
        if routes.is_in_km_unsaid:
            is_doubtful = Wording.of("", False, understood).length_unit == "mi"
            note = f"{grid.name} is read in km; a header such as 'distance (mi)' sets a unit"
            warn(note, UserWarning if is_doubtful else Note)
        for field in legs.keys() & routes.legs.keys():
            raise InputError(f"{grid.name}: gives the {field} a second time; keep one")
        legs |= routes.legs
        understood += routes.columns
    if roads is not None:
        from mscta_opt.formats.roads.graphml import parse_network
        from mscta_opt.formats.roads.routing import road_distances

        with within(roads):
            legs["distance"] = road_distances(instance, parse_network(read_unpacked(roads)))
    if legs:
        instance = routed(instance, legs.get("distance"), legs.get("travel_time"))
    return instance, understood


def _check_corrections(hints: Hints, grids: list[Grid]) -> None:
    heads = (line for grid in grids for line in grid.lines[:HEAD_LINES]) if hints.columns else ()
    check_corrections(hints.columns, [text_of(cell) for line in heads for cell in line.cells if cell != ""])


def _content(path: PathLike, subtasks: PathLike | None, hints: Hints) -> Instance | dict[str, Grid]:
    """A file is known by what it holds, and not by its name."""
    if subtasks is not None:
        return sources.grids_of_files(path, subtasks, hints)
    if Path(path).is_dir():
        files = sources.tables_in(path)
        grids = sources.grids_of_files(files["workers"], files["subtasks"], hints)
        if "settings" in files:
            grids["settings"] = sources.read_grid(files["settings"], hints, lambda line: len(line.cells) > 1)
        return grids
    with within(path):
        data = read_unpacked(located(path))
        if not is_workbook(data):
            if Path(path).suffix.lower() in (".csv", ".tsv") and b"{" not in data[:10]:
                raise InputError("is one table, and an instance needs two: the workers, then the subtasks")
            return parse_instance(parse_json(data))
    return sources.grids_of_workbook(path, data, hints)


def _starting_at(instance: Instance, now: float | Moment | None, hints: Hints) -> Instance:
    return instance if now is None else instance.replace(now=in_its_time(instance, now, hints, "now"))
