"""Reads a header: the field that it names, and the measure in the rest of its words."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from mscta_opt.errors import InputError, quote, suggestion, within
from mscta_opt.formats.notation.measures import FILLERS, UNITS, Measure, measure
from mscta_opt.formats.syntax.grid import Cell, Line, text_of
from mscta_opt.formats.tables import columns
from mscta_opt.formats.tables.columns import DIMENSIONS, FIRST, SECOND, Column
from mscta_opt.formats.tables.hints import Hints

IGNORE, SKILL, NOTE = MEANINGS = "ignore", "skill", "note"  # what a correction may say, besides a field
MOST_WORDS = 12
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[^\W\d_]+|\d+|[$€£¥₹°%/]")
_RATES = ("rate", "cost", "costs", "fee", "pay", "wage", "salary", "charge")
_PLACES = ("lat", "lon", "x", "y")
_NOT_OWNED = (
    "date",
    "required",
    "task",
    "present",
    "absent",
    "quantity",
    "done",
    "whole",
    "posts",
)  # 'Order date' is no `date`


class Heading(NamedTuple):
    position: int
    text: str
    field: str
    measure: Measure = Measure()
    since: int = FIRST  # the age of its name
    rank: int = -1  # of its name among the field's
    variant: str = ""  # see `VARIANTS`

    @property
    def is_answered(self) -> bool:
        """Whether the user has said what it means."""
        return self.rank < 0

    @property
    def says_available(self) -> bool:
        """Such a header may stand over times, ranges, or yes and no, so its cells decide."""
        return self.field == "arrival" and not self.measure and self.text.lower().startswith("available")


@dataclass(frozen=True)
class Vocabulary:
    """The headers of one kind of table."""

    kind: str  # it names the table's section of a mapping file
    columns: Mapping[str, Column]
    owners: str = ""  # words that only say whose column it is, as in 'Customer_latitude'
    by_unit: Mapping[str, str] = field(default_factory=dict)  # the field of a header such as 'Hours'
    by_rate: Mapping[str, str] = field(default_factory=dict)  # and of 'Rate per hour', by what it is per
    corrections: Mapping[str, str] = field(default_factory=dict)

    def corrected(self, hints: Hints) -> "Vocabulary":
        """With the user's answers. An option goes before the mapping file."""
        answers = (*hints.section(self.kind).items(), *(hints.columns or {}).items())
        keyed = {key_of(theirs): ours for theirs, ours in answers}
        return self if keyed == self.corrections else replace(self, corrections=keyed)

    def headings(self, line: Line) -> list[Heading]:
        found = (
            self.heading(position, cell) for position, cell in enumerate(line.cells[:1000]) if cell != ""
        )
        return [heading for heading in found if heading]

    def fit(self, line: Line) -> int:
        return len({heading.field for heading in self.headings(line)})

    def heading(self, position: int, cell: Cell) -> Heading | None:
        text = text_of(cell)
        guess = self._remembered_guess(text)
        as_written = guess and guess._replace(position=position)
        if not (ours := self.answer_for(text)):
            return as_written
        if (meant := self.meaning(ours)) is None:
            return as_written  # the correction is for the other table
        dimension = DIMENSIONS.get(meant.field)
        theirs = loose_measure(text, dimension) if dimension else Measure()
        if columns.VARIANTS.get(meant.field, meant.field) in columns.LISTS_OF_RANGES:
            theirs = Measure()  # 'Hours' is then no unit
        elif meant.field == "max_work":  # as in 'Max hours/day'
            theirs = theirs._replace(per=())
        elif meant.field == "call_out":  # a day rate is what a shift costs
            theirs = Measure(theirs.scale, theirs.unit if theirs.fits("money") else None)
        return Heading(position, text, meant.field, meant.measure or theirs, variant=meant.variant)

    def answer_for(self, header: str) -> str:
        return self.corrections.get(key_of(header), "")

    def meaning(self, answer: str) -> Heading | None:
        """What an answer such as 'duration (h)', 'ignore' or 'skill: hoist' says of a column."""
        word, _, name = (part.strip() for part in answer.partition(":"))
        if word.lower() in MEANINGS and (not name or word.lower() == SKILL):
            return Heading(0, answer, word.lower(), variant=name)
        asked = _BRACKETS.sub("", answer).strip().lower()
        if column := columns.ASKED.get(self.kind, {}).get(asked):
            return Heading(0, answer, asked, measure(" ".join(_BRACKETS.findall(answer)), column.dimension))
        return self._remembered_guess(answer)

    def _guess(self, text: str) -> Heading | None:
        """The longest run of words that is a name, if the words around it are understood."""
        if text.lower().startswith(f"{NOTE}: "):
            return Heading(0, text, NOTE, rank=0)
        aside = " ".join(_BRACKETS.findall(text[:100]))
        bare = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b|[XY]\b)", " ", _BRACKETS.sub(" ", text[:100])).lower()
        words = _WORD.findall(re.sub(r"['\u2019]?\b000['\u2019]?s?", " thousand ", bare))
        for size in range(len(words), 0, -1) if len(words) <= MOST_WORDS else ():
            for start in range(len(words) - size + 1):
                before, run, after = words[:start], words[start : start + size], words[start + size :]
                if heading := self._named("".join(run).replace("/", ""), before, after, aside):
                    return heading._replace(text=text)
        for name in (
            ("max_distance", "max_work") if words[:1] in (["max"], ["maximum"]) else ()
        ):  # 'Max miles'
            stated = measure(" ".join([*words, aside]), DIMENSIONS[name])
            if name in self.columns and stated.unit and stated.fits(DIMENSIONS[name]):
                return Heading(0, text, name, stated, max(SECOND, self.columns[name].since), len(self._names))
        rest = " ".join([*(word for word in words if word not in self.owners.split()), aside])
        for dimension, name in self.by_unit.items():
            if len(rest) > 2 and (stated := measure(rest, dimension)).unit and stated.fits(dimension):
                return Heading(0, text, name, stated, SECOND, len(self._names))
        return None

    def _named(self, name: str, before: list[str], after: list[str], aside: str) -> Heading | None:
        field, since, rank = self._names.get(name, ("", SECOND, len(self._names)))
        if not field and name not in _RATES:
            return None
        owners = {*self.owners.split(), *(("start", "coordinate") if field in _PLACES else ())}
        if field == "skills" and after and after[-1].isdigit():  # 'Skill 2'
            after, since = after[:-1], SECOND
        rest = [word for word in (*before, *after) if word not in owners]
        if "per" in after or "/" in after:  # in 'per worker' the word counts
            rest = [*(word for word in before if word not in owners), *after]
        dimension = DIMENSIONS[field] if field else "money"
        aside = "" if aside == "s" and not dimension else aside  # 'Skill(s)'
        outside, stated = (measure(" ".join(part), dimension) for part in (rest, [*rest, aside]))
        if name in _RATES:
            by_rate = (self.by_rate[unit.dimension] for unit in stated.per if unit.dimension in self.by_rate)
            if (meant := next(by_rate, field)) != field:
                field, since = meant, SECOND
        is_plain = not before and not any(word in owners or word in FILLERS - {"in"} for word in after)
        leading = (word for word in before if word in UNITS and UNITS[word].dimension != "money")
        if not field or not outside.fits(dimension) or any(leading) or (field in _NOT_OWNED and not is_plain):
            return None
        return Heading(0, "", field, stated, since if is_plain else max(since, SECOND), rank)

    @cached_property
    def _remembered_guess(self) -> Callable[[str], Heading | None]:
        """A table's first lines are read several times, in the search for its kind and its header."""
        return lru_cache(1 << 10)(self._guess)

    @cached_property
    def _names(self) -> dict[str, tuple[str, int, int]]:
        """By a name's letters: its field, its age, and its rank."""
        names = [
            (name, field, max(since, column.since))
            for field, column in self.columns.items()
            for spellings, since in ((f"{field} {column.names}", FIRST), (column.newer, SECOND))
            for name in spellings.split()
        ]
        return {key_of(name): (field, since, rank) for rank, (name, field, since) in enumerate(names)}


WORKERS = Vocabulary(
    "workers",
    columns.WORKERS,
    "worker employee staff technician tech engineer driver crew member person resource agent operator "
    "home base depot location vehicle travel mileage primary secondary",
    by_unit={"speed": "speed"},
    by_rate={"length": "cost_per_distance", "time": "wage", "job": "fee"},
)
SUBTASKS = Vocabulary(
    "subtasks",
    columns.SUBTASKS,
    "job task subtask work order customer client site location service visit ticket stop required needed",
    by_unit={"time": "duration"},
    by_rate={"time": "budget", "job": "budget", "head": "budget", "length": "cost_per_distance"},
)
SETTINGS = Vocabulary("settings", columns.SETTINGS, "travel", by_rate={"length": "cost_per_distance"})
ROUTES = Vocabulary(
    "routes", columns.ROUTES, "travel road route", by_unit={"length": "distance", "time": "travel_time"}
)
ABSENCES = Vocabulary("absences", columns.PERIODS, f"{WORKERS.owners} absence absent leave off")
CLOSURES = Vocabulary("closures", columns.PERIODS, f"{SUBTASKS.owners} closure closed")
VOCABULARIES = {own.kind: own for own in (WORKERS, SUBTASKS, ABSENCES, CLOSURES, ROUTES)}


def key_of(text: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFC", text)).casefold()


def loose_measure(text: str, dimension: str) -> Measure:
    """Of text in which any other words may stand, such as a matrix's corner."""
    stated = measure(text, dimension)
    return stated._replace(unknown=tuple(word for word in stated.unknown if word.startswith("per ")))


def check_corrections(corrections: Mapping[str, str] | None, headers: list[str]) -> None:
    keys = set(map(key_of, headers))
    for theirs, ours in (corrections or {}).items():
        if key_of(theirs) not in keys:
            close = suggestion(theirs, map(str.lower, headers))
            raise InputError(f"--column: no table has a column {quote(theirs)}{close}")
        with within("--column"):
            check_meaning(ours, *VOCABULARIES.values())


def check_meaning(answer: str, *vocabularies: Vocabulary) -> None:
    if not any(vocabulary.meaning(answer) for vocabulary in vocabularies):
        known = [field for own in vocabularies for field in (*own.columns, *columns.ASKED.get(own.kind, ()))]
        close = suggestion(answer, [*known, *MEANINGS])
        raise InputError(f"{quote(answer)} is no field{close}, nor {IGNORE!r}, {SKILL!r} or {NOTE!r}")
