"""Who has which skills, and how many holders a subtask needs: from lists, counts or a grid of marks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache

from mscta_opt.errors import Note, near_miss, quote, warn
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
from mscta_opt.formats.tables.cells import unreadable
from mscta_opt.formats.tables.columns import IGNORE, SKILL
from mscta_opt.formats.tables.findings import Choice
from mscta_opt.formats.tables.table import Table

ANY = "any"  # a skill that everyone has, unless somebody lists it
MOST_SKILLS_COMPARED = 200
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


def names_a_skill(header: str, tables: Collection[Table]) -> bool:
    """Whether a column may be about one skill, because some table lists it or has a column for it."""
    items = [item for table in tables for text in set(table.texts("skills")) for item in split(text)]
    items += [part for item in items for part in (*parts_of(item), *_names_in(item))]
    items += (
        heading.variant or _skill_in(heading.text) for table in tables for heading in table.skill_columns
    )
    return _stem(_skill_in(header)) in set(map(_stem, items))


class Skills:
    """`held` has each worker's skills, and `needed` how many holders of each skill a subtask needs."""

    def __init__(self, workers: Table, subtasks: Table, is_literal: bool, is_written_by_mscta: bool) -> None:
        """`is_literal` says that mscta wrote the tables in the first version of their format."""
        self._spellings: dict[str, str] = {}
        self._is_literal = is_literal
        levels.resolve_level_columns(workers, subtasks)
        has, asks = (
            levels.with_levels(table, _listed(table), _marks(table), _readings)
            for table in (workers, subtasks)
        )
        if not is_literal:
            asked = {_stem(name) for items in asks for item in items for name in _names_in(item.name)}
            has = [_split_compound_items(workers, at, items, asked) for at, items in enumerate(has)]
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
            warn(f"{subtasks.name} names no skills, so anyone can do any job", Note)
            self.needed = [Counter([self._spelt(ANY)]) for _ in asks]
        self._read_heads(subtasks)
        if not is_literal:
            self._refuse_crews(workers, has)
            levels.ask_about_numbered_names(workers, has, set().union(*self.needed))
            self._grant_implied(
                has,
                is_open=not any(
                    item.is_quoted and item.name.lower() == ANY for items in asks for item in items
                ),
            )
        if not is_written_by_mscta:
            self._ask_about_misspellings(subtasks)
        self._ask_about_posts(subtasks, asks)

    def _ask_about_misspellings(self, subtasks: Table) -> None:
        """A skill that nobody has may be a slip of the hand for one that somebody has."""
        held = set().union(*self.held)
        rows = {skill: at for at, need in enumerate(self.needed) for skill in need if skill not in held}
        for skill in list(rows)[:MOST_SKILLS_COMPARED]:
            words = set(re.findall(r"\w+", skill.casefold()))
            near = near_miss(skill, held) or self._stems.get(_stem(skill))
            near = near or min((other for other in held if _stem(other) in map(_stem, words)), default="")
            if near and not levels.level_of(skill) and not subtasks.hints.word("skills", skill):
                meanings = (near, "that skill is meant"), (skill, "it is a skill that nobody has")
                cause = f"nobody has the skill {quote(skill)}; is it {quote(near)}?"
                subtasks.ask_word(rows[skill], "skills", skill, cause, *meanings)

    def _ask_about_posts(self, subtasks: Table, asks: list[list[Item]]) -> None:
        """Whoever counts the people for each of several skills may well mean different people."""
        if "posts" in subtasks.columns:
            self._ask_about_licences(subtasks, asks)
            return
        crews, held = (
            {frozenset(need) for need in self.needed if len(need) > 1},
            set(map(frozenset, self.held)),
        )
        doubled = {crew for crew in crews if any(len(crew & skills) > 1 for skills in held)}
        are_counted = any(
            sum(
                bool(item.marked or (not item.is_quoted and self._spelt(item.name) not in need))
                for item in items
            )
            > 1
            for items, need in zip(asks, self.needed, strict=True)
            if frozenset(need) in doubled
        )
        if doubled:
            meanings = (
                ("yes", "each skill of a job needs people of its own"),
                ("no", "one person may cover several"),
            )
            reason = "somebody has two skills that one job needs"
            subtasks.ask_for_all(
                "posts", reason, *meanings[:: 1 if are_counted else -1], is_optional=not are_counted
            )

    def _ask_about_licences(self, subtasks: Table, asks: list[list[Item]]) -> None:
        """Beside counted posts, a listed skill may be a licence that one of those people must hold."""
        marked = [heading for heading in subtasks.skill_columns if heading.field == SKILL]
        ignored = (heading.text for heading in subtasks.other_columns if heading.field == IGNORE)
        is_settled = not marked or any(self._held_as(_skill_in(title)) for title in ignored)
        rows = () if is_settled else zip(asks, subtasks.flags("posts"), strict=True)
        if not any(is_post and len({bool(item.marked) for item in items}) == 2 for items, is_post in rows):
            return
        listed = next(heading for heading in subtasks.taken if heading.field == "skills")
        subtasks.confirm(
            "skills",
            f"{listed.text} is a post of its own",
            "would take one more person: mscta has no rule for a licence that a counted person holds",
            *(
                Choice(
                    f"its holder takes the place of {heading.text!r}", subtasks.kind, {heading.text: IGNORE}
                )
                for heading in marked
            ),
            Choice(f"plan without {listed.text!r}", subtasks.kind, {listed.text: IGNORE}),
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
            for item in [entry for entry in items if entry != "-"] or ["2"] * bool(is_pair):
                bare = _count(item) if len(items) <= 1 and item.lower() not in YES - {"1"} else None
                readings = [(self._spelt(name), count) for name, count in _readings(item)]
                options = [(min(need), bare)] if bare and len(need) == 1 else readings
                if (
                    bare
                    and bare < len(need)
                    and any(set() < skills & need.keys() < need.keys() for skills in self.held)
                ):
                    reason = "names fewer people than skills, and mscta has no limit on the size of a crew"
                    table.confirm("heads", "a crew may be larger, to have all its skills", reason)
                skill, count = next((option for option in options if option[0] in need), ("", 0))
                if skill and need[skill] in (1, count):
                    need[skill] = count
                elif bare and len(need) > 1 and bare > max(need.values()) and ANY not in self._known:
                    need[self._spelt(ANY)] = bare
                    teams.append(position)
                elif not bare or len(need) == 1 or bare != max(need.values(), default=1):
                    field = "heads" if items else "pair"
                    example = quote(f"{min(need, default='electric')}: 2")
                    cause = f"{quote(item)} does not count one of its skills; write it as {example}"
                    if bare is None and items:
                        table.ask_word(position, field, item, cause)
                    else:
                        table.fault(position, field, cause)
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
                    levels.ask(workers, position, "skills", f"{quote(name)} {cause}")


def _split_compound_items(workers: Table, position: int, items: list[Item], asked: set[str]) -> list[Item]:
    """A cell such as 'Chef / Driver' is a list. In a list, or with an 'and', it may be one skill."""
    found = []
    for item in items:
        parts = parts_of(item.name)
        is_whole = item.is_quoted or _stem(item.name) in asked or workers.hints.word("skills", item.name)
        if is_whole or not parts[1:] or not asked.intersection(map(_stem, parts)):
            found.append(item)
        elif len(parts) == item.name.count("/") + 1 and item.name in workers.lines[position].cells:
            found += map(Item, parts)
        else:
            meanings = (item.name, "one skill of that name"), ("; ".join(parts), "several skills")
            workers.ask_word(
                position, "skills", item.name, f"{quote(item.name)} may be one skill or several", *meanings
            )
    return found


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


def _marks(table: Table) -> Iterator[tuple[int, str, Item]]:
    for heading in (heading for heading in table.skill_columns if heading.field == SKILL):
        for position, text in enumerate(map(text_of, table.cells_at(heading.position))):
            if count := _count(text):
                yield position, heading.text, Item(heading.variant or _skill_in(heading.text), marked=count)
            elif count is None:
                table.ask_word(
                    position, heading.text, text, unreadable(text, "a mark or a count"), name=SKILL
                )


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
