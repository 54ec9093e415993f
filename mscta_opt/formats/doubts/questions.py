"""Asks one doubt on the terminal. Questions go to standard error, so the output holds only the result."""

import sys
from collections.abc import Callable

from mscta_opt.errors import InputError, plain
from mscta_opt.formats.doubts.mapping import check_answer
from mscta_opt.formats.doubts.telling import subject_of
from mscta_opt.formats.tables.findings import Choice, Doubt
from mscta_opt.formats.tables.headers import IGNORE, NOTE, VOCABULARIES

SHOWN = 5
SKIP, MORE = "s", "m"


def answer_to(doubt: Doubt) -> Choice | None:
    """None leaves it in doubt. Enter takes the likeliest."""
    say(f"\n{plain(subject_of(doubt))}: {plain(doubt.reason)}.")
    first = doubt.choices[0]
    if doubt.is_typed:
        [(key, example)] = first.entries.items()
        return _until_valid(
            f"Type {first.label}, or {SKIP} to skip [{example}]: ",
            lambda text: _typed(first, key, text or example),
        )
    shown = [
        own for at, own in enumerate(doubt.choices) if at < SHOWN or {NOTE, IGNORE} & {*own.entries.values()}
    ]
    rest = [own for own in doubt.choices if own not in shown]
    _show(shown, 1)

    def chosen(text: str) -> Choice | None:
        if text.lower() == MORE and rest:
            _show(rest, len(shown) + 1)
            shown.extend(rest)
            rest.clear()
            return None
        if (text or "1").isdecimal() and 1 <= int(text or 1) <= len(shown):
            return shown[int(text or 1) - 1]
        named = [own for own in doubt.choices if text.lower() in (_name(own).lower(), own.label.lower())]
        if named:
            return named[0]
        if text.isdecimal() or first.section not in VOCABULARIES:
            raise InputError(f"choose from 1 to {len(shown)}")
        return _typed(first, doubt.column, text)

    more = f", {MORE} for more" * bool(rest)
    return _until_valid(f"Type a number or a name{more}, or {SKIP} to skip [1]: ", chosen)


def say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def _until_valid(prompt: str, read: Callable[[str], Choice | None]) -> Choice | None:
    while True:
        say(prompt, end="")
        if (text := input().strip()).lower() == SKIP:
            return None
        try:
            if choice := read(text):
                return choice
        except InputError as error:
            say(plain(f"That will not do: {error}."))


def _typed(like: Choice, key: str, text: str) -> Choice:
    check_answer(like.section, key, text)
    return like._replace(entries={key: text})


def _show(choices: list[Choice], first: int) -> None:
    """With the word that each puts into the mapping file, where that tells them apart."""
    names = list(map(_name, choices))
    width = max(map(len, names)) + 2 if len(set(names)) == len(names) > 1 else 0
    for number, (name, own) in enumerate(zip(names, choices, strict=True), first):
        say(plain(f"  {number}. {name.ljust(width) if width else ''}{own.label}"))


def _name(choice: Choice) -> str:
    return list(choice.entries.values())[-1]
