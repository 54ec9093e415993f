"""How a pair of tables was understood, and how to speak of an instance in its sheet's own terms."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from mscta_opt.errors import plain

NO_DAY = date.min + timedelta(days=1)  # of times that have no date
KM_PER_MILE = 1.609344


class Understood(NamedTuple):
    table: str
    column: str
    taken_for: str
    unit: str
    sample: str


@dataclass(frozen=True)
class Reading:
    """What each column was taken for, and all notes and warnings. Print it to see the columns."""

    columns: tuple[Understood, ...] = ()
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        header = ("Table", "Column", "Taken for", "Unit", "Sample")
        rows = [list(map(_clipped, row)) for row in (header, *self.columns)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Wording(NamedTuple):
    """Numbers for a message. An instance with no units keeps them bare."""

    epoch: str = ""
    length_unit: str = ""

    @classmethod
    def of(cls, epoch: str, has_latitudes: bool, columns: Iterable[Understood]) -> "Wording":
        units = {unit for column in columns for unit in re.split(r"[ /]", column.unit)}
        is_metric = epoch or has_latitudes or "km" in units
        return cls(epoch, "mi" if units & {"mi", "mph"} else "km" if is_metric else "")

    def length(self, km: float) -> str:
        if not self.length_unit:
            return f"{km:g}"
        return f"{km / (KM_PER_MILE if self.length_unit == 'mi' else 1):g} {self.length_unit}"

    def span(self, minutes: float) -> str:
        if not self.length_unit:
            return f"{minutes:g}"
        if 0 < minutes < 1:
            return f"{60 * minutes:.2g} s"
        hours, rest = divmod(minutes, 60)
        return f"{hours:.0f} h {rest:.3g} min".removesuffix(" 0 min") if hours > 0 else f"{minutes:.4g} min"

    def moment(self, minutes: float) -> str:
        spelt = on_the_clock(origin_of(self.epoch), minutes) if self.epoch else minutes
        return re.sub(r"(\d\d:\d\d):00", r"\1", spelt, count=1) if isinstance(spelt, str) else f"{spelt:.10g}"


def origin_of(epoch: str) -> datetime:
    return (
        datetime.fromisoformat(epoch) if "T" in epoch else datetime.combine(NO_DAY, time.fromisoformat(epoch))
    )


def on_the_clock(origin: datetime, minutes: float, digits: int = 0) -> str | float:
    """With that many digits of a second. What no clock can show stays a number."""
    try:
        moment = origin + timedelta(seconds=round(60 * minutes, digits))
    except OverflowError:
        return minutes
    if origin.date() != NO_DAY:
        return moment.isoformat(" ")
    hours = 24 * (moment.date() - NO_DAY).days + moment.hour
    return f"{hours:02}{moment.timetz().isoformat()[2:]}" if 0 <= hours < 1000 else minutes


def _clipped(text: str) -> str:
    text = plain(text)
    return text if len(text) <= 28 else f"{text[:25]}..."
