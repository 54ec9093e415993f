"""Which of the user's modules a run imported, however it found them, and whether they are still the same."""

import json
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import sha256
from importlib import metadata
from pathlib import Path

INSTALLED = {"site-packages", "dist-packages"}

Digests = dict[str, str]  # by a file's path from the method's folder


@contextmanager
def afresh() -> Iterator[None]:
    """Forget what the user's code imports inside, so that the next run has to import it for itself."""
    path, known = sys.path.copy(), set(sys.modules)
    try:
        yield
    finally:
        files = _users_files()
        # Compiled code cannot be loaded twice, so its package stays.
        lasting = {name.partition(".")[0] for name, file in files.items() if file.suffix != ".py"}
        for name in files.keys() - known:
            if name.partition(".")[0] not in lasting:
                del sys.modules[name]
        sys.path[:] = path


def imported(root: str) -> Digests:
    return {_from(root, file): digest_of(file) for file in _users_files().values()}


def are_unchanged(digests: Digests, root: str) -> bool:
    return all(digest_of(Path(root, file)) == digest for file, digest in digests.items())


def recorded_in(details: str) -> Digests:
    try:
        return {str(file): digest for file, digest in json.loads(details)["modules"].items()}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return {}


def digest_of(file: Path) -> str:
    """Empty if there is no such file."""
    try:
        return sha256(file.read_bytes()).hexdigest()[:16] if file.is_file() else ""
    except (OSError, ValueError):
        return ""


def _from(root: str, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, root)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _users_files() -> dict[str, Path]:
    """By module. Those that travel with the run are in its key already."""
    specs = {
        name: vars(module).get("__spec__")
        for name, module in sys.modules.copy().items()
        if hasattr(module, "__dict__")
    }
    return {
        name: Path(spec.origin).resolve()
        for name, spec in specs.items()
        if getattr(spec, "has_location", False) is True
        and spec is not None
        and hasattr(spec.loader, "get_data")
        and _is_users(spec.name.partition(".")[0], spec.origin)
    }


@cache
def _is_users(package: str, origin: str) -> bool:
    file = Path(origin).resolve()
    if package == "mscta_opt":
        return False
    if INSTALLED.isdisjoint(file.parts):
        return not any(
            file.is_relative_to(Path(sysconfig.get_path(part)).resolve()) for part in ("stdlib", "platstdlib")
        )
    return package not in _LIBRARIES and not _is_from_an_index(package)


_LIBRARIES: set[str] = set()


def note_libraries() -> None:
    """Call this before any of the user's code is loaded."""
    _LIBRARIES.update(name.partition(".")[0] for name in sys.modules)


@cache
def _is_from_an_index(package: str) -> bool:
    owners = map(metadata.distribution, _distributions().get(package, ()))
    return any(
        owner.read_text("direct_url.json") is None or "conda" in (owner.read_text("INSTALLER") or "")
        for owner in owners
    )


_distributions = cache(metadata.packages_distributions)
