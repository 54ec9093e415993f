"""What the tables leave unsaid: the units that we assume, and the blanks that mean no limit."""

from collections.abc import Sequence

from mscta_opt.errors import Note, warn
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.columns import DIMENSIONS, TIMED
from mscta_opt.formats.tables.quantities import parse_quantity
from mscta_opt.formats.tables.table import NOTHING, Table
from mscta_opt.formats.tables.timetable import Timetable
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
    "wage": "nothing is paid",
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


def state_units(tables: Sequence[Table], timetable: Timetable) -> dict[str, str]:
    """Return the unit of each field that states none."""
    stated = {table: stated_units(table) for table in tables}
    defaults = DEFAULT_UNITS | (dict.fromkeys(TIMED, "clock") if timetable.epoch else {})
    bare = {
        table: [
            f
            for f in DEFAULT_UNITS
            if f not in stated[table] and defaults[f] != "clock" and any(table.cells(f))
        ]
        for table in tables
    }
    if assumed := {field: defaults[field] for fields in bare.values() for field in fields}:
        units = ", ".join(f"{field} in {unit}" for field, unit in assumed.items())
        warn(f"the tables are read with {units}; a header such as 'wait (h)' sets a unit", Note)
    others = {name for fields in stated.values() for names in fields.values() for name in names}
    planar = {name for fields in stated.values() for axis in "xy" for name in fields.get(axis, ())}
    for table in tables:
        for field in bare[table]:
            header = table.columns[field].text
            values = [value for value in timetable.times[table].get(field, ()) if value is not None]
            if values and any(low < min(values) and max(values) < high for low, high in SERIAL_RANGES):
                cause = f"format it as a date, or name it '{field} (min)'"
                table.header_fault(f"{field} looks like a count of days or seconds, not minutes; {cause}")
            elif field in ("x", "y") and planar - {"km"}:
                table.header_fault(f"{header!r} has no unit, and other places are in {min(planar)}; state it")
            elif DIMENSIONS[field] in ("length", "speed") and others & {"mi", "mph", "mi/h"}:
                warn(f"{table.name}: {header!r} is read in {defaults[field]}, though others are in miles")
    return defaults


def warn_of_hours(table: Table) -> None:
    for field, most in HOURS_AT_MOST.items():
        if field not in table.columns or field in stated_units(table):
            continue
        lengths = (parse_quantity(text_of(cell)).values.values() for cell in table.cells(field))
        if 0 < (longest := max((min(own) for own in lengths if own), default=0)) <= most:
            header, what = table.columns[field].text, "no job takes" if field == "duration" else "none is"
            remedy = f'if they are hours, use --column "{header}={field} (h)"'
            warn(f"{table.name}: {header!r} is read in minutes, so {what} more than {longest:g}; {remedy}")


def warn_of_blanks(table: Table) -> None:
    for field in filter(table.columns.__contains__, _BLANK_MEANS):
        others = table.cells({"wait": "deadline", "deadline": "wait"}.get(field, field))
        blank = [
            position
            for position, cells in enumerate(zip(table.cells(field), others, strict=True))
            if all(text_of(cell).lower() in NOTHING for cell in cells)
        ]
        # Another row of its task may give a subtask's arrival.
        if 0 < len(blank) < len(table.lines) and not (field == "arrival" and "task" in table.columns):
            header = table.columns[field].text
            warn(f"{table.name}: {header!r} is empty in {table.rows(blank)}, where {_BLANK_MEANS[field]}")
