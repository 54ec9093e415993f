"""A child process that trades pickled messages with its parent, can be killed, and does not outlive it."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO, Any

from mscta_opt.runtime.clock import Clock

Mail = SimpleQueue[Any]  # None ends it

POLL_SECONDS = 0.02

# The child imports what this process would, and not whatever lies in the working directory.
LAUNCH = "import sys; sys.path[:] = sys.argv[1:]; from {module} import main; main()"


class Died(RuntimeError):
    """A child process ended while an answer was awaited. The message has its status and its last words."""

    def __init__(self, status: int | None, last_words: list[str]) -> None:
        super().__init__(": ".join([f"its process ended with status {status}", *last_words]))
        self.status = status


def next_message(mail: Mail, clock: Clock) -> Any:
    """Wait for a message. Raise Expired if the clock ends first."""
    while True:
        try:
            return mail.get(timeout=min(POLL_SECONDS, clock.remaining))
        except Empty:
            clock.checkpoint()


class Child:
    """Runs a module's `main()`, which talks to this process through a `Parent`."""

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
        self._inbox: Mail = SimpleQueue()
        self._outbox: Mail = SimpleQueue()
        self._couriers = [
            Thread(target=self._send, args=(self._process.stdin,), daemon=True),
            Thread(target=self._receive, args=(self._process.stdout,), daemon=True),
        ]
        for courier in self._couriers:
            courier.start()

    def send(self, message: object) -> None:
        """Return at once, even if the child is not reading yet."""
        self._outbox.put(message)

    def receive(self, clock: Clock) -> Any:
        """The child's next message. Raise Died if it has ended, and Expired if the clock ends first."""
        if (message := next_message(self._inbox, clock)) is not None:
            return message
        last_words = []
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        with suppress(OSError):  # a child that loses its pipe removes its folder
            last_words = self._log.read_text(errors="replace").strip().splitlines()[-1:]
        raise Died(self._process.returncode, last_words)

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
        self._outbox.put(None)
        while self._couriers:
            self._couriers.pop().join()
        self._scratch.cleanup()

    def _send(self, pipe: IO[bytes]) -> None:
        # Should this fail, the closed pipe ends the child, which would else wait.
        with suppress(OSError), pipe:
            for message in iter(self._outbox.get, None):
                pickle.dump(message, pipe)
                pipe.flush()

    def _receive(self, pipe: IO[bytes]) -> None:
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
                while True:
                    self._inbox.put(pickle.load(pipe))
        finally:
            self._inbox.put(None)


class Parent:
    """The child's end of the pipes."""

    def __init__(self) -> None:
        self._inbox, self._outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        # Whatever a solver or a user's code prints or reads must not mix with the messages.
        os.dup2(2, 1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._sending = Lock()
        self._mail: Mail = SimpleQueue()
        Thread(target=self._listen, daemon=True).start()

    def receive(self) -> Any:
        return self._mail.get()

    def send(self, message: object) -> None:
        with self._sending:
            pickle.dump(message, self._outbox)
            self._outbox.flush()

    def _listen(self) -> None:
        """The parent holds its pipe open, so the pipe's end means that the parent is gone."""
        try:
            while True:
                self._mail.put(pickle.load(self._inbox))
        except EOFError:
            shutil.rmtree(os.environ["MSCTA_SCRATCH"], ignore_errors=True)
        finally:
            if sys.platform != "win32":
                os.killpg(0, signal.SIGKILL)
            os._exit(1)
