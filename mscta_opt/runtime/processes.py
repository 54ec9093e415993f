"""Other processes: any program that must not outlive this one, and a child that trades pickled messages."""

import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO, Any

from mscta_opt.runtime import keeper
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


class KeptProcess:
    """A program that runs under a keeper, so that neither it nor its children outlive this process.

    Windows has no keeper. There the program is killed only by `signal` and `close`.
    """

    def __init__(self, words: Sequence[str], scratch: str = "", **options: Any) -> None:
        """`options` are those of `Popen`. The folder `scratch` is removed once the program has ended."""
        self._status: int | None = None
        self._lifeline: socket.socket | None = None
        if sys.platform == "win32":
            self._process = subprocess.Popen(words, **options)
        else:
            self._lifeline, far_end = socket.socketpair()
            with far_end:
                launch = [sys.executable, "-I", "-S", keeper.__file__, str(far_end.fileno()), scratch]
                self._process = subprocess.Popen(
                    [*launch, *words], pass_fds=[far_end.fileno()], start_new_session=True, **options
                )
        self.stdin, self.stdout = self._process.stdin, self._process.stdout
        _running.add(self)

    def wait(self, seconds: float | None = None) -> int | None:
        """Its status, as `Popen` gives it, or None if it still runs. Raise OSError if it could not start."""
        if self._lifeline is None:
            with suppress(subprocess.TimeoutExpired):
                return self._process.wait(seconds)
        elif self._status is None:
            self._lifeline.settimeout(seconds)
            try:
                report = self._lifeline.recv(64).split()
            except TimeoutError:
                return None
            except ConnectionError:
                report = []
            self._status = int(report[1]) if report else self._process.wait()  # the keeper itself was killed
            if report[:1] == [keeper.UNSTARTED]:
                raise OSError(self._status, os.strerror(self._status))
        return self._status

    def signal(self, hard: bool) -> None:
        """Interrupt or kill it together with its own children, for CBC is one."""
        if self._lifeline is not None:
            with suppress(OSError):
                self._lifeline.send(bytes([signal.SIGKILL if hard else signal.SIGINT]))
        elif hard:
            subprocess.run(
                ["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True, check=False
            )

    def close(self) -> None:
        """Kill it and its children, and wait until they are gone."""
        if self._lifeline is None:
            self.signal(hard=True)
        else:
            with self._lifeline, suppress(OSError):
                self._lifeline.shutdown(socket.SHUT_RDWR)  # a forked copy of this process may hold it too
        self._process.wait()
        _running.discard(self)

    def disown(self) -> None:
        """In a forked copy of this process, let go of the lifeline, or the program would live as long."""
        if self._lifeline is not None:
            self._lifeline.close()


_running: set[KeptProcess] = set()


def _disown_all() -> None:
    for process in _running:
        process.disown()


if hasattr(os, "fork"):
    os.register_at_fork(after_in_child=_disown_all)


def _surroundings() -> tuple[object, ...]:
    """What a child inherits, other than the working folder."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    return sys.executable, list(sys.path), dict(os.environ), cores


class Child:
    """Runs a module's `main()`, which talks to this process through a `Parent`."""

    def __init__(self, module: str, **environment: str) -> None:
        # A TemporaryDirectory would be removed at the exit of a forked copy of this process.
        self._scratch, self._surroundings = tempfile.mkdtemp(prefix="mscta-"), _surroundings()
        self._log = Path(self._scratch, "stderr")
        scratch = dict.fromkeys(("TMPDIR", "TMP", "TEMP", "MSCTA_SCRATCH"), self._scratch)
        try:
            with self._log.open("wb") as log:
                self._process = KeptProcess(
                    [sys.executable, "-c", LAUNCH.format(module=module), *sys.path],
                    self._scratch,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env=os.environ | scratch | {"OPENBLAS_NUM_THREADS": "1"} | environment,
                )
        except BaseException:
            shutil.rmtree(self._scratch, ignore_errors=True)
            raise
        self._inbox: Mail = SimpleQueue()
        self._outbox: Mail = SimpleQueue()
        self._couriers = [
            Thread(target=self._send, args=(self._process.stdin,), daemon=True),
            Thread(target=self._receive, args=(self._process.stdout,), daemon=True),
        ]
        for courier in self._couriers:
            courier.start()

    @property
    def is_outdated(self) -> bool:
        """Whether a new child would inherit other settings than this one did."""
        return self._surroundings != _surroundings()

    @property
    def is_silent(self) -> bool:
        """Whether it still runs, and has sent nothing that is unread."""
        return self._inbox.empty()

    def send(self, message: object) -> None:
        """Return at once, even if the child is not reading yet."""
        self._outbox.put(message)

    def receive(self, clock: Clock) -> Any:
        """The child's next message. Raise Died if it has ended, and Expired if the clock ends first."""
        if (message := next_message(self._inbox, clock)) is not None:
            return message
        status, last_words = None, []
        with suppress(OSError):  # another thread may have closed it
            status = self._process.wait(0.5)
            last_words = self._log.read_text(errors="replace").strip().splitlines()[-1:]
        raise Died(status, last_words)

    def signal(self, hard: bool) -> None:
        self._process.signal(hard)

    def close(self) -> None:
        """Kill it, and leave nothing behind."""
        if not self._couriers:
            return
        self._process.close()
        self._outbox.put(None)
        while self._couriers:
            self._couriers.pop().join()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _send(self, pipe: IO[bytes]) -> None:
        # Should this fail, the closed pipe ends the child, which would else wait.
        with suppress(OSError), pipe:
            for message in iter(self._outbox.get, None):
                pickle.dump(message, pipe)
                pipe.flush()
                del message  # it may be large, and the next may be long in coming

    def _receive(self, pipe: IO[bytes]) -> None:
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
                while True:
                    self._inbox.put(self._read(pipe))
        finally:
            self._inbox.put(None)

    def _read(self, pipe: IO[bytes]) -> Any:
        return pickle.load(pipe)


class DistrustedChild(Child):
    """Its messages are lines of bytes, from `Parent.send_line`, since unpickling could run its code here."""

    LONGEST_LINE = 10**7

    def _read(self, pipe: IO[bytes]) -> bytes:
        if not (line := pipe.readline(self.LONGEST_LINE)).endswith(b"\n"):
            raise EOFError
        return line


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

    def send_line(self, line: str) -> None:
        with self._sending:
            self._outbox.write(f"{line}\n".encode())
            self._outbox.flush()

    def _listen(self) -> None:
        """The parent holds its pipe open, so the pipe's end means that no more work will come."""
        try:
            while True:
                self._mail.put(pickle.load(self._inbox))
        finally:
            os._exit(1)
