"""A plan for the people who carry it out: as a table, a workbook or a map."""

import json
import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, Note, within
from mscta_opt.formats.content.writer import titled
from mscta_opt.formats.id_cells import IdCells
from mscta_opt.formats.notation.calendar import Calendar
from mscta_opt.formats.syntax.cells import Amount, Sheet
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.formats.tables import columns
from mscta_opt.formats.tables.columns import IGNORE, NOTE
from mscta_opt.formats.tables.headers import Vocabulary
from mscta_opt.formats.tables.hints import key_of
from mscta_opt.formats.tables.saving import write_sheets
from mscta_opt.problem import travel
from mscta_opt.problem.checker import checked_teams
from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.provenance import as_known
from mscta_opt.problem.reading import Reading
from mscta_opt.problem.result import Result, Teams
from mscta_opt.problem.support import screen

PLAN_FORMAT, HANDOUT_FORMAT = "mscta-plan/1", "mscta-handout/1"
HOME, BREAK = "(home)", "(break)"  # in a handout, the rows that are no subtask
WAIVED = "waived: "  # a header that says which demands planning again has dropped
AS_ISSUED = "(as issued)"  # a hidden sheet, which tells an edited cell from one that is only out of date
PLAN = Vocabulary("plan", columns.PLAN)
OUR_TITLES = (
    "task set_out with distance cost budget priority profit reason why status skills arrival done kind"
)
PLAN_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson")
HANDOUT_SUFFIXES = (".xlsx", ".html", ".csv", ".tsv", ".geojson")

Record = dict[str, Any]


def write_plan(instance: Instance, plan: Result | Mapping[str, Iterable[str]], path: PathLike) -> None:
    """Write the plan of one batch for the people who carry it out, to say who goes where.

    `read_plan` takes a table or a workbook back. To store a result with its bound, use `write`, and to hand
    out a whole day, use `write_schedule`.

    Args:
        instance: The batch that was planned.
        plan: A `Result`, or a mapping from subtask id to worker ids. It must pass the checker.
        path: The file to write, whose suffix decides the form. `.csv` and `.tsv` give a row for each worker
            who is sent. `.xlsx` adds sheets for the subtasks and the totals. `.geojson` gives the trips and
            places for a mapping program. The rows of the workers hold none of a subtask's `private` text.

    Raises:
        InputError: The plan is not valid, the suffix is not one of these, a map is asked for and the instance
            has no places, or the file cannot be written.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import read, write_plan
        >>> write_plan(read("example:stranded"), {"lunch": ["ann"]}, "plan.csv")
        >>> [line.split(",")[:4] for line in Path("plan.csv").read_text().splitlines()]
        [['worker', 'subtask', 'task', 'skills'], ['ann', 'lunch', 'canteen', 'cook']]
    """
    check_plan_output(instance, path)
    screen(instance, "solve", "a plan for one batch")
    teams, suffix = checked_teams(instance, plan), Path(path).suffix.lower()
    plan = as_known(instance, plan) if isinstance(plan, Result) else plan
    notes, all_text = notes_of(instance, private=False), notes_of(instance, private=True)
    trips = [trip | notes(trip["subtask"]) for trip in _trips(instance, teams)]
    text_of_a_job = notes if suffix == ".geojson" else all_text  # a map is passed round
    subtasks = [subtask | text_of_a_job(subtask["subtask"]) for subtask in _subtasks(instance, teams)]
    if suffix == ".geojson":
        with within(path):
            write_text(path, json.dumps(_map(instance, trips, subtasks), ensure_ascii=False) + "\n")
        return
    trips, subtasks = in_cells(instance, trips), in_cells(instance, subtasks)
    header = ["worker", "subtask", "task", "skills", titled(instance, "distance", "km")]
    header += [
        titled(instance, "travel_time", "min"),
        "arrival" if instance.epoch else titled(instance, "arrival", "min"),
    ]
    rows = (list(trip.values()) for trip in trips)
    sheets: dict[str, Sheet] = {
        "plan": [
            [*header, "cost", "format", *notes(None)],
            *([*row[:8], PLAN_FORMAT, *row[8:]] for row in rows),
        ]
    }
    if suffix == ".xlsx":
        header = ["subtask", "task", "status", "team", "budget", "cost", "profit", *all_text(None)]
        sheets["subtasks"] = [header, *(list(subtask.values()) for subtask in subtasks)]
        claims = [[name, getattr(plan, name, None)] for name in ("method", "status", "bound", "gap")]
        profit = math.fsum(subtask["profit"] for subtask in subtasks)
        sheets["summary"] = [["format", PLAN_FORMAT], ["profit", profit], *claims]
        if instance.aim == "priority":  # its budgets are made up
            sheets["subtasks"] = [[*line[:4], line[5], *line[7:]] for line in sheets["subtasks"]]
            totals: Sheet = [
                ["jobs done", len(teams)],
                ["cost", math.fsum(subtask["cost"] for subtask in subtasks)],
            ]
            sheets["summary"] = [["format", PLAN_FORMAT], *totals, *claims[:2]]
        sheets |= remarks(instance, getattr(plan, "warnings", ()))
        sheets[AS_ISSUED] = crews_as_issued(instance, teams)
    write_sheets(sheets, [path])


def id_cells(instance: Instance) -> tuple[IdCells, IdCells]:
    """For the workers, and for the subtasks."""
    index = index_of(instance)
    is_home_needed = any(worker.returns for worker in instance.workers)
    reserved = [HOME] * is_home_needed + [BREAK] * any(worker.breaks for worker in instance.workers)
    return IdCells(index.workers), IdCells(index.subtasks, reserved)


def notes_of(instance: Instance, private: bool = False) -> Callable[[str | None], Record]:
    """A subtask's text, in the same columns for all: the crew's notes, and with `private` the rest too.

    A title that could be taken for one of ours is marked.
    """

    def texts(subtask: Subtask) -> dict[str, str]:
        return {**(subtask.notes or {}), **((subtask.private or {}) if private else {})}

    def column(title: str) -> str:
        is_ours = PLAN.heading(0, title) or key_of(title.partition("(")[0]) in map(key_of, OUR_TITLES.split())
        return f"{NOTE}: {title}" if is_ours else title

    titles = {title: "" for subtask in instance.subtasks for title in texts(subtask)}
    titles = {title: column(title) for title in titles}

    def notes(id: str | None) -> Record:
        written = texts(instance.subtask(id)) if id else {}
        return {titles[title]: written.get(title, "") for title in titles}

    return notes


def in_cells(instance: Instance, records: list[Record]) -> list[Record]:
    """The records, with their workers and subtasks as a table holds them, and their money marked."""
    ids = dict(zip(("worker", "subtask"), id_cells(instance), strict=True))

    def cell(record: Record, key: str) -> Any:
        if key in ids:
            return ids[key].cell(record[key]) if record[key] else BREAK if record["end"] is not None else HOME
        return Amount(record[key]) if key in ("cost", "budget", "profit") else record[key]

    return [{key: cell(record, key) for key in record} for record in records]


def remarks(instance: Instance, plan_warnings: Iterable[str]) -> dict[str, Sheet]:
    """The sheets that say what we warned of, and how we read the tables."""
    reading = instance.reading or Reading()
    said = dict.fromkeys((*reading.warnings, *plan_warnings))
    columns_read = (
        column._replace(sample="") if column.taken_for == IGNORE else column for column in reading.columns
    )
    sheets: dict[str, Sheet] = {
        "warnings": [["warning"], *([text] for text in said)],
        "as read": [["table", "column", "taken for", "unit", "sample"], *columns_read],
    }
    return {title: sheet for title, sheet in sheets.items() if len(sheet) > 1}


def crews_as_issued(instance: Instance, teams: Teams) -> Sheet:
    workers, subtasks = id_cells(instance)
    return [["subtask", "crew"], *([subtasks.cell(id), workers.joined(team)] for id, team in teams.items())]


def is_folder(path: PathLike) -> bool:
    return str(path).endswith(("/", os.sep)) or (
        os.path.isdir(path) and Path(path).suffix.lower() not in HANDOUT_SUFFIXES
    )


def check_plan_output(instance: Instance, path: PathLike) -> None:
    if Path(path).suffix.lower() not in PLAN_SUFFIXES:
        raise InputError(f"{path}: name the plan .csv, .tsv, .xlsx or .geojson")
    if Path(path).suffix.lower() == ".geojson" and not index_of(instance).axes:
        raise InputError(f"{path}: a map needs places, and the instance has only distances")


def _trips(instance: Instance, teams: Teams) -> Iterator[Record]:
    calendar = Calendar.at(instance) if instance.epoch else None
    for subtask in instance.subtasks:
        for worker in map(instance.worker, teams.get(subtask.id, ())):
            distance = instance.distance(worker.id, subtask.id)
            arrival = instance.now + (trip := travel.leg_time(instance, worker.id, None, subtask.id))
            yield {
                "worker": worker.id,
                "subtask": subtask.id,
                "task": instance.task_of(subtask.id).id,
                "skills": "; ".join(sorted(worker.skills & subtask.skills)),
                "distance": distance,
                "travel_time": trip,
                "arrival": calendar.spell(arrival) if calendar else arrival,
                "cost": travel.pair_cost(instance, worker.id, subtask.id),
            }


def _subtasks(instance: Instance, teams: Teams) -> Iterator[Record]:
    workers, _ = id_cells(instance)
    for subtask in instance.subtasks:
        team = teams.get(subtask.id, [])
        cost = travel.team_cost(instance, subtask.id, team)
        yield {
            "subtask": subtask.id,
            "task": instance.task_of(subtask.id).id,
            "status": "completed" if team else "unfinished",
            "team": workers.joined(team),
            "budget": subtask.budget,
            "cost": cost,
            "profit": subtask.budget - cost if team else 0.0,
        }


def coordinates(instance: Instance) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
    """Of the workers and of the subtasks, in GeoJSON's order."""
    if "lat" not in index_of(instance).axes:
        warnings.warn(
            "GeoJSON is meant for longitudes and latitudes; x and y are written as they are", Note, 4
        )
    axes = ("lon", "lat") if "lat" in index_of(instance).axes else ("x", "y")
    homes = {worker.id: [getattr(worker, axis) for axis in axes] for worker in instance.workers}
    return homes, {subtask.id: [getattr(subtask, axis) for axis in axes] for subtask in instance.subtasks}


def feature(kind: str, shape: str, coordinates: list[Any], properties: Record) -> Record:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _map(instance: Instance, trips: list[Record], subtasks: list[Record]) -> Record:
    """A trip is a straight line, whatever road it takes."""
    homes, sites = coordinates(instance)
    posts = {trip["worker"]: trip["subtask"] for trip in trips}
    features = [feature("trip", "LineString", [homes[t["worker"]], sites[t["subtask"]]], t) for t in trips]
    features += [feature("subtask", "Point", sites[subtask["subtask"]], subtask) for subtask in subtasks]
    features += [
        feature("worker", "Point", homes[id], {"worker": id, "subtask": posts.get(id)}) for id in homes
    ]
    return {"type": "FeatureCollection", "format": PLAN_FORMAT, "features": features}
