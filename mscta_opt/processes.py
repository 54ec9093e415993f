"""A child process that trades pickled messages with its parent, can be killed, and does not outlive it."""

import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread
from typing import IO, Any

Mail = SimpleQueue[Any]  # None ends it

CONTROL_GROUPS, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")

# The child imports what this process would, and not whatever lies in the working directory.
LAUNCH = "import sys; sys.path[:] = sys.argv[1:]; from {module} import main; main()"


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(cores, _least_quota())))


@cache
def _least_quota() -> float:
    return min(_quotas(), default=math.inf)


def _quotas() -> Iterator[float]:
    """The cores that a container may use, by its control group and those above it, in version 2 or 1."""
    groups = [""]
    with suppress(OSError):
        groups += [line.rpartition(":")[2].strip("/") for line in OWN_GROUPS.read_text().splitlines()]
    for group in {above for own in groups for above in (Path(own), *Path(own).parents)}:
        version_1 = (CONTROL_GROUPS / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period"))
        for files in ([CONTROL_GROUPS / group / "cpu.max"], version_1):
            with suppress(OSError, ValueError, ZeroDivisionError):  # with no quota it says 'max' or -1
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                yield from [quota / period] * (quota > 0)


class Child:
    """Runs a module's `main()`, and sends it whatever is put in `outbox`."""

    def __init__(self, module: str, **environment: str) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="mscta-", ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name, "stderr")
        scratch = dict.fromkeys(("TMPDIR", "TMP", "TEMP", "MSCTA_SCRATCH"), self._scratch.name)
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-c", LAUNCH.format(module=module), *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | scratch | {"OPENBLAS_NUM_THREADS": "1"} | environment,
                start_new_session=True,
            )
        self.inbox: Mail = SimpleQueue()
        self.outbox: Mail = SimpleQueue()
        self._couriers = [
            Thread(target=self._send, args=(self._process.stdin,), daemon=True),
            Thread(target=self._receive, args=(self._process.stdout,), daemon=True),
        ]
        for courier in self._couriers:
            courier.start()

    def status(self) -> int | None:
        """Its exit status, once `inbox` has ended."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        return self._process.returncode

    def obituary(self) -> str:
        last_words = []
        with suppress(OSError):  # a child that loses its pipe removes its folder
            last_words = self._log.read_text(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"its process ended with status {self.status()}", *last_words])

    def signal(self, hard: bool) -> None:
        """Interrupt or kill the child together with its own children, for CBC is one."""
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL if hard else signal.SIGINT)
        elif hard:
            subprocess.run(
                ["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True, check=False
            )

    def close(self) -> None:
        """Kill it, and leave nothing behind."""
        if not self._couriers:
            return
        self.signal(hard=True)
        self._process.wait()
        self.outbox.put(None)
        while self._couriers:
            self._couriers.pop().join()
        self._scratch.cleanup()

    def _send(self, pipe: IO[bytes]) -> None:
        # Should this fail, the closed pipe ends the child, which would else wait.
        with suppress(OSError), pipe:
            for message in iter(self.outbox.get, None):
                pickle.dump(message, pipe)
                pipe.flush()

    def _receive(self, pipe: IO[bytes]) -> None:
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
                while True:
                    self.inbox.put(pickle.load(pipe))
        finally:
            self.inbox.put(None)


class Parent:
    """The child's end of the pipes."""

    def __init__(self) -> None:
        self._inbox, self._outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        # Whatever a solver or a user's code prints or reads must not mix with the messages.
        os.dup2(2, 1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._sending = Lock()

    def receive(self) -> Any:
        return pickle.load(self._inbox)

    def send(self, message: object) -> None:
        with self._sending:
            pickle.dump(message, self._outbox)
            self._outbox.flush()

    def listen(self, hear: Callable[[Any], object]) -> None:
        Thread(target=self._listen, args=(hear,), daemon=True).start()

    def _listen(self, hear: Callable[[Any], object]) -> None:
        """The parent holds its pipe open, so the pipe's end means that the parent is gone."""
        try:
            while True:
                hear(self.receive())
        except EOFError:
            shutil.rmtree(os.environ["MSCTA_SCRATCH"], ignore_errors=True)
        finally:
            if sys.platform != "win32":
                os.killpg(0, signal.SIGKILL)
            os._exit(1)
