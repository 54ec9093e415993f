"""Runs a program as a heuristic: 'exec:COMMAND' uses JSON, and 'exec-plain:COMMAND' plain numbers."""

import os
import shlex
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, MethodError, plain, quote
from mscta_opt.heuristics.own import messages
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.commands import run_command

JSON_PREFIX, PLAIN_PREFIX = "exec:", "exec-plain:"
LINES_SHOWN = 10  # an error message quotes this many last lines of the program's standard error


def is_program(method: object) -> bool:
    return isinstance(method, Program) or str(method).startswith((JSON_PREFIX, PLAIN_PREFIX))


@dataclass(frozen=True)
class Program:
    """A command that runs in `folder`, without a shell. The constructor checks that its executable exists."""

    name: str
    folder: str = "."
    parameters: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.parameters and self.name.startswith(PLAIN_PREFIX):
            raise InputError(f"method {quote(self.name)} takes no parameters; put them in its command")
        _ = self.words

    def __call__(self, instance: Instance, call: Call | None = None) -> Any:
        call, is_plain = call or Call(0, Clock()), self.name.startswith(PLAIN_PREFIX)
        if is_plain:
            request = messages.plain_request(instance, call)
        else:
            request = messages.json_request(instance, call, self.parameters)
        try:
            ended = run_command(self.words, request.encode(), self.folder, call.clock)
        except OSError as error:
            raise InputError(f"cannot run method {quote(self.name)}: {error.strerror}") from None
        if ended.fault:
            raise self._failure(ended.fault, ended.errors)
        try:
            if is_plain:
                answer = messages.plain_answer(ended.output, instance, call)
            else:
                answer = messages.json_answer(ended.output, call)
        except InputError as error:
            raise self._failure(f"printed no plan: {error}", ended.errors) from None
        sys.stderr.write(ended.errors)
        return answer

    @property
    def words(self) -> list[str]:
        """The command split into arguments, of which the first is the absolute path of the executable."""
        command = self.name.partition(":")[2]
        try:
            # On Windows a backslash belongs to a path, and escapes nothing.
            first, *rest = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command) or [""]
        except ValueError as error:
            raise InputError(f"cannot split the command of method {quote(self.name)}: {error}") from None
        here = os.path.abspath(os.path.join(self.folder, first))
        found = shutil.which(here) if os.path.dirname(first) else shutil.which(first) or shutil.which(here)
        if not (first and found):
            cause = "is not executable" if Path(here).is_file() else "is not there"
            raise InputError(f"cannot run method {quote(self.name)}: the program {quote(first)} {cause}")
        return [os.path.abspath(found), *rest]

    def _failure(self, cause: str, errors: str) -> MethodError:
        lines = "".join(f"\n  {plain(line[:300])}" for line in errors.strip().splitlines()[-LINES_SHOWN:])
        shown = f"Its standard error ends:{lines}" if lines else "Its standard error is empty."
        return MethodError(f"method {quote(self.name)} {cause}. {shown}")
