"""Loads a variant's function, and turns whatever goes wrong in it into an error that shows where."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pulp

from mscta_opt.errors import InputError, quote
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import seeded
from mscta_opt.runtime.clock import Expired

if TYPE_CHECKING:
    from mscta_opt.milp.pulp_model import PulpModel
    from mscta_opt.problem.instance import Instance

Function = Callable[["Instance", "PulpModel"], object]
Variant = str | Function  # the function, or its name as 'MODULE:FUNCTION'

PACKAGE, PULP = Path(__file__).parents[1], Path(pulp.__file__).parent


def resolved(variant: Variant) -> tuple[str, Function]:
    """Return the variant's name and function."""
    if callable(variant):
        return custom.name_of(variant), variant
    if not (isinstance(variant, str) and all(variant.partition(":"))):
        raise InputError(f"variant must be a function, or its name as MODULE:FUNCTION, not {quote(variant)}")
    with blamed(variant, "cannot be loaded, as it raised"):
        function: Function = custom.named(variant)
    if not callable(function):
        raise InputError(f"variant {variant!r} is not a function")
    return variant, function


@contextmanager
def blamed(name: str, what: str = "raised") -> Iterator[None]:
    """Run a variant's code inside a `with` block.

    It always gets the same random numbers, or an optimum and a heuristic could face different models.
    """
    try:
        with seeded(0):
            yield
    except Expired:
        raise
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_users(frame.filename)]
        cause = f": {error}" if isinstance(error, InputError) else f" {what} {type(error).__name__}: {error}"
        shown = "".join(traceback.format_list(frames)).rstrip()
        raise InputError(f"variant {name!r}{cause}" + f"\n{shown}" * bool(shown)) from error


def place_of(function: Function) -> str:
    """Where the function is defined, as a line of a traceback, for a fault that raised nothing."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    return f'\n  File "{code.co_filename}", line {code.co_firstlineno}, in {code.co_name}' if code else ""


def _is_users(filename: str) -> bool:
    path = Path(filename)
    if path.is_relative_to(PACKAGE):
        return path.is_relative_to(PACKAGE / "examples")
    return not ("importlib" in filename or path.name == "contextlib.py" or path.is_relative_to(PULP))
