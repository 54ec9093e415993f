"""Which code a run used, and on what machine."""

import platform
import re
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mscta_opt import __version__
from mscta_opt.runtime.cores import available_cores

# The parts of the package that can change an outcome.
DECISIVE = (
    "problem/**/*.py",
    "formats/**/*.py",
    "heuristics/**/*.py",
    "exact/**/*.py",
    "methods.py",
    "planning/day/**/*.py",
    "planning/simulation/*.py",
    "research/generator.py",
    "research/traps.py",
    "research/days.py",
    "research/measures.py",
)


@cache
def code_digest() -> str:
    """A version number would miss an edit in a clone."""
    files = sorted(file for pattern in DECISIVE for file in Path(__file__).parents[2].glob(pattern))
    return sha256("".join(file.read_text(encoding="utf-8") for file in files).encode()).hexdigest()[:8]


@cache
def provenance() -> dict[str, Any]:
    versions = [f"mscta {__version__}+{code_digest()}", f"Python {platform.python_version()}"]
    versions += [f"{name} {version(name)}" for name in ("highspy", "ortools", "numpy")]
    cpu = platform.processor() or platform.machine()
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            cpu = model[1]
    system = f"{platform.system()} {platform.machine()}"
    return {"versions": ", ".join(versions), "system": system, "cpu": cpu, "cores": available_cores()}
