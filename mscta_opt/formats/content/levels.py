"""Skills with levels. Whoever has a level can do all that asks for it, or for a lower one.

However a table writes it, a level becomes part of the skill's name, as in 'Lifts (level 2)'.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from mscta_opt.errors import quote
from mscta_opt.formats.notation.words import PROFICIENCY, split
from mscta_opt.formats.tables.table import Table

_LEVELLED = re.compile(r"(?i)(.+?)[ :(-]+(?:level|lvl|grade|l)[ .]?(\d{1,3})\)?")
_NUMBERED = re.compile(r"(.+) (\d)")


class Item(NamedTuple):
    """One skill in a row."""

    name: str
    is_quoted: bool = False  # in a JSON list, where a name means what it says
    marked: int = 0  # the number under it, in a table with a column for each skill


def resolve_level_columns(workers: Table, subtasks: Table) -> None:
    """A 'Level' in one table alone may be a floor or a pay grade."""
    is_listed = any(level_of(item) for text in set(workers.texts("skills")) for item in split(text))
    has_levels = "level" in workers.columns or workers.hints.levels in ("both", "workers") or is_listed
    for table, is_matched in ((workers, "level" in subtasks.columns), (subtasks, has_levels)):
        if "level" in table.columns and not (is_matched or table.columns["level"].is_answered):
            table.set_aside(table.columns["level"], "has no effect, since the other table has no levels")


def with_levels(
    table: Table,
    rows: list[list[Item]],
    marks: Iterable[tuple[int, str, Item]],
    numbered: Callable[[str], Iterator[tuple[str, int]]],
) -> list[list[Item]]:
    """Each row's listed skills and its marked ones. `numbered` splits a name from a number beside it."""
    are_levels = table.hints.levels in ("both", table.kind)
    if are_levels:
        rows = [[_with_its_number(item, numbered) for item in items] for items in rows]
    for position, title, item in marks:
        if item.marked > 1 and table.kind == "workers" and not table.hints.levels:
            ask(table, position, title, f"{item.marked} may be a level; or else mark a skill with x")
        rows[position].append(_with_level(item.name, item.marked) if are_levels else item)
    for position, texts in enumerate(table.lists("level")):
        levels = [PROFICIENCY.get(text.lower()) or _number(text) for text in texts]
        if None in levels or len(levels) not in (0, 1, len(rows[position])):
            table.fault(
                position, "level", f"{quote('; '.join(texts))} is not one level, or one for each skill"
            )
        elif levels:
            rows[position] = [
                _with_level(item.name, levels[at % len(levels)] or 0)._replace(marked=item.marked)
                for at, item in enumerate(rows[position])
            ]
    return rows


def ask(table: Table, position: int, column: str, reason: str) -> None:
    meanings = {
        "both": "a number beside a skill is a level",
        "workers": "a worker's number is a level, and a job's is a head count",
        "none": "the number is part of the skill's name",
    }
    table.ask_option(position, column, reason, "levels", *meanings.items())


def ask_about_numbered_names(workers: Table, held: Sequence[Sequence[Item]], asked: Collection[str]) -> None:
    """Somebody has 'Lifts 2', and a job asks for 'Lifts 1'."""
    lowest: dict[str, int] = {}
    for parts in filter(None, map(_NUMBERED.fullmatch, asked)):
        lowest[parts[1]] = min(int(parts[2]), lowest.get(parts[1], 9))
    for position, items in enumerate(held if lowest and not workers.hints.levels else ()):
        for numbered in filter(
            None, (_NUMBERED.fullmatch(item.name) for item in items if not item.is_quoted)
        ):
            if (
                int(numbered[2]) > lowest.get(numbered[1], 9)
                and not level_of(numbered[0])
                and numbered[1].lower() != "skill"
            ):
                ask(workers, position, "skills", f"the number in {quote(numbered[0])} may be a level")


def without_number(name: str) -> str:
    return parts[1] if (parts := _LEVELLED.fullmatch(name[:200]) or _NUMBERED.fullmatch(name)) else name


@lru_cache(1 << 12)
def level_of(name: str) -> tuple[str, int] | None:
    parts = _LEVELLED.fullmatch(name[:200])
    return (parts[1], int(parts[2])) if parts else None


def meets(held: str, asked: str, stem: Callable[[str], str]) -> bool:
    if (held_level := level_of(held)) is None:
        return False
    skill, level = level_of(asked) or (asked, 0)
    return stem(skill) == stem(held_level[0]) and level <= held_level[1]


def _with_its_number(item: Item, numbered: Callable[[str], Iterator[tuple[str, int]]]) -> Item:
    parts = _NUMBERED.fullmatch(item.name)
    reading = (parts[1], int(parts[2])) if parts else next(numbered(item.name), None)
    return item if reading is None or level_of(item.name) else _with_level(*reading)


def _with_level(skill: str, level: int) -> Item:
    return Item(f"{skill} (level {level})")


def _number(text: str) -> int | None:
    parts = re.fullmatch(r"(?i)(?:level|lvl|grade|l)? ?(\d{1,3})(?:\.0)?", text)
    return int(parts[1]) if parts else None
