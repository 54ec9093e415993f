"""The words that people write for yes, no, nothing and the like, and the ways in which they write a list."""

import json
import re
import unicodedata
from contextlib import suppress


def _words(text: str) -> set[str]:
    return {word.strip() for word in text.split(",")}


def _ladder(*steps: str) -> dict[str, int]:
    return {word: height for height, step in enumerate(steps, 1) for word in _words(step)}


NOTHING = {"", "-", "\u2013", "\u2014", "n/a", "na", "nan", "none", "null"}
YES = {"yes", "y", "true", "1", "x", "✓", "✔", "☑", "✅", "●", "•", "ja", "oui"}
NO = {"no", "n", "false", "0", "✗", "☐", "nein", "non"}
ANY_TIME = _words("any, anytime, any time, all day, flexible")
DONE = _words("done, complete, completed, finished")
AGREED = _words("approved, confirmed, booked")
TO_DO = AGREED | _words("open, new, pending, planned, scheduled, to do, todo, not started, active")
CALLED_OFF = _words("cancelled, canceled, postponed, on hold, declined, rejected, inactive")
AT_WORK = _words("working, active, available, present, in, on, on duty, ok")
AWAY = _words(
    """off, day off, rest, rest day, rdo, hol, hols, holiday, vacation, leave, on leave, annual leave, a/l,
    al, pto, sick, off sick, ill, absent, away, unavailable, not available, inactive, left, training, frei,
    urlaub, krank"""
)
# In a title or a heading, one of these says that some rows are not to be planned.
NEWS = re.compile(rf"(?i)\b({'|'.join(sorted(AWAY - {'al'} | CALLED_OFF | DONE))})\b")
NUMERALS = _ladder("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
PEOPLE = r"(?:m[ae]n|people|persons?|heads?|staff|carers?|crew|techs?|hands)"
URGENCY = _ladder(
    "lowest, very low",
    "low, l, not urgent, minor, optional, green",
    "normal, medium, med, m, standard, routine, amber",
    "high, h, major, important, red",
    "urgent, very high, asap",
    "critical, very urgent, emergency, highest",
)
PROFICIENCY = _ladder(
    "trainee, apprentice",
    "basic, beginner, junior",
    "intermediate, competent, qualified",
    "advanced, senior",
    "expert, master",
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
FAILED_FORMULA = re.compile(r"#(N/A|NAME\?|(DIV/0|[A-Z-]+)!)")


def weekday_of(word: str) -> int | None:
    """0 for Monday, or for 'Mon'."""
    stem = word.lower().rstrip(".,")
    return next((at for at, name in enumerate(WEEKDAYS) if len(stem) >= 3 and name.startswith(stem)), None)


def as_json_list(text: str) -> list[str] | None:
    """As JSON or pandas writes one."""
    if re.fullmatch(r"\[[^\[\]{}]*\]", text) or text.startswith('["'):
        for written in (text, text.replace("'", '"')):
            with suppress(ValueError, RecursionError):
                if all(isinstance(item, str) for item in json.loads(written)):
                    return [item for item in json.loads(written) if item]
    return None


def split(text: str) -> list[str]:
    if (items := as_json_list(text)) is not None:
        return items
    if text.lower() in NOTHING:
        return []
    return [item.strip() for item in re.split(r"[;,|\r\n]", text) if item.strip()]


def parts_of(item: str) -> list[str]:
    """Of 'Chef / Driver' or 'Ann & Bo'. Only the caller can tell whether the item is one name."""
    return [part.strip() for part in re.split(r"[/&+]|\s(?:and|or)\s", item) if part.strip()]


def loosely(name: str) -> str:
    """Another program may have changed a name's case, spaces, full stop or encoding, or 501 to 501.0."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return text.removesuffix(".0") if text[:-2].isdigit() else text.rstrip(".") or text
