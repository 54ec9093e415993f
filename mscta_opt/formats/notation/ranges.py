"""The ways in which a range of times is written, such as 08:00-16:00 or 1:00-3:00 PM."""

import re

_CLOCK = r"\d[\d:.]*\s*(?:[ap](?:\.?m\.?)?)?"
_SIMPLE = re.compile(rf"({_CLOCK})\s*(?:[-\u2013\u2014]|to)\s*({_CLOCK})(?: ?uhr)?", re.IGNORECASE)
_DATED = re.compile(rf"(.+\d,?[ T])({_SIMPLE.pattern})", re.IGNORECASE)
_SPACED = re.compile(r"(.*\d.*?)(?:\s+(?:-|to)\s+|\s*[\u2013\u2014]\s*)(.*\d.*)", re.IGNORECASE)
_OPEN_ENDED = re.compile(rf"(after|from|before|until) (?=.*[:ap])({_CLOCK})", re.IGNORECASE)
_HALF_DAY = re.compile(r"(\d\d?)(?:[:.](\d\d))?\s*(?:([ap])(?:\.?m\.?)?)?", re.IGNORECASE)


def simple_range(text: str) -> tuple[str, str] | None:
    """The ends of one range with no date."""
    parts = _SIMPLE.fullmatch(text[:100])
    return _with_half_days(parts[1].strip(), parts[2].strip()) if parts else None


def ends_of(text: str) -> tuple[str, str] | None:
    """Of any one range. A date in front is that of both ends."""
    if len(text) > 200:
        return None
    if ends := simple_range(text):
        return ends
    if parts := _OPEN_ENDED.fullmatch(text):
        return (parts[2], "23:59") if parts[1].lower() in ("after", "from") else ("00:00", parts[2])
    if (parts := _DATED.fullmatch(text)) and ":" in parts[3] and (ends := simple_range(parts[2])):
        return parts[1] + ends[0], parts[1] + ends[1]
    return (parts[1], parts[2]) if (parts := _SPACED.fullmatch(text)) else None


def items_of(text: str) -> list[str]:
    """A comma parts items only between two ranges, since it may also stand in a date or a number."""
    items = [item.strip() for item in re.split(r"[;|\r\n]", text) if item.strip()]
    parts = ([part.strip() for part in re.split(r",|&|\band\b", item)] for item in items)
    return [
        part
        for item, pieces in zip(items, parts, strict=True)
        for part in (pieces if all(map(simple_range, pieces)) else [item])
    ]


def _with_half_days(first: str, last: str) -> tuple[str, str]:
    """Where only one end says AM or PM, the other has whichever makes the range shorter."""
    a, b = _HALF_DAY.fullmatch(first), _HALF_DAY.fullmatch(last)
    if not (a and b) or bool(a[3]) == bool(b[3]) or not all(1 <= int(end[1]) <= 12 for end in (a, b)):
        return first, last
    start, end = ((int(match[1]) % 12, match[2] or "00") for match in (a, b))
    half = (a[3] or b[3]).lower()
    half = half if start < end else "a" if half == "p" else "p"
    return (first, f"{last} {half}m") if a[3] else (f"{first} {half}m", last)
