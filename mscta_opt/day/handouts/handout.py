"""`write_schedule`: a workbook, a table, a map or a page."""

import json
from pathlib import Path

from mscta_opt.day.formats.times import time_cell
from mscta_opt.day.handouts.folder import files_for, pages_in
from mscta_opt.day.handouts.records import Record, Records
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.plans import (
    AS_ISSUED,
    HANDOUT_FORMAT,
    HANDOUT_SUFFIXES,
    WAIVED,
    coordinates,
    crews_as_issued,
    feature,
    in_cells,
    is_folder,
    remarks,
)
from mscta_opt.formats.syntax.cells import Sheet
from mscta_opt.formats.syntax.files import PathLike, encoded, make_folder, write_text, write_together
from mscta_opt.formats.tables.saving import write_sheets
from mscta_opt.problem.instance import Instance, index_of


def write_schedule(instance: Instance, schedule: Schedule, path: PathLike) -> None:
    """Write a day's schedule as a handout for the people who carry it out.

    `read_plan` takes a workbook or a table back, even after it is edited. To store a schedule as JSON, use
    `write`.

    Args:
        instance: The day that was planned.
        schedule: Its `Schedule`, which must pass the checker. A status and a bound that were read from a
            file, or were found for another instance, are not repeated.
        path: Where to write. The name decides the form.

            - `.html` is the dispatcher's page, with a Gantt chart, a map and the money.
            - `.xlsx` has sheets for the people, the jobs, the jobs left out, and a summary.
            - `.csv` and `.tsv` have a row for each person's jobs, breaks and trips home.
            - `.geojson` has the routes and places, for a mapping program.
            - A folder, which exists or whose name ends in a slash, gets a page for each person, with no money
              on it. Someone who has a page there from an earlier plan, and now has no work, is told so.

            A subtask's `private` text is only on the dispatcher's page and in a workbook's sheets of jobs.

    Raises:
        InputError: The schedule is not valid, the name is none of these, a map is asked for and the instance
            has no places, or a file cannot be written.

    Example:
        >>> import os
        >>> from mscta_opt import read, schedule, write_schedule
        >>> day = read("example:day")
        >>> write_schedule(day, schedule(day, "greedy"), "people/")
        >>> sorted(os.listdir("people"))
        ['day-ann.html', 'day-bo.html', 'day-cem.html']
    """
    check_handout(instance, path)
    if not isinstance(schedule, Schedule):
        raise InputError(f"write_schedule takes a Schedule, not {quote(schedule)}")
    records, suffix = Records(instance, schedule), Path(path).suffix.lower()
    for violation in records.judgement.verdict.violations:
        raise InputError(f"the schedule is not valid: {violation.message}")
    if is_folder(path) or suffix == ".html":
        _write_pages(records, path)
    elif suffix == ".geojson":
        with within(path):
            write_text(path, json.dumps(_map(records), ensure_ascii=False) + "\n")
    elif suffix == ".xlsx":
        tables = {"people": records.visits, "jobs": records.jobs, "left out": records.left_out}
        sheets = {
            name: _sheet(in_cells(instance, records.with_text(table, private=name != "people")))
            for name, table in tables.items()
        }
        sheets["people"] = _with_waivers(sheets["people"], schedule)
        summary: Sheet = [["format", HANDOUT_FORMAT], *in_cells(instance, [records.summary])[0].items()]
        sheets |= {"summary": summary} | remarks(instance, schedule.warnings)
        write_sheets(sheets | {AS_ISSUED: _as_issued(instance, schedule)}, [path])
    else:
        visits = in_cells(instance, records.with_text(records.visits, private=False))
        visits = [visit | {"format": HANDOUT_FORMAT} for visit in visits]
        write_sheets({"people": _with_waivers(_sheet(visits), schedule)}, [path])


def check_handout(instance: Instance, path: PathLike) -> None:
    if (suffix := Path(path).suffix.lower()) not in HANDOUT_SUFFIXES and not is_folder(path):
        *others, last = HANDOUT_SUFFIXES
        raise InputError(f"{path}: name it {', '.join(others)} or {last}, or name a folder")
    if suffix == ".geojson" and not index_of(instance).axes:
        raise InputError(f"{path}: a map needs places, and the instance has only distances")


def _write_pages(records: Records, path: PathLike) -> None:
    from mscta_opt.day.handouts.page import Pages

    if not is_folder(path):
        page = Pages(records).dispatchers()
        with within(path):
            write_text(path, page)
        return
    with within(path):
        make_folder(path)
    earlier = pages_in(Path(path))
    pages = Pages(records, earlier.values())
    files = {
        file: encoded(pages.personal(id)) for file, id in files_for(pages.people, Path(path), earlier).items()
    }
    write_together(files)  # the crew must not get some pages of the new plan and some of the old


def _sheet(records: list[Record]) -> Sheet:
    return [
        list(records[0]) if records else ["worker", "subtask", "start"],
        *(list(record.values()) for record in records),
    ]


def _as_issued(instance: Instance, schedule: Schedule) -> Sheet:
    header, *rows = crews_as_issued(instance, schedule.teams)
    spans = ((start := schedule.starts[id], start + instance.subtask(id).duration) for id in schedule.teams)
    timed = ([*row, *(time_cell(instance, t) for t in span)] for row, span in zip(rows, spans, strict=True))
    return [[*header, "start", "end"], *timed]


def _with_waivers(sheet: Sheet, schedule: Schedule) -> Sheet:
    """In the header, where no deleted row takes them along."""
    if not (waivers := schedule.details.get("waived")):
        return sheet
    return [[*sheet[0], WAIVED + json.dumps(waivers)], *([*row, ""] for row in sheet[1:])]


def _map(records: Records) -> Record:
    """A route is straight lines, whatever roads it takes."""
    homes, sites = coordinates(records.instance)
    features = []
    for worker in records.instance.workers:
        if route := records.schedule.routes.get(worker.id):
            stops = (stop for stop in records.stops if stop.worker == worker.id and stop.kind != "break")
            line = [
                homes[worker.id],
                *(sites[stop.subtask] if stop.subtask else homes[worker.id] for stop in stops),
            ]
            features.append(feature("route", "LineString", line, {"worker": worker.id, "subtasks": route}))
    for is_done, jobs in ((True, records.jobs), (False, records.left_out)):
        features += (
            feature("subtask", "Point", sites[job["subtask"]], job | {"done": is_done})
            for job in records.with_text(jobs, private=False)
        )
    features += (feature("worker", "Point", home, {"worker": id}) for id, home in homes.items())
    return {"type": "FeatureCollection", "format": HANDOUT_FORMAT, "features": features}
