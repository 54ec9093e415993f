"""Times for people to read: to the minute, and with their day wherever that is not plain."""

from collections.abc import Iterable
from datetime import timedelta

from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import NO_DAY, local_time, origin_of

DAY = 1440


class Dial:
    def __init__(self, instance: Instance, moments: Iterable[float]) -> None:
        """With no epoch, or with moments that no calendar has, times stay numbers."""
        moments = list(moments) or [0.0]
        self.is_clock = bool(instance.epoch) and min(moments) >= 0 and max(moments) < 1e8
        self._origin = origin_of(instance.epoch or "00:00", instance.timezone)
        self._first, self._last = self.day_number(min(moments)), self.day_number(max(moments))

    @property
    def has_days(self) -> bool:
        """Whether there is a date to show, or more than one day."""
        return self.is_clock and (self._origin.date() != NO_DAY or self._last > self._first)

    def day_number(self, moment: float) -> int:
        return self._minutes(moment) // DAY if self.is_clock else 0

    def day(self, moment: float, is_long: bool = False) -> str:
        if self._origin.date() == NO_DAY:
            return f"{'Day' if is_long else 'day'} {self.day_number(moment) + 1}"
        date = self._origin.date() + timedelta(days=self.day_number(moment))
        return f"{date:%A} {date.day} {date:%B %Y}" if is_long else f"{date:%a} {date.day} {date:%b}"

    def time(self, moment: float, on_the_day_of: float | None = None) -> str:
        """By default, it has its day if there are several."""
        if not self.is_clock:
            return f"{round(moment, 6):.10g}"
        clock = "{:02}:{:02}".format(*divmod(self._minutes(moment) % DAY, 60))
        if on_the_day_of is None:
            is_plain = self._last == self._first
        else:
            is_plain = self.day_number(moment) == self.day_number(on_the_day_of)
        return clock if is_plain else f"{clock} ({self.day(moment)})"

    def _minutes(self, moment: float) -> int:
        """On the clock, since the midnight before the origin."""
        local = local_time(self._origin, 60 * round(moment))
        return DAY * (local.date() - self._origin.date()).days + 60 * local.hour + local.minute
