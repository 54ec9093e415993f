"""Asks on the terminal. Questions go to standard error, so that the output holds only the result."""

import sys
from collections.abc import Sequence

from mscta_opt.errors import InputError, plain, quote
from mscta_opt.formats.questions.mapping import check_answer
from mscta_opt.formats.tables.columns import IGNORE
from mscta_opt.formats.tables.findings import Choice, Question
from mscta_opt.formats.tables.headers import VOCABULARIES
from mscta_opt.formats.tables.hints import Answers

SKIP, MORE, COLUMN, FORGET = "s", "m", "c", "forget"


def answer_to(question: Question) -> Choice | None:
    """None leaves it open, and so does Enter where no answer is likely and safe."""
    say(f"\n{question}")
    last = next(
        (at for at, choice in enumerate(question.choices) if choice.name == IGNORE), len(question.choices)
    )
    shown, rest = list(question.choices[: last + 1]), list(question.choices[last + 1 :])
    _show(shown, 1)
    example = question.example
    is_about_a_cell = example and example.section == "words" and question.table in VOCABULARIES
    while True:
        ways = ["a number"] * bool(shown) + [f"{MORE} for more"] * bool(rest)
        if example:
            ways.append(example.label + f" (such as {example.name})" * (example.name not in ("-", IGNORE)))
        ways += [f"{COLUMN} if the whole column means something else"] * bool(is_about_a_cell)
        text = _typed(f"Type {', '.join(ways)}, or {SKIP} to skip [{1 if question.default else SKIP}]: ")
        named = [choice for choice in question.choices if text.lower() == choice.name.lower()]
        if text.lower() in ("", SKIP):
            return None if text else question.default
        if named:
            return named[0]
        if text.isdecimal() and 1 <= int(text) <= len(shown):
            return shown[int(text) - 1]
        if text.lower() == MORE and rest:
            _show(rest, len(shown) + 1)
            shown, rest = shown + rest, []
        elif text.lower() == COLUMN and is_about_a_cell:
            example = Choice("the column's meaning", question.table, {question.column: IGNORE})
            shown, rest, is_about_a_cell = [], [], False
        elif not example:
            say("That is none of the answers.")
        elif _is_valid(example.section, key := next(iter(example.entries)), text):
            return example._replace(entries={key: text})


def are_all_private(questions: Sequence[Question]) -> bool:
    say("\nNothing suggests that these columns bear on the plan:")
    for question in questions:
        say(plain(f"  {question.place}"))
    prompt = "Type yes to keep them all as text that only the dispatcher sees, or go through them [no]: "
    return _typed(prompt).lower() in ("y", "yes")


def changed_answer(answers: Answers) -> tuple[str, str, str | None] | None:
    """The section, the key and the new value of an answer that the user changes. No value forgets it."""
    listed = [(section, key, value) for section, entries in answers.items() for key, value in entries.items()]
    say("\nThe answers so far are:")
    for number, (section, key, value) in enumerate(listed, 1):
        say(plain(f"  {number}. [{section}] {key} = {value}"))
    while (text := _typed("Type the number of one to change, or keep them all [keep]: ")) not in ("", "keep"):
        if text.isdecimal() and 1 <= int(text) <= len(listed):
            section, key, value = listed[int(text) - 1]
            new = _typed(
                plain(f"Type the new answer for {quote(key)}, or {FORGET} to be asked again [{value}]: ")
            )
            if new.lower() == FORGET or _is_valid(section, key, new or value):
                return section, key, None if new.lower() == FORGET else new or value
    return None


def say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def _typed(prompt: str) -> str:
    say(prompt, end="")
    return input().strip()


def _is_valid(section: str, key: str, text: str) -> bool:
    try:
        check_answer(section, key, text)
    except InputError as error:
        say(plain(f"That will not do: {error}."))
        return False
    return True


def _show(choices: list[Choice], first: int) -> None:
    """Each with the word that it puts into the mapping file."""
    width = max((len(choice.name) for choice in choices), default=0) + 2
    for number, choice in enumerate(choices, first):
        say(plain(f"  {number}. {choice.name.ljust(width)}{choice.label}"))
