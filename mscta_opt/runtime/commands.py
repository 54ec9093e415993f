"""Runs another program to its end, or until a clock kills it."""

import os
import signal
from contextlib import closing
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.processes import POLL_SECONDS, KeptProcess

MOST_BYTES = 2**28  # of output: a program that prints in a loop must not fill the disk
ERROR_BYTES = 2**16  # that are kept, from the end of its standard error


class Ended(NamedTuple):
    output: bytes
    errors: str
    fault: str  # empty if it ended by itself with status 0


def run_command(words: list[str], given: bytes, folder: str, clock: Clock) -> Ended:
    """Files stand in for pipes, so that nothing blocks on a program that does not read, or leaves a child."""
    with TemporaryFile() as source, TemporaryFile() as output, TemporaryFile() as errors:
        source.write(given)
        source.seek(0)
        with closing(KeptProcess(words, stdin=source, stdout=output, stderr=errors, cwd=folder)) as process:
            fault = _awaited(process, [output, errors], clock)
        output.seek(0)
        errors.seek(max(0, _size(errors) - ERROR_BYTES))
        return Ended(b"" if fault else output.read(), errors.read().decode(errors="replace"), fault)


def _awaited(process: KeptProcess, files: list[IO[bytes]], clock: Clock) -> str:
    while (status := process.wait(POLL_SECONDS)) is None:
        if clock.expired:
            return f"was killed at its time limit, after {clock.elapsed:.1f} s"
        if sum(map(_size, files)) > MOST_BYTES:
            return f"was killed, for it printed more than {MOST_BYTES // 2**20} MB"
    if status < 0:
        return f"crashed with signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}" if status else ""


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size
