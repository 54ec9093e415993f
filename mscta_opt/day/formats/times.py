"""The times that a caller gives as numbers or as text, and an earlier plan's, on the instance's own scale."""

import re
from dataclasses import replace
from datetime import timedelta
from math import inf

from mscta_opt.day.problem.itinerary import stated_stops
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.shifts import shifts_of
from mscta_opt.errors import InputError, quote
from mscta_opt.formats.content.timetable import in_its_time, parse_now
from mscta_opt.formats.notation.calendar import DAY, Calendar
from mscta_opt.formats.notation.moments import Moment
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.problem.instance import Instance, index_of, wording_of
from mscta_opt.problem.reading import origin_of

_HAS_AM_OR_PM = re.compile(r"\d ?[ap]\.?m?\b", re.IGNORECASE)
_HAS_TWO_DIGIT_HOUR = re.compile(r"(?<![\d:.+-])\d\d[:h]\d\d", re.IGNORECASE)


def past_of(instance: Instance, keep: object, now: float | str | None) -> Past:
    """From `keep` and `now`, as a caller gives them."""
    if not isinstance(keep, Schedule | None):
        raise InputError(f"keep must be a Schedule, not {quote(keep)}")
    plan, moment = keep and on_its_scale(instance, keep), parse_time(instance, now, "now")
    if plan and instance.epoch and now is not None and moment is not None:
        _require_clear(instance, plan, now, moment)
    return Past(instance, plan, moment)


def _require_clear(instance: Instance, plan: Schedule, now: float | str, moment: float) -> None:
    """Refuse a time that may stand for a later one, by which more of the plan would have begun."""
    calendar, at, given = Calendar.at(instance), wording_of(instance).moment, parse_now(now, Hints())
    starts, text = plan.starts.values(), now if isinstance(now, str) else ""
    if moment >= (last := max(starts, default=-inf)) or max(-moment, last) > 1e8:  # or beyond any calendar
        return
    hours = _working_hours(instance, plan)

    def is_in_the_day(time: float) -> bool:
        midnight = calendar.midnight(time)
        spans = [(begins, ends) for begins, ends in hours if begins < midnight + DAY and ends > midnight]
        return any(begins <= time for begins, _ in spans) and any(time <= ends for _, ends in spans)

    def refuse(later: float, cause: str, remedy: str) -> None:
        if any(moment < start <= later for start in starts):
            fault = f"may mean {at(later)}, by when more jobs of the kept plan have begun"
            raise InputError(f"now: {quote(now) if text else at(moment)} {cause}, but {fault}; {remedy}")

    is_clock, is_outside = isinstance(given, Moment), not is_in_the_day(moment)
    minutes, afternoon = round(moment - calendar.midnight(moment)), calendar.later(moment, 0.5)
    is_loose = not _HAS_TWO_DIGIT_HOUR.search(text) if is_clock else bool(text) and is_outside
    # One sign of a slip is not enough: 9:00 is plain in a day from 08:00 to 17:00, and so is 07:00.
    if (
        minutes < DAY / 2
        and is_loose + is_outside + is_in_the_day(afternoon) > 1
        and not _HAS_AM_OR_PM.search(text)
    ):
        cause = f"is read as {at(moment)}" if text else "is in the morning"
        morning = f"{minutes // 60 or 12}:{minutes % 60:02} am"
        remedy = f"give the time by the 24-hour clock, or write {morning!r} if you mean that"
        refuse(afternoon, cause + ", outside the working day" * is_outside, remedy)
    if isinstance(given, Moment) and given.day is None and (given.minutes or 0) < DAY:
        days = (calendar.later(moment, count) for count in range(1, int((last - moment) // DAY) + 2))
        if later := next(filter(is_in_the_day, days), None):
            remedy = f"give it in minutes, as {moment:g} or {later:g}"
            refuse(
                later, "is read as a time on the first day", "add the date" if calendar.is_dated else remedy
            )


def _working_hours(instance: Instance, plan: Schedule) -> list[tuple[float, float]]:
    """The spans of the plan's jobs and of the shifts. An open-ended shift counts only by its stated end."""
    known = index_of(instance).subtasks
    spans = [(t, t + (instance.subtask(id).duration if id in known else 0)) for id, t in plan.starts.items()]
    for shift in (shift for worker in instance.workers for shift in shifts_of(worker)):
        if stated := [time for time in (shift.begins, shift.ends) if 0 < time < inf]:
            spans.append((stated[0], stated[-1]))
    return spans


def parse_time(instance: Instance, time: float | str | None, name: str) -> float | None:
    """With no dates, a time of day is on the next day if only that puts it in someone's shift."""
    moment = in_its_time(instance, given := parse_now(time, Hints()), Hints(), name)
    if moment is None or not isinstance(given, Moment) or given.day:
        return moment
    shifts = [shift for worker in instance.workers for shift in shifts_of(worker)]
    is_early = all(moment < shift.begins for shift in shifts)
    return moment + DAY * (
        is_early and any(shift.begins <= moment + DAY <= shift.ends < inf for shift in shifts)
    )


def on_its_scale(instance: Instance, plan: Schedule) -> Schedule:
    """A table's time starts on its first day, which changes when yesterday's rows are deleted."""
    theirs, ours = plan.details.get("epoch"), instance.epoch
    if not (isinstance(theirs, str) and ours) or theirs == ours or "T" not in theirs or "T" not in ours:
        return plan
    try:
        shift = (origin_of(theirs) - origin_of(ours)) / timedelta(minutes=1)
    except (TypeError, ValueError):
        raise InputError(
            f"the earlier plan's times count from {quote(theirs)}, and these from {ours!r}"
        ) from None
    details = plan.details | {"epoch": ours}
    if isinstance(then := details.get("now"), int | float):
        details["now"] = then + shift
    if stops := stated_stops(plan):
        details["stops"] = {
            worker: [[*row[:2], *(time + shift for time in row[2:])] for row in rows]
            for worker, rows in stops.items()
        }
    return replace(plan, starts={id: start + shift for id, start in plan.starts.items()}, details=details)


def time_cell(instance: Instance, moment: float) -> str | float:
    """To the minute, as a table holds it."""
    return wording_of(instance).moment(round(moment)) if instance.epoch else round(moment, 6)
