"""Looks a header up: by the user's answer, or else whole, as a name from `columns` and at most a unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from mscta_opt.errors import InputError, quote, suggestion, within
from mscta_opt.formats.notation.measures import FILLERS, UNITS, Measure, measure
from mscta_opt.formats.syntax.grid import Cell, Line, text_of
from mscta_opt.formats.tables import columns
from mscta_opt.formats.tables.columns import CREW_TEXT, IGNORE, NOTE, PRIVATE, SKILL, TEXTS, Column
from mscta_opt.formats.tables.hints import Hints, key_of

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[^\W\d_]+|\d+|[$€£¥₹°%/#]")
_LABELLED = re.compile(rf"(?is)({NOTE}|{PRIVATE}): (.+)")


class Heading(NamedTuple):
    position: int
    text: str
    field: str
    measure: Measure = Measure()
    is_answered: bool = False  # the user has said what it means
    has_answered_unit: bool = False  # and has said in brackets how to read its numbers
    variant: str = ""  # the column's own name, where it is read as another field; or a skill's name

    @property
    def title(self) -> str:
        """Under which its text is shown."""
        return parts[2] if (parts := _LABELLED.fullmatch(self.text)) else self.text


@dataclass(frozen=True)
class Vocabulary:
    """The headers of one kind of table."""

    kind: str  # it names the table's section of a mapping file
    columns: Mapping[str, Column]
    answers: Mapping[str, str] = field(default_factory=dict)

    def answered(self, hints: Hints) -> "Vocabulary":
        """With the user's answers. An option goes before the mapping file."""
        answers = (*hints.section(self.kind).items(), *(hints.columns or {}).items())
        keyed = {key_of(theirs): ours for theirs, ours in answers if self.meaning(ours)}
        return self if keyed == self.answers else replace(self, answers=keyed)

    def headings(self, line: Line) -> list[Heading]:
        found = (self.heading(position, cell) for position, cell in enumerate(line.cells) if cell != "")
        return [heading for heading in found if heading]

    def fit(self, line: Line) -> int:
        return len({heading.field for heading in self.headings(line._replace(cells=line.cells[:200]))})

    def heading(self, position: int, cell: Cell) -> Heading | None:
        text = text_of(cell)
        if meant := self.meaning(self.answers.get(key_of(text), "")):
            stated = meant.measure if meant.has_answered_unit else self._measure_in(text, meant)
            return meant._replace(position=position, text=text, measure=stated)
        if parts := _LABELLED.fullmatch(text):
            return Heading(position, text, parts[1].lower())
        if self.kind == "subtasks" and key_of(text) in CREW_TEXT:
            return Heading(position, text, CREW_TEXT[key_of(text)])
        known = self._named(text[:200], is_an_answer=False)
        return known and known._replace(position=position, text=text)

    def meaning(self, answer: str) -> Heading | None:
        """What an answer such as 'duration (h)', 'ignore' or 'skill: hoist' says of a column."""
        word, _, name = (part.strip() for part in answer.partition(":"))
        if word.lower() == SKILL or (word.lower() in (*TEXTS, IGNORE) and not name):
            return Heading(0, answer, word.lower(), is_answered=True, variant=name)
        known = self._named(answer.replace("(as written)", "()"), is_an_answer=True)
        return known and known._replace(
            is_answered=True, has_answered_unit=bool(known.measure) or "(" in answer
        )

    def _named(self, text: str, is_an_answer: bool) -> Heading | None:
        words, aside = words_of(_BRACKETS.sub(" ", text)), " ".join(_BRACKETS.findall(text))
        for size in range(min(len(words), 4), 0, -1):
            name, rest = self._names.get("".join(words[:size])), words[size:]
            if name is None or ((column := self.columns[name]).by_answer and not is_an_answer):
                continue
            alias = " ".join(words[:size])
            alias_unit = (
                re.sub(r".* (?=per )", "", alias) if words[size - 1] in UNITS else ""
            )  # 'cost per mile'
            alias_unit = (
                alias_unit if column.dimension and column.kind != "moment" else ""
            )  # but not 'first day'
            stated = measure(
                " ".join([alias_unit, *rest, "" if aside == "s" and not column.dimension else aside]),
                column.dimension,
            )
            # A unit may also make it another header, as in 'Start day' or 'Lunch (min)'.
            is_another = (rest and column.kind == "moment") or (
                stated and column.kind == "ranges" and alias not in columns.LISTS_OF_RANGES
            )
            is_only_a_unit = FILLERS.isdisjoint(set(rest) - {"in"}) and bool(stated or not rest)
            if stated.fits(column.dimension) and is_only_a_unit and (is_an_answer or not is_another):
                return Heading(0, text, column.reads_as or name, stated, variant=name * bool(column.reads_as))
        return None

    def _measure_in(self, header: str, meant: Heading) -> Measure:
        """The unit in a header whose other words the user has explained."""
        column = self.columns.get(meant.variant or meant.field)
        if column is None or column.dimension in ("", "angle") or column.kind == "ranges":
            return Measure()
        stated = measure(header, column.dimension)
        stated = stated._replace(unknown=tuple(word for word in stated.unknown if word.startswith("per ")))
        if column.kind == "moment" and stated.unit and stated.unit.size > 60:  # as in 'First day'
            return Measure()
        if meant.field in ("max_work", "call_out"):  # as in 'Max hours/day' and 'Day rate'
            fits = stated.unit and stated.unit.dimension == column.dimension
            return Measure(stated.scale, stated.unit if fits else None)
        return stated

    @cached_property
    def _names(self) -> dict[str, str]:
        return {
            key_of(spelling): name
            for name, column in self.columns.items()
            for spelling in (name, *filter(None, column.aliases.split(", ")))
        }


WORKERS = Vocabulary("workers", columns.WORKERS | columns.SETTINGS)
SUBTASKS = Vocabulary("subtasks", columns.SUBTASKS | columns.SETTINGS)
SETTINGS = Vocabulary(
    "settings", columns.SETTINGS | {name: columns.WORKERS[name] for name in columns.FOR_ALL}
)
ROUTES = Vocabulary("routes", columns.ROUTES)
ABSENCES, CLOSURES = Vocabulary("absences", columns.PERIODS), Vocabulary("closures", columns.PERIODS)
VOCABULARIES = {
    vocabulary.kind: vocabulary for vocabulary in (WORKERS, SUBTASKS, ABSENCES, CLOSURES, ROUTES, SETTINGS)
}


def words_of(header: str) -> list[str]:
    """In lower case. 'StartTime' and 'start_time' are two words each."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", unicodedata.normalize("NFKC", header))
    return _WORD.findall(spaced.lower())


def check_corrections(corrections: Mapping[str, str] | None, headers: list[str]) -> None:
    keys = set(map(key_of, headers))
    for theirs, ours in (corrections or {}).items():
        if key_of(theirs) not in keys and not theirs.startswith("("):
            close = suggestion(theirs, map(str.lower, headers))
            raise InputError(f"--column: no table has a column {quote(theirs)}{close}")
        with within("--column"):
            check_meaning(ours, *VOCABULARIES.values())


def check_meaning(answer: str, *vocabularies: Vocabulary) -> None:
    if not any(vocabulary.meaning(answer) for vocabulary in vocabularies):
        others = (*TEXTS, IGNORE, SKILL)
        close = suggestion(
            answer, [*(field for vocabulary in vocabularies for field in vocabulary.columns), *others]
        )
        raise InputError(f"{quote(answer)} is no field{close}, nor one of {', '.join(others)}")
