"""One table: which column is which, and the columns that follow from others."""

import re
from collections.abc import Iterator, Mapping, Sequence
from copy import copy

from mscta_opt.formats.notation.ranges import items_of
from mscta_opt.formats.notation.words import NOTHING
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, shown, text_of
from mscta_opt.formats.tables.cells import Cells, Meaning
from mscta_opt.formats.tables.columns import ADDRESS, DIMENSIONS, IGNORE, NOTE, PRIVATE, SKILL, TEXTS
from mscta_opt.formats.tables.findings import Findings, Question
from mscta_opt.formats.tables.headers import Heading, Vocabulary
from mscta_opt.formats.tables.hints import Hints, key_of
from mscta_opt.formats.tables.joins import joined
from mscta_opt.formats.tables.layout import lay_out
from mscta_opt.problem.reading import Understood

AS_TEXT: tuple[Meaning, ...] = (
    (PRIVATE, "only text, for the dispatcher"),
    (NOTE, "only text, which the job's crew sees too"),
    (IGNORE, "nothing; leave it out"),
)
NOT_READ = "not read"
_MAY_COME_TWICE = ("shifts", "breaks", "windows", "depends_on", "locked", "forbidden", "regular")
# These name other rows. An answer about a name holds only while no row has it, so their readers apply it.
_NAMING = ("id", "site", "depends_on", "lag_after", "locked", "forbidden", "regular")
_COUNTED_BY = {"breaks": "a range under `breaks`", "min_lag": "a subtask under `lag_after` or `depends_on`"}


class Table(Cells):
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
        self.hints, self.findings, self.vocabulary = hints, findings, vocabulary.answered(hints)
        layout = lay_out(grid, self.vocabulary, hints, findings, is_literal)
        for line in layout.lines:
            if any(cell != "" for cell in line.cells[len(layout.header.cells) :]):
                cause = "has more cells than the header; a list or a decimal comma needs quotation marks"
                findings.add(Question(self.kind, "", f"{self.name}: row {line.number}", cause))
        self.join_keys: list[int] = []  # the positions of the columns by which they were matched
        for other in more:
            layout, key = joined(layout, other, self.vocabulary, hints, findings)
            self.join_keys.append(key)
        header, lines, titles, self.settings = layout
        self.titles = [*titles, *filter(None, [grid.title])]
        self.header = header._replace(cells=[c or f"(column {at})" for at, c in enumerate(header.cells, 1)])
        self.width = len(header.cells)  # any further columns are our own
        self.lines = [line._replace(cells=(line.cells + [""] * self.width)[: self.width]) for line in lines]
        self.columns: dict[str, Heading] = {}
        self.skill_columns: list[Heading] = []  # further lists of skills, and the columns of one skill each
        self.other_columns: list[Heading] = []  # text, and those that were folded into another column
        self.units: dict[str, dict[str, None]] = {}  # by field, those that its cells were read in
        headings = self.vocabulary.headings(self.header)
        for heading in sorted(headings, key=lambda h: (not h.is_answered, key_of(h.text) != h.field)):
            if heading.field != "data" or heading.is_answered or self._holds_objects(heading.position):
                self.assign(heading)
        if self.kind == "workers":  # a job's key, such as its site, may be what its crew needs to see
            keys = (at for at in self.unused() if at in self.join_keys)
            self.other_columns += [Heading(at, self.title_at(at), PRIVATE) for at in keys]

    def _holds_objects(self, position: int) -> bool:
        """In several languages 'Data' is the date, so the header alone does not settle it."""
        return any(text.startswith("{") for text in self.texts_at(position))

    def assign(self, heading: Heading) -> None:
        """Most fields may come only once, so a second column for one is a question."""
        self.apply_word_answers(heading.position, heading.field)
        first = self.columns.get(heading.field)
        is_further = bool(first and first.is_answered and heading.is_answered)
        if heading.field in (*TEXTS, IGNORE):
            self.other_columns.append(heading)
        elif heading.field == SKILL or (
            first and heading.field == "skills" and (is_further or first.is_answered)
        ):
            self.skill_columns.append(heading)
        elif first is None:
            self.columns[heading.field] = heading
            if not heading.measure.fits(DIMENSIONS[heading.field]):
                example = heading.variant or heading.field
                self.ask_column(
                    heading,
                    "states a unit that does not suit it",
                    (f"{example} (as written)", "its numbers need no unit"),
                )
                self.columns[heading.field] = heading._replace(measure=type(heading.measure)())
        elif is_further and heading.field in _MAY_COME_TWICE:
            self.other_columns.append(heading)
            both = zip(self.cells_at(first.position), self.cells_at(heading.position), strict=True)
            self.rewrite(heading.field, ["; ".join(text_of(c) for c in cells if _items(c)) for cells in both])
        elif key_of(first.text) == key_of(heading.text):
            self.header_fault(f"two columns are headed {heading.text!r}; rename or delete one")
            self.other_columns.append(heading._replace(field=NOT_READ))
        else:
            others = ("stage", "part") * (heading.field == "task")
            meanings = ((name, self.vocabulary.columns[name].holds) for name in others)
            reason = f"gives the {heading.field}, and so does {first.text!r}"
            self.set_aside(heading, reason, *meanings, is_clear=False)

    def apply_word_answers(self, position: int, field: str) -> None:
        """Replace the words that the user has explained, such as a shift's code, in a field's column."""
        for line in self.lines if self.hints.section("words") and field not in _NAMING else ():
            text = text_of(line.cells[position])
            items = [text] if self.hints.word(field, text) else re.split(r"([;,|])", text)
            if any(meant := [self.hints.word(field, item) for item in items]):
                line.cells[position] = "".join(new or old for old, new in zip(items, meant, strict=True))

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
        self.columns[field] = Heading(self.add_column(title, cells), title, field)

    def rewrite(self, field: str, cells: Sequence[Cell]) -> None:
        for line, cell in zip(self.lines, cells, strict=True):
            line.cells[self.columns[field].position] = cell

    def fill(self, heading: Heading, value: Cell) -> None:
        """A setting such as the speed, for every row that has none."""
        if heading.field in self.columns:
            stated = f"{text_of(value)} {heading.measure}" if heading.measure else value
            cells = self.cells(heading.field)
            self.rewrite(heading.field, [stated if text_of(c).lower() in NOTHING else c for c in cells])
        else:
            self.assign(heading._replace(position=self.add_column(heading.text, [value] * len(self.lines))))

    def itemised(self, *fields: str, counts: Sequence[int] | None = None) -> tuple["Table", list[int]]:
        """A table of columns whose cells are lists, with a row for each item, and the row that each is from.

        A row has as many items as `counts` says, or else as its first field has. One item serves for all.
        """
        headings = [self.columns[field] for field in (*fields, "date") if field in self.columns]
        items, rows = copy(self), list[int]()
        items.columns = {heading.field: heading._replace(position=at) for at, heading in enumerate(headings)}
        items.header, items.lines = self.header._replace(cells=[heading.text for heading in headings]), []
        for row, line in enumerate(self.lines if headings or counts else ()):
            lists = {heading.field: _items(line.at(heading.position)) for heading in headings}
            moved = line.origins or {}
            origins = {
                at: moved[heading.position]
                for at, heading in enumerate(headings)
                if heading.position in moved
            }
            count = len(lists.get(fields[0], ())) if counts is None else counts[row]
            for field in (
                field for field in fields if len(lists.get(field, ())) not in {0, count, min(1, count)}
            ):
                has = f"has {len(lists[field])} values, where there are {count}"
                self.fault(row, field, has if count else f"has no effect without {_COUNTED_BY[fields[0]]}")
            for item in range(count):
                cells = [values[item % len(values)] if values else "" for values in lists.values()]
                items.lines.append(Line(line.number, cells, origins=origins))
                rows.append(row)
        return items, rows

    def text_by_row(self, *meanings: str) -> list[dict[str, str]]:
        """By row and title, the text in the columns with those meanings. All parts of an address make one."""
        found: list[dict[str, str]] = [{} for _ in self.lines]
        for heading in (column for column in self.taken if column.field in meanings):
            title, joint = ("Address", ", ") if heading.field == ADDRESS else (heading.title, "; ")
            for texts, text in zip(found, map(shown, self.cells_at(heading.position)), strict=True):
                if text:
                    texts[title] = f"{texts[title]}{joint}{text}" if title in texts else text
        return found

    @property
    def taken(self) -> list[Heading]:
        return sorted((*self.columns.values(), *self.skill_columns, *self.other_columns), key=lambda h: h[:3])

    def unused(self) -> list[int]:
        """The positions of the columns that have content and no meaning."""
        used = {heading.position for heading in self.taken}
        return [at for at in range(self.width) if at not in used and self.is_filled(at)]

    def is_filled(self, position: int) -> bool:
        return any(line.cells[position] != "" for line in self.lines)

    def report(self, defaults: Mapping[str, str]) -> Iterator[Understood]:
        """How each column was taken. `defaults` has the unit of each field that states none."""
        rest = (Heading(at, self.title_at(at), NOT_READ) for at in self.unused())
        for heading in sorted((*self.taken, *rest), key=lambda heading: heading.position):
            unit = ", ".join(self.units.get(heading.field, ())) or str(heading.measure)
            sample = next((cell for cell in self.cells_at(heading.position) if cell != ""), "")
            sample = "" if heading.field == "data" else sample  # handouts show the samples
            field = (
                heading.variant if heading.variant in DIMENSIONS and heading.field != SKILL else heading.field
            )
            yield Understood(
                self.kind, heading.text, field, unit or defaults.get(heading.field, ""), shown(sample)
            )

    @property
    def as_text(self) -> list[Meaning]:
        return [meaning for meaning in AS_TEXT if meaning[0] != NOTE or self.kind == "subtasks"]

    def set_aside(self, heading: Heading, reason: str, *meanings: Meaning, **how: bool) -> None:
        """Leave a column unread until the user says what it is, unless it is empty."""
        if self.columns.get(heading.field) == heading:
            del self.columns[heading.field]
        self.other_columns.append(heading._replace(field=NOT_READ, variant=""))
        if self.is_filled(heading.position):
            self.ask_column(heading, reason, *dict((*meanings, *self.as_text)).items(), **how)


def _items(cell: Cell) -> list[Cell]:
    return [cell] if not isinstance(cell, str) else [] if cell.lower() in NOTHING else [*items_of(cell)]
