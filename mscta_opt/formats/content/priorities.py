"""How much each job matters where there are no prices: as numbers, as words, or as ranks such as P1."""

import re

from mscta_opt.errors import Note, quote, warn
from mscta_opt.formats.notation.words import NO, NOTHING, URGENCY, YES
from mscta_opt.formats.tables.columns import IGNORE, PRIVATE
from mscta_opt.formats.tables.findings import Choice, Question
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import numbers
from mscta_opt.problem import fields

STEP = 10  # each grade counts so many times the one below it
MOST_STEPS = 7
MOST_RANKS = 4  # numbers up to this may well be ranks, even if some are not in use
_GRADES = URGENCY | dict.fromkeys(YES - {"1"}, URGENCY["urgent"]) | dict.fromkeys(NO, URGENCY["normal"])


def priorities(table: Table, is_written_by_mscta: bool) -> list[int]:
    """In a table that mscta wrote, the numbers count upwards."""
    texts, heading = [text.lower() for text in table.texts("priority")], table.columns.get("priority")
    is_numeric = all(re.fullmatch(r"[-\d.,]*", text) or text in NOTHING for text in texts)
    if heading is None or (is_numeric and not heading.variant):
        return _as_numbers(table, is_written_by_mscta)
    grades = _grades(texts, heading.variant == "rank")
    for position, (text, grade) in enumerate(zip(texts, grades, strict=True)):
        if grade is None and text not in NOTHING:
            meanings = ((word, f"the same as {word}") for word in ("urgent", "high", "normal", "low"))
            cause = f"{quote(text)} has no clear place among the other priorities"
            table.ask_word(position, "priority", text, cause, *meanings)
    given = {grade for grade in grades if grade is not None}
    blank = min(given, default=0) - 1 if min(given, default=0) < 0 else URGENCY["normal"]
    ladder = sorted({blank if grade is None else grade for grade in grades})
    weights = {g: STEP**at if len(ladder) <= MOST_STEPS else at + 1 for at, g in enumerate(ladder)}
    found = [weights[blank if grade is None else grade] for grade in grades]
    named = dict(sorted(zip(found, table.texts("priority"), strict=True), reverse=True))
    if len(named) > 1:
        counts = ", ".join(
            f"{quote(text) if text else 'a blank'} as {weight}" for weight, text in named.items()
        )
        warn(f"{table.name}: {heading.text!r} counts {counts}", Note)
    return found


def _grades(texts: list[str], are_numbers_ranks: bool) -> list[int | None]:
    """On the one scale that reads the most of them. More matters more, and a rank such as P1 is negative."""
    words, ranks, letters = dict[str, int](), dict[str, int](), dict[str, int]()
    for text in set(texts):
        word = re.sub(r"^p?\d\W+(?=[a-z])|\W+priority$", "", text)  # as in '1 - High'
        if word in _GRADES:
            words[text] = _GRADES[word]
        rank = re.fullmatch(r"(p|prio|priority|)\W?(\d{1,4})(\W+[a-z].*)?", text)
        if rank and (rank[1] or rank[3] or are_numbers_ranks):
            ranks[text] = -1 - int(rank[2])
        if word in list("abcde"):
            letters[text] = -2 - "abcde".index(word)
    ends = (max(ranks, key=ranks.__getitem__), min(ranks, key=ranks.__getitem__)) if ranks else ("", "")
    first, last = (words.get(text, URGENCY["normal"]) for text in ends)
    scale = max(words, ranks if first >= last else {}, letters, key=len)  # '1 - Low' shows that they count up
    return list(map(scale.get, texts))


def ask_beside_prices(table: Table) -> None:
    """The aim is then the profit, so priorities that differ have no effect."""
    if (heading := table.columns.pop("priority", None)) is None:
        return
    table.other_columns.append(heading._replace(field=PRIVATE, variant=""))
    if len(texts := {text.lower() for text in table.texts_at(heading.position)}) > 1:
        choices = [
            Choice("plan by priority, with no prices", table.kind, {table.columns["budget"].text: IGNORE}),
            *[Choice("a marked job must be done", table.kind, {heading.text: "required"})]
            * (texts <= YES | NO | NOTHING),
            Choice("plan for profit, and only show it", table.kind, {heading.text: PRIVATE}),
        ]
        place, reason = (
            f"{table.name}, column {quote(heading.text)}",
            "has no effect, since the jobs have prices",
        )
        table.findings.add(Question(table.kind, heading.text, place, reason, choices, is_clear=False))


def _as_numbers(table: Table, is_written_by_mscta: bool) -> list[int]:
    found = numbers(table, "priority", fields.Amount)
    for position, priority in enumerate(found):
        if priority is not None and not (priority.is_integer() and 1 <= priority <= 10**7):
            table.fault(position, "priority", "must be a whole number, 1 or more")
    given = {priority for priority in found if priority}
    if len(given) > 1 and not (table.columns["priority"].is_answered or is_written_by_mscta):
        meanings = ("priority", "a larger number matters more"), ("rank", "1 matters most")
        could_be_ranks = max(given) <= max(MOST_RANKS, len(given) + 1)
        warn(f"{table.name}: under {table.columns['priority'].text!r}, a larger number counts for more", Note)
        table.ask_column(
            "priority",
            "may count up or down",
            *meanings,
            is_clear=not could_be_ranks,
            is_optional=not could_be_ranks,
        )
    return [int(priority or 1) for priority in found]
