"""The process that runs a student's code. It answers each request with one line of JSON."""

import json
import os
import pickle
import random
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mscta_opt.runtime.processes import DistrustedChild, Parent
from mscta_opt.teaching.exercises.feedback import WrongAnswer
from mscta_opt.teaching.marking.plain import encoded
from mscta_opt.teaching.marking.session import Session

MOST_MEMORY = 2 << 30  # bytes


def main() -> None:
    parent = Parent()
    _settle_in(os.environ["MSCTA_SCRATCH"])
    lesson, seed = parent.receive()
    session, answers = Session(lesson), []
    random.seed(seed)
    parent.send_line("")
    while True:
        match parent.receive():
            case "run", cell:
                parent.send_line(json.dumps(session.run(cell)))
            case "answers", exercise:
                answers = session.answers(exercise)
                parent.send_line(_outcome(list, answers))
            case "call", position, arguments:
                parent.send_line(_outcome(answers[position], *pickle.loads(arguments)))


def _settle_in(folder: str) -> None:
    """A loop that prints or appends for ever must not fill the disk or the memory."""
    sys.path[:] = [*map(os.path.abspath, sys.path), folder]
    os.chdir(folder)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))


def _outcome(function: Callable[..., Any], *arguments: object) -> str:
    try:
        line = json.dumps(["value", encoded(function(*arguments))])
    except NotImplementedError:
        return json.dumps(["unanswered", ""])
    except WrongAnswer as fault:
        line = json.dumps(["wrong", str(fault)])
    except Exception as error:  # such as a list that holds itself
        line = json.dumps(["wrong", f"Your answer cannot be read: {type(error).__name__}: {error}"])
    is_short = len(line) < DistrustedChild.LONGEST_LINE
    return line if is_short else json.dumps(["wrong", "Your answer is far too large."])
