"""How many cores this process may use, inside a container too.

The standard library ignores a container's quota. `joblib.cpu_count` (1.6) reads that of the top control group
only, and importing it would add 55 ms of CPU time to each solve, where this module counts in 0.6 ms.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

# Python in a browser has one core, and no threads, processes or compiled solvers.
IN_A_BROWSER: bool = sys.platform == "emscripten"
CONTROL_GROUPS, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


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
    for group in {above for group_path in groups for above in (Path(group_path), *Path(group_path).parents)}:
        version_1 = (CONTROL_GROUPS / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period"))
        for files in ([CONTROL_GROUPS / group / "cpu.max"], version_1):
            with suppress(OSError, ValueError, ZeroDivisionError):  # with no quota it says 'max' or -1
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                yield from [quota / period] * (quota > 0)
