"""One table: which column is which, what its titles say, and its cells as text."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from copy import copy

from mscta_opt.errors import Note, quote, some, suggestion, warn
from mscta_opt.formats.syntax.grid import Cell, Faults, Figure, Grid, Hints, Line, text_of
from mscta_opt.formats.tables.columns import DIMENSIONS, FLAGGED, LISTS_OF_RANGES, RANGES
from mscta_opt.formats.tables.headers import IGNORE, NOTE, SKILL, Heading, Vocabulary
from mscta_opt.formats.tables.layout import lay_out
from mscta_opt.formats.tables.measures import Measure
from mscta_opt.formats.tables.ranges import ends_of, items_of
from mscta_opt.formats.tables.titles import STATES_A_MEASURE, statements
from mscta_opt.problem.reading import Understood

NOTHING = {"", "-", "\u2013", "\u2014", "n/a", "na", "nan", "none", "null"}
YES = {"yes", "y", "true", "1", "x", "✓", "✔", "☑", "✅", "×", "●", "•", "ja", "oui"}
NO = {"no", "n", "false", "0", "✗", "☐", "nein", "non"}
DONE = YES | {"done", "complete", "completed", "finished"}
NOT_DONE = NO | {"open", "new", "pending", "planned", "scheduled", "booked", "to do", "todo", "not started"}
FAILED_FORMULA = re.compile(r"#(N/A|NAME\?|(DIV/0|[A-Z-]+)!)")
# An unused column with such a word may well be a rule that its author expects us to keep.
_WEIGHTY = re.compile(
    r"skill|qualif|cert|time|hour|\bmin|due|dead|start|\bend|until|finish|shift|window|break|lunch|price|cost|"
    r"rate|fee|pay|total|discount|penalt|speed|dist|km\b|mile|range|radius|status|done|complet|avail|assign|technician|"
    r"worker|crew|team|people|after|before|capacity|limit|max|day|[$€£]"
)


class Table:
    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, hints: Hints, faults: Faults, is_literal: bool = False
    ) -> None:
        self.name, self.delimiter, self.hints, self._faults = grid.name, grid.delimiter, hints, faults
        faults.names.append(self.name)
        self._vocabulary = vocabulary.corrected(hints.columns)
        layout = lay_out(grid, self._vocabulary, is_literal)
        self.header, self.lines, titles, self.settings, skipped, self.has_split_range = layout
        self.columns: dict[str, Heading] = {}
        self.skill_columns: list[Heading] = []  # further lists of skills, and a grid's columns
        self.ignored: set[int] = set()
        self.note_columns: list[Heading] = []
        self.units: dict[str, dict[str, None]] = {}  # by field, those that its cells were read in
        for remark in grid.remarks:
            warn(f"{self.name}: {remark}")
        if skipped:
            rows = some([line.number for line in skipped], 12)
            warn(f"{self.name}: these rows are taken for totals or notes, and are not planned: {rows}")
        for line in self.lines:
            if any(cell != "" for cell in line.cells[len(self.header.cells) :]):
                cause = "has more cells than the header; a list or a decimal comma needs quotation marks"
                faults.add(self.name, line.number, f": {cause}")
        for heading in sorted(self._vocabulary.headings(self.header), key=lambda h: (h.is_newer, h.rank)):
            self._adopt(heading)
        self._titles: list[Understood] = []
        for title in (*titles, grid.title):
            self.heed(title, is_shown=title is not grid.title)

    def _adopt(self, heading: Heading) -> None:
        """Of a column `id` and a column `name`, the first is the id. Other fields may come only once."""
        if heading.field in RANGES:
            heading = heading._replace(field=f"{heading.field}s", is_newer=True)
        first, dimension = self.columns.get(heading.field), DIMENSIONS.get(heading.field, "")
        if heading.field == IGNORE:
            self.ignored.add(heading.position)
        elif heading.field == NOTE:
            self.note_columns.append(heading)
        elif heading.field == SKILL or (first and heading.field == "skills" and heading.is_newer):
            self.skill_columns.append(heading)
        elif heading.is_newer and not self._is_plausible(heading):
            return
        elif first is None:
            self.columns[heading.field] = heading
            if not heading.measure.fits(dimension):
                self._face_unknown_words(heading, dimension)
        elif (first.is_newer, first.rank < 0) == (heading.is_newer, heading.rank < 0) and (
            first.text.lower() == heading.text.lower() or heading.field not in ("id", "task")
        ):
            both = f"the columns {first.text!r} and {heading.text!r} both give {heading.field}"
            self.header_fault(f'{both}; drop one with --column "{heading.text}={IGNORE}"')

    def _is_plausible(self, heading: Heading) -> bool:
        filled = {text_of(cell).lower() for cell in self.cells_at(heading.position)} - NOTHING
        if heading.field in FLAGGED:
            return not filled or bool(filled & (YES | NO))
        if heading.field == "done":
            return filled <= DONE | NOT_DONE
        if heading.field in LISTS_OF_RANGES:
            return not filled or any(ends_of(item) for text in filled for item in items_of(text))
        is_number = DIMENSIONS[heading.field] or heading.field in ("heads", "quantity")
        return not (is_number and filled) or any(re.search(r"\d", text) for text in filled)

    def _face_unknown_words(self, heading: Heading, dimension: str) -> None:
        stated = heading.measure
        words = " ".join(stated.unknown) if stated.unknown else str(stated)
        is_grave = (
            re.search(r"\bper\b|\d|%|\b(any|or|either|not|each)\b|^\w\w?$", words) or not stated.unknown
        )
        if dimension not in ("", "money") or (is_grave and (dimension or heading.field == "skills")):
            remedy = (
                f'say what is meant, as in --column "{heading.text}={heading.field}{_EXAMPLES[dimension]}"'
            )
            self.header_fault(f"{heading.text!r}: {quote(words)} is no unit that we know for it; {remedy}")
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
            self._titles.append(Understood("", "(title)", ", ".join(used) or "not used", "", title))

    def add_column(self, setting: Line) -> bool:
        """A setting such as the speed, for every row. Say whether it was one."""
        heading = self._vocabulary.heading(width := len(self.header.cells), setting.cells[0])
        if heading is None or heading.field in self.columns:
            return False
        self.header = self.header._replace(cells=[*self.header.cells, heading.text])
        self.lines = [
            each._replace(cells=[*map(each.at, range(width)), setting.cells[1]]) for each in self.lines
        ]
        self._adopt(heading)
        return heading.field in self.columns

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
            count = len(lists.get(fields[0], ())) if counts is None else counts[row]
            for field in (
                field for field in fields if len(lists.get(field, ())) not in {0, count, min(1, count)}
            ):
                has = f"has {len(lists[field])} values, where there are {count}"
                self.fault(row, field, has if count else f"has no effect without {_COUNTED_BY[fields[0]]}")
            for item in range(count):
                items.lines.append(
                    Line(line.number, [own[item % len(own)] if own else "" for own in lists.values()])
                )
                rows.append(row)
        return items, rows

    def notes(self) -> list[dict[str, str]]:
        """By row, the text in each column that nothing is planned by."""
        titles = {position: text_of(self.header.cells[position]) for position in self.unused()}
        titles |= {own.position: re.sub(rf"(?i)^{NOTE}: ", "", own.text) for own in self.note_columns}
        found: list[dict[str, str]] = [{} for _ in self.lines]
        for position, title in sorted(titles.items()):
            for notes, text in zip(found, map(shown, self.cells_at(position)), strict=True):
                if text and title:
                    notes[title] = f"{notes[title]}; {text}" if title in notes else text
        return found

    @property
    def _taken(self) -> list[Heading]:
        return sorted((*self.columns.values(), *self.skill_columns, *self.note_columns))

    def unused(self) -> list[int]:
        used = {heading.position for heading in self._taken} | self.ignored
        return [
            position
            for position, cell in enumerate(self.header.cells[:1000])
            if position not in used and (cell != "" or any(cell != "" for cell in self.cells_at(position)))
        ]

    def report(self, label: str, defaults: dict[str, str], is_current: bool = True) -> Iterator[Understood]:
        """Say what is not used, and what version 1 did not use. Yield how each column was taken."""
        weighty, light, unused = list[str](), list[str](), self.unused()
        for position in unused:
            text = text_of(self.header.cells[position])
            close = suggestion(text, self._vocabulary.columns.keys() - self.columns.keys() - {text.lower()})
            matters = close or _WEIGHTY.search(text.lower()) or (position and not text)
            name = f"{quote(text)}{close}" if text else f"number {position + 1}, which has no name"
            (weighty if matters and any(self.cells_at(position)) else light).append(name)
        if weighty:
            remedy = f'--column "THEIRS=ours" gives one a meaning, and "THEIRS={IGNORE}" ends this warning'
            warn(f"{self.name}: these columns may matter, and are not used: {', '.join(weighty)}; {remedy}")
        if light:
            warn(f"{self.name}: these columns are not used: {', '.join(light)}", Note)
        taken = self._taken
        if not is_current and (
            newer := [h.text for h in taken if h.is_newer and any(self.cells_at(h.position))]
        ):
            warn(f"{self.name}: {some(newer, 12)} now count; the first release ignored such columns", Note)
        yield from (title._replace(table=label) for title in self._titles)
        for heading in sorted(
            (*taken, *(Heading(p, text_of(self.header.cells[p]), "not used") for p in unused))
        ):
            unit = ", ".join(self.units.get(heading.field, ())) or str(heading.measure)
            sample = next((cell for cell in self.cells_at(heading.position) if cell != ""), "")
            yield Understood(
                label, heading.text, heading.field, unit or defaults.get(heading.field, ""), shown(sample)
            )

    def header_fault(self, cause: str) -> None:
        self._faults.add(self.name, self.header.number, f": {cause}")

    def fault(self, position: int, field: str, cause: str) -> None:
        """`field` may be a column's own header, too."""
        line = self.lines[position]
        title = line.column or (self.columns[field].text if field in self.columns else field)
        self._faults.add(self.name, line.number, f", column {title!r}: {cause}")

    def rows(self, positions: Collection[int]) -> str:
        numbers = list(dict.fromkeys(self.lines[position].number for position in positions))
        return f"row{'s' * (len(numbers) > 1)} {some(numbers, 8)}"

    def cells_at(self, position: int) -> list[Cell]:
        return [line.cells[position] if position < len(line.cells) else "" for line in self.lines]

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

    def flags(self, field: str) -> list[bool | None]:
        texts = [text.lower() for text in self.texts(field)]
        yes, no = (DONE, NOT_DONE) if field == "done" else (YES, NO)
        for position, text in enumerate(texts):
            if text not in yes | no | NOTHING:
                self.fault(position, field, f"{quote(text)} is neither yes nor no")
        return [None if text in NOTHING else text in yes for text in texts]


_COUNTED_BY = {"breaks": "a range under `breaks`", "min_lag": "a subtask under `lag_after` or `depends_on`"}
_EXAMPLES = {
    "": "",
    "money": " (per job)",
    "length": " (km)",
    "time": " (min)",
    "speed": " (km/h)",
    "angle": " (deg)",
}


def shown(cell: Cell) -> str:
    return f"{text_of(cell)} {cell.words}".strip() if isinstance(cell, Figure) else text_of(cell)


def _items(cell: Cell) -> list[Cell]:
    return [cell] if not isinstance(cell, str) else [] if cell.lower() in NOTHING else [*items_of(cell)]


def unreadable(text: str, wanted: str) -> str:
    if FAILED_FORMULA.fullmatch(text):
        return f"its formula has no value ({text}); mend it, or save the file again from a spreadsheet"
    return f"{quote(text)} is not {wanted}"


def as_json_list(text: str) -> list[str] | None:
    """As JSON or pandas writes one."""
    if re.fullmatch(r"\[[^\[\]{}]*\]", text) or text.startswith('["'):
        for written in (text, text.replace("'", '"')):
            with suppress(ValueError, RecursionError):
                if all(isinstance(item, str) for item in json.loads(written)):
                    return [item for item in json.loads(written) if item]
    return None


def split(text: str) -> list[str]:
    if (items := as_json_list(text)) is not None:
        return items
    return (
        []
        if text.lower() in NOTHING
        else [item.strip() for item in re.split(r"[;,|\r\n]", text) if item.strip()]
    )
