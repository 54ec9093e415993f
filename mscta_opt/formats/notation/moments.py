"""The ways in which a date or a time of day is written."""

import re
from contextlib import suppress
from datetime import date, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.notation.words import weekday_of

_MONTHS = "january february march april may june july august september october november december"
MONTHS = {name[:size]: number for number, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
# Only abbreviations that mean one thing the world over.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
ZONES |= {"est": -5, "edt": -4, "mdt": -6, "pdt": -7, "aest": 10, "aedt": 11}
REGIONS = dict.fromkeys(("cet", "cest"), "Europe/Berlin") | dict.fromkeys(("wet", "west"), "Europe/Lisbon")
REGIONS |= dict.fromkeys(("eet", "eest"), "Europe/Athens") | dict.fromkeys(("est", "edt"), "America/New_York")
REGIONS |= {"mdt": "America/Denver", "pdt": "America/Los_Angeles", "aedt": "Australia/Sydney"}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY, _YEAR, _MONTH = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<y>\d{4}|\d\d)", r"(?P<m>[a-z]{3,9})\.?"
_DATES = [
    re.compile(rf"{_WEEKDAY}{pattern}(?:$|(?:t|,? at |,? |_)(?P<rest>.+))", re.IGNORECASE)
    for pattern in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?=t)",
        rf"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?{_YEAR}",
        rf"{_DAY}\.?[- /]{_MONTH}[- /,]+{_YEAR}",
        rf"{_MONTH} {_DAY},? {_YEAR}",
    )
]
_TIME = (
    r"(?P<h>\d{1,3})(?:%s(?P<m>[0-5]\d)(?:%s(?P<s>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap](?:\.?m\b\.?|$))? ?(?P<zone>.*)"
)
_TIME_ALONE = re.compile(_TIME % ("[:h]", ":"), re.IGNORECASE)
_TIME_AFTER_DATE = re.compile(_TIME.replace("{1,3}", "{1,2}") % ("[:h.]?", "[:.]?"), re.IGNORECASE)


class Moment(NamedTuple):
    day: date | None
    minutes: float | None  # since midnight; None for a date alone
    zone: tzinfo | None

    def __str__(self) -> str:
        return f"{self.day.day} {self.day:%B %Y}" if self.day else ""


@lru_cache(1 << 16)
def parse_moment(text: str) -> dict[str, Moment]:
    """By the order of day and month under which it can be read; empty if it is no date or time."""
    text = " ".join(text.split()) if len(text) < 100 else ""
    parts = next((match.groupdict() for pattern in _DATES if (match := pattern.fullmatch(text))), None)
    rest = parts["rest"] if parts else text
    clock = (None, None) if rest is None else _time_of_day(rest, _TIME_AFTER_DATE if parts else _TIME_ALONE)
    if clock is None:
        return {}
    if not parts:
        return dict.fromkeys(("dmy", "mdy"), Moment(None, *clock))
    if (clock[0] or 0) > 1440:
        return {}
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    readings = {}
    for order, keys in (("dmy", ("first", "second")), ("mdy", ("second", "first"))):
        day, month = (parts[key] for key in (keys if "first" in parts else "dm"))
        with suppress(ValueError):
            readings[order] = Moment(date(year, int(MONTHS.get(month.lower(), month)), int(day)), *clock)
    return readings


def is_moment(text: str) -> bool:
    """A time with a fault, such as an unknown zone, is one too."""
    try:
        return bool(parse_moment(text))
    except InputError:
        return True


def moments_in(text: str) -> list[Moment]:
    """Its different readings; none if it has a fault."""
    try:
        return list(dict.fromkeys(parse_moment(text).values()))
    except InputError:
        return []


def next_such_day(text: str, today: date) -> date | None:
    """What a weekday, or a date with no year, most likely stands for."""
    if (weekday := weekday_of(text)) is not None:
        return today + timedelta(days=(weekday - today.weekday()) % 7)
    years = range(today.year - 1, today.year + 2)
    spellings = (f"{text.rstrip('.')}{gap}{year}" for year in years for gap in " /.")
    days = [m.day for spelling in spellings for m in moments_in(spelling) if m.day and m.minutes is None]
    named = [day for day in days if weekday_of(text.partition(" ")[0]) == day.weekday()]
    return min(named or days, key=lambda day: abs(day - today), default=None)


def _time_of_day(text: str, pattern: re.Pattern[str]) -> tuple[float, tzinfo | None] | None:
    if not (parts := pattern.fullmatch(text)) or not (parts["m"] or parts["half"]):
        return None
    if pattern is _TIME_ALONE and not parts["s"] and re.fullmatch(r"- ?\d.*", parts["zone"]):
        raise InputError(f"{quote(text)} is a span of time; name its column 'shift' or 'window', or split it")
    hours = int(parts["h"])
    if parts["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if parts["half"][0] in "pP" else 0)
    minutes = 60 * hours + int(parts["m"] or 0) + float((parts["s"] or "0").replace(",", ".")) / 60
    return minutes, None if parts["zone"].lower() in ("", "h", "uhr") else parse_zone(parts["zone"])


def parse_region(text: str) -> tzinfo:
    """The zone of a whole table. Whoever names it 'CET' there means its summer time too."""
    return ZoneInfo(REGIONS[text.lower()]) if text.lower() in REGIONS else parse_zone(text)


def parse_zone(text: str) -> tzinfo:
    if text.lower() in ZONES:
        return timezone(timedelta(hours=ZONES[text.lower()]))
    if offset := re.fullmatch(r"(?:utc|gmt)? ?([-+])([01]?\d)(?::?([0-5]\d))?", text, re.IGNORECASE):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    if re.fullmatch(r"[A-Za-z]+(/[\w+-]+){1,2}", text):
        with suppress(LookupError, ValueError, OSError):
            return ZoneInfo(text)
    raise InputError(f"{quote(text)} is no time zone that we know; write one such as +01:00 or Europe/Berlin")
