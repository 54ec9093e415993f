"""Names the cells of a handout that no longer say what its plan does.

A plan is who does what, and from when. Every other cell follows from those, so an edit to it is not read.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from mscta_opt.errors import InputError, plain, warn
from mscta_opt.formats.notation.calendar import Calendar
from mscta_opt.formats.notation.moments import Moment, parse_moment
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.plans import BREAK, HOME, id_cells, notes_of
from mscta_opt.formats.syntax.grid import Cell, text_of
from mscta_opt.formats.tables import values
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem.day.checker import judge_schedule
from mscta_opt.problem.day.itinerary import Stop, itinerary
from mscta_opt.problem.day.past import Past
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.schedule import Schedule


def minutes_in(instance: Instance, table: Table, field: str) -> Iterator[float | None]:
    calendar = Calendar.at(instance) if instance.epoch else None
    for position, value in enumerate(values.times(table, field)):
        try:
            if value is not None and isinstance(value, Moment) != bool(calendar):
                raise InputError(f"must be {'a time such as 08:30' if calendar else 'a number'}")
            yield calendar.minutes(value) if calendar and isinstance(value, Moment) else value  # type: ignore[misc]
        except InputError as error:
            table.fault(position, field, str(error))
            yield None


def warn_of_unread_edits(table: Table, day: Schedule, past: Past) -> None:
    if (case := judge_schedule(past.instance, day, past).case) is None:
        return
    instance, (workers, subtasks), notes = past.instance, id_cells(past.instance), notes_of(past.instance)
    stops, teams = defaultdict(list), day.teams
    for stop in itinerary(case):
        stops[stop.worker, stop.subtask or (HOME if stop.kind == "home" else BREAK)].append(stop)
    is_by_person = "worker" in table.columns

    def agrees(title: str, cell: Cell, stop: Stop) -> bool:
        id, text = stop.subtask, text_of(cell)
        times = {"end": stop.end, "set out": stop.sets_out} | ({} if id else {"start": stop.start})
        amounts = {"distance": stop.distance} | ({"cost": stop.cost} if is_by_person else {})
        amounts |= {name: getattr(instance.subtask(id), name) for name in ("budget", "priority") if id}
        texts = {"task": instance.task_of(id).id, **notes(id)} if id else {}
        if (name := title.lower().removesuffix(" (km)")) in times:
            return not text or any(abs(time - times[name]) <= 1.01 for time in _times(instance, text))
        if name == "with":
            return set(workers.several(text) if text else ()) == set(teams.get(id or "", ())) - {stop.worker}
        if name in amounts:
            readings = parse_quantity(text).values.values()
            return not text or any(math.isclose(own, amounts[name], abs_tol=0.0051) for own in readings)
        return title not in texts or text.split() == plain(texts[title]).split() or not isinstance(cell, str)

    stale: dict[str, list[int]] = defaultdict(list)
    crews = map(workers.several, table.texts("worker" if is_by_person else "team", known=workers.ids))
    for position, (crew, text) in enumerate(
        zip(crews, table.texts("subtask", known=subtasks.ids), strict=True)
    ):
        own = stops.get((crew[0], subtasks.one(text)), []) if crew else []
        for title, cell in zip(map(text_of, table.header.cells), table.lines[position].cells, strict=False):
            if own and not any(agrees(title, cell, stop) for stop in own):
                stale[title].append(position)
    if stale:
        cells = "; ".join(f"{title!r} in {table.rows(rows)}" for title, rows in stale.items())
        cause = "only who does each subtask, and its start, are read"
        warn(f"{table.name}: these cells do not agree with the plan, and are not read: {cells}; {cause}")


def _times(instance: Instance, text: str) -> Iterator[float]:
    """Under each way to read it."""
    if not instance.epoch:
        yield from parse_quantity(text).values.values()
        return
    with suppress(InputError):
        yield from map(Calendar.at(instance).minutes, parse_moment(text).values())
