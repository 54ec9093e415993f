"""A plan for the people who carry it out: as a table, a workbook or a map."""

import json
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, Note, within
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.formats.tables.calendar import Calendar
from mscta_opt.formats.tables.sources import write_sheets
from mscta_opt.formats.tables.writer import Sheet, titled
from mscta_opt.problem.checker import checked_teams
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import Reading
from mscta_opt.problem.result import Result, Teams

PLAN_FORMAT, HANDOUT_FORMAT = "mscta-plan/1", "mscta-handout/1"
HOME = "(home)"  # in a handout, where the last trip goes
PLAN_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson")

Record = dict[str, Any]


def write_plan(instance: Instance, plan: Result | Mapping[str, Iterable[str]], path: PathLike) -> None:
    """Write who goes where as .csv, .tsv, .xlsx or .geojson. The plan must pass the checker."""
    check_plan_output(instance, path)
    teams, suffix = checked_teams(instance, plan), Path(path).suffix.lower()
    trips, subtasks = list(_trips(instance, teams)), list(_subtasks(instance, teams))
    if suffix == ".geojson":
        with within(path):
            write_text(path, json.dumps(_map(instance, trips, subtasks), ensure_ascii=False) + "\n")
        return
    header = ["worker", "subtask", "task", "skills", titled(instance, "distance", "km")]
    header += [
        titled(instance, "travel_time", "min"),
        "arrival" if instance.epoch else titled(instance, "arrival", "min"),
    ]
    sheets: dict[str, Sheet] = {
        "plan": [[*header, "cost", "format"], *([*t.values(), PLAN_FORMAT] for t in trips)]
    }
    if suffix == ".xlsx":
        header = ["subtask", "task", "status", "team", "budget", "cost", "profit"]
        sheets["subtasks"] = [header, *(list(subtask.values()) for subtask in subtasks)]
        claims = [[name, getattr(plan, name, None)] for name in ("method", "status", "bound", "gap")]
        profit = math.fsum(subtask["profit"] for subtask in subtasks)
        sheets["summary"] = [["format", PLAN_FORMAT], ["profit", profit], *claims]
        if instance.aim == "priority":  # its budgets are made up
            sheets["subtasks"] = [[*line[:4], line[5]] for line in sheets["subtasks"]]
            totals: Sheet = [
                ["jobs done", len(teams)],
                ["cost", math.fsum(subtask["cost"] for subtask in subtasks)],
            ]
            sheets["summary"] = [["format", PLAN_FORMAT], *totals, *claims[:2]]
        sheets |= remarks(instance, plan)
    write_sheets(sheets, [path])


def remarks(instance: Instance, plan: object) -> dict[str, Sheet]:
    """The sheets that tell a workbook's reader what we warned of, and how we read the tables."""
    reading = instance.reading or Reading()
    said = dict.fromkeys((*reading.warnings, *getattr(plan, "warnings", ())))
    sheets: dict[str, Sheet] = {
        "warnings": [["warning"], *([text] for text in said)],
        "as read": [["table", "column", "taken for", "unit", "sample"], *reading.columns],
    }
    return {title: sheet for title, sheet in sheets.items() if len(sheet) > 1}


def check_plan_output(instance: Instance, path: PathLike) -> None:
    if Path(path).suffix.lower() not in PLAN_SUFFIXES:
        raise InputError(f"{path}: name the plan .csv, .tsv, .xlsx or .geojson")
    if Path(path).suffix.lower() == ".geojson" and not instance._axes:
        raise InputError(f"{path}: a map needs places, and the instance has only distances")


def _trips(instance: Instance, teams: Teams) -> Iterator[Record]:
    calendar = Calendar.at(instance.epoch) if instance.epoch else None
    for subtask in instance.subtasks:
        for worker in map(instance.worker, teams.get(subtask.id, ())):
            distance = instance.distance(worker.id, subtask.id)
            arrival = instance.now + (trip := instance._travel_time(worker.id, None, subtask.id))
            yield {
                "worker": worker.id,
                "subtask": subtask.id,
                "task": instance.task_of(subtask.id).id,
                "skills": "; ".join(sorted(worker.skills & subtask.skills)),
                "distance": distance,
                "travel_time": trip,
                "arrival": calendar.spell(arrival) if calendar else arrival,
                "cost": instance._cost(worker.id, subtask.id, distance),
            }


def _subtasks(instance: Instance, teams: Teams) -> Iterator[Record]:
    for subtask in instance.subtasks:
        team = teams.get(subtask.id, [])
        cost = instance._team_cost(subtask.id, team)
        yield {
            "subtask": subtask.id,
            "task": instance.task_of(subtask.id).id,
            "status": "completed" if team else "unfinished",
            "team": "; ".join(team),
            "budget": subtask.budget,
            "cost": cost,
            "profit": subtask.budget - cost if team else 0.0,
        }


def coordinates(instance: Instance) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
    """Of the workers and of the subtasks, in GeoJSON's order."""
    if "lat" not in instance._axes:
        warnings.warn(
            "GeoJSON is meant for longitudes and latitudes; x and y are written as they are", Note, 4
        )
    axes = ("lon", "lat") if "lat" in instance._axes else ("x", "y")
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
