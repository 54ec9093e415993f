"""Reads a student's answer, and says what is wrong in words that they can act on."""

import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any, Literal, NamedTuple

from mscta_opt.errors import InputError
from mscta_opt.problem.checker import as_teams, broken_pairs
from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams

ROUNDING = 1e-9  # numbers that differ by more than this are different

_BRIEF = reprlib.Repr()
_BRIEF.maxdict = _BRIEF.maxlist = _BRIEF.maxset = _BRIEF.maxtuple = 12
_BRIEF.maxstring = _BRIEF.maxother = 60
brief = _BRIEF.repr


class Verdict(NamedTuple):
    status: Literal["right", "wrong", "unanswered"]
    remark: str = ""

    def __str__(self) -> str:
        opening = {"right": "Right.", "wrong": "Not right.", "unanswered": "Not answered yet."}[self.status]
        return f"{opening} {self.remark}".strip()


class WrongAnswer(Exception):
    """The answer is wrong. The message says how, and never what the solution is."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise WrongAnswer(complaint)


def is_close(first: float, second: float) -> bool:
    return abs(first - second) <= ROUNDING


def number(value: object, what: str = "The answer") -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not value < 1e300 or value < -1e300:
        raise WrongAnswer(f"{what} must be a finite number, and not {brief(value)}.")
    return float(value)


def mapping(value: object, what: str = "The answer") -> dict[Any, Any]:
    if not isinstance(value, Mapping):
        raise WrongAnswer(f"{what} must be a dictionary, and not {brief(value)}.")
    return dict(value)


def sequence(value: object, what: str = "The answer") -> list[Any]:
    if not isinstance(value, list | tuple | set | frozenset):
        raise WrongAnswer(f"{what} must be a list, and not {brief(value)}.")
    return list(value)


def an_instance(value: object, what: str = "The answer") -> Instance:
    if not isinstance(value, Instance):
        raise WrongAnswer(f"{what} must be an Instance, and not {brief(value)}.")
    return value


def plan(instance: Instance, value: object) -> Teams:
    """Teams of valid pairs, in which nobody works twice."""
    try:
        teams = as_teams(value)
    except InputError:
        raise WrongAnswer(
            f"A plan maps subtask ids to lists of worker ids, and {brief(value)} does not."
        ) from None
    for violation in broken_pairs(instance, teams):
        raise WrongAnswer(f"The plan {brief(teams)} breaks a rule: {violation.message}.")
    return teams


def require_value(value: object, expected: float) -> None:
    given = number(value, "What your function returns")
    require(is_close(given, expected), f"Your function returns {given:.12g}, and not {expected:.12g}.")


def passed(count: int) -> str:
    return f"Your function passed on {count} fresh instances."


def a_function(value: object) -> Callable[..., Any]:
    if not callable(value):
        raise WrongAnswer(f"The answer must be a function, and not {brief(value)}.")
    return value


@contextmanager
def showing(**arguments: object) -> Iterator[None]:
    """Add the arguments to a complaint from within the block, as code that the student can paste."""
    try:
        yield
    except WrongAnswer as fault:
        lines = [f"{name} = {_code(value)}" for name, value in arguments.items()]
        if any(isinstance(value, Instance) for value in arguments.values()):
            lines.insert(0, "from mscta_opt import Instance, Subtask, Task, Worker")
        advice = "To try that input yourself, paste this into your code:"
        raise WrongAnswer("\n".join([str(fault), advice, "", *lines])) from None


@contextmanager
def trial(function: object, **arguments: object) -> Iterator[Any]:
    """Give what the function returns for the arguments, which are passed by position."""
    call = a_function(function)
    with showing(**arguments):
        yield call(*arguments.values())


def _code(value: object) -> str:
    """An instance is one of `draws`, which sets no other fields than these."""
    if not isinstance(value, Instance):
        return repr(value)
    lines = ["Instance([", *(f"    Worker({_fields(worker)})," for worker in value.workers), "], ["]
    for task in value.tasks:
        stages = (f"        Subtask({_fields(subtask)})," for subtask in task.subtasks)
        lines += [f"    Task({task.id!r}, [", *stages, "    ]),"]
    return "\n".join([*lines, "])"])


def _fields(item: Worker | Subtask) -> str:
    text = f"{item.id!r}, x={item.x:g}, y={item.y:g}, skills={sorted(item.skills)}"
    if isinstance(item, Subtask):
        text += f", budget={item.budget:g}" + f", depends_on={list(item.depends_on)}" * bool(item.depends_on)
    return text
