"""One table: which column is which, what its titles say, and its cells as text."""

import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from copy import copy

from mscta_opt.errors import quote, some, warn
from mscta_opt.formats.notation.measures import Measure
from mscta_opt.formats.notation.moments import moments_in
from mscta_opt.formats.notation.ranges import ends_of, items_of, simple_range
from mscta_opt.formats.notation.words import ANY_TIME, FAILED_FORMULA, NO, NOTHING, YES, split
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, Origin, shown, text_of
from mscta_opt.formats.tables.columns import (
    DIMENSIONS,
    ENDS_OF,
    FIRST,
    FLAGGED,
    LISTS_OF_RANGES,
    ON_TRIAL,
    SECOND,
    VARIANTS,
)
from mscta_opt.formats.tables.findings import Choice, Doubt, Findings
from mscta_opt.formats.tables.headers import IGNORE, NOTE, SKILL, Heading, Vocabulary, key_of
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.formats.tables.joins import joined
from mscta_opt.formats.tables.layout import lay_out
from mscta_opt.formats.tables.titles import STATES_A_MEASURE, statements
from mscta_opt.problem.reading import Understood

MOST_WORDS_ASKED = 14
NOT_USED = "not used"
_MAY_COME_TWICE = (*LISTS_OF_RANGES, "depends_on", "locked", "forbidden", "regular")
_UNITS = {"length": " (km)", "time": " (min)", "speed": " (km/h)", "angle": " (deg)"}
_COUNTED_BY = {"breaks": "a range under `breaks`", "min_lag": "a subtask under `lag_after` or `depends_on`"}


class Table:
    def __init__(
        self,
        grid: Grid,
        vocabulary: Vocabulary,
        hints: Hints,
        findings: Findings,
        is_literal: bool = False,
        more: Sequence[Grid] = (),
    ) -> None:
        """`more` holds sheets with further columns for its rows."""
        self.name, self.kind, self.delimiter = grid.name, vocabulary.kind, grid.delimiter
        self.hints, self.findings, self.vocabulary = hints, findings, vocabulary.corrected(hints)
        findings.names.append(self.name)
        layout = lay_out(grid, self.vocabulary, is_literal)
        for line in layout.lines:
            if any(cell != "" for cell in line.cells[len(layout.header.cells) :]):
                cause = "has more cells than the header; a list or a decimal comma needs quotation marks"
                findings.fault(self.name, line.number, f": {cause}")
        for other in more:
            layout = joined(layout, other, self.vocabulary)
        self.header, lines, titles, self.settings, skipped = layout
        width = len(self.header.cells)
        self.lines = [line._replace(cells=(line.cells + [""] * width)[:width]) for line in lines]
        self.columns: dict[str, Heading] = {}
        self.skill_columns: list[Heading] = []  # further lists of skills, and a grid's columns
        self.other_columns: list[Heading] = []  # notes, and those that were folded into another column
        self.units: dict[str, dict[str, None]] = {}  # by field, those that its cells were read in
        self._width, self._titles = width, list[Understood]()
        for source in (grid, *more):
            for remark in source.remarks:
                warn(f"{source.name}: {remark}")
        if skipped:
            rows = some([line.number for line in skipped], 12)
            warn(f"{self.name}: these rows are taken for totals or notes, and are not planned: {rows}")
        for heading in sorted(self._headings(), key=lambda h: (h.since, h.rank)):
            self.adopt(heading)
        for title in (*titles, grid.title):
            self.heed(title, is_shown=title is not grid.title)

    def _headings(self) -> list[Heading]:
        """The leftmost column of ranges gives the hours. Others that could give them are left in doubt."""
        headings = self.vocabulary.headings(self.header)
        for own in headings:
            may_be_a_shift = self.kind == "workers" and own.says_available
            ranges = own._replace(field="shift", since=SECOND) if may_be_a_shift else own
            ends = ENDS_OF.get(VARIANTS.get(ranges.field, ""))
            if ends and self._has_a_simple_range(own):
                rivals = (ranges.field, *ends)
                others = (h for h in headings if h is not own and (h.is_answered or h.field not in rivals))
                return [ranges, *others]
        return headings

    def adopt(self, heading: Heading) -> None:
        """Of a column `id` and a column `name`, the first is the id. Most other fields may come only once."""
        if heading.field in VARIANTS:
            heading = heading._replace(field=VARIANTS[heading.field], variant=heading.field)
        self.respell(heading.position, heading.field)
        first, dimension = self.columns.get(heading.field), DIMENSIONS.get(heading.field, "")
        if heading.field in (IGNORE, NOTE):
            self.other_columns.append(heading)
        elif heading.field == SKILL or (first and heading.field == "skills" and _is_further(heading, first)):
            self.skill_columns.append(heading)
        elif heading.since > FIRST and not self._is_plausible(heading):
            return
        elif self._is_on_trial(heading):
            if (
                not first
                and heading.measure.fits(dimension)
                and self.findings.tries((self.kind, heading.text))
            ):
                self.columns[heading.field] = heading
        elif first is None:
            self.columns[heading.field] = heading
            if not heading.measure.fits(dimension):
                self._face_unknown_words(heading, dimension)
        elif first.is_answered and heading.field in _MAY_COME_TWICE:
            self.other_columns.append(heading)
            both = zip(self.cells_at(first.position), self.cells_at(heading.position), strict=True)
            self.rewrite(heading.field, ["; ".join(text_of(c) for c in cells if _items(c)) for cells in both])
        elif (first.since, first.is_answered) == (heading.since, heading.is_answered) and (
            first.text.lower() == heading.text.lower() or heading.field not in ("id", "task")
        ):
            both_give = f"the columns {first.text!r} and {heading.text!r} both give {heading.field}"
            self.header_fault(f"{both_give}; drop one with {option(heading.text, IGNORE)}")

    def respell(self, position: int, field: str) -> None:
        """Replace the words that the user has explained, such as a shift's code, in a field's column."""
        explained = ((*name.partition(":")[::2], own) for name, own in self.hints.section("words").items())
        words = {key_of(word): own for name, word, own in explained if name.strip().lower() == field}
        for line in self.lines if words else ():
            text = text_of(line.cells[position])
            items = [text] if key_of(text) in words else re.split(r"([;,|])", text)
            if any(key_of(item) in words for item in items):
                line.cells[position] = "".join(words.get(key_of(item), item) for item in items)

    def _has_a_simple_range(self, heading: Heading) -> bool:
        return any(map(simple_range, self.texts_at(heading.position)))

    def _is_plausible(self, heading: Heading) -> bool:
        filled = {text_of(cell).lower() for cell in self.cells_at(heading.position)} - NOTHING
        if heading.field in FLAGGED:
            return not filled or bool(filled & (YES | NO))
        if heading.field in LISTS_OF_RANGES:
            return not filled or any(ends_of(item) for text in filled for item in items_of(text))
        if heading.field == "duration" and any(moment.day for text in filled for moment in moments_in(text)):
            return False  # 'Day' is then no unit
        is_number = DIMENSIONS[heading.field] or heading.field in ("heads", "quantity")
        return not (is_number and filled) or any(re.search(r"\d", text) for text in filled)

    def _is_on_trial(self, heading: Heading) -> bool:
        """Whoever writes a name such as `min_lag` means our field, and wants to hear of a fault in it."""
        if heading.since == SECOND and heading.field in LISTS_OF_RANGES:
            return not self._has_a_simple_range(heading)
        if heading.since == SECOND and heading.field == "priority":
            return not all(re.fullmatch(r"[\d.,-]*", text_of(c)) for c in self.cells_at(heading.position))
        return heading.since == ON_TRIAL and not (
            "_" in heading.field and heading.text.startswith(heading.field)
        )

    def _face_unknown_words(self, heading: Heading, dimension: str) -> None:
        stated = heading.measure
        words = " ".join(stated.unknown) if stated.unknown else str(stated)
        is_grave = (
            re.search(r"\bper\b|\d|%|\b(any|or|either|not|each)\b|^\w\w?$", words) or not stated.unknown
        )
        if dimension not in ("", "money") or (is_grave and (dimension or heading.field == "skills")):
            remedy = (
                f"say what is meant, as in {option(heading.text, heading.field + _UNITS.get(dimension, ''))}"
            )
            cause = f"{heading.text!r}: {quote(words)} is no unit that we know for it; {remedy}"
            self.header_fault(cause, heading.field)
            stated = Measure()  # one fault is enough
        else:
            warn(f"{self.name}: column {heading.text!r} is read as {heading.field}, without {quote(words)}")
        self.columns[heading.field] = heading._replace(
            measure=stated._replace(unknown=()) if dimension else Measure()
        )

    def heed(self, title: str, is_shown: bool = True) -> None:
        """A title's unit is for the columns that state none."""
        used = []
        for clause, measures in statements(title):
            for field in sorted(measures.keys() & self.columns.keys()):
                heading = self.columns[field]
                self.columns[field] = heading._replace(measure=heading.measure.over(measures[field]))
                used.append(field)
            if not measures and STATES_A_MEASURE.search(clause):
                self.header_fault(
                    f"the title {quote(clause)} states a unit that we cannot place; put it in a header"
                )
            elif not measures:
                warn(f"{self.name}: {quote(clause)} is not applied to any column; put a unit in its header")
        if used or is_shown:
            self._titles.append(Understood("", "(title)", ", ".join(used) or NOT_USED, "", title))

    def add_column(self, title: str, cells: Sequence[Cell]) -> int:
        """Return its position."""
        self.header = self.header._replace(cells=[*self.header.cells, title])
        for line, cell in zip(self.lines, cells, strict=True):
            line.cells.append(cell)
        return len(self.header.cells) - 1

    def derive(self, field: str, title: str, cells: Sequence[Cell]) -> None:
        """Give a field a column that follows from others."""
        if replaced := self.columns.get(field):
            self.other_columns.append(replaced)
        self.columns[field] = Heading(self.add_column(title, cells), title, field, rank=0)

    def rewrite(self, field: str, cells: Sequence[Cell]) -> None:
        for line, cell in zip(self.lines, cells, strict=True):
            line.cells[self.columns[field].position] = cell

    def fill(self, name: str, value: Cell) -> None:
        """A setting such as the speed, for every row that has none."""
        if (heading := self.vocabulary.meaning(name)) is None:
            return
        if (field := VARIANTS.get(heading.field, heading.field)) in self.columns:
            stated = f"{text_of(value)} {heading.measure}" if heading.measure else value
            self.rewrite(field, [stated if cell == "" else cell for cell in self.cells(field)])
        else:
            position = self.add_column(name, [value] * len(self.lines))
            self.adopt(heading._replace(position=position, text=name, since=FIRST, rank=-1))

    def itemised(self, *fields: str, counts: Sequence[int] | None = None) -> tuple["Table", list[int]]:
        """A table of columns whose cells are lists, with a row for each item, and the row that each is from.

        A row has as many items as `counts` says, or else as its first field has. One item serves for all.
        """
        headings = [self.columns[field] for field in (*fields, "date") if field in self.columns]
        items, rows = copy(self), list[int]()
        items.columns = {own.field: own._replace(position=at) for at, own in enumerate(headings)}
        items.header, items.lines = self.header._replace(cells=[own.text for own in headings]), []
        for row, line in enumerate(self.lines if headings or counts else ()):
            lists = {own.field: _items(line.at(own.position)) for own in headings}
            moved = line.origins or {}
            origins = {at: moved[own.position] for at, own in enumerate(headings) if own.position in moved}
            count = len(lists.get(fields[0], ())) if counts is None else counts[row]
            for field in (
                field for field in fields if len(lists.get(field, ())) not in {0, count, min(1, count)}
            ):
                has = f"has {len(lists[field])} values, where there are {count}"
                self.fault(row, field, has if count else f"has no effect without {_COUNTED_BY[fields[0]]}")
            for item in range(count):
                cells = [own[item % len(own)] if own else "" for own in lists.values()]
                items.lines.append(Line(line.number, cells, origins=origins))
                rows.append(row)
        return items, rows

    def notes(self) -> list[dict[str, str]]:
        """By row, the text in each column that nothing is planned by."""
        titles = {position: self.title_at(position) for position in self.unused()}
        titles |= {
            own.position: re.sub(rf"(?i)^{NOTE}: ", "", own.text)
            for own in (*self.other_columns, *self.columns.values())
            if own.field in (NOTE, "site")
        }
        found: list[dict[str, str]] = [{} for _ in self.lines]
        for position, title in sorted(titles.items()):
            for notes, text in zip(found, map(shown, self.cells_at(position)), strict=True):
                if text and title:
                    notes[title] = f"{notes[title]}; {text}" if title in notes else text
        return found

    @property
    def taken(self) -> list[Heading]:
        return sorted((*self.columns.values(), *self.skill_columns, *self.other_columns), key=lambda h: h[:3])

    def unused(self) -> list[int]:
        used = {heading.position for heading in self.taken}
        return [
            position
            for position, cell in enumerate(self.header.cells[: min(1000, self._width)])
            if position not in used and (cell != "" or any(cell != "" for cell in self.cells_at(position)))
        ]

    def report(self, defaults: dict[str, str]) -> Iterator[Understood]:
        """How each column was taken. `defaults` has the unit of each field that states none."""
        yield from (title._replace(table=self.kind) for title in self._titles)
        doubted = {doubt.column for doubt in self.findings.doubts if doubt.table == self.kind}
        unused = [(position, self.title_at(position)) for position in self.unused()]
        harmless = NOTE if self.kind in ("workers", "subtasks") else NOT_USED
        rest = (Heading(at, title, "not read" if title in doubted else harmless) for at, title in unused)
        for heading in sorted((*self.taken, *rest), key=lambda heading: heading.position):
            unit = ", ".join(self.units.get(heading.field, ())) or str(heading.measure)
            sample = next((cell for cell in self.cells_at(heading.position) if cell != ""), "")
            field = heading.variant if heading.variant in VARIANTS else heading.field
            yield Understood(
                self.kind, heading.text, field, unit or defaults.get(heading.field, ""), shown(sample)
            )

    def header_fault(self, cause: str, field: str = "") -> None:
        parts = [(self.kind, self.columns[field].text if field in self.columns else field)] * bool(field)
        self.findings.fault(self.name, self.header.number, f": {cause}", *parts)

    def fault(self, position: int, field: str, cause: str) -> None:
        """`field` may be a column's own header, too."""
        line, heading = self.lines[position], self.columns.get(field)
        title = heading.text if heading else field
        here = Origin(self.name, line.number, line.column or title)
        name, row, column = (line.origins or {}).get(heading.position, here) if heading else here
        self.findings.fault(name, row, f", column {column!r}: {cause}", (self.kind, title))

    def doubt(self, column: str, reason: str, *meanings: tuple[str, str], is_optional: bool = False) -> None:
        """About a field or a header. Each of the `meanings` is an answer for that column, and its label."""
        heading = self.columns.get(column)
        title = heading.text if heading else column
        cells = self.cells_at(
            heading.position if heading else list(map(text_of, self.header.cells)).index(title)
        )
        choices = [Choice(label, self.kind, {title: answer}) for answer, label in meanings]
        self.findings.doubt(
            Doubt(self.kind, title, reason, choices, sample_of(cells), is_optional=is_optional)
        )

    def ask_option(self, field: str, reason: str, name: str, *values: tuple[str, str]) -> None:
        """A doubt about a column that one of the `values` of an option settles."""
        title = self.columns[field].text if field in self.columns else field
        choices = [Choice(label, "options", {name: value}) for value, label in values]
        self.findings.doubt(Doubt(self.kind, title, reason, choices))

    def ask_word(self, field: str, word: str, example: str, title: str = "") -> None:
        """One word of the firm's own would otherwise cost the whole column."""
        title = title or self.columns[field].text
        if sum(own.column == title and own.is_typed for own in self.findings.doubts) < MOST_WORDS_ASKED:
            choice = Choice("what it stands for, or - for nothing", "words", {f"{field}: {word}": example})
            reason = f"has the word {quote(word)}, which we do not know"
            self.findings.doubt(Doubt(self.kind, title, reason, [choice], is_typed=True))

    def rows(self, positions: Collection[int]) -> str:
        numbers = list(dict.fromkeys(self.lines[position].number for position in positions))
        return f"row{'s' * (len(numbers) > 1)} {some(numbers, 8)}"

    def title_at(self, position: int) -> str:
        return text_of(self.header.cells[position])

    def cells_at(self, position: int) -> list[Cell]:
        return [line.cells[position] for line in self.lines]

    def texts_at(self, position: int) -> list[str]:
        return list(map(text_of, self.cells_at(position)))

    def cells(self, field: str) -> list[Cell]:
        return (
            self.cells_at(self.columns[field].position) if field in self.columns else [""] * len(self.lines)
        )

    def shares(self, field: str) -> list[int]:
        """For each row, among how many its cell is shared by merging."""
        position = self.columns[field].position if field in self.columns else -1
        return [(line.shares or {}).get(position, 1) for line in self.lines]

    def texts(self, field: str, needed: bool = False, known: Collection[str] = ()) -> list[str]:
        """A cell that is one of the `known` names is never taken for a failed formula."""
        texts = list(map(text_of, self.cells(field)))
        for position, text in enumerate(texts):
            if FAILED_FORMULA.fullmatch(text) and text not in known:
                self.fault(position, field, unreadable(text, "a value"))
            elif needed and not text:
                self.fault(position, field, "is empty")
        return texts

    def lists(self, field: str, known: Collection[str] = ()) -> list[list[str]]:
        """A cell that is one of the `known` names is not split."""
        return [[text] if text and text in known else split(text) for text in self.texts(field, known=known)]

    def flags(self, field: str, yes: Collection[str] = (), no: Collection[str] = ()) -> list[bool | None]:
        """`yes` and `no` hold further words."""
        texts, yes, no = [text.lower() for text in self.texts(field)], {*YES, *yes}, {*NO, *no}
        for position, text in enumerate(texts):
            if text not in yes and text not in no and text not in NOTHING:
                self.fault(position, field, f"{quote(text)} is neither yes nor no")
                known = (own for own in sorted({*yes, *no}, key=len)[::-1] if own[2:] and own in text)
                self.ask_word(field, text, next(known, "no"))
        return [None if text in NOTHING else text in yes for text in texts]


def option(title: str, meaning: str) -> str:
    """As it can be pasted into a shell."""
    text = f"{title}={meaning}"
    is_plain = not re.search(r'["`\\!]|\$[\w({\[$?@*#-]', text)
    return f'--column "{text}"' if is_plain else f"--column {shlex.quote(text)}"


def sample_of(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(shown(cell) for cell in cells[:1000] if cell != ""))[:4]


def _is_further(skills: Heading, first: Heading) -> bool:
    """Whether a second column of skills adds to the first, as 'Skill 2' does."""
    return skills.since > FIRST or (skills.is_answered and first.is_answered)


def _items(cell: Cell) -> list[Cell]:
    return (
        [cell]
        if not isinstance(cell, str)
        else []
        if cell.lower() in NOTHING | ANY_TIME
        else [*items_of(cell)]
    )


def unreadable(text: str, wanted: str) -> str:
    if FAILED_FORMULA.fullmatch(text):
        return f"its formula has no value ({text}); mend it, or save the file again from a spreadsheet"
    return f"{quote(text)} is not {wanted}"
