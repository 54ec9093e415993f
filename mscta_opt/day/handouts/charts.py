"""The Gantt charts of a schedule: one for each working day, so that nights take no room."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mscta_opt.day.handouts.time_format import DAY, TimeFormat
from mscta_opt.day.problem.itinerary import Stop

CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 180, 360, 720, DAY)  # minutes
MOST_MARKS = 8
NIGHT = 180  # minutes in which nobody works


class Mark(NamedTuple):
    moment: float
    time: str
    day: str  # under the first mark of each day


class Chart(NamedTuple):
    first: float
    span: float
    marks: list[Mark]
    lanes: dict[str, list[Stop]]  # by worker

    def across(self, moment: float) -> str:
        return f"{100 * (moment - self.first) / self.span:.3f}%"

    def wide(self, time: float) -> str:
        return f"{100 * time / self.span:.3f}%"


def charts_of(stops: Sequence[Stop], workers: Sequence[str], time_format: TimeFormat) -> Iterator[Chart]:
    """Where there is only one chart, everyone has a lane in it."""
    days, busy_until = list[list[Stop]](), -math.inf
    for stop in sorted(stops, key=lambda stop: stop.sets_out):
        is_rested = bool(days) and stop.sets_out > busy_until + NIGHT
        if not days or (
            is_rested and time_format.day_number(stop.sets_out) > time_format.day_number(days[-1][0].sets_out)
        ):
            days.append([])
        days[-1].append(stop)
        busy_until = max(busy_until, stop.end)
    for day in days:
        first, lanes = day[0].sets_out, {worker: list[Stop]() for worker in workers}
        span = max(stop.end for stop in day) - first or 1.0
        for stop in day:
            lanes[stop.worker].append(stop)
        lanes = {worker: lane for worker, lane in lanes.items() if lane or len(days) == 1}
        yield Chart(first, span, list(_marks(first, span, time_format)), lanes)


def _marks(first: float, span: float, time_format: TimeFormat) -> Iterator[Mark]:
    decade, days = 10 ** math.floor(math.log10(span / MOST_MARKS)), math.ceil(span / MOST_MARKS / DAY)
    steps = (*CLOCK_STEPS, DAY * days) if time_format.is_clock else [decade * n for n in (1, 2, 5, 10)]
    step, named = next(step for step in steps if span / step <= MOST_MARKS + 0.001), None
    for number in range(math.ceil(first / step), math.floor((first + span) / step) + 1):
        moment = number * step
        is_new_day, named = (
            time_format.has_days and time_format.day_number(moment) != named,
            time_format.day_number(moment),
        )
        yield Mark(moment, time_format.time(moment, moment), time_format.day(moment) if is_new_day else "")
