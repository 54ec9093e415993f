"""Who has which skills, and how many holders a subtask needs: from lists, counts or a grid of marks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache

from mscta_opt.errors import Note, quote, warn
from mscta_opt.formats.content import levels
from mscta_opt.formats.content.levels import Item
from mscta_opt.formats.notation.words import (
    NO,
    NOTHING,
    NUMERALS,
    PEOPLE,
    YES,
    as_json_list,
    loosely,
    parts_of,
    split,
)
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.headers import IGNORE, SKILL, Heading
from mscta_opt.formats.tables.table import Table, option, unreadable

ANY = "any"  # a skill that everyone has, unless somebody lists it
_COUNT = rf"(?P<count>[1-9]\d{{0,3}}|{'|'.join(NUMERALS)})"
_COUNTED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_COUNT} ?[x×*] ?(?P<name>.+)",
        rf"{_COUNT} (?P<name>.+)",
        rf"(?P<name>.+?) ?[x×*:=] ?{_COUNT}",
        rf"(?P<name>.+?) {_COUNT}[x×]",
        rf"(?P<name>.+?) ?[(\[][x×]? ?{_COUNT} ?(?:[x×]|people|persons?|heads?)?[)\]]",
    )
]
_AROUND_A_NAME = re.compile(
    r"^(?:(?:required[ _])?skills?|needs?|requires?|has|can|number of|no\.? of|#)[ _:.-]+"
    r"|[ _]+\(?(?:needed|required|count|heads|skill|trained|certified|qualified|y/n|yes/no)\)?$|\?$",
    re.IGNORECASE,
)


def adopt_grids(workers: Table, subtasks: Table) -> None:
    """In a table that lists no skills, a column of marks is a skill if the other table has it too."""
    marked = {table: dict(_marked_columns(table)) for table in (workers, subtasks)}
    for table, other in ((workers, subtasks), (subtasks, workers)):
        items = [item for text in set(other.texts("skills")) for item in split(text)]
        items += [part for item in items for part in parts_of(item)]
        items += map(levels.without_number, items[:]) if table.hints.levels else ()
        theirs = {_stem(name) for name in (*marked[other].values(), *items, *_counted_names(items))}
        theirs |= {_stem(heading.variant or _skill_in(heading.text)) for heading in other.skill_columns}
        shared = [position for position, name in marked[table].items() if _stem(name) in theirs]
        if "skills" in table.columns:
            continue
        for position in marked[table] if shared or table.skill_columns else ():
            text = text_of(table.header.cells[position])
            is_asked = table is subtasks and any(_count(text_of(cell)) for cell in table.cells_at(position))
            if position in shared:
                table.skill_columns.append(Heading(position, text, SKILL))
            elif is_asked:
                remedy = f"say which with {option(text, SKILL)} or {option(text, IGNORE)}"
                table.header_fault(f"{text!r} is a skill that nobody has, or no skill at all; {remedy}")


class Skills:
    """`held` has each worker's skills, and `needed` how many holders of each skill a subtask needs."""

    def __init__(self, workers: Table, subtasks: Table, is_literal: bool) -> None:
        self._spellings: dict[str, str] = {}
        self._is_literal = is_literal
        levels.settle_columns(workers, subtasks)
        has, asks = (
            levels.with_levels(table, _listed(table), _marks(table), _readings)
            for table in (workers, subtasks)
        )
        if not is_literal:
            asked = {_stem(name) for items in asks for item in items for name in _names_in(item.name)}
            has = [[part for item in items for part in _parted(item, asked)] for items in has]
        self.held = [{self._spelt(item.name) for item in items} for items in has]
        self._stems = {
            _stem(item.name): self._spelt(item.name) for items in has[::-1] for item in items[::-1]
        }
        self._known = set().union(*self.held)
        self.needed = list(map(self._counts, asks))
        if counted := [at for at, need in enumerate(self.needed) if max(need.values(), default=0) > 1]:
            rows = subtasks.rows(counted)
            warn(f"{subtasks.name}: {rows}: a skill that is counted or repeated needs that many people", Note)
        if "skills" not in subtasks.columns and not subtasks.skill_columns:
            warn(f"{subtasks.name} names no skills, so anyone can do any job")
            self.needed = [Counter([self._spelt(ANY)]) for _ in asks]
        self._read_heads(subtasks)
        if not is_literal:
            self._refuse_crews(workers, has)
            listed = {item.name for items in has for item in items if not item.is_quoted}
            levels.doubt_numbered_names(workers, listed, set().union(*self.needed))
            self._grant_implied(
                has,
                is_open=not any(item.is_quoted and item.name.lower() == ANY for own in asks for item in own),
            )

    def _grant_implied(self, has: list[list[Item]], is_open: bool) -> None:
        """A level includes those below it, and everyone has the skill 'any'."""
        asked = set().union(*self.needed)
        for_all = asked & {self._spelt(ANY)} - self._known if is_open else set()
        met = cache(lambda name: {other for other in asked if levels.meets(name, other, _stem)})
        if any(levels.level_of(name) for name in asked):
            warn("a skill with a level serves the jobs that ask for that level or a lower one", Note)
        for skills, items in zip(self.held, has, strict=True):
            skills.update(
                for_all,
                *(met(item.name) for item in items if not item.is_quoted and levels.level_of(item.name)),
            )

    def _spelt(self, name: str) -> str:
        """Skills that differ only in case or spaces are one, spelt as it first was."""
        name = unicodedata.normalize("NFC", " ".join(name.split()) or name)
        return self._spellings.setdefault(spelling_of(name), name)

    def _held_as(self, name: str) -> str | None:
        spelt = self._spellings.get(spelling_of(name))
        return spelt if spelt in self._known else self._stems.get(_stem(name))

    def _counts(self, items: list[Item]) -> Counter[str]:
        """'2x ladder' is a name if somebody holds it, and a count if somebody holds 'ladder'."""
        counts: Counter[str] = Counter()
        for item in items:
            name, count = self._spelt(item.name), item.marked or 1
            if item.marked:
                name = self._held_as(item.name) or name
            elif not (self._is_literal or item.is_quoted or name in self._known):
                readings = ((held, count) for base, count in _readings(name) if (held := self._held_as(base)))
                name, count = next(readings, (name, 1))
            counts[name] = 1 if self._is_literal and not item.marked else counts[name] + count
        return counts

    def _read_heads(self, table: Table) -> None:
        """'electric: 2; ladder: 3', or a number alone. Beside several skills, that is the team's size."""
        rows = zip(table.lists("heads"), table.flags("pair"), self.needed, strict=True)
        teams = []
        for position, (items, is_pair, need) in enumerate(rows):
            for item in items or ["2"] * bool(is_pair):
                bare = _count(item) if len(items) <= 1 else None
                readings = [(self._spelt(name), count) for name, count in _readings(item)]
                options = [(min(need), bare)] if bare and len(need) == 1 else readings
                skill, count = next((option for option in options if option[0] in need), ("", 0))
                if skill and need[skill] in (1, count):
                    need[skill] = count
                elif bare and len(need) > 1 and bare > max(need.values()) and ANY not in self._known:
                    need[self._spelt(ANY)] = bare
                    teams.append(position)
                elif not bare or len(need) == 1 or bare != max(need.values(), default=1):
                    field = "heads" if items else "pair"
                    example = quote(f"{min(need, default='electric')}: 2")
                    remedy = f"write it as {example}, or use {option(table.columns[field].text, IGNORE)}"
                    if bare is None and items:
                        table.ask_word(field, item, "2")
                    table.fault(position, field, f"{quote(item)} does not count one of its skills; {remedy}")
        if teams:
            warn(
                f"{table.name}: {table.rows(teams)}: the team has that many people, who share its skills",
                Note,
            )

    def _refuse_crews(self, workers: Table, has: list[list[Item]]) -> None:
        needed = {_stem(name) for need in self.needed for name in need if workers.hints.levels != "none"}
        for position, items in enumerate(has):
            for name in (
                item.name for item in items if not item.is_quoted and not levels.level_of(item.name)
            ):
                if _stem(name) not in needed and needed.intersection(map(_stem, _counted_names([name]))):
                    cause = "has a count or a level; a row is one person, who has a skill or has not"
                    workers.fault(position, "skills", f"{quote(name)} {cause}")
                    levels.ask(workers, "skills", f"{quote(name)} may have a level")


def _parted(item: Item, asked: set[str]) -> list[Item]:
    """'Chef / Driver' is two skills, unless a job asks for that whole name, or for neither part."""
    parts = parts_of(item.name)
    if item.is_quoted or _stem(item.name) in asked or not asked.intersection(map(_stem, parts)):
        return [item]
    if parts[1:]:
        warn(
            "skills with a slash or an 'and' are read as several, where no job asks for the whole name", Note
        )
    return [Item(part) for part in parts]


def _names_in(item: str) -> list[str]:
    return [item, *_counted_names([item]), levels.without_number(item)]


def _listed(table: Table) -> list[list[Item]]:
    further = [
        list(map(text_of, table.cells_at(h.position))) for h in table.skill_columns if h.field == "skills"
    ]
    return [
        [Item(item, as_json_list(text) is not None) for text in texts for item in split(text)]
        for texts in zip(table.texts("skills"), *further, strict=True)
    ]


def _marked_columns(table: Table) -> Iterator[tuple[int, str]]:
    for position in table.unused():
        texts = set(map(text_of, table.cells_at(position)))
        header, counts = text_of(table.header.cells[position]), list(map(_count, texts))
        if header and (None not in counts or any(text.lower() in YES for text in texts)):
            yield position, _skill_in(header)


def _marks(table: Table) -> Iterator[tuple[int, str, Item]]:
    for heading in (heading for heading in table.skill_columns if heading.field == SKILL):
        for position, text in enumerate(map(text_of, table.cells_at(heading.position))):
            if count := _count(text):
                yield position, heading.text, Item(heading.variant or _skill_in(heading.text), marked=count)
            elif count is None:
                table.fault(position, heading.text, unreadable(text, "a mark or a count"))


def _count(text: str) -> int | None:
    if (text := re.sub(rf"[ -]?{PEOPLE}$", "", text.lower().rstrip("\ufe0f")) or text) in NUMERALS:
        return NUMERALS[text]
    if parts := re.fullmatch(r"x?(\d{1,3})(?:[.,]0+| ?x)?", text):
        return int(parts[1])
    return 1 if text in YES else 0 if text in NO | NOTHING else None


def _readings(item: str) -> Iterator[tuple[str, int]]:
    for pattern in _COUNTED:
        if parts := pattern.fullmatch(item[:200]):
            yield parts["name"].strip(), NUMERALS.get(parts["count"].lower()) or int(parts["count"])


def is_plain(name: str) -> bool:
    """Whether it reads as itself, and not as a count, a level, several skills or anyone."""
    return not (
        any(_readings(name))
        or levels.without_number(name) != name
        or parts_of(name) != [name]
        or name.lower() == ANY
    )


def _counted_names(items: Collection[str]) -> list[str]:
    return [name for item in set(items) for name, _ in _readings(item)]


def _skill_in(header: str) -> str:
    return _AROUND_A_NAME.sub("", header).strip() or header


def spelling_of(name: str) -> str:
    """Skills with the same one are one skill."""
    return name if name[:1].isdigit() and name[-1] in "0." else loosely(name)


def _stem(name: str) -> str:
    return loosely(name.replace("_", " ")).removesuffix("s")
