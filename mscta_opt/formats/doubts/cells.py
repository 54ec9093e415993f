"""Judges a column that we do not recognise by its cells: could they bear on the plan?"""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date
from functools import cached_property
from typing import Literal

from mscta_opt.formats.content.levels import level_of
from mscta_opt.formats.notation.measures import UNITS, measure
from mscta_opt.formats.notation.moments import Moment, moments_in, next_such_day
from mscta_opt.formats.notation.quantities import parse_quantity, parse_span
from mscta_opt.formats.notation.ranges import ends_of, items_of
from mscta_opt.formats.notation.words import (
    ANY_TIME,
    AWAY,
    DONE,
    NO,
    NOTHING,
    NUMERALS,
    PEOPLE,
    PROFICIENCY,
    URGENCY,
    YES,
    loosely,
    parts_of,
    split,
    weekday_of,
)
from mscta_opt.formats.tables.table import Table

Kind = Literal[
    "workers",
    "subtasks",
    "yes or no",
    "numbers",
    "times",
    "dates",
    "ranges",
    "ranks",
    "states",
    "parts of the week",
    "skills",
    "shared words",
    "places",
    "units",
]
DESCRIPTIONS: dict[Kind, str] = {
    "workers": "the ids of workers",
    "subtasks": "the ids of subtasks",
    "ranges": "ranges of time",
    "states": "words such as done or sick",
    "shared words": "words that the other table has too",
}
SAMPLE = 500  # rows that are looked at
_CODE = re.compile(
    r"(?i)phone|mobile|\btel\b|\bfax|post.?code|zip|\bplz|house|account|invoice|\bref|\bkey|\bpin\b"
)
_COUNTER = re.compile(r"(?i)^(#|no\.?|nr\.?|row|line|index|unnamed.*|)$")
_OF_THE_PAST = re.compile(
    r"(?i)creat|order|birth|dob|join|hire|updat|modif|invoic|booked on|receiv|logg|since"
)
_PART_OF_DAY = re.compile(
    r"(early |late |mid)?(am|pm|morning|lunch(time)?|afternoon|evening|night|early|late|weekend|weekday)s?"
)
_TIMED_WORDS = re.compile(r"(after|before|by|from|until|not before) \d[\d:.]* ?([ap]m)?( only)?")
_PLACE = re.compile(r"\(?-?\d{1,2}[.,]\d{2,}[,; ] ?-?\d{1,3}[.,]\d{2,}\)?")


class Judge:
    """Of the columns of one table. `others` has the workers' table and the subtasks'."""

    def __init__(self, table: Table, others: Sequence[Table], absent: Collection[str]) -> None:
        self.table, self.others, self.absent = table, others, set(map(loosely, absent))

    def kinds(self, position: int) -> list[Kind]:
        """Those that at least half of its filled cells are of."""
        table, title = self.table, self.table.title_at(position)
        cells = [text.lower() for text in table.texts_at(position)]
        filled = [text for text in cells if text not in NOTHING][:SAMPLE]
        repeats = (own for field in ("id", "task", "skills") if (own := table.texts(field)))
        if not filled or any(cells == [text.lower() for text in own] for own in repeats):
            return []
        tests: dict[Kind, Callable[[str], object]] = {
            "ranges": lambda text: text in AWAY or text in ANY_TIME or any(map(_is_range, items_of(text))),
            "times": lambda text: any(map(_has_a_time, moments_in(text))) or _TIMED_WORDS.fullmatch(text),
            "dates": lambda text: _is_a_date(text),
            "yes or no": lambda text: text in YES or text in NO,
            "numbers": lambda text: number_in(text) is not None,
            "workers": lambda text: _names(text, self._ids["workers"]),
            "subtasks": lambda text: _names(text, self._ids["subtasks"]),
            "ranks": _is_rank,
            "states": lambda text: text in AWAY or text in DONE,
            "parts of the week": lambda text: all(map(_is_part_of_week, re.split(r"\s*[-,;/&]\s*", text))),
            "skills": lambda text: _names(text, self._skills),
            "shared words": lambda text: _names(text, self._shared_words) and not re.match(r"\d", text),
            "places": _PLACE.fullmatch,
            "units": lambda text: len(text) > 1 and text in UNITS and UNITS[text].dimension == "time",
        }
        hits = {kind: [text for text in filled if test(text)] for kind, test in tests.items()}
        found = [
            kind for kind, own in hits.items() if 2 * len(own) >= len(filled) or (own and kind == "states")
        ]
        harmless: dict[Kind, object] = {
            "ranges": set(hits["ranges"]) <= AWAY | ANY_TIME,
            "yes or no": len(hits["numbers"]) > len(hits["yes or no"]),
            "states": "workers" in found or table not in self.others,  # 'Al' is then no annual leave
            "numbers": _are_codes(title, filled),
            "dates": _OF_THE_PAST.search(title) or (len(set(cells)) == 1 and table.kind != "absences"),
            "times": _OF_THE_PAST.search(title) and any(moment.day for moment in moments_in(filled[0])),
            "shared words": len(set(filled)) == 1 and self._shared_words.get(loosely(filled[0])),
            "places": "lat" in table.columns,
        }
        harmless["workers"] = harmless["subtasks"] = (
            "numbers" in found and harmless["numbers"] and len(filled[0]) < 4
        )
        return [kind for kind in found if not harmless.get(kind)]

    def names_a_skill(self, title: str) -> bool:
        """Whether a header is a word in the other table's cells."""
        other = self.others[self.table is self.others[0]]
        listed = {part for text in set(other.texts("skills")) for part in _parts(text)}
        return loosely(title) in listed or loosely(title) in self._shared_words

    @cached_property
    def _ids(self) -> dict[str, set[str]]:
        """A worker may go by their first name, and a subtask by its stage's or its task's."""
        workers, subtasks = self.others
        names = {loosely(text) for text in workers.texts("id")} | self.absent
        jobs = {loosely(text) for field in ("id", "stage", "task") for text in subtasks.texts(field) if text}
        return {"workers": names | {name.split()[0] for name in names if name}, "subtasks": jobs}

    @cached_property
    def _skills(self) -> set[str]:
        """Also the other table's headers, for it may have a column for each skill."""
        other = self.others[self.table is self.others[0]]
        names = [part for text in set(other.texts("skills")) for part in _parts(text)]
        marked = (at for at in other.unused() if all(len(text) <= 3 for text in other.texts_at(at)))
        return {
            *names,
            *(loosely(other.title_at(at)) for at in (*marked, *(h.position for h in other.skill_columns))),
        }

    @cached_property
    def _shared_words(self) -> dict[str, bool]:
        """Those in the other table's unread columns, each with whether all of its rows have it."""
        other, words = self.others[self.table is self.others[0]], dict[str, bool]()
        positions = [*other.unused(), *(own.position for own in other.taken if own.field == "match")]
        for texts in (set(other.texts_at(position)[:SAMPLE]) for position in positions):
            words |= {
                word: len(texts) == 1 for text in texts for word in _parts(text) if word not in YES | NO
            }
        return words


def number_in(text: str) -> float | None:
    """Of a cell that holds a number, with at most a unit."""
    if (count := re.sub(rf"[ -]?{PEOPLE}$", "", text)) in NUMERALS or (count.isdecimal() and count != text):
        return float(NUMERALS.get(count) or count)
    values, words = parse_quantity(text)
    if values and any(
        measure(words, own, in_cell=True).fits(own) for own in ("money", "time", "length", "speed")
    ):
        return min(values.values())
    return parse_span(text, is_hours=True) if re.match(r"\d+ ?h|pt?\d", text) else None


def _are_codes(title: str, texts: list[str]) -> bool:
    """Such as telephone numbers, postcodes and the numbers of the rows."""
    is_counter = texts in ([str(n + first) for n in range(len(texts))] for first in (0, 1))
    is_money = any(re.search(r"[$€£]|[.,]\d\d$", text) for text in texts)
    if (_CODE.search(title) and not is_money) or (is_counter and _COUNTER.match(title)):
        return True
    are_long = all(re.fullmatch(r"\+?[\d ]{5,}", text) for text in texts)
    return are_long and (
        any(text[0] in "+0" for text in texts) or not all(text.endswith("0") for text in texts)
    )


def _has_a_time(moment: Moment) -> bool:
    """A workbook may show a date with its midnight."""
    return bool(moment.minutes) or (moment.minutes is not None and not moment.day)


def _is_a_date(text: str) -> bool:
    if moments := moments_in(text):
        return not any(map(_has_a_time, moments))
    is_named = bool(re.search(r"\d.*[a-z/]|[a-z].*\d", text)) and len(text) < 30
    return is_named and next_such_day(text, date(2000, 1, 1)) is not None


def _is_range(text: str) -> bool:
    ends = ends_of(text) or ()
    return bool(ends) and all(
        moments_in(end) or re.fullmatch(r"[012]?\d([.,]?[0-5]\d)?", end) for end in ends
    )


def _is_rank(text: str) -> bool:
    word = re.sub(r"^p?\d\W+(?=[a-z])", "", text)
    is_word = (word in URGENCY and len(word) > 1) or word in PROFICIENCY
    return is_word or bool(
        re.fullmatch(r"(p|prio|l|level|grade|tier) ?\d|[a-chl]|gold|silver|bronze|vip", word)
    )


def _is_part_of_week(word: str) -> bool:
    return weekday_of(word) is not None or bool(_PART_OF_DAY.fullmatch(word))


def _parts(text: str) -> list[str]:
    parts = (
        re.sub(r"^(not?|only) |^\d+ ?x ?| only$", "", loosely(own))
        for item in split(text)
        for own in parts_of(item)
    )
    return [(level_of(part) or (part,))[0] for part in parts]


def _names(text: str, known: Collection[str]) -> bool:
    return loosely(text) in known or any(part in known for part in _parts(text))
