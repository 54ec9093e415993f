"""The cache of compiled kernels: beside the package, or else in the user's cache folder."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.files import make_folder, write_bytes

HERE = Path(__file__).parent
ENTRY = "mscta_entry"
# All that a kept kernel may call. The interpreter has loaded these already.
LIBM = {"exp", "log", "log1p"}
# The wrapper names these to report an exception or to free an array, and a kernel causes neither.
NEVER_REACHED = (
    "Py",
    "NRT_",
    "numba_gil_",
    "numba_unpickle",
    "numba_do_raise",
    "numba_runtime_build_excinfo",
)
IS_SUPPORTED = sys.platform == "linux"  # elsewhere it is untested, and numba's own cache serves


def name_for(function: Callable[..., Any], signature: str) -> str:
    sources = _all_that_matters(Path(function.__code__.co_filename).parent)
    return f"{function.__name__}-{sha256((sources + signature).encode()).hexdigest()[:24]}.o"


def load(name: str) -> tuple[int, object] | None:
    """The kernel's address, and an object to keep for as long as it is used."""
    for folder in _folders() if IS_SUPPORTED else ():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            digest, code = stored[:32], stored[32:]
            if sha256(code).digest() == digest:
                engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
                engine.add_object_file(llvm.ObjectFileRef.from_data(code))
                engine.finalize_object()
                return engine.get_function_address(ENTRY), engine
    return None


def store(name: str, assembly: str, entry: str) -> None:
    """Unless it needs something of numba's, or no folder is writable."""
    module = llvm.parse_assembly(assembly)
    functions, data = (
        {item.name for item in items if item.is_declaration and not item.name.startswith("llvm.")} - LIBM
        for items in (module.functions, module.global_variables)
    )
    if not IS_SUPPORTED or not all(symbol.startswith(NEVER_REACHED) for symbol in functions | data):
        return
    stubs = [
        f"define void @{symbol}() {{ call void @llvm.trap() unreachable }}" for symbol in sorted(functions)
    ]
    stubs += [f"@{symbol} = global i64 0" for symbol in sorted(data)]
    module.link_in(llvm.parse_assembly("\n".join(["declare void @llvm.trap()", *stubs])))
    module.get_function(entry).name = ENTRY
    code = _machine().emit_object(module)
    for folder in _folders():
        with suppress(InputError):
            make_folder(folder)
            write_bytes(folder / name, sha256(code).digest() + code)
            return


def _folders() -> list[Path]:
    """As for numba's own cache, NUMBA_CACHE_DIR overrides both."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "mscta")]
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [HERE / "__pycache__", Path(users, "mscta")]


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, codemodel="jitdefault", jit=True)


def _processor() -> tuple[str, str]:
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


@cache
def _all_that_matters(folder: Path) -> str:
    """The source of a folder's kernels with the tuples that they take, the compiler, and the processor."""
    texts = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    source = sha256(b"".join(text for text in texts if b"\n@compiled" in text or b"(NamedTuple)" in text))
    return " ".join([source.hexdigest(), llvmlite.__version__, *_processor()])
