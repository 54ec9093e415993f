"""What the tables leave unsaid: the unit of a bare number, and what a blank stands for."""

import re
from collections.abc import Sequence

from mscta_opt.formats.content.timetable import Timetable
from mscta_opt.formats.notation.measures import UNIT_NAMES
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.notation.words import NOTHING
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.columns import DIMENSIONS, SPANS, TIMED
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import measure_of, words_of

DEFAULT_UNITS = dict.fromkeys(("x", "y", "max_distance"), "km") | {"speed": "km/h", "wage": "money per hour"}
DEFAULT_UNITS |= dict.fromkeys((*SPANS, *TIMED), "minutes")
DEFAULT_UNITS |= dict.fromkeys(("late_cost", "worst_late_cost"), "money per minute")
# Bare numbers up to these may well be hours.
HOURS_AT_MOST = {
    "duration": 14,
    "wait": 8,
    "max_work": 60,
    "break_duration": 2,
    "drying_time": 72,
    "min_lag": 8,
    "max_lag": 24,
}
MINUTES_AT_MOST = {"duration": 720, "break_duration": 240} | dict.fromkeys(TIMED, 3599)
_OFF = ("off", "they do not work")
# By field: the columns that stand in for a blank, the answers on offer, and an example of one to type.
_BLANKS = {
    "shifts": (("arrival", "leaves"), (_OFF, ("any", "they can work at any time")), "08:00-17:00"),
    "arrival": (("shifts",), (_OFF,), "08:00"),
    "leaves": (("shifts",), (_OFF, ("no limit", "they can stay for ever")), "17:00"),
    "speed": ((), (), "30"),
    "wage": ((), (("0", "they are paid nothing"),), "20"),
    "duration": (("end", "appointment"), (("0", "the work takes no time"),), "60 min"),
}


def stated_units(table: Table) -> dict[str, set[str]]:
    """By field, the units of length and time that its header or its cells state."""
    found: dict[str, set[str]] = {}
    for field in filter(DIMENSIONS.get, table.columns):
        cells = {cell: None for cell in table.cells(field) if isinstance(cell, str) or hasattr(cell, "words")}
        for stated in {measure_of(table, field, cell) for cell in ("", *cells)}:
            units = (
                stated.per if field in ("wage", "budget", "late_cost", "worst_late_cost") else [stated.unit]
            )
            if names := {u.name for u in units if u and u.dimension in ("length", "time", "speed")}:
                found.setdefault(field, set()).update(names)
        if (
            field in SPANS
            and field != "travel_time"
            and any(":" in text_of(cell) or text_of(cell)[:1] == "P" for cell in cells)
        ):
            found.setdefault(field, set()).add("min")
    return found


def assumed_units(tables: Sequence[Table], timetable: Timetable) -> dict[str, str]:
    """The unit of each filled field that states none. Where another is as likely, that is a question."""
    stated = {table: stated_units(table) for table in tables}
    defaults = {f: unit for f, unit in DEFAULT_UNITS.items() if not (timetable.calendar and f in TIMED)}
    others = {name for fields in stated.values() for names in fields.values() for name in names}
    planar = {name for fields in stated.values() for axis in "xy" for name in fields.get(axis, ())}
    bare = {
        (table, field): values
        for table in tables
        for field in defaults
        if field in table.columns
        and not table.columns[field].measure
        and (values := numbers_in(table, field, bare=True))
    }
    for (table, field), values in bare.items():
        cell_units = sorted(stated[table].get(field, set()) - {defaults[field], "min"})
        if cell_units and any(values) and DIMENSIONS[field] != "money":
            ask_unit(
                table,
                field,
                f"has numbers with no unit among some in {cell_units[0]}",
                cell_units[0],
                defaults[field].removesuffix("utes"),
            )
        elif field in HOURS_AT_MOST and 0 < max(values) <= HOURS_AT_MOST[field]:
            ask_unit(table, field, "may be in hours or in minutes", "h", "min")
        elif field == "duration" and any(value < 5 and value % 1 for value in values):
            ask_unit(table, field, "has both small fractions and large numbers", "min", "h")
        elif DIMENSIONS[field] == "time" and "s" in others and any(values):
            ask_unit(table, field, "has no unit, and other columns are in seconds", "s", "min")
        elif max(values) > MINUTES_AT_MOST.get(field, float("inf")):
            ask_unit(
                table, field, "may be in seconds or in minutes; a date must be formatted as one", "s", "min"
            )
        elif field in ("x", "y") and planar - {"km"}:
            ask_unit(table, field, f"has no unit, and other places are in {min(planar)}", min(planar), "km")
        elif DIMENSIONS[field] in ("length", "speed") and others & {"mi", "mph", "mi/h"}:
            ask_unit(
                table,
                field,
                "has no unit, and other columns are in miles",
                "mph" if field == "speed" else "mi",
                defaults[field],
            )
    _ask_about_durations(tables[1], stated[tables[1]].get("duration", set()))
    return {field: defaults[field] for _, field in bare}


def _ask_about_durations(table: Table, units: set[str]) -> None:
    if units & {"d", "weeks"}:
        table.confirm("duration", "a day has 24 hours", "is in days, each of which would be 24 hours of work")
    fractions = {re.split("[.,]", f"{text}.")[1] for text in table.texts("duration")} - {"", "0", "00"}
    if "h" in units and fractions and fractions <= {"15", "30", "45"}:
        reason = "would be decimal hours, in which 1.30 is 78 minutes; or else write 1:30"
        table.confirm("duration", "hours are decimal", reason)


def ask_unit(table: Table, field: str, reason: str, *units: str) -> None:
    """`units` has the likeliest first."""
    heading = table.columns[field]
    if not (heading.has_answered_unit or heading.measure or heading.position >= table.width):
        meanings = (
            (f"{heading.variant or field} ({unit})", f"in {UNIT_NAMES.get(unit, unit)}") for unit in units
        )
        table.ask_column(field, reason, *meanings)


def ask_about_blanks(table: Table) -> None:
    """Where other rows have a value, a blank may be an oversight, and the default would favour that row."""
    for field in _BLANKS.keys() & table.columns.keys() - {"arrival"} if table.kind == "subtasks" else _BLANKS:
        substitutes, meanings, example = _BLANKS[field]
        rows = zip(*map(table.texts, (field, *substitutes)), strict=True)
        blank = [at for at, texts in enumerate(rows) if all(text.lower() in NOTHING for text in texts)]
        if blank and any(text.lower() not in NOTHING for text in table.texts(field)):
            heading = table.columns[field]
            reason = f"{heading.text!r} is blank in {table.rows(blank)}, and filled in others"
            table.ask_for_all(
                heading.variant or field,
                reason,
                *meanings,
                example=(example, "what a blank stands for"),
                is_clear=False,
            )


def numbers_in(table: Table, field: str, bare: bool) -> list[float]:
    """With `bare`, only those whose own cells state no unit."""
    texts = {text_of(cell) for cell in table.cells(field) if not (bare and words_of(cell))}
    return [min(readings) for text in texts if (readings := parse_quantity(text).values.values())]
