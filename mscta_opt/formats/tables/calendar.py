"""Turns dates and times into minutes after an instance's epoch, and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone, tzinfo

from mscta_opt.errors import InputError
from mscta_opt.formats.tables.moments import Moment
from mscta_opt.problem.reading import NO_DAY, on_the_clock, origin_of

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
        return cls(midnight.replace(tzinfo=_fixed(midnight)), zone, len(days) <= 1)

    @classmethod
    def at(cls, epoch: str, zone: tzinfo | None = None) -> "Calendar":
        origin = origin_of(epoch)
        return cls(origin, (zone or origin.tzinfo) if origin.tzinfo else None)

    @property
    def epoch(self) -> str:
        return (self.origin if self._dated else self.origin.timetz()).isoformat()

    def minutes(self, moment: Moment) -> float:
        if moment.day is None and not self.one_day:
            raise InputError("has no date, and the other times span several days")
        if moment.day and not self._dated:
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
            return (local.replace(tzinfo=_fixed(local)) - self.origin) / _MINUTE
        except OverflowError:
            raise InputError("is too far in the future") from None

    def spell(self, minutes: float, digits: int = 0) -> str | float:
        return on_the_clock(self.origin, minutes, digits)

    @property
    def _dated(self) -> bool:
        return self.origin.date() != NO_DAY


def _fixed(moment: datetime) -> timezone | None:
    """Python subtracts times of one zone by the wall clock, which is wrong when the clocks change."""
    return None if (offset := moment.utcoffset()) is None else timezone(offset)
