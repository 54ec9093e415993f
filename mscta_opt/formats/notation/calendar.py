"""Turns dates and times into minutes after an instance's epoch, and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from mscta_opt.errors import InputError
from mscta_opt.formats.notation.moments import Moment
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import NO_DAY, local_time, on_the_clock, origin_of

DAY = 1440
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class Calendar:
    origin: datetime
    zone: tzinfo | None = None  # of the times that state none
    one_day: bool = True  # a time with no date then lies on it

    @classmethod
    def of(cls, moments: Sequence[Moment], zone: tzinfo | None) -> "Calendar":
        """It starts at midnight on the first day."""
        days = {moment.day for moment in moments if moment.day}
        zone = zone if days else None  # with no date, its offset is not known
        stated = zone or next((moment.zone for moment in moments if moment.zone), None)
        midnight = datetime.combine(min(days, default=NO_DAY), time(), stated)
        return cls(midnight, zone, len(days) <= 1)

    @classmethod
    def at(cls, instance: Instance, zone: tzinfo | None = None) -> "Calendar":
        origin = origin_of(instance.epoch, instance.timezone)
        return cls(origin, (zone or origin.tzinfo) if origin.tzinfo else None)

    @property
    def epoch(self) -> str:
        return (self.origin if self.is_dated else self.origin.timetz()).isoformat()

    def minutes(self, moment: Moment) -> float:
        if moment.day is None and not self.one_day:
            raise InputError("has no date, and the other times span several days")
        if moment.day and not self.is_dated:
            raise InputError("has a date, and the other times have none")
        zone = moment.zone or self.zone
        if (zone is None) != (self.origin.tzinfo is None):
            has, others = ("a", "none") if zone else ("no", "one; --timezone says which is meant")
            raise InputError(f"has {has} time zone, and other times have {others}")
        try:
            local = (
                datetime.combine(moment.day or self.origin.date(), time(), zone)
                + (moment.minutes or 0) * _MINUTE
            )
            if local.utcoffset() != local.replace(fold=1).utcoffset():
                raise InputError("falls in the hour when the clocks change; add its offset, such as +01:00")
            return self._since_origin(local)
        except OverflowError:
            raise InputError("is too far in the future") from None

    def later(self, minutes: float, days: float = 1) -> float:
        """When the clock shows so much more. A day has 23 or 25 hours when the clocks change."""
        if not isinstance(self.origin.tzinfo, ZoneInfo):
            return minutes + days * DAY
        return self._since_origin(local_time(self.origin, 60 * minutes) + timedelta(days=days))

    def midnight(self, minutes: float) -> float:
        """The start of the day that holds that time."""
        local = local_time(self.origin, 60 * minutes)
        return self._since_origin(local.replace(hour=0, minute=0, second=0, microsecond=0))

    def changing_zone(self, last: float) -> str:
        """The zone's name, if its clocks change by that time. Otherwise the epoch's offset says it all."""
        if not isinstance(zone := self.origin.tzinfo, ZoneInfo):
            return ""
        days = range(min(400, int(last // DAY) + 2))
        return zone.key if len({(self.origin + timedelta(days=n)).utcoffset() for n in days}) > 1 else ""

    def spell(self, minutes: float, digits: int = 0) -> str | float:
        return on_the_clock(self.origin, minutes, digits)

    @property
    def is_dated(self) -> bool:
        return self.origin.date() != NO_DAY

    def _since_origin(self, local: datetime) -> float:
        return (_fixed(local) - _fixed(self.origin)) / _MINUTE


def _fixed(moment: datetime) -> datetime:
    """Python subtracts times of one zone by the wall clock, which is wrong when the clocks change."""
    offset = moment.utcoffset()
    return moment if offset is None else moment.replace(tzinfo=timezone(offset))
