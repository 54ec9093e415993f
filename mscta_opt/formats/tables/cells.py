"""A table's cells as text, and the ways to ask about them."""

from collections.abc import Collection, Sequence

from mscta_opt.errors import quote, some
from mscta_opt.formats.notation.words import FAILED_FORMULA, NO, NOTHING, YES, split
from mscta_opt.formats.syntax.grid import Cell, Line, Origin, shown, text_of
from mscta_opt.formats.tables.columns import IGNORE
from mscta_opt.formats.tables.findings import CONFIRMED, Choice, Findings, Question
from mscta_opt.formats.tables.headers import Heading
from mscta_opt.formats.tables.hints import Hints

Meaning = tuple[str, str]  # an answer, and its label


class Cells:
    name: str
    kind: str
    hints: Hints
    findings: Findings
    header: Line
    lines: list[Line]
    columns: dict[str, Heading]  # by field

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

    def flags(
        self,
        field: str,
        yes: Collection[str] = (),
        no: Collection[str] = (),
        meanings: Sequence[Meaning] = (),
    ) -> list[bool | None]:
        """`yes` and `no` hold further words, and `meanings` are on offer for one that is neither."""
        texts, yes, no = self.texts(field), {*YES, *yes}, {*NO, *no}
        for position, text in enumerate(texts):
            if (word := text.lower()) not in yes and word not in no and word not in NOTHING:
                offered = meanings or (("yes", "the same as yes"), ("no", "the same as no"))
                cause = "is no word that we know" if meanings else "is neither yes nor no"
                self.ask_word(position, field, text, f"{quote(text)} {cause}", *offered)
        return [None if text.lower() in NOTHING else text.lower() in yes for text in texts]

    # Questions

    def header_fault(self, cause: str, field: str = "") -> None:
        title = self.columns[field].text if field in self.columns else field
        row = f": row {self.header.number}" if self.header.number >= 0 else ""  # in pandas it is no row
        self.findings.add(Question(self.kind, title, self.name + row, cause))

    def fault(
        self,
        position: int,
        field: str,
        cause: str,
        choices: Sequence[Choice] = (),
        example: Choice | None = None,
        is_clear: bool = True,
    ) -> None:
        """About one cell. `field` may be a column's own header, too."""
        line, heading = self.lines[position], self.columns.get(field)
        here = Origin(self.name, line.number, line.column or (heading.text if heading else field))
        name, row, column = (line.origins or {}).get(heading.position, here) if heading else here
        place = f"{name}: row {row}, column {column!r}"
        self.findings.add(Question(self.kind, column, place, cause, choices, example, is_clear))

    def ask_word(
        self, position: int, field: str, word: str, cause: str, *meanings: Meaning, name: str = ""
    ) -> None:
        """About a cell with a word of the firm's own. `name` replaces `field` in the mapping's key."""
        key = f"{name or field}: {word}"
        choices = [Choice(label, "words", {key: meant}) for meant, label in meanings]
        example = Choice("what it stands for, or - for nothing", "words", {key: "-"})
        is_a_word = not FAILED_FORMULA.fullmatch(word) and self.kind != "plan"
        self.fault(
            position, field, cause, choices * is_a_word, example if is_a_word else None, len(choices) == 1
        )

    def ask_option(self, position: int, field: str, cause: str, option: str, *values: Meaning) -> None:
        """About a cell that one of the `values` of an option settles."""
        self.fault(
            position, field, cause, [Choice(label, "options", {option: value}) for value, label in values]
        )

    def ask_for_all(
        self, field: str, reason: str, *values: Meaning, example: Meaning | None = None, **how: bool
    ) -> None:
        """About the value of the rows that have none."""
        choices = [
            Choice(label, f"all_{self.kind}", {field: value})
            for value, label in (*values, *filter(None, [example]))
        ]
        typed = choices.pop() if example else None
        self.findings.add(Question(self.kind, field, self.name, reason, choices, typed, **how))

    def ask_column(self, column: str | Heading, reason: str, *meanings: Meaning, **how: bool) -> None:
        """About what a column means. Any other meaning can be typed."""
        heading = self.columns[column] if isinstance(column, str) else column
        choices = [Choice(label, self.kind, {heading.text: answer}) for answer, label in meanings]
        example = Choice("another column's name", self.kind, {heading.text: IGNORE})
        place = self.place_of(heading)
        self.findings.add(Question(self.kind, heading.text, place, reason, choices, example, **how))

    def confirm(self, field: str, subject: str, reason: str, *others: Choice) -> None:
        """About what is valid, but looks like a slip. `subject` names it in the mapping file."""
        if self.hints.answer(CONFIRMED, key := f"{self.kind}: {subject}") != "yes":
            heading = self.columns.get(field)
            place = self.place_of(heading) if heading else self.name
            choice = Choice("that is as it is meant", CONFIRMED, {key: "yes"})
            title = heading.text if heading else ""
            self.findings.add(Question(self.kind, title, place, reason, [*others, choice]))

    def place_of(self, heading: Heading) -> str:
        moved = (self.lines[0].origins or {}).get(heading.position) if self.lines else None
        sample = sample_of(self.cells_at(heading.position))
        return f"{moved.table if moved else self.name}, column {quote(heading.text)}{sample}"


def sample_of(cells: Sequence[Cell]) -> str:
    """A few of them, to follow a column's name."""
    few = list(dict.fromkeys(shown(cell)[:40] for cell in cells[:1000] if cell != ""))[:4]
    return f" ({', '.join(map(quote, few))})" if few else ""


def unreadable(text: str, wanted: str) -> str:
    if FAILED_FORMULA.fullmatch(text):
        return f"its formula has no value ({text}); mend it, or save the file again from a spreadsheet"
    return f"{quote(text)} is not {wanted}"
