"""Tests the instance that was read for sense, and asks where it makes none or where no column says enough."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from math import inf
from statistics import median

import numpy as np

from mscta_opt.errors import quote, some
from mscta_opt.formats.content.units import ask_unit
from mscta_opt.formats.notation.calendar import DAY
from mscta_opt.formats.notation.words import NOTHING, loosely
from mscta_opt.formats.tables.findings import Choice, Findings, Question
from mscta_opt.formats.tables.headers import words_of
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.travel.matrix import Measured, unit_question
from mscta_opt.problem import travel
from mscta_opt.problem.entities import Subtask, Task, Worker, hours_of
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.pairs import MEASURES, places

SPEEDS = (0.5, 300)  # km/h, beyond which nobody travels to work
FARTHEST_KM = 500  # of a usual trip
SWAPPED_KM = 200  # a place this far off may have its latitude and longitude swapped
POLAR = (-60, 72)  # hardly anybody works beyond these latitudes
MOST_PAIRS = 2000  # that are tried
_UNITS = {"x": ("m", "km", "mi"), "y": ("m", "km", "mi"), "max_distance": ("km", "mi", "m")}


def ask_about_units(
    instance: Instance, tables: Sequence[Table], measured: Mapping[str, Measured], findings: Findings
) -> None:
    """For an instance in km and minutes. `tables` are its workers' and its subtasks', if it has any."""
    speeds = [60 * worker.speed for worker in instance.workers if worker.speed < inf]
    if tables and speeds and not SPEEDS[0] <= min(speeds) <= max(speeds) <= SPEEDS[1]:
        is_fast = max(speeds) > SPEEDS[1]
        reason = f"gives a speed of {(max if is_fast else min)(speeds):,.6g} km/h"
        ask_unit(tables[0], "speed", reason, "m/h" if is_fast else "km/min", "km/h", "mph", "m/s")
    trips = list(islice(_trips(instance), MOST_PAIRS))
    far, long = (median([trip[at] for trip in trips if trip[0] or trip[1]] or [0]) for at in (0, 1))
    is_out_of_reach = bool(trips) and len(trips) < MOST_PAIRS and not any(trip[2] for trip in trips)
    if "distance" in measured and not measured["distance"].has_unit:
        is_timed = instance.travel_times is not None and far > 0 < long
        is_in_miles = any(
            "mi" in unit.split("/") or unit == "mph"
            for t in tables
            for column_units in t.units.values()
            for unit in column_units
        )
        if (
            is_in_miles
            or is_out_of_reach
            or far > FARTHEST_KM
            or (is_timed and not SPEEDS[0] <= 60 * far / long <= SPEEDS[1])
        ):
            reason = f"has no unit, and a usual trip would be {far:,.4g} km"
            units = ("mi", "km", "m") if is_in_miles else ("m", "km", "mi")
            findings.add(unit_question(measured["distance"], "distance", reason, *units))
    for table in tables if is_out_of_reach and not measured else ():
        for field in (field for field in _UNITS if field in table.columns and field not in table.units):
            ask_unit(table, field, "has no unit, and in km nobody can reach any job", *_UNITS[field])


def ask_what_is_unsaid(instance: Instance, tables: Sequence[Table], has_cost: bool, has_rule: bool) -> None:
    """No column says these. Where the default would give a wrong plan, the question is not optional."""
    workers, subtasks = tables
    travels = any(trip[0] for trip in islice(_trips(instance), MOST_PAIRS)) or len(_places(instance)) > 1
    is_unsaid = workers.lines and NOTHING.issuperset(text.lower() for text in workers.texts("speed"))
    if travels and instance.travel_times is None and is_unsaid and _is_timed(instance):
        example = "30 km/h" if instance.epoch or "lat" in workers.columns else "1"
        reason = "there are places and times, and no column says how fast people travel"
        workers.ask_for_all(
            "speed", reason, ("no limit", "trips take no time"), example=(example, "their speed")
        )
    if travels and not has_cost:
        usual = Choice("the default", "options", {"cost_per_distance": "1"})
        example_cost = usual._replace(label="the cost of a km or unit")
        reason = "nothing says what travel costs"
        workers.findings.add(
            Question("settings", "", "settings", reason, [usual], example_cost, is_optional=True)
        )
    staged = [task for task in instance.tasks if task.subtasks[1:]]
    unpaid = [t.id for task in staged for t in task.subtasks if not t.budget and instance.aim == "profit"]
    cause = f"{some(unpaid)} is a stage that pays nothing" if unpaid else "some tasks have several subtasks"
    if "whole" not in subtasks.columns and not all(task.whole for task in staged):
        meanings = ("yes", "a task is done whole, or not at all"), ("no", "a task may be left half done")
        is_one_piece = unpaid or any(subtask.depends_on for subtask in instance.subtasks)
        reason = f"{cause}; may a task be left half done?"
        subtasks.ask_for_all("whole", reason, *meanings[:: 1 if is_one_piece else -1], is_optional=not unpaid)
    if unpaid and not has_rule:
        rules = {
            "none": "a stage may cost more than it pays",
            "pair": "nobody is sent where that costs more than it pays",
        }
        choices = [Choice(label, "options", {"budget_rule": rule}) for rule, label in rules.items()]
        reason = f"{cause}, so the budget rule would let nobody who costs anything do it"
        subtasks.findings.add(Question(subtasks.kind, "", subtasks.name, reason, choices))


def ask_about_slips(instance: Instance, tables: Sequence[Table]) -> None:
    """What is valid, but looks like a slip of the hand."""
    first: dict[str, Task] = {}
    for task in instance.tasks:
        if (same := first.setdefault(loosely(task.id), task)) is not task and (same.whole or task.whole):
            reason = (
                f"{quote(same.id)} and {quote(task.id)} are two tasks, so one may be done without the other"
            )
            tables[1].confirm("task", f"{task.id} is a task of its own", reason)
    _ask_about_people(instance, tables[0])
    has_no_effect = not (instance.worst_late_cost or any(subtask.late_cost for subtask in instance.subtasks))
    if has_no_effect and any(subtask.late_after < inf for subtask in instance.subtasks):
        tables[1].confirm("late_after", "lateness is free", "has no effect without a column `late_cost`")
    if "lat" not in index_of(instance).axes or not (instance.workers and instance.subtasks):
        return
    groups: list[Sequence[Worker | Subtask]] = [instance.workers, instance.subtasks]
    spots = [places("haversine", items) for items in groups]
    for table, items, points, others in zip(tables, groups, spots, reversed(spots), strict=True):
        centre = np.median(others, axis=0, keepdims=True)
        away, away_if_swapped = (
            MEASURES["haversine"](lat_lon, centre) for lat_lon in (points, points[:, ::-1])
        )
        polar = (points[:, 0] < POLAR[0]) | (points[:, 0] > POLAR[1])
        swapped = (np.abs(points[:, 1]) <= 90) & (
            polar | ((away > SWAPPED_KM) & (away > 5 * away_if_swapped))
        )
        is_nowhere = ~points.any(axis=1) & (away > SWAPPED_KM)
        for marked, slip in ((swapped, "lat and lon look swapped"), (is_nowhere, "the place is 0, 0")):
            if ids := [items[index].id for index in np.flatnonzero(marked).tolist()]:
                table.confirm("lat", f"{slip} for {', '.join(ids[:20])}", f"{slip} for {some(ids)}")


def _ask_about_people(instance: Instance, table: Table) -> None:
    first: dict[str, str] = {}
    for worker in instance.workers:
        name = quote(worker.id)
        if (same := first.setdefault(loosely(worker.id), worker.id)) != worker.id:
            table.confirm("id", f"{worker.id} is not {same}", f"{quote(same)} and {name} would be two people")
        if worker.arrival == worker.leaves:
            reason = f"the shift of {name} ends as it starts; a whole day from 07:00 ends at 31:00"
            table.confirm("", f"{worker.id} has no time", reason)
    words = set(words_of(table.columns["max_work"].text)) if "max_work" in table.columns else set()
    has_several = any(
        worker.shifts and worker.shifts[-1][0] - worker.shifts[0][0] > DAY / 2 for worker in instance.workers
    )
    if words & {"week", "weekly", "month"} or (has_several and words & {"day", "daily", "shift"}):
        reason = "would hold for the whole plan, since mscta has no limit on each day's or week's work"
        table.confirm("max_work", "the limit on work is for the whole plan", reason)


def _places(instance: Instance) -> set[tuple[float, ...]]:
    axes = index_of(instance).axes
    return {
        tuple(getattr(item, axis) for axis in axes)
        for items in (instance.workers, instance.subtasks)
        for item in items
    }


def _is_timed(instance: Instance) -> bool:
    if instance.epoch or any(lag.max < inf for lag in instance.lags):
        return True
    return any(worker.leaves < inf or worker.shifts for worker in instance.workers) or any(
        min(t.wait, t.ends_by, t.late_after) < inf or t.windows for t in instance.subtasks
    )


def _trips(instance: Instance) -> Iterator[tuple[float, float, bool]]:
    """For each pair with a skill in common: its distance, its time, and whether they are within limits."""
    pairs = ((w, t) for t in instance.subtasks for w in instance.workers)
    for worker, subtask in islice(pairs, 500 * MOST_PAIRS):
        if worker.skills & subtask.skills and (far := instance.distance(worker.id, subtask.id)) < inf:
            long, hours = travel.leg_time(instance, worker.id, None, subtask.id), hours_of(worker)
            begins, ends = hours[0][0], hours[-1][1]
            last = min(instance.task_of(subtask.id).arrival + subtask.wait, subtask.ends_by, ends)
            is_paid = instance.cost_per_distance * far <= travel.cost_limit(instance, subtask)
            is_in_time = begins + long <= last or begins > last  # or no unit is to blame
            yield far, long, far <= worker.max_distance and is_paid and is_in_time
