"""The fingerprint of a user's code, which is a digest of each file that it rests on.

The files that are known before a run go into its key. A run may load further modules, through `sys.path` or
by a computed name. Their digests go into its row, which is reused only while they still match.
"""

import glob
import json
import os
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from importlib import metadata
from pathlib import Path

from mscta_opt.errors import InputError

INSTALLED = {"site-packages", "dist-packages"}

Digests = dict[str, str]  # by a file's path from the method's folder


def digest_of(contents: Iterable[bytes]) -> str:
    return sha256(b"".join(sha256(content).digest() for content in contents)).hexdigest()[:16]


def digest_of_files(*files: Path) -> str:
    """Those that are missing or unreadable are left out."""
    return digest_of(content for file in files if (content := content_of(file)) is not None)


def content_of(file: Path) -> bytes | None:
    try:
        return file.read_bytes() if file.is_file() else None
    except (OSError, ValueError):
        return None


def digests_of(files: Iterable[Path], root: str) -> Digests:
    return {_relative(file, root): digest_of_files(file) for file in files}


def are_unchanged(digests: Digests, root: str) -> bool:
    return all(digest_of_files(Path(root, file)) == digest for file, digest in digests.items())


def recorded_in(details: str) -> Digests:
    try:
        return {str(file): digest for file, digest in json.loads(details)["modules"].items()}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return {}


def _relative(file: Path, root: str) -> str:
    try:
        return Path(os.path.relpath(file, root)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def matching(pattern: str, folder: Path) -> list[str]:
    """The names in the folder that fit it. One that exists is taken as it is, brackets and all."""
    if (folder / pattern).exists():
        return [pattern]
    return sorted(glob.glob(pattern, root_dir=folder, recursive=True))


def watched_digest(patterns: Iterable[str], folder: Path) -> str:
    """A folder stands for all the files in it."""
    files: list[Path] = []
    for pattern in patterns:
        if not (found := matching(pattern, folder)):
            raise InputError(f"watch: there is no {str(folder / pattern)!r}")
        for path in (folder / name for name in found):
            files += sorted(path.rglob("*")) if path.is_dir() else [path]
    return digest_of_files(*files) if files else ""


def loaded_modules() -> dict[str, Path]:
    """The files of the user's modules that this process has loaded, by the name of the module."""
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
