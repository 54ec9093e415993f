"""The errors that the package raises on purpose, and how their messages quote users' text."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import SequenceMatcher, get_close_matches
from typing import Any

_HARMLESS = "\xa0\u202f\u3000\u200c\u200d"  # spaces and joiners, which names do hold


class InputError(ValueError):
    """A file, an instance or an option is not acceptable.

    The message names the item at fault and the cause. This is a `ValueError`. On the command line it becomes
    one line of text and the exit status 2.

    Attributes:
        unread: What is not settled, if tables were refused. Each item is a dictionary with the `table`, the
            `column` and the `reason`. Otherwise it is empty.
        instance: The instance on which a variant failed, if `hunt` raised this error. Otherwise it keeps its
            default of `None`.

    Example:
        >>> from mscta_opt import InputError, Worker
        >>> try:
        ...     Worker("ann", x=0, y=0, skills=["cook"], speed=0)
        ... except InputError as error:
        ...     print(error)
        worker 'ann': speed must be a number above 0, not 0
    """

    unread: tuple[dict[str, str], ...] = ()
    instance: Any = None


class MethodError(RuntimeError):
    """A method raised an exception, or returned a plan that the checker refuses.

    The method is usually a heuristic of your own. The message lists the rules that its plan breaks, or says
    where it raised. This is a `RuntimeError`. On the command line it gives the exit status 1.

    Attributes:
        instance: The instance on which the method failed, if `hunt` raised this error. Otherwise it keeps its
            default of `None`.

    Example:
        >>> from mscta_opt import MethodError, read, solve
        >>> def careless(instance):
        ...     return {"lunch": ["zed"]}
        >>> try:
        ...     solve(read("example:stranded"), careless)
        ... except MethodError as error:
        ...     print(str(error).splitlines()[-1].strip())
        unknown-worker: 'zed' on 'lunch': there is no such worker
    """

    instance: Any = None


class Note(UserWarning):
    """Says how an input was understood."""


Said = list[tuple[str, type[Warning]]]

_HEARD: ContextVar[list[str]] = ContextVar("heard")
_WITHHELD: ContextVar[Said] = ContextVar("withheld")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """A warning that is also kept with the result."""
    if (said := _WITHHELD.get(None)) is not None:
        said.append((message, category))
        return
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
def withholding() -> Iterator[Said]:
    """Collect what `warn` says inside, and show none of it: the attempt may be thrown away."""
    token = _WITHHELD.set(said := Said())
    try:
        yield said
    finally:
        _WITHHELD.reset(token)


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
    close = near_miss(word, choices, likeness=0.8)  # a hint decides nothing, so it may reach a little further
    return f" (did you mean {close!r}?)" if close else ""


def near_miss(word: str, choices: Iterable[str], likeness: float = 0.85) -> str:
    """The choice that `word` looks like a slip of the hand for, or else ''."""
    word, spellings = word.strip().casefold(), {choice.casefold(): choice for choice in choices}
    for close in get_close_matches(word, spellings, n=5):
        is_alike = SequenceMatcher(None, word, close).ratio() >= likeness
        is_another_word = len(word) == len(close) <= 4 and sorted(word) != sorted(close)  # 'zone' and 'done'
        if (
            (is_alike or one_letter_apart(word, close))
            and not is_another_word
            and _digits(word) == _digits(close)
        ):
            return spellings[close]
    return ""


def one_letter_apart(a: str, b: str) -> bool:
    """By one more, one other, or two that change places. A digit is no slip: s12 is not s13."""
    if abs(len(a) - len(b)) > 1:
        return False
    while a and a[0] == b[:1]:
        a, b = a[1:], b[1:]
    while a and a[-1] == b[-1:]:
        a, b = a[:-1], b[:-1]
    return not _digits(a + b) and (max(len(a), len(b)) <= 1 or (len(a) == 2 and a == b[::-1]))


def _digits(text: str) -> str:
    return "".join(filter(str.isdigit, text))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def some(names: Sequence[object], most: int = 3) -> str:
    """The first few, and a count of the rest."""
    shown = ", ".join(map(quote, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
