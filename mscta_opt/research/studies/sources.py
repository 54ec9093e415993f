"""Where a study's instances come from: a generator, a public data set, or a file."""

import inspect
import tempfile
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal

from mscta_opt.errors import InputError, within
from mscta_opt.formats.datasets import IMPORTERS, import_data
from mscta_opt.formats.inputs import read
from mscta_opt.formats.syntax.files import read_bytes
from mscta_opt.problem.instance import Instance, with_reading
from mscta_opt.research.generator import generate
from mscta_opt.research.studies.user_code import UserCode

Files = dict[str, bytes]


def load_files(path: Path) -> Files:
    """The file, or a folder's tables, by their paths from the folder that holds `path`."""
    files = {}
    for file in sorted(path.glob("*.csv")) if path.is_dir() else [path]:
        with within(file):
            files[file.relative_to(path.parent).as_posix()] = read_bytes(file)
    return files


def digest_of(files: Files) -> str:
    return sha256(b"".join(sha256(content).digest() for content in files.values())).hexdigest()


@dataclass(frozen=True)
class Source:
    """One instance. It is built where it is solved, which may be a machine without the files."""

    kind: Literal["family", "data", "file"]
    name: str  # of the family or the kind of data
    parameters: dict[str, Any]
    seed: int
    digest: str = ""  # of the files, or of the user's generator and what it reads
    path: Path | None = field(default=None, compare=False)
    code: UserCode | None = field(default=None, compare=False)  # the user's generator

    @property
    def identity(self) -> list[Any]:
        return [self.kind, self.name, self.parameters, self.seed, self.digest]

    def files(self) -> Files:
        files = load_files(self.path) if self.path else {}
        if self.path and digest_of(files) != self.digest:
            raise InputError(f"{self.path}: changed while the study ran; start the study again")
        return files

    def build(self, files: Files) -> Instance:
        if self.path is None:
            return generate(self.name, seed=self.seed, **self.parameters)
        with tempfile.TemporaryDirectory() as folder:
            for name, content in files.items():
                Path(folder, name).parent.mkdir(exist_ok=True)
                Path(folder, name).write_bytes(content)
            try:
                return self._read(Path(folder, self.path.name))
            except InputError as error:
                raise InputError(
                    str(error).replace(str(Path(folder, self.path.name)), self.path.name)
                ) from None

    def _read(self, path: Path) -> Instance:
        if self.kind == "file":
            found = read(path)
            return with_reading(found.replace(**self.parameters), found.reading)
        seeded = "seed" in inspect.signature(IMPORTERS[self.name]).parameters
        return import_data(
            self.name, path, **self.parameters, **({"seed": self.seed} if seeded else {})
        ).instance
