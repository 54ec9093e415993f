"""The errors that the package raises on purpose, and how their messages quote users' text."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any

_HARMLESS = "\xa0\u202f\u3000\u200c\u200d"  # spaces and joiners, which names do hold


class InputError(ValueError):
    """A file, an instance or an option is not acceptable. The message names the item and the cause."""


class MethodError(RuntimeError):
    """A method raised an exception, or returned a plan that the checker refuses."""

    instance: Any = None  # if `hunt` raised this, the instance that the method failed on


class Note(UserWarning):
    """Says how an input was understood."""


_HEARD: ContextVar[list[str]] = ContextVar("heard")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """A warning that is also kept with the result."""
    _HEARD.get([]).append(message)
    warnings.warn(message, category, 3)


@contextmanager
def listening() -> Iterator[list[str]]:
    """Collect what `warn` says inside."""
    token = _HEARD.set(heard := list[str]())
    try:
        yield heard
    finally:
        _HEARD.reset(token)


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise error from None


def quote(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def plain(text: str) -> str:
    """With control characters spelt out, so that a name cannot steer a terminal or break a file."""
    if text.isprintable():
        return text
    return "".join(
        letter if letter.isprintable() or letter in _HARMLESS else repr(letter)[1:-1] for letter in text
    )


def suggestion(word: str, choices: Iterable[str]) -> str:
    close = get_close_matches(word.strip().lower(), list(choices), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def some(names: Sequence[object], most: int = 3) -> str:
    """The first few, and a count of the rest."""
    shown = ", ".join(map(quote, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
