"""Times for people to read: to the minute, and with their day wherever that is not plain."""

import math
from collections.abc import Iterable
from datetime import timedelta

from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import NO_DAY, local_time, origin_of

DAY = 1440
LAST_MINUTE = 1e8  # that is shown on a clock


class TimeFormat:
    def __init__(self, instance: Instance, moments: Iterable[float]) -> None:
        """With no epoch, or with moments that no calendar has, times stay numbers."""
        moments = list(moments) or [0.0]
        self.is_clock = bool(instance.epoch) and min(moments) >= 0 and max(moments) < LAST_MINUTE
        self._origin = origin_of(instance.epoch or "00:00", instance.timezone)
        self._earliest, self._latest = min(moments), max(moments)
        self._first, self._last = self.day_number(self._earliest), self.day_number(self._latest)
        self._decimals = max(2, 2 - math.floor(math.log10(self._latest - self._earliest or 1)))

    @property
    def has_days(self) -> bool:
        """Whether there is a date to show, or more than one day."""
        return self.is_clock and (self._origin.date() != NO_DAY or self._last > self._first)

    @property
    def dates(self) -> str:
        """The first day and the last, if there are any to show."""
        ends = (self.day(moment, is_long=True) for moment in (self._earliest, self._latest))
        return " to ".join(dict.fromkeys(ends)) if self.has_days else ""

    def day_number(self, moment: float) -> int:
        return self._minutes(moment) // DAY if self.is_clock else 0

    def day(self, moment: float, is_long: bool = False) -> str:
        if self._origin.date() == NO_DAY:
            return f"{'Day' if is_long else 'day'} {self.day_number(moment) + 1}"
        date = self._origin.date() + timedelta(days=self.day_number(moment))
        return f"{date:%A} {date.day} {date:%B %Y}" if is_long else f"{date:%a} {date.day} {date:%b}"

    def time(self, moment: float, on_the_day_of: float | None = None) -> str:
        """By default, it has its day unless that is the only one."""
        earliest = -DAY if self._origin.date() == NO_DAY else -LAST_MINUTE  # an earlier plan's may be any
        if not (self.is_clock and earliest <= moment < LAST_MINUTE):
            return f"{round(moment, self._decimals):.10g}"
        clock = "{:02}:{:02}".format(*divmod(self._minutes(moment) % DAY, 60))
        if on_the_day_of is None:
            is_plain = self._last == self._first == self.day_number(moment)
        else:
            is_plain = self.day_number(moment) == self.day_number(on_the_day_of)
        return clock if is_plain else f"{clock} ({self.day(moment)})"

    def _minutes(self, moment: float) -> int:
        """On the clock, since the midnight before the origin."""
        local = local_time(self._origin, 60 * round(moment))
        return DAY * (local.date() - self._origin.date()).days + 60 * local.hour + local.minute
