"""What the benchmarks share: timed processes, instance files and Markdown tables. Needs a POSIX system."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from threading import Timer
from typing import Any, NamedTuple

PEERS = Path(__file__).parent / "peers"
MSCTA = [sys.executable, "-m", "mscta_opt"]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest single process
    answer: dict[str, Any]
    cpu_seconds: float = 0.0


def timed(*command: object, kill_after: float = 3600) -> Run:
    """Run a whole process that prints one JSON document. One that is killed answers nothing."""
    started = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE) as process:
        assert process.stdout
        killer = Timer(kill_after, process.kill)
        killer.start()
        output = process.stdout.read()
        killer.cancel()
        usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - started
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(seconds, megabytes, json.loads(output or "{}"), usage.ru_utime + usage.ru_stime)


def solve(path: Path, *options: object) -> Run:
    return timed(*MSCTA, "solve", path, "--json", "--quiet", *options)


def generated(folder: Path, family: str, *options: object) -> Path:
    path = folder / ("".join(map(str, (family, *options))) + ".json.gz")
    timed(*MSCTA, "generate", family, *options, "-o", path, "--json")
    return path


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "ortools", "pulp"))
    system = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return f"{system}, Python {platform.python_version()}, {libraries}"
