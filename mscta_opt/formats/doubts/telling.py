"""Puts doubts into words: all of them in one message, and each as an entry under `unread`."""

from collections.abc import Sequence

from mscta_opt.errors import plain, quote
from mscta_opt.formats.tables.findings import Doubt
from mscta_opt.formats.tables.headers import IGNORE, NOTE, VOCABULARIES
from mscta_opt.formats.tables.table import option

MOST_TOLD = 40
FOR_A_FAULT = "is not read, for "


def subject_of(doubt: Doubt) -> str:
    """With a few of its cells."""
    if doubt.column:
        where = f"{doubt.table}, column {quote(doubt.column)}"
    else:
        where = f"sheet {quote(doubt.table)}" if doubt.choices[0].section == "sheets" else doubt.table
    return f"{where} ({', '.join(map(quote, doubt.cells))})" if doubt.cells else where


def message_of(doubts: Sequence[Doubt], advice: str) -> str:
    lines = [f"{subject_of(doubt)}: {doubt.reason}{_remedy(doubt)}" for doubt in doubts[:MOST_TOLD]]
    lines += [f"and {len(doubts) - MOST_TOLD} more"] * (len(doubts) > MOST_TOLD)
    title = "one thing is in doubt:" if len(doubts) == 1 else f"{len(doubts)} things are in doubt:"
    return "\n  ".join(map(plain, (title, *lines, advice)))


def as_unread(doubts: Sequence[Doubt]) -> tuple[dict[str, str], ...]:
    return tuple({"table": doubt.table, "column": doubt.column, "reason": doubt.reason} for doubt in doubts)


def _remedy(doubt: Doubt) -> str:
    """The likeliest answer, where options can give it."""
    _, section, entries = doubt.choices[0]
    if doubt.reason.startswith(FOR_A_FAULT):
        return ""  # its cells need mending first
    if section not in VOCABULARIES or not {NOTE, IGNORE}.isdisjoint(entries.values()) or "" in entries:
        return ""
    return f"; most likely {' '.join(option(title, answer) for title, answer in entries.items())}"
