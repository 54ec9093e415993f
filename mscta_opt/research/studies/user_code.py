"""A user's method, measure, variant or generator, in a form that can travel to another process or machine."""

import ast
import io
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from importlib import invalidate_caches
from importlib.util import cache_from_source, find_spec, resolve_name
from pathlib import Path
from tempfile import TemporaryDirectory
from types import CodeType
from typing import Any

import cloudpickle

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import read_bytes
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.program import Program
from mscta_opt.research.studies import fingerprint
from mscta_opt.research.studies.fingerprint import Digests, content_of, digest_of


@dataclass(frozen=True)
class UserCode:
    root: str  # the folder that it is imported from, or that a program runs in
    digest: str
    sources: dict[str, bytes] = field(default_factory=dict)  # as the study found them, by path from the root
    pickled: bytes | None = None

    @classmethod
    def of_module(cls, reference: str, folder: Path, role: str) -> "UserCode":
        """The module, and those beside it that it imports. None is run, for one might crash the study."""
        name = reference.partition(":")[0]
        for root in (folder, Path.cwd(), *map(Path, sys.path), *_editable_roots(name)):
            if _file_of(name, root):
                sources = _sources(name, root)
                return cls(str(root.resolve()), digest_of([repr(sorted(sources.items())).encode()]), sources)
        raise InputError(f"cannot load {role} {reference!r}: there is no {name.replace('.', '/')}.py")

    @classmethod
    def of_function(cls, name: str, function: Callable[..., object], role: str) -> "UserCode":
        """A function that may be in no file, such as a notebook's, with all that it refers to."""
        if not callable(function):
            raise InputError(f"{role} {name!r} is not a function")
        try:
            _PicklerWithoutLines(content := io.BytesIO()).dump(function)
            return cls(os.getcwd(), digest_of([content.getvalue()]), pickled=cloudpickle.dumps(function))
        except Exception as error:
            raise InputError(f"{role} {name!r} cannot be sent to another process: {error}") from None

    @classmethod
    def of_program(cls, method: str, folder: Path) -> "UserCode":
        """A program does not travel. Any word of its command may name a script or a model, so each counts."""
        words = Program(method, root := str(folder.resolve())).words
        return cls(root, fingerprint.digest_of_files(*(Path(root, word) for word in words)))

    def load(self, name: str, role: str) -> Any:
        try:
            function = custom.named(name) if self.pickled is None else pickle.loads(self.pickled)
        except Exception as error:
            raise InputError(f"cannot load {role} {name!r}: {described(error)}") from None
        if not callable(function):
            raise InputError(f"{role} {name!r} is not a function")
        return function

    def further_modules(self, root: str) -> Digests:
        """Those of the user's loaded modules that `digest` does not vouch for."""
        files = set(fingerprint.loaded_modules().values()) - {file.resolve() for file in self._in_place()}
        return fingerprint.digests_of(sorted(files), root)

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Imports inside get the sources, and are then forgotten, so that no run inherits another's globals.

        Where the root no longer holds the sources, or never did, they are imported from a temporary copy.
        """
        with ExitStack() as stack:
            stack.callback(self._forget_imports, sys.path.copy(), set(sys.modules))
            if self.sources:
                sys.path.insert(0, self.root)
            if len(in_place := self._in_place()) < len(self.sources):
                copy = stack.enter_context(TemporaryDirectory(dir=os.environ.get("MSCTA_SCRATCH")))
                for file, text in self.sources.items():
                    Path(copy, file).parent.mkdir(parents=True, exist_ok=True)
                    Path(copy, file).write_bytes(text)
                sys.path.insert(0, copy)
            for source in in_place:
                with suppress(OSError):  # Python trusts bytecode in spite of an edit within the same second
                    os.remove(cache_from_source(str(source)))
            invalidate_caches()
            yield

    def _in_place(self) -> list[Path]:
        files = {Path(self.root, file): text for file, text in self.sources.items()}
        return [file for file, text in files.items() if content_of(file) == text]

    def _forget_imports(self, path: list[str], known: set[str]) -> None:
        files = fingerprint.loaded_modules()
        # Compiled code cannot be loaded twice, so its package stays, apart from the sources.
        lasting = {name.partition(".")[0] for name, file in files.items() if file.suffix != ".py"}
        names = {name for name in files if name.partition(".")[0] not in lasting}
        for module in (Path(file).with_suffix("") for file in self.sources):
            names |= {".".join(part.parts) for part in (module, *module.parents)}
        for name in names - known:
            sys.modules.pop(name, None)
        sys.path[:] = path


def described(error: BaseException) -> str:
    """An exception, with the innermost line of the user's own code that led to it."""
    files = set(fingerprint.loaded_modules().values())
    stack = traceback.extract_tb(error.__traceback__)
    # A module that fails as it is imported does not count as loaded.
    frames = [f for f in stack if f.name == "<module>" or Path(f.filename).resolve() in files]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


class _PicklerWithoutLines(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out where code stands, which changes each time that a cell is run."""

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):
            names = item.co_names, item.co_varnames, item.co_freevars, item.co_argcount, item.co_flags
            return tuple, (
                (item.co_code, item.co_consts, repr(names), getattr(item, "co_exceptiontable", b"")),
            )
        return super().reducer_override(item)


def _editable_roots(name: str) -> list[Path]:
    """An editable install may be found by an import hook rather than by the path."""
    with suppress(ImportError, ValueError):
        if (spec := find_spec(name.partition(".")[0])) and spec.origin:
            return [Path(spec.origin).parents[bool(spec.submodule_search_locations)]]
    return []


def _file_of(name: str, root: Path) -> str | None:
    stem = name.replace(".", "/")
    return next((file for file in (f"{stem}/__init__.py", f"{stem}.py") if (root / file).is_file()), None)


def _sources(start: str, root: Path) -> dict[str, bytes]:
    """Among installed packages, only the method's own is followed."""
    sources: dict[str, bytes] = {}
    waiting = [start]
    while waiting:
        name = waiting.pop()
        (parent, _, _), top, file = name.rpartition("."), name.partition(".")[0], _file_of(name, root)
        if top == "mscta_opt" or (root.name in fingerprint.INSTALLED and top != start.partition(".")[0]):
            continue
        if parent:
            waiting.append(parent)
        if file and file not in sources:
            with within(root / file):
                sources[file] = read_bytes(root / file)
                waiting += _imports(sources[file], name if file.endswith("/__init__.py") else parent)
    return sources


def _imports(text: bytes, package: str) -> Iterator[str]:
    """Every name that might be a module, those imported inside functions too."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"not valid Python: {error}") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
