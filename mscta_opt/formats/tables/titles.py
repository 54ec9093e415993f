"""Finds what a title or a footnote may say of the numbers below it, as in 'Week 10, prices in thousands'."""

import re

from mscta_opt.formats.notation.measures import measure, tokens

_AFTER_IN = r"\b(?:in|are|units?:?) "
_PHRASES = {
    "money": r"thousands?|millions?|\b(?:cents|pence|tsd|mio)\b|(?<![\d,.])[x×] ?1,?000"
    r"|[$€£'\u2019]000s?\b|\b000s\b"
    r"|\b[kt] ?[$€£]|[$€£] ?[km]\b|\b[kt](?:eur|usd|gbp)\b|\bper (?:hour|head|person|day)\b|\bhourly\b",
    "time": rf"{_AFTER_IN}(?:hours|hrs|h|minutes|mins?|seconds|secs?|s|days)\b"
    r"|\((?:hours|hrs|h|seconds|s|days)\)",
    "length": rf"\bmiles\b|\bmet(?:re|er)s\b|\bfeet\b|{_AFTER_IN}(?:mi|m|km|kilomet\w+)\b",
    "speed": r"\bmph\b|\bmiles\b|\bknots\b|\bm/s\b",
}


def unit_in(title: str, dimension: str) -> str:
    """The unit, scale or rate that the title names for that dimension, in words that an answer can hold."""
    if not (found := re.search(_PHRASES.get(dimension, "$^"), title[:500], re.IGNORECASE)) or not found[0]:
        return ""
    words = " ".join(tokens(re.sub(_AFTER_IN, "", found[0], flags=re.IGNORECASE)))
    return (
        words if measure(words, dimension).fits(dimension) else "mph" if dimension == "speed" else "thousands"
    )
