"""Nothing that mscta starts outlives it."""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil
import pytest

from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.commands import run_command

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands every orphan to the keeper")

# It has a child in its own group, and an orphaned grandchild in another session. None of them heeds TERM.
FAMILY = """
import os, signal, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
if os.fork() and not os.fork():
    os.setsid()
    if os.fork():
        os._exit(0)
open(f"{os.getpid()}.pid", "w").close()
if sys.argv[1:] == [str(os.getpid() == os.getsid(0))]:
    while len([name for name in os.listdir() if name.endswith(".pid")]) < 3:
        time.sleep(0.01)
    os._exit(0)
time.sleep(120)
"""
METHOD = f"exec:{sys.executable} -S family.py"


def eventually(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(
    ("line", "number"),
    [
        (["solve", "example:stranded", "--method", METHOD], signal.SIGKILL),
        (["schedule", "example:stranded", "--method", METHOD, "--time-limit", "100"], signal.SIGTERM),
        (["compare", "example:stranded", "--method", METHOD], signal.SIGHUP),
        (["simulate", "example:stranded", "--method", METHOD], signal.SIGTERM),
        (["study", "s.toml"], signal.SIGKILL),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else value.name,
)
def test_a_program_and_its_children_die_with_mscta(tmp_path, line, number):
    (tmp_path / "family.py").write_text(FAMILY)
    (tmp_path / "s.toml").write_text(
        f'optimum = false\nmethods = ["{METHOD}"]\n[[experiment]]\nfiles = ["example:stranded"]\n'
    )
    (scratch := tmp_path / "scratch").mkdir()
    command = psutil.Popen(
        [sys.executable, "-m", "mscta_opt", *line], cwd=tmp_path, env=os.environ | {"TMPDIR": str(scratch)}
    )
    started = []
    try:
        assert eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 3)
        started = [*command.children(True), *(psutil.Process(int(f.stem)) for f in tmp_path.glob("*.pid"))]
        command.send_signal(number)
        assert eventually(lambda: not any(map(is_alive, started)))
        assert not list(scratch.glob("mscta-*"))
    finally:
        for process in filter(is_alive, [command, *started]):
            process.kill()
        command.wait()


def test_a_program_that_ends_takes_its_children_along(tmp_path):
    assert not run_command([sys.executable, "-Sc", FAMILY, "True"], b"", str(tmp_path), Clock(60)).fault
    assert [psutil.pid_exists(int(file.stem)) for file in tmp_path.glob("*.pid")] == [False] * 3


def test_a_program_that_cannot_start_is_an_error(tmp_path):
    (tmp_path / "junk").write_bytes(b"\0")
    (tmp_path / "junk").chmod(0o755)
    with pytest.raises(OSError, match="Exec format error"):
        run_command([str(tmp_path / "junk")], b"", ".", Clock())
