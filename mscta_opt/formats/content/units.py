"""What the tables leave unsaid: the units that we assume, and the blanks that mean no limit."""

from collections.abc import Sequence

from mscta_opt.errors import warn
from mscta_opt.formats.content.timetable import Timetable
from mscta_opt.formats.notation.measures import UNIT_NAMES
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.notation.words import NOTHING
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.columns import DIMENSIONS, TIMED
from mscta_opt.formats.tables.table import Table, option
from mscta_opt.formats.tables.values import SPANS, measure_of

DEFAULT_UNITS = dict.fromkeys(("x", "y", "max_distance"), "km") | {"speed": "km/h", "wage": "money per hour"}
DEFAULT_UNITS |= dict.fromkeys((*SPANS[:2], *TIMED, *SPANS[3:]), "minutes")
DEFAULT_UNITS |= dict.fromkeys(("late_cost", "worst_late_cost"), "money per minute")
# Times that are far more likely a spreadsheet's count of days, or Unix time, than minutes.
SERIAL_RANGES = ((40_000, 60_000), (1e9, 1e13))
HOURS_AT_MOST = {
    "duration": 12,
    "max_work": 60,
    "break_duration": 2,
    "drying_time": 12,
    "min_lag": 8,
    "max_lag": 12,
}
_BLANK_MEANS = dict.fromkeys(("max_distance", "leaves", "wait", "deadline"), "no limit holds") | {
    "speed": "travel takes no time",
    "duration": "the work takes no time",
    "arrival": "it is there from the start",
    "shifts": "no limit holds",
    "wage": "nothing is paid",
}
_STANDS_IN = {"wait": "deadline", "deadline": "wait", "duration": "end", "shifts": "arrival"}
_STANDS_IN |= dict.fromkeys(("arrival", "leaves"), "shifts")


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
    """The unit of each filled field that states none. Those that are hard to believe are put in doubt."""
    stated = {table: stated_units(table) for table in tables}
    defaults = {f: unit for f, unit in DEFAULT_UNITS.items() if not (timetable.calendar and f in TIMED)}
    bare = [
        (table, f) for table in tables for f in defaults if f not in stated[table] and any(table.cells(f))
    ]
    others = {name for fields in stated.values() for names in fields.values() for name in names}
    planar = {name for fields in stated.values() for axis in "xy" for name in fields.get(axis, ())}
    seconds = _in_seconds(bare)
    for table, field in bare:
        header, values = table.columns[field].text, _numbers(table, field)
        if (table, field) in seconds:
            doubt_unit(table, field, "is read in minutes, and looks like seconds", "s", "min")
        elif 0 < max(values, default=0) <= HOURS_AT_MOST.get(field, 0):
            what = "no job takes" if field == "duration" else "none is"
            doubt_unit(table, field, f"is read in minutes, so {what} more than {max(values):g}", "h", "min")
        if (
            field in TIMED
            and values
            and any(low < min(values) and max(values) < high for low, high in SERIAL_RANGES)
        ):
            remedies = (
                option(own.columns[f].text, f"{_name(own, f)} (s)") for own, f in seconds or [(table, field)]
            )
            cause = f"if they are seconds, use {' '.join(remedies)}" + "; format a date as one" * (
                not seconds
            )
            table.header_fault(
                f"{header!r} looks like a count of days or seconds, not minutes; {cause}", field
            )
        elif field in ("x", "y") and planar - {"km"}:
            table.header_fault(f"{header!r} has no unit, and other places are in {min(planar)}; state it")
            doubt_unit(table, field, "has no unit", min(planar), "km")
        elif DIMENSIONS[field] in ("length", "speed") and others & {"mi", "mph", "mi/h"}:
            reason = f"is read in {defaults[field]}, though others are in miles"
            doubt_unit(table, field, reason, "mph" if field == "speed" else "mi", defaults[field])
    return {field: defaults[field] for _, field in bare}


def doubt_unit(table: Table, field: str, reason: str, *units: str) -> None:
    """`units` has the likeliest first."""
    heading = table.columns[field]
    if not (heading.is_answered and heading.measure) and heading.text in map(text_of, table.header.cells):
        table.doubt(
            field,
            reason,
            *((f"{_name(table, field)} ({unit})", f"in {UNIT_NAMES.get(unit, unit)}") for unit in units),
        )


def _in_seconds(bare: list[tuple[Table, str]]) -> list[tuple[Table, str]]:
    """Times such as 28800 are seconds since midnight, and the lengths of time beside them are seconds too."""
    moments = [value for table, field in bare if field in TIMED for value in _numbers(table, field) if value]
    if not moments or not all(3600 <= value <= 2 * 86_400 and value % 60 == 0 for value in moments):
        return []
    return [(table, field) for table, field in bare if DIMENSIONS[field] == "time"]


def _numbers(table: Table, field: str) -> list[float]:
    quantities = (parse_quantity(text).values.values() for text in set(map(text_of, table.cells(field))))
    return [min(own) for own in quantities if own]


def _name(table: Table, field: str) -> str:
    return table.columns[field].variant or field


def warn_of_blanks(table: Table) -> None:
    for field in filter(table.columns.__contains__, _BLANK_MEANS):
        others = table.cells(_STANDS_IN.get(field, field))
        blank = [
            position
            for position, cells in enumerate(zip(table.cells(field), others, strict=True))
            if all(text_of(cell).lower() in NOTHING for cell in cells)
        ]
        # Another row of its task may give a subtask's arrival.
        if 0 < len(blank) < len(table.lines) and not (field == "arrival" and "task" in table.columns):
            header = table.columns[field].text
            warn(f"{table.name}: {header!r} is empty in {table.rows(blank)}, where {_BLANK_MEANS[field]}")
