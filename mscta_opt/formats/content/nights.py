"""Puts a job's times of day where the shifts are: 02:00 on a night shift is after midnight."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from math import inf
from typing import NamedTuple

from mscta_opt.errors import Note, quote, warn
from mscta_opt.formats.notation.calendar import DAY, Calendar
from mscta_opt.formats.notation.moments import moments_in
from mscta_opt.formats.syntax.grid import Cell, text_of
from mscta_opt.formats.tables.columns import LAST_TIMES
from mscta_opt.formats.tables.table import Table

Times = dict[str, list[float | None]]  # by field
SMALL_HOURS = 7 * 60  # up to then, a time with no AM or PM may well be meant for the afternoon
DAWN = 6 * 60  # from then on, a job may well open before any shift does


class _Day(NamedTuple):
    first: float  # when anyone is at work for the first time
    night_ends: float  # the latest end of a shift that lasts until midnight or beyond
    has_only_nights: bool


def align_with_shifts(
    table: Table,
    times: Times,
    shifts: Sequence[tuple[float | None, float | None]],
    calendar: Calendar,
    is_fixed: bool,
    may_be_both: bool,
) -> list[int]:
    """A limit that lies before all of its day's shifts moves, if a night shift then serves it.

    The earliest start moves with it. With `is_fixed`, the job must start at `opens`, which is then a limit.
    With no dates, both the first morning and the end of the night may serve a row. If it `may_be_both`, its
    position is returned, and otherwise the user says which is meant.
    """
    hours = [(-inf if begins is None else begins, inf if ends is None else ends) for begins, ends in shifts]

    @cache
    def day_at(midnight: float) -> _Day:
        tomorrow = calendar.later(midnight)
        today = [(a, b) for a, b in hours if a < tomorrow and b > midnight]
        nights = [b for a, b in today if a >= midnight and tomorrow <= b < inf]
        first = min((max(a, midnight) for a, _ in today), default=-inf)
        return _Day(first, max(nights, default=-inf), len(nights) == len(today))

    limits = ("start", "end", *LAST_TIMES, *["opens"] * is_fixed)
    cells = {field: table.cells(field) for field in (*limits, "opens") if field in table.columns}
    moved, either = [], []
    for position in range(len(table.lines)):
        undated = {
            f: t for f in cells if (t := times[f][position]) is not None and not has_date(cells[f][position])
        }
        if not undated:
            continue
        day = day_at(midnight := calendar.midnight(min(undated.values())))
        if not calendar.is_dated and undated.keys() & limits and _fits_both_mornings(undated, day, calendar):
            if may_be_both:
                either.append(position)
            elif table.hints.mornings == "next":
                for field, time in undated.items():
                    times[field][position] = calendar.later(time)
            elif table.hints.mornings is None:
                field = min(undated, key=undated.__getitem__)
                cause = (
                    f"{quote(cells[field][position])} may be on the first morning, or at the end of the night"
                )
                meanings = ("next", "at the end of the night shift"), ("first", "on the first morning")
                table.ask_option(position, field, cause, "mornings", *meanings)
            continue
        early = {field: time for field, time in undated.items() if time < day.first}
        is_limit = bool(early.keys() & limits)
        if is_limit and early.get("opens", 0) > min(early.values()):
            del early["opens"]  # as in 21:00-02:00, where the shift begins at 22:00
        soonest, tomorrow = min(early.values(), default=inf), calendar.later(midnight)
        if early and calendar.later(soonest) <= day.night_ends:
            is_at_night = is_limit or (day.has_only_nights and undated.keys() == {"opens"})
        else:
            is_at_night = (
                is_limit and day.night_ends > tomorrow and (day.has_only_nights or not calendar.is_dated)
            )
        may_be_afternoon = (
            bool(early) and 60 <= soonest - midnight < SMALL_HOURS and day.night_ends < tomorrow
        )
        if is_at_night or (may_be_afternoon and table.hints.clock == "12h"):
            for field, time in early.items():
                times[field][position] = calendar.later(time, 1 if is_at_night else 0.5)
            moved += [position] * is_at_night
        elif may_be_afternoon and (is_limit or soonest - midnight < DAWN) and not table.hints.clock:
            field = min(early, key=early.__getitem__)
            if is_morning(cells[field][position]):
                continue
            cause = (
                f"{quote(cells[field][position])} is before every shift, and may be meant for the afternoon"
            )
            meanings = ("12h", "in the afternoon"), ("24h", "as it is written")
            table.ask_option(position, field, cause, "clock", *meanings)
        elif day.night_ends >= tomorrow and "opens" in undated:
            for field in (
                field for field in undated.keys() & LAST_TIMES if undated[field] < undated["opens"]
            ):
                times[field][position] = calendar.later(undated[field])
    if moved:
        warn(
            f"{table.name}: {table.rows(moved)}: times before the shifts begin are taken for that night", Note
        )
    return either


def _fits_both_mornings(times: Mapping[str, float], day: _Day, calendar: Calendar) -> bool:
    if times.get("opens", -inf) > min(times.values()):  # it runs past midnight, so it lies in the night
        return False
    return day.first <= max(times.values()) < DAY and calendar.later(min(times.values())) < day.night_ends


def is_morning(cell: Cell) -> bool:
    """Whoever writes 03:00 or 3 am means it. A workbook's own times have seconds, and tell nothing."""
    return bool(re.fullmatch(r"(?i)0\d:\d\d|.*am", text_of(cell)))


def offset_into_hours(
    span: tuple[float, float], hours: Sequence[tuple[float, float]], calendar: Calendar
) -> float:
    """By how many days a break or an absence must move to meet the hours: to that night, or past noon."""
    begins, ends = span
    if not 0 < begins - calendar.midnight(begins if abs(begins) < inf else 0) < DAY or ends == inf:
        return 0
    is_small = begins - calendar.midnight(begins) < SMALL_HOURS
    for days in (0, 1, *[0.5] * is_small):
        night = calendar.later(calendar.midnight(begins), days)
        reachable = [(a, b) for a, b in hours if days != 1 or a < night]
        if any(calendar.later(begins, days) <= b and a <= calendar.later(ends, days) for a, b in reachable):
            return days
    return 0


def has_date(cell: Cell) -> bool:
    return any(moment.day for moment in moments_in(text_of(cell)))
