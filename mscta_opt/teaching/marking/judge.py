"""The process that judges answers. It can be killed, should a student's instance be too hard to solve."""

import json
import pickle
from functools import partial
from typing import Any

from mscta_opt.runtime.processes import Parent
from mscta_opt.teaching.exercises import verdict_on
from mscta_opt.teaching.exercises.feedback import Verdict, WrongAnswer
from mscta_opt.teaching.marking.plain import decoded


def main() -> None:
    """For each exercise, it sends requests for the student's process, and at last a Verdict."""
    parent = Parent()

    def ask(*request: object) -> Any:
        parent.send(request)
        kind, content = json.loads(parent.receive())
        if kind == "value":
            return content
        raise NotImplementedError if kind == "unanswered" else WrongAnswer(content)

    def call(position: int, *arguments: object) -> object:
        return decoded(ask("call", position, pickle.dumps(arguments)))

    while True:
        exercise, seed = parent.receive()
        try:
            _, given = ask("answers", exercise)
            answers = [decoded(answer, partial(call, position)) for position, answer in enumerate(given)]
            parent.send(verdict_on(exercise.name, answers, seed))
        except WrongAnswer as fault:
            parent.send(Verdict("wrong", str(fault)))
        except Exception as error:
            parent.send(
                Verdict("wrong", f"The judge cannot use this answer: {type(error).__name__}: {error}")
            )
