"""The ways in which a number, with or without a unit, is written."""

import re
from functools import lru_cache
from typing import NamedTuple

from mscta_opt.errors import InputError, quote


def _units(**sizes: float) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split("_")}


# Everything is brought to kilometres and minutes.
LENGTHS = _units(
    km_kms_kilometres_kilometers=1, m_metres_meters=0.001, mi_mile_miles=1.609344, ft_feet=0.0003048
)
TIMES = _units(
    min_mins_minute_minutes_m=1, h_hr_hrs_hour_hours=60, s_sec_secs_second_seconds=1 / 60, d_day_days=1440
)
SPEEDS = _units(kmh_kph_kmph=1 / 60, mph=1.609344 / 60, mps=0.06) | {
    f"{length}/{time}": LENGTHS[length] / TIMES[time]
    for length in ("km", "m", "mi")
    for time in ("h", "hr", "hour", "min", "s")
}
DEGREES = _units(deg_degrees_wgs84=1) | {"°": 1}

_SIGNS = str.maketrans("\xa0\u202f\u2009\u2212\u2019\u2032\u2033\xba", "   -''\"°")
_PARTS = re.compile(r"([-+]?) ?([$€£¥₹]|[a-z]{3}(?= ))? ?([-+]?[\d.,][\d.,' ]*(?:e[-+]?\d+)?)(.*)")
_SEXAGESIMAL = re.compile(r"(-?\d+) ?° ?(\d+(?:[.,]\d+)?) ?'(?: ?(\d+(?:[.,]\d+)?) ?(?:\"|''))?(.*)")
_SPAN = re.compile(
    r"(?:p(?=[\dt]))?(?:(\d+) ?d(?:ays?)?,? ?)?t?(?:(\d+) ?h(?:ours?|rs?)? ?)?"
    r"(?:(\d+) ?m(?:in|ins|inutes?)? ?)?(?:(\d+) ?s)?"
)
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_NUMBERS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Quantity(NamedTuple):
    values: dict[str, float]  # by the decimal mark under which it can be read
    unit: str


@lru_cache(1 << 16)
def parse_quantity(text: str) -> Quantity:
    """There are no values if it is not a number."""
    text = text.translate(_SIGNS).lower() if len(text) < 400 else ""
    if parts := _SEXAGESIMAL.fullmatch(text):
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.groups()[:3])
        angle = (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if text[0] == "-" else 1)
        return Quantity(dict.fromkeys(".,", angle) if max(minutes, seconds) < 60 else {}, parts[4].strip())
    if not (parts := _PARTS.fullmatch(text)) or (parts[2] and parts[4].strip()):
        return Quantity({}, "")
    negative, digits = "-" in (parts[1], parts[3][0]), parts[3].lstrip("+-").strip()
    values = {}
    for mark, pattern in _NUMBERS.items():
        if pattern.fullmatch(digits):
            plain = re.sub(rf"[^\d{mark}e+-]", "", digits).replace(",", ".")
            if re.fullmatch(r"(\d+\.?\d*|\.\d+)(e.*)?", plain):
                values[mark] = -float(plain) if negative else float(plain)
    return Quantity(values, parts[2] or parts[4].strip())


def parse_span(text: str, unit: str) -> float | None:
    """The minutes in 1:30, 1h 30m or PT1H30M. `unit` is the column's."""
    clock, words = (pattern.fullmatch(text[:100].lower()) for pattern in (_CLOCK, _SPAN))
    if clock and not clock[4] and TIMES.get(unit, 60) != 60:
        raise InputError(
            f"{quote(text)} may be hours and minutes or minutes and seconds; write it as 0:00:00"
        )
    if re.fullmatch(r"p\d+m", text.lower()) or not (parts := clock or words) or not any(parts.groups()):
        return None
    return sum(
        float(part or 0) * size for part, size in zip(parts.groups(), (1440, 60, 1, 1 / 60), strict=True)
    )
