"""What a stored number means under its format: a date, a time, an id such as 007, or a quantity."""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from mscta_opt.formats.syntax.grid import Cell, Figure

DAY_ZERO, DAYS_TO_1904 = datetime(1899, 12, 30), 1462
FIRST_DATE = 61  # a smaller count of days is a time, such as 24:00, and no day in 1900

# ECMA-376, 18.8.30. The dates from 27 on are those of East Asian and Thai locales.
BUILT_IN = {2: "0.00", 9: "0%", 10: "0.00%", 22: "yyyy-mm-dd h:mm", 46: "[h]:mm:ss", 79: "[h]:mm:ss"}
BUILT_IN |= dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80), "h:mm:ss")
BUILT_IN |= dict.fromkeys((*range(14, 18), *range(27, 32), 34, 35, 36, *range(50, 59)), "yyyy-mm-dd")
BUILT_IN |= dict.fromkeys((71, 72, 73, 74, 77, 81), "yyyy-mm-dd")

_PIECE = re.compile(
    r'"([^"]*)"?|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[(?![hms]+\])[^\]]*\]|[_*].|([$€£¥₹%])|(.)', re.I
)
_SCALE_WORDS = re.compile(r"(?i)\b(k|m|mn|mio|t|tsd|thousands?|millions?)\b|\b[kmt](?=eur|usd)")


class _Format(NamedTuple):
    pattern: str  # without its literal text
    words: str


def shown(value: Cell, code: str, counts_from_1904: bool = False) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if not code:
        return value
    pattern, words = _parsed(code)
    if re.search("[dmyhs]", pattern):
        return _moment(value, pattern, DAYS_TO_1904 * counts_from_1904)
    if value.is_integer() and value >= 0 and re.fullmatch(r"[0#]?0:?00", pattern) and ":" in pattern + words:
        return f"{value // 100:02.0f}:{value % 100:02.0f}"
    if value.is_integer() and re.fullmatch("00+", pattern) and not words:
        return f"{value:0{len(pattern)}.0f}"
    if re.search(r"[0#?],+(?![0#?,])", pattern):  # the format divides by thousands, and the value is whole
        words = without_scale(words)
    return Figure(value, words, f"{value:0{len(pattern)}.2f}" if pattern in ("0.00", "00.00") else "")


def without_scale(words: str) -> str:
    return _SCALE_WORDS.sub("", words).strip()


def serial(iso: str) -> float:
    """The count of days for an ISO date, time or duration."""
    if parts := re.fullmatch(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?", iso):
        sizes = zip(parts.groups()[1:], (1, 24, 1440, 86400), strict=True)
        return (-1 if parts[1] else 1) * sum(float(count or 0) / size for count, size in sizes)
    text = re.sub(r"\.\d+|Z$", "", iso if "-" in iso[:5] else f"{DAY_ZERO.date()}T{iso.lstrip('T')}")
    fraction = float(decimals[0]) if (decimals := re.search(r"\.\d+", iso)) else 0
    return ((datetime.fromisoformat(text).replace(tzinfo=None) - DAY_ZERO).total_seconds() + fraction) / 86400


@lru_cache(1024)
def _parsed(code: str) -> _Format:
    """Of its first section, which is for positive numbers."""
    pattern, words = "", ""
    for quoted, escaped, currency, symbol, other in _PIECE.findall(re.sub("(?i)general", "#", code)):
        if other == ";":
            break
        words += (
            quoted + escaped + (f" {currency}{symbol} " if currency or symbol else "") + " " * (other == " ")
        )
        pattern += other.lower().strip()
    return _Format(pattern, words.strip())


def _moment(days: float, pattern: str, offset: int) -> str:
    if not 0 <= days < 2_900_000:
        return "#NO-DATE!"
    milliseconds = round(days * 86_400_000)
    if days < FIRST_DATE or "[" in pattern:
        minutes, rest = divmod(milliseconds, 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{rest / 1000:06.3f}".removesuffix(".000")
    moment = DAY_ZERO + timedelta(days=offset, milliseconds=milliseconds)
    return (moment.date() if moment.time() == time() and "h" not in pattern else moment).isoformat()
