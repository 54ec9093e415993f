"""`write_schedule`: a workbook, a table, a map or a page."""

import json
from pathlib import Path

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.plans import HANDOUT_FORMAT, coordinates, feature, remarks
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.formats.tables.sources import write_sheets
from mscta_opt.formats.tables.writer import Sheet
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.schedule import Schedule
from mscta_opt.problem.schedule_checker import check_schedule
from mscta_opt.reporting.days.records import Record, Records

SUFFIXES = (".xlsx", ".html", ".csv", ".tsv", ".geojson")


def write_schedule(instance: Instance, schedule: Schedule, path: PathLike) -> None:
    """Write each person's day as .xlsx, .html, .csv, .tsv or .geojson. The schedule must pass the checker."""
    check_handout(instance, path)
    if not isinstance(schedule, Schedule):
        raise InputError(f"write_schedule takes a Schedule, not {quote(schedule)}")
    for violation in check_schedule(instance, schedule).violations:
        raise InputError(f"the schedule is not valid: {violation.message}")
    records, suffix = Records(instance, schedule), Path(path).suffix.lower()
    if suffix == ".html":
        from mscta_opt.reporting.days.page import page

        with within(path):
            write_text(path, page(records))
    elif suffix == ".geojson":
        with within(path):
            write_text(path, json.dumps(_map(records), ensure_ascii=False) + "\n")
    elif suffix == ".xlsx":
        tables = {"people": records.visits, "jobs": records.jobs, "left out": records.left_out}
        summary: Sheet = [["format", HANDOUT_FORMAT], *records.summary.items()]
        sheets = {name: _sheet(table) for name, table in tables.items()} | {"summary": summary}
        write_sheets(sheets | remarks(instance, schedule), [path])
    else:
        write_sheets(
            {"people": _sheet([visit | {"format": HANDOUT_FORMAT} for visit in records.visits])}, [path]
        )


def check_handout(instance: Instance, path: PathLike) -> None:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError(f"{path}: name it {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}")
    if suffix == ".geojson" and not instance._axes:
        raise InputError(f"{path}: a map needs places, and the instance has only distances")


def _sheet(records: list[Record]) -> Sheet:
    return [
        list(records[0]) if records else ["worker", "subtask", "start"],
        *(list(record.values()) for record in records),
    ]


def _map(records: Records) -> Record:
    """A route is straight lines, whatever roads it takes."""
    homes, sites = coordinates(records.instance)
    features = []
    for worker in records.instance.workers:
        if route := records.schedule.routes.get(worker.id):
            line = [homes[worker.id], *map(sites.__getitem__, route), *[homes[worker.id]] * worker.returns]
            features.append(feature("route", "LineString", line, {"worker": worker.id, "subtasks": route}))
    for is_done, jobs in ((True, records.jobs), (False, records.left_out)):
        features += (
            feature("subtask", "Point", sites[job["subtask"]], job | {"done": is_done}) for job in jobs
        )
    features += (feature("worker", "Point", home, {"worker": id}) for id, home in homes.items())
    return {"type": "FeatureCollection", "format": HANDOUT_FORMAT, "features": features}
