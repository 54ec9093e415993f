"""Limits on the size of an input, so that one too large is refused at once and does not fill the memory."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager

from mscta_opt.errors import InputError, suggestion

# Each limit's default, and what it counts.
LIMITS = {
    "file-mb": (500, "MB in a file"),
    "unpacked-mb": (500, "MB when unpacked"),
    "nesting": (100, "levels of nesting"),
    "rows": (2_000_000, "rows or records"),
    "pairs": (20_000_000, "pairs of a worker and a subtask"),
    "teams": (1_000_000, "teams for value_teams to try"),
}
MEGABYTE = 10**6
CELLS_PER_ROW = 25  # a wider row counts as several


def limit(name: str) -> float:
    """They are kept in the environment, which threads share and child processes inherit."""
    return _parsed(name, os.environ.get(_variable(name), LIMITS[name][0]))


def require_within(name: str, amount: float) -> None:
    if amount > (most := limit(name)):
        raise InputError(f"the limit of {most:,.10g} {LIMITS[name][1]} is passed; --limit {name}=N raises it")


@contextmanager
def using_limits(**values: float | str) -> Iterator[None]:
    """Change the limits on the size of an input, for the length of a `with` block.

    An input that is too large is refused at once, before it can fill the memory. The limits hold for the
    whole process, including its other threads and the processes that it starts.

    Args:
        **values: The limits to change, each a number above 0. Those that you leave out stay as they are.

            - `file_mb` is the size of a file, in megabytes. It defaults to 500.
            - `unpacked_mb` is the size of a compressed file or a workbook once it is unpacked, in megabytes.
              It defaults to 500.
            - `nesting` is the number of levels to which a file may nest. It defaults to 100.
            - `rows` is the number of rows or records in a file. It defaults to 2,000,000.
            - `pairs` is the number of pairs of a worker and a subtask, where a pair counts once for each
              skill that the two share. It defaults to 20,000,000.
            - `teams` is the number of teams that a variant's `value_teams` has to try, which are all the sets
              of up to `largest` workers who may go to one subtask. It defaults to 1,000,000.

    Returns:
        A context manager, which puts the earlier limits back when the block ends.

    Raises:
        InputError: A name is not one of these, or a value is not a number above 0.

    Example:
        >>> from mscta_opt import InputError, read, using_limits, valid_pairs
        >>> weddings = read("example:weddings")
        >>> with using_limits(pairs=10):
        ...     try:
        ...         valid_pairs(weddings)
        ...     except InputError as error:
        ...         print(error)
        the limit of 10 pairs of a worker and a subtask is passed; --limit pairs=N raises it
    """
    changes = {_variable(name): str(_parsed(name.replace("_", "-"), value)) for name, value in values.items()}
    before = {variable: os.environ[variable] for variable in changes if variable in os.environ}
    os.environ.update(changes)
    try:
        yield
    finally:
        for variable in changes:
            del os.environ[variable]
        os.environ.update(before)


def _variable(name: str) -> str:
    return f"MSCTA_LIMIT_{name.upper().replace('-', '_')}"


def _parsed(name: str, value: float | str) -> float:
    if name not in LIMITS:
        raise InputError(
            f"there is no limit {name!r}{suggestion(name, LIMITS)}; there are {', '.join(LIMITS)}"
        )
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not number > 0:
        raise InputError(f"the limit {name} must be a number above 0, not {value!r}")
    return number
