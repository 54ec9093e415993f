"""Takes one submission after another through a student's process and a judge's, and keeps their time."""

import json
from contextlib import suppress
from typing import Any

from mscta_opt.errors import counted
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.processes import Child, Died, DistrustedChild
from mscta_opt.teaching.exercises.feedback import Verdict
from mscta_opt.teaching.lessons import Exercise
from mscta_opt.teaching.marking.submissions import Cell, Work

OWN_SECONDS = 120.0  # for our own code to start, or to judge one exercise
MOST_LOST_CELLS = 5  # after so many have cost the process, no further cell is run
_SETTINGS = {"PYTHONHASHSEED": "0", "MPLBACKEND": "Agg"}


class _Lost(Exception):
    """A process has died or has run out of time. The message says which."""


class _Allowance:
    """Seconds that run only while we wait for one process, so that neither side pays for the other's time."""

    def __init__(self, seconds: float, clock: Clock) -> None:
        self._seconds, self._left, self._clock = seconds, seconds, clock

    def reply(self, child: Child, request: object) -> Any:
        child.send(request)
        wait = Clock(self._left, self._clock)
        try:
            wait.checkpoint()
            return child.receive(wait)
        except Died as death:
            raise _Lost(f"ends Python with status {death.status}.") from None
        except Expired:
            self._clock.checkpoint()
            raise _Lost(f"was stopped after {self._seconds:g} s.") from None
        finally:
            self._left -= wait.elapsed


class _Student:
    """A student's process. When it is lost, the next one runs again the cells that had come to an end."""

    def __init__(self, work: Work, seed: int, limit: float, clock: Clock) -> None:
        self._opening, self._limit, self._clock = (work.lesson, seed), limit, clock
        self._child: Child | None = None
        self._cells: list[str] = []

    def run(self, cell: str) -> str | None:
        """Say what the cell does wrong, if anything."""
        line = self.reply(("run", cell), _Allowance(self._limit, self._clock))
        self._cells.append(cell)
        with suppress(ValueError, RecursionError):
            return str(json.loads(line) or "")
        return None

    def reply(self, request: object, allowance: _Allowance) -> Any:
        try:
            if self._child is None:
                self._child = DistrustedChild("mscta_opt.teaching.marking.student", **_SETTINGS)
                _Allowance(OWN_SECONDS, self._clock).reply(self._child, self._opening)
                for cell in self._cells:
                    _Allowance(self._limit, self._clock).reply(self._child, ("run", cell))
            return allowance.reply(self._child, request)
        except _Lost:
            self.close()
            raise

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None


class Examiner:
    """Raises Expired once the `clock` is stopped."""

    def __init__(self, seed: int, limit: float, clock: Clock) -> None:
        self._seed, self._limit, self._clock = seed, limit, clock
        self._judge: Child | None = None

    def examine(self, work: Work) -> tuple[dict[Exercise, Verdict], list[str]]:
        """The verdict on each exercise, and what went wrong in the cells."""
        student = _Student(work, self._seed, self._limit, self._clock)
        verdicts, problems, lost = dict[Exercise, Verdict](), [], 0
        try:
            for step in work.steps:
                if not isinstance(step, Cell):
                    verdicts[step] = self._verdict(step, student)
                elif lost < MOST_LOST_CELLS:
                    try:
                        fault = student.run(step.source)
                    except _Lost as cause:
                        fault, lost = str(cause), lost + 1
                    problems += [f"{step.name} {fault}"] if fault else []
                    # An answer may stand below its check, and then gets another hearing at the end.
                    for exercise in [it for it, verdict in verdicts.items() if verdict.status != "right"]:
                        if any(map(step.defines, exercise.variables)):
                            del verdicts[exercise]
            if lost == MOST_LOST_CELLS:
                problems.append(f"After {counted(lost, 'such cell')}, no more were run.")
            exercises = work.lesson.exercises
            return {it: verdicts.get(it) or self._verdict(it, student) for it in exercises}, problems
        finally:
            student.close()

    def close(self) -> None:
        if self._judge:
            self._judge.close()
            self._judge = None

    def _verdict(self, exercise: Exercise, student: _Student) -> Verdict:
        """Pass the judge's requests to the student's process, and its lines back unread."""
        judge = self._judge = self._judge or Child("mscta_opt.teaching.marking.judge", **_SETTINGS)
        ours, theirs = _Allowance(OWN_SECONDS, self._clock), _Allowance(self._limit, self._clock)
        try:
            message = ours.reply(judge, (exercise, self._seed))
            while not isinstance(message, Verdict):
                try:
                    line = student.reply(message, theirs)
                except _Lost as cause:
                    line = json.dumps(["wrong", f"Your function {cause}"])
                message = ours.reply(judge, line)
        except _Lost as cause:
            self.close()
            return Verdict("wrong", f"On this answer, the judge {cause}")
        return message
