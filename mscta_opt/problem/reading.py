"""How a pair of tables was understood, and how to speak of an instance in its sheet's own terms."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone
from typing import Annotated, NamedTuple
from zoneinfo import ZoneInfo

from msgspec import Meta

from mscta_opt.errors import plain

NO_DAY = date.min + timedelta(days=1)  # of times that have no date
UTC = timezone.utc
KM_PER_MILE = 1.609344

Unread = Annotated[
    tuple[dict[str, str], ...], Meta(description="a list of objects with a table, a column and a reason")
]


class Understood(NamedTuple):
    """What one column of a table was taken for.

    Attributes:
        table: The kind of table that it is in, such as `'workers'`, `'subtasks'` or `'settings'`.
        column: Its header, as you wrote it. `'(none)'` stands for a setting that no column gave.
        taken_for: The name of the field that it was read as. It is `'note'`, `'address'` or `'private'`
            for a column of text, `'ignore'` for one that is left out, and `'not read'` for an open question.
        unit: The unit in which its cells were read, such as `'km/h'`. It is empty if there is none.
        sample: Its first cell that is not empty, as text.
    """

    table: str
    column: str
    taken_for: str
    unit: str
    sample: str


@dataclass(frozen=True)
class Reading:
    """How the tables of an instance were understood. Print it to see what each column was taken for.

    Attributes:
        columns: An `Understood` for each column.
        warnings: The warnings and notes that were given while the tables were read, as text.
        date_order: `'dmy'` or `'mdy'` if you said how to read a date such as 03/04, and otherwise `None`. It
            is kept because the dates of an edited handout are likely to be saved in the same order.
        worker_notes: The text in the columns of the workers' table that are not used for planning, by worker
            id and then by the column's title.
    """

    columns: tuple[Understood, ...] = ()
    warnings: tuple[str, ...] = ()
    date_order: str | None = None
    worker_notes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def __str__(self) -> str:
        header = ("Table", "Column", "Taken for", "Unit", "Sample")
        rows = [list(map(_clipped, row)) for row in (header, *self.columns)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def names_of(unread: Unread) -> list[str]:
    """Of the columns, or of the whole tables."""
    return list(dict.fromkeys(item.get("column") or item.get("table", "") for item in unread))


class Wording(NamedTuple):
    """Numbers for a message. An instance with no units keeps them bare."""

    epoch: str = ""
    length_unit: str = ""
    timezone: str = ""

    @classmethod
    def of(cls, epoch: str, timezone: str, has_latitudes: bool, columns: Iterable[Understood]) -> "Wording":
        units = {unit for column in columns for unit in re.split(r"[ /]", column.unit)}
        is_metric = epoch or has_latitudes or "km" in units
        return cls(epoch, "mi" if units & {"mi", "mph"} else "km" if is_metric else "", timezone)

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
        spelt = on_the_clock(origin_of(self.epoch, self.timezone), minutes) if self.epoch else minutes
        return re.sub(r"(\d\d:\d\d):00", r"\1", spelt, count=1) if isinstance(spelt, str) else f"{spelt:.10g}"


def origin_of(epoch: str, timezone: str = "") -> datetime:
    if "T" not in epoch:
        return datetime.combine(NO_DAY, time.fromisoformat(epoch))
    origin = datetime.fromisoformat(epoch)
    return origin.astimezone(ZoneInfo(timezone)) if timezone else origin


def local_time(origin: datetime, seconds: float) -> datetime:
    """What the clock shows so long after the origin. Python's own sum would miss a change of the clocks."""
    if not isinstance(origin.tzinfo, ZoneInfo):
        return origin + timedelta(seconds=seconds)
    return (origin.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(origin.tzinfo)


def on_the_clock(origin: datetime, minutes: float, digits: int = 0) -> str | float:
    """With that many digits of a second. What no clock can show stays a number."""
    try:
        moment = local_time(origin, round(60 * minutes, digits))
    except OverflowError:
        return minutes
    if origin.date() != NO_DAY:
        return moment.isoformat(" ")
    hours = 24 * (moment.date() - NO_DAY).days + moment.hour
    return f"{hours:02}{moment.timetz().isoformat()[2:]}" if 0 <= hours < 1000 else minutes


def _clipped(text: str) -> str:
    text = plain(text)
    return text if len(text) <= 28 else f"{text[:25]}..."
