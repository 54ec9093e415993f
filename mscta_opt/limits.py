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
    """Set `file_mb`, `unpacked_mb`, `nesting`, `rows` or `pairs`, for this whole process, inside a `with`."""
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
