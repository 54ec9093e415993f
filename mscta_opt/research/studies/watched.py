"""Files that a method rests on but does not import: a program, its scripts, and those that a study lists."""

import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from mscta_opt.errors import InputError
from mscta_opt.heuristics.own.program import Program
from mscta_opt.research.studies import imports


@dataclass(frozen=True)
class ProgramCode:
    """A program runs in the study's folder, and does not travel."""

    root: str
    digest: str

    @classmethod
    def of(cls, method: str, folder: Path) -> "ProgramCode":
        """Every word of the command that names a file counts, for it may be a script or a model."""
        words = Program(method, root := str(folder.resolve())).words
        return cls(root, _digest_of(Path(root, word) for word in words))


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
    return _digest_of(files) if files else ""


def _digest_of(files: Iterable[Path]) -> str:
    return sha256(
        " ".join(imports.digest_of(file) for file in files if os.path.isfile(file)).encode()
    ).hexdigest()
