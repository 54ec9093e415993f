"""Keeps a kernel as object code, which later runs load without numba. That saves each about 0.7 s.

It rests on private parts of numba and llvmlite, so `compiled` does without it wherever it fails.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm

from mscta_opt.runtime.kernels import cache
from mscta_opt.runtime.kernels.calls import Call, Layout, spelt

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
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)


class Entry:
    """A kernel's object code, loaded and ready to call."""

    def __init__(self, function: Callable[..., Any], layout: Layout, dispatcher: Callable[[], Any]) -> None:
        """`dispatcher` gives numba's version of the function. It is asked only if nothing is cached."""
        name = cache.name_for(function, " ".join([spelt(layout), *_processor()]))
        if (code := cache.load(name)) is None:
            cache.store(name, code := _emitted(_wrapper(function, dispatcher(), layout)))
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())  # it owns the code
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        if not (address := self._engine.get_function_address(ENTRY)):
            raise RuntimeError("the object code has no entry")
        self._function = _SIGNATURE(address)

    def __call__(self, call: Call) -> float:
        return self._function(call.address)


def _wrapper(function: Callable[..., Any], dispatcher: Any, layout: Layout) -> Any:
    """A C function that takes the address of a call, and calls the kernel."""
    import numba

    from mscta_opt.runtime.kernels.records import Record

    record, names = Record(layout), {"kernel": dispatcher}
    body = f"kernel({', '.join(f'call.{name}' for name in record.parts)})"
    body = f"{body}; return 0.0" if function.__annotations__["return"] is None else f"return {body}"
    exec(f"def entry(call): {body}", names)
    return numba.cfunc(numba.float64(record), error_model="numpy")(names["entry"])


def _emitted(wrapper: Any) -> bytes:
    """Object code that needs nothing of numba's when it runs."""
    module = llvm.parse_assembly(wrapper.inspect_llvm())
    functions, data = (
        {item.name for item in items if item.is_declaration and not item.name.startswith("llvm.")} - LIBM
        for items in (module.functions, module.global_variables)
    )
    if needed := sorted(symbol for symbol in functions | data if not symbol.startswith(NEVER_REACHED)):
        raise RuntimeError(f"the kernel needs {needed} of numba's")
    stubs = [
        f"define void @{symbol}() {{ call void @llvm.trap() unreachable }}" for symbol in sorted(functions)
    ]
    stubs += [f"@{symbol} = global i64 0" for symbol in sorted(data)]
    module.link_in(llvm.parse_assembly("\n".join(["declare void @llvm.trap()", *stubs])))
    module.get_function(wrapper.native_name).name = ENTRY
    return _machine().emit_object(module)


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
