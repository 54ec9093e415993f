"""Who has which skills, and how many holders a subtask needs: from lists, counts or a grid of marks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator

from mscta_opt.errors import Note, quote, some, warn
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.headers import IGNORE, SKILL, Heading
from mscta_opt.formats.tables.table import NO, NOTHING, YES, Table, as_json_list, split, unreadable

_NUMERALS = {
    word: count
    for count, word in enumerate(
        ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"], 1
    )
}
_COUNT = rf"(?P<count>[1-9]\d{{0,3}}|{'|'.join(_NUMERALS)})"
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
    r"|[ _]+\(?(?:needed|required|count|heads|skill|y/n|yes/no)\)?$|\?$",
    re.IGNORECASE,
)


def adopt_grids(workers: Table, subtasks: Table) -> None:
    """In a table that lists no skills, a column of marks is a skill if the other table has it too."""
    marked = {table: dict(_marked_columns(table)) for table in (workers, subtasks)}
    for table, other in ((workers, subtasks), (subtasks, workers)):
        items = [item for text in other.texts("skills") for item in split(text)]
        theirs = {_stem(name) for name in (*marked[other].values(), *items, *_counted_names(items))}
        theirs |= {_stem(_skill_in(heading.text)) for heading in other.skill_columns}
        shared = [position for position, name in marked[table].items() if _stem(name) in theirs]
        if "skills" in table.columns:
            if shared := [p for p in shared if any(table.cells_at(p)) and "skills" in other.columns]:
                names = some([table.header.cells[position] for position in shared])
                warn(f'{table.name}: {names} may be skills; --column "THEIRS={SKILL}" uses one')
            continue
        for position in marked[table] if shared or table.skill_columns else ():
            text = text_of(table.header.cells[position])
            is_asked = table is subtasks and any(_count(text_of(cell)) for cell in table.cells_at(position))
            if position in shared:
                table.skill_columns.append(Heading(position, text, SKILL))
            elif is_asked:
                remedy = f'say which with --column "{text}={SKILL}" or "{text}={IGNORE}"'
                table.header_fault(f"{text!r} is a skill that nobody has, or no skill at all; {remedy}")


class Skills:
    def __init__(self, workers: Table, subtasks: Table, is_literal: bool) -> None:
        self._spellings: dict[str, str] = {}
        self._is_literal = is_literal
        listed = [[self._spelt(name) for name, _ in items] for items in _listed(workers)]
        self.held = [set(names) for names in listed]
        self._stems = {_stem(name): name for names in listed for name in names}
        for position, header, count in _marks(workers):
            self.held[position].add(name := self._spelt(_skill_in(header)))
            self._stems.setdefault(_stem(name), name)
            if count > 1:
                workers.fault(
                    position, header, f"{count} may be a level, which we cannot compare; mark it with x"
                )
        self._known = set().union(*self.held)
        self.needed = [self._counts(items) for items in _listed(subtasks)]
        for position, header, count in _marks(subtasks):
            self.needed[position][self._held_as(_skill_in(header)) or self._spelt(_skill_in(header))] += count
        if counted := [
            position for position, need in enumerate(self.needed) if max(need.values(), default=0) > 1
        ]:
            rows = subtasks.rows(counted)
            warn(f"{subtasks.name}: {rows}: a skill that is counted or repeated needs that many people", Note)
        self._read_heads(subtasks)
        if not is_literal:
            self._refuse_crews(workers)

    def _spelt(self, name: str) -> str:
        """Skills that differ only in case or spaces are one, spelt as it first was."""
        name = unicodedata.normalize("NFC", " ".join(name.split()) or name)
        return self._spellings.setdefault(name.casefold(), name)

    def _held_as(self, name: str) -> str | None:
        spelt = self._spellings.get(name.casefold())
        return spelt if spelt in self._known else self._stems.get(_stem(name))

    def _counts(self, items: list[tuple[str, bool]]) -> Counter[str]:
        """'2x ladder' is a name if somebody holds it, and a count if somebody holds 'ladder'."""
        counts: Counter[str] = Counter()
        for item, is_quoted in items:
            name, count = self._spelt(item), 1
            if not (self._is_literal or is_quoted or name in self._known):
                readings = ((held, count) for base, count in _readings(name) if (held := self._held_as(base)))
                name, count = next(readings, (name, 1))
            counts[name] = 1 if self._is_literal else counts[name] + count
        return counts

    def _read_heads(self, table: Table) -> None:
        """'electric: 2; ladder: 3', or a number alone where there is one skill."""
        for position, (items, need) in enumerate(zip(table.lists("heads"), self.needed, strict=True)):
            for item in items:
                bare = _count(item) if len(items) == 1 else None
                readings = [(self._spelt(name), count) for name, count in _readings(item)]
                options = [(min(need), bare)] if bare and len(need) == 1 else readings
                skill, count = next((option for option in options if option[0] in need), ("", 0))
                if skill and need[skill] in (1, count):
                    need[skill] = count
                elif item != "1" or need.total() > len(need):
                    example = quote(f"{min(need, default='electric')}: 2")
                    remedy = (
                        f'write it as {example}, or use --column "{table.columns["heads"].text}={IGNORE}"'
                    )
                    table.fault(
                        position, "heads", f"{quote(item)} does not count one of its skills; {remedy}"
                    )

    def _refuse_crews(self, workers: Table) -> None:
        needed = {_stem(name) for need in self.needed for name in need}
        for position, (names, items) in enumerate(zip(self.held, _listed(workers), strict=True)):
            for name in names - {self._spelt(item) for item, is_quoted in items if is_quoted}:
                if _stem(name) not in needed and needed.intersection(map(_stem, _counted_names([name]))):
                    cause = "has a count or a level; a row is one person, who has a skill or has not"
                    workers.fault(position, "skills", f"{quote(name)} {cause}")


def _listed(table: Table) -> list[list[tuple[str, bool]]]:
    """Each row's names, and whether each is in a JSON list, where it means what it says."""
    further = [
        list(map(text_of, table.cells_at(h.position))) for h in table.skill_columns if h.field == "skills"
    ]
    return [
        [(item, as_json_list(text) is not None) for text in texts for item in split(text)]
        for texts in zip(table.texts("skills"), *further, strict=True)
    ]


def _marked_columns(table: Table) -> Iterator[tuple[int, str]]:
    for position in table.unused():
        texts = set(map(text_of, table.cells_at(position)))
        header, counts = text_of(table.header.cells[position]), list(map(_count, texts))
        if header and (None not in counts or any(text.lower() in YES for text in texts)):
            yield position, _skill_in(header)


def _marks(table: Table) -> Iterator[tuple[int, str, int]]:
    for heading in (heading for heading in table.skill_columns if heading.field == SKILL):
        for position, text in enumerate(map(text_of, table.cells_at(heading.position))):
            if count := _count(text):
                yield position, heading.text, count
            elif count is None:
                table.fault(position, heading.text, unreadable(text, "a mark or a count"))


def _count(text: str) -> int | None:
    if parts := re.fullmatch(r"x?(\d{1,3})(?:[.,]0+| ?x)?", text := text.lower().rstrip("\ufe0f")):
        return int(parts[1])
    return 1 if text in YES else 0 if text in NO | NOTHING else None


def _readings(item: str) -> Iterator[tuple[str, int]]:
    for pattern in _COUNTED:
        if parts := pattern.fullmatch(item[:200]):
            yield parts["name"].strip(), _NUMERALS.get(parts["count"].lower()) or int(parts["count"])


def has_a_count(name: str) -> bool:
    return any(_readings(name))


def _counted_names(items: Collection[str]) -> list[str]:
    return [name for item in set(items) for name, _ in _readings(item)]


def _skill_in(header: str) -> str:
    return _AROUND_A_NAME.sub("", header).strip() or header


def _stem(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").split()).removesuffix("s")
