"""The ways in which a number, with or without a unit, is written."""

import re
from functools import lru_cache
from typing import NamedTuple

from mscta_opt.errors import InputError, quote

_SIGNS = {0xFF00 + n: 0x20 + n for n in range(1, 0x5F)}  # full-width forms
_SIGNS |= str.maketrans("\xa0\u202f\u2009\u2212\u2019\u2032\u2033\xba", "   -''\"°")
_PARTS = re.compile(r"([-+]?) ?((?:us)?[$€£¥₹]|kr|[a-z]{3}(?= ))? ?([-+]?[\d.,][\d.,' ]*(?:e[-+]?\d+)?)(.*)")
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
    words: str  # those around it, for `measure`


@lru_cache(1 << 16)
def parse_quantity(text: str) -> Quantity:
    """There are no values if it is not a number."""
    text = text.translate(_SIGNS).lower() if len(text) < 400 else ""
    if parts := _SEXAGESIMAL.fullmatch(text):
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.groups()[:3])
        angle = (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if text[0] == "-" else 1)
        return Quantity(dict.fromkeys(".,", angle) if max(minutes, seconds) < 60 else {}, parts[4].strip())
    if not (parts := _PARTS.fullmatch(text)):
        return Quantity({}, "")
    negative, digits = "-" in (parts[1], parts[3][0]), parts[3].lstrip("+-").strip()
    values = {}
    for mark, pattern in _NUMBERS.items():
        if pattern.fullmatch(digits):
            plain = re.sub(rf"[^\d{mark}e+-]", "", digits).replace(",", ".")
            if re.fullmatch(r"(\d+\.?\d*|\.\d+)(e.*)?", plain):
                values[mark] = -float(plain) if negative else float(plain)
    return Quantity(values, f"{parts[2] or ''} {parts[4]}".strip())


def spelt_number(value: float) -> str:
    """With all its digits. A third decimal gets a fourth, lest 1.234 be taken for a thousand."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(float(value)).removesuffix(".0"))


def parse_span(text: str, is_hours: bool) -> float | None:
    """The minutes in 1:30, 1h 30m or PT1H30M. `is_hours` unless the column has another unit."""
    clock, words = (pattern.fullmatch(text[:100].lower()) for pattern in (_CLOCK, _SPAN))
    if clock and not clock[4] and not is_hours:
        raise InputError(
            f"{quote(text)} may be hours and minutes or minutes and seconds; write it as 0:00:00"
        )
    if re.fullmatch(r"p\d+m", text.lower()) or not (parts := clock or words) or not any(parts.groups()):
        return None
    return sum(
        float(part or 0) * size for part, size in zip(parts.groups(), (1440, 60, 1, 1 / 60), strict=True)
    )
