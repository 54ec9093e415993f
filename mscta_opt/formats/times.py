"""A time that a caller gives as a number or as text, on an instance's own scale."""

from dataclasses import replace
from datetime import timedelta
from math import inf

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.content.timetable import parse_now
from mscta_opt.formats.notation.calendar import DAY, Calendar
from mscta_opt.formats.notation.moments import Moment, parse_region
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.problem.day.past import Past
from mscta_opt.problem.day.shifts import shifts_of
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import origin_of
from mscta_opt.problem.schedule import Schedule


def past_of(instance: Instance, keep: object, now: float | str | None) -> Past:
    """From `keep` and `now`, as a caller gives them."""
    if not isinstance(keep, Schedule | None):
        raise InputError(f"keep must be a Schedule, not {quote(keep)}")
    return Past(instance, keep and on_its_scale(instance, keep), parse_time(instance, now, "now"))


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
    return replace(plan, starts={id: start + shift for id, start in plan.starts.items()})


def in_its_time(instance: Instance, time: float | Moment | None, hints: Hints, name: str) -> float | None:
    if not isinstance(time, Moment):
        return time
    with within(name):
        if not instance.epoch:
            raise InputError("must be a number, as the instance's times are")
        return Calendar.at(instance, parse_region(hints.timezone) if hints.timezone else None).minutes(time)
