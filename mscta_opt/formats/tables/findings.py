"""All that one reading of the tables finds unsettled. Nothing is planned while any of it is open."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from mscta_opt.errors import InputError, plain, quote
from mscta_opt.formats.tables.columns import IGNORE, TEXTS

MOST_FAULTS = 50
CONFIRMED = "confirmed"  # the section of a mapping file for what looks like a slip, and is none
WHAT = "what does it hold?"
_DROPPING = {*TEXTS, IGNORE, "-", "no", "any", "no limit", "leave out"}


class Choice(NamedTuple):
    """An answer, as the entries that it makes in one section of the mapping file."""

    label: str
    section: str
    entries: Mapping[str, str]

    @property
    def name(self) -> str:
        return list(self.entries.values())[-1]


class Question(NamedTuple):
    """One with no answer on offer is a fault, which only a change to the file can settle."""

    table: str  # its kind, or a sheet's title
    column: str  # empty where it is about a whole table
    place: str  # as the user finds it: the file, the sheet, the row and the column
    reason: str
    choices: Sequence[Choice] = ()  # the likeliest first
    example: Choice | None = None  # of an answer that can be typed
    is_clear: bool = True  # whether the first choice is likely enough for Enter to take it
    is_optional: bool = False  # a documented default holds, so it is asked only beside other questions
    is_only_text: bool = False  # nothing suggests that the column bears on the plan

    @property
    def offers(self) -> list[Choice]:
        return [*self.choices, *filter(None, [self.example])]

    @property
    def is_about_headers(self) -> bool:
        """Whether it is about which sheet or column is which, on which the reading of the cells depends."""
        return self.reason == WHAT or self.offers[0].section in ("rows", "joins")

    @property
    def default(self) -> Choice | None:
        """What Enter takes, which is never an answer that leaves something out of the plan."""
        first = next(iter(self.choices), None)
        is_safe = first and first.section != CONFIRMED and (self.is_optional or first.name not in _DROPPING)
        return first if self.is_clear and is_safe else None

    @property
    def key(self) -> tuple[str, ...]:
        """Cells that one answer would settle make one question."""
        last = next(reversed(self.offers), None)
        return (last.section, *last.entries) if last else (self.place, self.reason)

    def __str__(self) -> str:
        return plain(f"{self.place}: {self.reason}")


@dataclass
class Findings:
    """Gathers them all, so that one run shows them all."""

    questions: dict[tuple[str, ...], Question] = field(default_factory=dict)
    fault_count: int = 0

    @property
    def open(self) -> list[Question]:
        return [question for question in self.questions.values() if not question.is_optional]

    def add(self, question: Question) -> None:
        if self.questions.setdefault(question.key, question).is_optional and not question.is_optional:
            self.questions[question.key] = question
        self.fault_count += not question.offers
        if self.fault_count > MOST_FAULTS:
            self.raise_any()

    def raise_any(self) -> None:
        if self.open:
            raise refusal(self.open)


class OpenQuestionsError(InputError):
    """It says no more than the findings do."""


def refusal(questions: Sequence[Question], advice: str = "") -> OpenQuestionsError:
    lines = [" ".join(filter(None, [str(question), _remedy(question)])) for question in questions]
    if any(question.offers for question in questions):
        count = "one question is" if len(lines) == 1 else f"{len(lines)} questions are"
        lines = [f"nothing is planned while {count} open:", *lines, *filter(None, [advice])]
    elif lines[1:]:
        more = ", and reading stopped at the next" * (len(lines) > MOST_FAULTS)
        lines = [f"{min(len(lines), MOST_FAULTS)} errors{more}:", *lines[:MOST_FAULTS]]
    error = OpenQuestionsError("\n  ".join(lines))
    error.unread = tuple({"table": q.table, "column": q.column, "reason": str(q)} for q in questions)
    return error


def option(title: str, meaning: str) -> str:
    """As it can be pasted into a shell."""
    text = f"{title}={meaning}"
    is_plain = not any(sign in text for sign in '"`\\!$')
    return f'--column "{text}"' if is_plain else f"--column {shlex.quote(text)}"


def _remedy(question: Question) -> str:
    """The answers that options can give."""
    choices = question.choices
    if choices and choices[0].section == "options" and choices[0].entries.keys() & {"decimal", "date_order"}:
        names = (f"--{key.replace('_', '-')} {quote(c.name)}" for c in choices for key in c.entries)
        return f"[give {' or '.join(names)}]"
    likely = list(
        takewhile(lambda choice: choice.section == question.table and choice.name not in _DROPPING, choices)
    )
    options = [" ".join(option(*entry) for entry in choice.entries.items()) for choice in likely[:3]]
    if not options:
        return ""
    return plain(f"[most likely {options[0]}]" if question.default else f"[perhaps {' or '.join(options)}]")
