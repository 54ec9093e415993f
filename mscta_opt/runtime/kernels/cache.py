"""Where compiled kernels are kept, and under which names.

Loading a kernel runs it, so nothing is loaded that another user could have written.
"""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType
from typing import Any
from uuid import uuid4

HERE = Path(__file__).parent
# Of numba's settings in the environment, these leave the machine code as it is.
HARMLESS_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_DEBUG_CACHE", "NUMBA_DISABLE_JIT")


def name_for(function: Callable[..., object], variant: str) -> str:
    """A name that changes with everything that shapes the function's machine code."""
    shaping = [_compiler(), *sorted(_sources(function)), function.__module__, variant]
    return f"{function.__name__}_{sha256(' '.join(shaping).encode()).hexdigest()[:24]}"


def load(name: str) -> bytes | None:
    """What was stored under the name, unless it is damaged."""
    for folder in _folders():
        with suppress(OSError), (folder / name).open("rb") as file:
            if _is_trusted(folder.stat()) and _is_trusted(os.fstat(file.fileno())):
                digest, content = file.read(32), file.read()
                if sha256(content).digest() == digest:
                    return content
    return None


def store(name: str, content: bytes) -> None:
    """In the first folder that takes it. With none, the next run compiles again."""
    for folder in _writable_folders():
        draft = folder / f".{uuid4().hex}.tmp"
        try:
            draft.touch(0o644)
            draft.write_bytes(sha256(content).digest() + content)
            draft.replace(folder / name)
            return
        except OSError:
            with suppress(OSError):
                draft.unlink()


def numba_folder() -> Path | None:
    """A folder for numba's own cache. It is closed to others, since numba sets the permissions inside."""
    for folder in _writable_folders():
        with suppress(OSError):
            (subfolder := folder / "numba").mkdir(0o700, exist_ok=True)
            if _is_trusted(subfolder.stat()) and os.access(subfolder, os.W_OK):
                return subfolder
    return None


def _folders() -> list[Path]:
    """Beside the package, and then in the user's cache. NUMBA_CACHE_DIR replaces both."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "mscta")]
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [HERE / "__pycache__" / "kernels", Path(users, "mscta")]


def _writable_folders() -> Iterator[Path]:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(0o755, parents=True, exist_ok=True)
            if _is_trusted(folder.stat()) and os.access(folder, os.W_OK):
                yield folder


def _is_trusted(status: os.stat_result) -> bool:
    """Whether only this user and root can write to it. Windows keeps its permissions elsewhere."""
    if sys.platform == "win32":
        return True
    return status.st_uid in (0, os.geteuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _sources(function: Any) -> set[str]:
    """What a function is made of: its file, and the functions, constants and named tuples that it uses."""
    sources, items = set(), [function]
    for item in items:
        parts: list[Any] = []
        if isinstance(item, FunctionType):
            known = item.__globals__
            used = {name: known[name] for name in item.__code__.co_names if name in known}
            sources.add(_digest(item.__code__.co_filename))
            sources |= {f"{name}={value}" for name, value in used.items() if isinstance(value, int | float)}
            parts = [*used.values(), *item.__annotations__.values()]
        elif isinstance(item, type) and hasattr(item, "_fields"):
            sources.add(f"{item.__name__}{item._fields}")
            parts = list(item.__annotations__.values())
        unwrapped = (getattr(part, "__wrapped__", part) for part in parts if callable(part))
        items += (part for part in unwrapped if part not in items)
    return sources


@cache
def _digest(path: str) -> str:
    return sha256(Path(path).read_bytes()).hexdigest()


@cache
def _compiler() -> str:
    """The versions of Python, numba and llvmlite, numba's settings, and our own code that drives them."""
    files = sorted(HERE.glob("*.py"))
    for package in ("numba", "llvmlite"):  # importing numba to ask would take half a second
        spec = find_spec(package)
        files += sorted(Path(spec.origin).parent.glob("_version.py")) if spec and spec.origin else []
    settings = {k: v for k, v in os.environ.items() if k.startswith("NUMBA_") and k not in HARMLESS_SETTINGS}
    digest = sha256(b"".join(map(Path.read_bytes, files))).hexdigest()
    return f"{digest} {sys.version} {sorted(settings.items())}"
