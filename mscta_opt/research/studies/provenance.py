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

PACKAGE = Path(__file__).parents[2]
# The folders that cannot change a row. All else counts, so a file that is added or moved is never missed.
PRESENTATION = ("cli", "pictures", "teaching", "research/reports")


@cache
def code_digest() -> str:
    """A version number would miss an edit in a clone."""
    files = set(PACKAGE.rglob("*.py"))
    for folder in PRESENTATION:
        files.remove(PACKAGE / folder / "__init__.py")  # raises if the folder has moved
        files -= set((PACKAGE / folder).rglob("*.py"))
    texts = (file.read_text(encoding="utf-8") for file in sorted(files, key=Path.as_posix))
    return sha256("".join(texts).encode()).hexdigest()[:8]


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
