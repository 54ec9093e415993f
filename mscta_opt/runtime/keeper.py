"""The keeper: a small process that runs one program, and kills it and all its children when mscta is gone.

It is run as `python keeper.py LIFELINE SCRATCH PROGRAM...`, and imports little so that it starts quickly.
LIFELINE is a socket whose other end mscta holds. The system closes that end however mscta dies, even by KILL.
Each byte from mscta is a signal to pass on, and the one line that goes back says how the program ended.
"""

import os
import select
import signal
import sys
from contextlib import suppress

ENDED, UNSTARTED = b"ended", b"unstarted"  # a report is one of these, and then a status or an errno
SET_PARENT_DEATH_SIGNAL, SET_CHILD_SUBREAPER = 1, 36  # options of Linux's prctl


def keep(lifeline: int, scratch: str, words: list[str]) -> None:
    os.set_inheritable(lifeline, False)
    os.set_blocking(lifeline, True)
    signals, wake_up = os.pipe()
    os.set_blocking(wake_up, False)
    signal.set_wakeup_fd(wake_up, warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    # A process that has left the program's group still comes to us, once it is an orphan.
    _prctl(SET_CHILD_SUBREAPER, 1)
    program = _start(words, lifeline)
    os.closerange(0, 2)  # whoever is at the other end must see it when the program closes them
    try:
        status = _watch(program, lifeline, signals)
    finally:
        _signal(program, signal.SIGKILL)
        _kill_orphans()
    with suppress(OSError):
        os.write(lifeline, b"%b %d\n" % (ENDED, status))
        while scratch and os.read(lifeline, 1):  # mscta may yet read the program's last words
            pass
    if scratch:
        _remove(scratch)


def _remove(folder: str) -> None:
    try:  # mscta waits for this, and importing shutil would take most of that time
        for name in os.listdir(folder):
            os.unlink(os.path.join(folder, name))
        os.rmdir(folder)
    except OSError:
        import shutil

        shutil.rmtree(folder, ignore_errors=True)


def _start(words: list[str], lifeline: int) -> int:
    started, starting = os.pipe()
    if program := os.fork():
        os.close(starting)
        os.read(started, 1)  # ends at the exec, by which time the program has a group for us to signal
        return program
    try:
        os.setsid()
        _prctl(SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)  # in case the keeper itself is killed
        for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and the program would too
            signal.signal(number, signal.SIG_DFL)
        os.execv(words[0], words)
    except OSError as error:
        os.write(lifeline, b"%b %d\n" % (UNSTARTED, error.errno or 0))
    finally:
        os._exit(127)


def _watch(program: int, lifeline: int, signals: int) -> int:
    """Return the program's status once it ends. If mscta is gone, or we are told to end, kill it first."""
    sources = select.poll()
    for source in (lifeline, signals):
        sources.register(source, select.POLLIN)
    while True:
        ready = dict(sources.poll())
        if signals in ready and set(os.read(signals, 256)) != {signal.SIGCHLD}:
            _signal(program, signal.SIGKILL)
        if lifeline in ready:
            if not (order := os.read(lifeline, 1)):
                sources.unregister(lifeline)
            _signal(program, order[0] if order else signal.SIGKILL)
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == program:
                return os.waitstatus_to_exitcode(ended[1])


def _signal(program: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(program, number)


def _kill_orphans() -> None:
    """Each orphan that dies hands its own children on to us, so go on until there are none."""
    with suppress(ChildProcessError, FileNotFoundError):
        os.waitpid(-1, os.WNOHANG)  # raises in the usual case that there is no child left to look for
        while killed := [int(id) for id in os.listdir("/proc") if id.isdigit() and _kill_if_ours(id)]:
            for orphan in killed:
                os.waitpid(orphan, 0)


def _kill_if_ours(id: str) -> bool:
    with suppress(OSError, IndexError), open(f"/proc/{id}/stat", "rb") as file:
        if int(file.read().rpartition(b")")[2].split()[1]) == os.getpid():
            os.kill(int(id), signal.SIGKILL)
            return True
    return False


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        with suppress(ImportError):
            import ctypes

            ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


if __name__ == "__main__":
    keep(int(sys.argv[1]), sys.argv[2], sys.argv[3:])
    os._exit(0)
