"""Runs a solver in a process of its own, which can be killed: the solvers' own time limits are soft."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO

from mscta_opt.exact.backends import Report, Reporter

Job = Callable[[Reporter], None]
Mail = SimpleQueue[Report | None]  # None ends it

POLL_SECONDS = 0.02
# The child imports what this process would, and not whatever lies in the working directory.
LAUNCH = "import sys; sys.path[:] = sys.argv[1:]; from mscta_opt.exact.backends.child import main; main()"


def run_isolated(job: Job, report: Reporter, grace: float = 0.0, outbox: Mail | None = None) -> None:
    """Call `job(report)`, and return within `grace` seconds of being told to stop, leaving nothing behind.

    Whatever is put in `outbox` meanwhile is passed to `job.hear`.
    """
    outbox = outbox or SimpleQueue()
    with tempfile.TemporaryDirectory(prefix="mscta-", ignore_cleanup_errors=True) as scratch:
        log_path = Path(scratch, "stderr")
        with log_path.open("wb") as log:
            child = subprocess.Popen(
                [sys.executable, "-c", LAUNCH, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ
                | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), scratch)
                | {"OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
            )
        inbox: Mail = SimpleQueue()
        couriers = [
            Thread(target=_send, args=(child.stdin, job, outbox), daemon=True),
            Thread(target=_receive, args=(child.stdout, inbox), daemon=True),
        ]
        for courier in couriers:
            courier.start()
        try:
            died = _relay(child, inbox, report, grace)
        finally:
            _signal_group(child, hard=True)
            child.wait()
            outbox.put(None)
            for courier in couriers:
                courier.join()
            for pipe in filter(None, (child.stdin, child.stdout)):
                with suppress(OSError):
                    pipe.close()
        if died:
            last_words = log_path.read_text(errors="replace").strip().splitlines()[-1:]
            raise RuntimeError(": ".join([f"its process ended with status {child.returncode}", *last_words]))


def _send(pipe: IO[bytes], job: Job, outbox: Mail) -> None:
    with suppress(OSError), pipe:  # should this fail, the closed pipe ends the child, which would else wait
        for message in chain([job], iter(outbox.get, None)):
            pickle.dump(message, pipe)
            pipe.flush()


def _receive(pipe: IO[bytes], inbox: Mail) -> None:
    try:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(pipe))
    finally:
        inbox.put(None)


def _relay(child: "subprocess.Popen[bytes]", inbox: Mail, report: Reporter, grace: float) -> bool:
    """Pass reports on until the child is done or its grace is over. Return whether it died unasked."""
    kill_at = None
    while kill_at is None or time.monotonic() < kill_at:
        try:
            news = inbox.get(timeout=POLL_SECONDS)
        except Empty:
            news = Report()
        if news is None:
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.5)
            return kill_at is None and child.returncode != 0
        if report(news) and kill_at is None:
            _signal_group(child, hard=False)
            kill_at = time.monotonic() + grace
    return False


def _signal_group(child: "subprocess.Popen[bytes]", hard: bool) -> None:
    """Interrupt or kill the child together with its own children, for CBC is one."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL if hard else signal.SIGINT)
    elif hard:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(child.pid)], capture_output=True, check=False)
