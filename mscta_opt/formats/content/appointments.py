"""When a job may start, from whichever columns say so: a window, an appointment, a date or a deadline."""

from collections.abc import Sequence
from typing import Any

from mscta_opt.formats.content.nights import Times
from mscta_opt.formats.content.spans import Span
from mscta_opt.formats.notation.moments import moments_in
from mscta_opt.formats.tables.columns import LAST_TIMES, PRIVATE
from mscta_opt.formats.tables.table import Table

Record = dict[str, Any]
_MEANINGS = {
    "start": (("start", "it starts exactly then"), ("opens", "it may start then or later")),
    "end": (("ends_by", "it must be finished by then"), ("deadline", "it must start by then")),
}


def resolve_start_and_end(table: Table) -> None:
    """Only together, and with no other limits, do 'Start' and 'End' plainly make an appointment."""
    columns = table.columns
    is_plain = {"start", "end"} <= columns.keys() and not columns.keys() & {"opens", "windows", *LAST_TIMES}
    is_plain &= all(
        moment.minutes is not None for text in table.texts("start") for moment in moments_in(text)
    )
    for field in [field for field in _MEANINGS if field in columns]:
        if not (is_plain or columns[field].is_answered):
            table.set_aside(columns[field], "may be a fixed time or a limit", *_MEANINGS[field])
    if "end" in columns and not columns.keys() & {"start", "ends_by"}:
        columns["ends_by"] = columns.pop("end")._replace(field="ends_by")


def place_in_time(
    table: Table, subtasks: list[Record], times: Times, windows: list[list[Span]], fixed: list[list[Span]]
) -> None:
    """Give each subtask its limits. `deadline` is not yet a field of it."""
    is_one_window = not (
        any(ranges[1:] for ranges in windows)
        or table.columns.keys() & {"opens", "deadline"}
        or ("windows" in table.columns and not table.columns["windows"].variant)
    )
    for position, subtask in enumerate(subtasks):
        subtask |= {f: time for f in ("opens", *LAST_TIMES) if (time := times[f][position]) is not None}
        subtask["windows"] = [] if is_one_window else windows[position]
        if is_one_window and windows[position]:
            subtask["opens"], subtask["deadline"] = windows[position][0]
        if fixed[position][1:]:
            table.fault(position, "appointment", "has several ranges; give each appointment its own row")
        start, end = (
            fixed[position][0] if fixed[position] else (times["start"][position], times["end"][position])
        )
        _set_appointment(table, position, subtask, start, end)
        midnight = times["date_begins"][position] if "date_begins" in times else None
        if midnight and midnight > 0 and times["arrival"][position] is None:
            subtask.setdefault("opens", midnight)


def keep_to_their_dates(table: Table, subtasks: list[Record], times: Times, people: Sequence[Record]) -> None:
    """With a rota, Saturday's job would otherwise be done on Sunday, to save a trip."""
    ends = zip(subtasks, times.get("date_ends", ()), strict=False)
    loose = [
        (subtask, last)
        for subtask, last in ends
        if last is not None
        and not subtask["windows"]
        and not subtask.keys() & {"deadline", "ends_by", "wait"}
    ]
    if not loose:
        return
    heading = table.columns["date"]
    if heading.variant or any(person["shifts"] for person in people):
        for subtask, last in loose:
            subtask["deadline"] = max(last, subtask.get("opens", last))
    elif not heading.is_answered and any(
        person.get("arrival", 0) > min(last for _, last in loose) for person in people
    ):
        table.ask_column(
            "date",
            "may be the day of a job, or the first day on which it may be done",
            ("day", "the job must start on that date"),
            ("date", "the job may be done on that date or later"),
        )


def _set_appointment(
    table: Table, position: int, subtask: Record, start: float | None, end: float | None
) -> None:
    """Work that is shorter than its appointment may lie anywhere in it."""
    last = "end" if "end" in table.columns else "appointment"
    if start is None:
        subtask |= {} if end is None else {"ends_by": min(end, subtask.get("ends_by", end))}
        return
    spare = 0.0 if end is None else end - start - subtask.setdefault("duration", max(0.0, end - start))
    if spare < -1e-3:
        table.fault(position, last, "leaves less time after the start than the job takes")
    elif spare > 1e-3 and not table.columns[last].is_answered:
        table.ask_column(
            last,
            "leaves more time than the job takes",
            ("end", "the whole job lies somewhere from the start to the end"),
            ("deadline", "the job must start by then"),
            (PRIVATE, "only the start and the duration count"),
        )
    latest = start + (spare if spare > 1e-3 else 0)
    subtask["opens"] = max(start, subtask.get("opens", start))
    subtask["deadline"] = min(latest, subtask.get("deadline", latest))
