"""Runs another program to its end, or until a clock kills it."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from mscta_opt.runtime.clock import Clock

POLL_SECONDS = 0.02
MOST_BYTES = 2**28  # of output: a program that prints in a loop must not fill the disk
ERROR_BYTES = 2**16  # that are kept, from the end of its standard error


class Ended(NamedTuple):
    output: bytes
    errors: str
    fault: str  # empty if it ended by itself with status 0


def run_command(words: list[str], given: bytes, folder: str, clock: Clock) -> Ended:
    """Files stand in for pipes, so that nothing blocks on a program that does not read, or leaves a child."""
    # Within one of our own children it stays in that child's group, so that it dies with the child.
    has_own_group = sys.platform != "win32" and "MSCTA_SCRATCH" not in os.environ
    with TemporaryFile() as source, TemporaryFile() as output, TemporaryFile() as errors:
        source.write(given)
        source.seek(0)
        process = subprocess.Popen(
            words, stdin=source, stdout=output, stderr=errors, cwd=folder, start_new_session=has_own_group
        )
        try:
            fault = _awaited(process, [output, errors], clock)
        finally:
            if has_own_group:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
        output.seek(0)
        errors.seek(max(0, _size(errors) - ERROR_BYTES))
        return Ended(b"" if fault else output.read(), errors.read().decode(errors="replace"), fault)


def _awaited(process: "subprocess.Popen[bytes]", files: list[IO[bytes]], clock: Clock) -> str:
    while process.poll() is None:
        if clock.expired:
            return f"was killed at its time limit, after {clock.elapsed:.1f} s"
        if sum(map(_size, files)) > MOST_BYTES:
            return f"was killed, for it printed more than {MOST_BYTES // 2**20} MB"
        with suppress(subprocess.TimeoutExpired):
            process.wait(POLL_SECONDS)
    if process.returncode < 0:
        return f"crashed with signal {-process.returncode} ({signal.strsignal(-process.returncode)})"
    return f"ended with status {process.returncode}" if process.returncode else ""


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size
