"""A user's method as source text, which shows when it has changed, and can travel to another machine."""

import ast
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import read_bytes
from mscta_opt.heuristics.own import custom
from mscta_opt.research.studies.imports import INSTALLED


class Module(NamedTuple):
    file: str  # from the root
    text: bytes


@dataclass(frozen=True)
class OwnCode:
    """A method's module, and those beside it that it imports, directly or not."""

    root: str
    modules: dict[str, Module]

    @classmethod
    def of(cls, method: str, folder: Path) -> "OwnCode":
        """Nothing is run: a module that crashes on import must not take the study with it."""
        name = method.partition(":")[0]
        for root in (folder, Path.cwd(), *map(Path, sys.path), *_hooked_roots(name)):
            if _file_of(name, root):
                return cls(str(root.resolve()), _gather(name, root))
        raise InputError(f"cannot load method {method!r}: there is no {name.replace('.', '/')}.py")

    @property
    def digest(self) -> str:
        return sha256(repr(sorted(self.modules.items())).encode()).hexdigest()

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Imports inside get this text, afresh, so that no run inherits the globals of another."""
        sys.meta_path.insert(0, self)
        sys.path.append(self.root)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            for name in self.modules:
                sys.modules.pop(name, None)
            with suppress(ValueError):
                sys.path.remove(self.root)

    def load(self, method: str) -> custom.Heuristic:
        return custom.load(method)

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        file = Path(self.root, self.modules[name].file)
        spec = ModuleSpec(name, self, origin=str(file))  # type: ignore[arg-type]
        spec.has_location = True
        spec.submodule_search_locations = [str(file.parent)] if file.name == "__init__.py" else None
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        file, text = self.modules[module.__name__]
        exec(compile(text, Path(self.root, file), "exec"), vars(module))


def _hooked_roots(name: str) -> list[Path]:
    """An editable install may be found by an import hook rather than by the path."""
    with suppress(ImportError, ValueError):
        if (spec := find_spec(name.partition(".")[0])) and spec.origin:
            return [Path(spec.origin).parents[bool(spec.submodule_search_locations)]]
    return []


def _file_of(name: str, root: Path) -> str | None:
    stem = name.replace(".", "/")
    return next((file for file in (f"{stem}/__init__.py", f"{stem}.py") if (root / file).is_file()), None)


def _gather(start: str, root: Path) -> dict[str, Module]:
    """Among installed packages, only the method's own is followed."""
    modules: dict[str, Module] = {}
    waiting = [start]
    while waiting:
        name = waiting.pop()
        top, file = name.partition(".")[0], _file_of(name, root)
        foreign = top == "mscta_opt" or (root.name in INSTALLED and top != start.partition(".")[0])
        if name in modules or foreign or not file:
            continue
        with within(root / file):
            modules[name] = Module(file, read_bytes(root / file))
            waiting += _imports(
                modules[name].text, name if file.endswith("/__init__.py") else name.rpartition(".")[0]
            )
        while name := name.rpartition(".")[0]:
            if _file_of(name, root):
                waiting.append(name)
            else:  # a folder with no __init__.py
                modules[name] = Module(f"{name.replace('.', '/')}/__init__.py", b"")
    return modules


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
