"""Runs and judges the answer that a student has typed into a lesson's page."""

import io
import re
from contextlib import redirect_stderr, redirect_stdout

from mscta_opt.teaching.exercises import verdict_on
from mscta_opt.teaching.lessons import Exercise, lessons
from mscta_opt.teaching.marking.session import Session, names_bound

MOST_PRINTED = 5000  # characters


class _Printed(io.StringIO):
    """Keeps only the start, since the judge calls a function hundreds of times."""

    def write(self, text: str) -> int:
        if (room := MOST_PRINTED - self.tell()) >= 0:
            super().write(text if len(text) <= room else f"{text[:room]}\n(The rest is left out.)")
        return len(text)


def attempt(exercise: str, answers: dict[str, str]) -> dict[str, str]:
    """The verdict's `status` and `text`, and what the code has `printed`. The answers go by exercise."""
    [(lesson, own)] = ((one, it) for one in lessons() for it in one.exercises if it.name == exercise)
    earlier = _needed(own, lesson.exercises[: lesson.exercises.index(own)], answers)
    session, faults = Session(lesson), []
    with redirect_stdout(printed := _Printed()), redirect_stderr(printed):
        for it in [*earlier, own]:
            if fault := session.run(answers[it.name]):
                faults.append(f"Your answer to {it.number} {fault}")
        verdict = verdict_on(exercise, session.answers(own), None)
    lines = [str(verdict), *faults]
    if verdict.status == "unanswered" and faults:
        lines = faults
    elif verdict.status == "unanswered" and own.variables[-1] not in names_bound(answers[exercise]):
        lines = [f"Your answer must define {own.variables[-1]}."]
    if any("ModuleNotFoundError" in line for line in lines):
        lines.insert(0, "This page has only mscta, NumPy and NetworkX. Other packages need the notebook.")
    return {"status": verdict.status, "text": "\n\n".join(lines), "printed": printed.getvalue()}


def _needed(own: Exercise, earlier: list[Exercise], answers: dict[str, str]) -> list[Exercise]:
    """Those whose names it uses, so that an endless loop in any other does not hold it up."""
    words, needed = {*own.variables, *re.findall(r"\w+", answers[own.name])}, list[Exercise]()
    for exercise in reversed(earlier):
        if words & names_bound(answers[exercise.name]):
            needed.insert(0, exercise)
            words.update(re.findall(r"\w+", answers[exercise.name]))
    return needed
