"""Tests what was read for sense. Where it makes none, a unit is in doubt."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice
from math import inf
from statistics import median

from mscta_opt.formats.content.units import doubt_unit
from mscta_opt.formats.tables.findings import Choice, Doubt, Findings
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.travel.matrix import Measured, unit_doubt
from mscta_opt.problem import travel
from mscta_opt.problem.day.shifts import shifts_of
from mscta_opt.problem.instance import Instance, index_of

SPEEDS = (0.5, 300)  # km/h, beyond which nobody travels to work
FARTHEST_KM = 500  # of a usual trip
MOST_PAIRS = 2000  # that are tried, in the search for one that is within reach
_UNITS = {"speed": ("km/h", "mph", "m/s", "m/h", "km/min"), "max_distance": ("km", "mi", "m")}


def doubt_nonsense(
    instance: Instance, tables: Sequence[Table], measured: Mapping[str, Measured], findings: Findings
) -> None:
    """For an instance in km and minutes. `tables` are its workers' and its subtasks', if it has any."""
    speeds = [60 * worker.speed for worker in instance.workers if worker.speed < inf]
    if tables and speeds and not SPEEDS[0] <= min(speeds) <= max(speeds) <= SPEEDS[1]:
        is_fast = max(speeds) > SPEEDS[1]
        reason = f"gives a speed of {(max if is_fast else min)(speeds):,.6g} km/h"
        doubt_unit(tables[0], "speed", reason, "m/h" if is_fast else "km/min", "km/h", "mph", "m/s")
    open_to_doubt = {field: own for field, own in measured.items() if not own.is_answered}
    trips = list(islice(_trips(instance), MOST_PAIRS))
    far, long = (median([own[at] for own in trips if own[0] or own[1]] or [0]) for at in (0, 1))
    is_timed = instance.travel_times is not None and far > 0 < long
    if is_timed and not SPEEDS[0] <= 60 * far / long <= SPEEDS[1]:
        is_fast = 60 * far / long > SPEEDS[1]
        reason = f"a usual trip is read as {far:,.4g} km in {long:,.4g} minutes"
        units = {"distance": ("m", "km", "mi") if is_fast else ("km", "mi", "m")}
        units["travel_time"] = ("h", "min", "s") if is_fast else ("s", "min", "h")
        for field in sorted(
            open_to_doubt, key=lambda own: (measured[own].has_unit, (own == "distance") != is_fast)
        )[:1]:
            findings.doubt(unit_doubt(measured[field], field, reason, *units[field]))
    elif far > FARTHEST_KM and "distance" in open_to_doubt and not measured["distance"].has_unit:
        reason = f"a usual trip is read as {far:,.4g} km"
        findings.doubt(unit_doubt(measured["distance"], "distance", reason, "m", "km", "mi"))
    elif trips and not can_anyone_reach(instance):
        _doubt_reach(tables, open_to_doubt, findings)


def ask_what_is_unsaid(
    instance: Instance, tables: Sequence[Table], has_cost: bool, findings: Findings
) -> None:
    """No column says these, and each has a default that often is not what a firm means."""
    workers, subtasks = tables

    def ask(table: str, reason: str, *choices: Choice) -> None:
        findings.doubt(Doubt(table, "", reason, choices, is_typed=len(choices) == 1, is_optional=True))

    def flag(field: str, yes: str, no: str) -> list[Choice]:
        return [Choice(label, "all_subtasks", {field: word}) for word, label in (("yes", yes), ("no", no))]

    travels = bool(index_of(instance).axes) or any(
        any(row.values()) for row in (instance.distances or {}).values()
    )
    if travels and instance.travel_times is None and "speed" not in workers.columns and instance.epoch:
        ask(
            "workers",
            "no column says how fast people travel",
            Choice("their speed", "all_workers", {"speed": "30 km/h"}),
        )
    if travels and not has_cost:
        label = (
            "what a km of travel costs"
            if instance.epoch or "lat" in workers.columns
            else "what a unit of distance costs"
        )
        ask(
            "settings", "nothing says what travel costs", Choice(label, "options", {"cost_per_distance": "1"})
        )
    if "whole" not in subtasks.columns and any(
        task.subtasks[1:] and not task.whole for task in instance.tasks
    ):
        choices = flag("whole", "a task is done whole, or not at all", "a task may be left half done")
        is_one_piece = any(subtask.depends_on for subtask in instance.subtasks)
        ask("subtasks", "some tasks have several subtasks", *choices[:: 1 if is_one_piece else -1])
    pairs = {pair for own in {t.skills for t in instance.subtasks} for pair in combinations(sorted(own), 2)}
    if "posts" not in subtasks.columns and any(
        own >= {*pair} for own in {w.skills for w in instance.workers} for pair in pairs
    ):
        choices = flag(
            "posts", "each skill of a job needs a person of its own", "one person may cover several skills"
        )
        is_by_heads = (
            subtasks.skill_columns
            and "skills" not in subtasks.columns
            and any(t.heads for t in instance.subtasks)
        )
        ask("subtasks", "somebody has two skills that one job needs", *choices[:: 1 if is_by_heads else -1])


def can_anyone_reach(instance: Instance) -> bool:
    """At any time of the day. A large instance is given the benefit of the doubt."""
    trips = enumerate(_trips(instance))
    return any(is_within or count >= 50 * MOST_PAIRS for count, (_, _, is_within) in trips)


def _trips(instance: Instance) -> Iterator[tuple[float, float, bool]]:
    """For each pair with a skill in common: its distance, its time, and whether they are within limits."""
    pairs = ((w, t) for t in instance.subtasks for w in instance.workers)
    for worker, subtask in islice(pairs, 500 * MOST_PAIRS):
        if worker.skills & subtask.skills and (far := instance.distance(worker.id, subtask.id)) < inf:
            long, shifts = travel.leg_time(instance, worker.id, None, subtask.id), shifts_of(worker)
            last = min(instance.task_of(subtask.id).arrival + subtask.wait, subtask.ends_by, shifts[-1].ends)
            is_paid = instance.cost_per_distance * far <= travel.cost_limit(instance, subtask)
            is_in_time = (
                shifts[0].begins + long <= last or shifts[0].begins > last
            )  # then no unit is to blame
            yield far, long, far <= worker.max_distance and is_paid and is_in_time


def _doubt_reach(tables: Sequence[Table], measured: Mapping[str, Measured], findings: Findings) -> None:
    reason = "nobody can reach any job in time and within its price, so its unit may be another"
    for field, own in measured.items():
        findings.doubt(
            unit_doubt(own, field, reason, *(("m", "km", "mi") if field == "distance" else ("s", "min")))
        )
    for table in () if measured else tables:
        fields = [
            field for field in ("x", "y", *_UNITS) if field in table.columns and field not in table.units
        ]
        for field in fields:
            doubt_unit(table, field, reason, *_UNITS.get(field, ("m", "km", "mi")))
