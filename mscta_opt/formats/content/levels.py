"""Skills with levels. Whoever has a level can do all that asks for it, or for a lower one.

However a table writes it, a level becomes part of the skill's name, as in 'Lifts (level 2)'.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from mscta_opt.errors import quote
from mscta_opt.formats.notation.words import PROFICIENCY, split
from mscta_opt.formats.tables.table import Table

_LEVELLED = re.compile(r"(?i)(.+?)[ :(-]+(?:level|lvl|grade|l)[ .]?(\d{1,3})\)?")


class Item(NamedTuple):
    """One skill in a row."""

    name: str
    is_quoted: bool = False  # in a JSON list, where a name means what it says
    marked: int = 0  # the number under it, in a table with a column for each skill


def settle_columns(workers: Table, subtasks: Table) -> None:
    """A 'Level' in one table alone may be a floor or a pay grade."""
    is_listed = any(level_of(item) for text in set(workers.texts("skills")) for item in split(text))
    has_levels = "level" in workers.columns or workers.hints.levels or is_listed
    for table, is_matched in ((workers, "level" in subtasks.columns), (subtasks, has_levels)):
        if "level" in table.columns and not (is_matched or table.columns["level"].is_answered):
            del table.columns["level"]


def with_levels(
    table: Table,
    rows: list[list[Item]],
    marks: Iterable[tuple[int, str, Item]],
    numbered: Callable[[str], Iterator[tuple[str, int]]],
) -> list[list[Item]]:
    """Each row's listed skills and its marked ones. `numbered` splits a name from a number beside it."""
    are_levels = table.hints.levels in ("both", table.kind)
    if are_levels:
        rows = [
            [next((_at(*own) for own in numbered(i.name) if not level_of(i.name)), i) for i in items]
            for items in rows
        ]
    for position, title, item in marks:
        if item.marked > 1 and table.kind == "workers" and not are_levels:
            table.fault(
                position, title, f"{item.marked} may be a level; mark a skill with x, or answer --ask"
            )
            ask(table, title, f"{item.marked} may be a level")
        rows[position].append(_at(item.name, item.marked) if are_levels else item)
    for position, texts in enumerate(table.lists("level")):
        levels = [PROFICIENCY.get(text.lower()) or _number(text) for text in texts]
        if None in levels or len(levels) not in (0, 1, len(rows[position])):
            table.fault(
                position, "level", f"{quote('; '.join(texts))} is not one level, or one for each skill"
            )
        elif levels:
            rows[position] = [
                _at(item.name, levels[at % len(levels)] or 0)._replace(marked=item.marked)
                for at, item in enumerate(rows[position])
            ]
    return rows


def ask(table: Table, column: str, reason: str) -> None:
    meanings = (
        ("both", "a number beside a skill is a level"),
        ("workers", "so it is, but a job's is a head count"),
    )
    table.ask_option(column, reason, "levels", *meanings)


@lru_cache(1 << 12)
def level_of(name: str) -> tuple[str, int] | None:
    parts = _LEVELLED.fullmatch(name[:200])
    return (parts[1], int(parts[2])) if parts else None


def meets(held: str, asked: str, stem: Callable[[str], str]) -> bool:
    if (own := level_of(held)) is None:
        return False
    skill, level = level_of(asked) or (asked, 0)
    return stem(skill) == stem(own[0]) and level <= own[1]


def _at(skill: str, level: int) -> Item:
    return Item(f"{skill} (level {level})")


def _number(text: str) -> int | None:
    parts = re.fullmatch(r"(?i)(?:level|lvl|grade|l)? ?(\d{1,3})(?:\.0)?", text)
    return int(parts[1]) if parts else None
