"""Finds the measures in a title or a footnote, such as 'Week 10, prices in thousands'."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mscta_opt.formats.notation.measures import Measure, measure, tokens
from mscta_opt.formats.tables.columns import DIMENSIONS

_CLAUSES = re.compile(r"[;|()\[\]]|[,.:](?: |$)| [-\u2013\u2014] |\band\b", re.IGNORECASE)
_SUBJECTS = {
    "price budget revenue reward payment": ("budget",),
    "wage": ("wage",),
    "duration": ("duration",),
    "wait": ("wait",),
    "range reach radius": ("max_distance",),
    "coordinate": ("x", "y"),
    "speed": ("speed",),
}
_GENERAL = ("distance", "amount", "figure", "value", "money", "time", "unit", "currency", "note")
_TELLING = re.compile(r"miles?|mph|met(re|er)s|hours|seconds|thousands?|millions?|cents|1000|per")

STATES_A_MEASURE = re.compile(
    r"(?i)\bin (miles|mph|hours|seconds|thousands|millions)\b|\bper (hour|head|person)\b"
)


class Statement(NamedTuple):
    clause: str
    measures: dict[str, Measure]  # by field; empty if the clause tells of a unit, but is not understood


def statements(title: str) -> Iterator[Statement]:
    subject: tuple[str, ...] = ()
    for clause in _CLAUSES.split(title[:500]):
        words = tokens(clause)
        stems = [word.removesuffix("s") for word in words]
        named = [fields for names, fields in _SUBJECTS.items() if set(names.split()).intersection(stems)]
        is_general = any(stem in _GENERAL for stem in stems)
        subject = tuple(field for fields in named for field in fields) or (() if is_general else subject)
        tails = _tails(words, stems, may_go_on=bool(named) or is_general)
        if found := next(filter(None, (_measures(tail, subject, is_general) for tail in tails)), None):
            yield Statement(clause.strip(), found)
            subject = ()
        elif any(map(_TELLING.fullmatch, words)):
            yield Statement(clause.strip(), {})


def _tails(words: list[str], stems: list[str], may_go_on: bool) -> Iterator[str]:
    """A measure is a whole clause, or follows its subject, or starts with 'in' or 'per'."""
    leads = {*" ".join(_SUBJECTS).split(), *_GENERAL}
    starts = [0, *(index + 1 for index, stem in enumerate(stems) if stem in leads)]
    starts += [index for index, word in enumerate(words) if word in ("in", "per")]
    yield from (" ".join(words[start:]) for start in sorted(starts))
    # Once the subject is named, other words may follow the measure, but no further 'per'.
    if may_go_on and "in" in words:
        ends = (end for end in range(len(words), words.index("in"), -1) if "per" not in words[end:])
        yield from (" ".join(words[words.index("in") : end]) for end in ends)


def _measures(words: str, subject: tuple[str, ...], is_general: bool) -> dict[str, Measure]:
    """With no subject a unit speaks of every field of its dimension, and a scale or a rate of money."""
    found = {}
    for field in subject or DIMENSIONS:
        dimension = DIMENSIONS[field]
        stated = measure(words, dimension)
        is_vague = not subject and (
            words in ("m", "s", "d", "h", "k", "day", "week", "in m") or (words.isdigit() and not is_general)
        )
        if dimension and stated and stated.fits(dimension) and not is_vague:
            is_its_own = (
                stated.unit if dimension != "money" else not stated.per or field in ("budget", "wage")
            )
            if subject or is_its_own:
                found[field] = stated
    return found
