"""Calls a student's code, and keeps it from the functions of mscta that would do the exercise for it."""

import sys
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import deepcopy
from types import FrameType
from typing import Any

from mscta_opt.problem.instance import Instance
from mscta_opt.teaching.exercises.feedback import WrongAnswer

_SOLVERS = {"solve", "best_plans", "relax", "formulate", "rounds", "trace", "schedule", "simulate"}
_SOLVERS |= {"compare", "audit", "hunt", "explain", "what_if"}

# For each exercise that asks the student to do without some of mscta's functions: those, and their relatives.
FORBIDDEN = {
    "profit-by-hand": {"check", *_SOLVERS},
    "plan-without-w1": _SOLVERS,
    "profit-of-a-plan": {"check", *_SOLVERS},
    "write-the-rows": {"formulate", "export"},
    "best-matching": _SOLVERS,
    "prices-for-lunch": _SOLVERS,
    "bound-from-prices": {"check", *_SOLVERS},
    "first-round": _SOLVERS,
    "own-heuristic": _SOLVERS,
    "own-figures": _SOLVERS,
    "own-worst-case": _SOLVERS,
    "guaranteed-share": _SOLVERS,
}
BY_HAND = {"profit-by-hand", "plan-without-w1", "prices-for-lunch"}  # here that holds for the answer's cell


class Forbidden(BaseException):
    """It is no Exception, so that the usual `except` in a student's code lets it through."""


@contextmanager
def forbidding(names: Collection[str]) -> Iterator[None]:
    """Raise Forbidden at a call of mscta's functions of these names, however they were imported."""
    called = []

    def on_call(frame: FrameType, event: str, argument: object) -> None:
        name, module = frame.f_code.co_name, frame.f_globals
        if name in names and name in module and module.get("__name__", "").startswith("mscta_opt."):
            called.append(name)
            raise Forbidden(name)

    before = sys.gettrace()
    sys.settrace(on_call if names else None)
    try:
        yield
    finally:
        sys.settrace(before)
    if called:  # the student's code has caught it
        raise Forbidden(called[0])


def described(error: BaseException, is_own: Callable[[str], bool]) -> str:
    """What the code does wrong, and where: the innermost line in a file that `is_own`, not in a library."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_own(frame.filename)]
    line = f" in line {frames[-1].lineno}" if frames else ""
    place = f"{line}, in {frames[-1].name}" if frames and frames[-1].name != "<module>" else line
    if isinstance(error, Forbidden):
        return f"calls {error}{place}. This exercise asks you to do without that."
    if isinstance(error, SyntaxError) and not frames:
        return f"has a syntax error in line {error.lineno}: {error.msg}"
    if isinstance(error, SystemExit):
        return f"calls exit{place}."
    return f"raises {type(error).__name__}{place}: {error}"


def watched(exercise: str, answer: object) -> Any:
    """The answer as the judge takes it. A function then raises only WrongAnswer or NotImplementedError."""
    return _Function(answer, FORBIDDEN.get(exercise, ())) if callable(answer) else answer


class _Function:
    def __init__(self, function: Callable[..., object], forbidden: Collection[str]) -> None:
        self._function, self._forbidden = function, forbidden

    def __repr__(self) -> str:
        return repr(self._function)

    def __call__(self, *arguments: object) -> object:
        """The function gets copies of the arguments, so that it may change them."""
        copies = [given if isinstance(given, Instance) else deepcopy(given) for given in arguments]
        try:
            with forbidding(self._forbidden):
                return self._function(*copies)
        except NotImplementedError:
            raise
        except (Exception, SystemExit, Forbidden) as error:
            file = getattr(getattr(self._function, "__code__", None), "co_filename", None)
            raise WrongAnswer(f"Your function {described(error, lambda name: name == file)}") from None
