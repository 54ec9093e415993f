"""Runs the hunted method so that the hunt can end even if the method never does."""

import ctypes
import io
import sys
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any

from mscta_opt.errors import InputError, MethodError
from mscta_opt.exact.solve import solve
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.problem.result import Result
from mscta_opt.research.worst_case.sketch import Sketch
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.cores import IN_A_BROWSER
from mscta_opt.runtime.processes import Child, Died, Mail, Parent, next_message

# Once the hunt is over, a call may last this long, or three times as long as the slowest one before it.
GRACE_SECONDS = 2.0


class MethodFailure(Exception):
    """The method raised, returned an invalid plan, or did not return. Or the variant failed."""

    def __init__(self, sketch: Sketch, error: MethodError | InputError, kind: str) -> None:
        self.sketch, self.error, self.kind = sketch, error, kind


HUNG = "hung"  # a kind of breakdown; the others are named after the exception


class Watchdog:
    """A 'MODULE:FUNCTION' runs in a process, which can be killed. A function may keep notes in this
    process, and so runs in a thread, which can only be interrupted or left behind.

    Unless it `judges`, a user's plan comes back as it was given, for a variant to judge.
    """

    def __init__(
        self, method: str | custom.Heuristic, options: dict[str, Any], clock: Clock, judges: bool = True
    ) -> None:
        self.name = custom.name_of(method) if callable(method) else method
        self.is_function, self._clock = callable(method), clock
        self._attempt = partial(_attempt, method, options, judges)
        self._child: Child | None = None
        self._slowest = 0.0

    def run(self, sketch: Sketch) -> Result:
        if IN_A_BROWSER:  # there the page itself can stop Python
            outcome = self._attempt(sketch)
        elif self.is_function:
            outcome = self._in_thread(sketch)
        elif ":" in self.name:
            outcome = self._in_process(sketch)
        else:
            outcome = self._attempt(sketch)
        if isinstance(outcome, Result):
            if outcome.details.get("stopped") == "interrupt":  # half a run has no ratio
                self._clock.stop()
                return self.run(sketch)
            return outcome
        error, kind = outcome
        if isinstance(error, MethodError):
            raise MethodFailure(sketch, error, kind) from error.__cause__
        raise error

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None

    def _in_thread(self, sketch: Sketch) -> Any:
        inbox: Mail = SimpleQueue()
        thread = Thread(target=lambda: inbox.put(self._attempt(sketch)), daemon=True)
        thread.start()

        def interrupt() -> None:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(KeyboardInterrupt)
            )

        return self._awaited(partial(next_message, inbox), sketch, interrupt)

    def _in_process(self, sketch: Sketch) -> Any:
        child = self._child = self._child or Child(__name__)
        child.send((self._attempt, sketch))
        try:
            outcome, printed = self._awaited(child.receive, sketch, self.close)
        except Died as death:
            self.close()
            return MethodError(f"method {self.name!r} crashed: {death}"), "crashed"
        sys.stderr.write(printed)
        return outcome

    def _awaited(self, receive: Callable[[Clock], Any], sketch: Sketch, give_up: Callable[[], None]) -> Any:
        grace = Clock(max(GRACE_SECONDS, 3 * self._slowest))
        try:
            answer = receive(Clock(until=lambda: self._clock.expired and grace.expired))
        except Expired:
            give_up()
            error = MethodError(f"method {self.name!r} was still running after {grace.elapsed:.0f} s")
            raise MethodFailure(sketch, error, HUNG) from None
        self._slowest = max(self._slowest, grace.elapsed)
        return answer


def _attempt(
    method: str | custom.Heuristic, options: dict[str, Any], judges: bool, sketch: Sketch
) -> Result | tuple[BaseException, str]:
    try:
        if judges or not (callable(method) or ":" in method):
            return solve(sketch.instance(), method, threads=1, proof=False, **options)
        name, function = custom.resolved(method, (call := Call(options["seed"], Clock())).seed)
        teams = custom.teams_from(sketch.instance(), function, name, call)
        return Result(method=name, assignment=teams, seconds=call.clock.elapsed)
    except BaseException as error:  # it belongs to whoever waits for the answer
        return error, type(error.__cause__).__name__


def main() -> None:
    """Answers each request with its outcome, and with what the method printed."""
    parent = Parent()
    while True:
        attempt, sketch = parent.receive()
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
            outcome = attempt(sketch)
        if isinstance(outcome, tuple) and not isinstance(outcome[0], InputError | MethodError):
            outcome = MethodError(f"the method raised {outcome[0]!r}"), outcome[1]
        parent.send((outcome, printed.getvalue()))
