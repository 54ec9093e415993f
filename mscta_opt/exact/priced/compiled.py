"""How inner loops are compiled: by numba, once, into machine code that later runs load without it.

Importing numba takes longer than many proofs. So a kernel is wrapped as a C function of plain pointers, and
on Linux its object code is kept. Kernels make no arrays, and so need nothing of numba's when they run.

Each function is cached as soon as it is compiled, so keep them small: a run that a time limit cuts short
loses only the one that it was at.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np

from mscta_opt.exact.priced import object_code

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False}
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


def compiled(function: Function) -> Function:
    """It takes numbers, contiguous arrays and named tuples of them, and returns a float or nothing.

    It may call other such functions, and runs beside other threads.
    """
    return cast(Function, _Kernel(function))


class _Call:
    """Arguments as three C arrays, and the source that puts them together again."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.pointers: list[int] = []
        self.wholes: list[int] = []
        self.reals: list[float] = []
        self.types: dict[str, type] = {}
        self.source = ", ".join(self._taken_apart(arguments))

    def _taken_apart(self, values: tuple[Any, ...]) -> Iterator[str]:
        for value in values:
            if isinstance(value, np.ndarray):
                if not value.flags.c_contiguous:
                    raise TypeError("a kernel takes contiguous arrays only")
                shape = "".join(f"wholes[{len(self.wholes) + axis}], " for axis in range(value.ndim))
                yield f"carray(pointers[{len(self.pointers)}], ({shape}), np.{_TYPES[value.dtype.char]})"
                self.pointers.append(value.ctypes.data)
                self.wholes += value.shape
            elif isinstance(value, tuple):
                self.types[type(value).__name__] = type(value)
                yield f"{type(value).__name__}({', '.join(self._taken_apart(value))})"
            elif isinstance(value, float):
                yield f"reals[{len(self.reals)}]"
                self.reals.append(value)
            else:
                yield f"wholes[{len(self.wholes)}]"
                self.wholes.append(value)


_TYPES = {"q": "int64", np.dtype(np.int64).char: "int64", "d": "float64", "?": "bool_"}


class _Kernel:
    _compiling = Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._entries: dict[str, tuple[Any, object]] = {}  # each with what keeps its code alive

    def __call__(self, *arguments: Any) -> float:
        call = _Call(arguments)
        if call.source not in self._entries:
            with self._compiling:
                self._entries[call.source] = self._entries.get(call.source) or self._entry(call)
        arrays = np.array(call.pointers, np.uintp), np.array(call.wholes, np.int64), np.array(call.reals)
        return self._entries[call.source][0](*(array.ctypes.data for array in arrays))

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        # numba names its cache by this. It would else open one from before an upgrade or an edit elsewhere.
        self._function.__qualname__ = (
            object_code.name_for(self._function, "").removesuffix(".o").replace("-", "_")
        )
        dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(self._function)
        with suppress(RuntimeError):  # no folder is writable
            dispatcher.enable_caching()
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """What numba takes it for, where another kernel calls it."""
        return self._dispatcher._numba_type_

    def _entry(self, call: _Call) -> tuple[Any, object]:
        name = object_code.name_for(self._function, call.source)
        address, owner = object_code.load(name) or self._compile(call, name)
        return _ENTRY(address), owner

    def _compile(self, call: _Call, name: str) -> tuple[int, object]:
        import numba

        returns = self._function.__annotations__["return"] is not None
        body = f"return kernel({call.source})" if returns else f"kernel({call.source}); return 0.0"
        names: dict[str, Any] = {"kernel": self._dispatcher, "carray": numba.carray, "np": np, **call.types}
        exec(f"def entry(pointers, wholes, reals): {body}", names)
        parameters = map(numba.types.CPointer, (numba.types.voidptr, numba.int64, numba.float64))
        entry = numba.cfunc(numba.float64(*parameters), error_model="numpy")(names["entry"])
        object_code.store(name, entry.inspect_llvm(), entry.native_name)
        return entry.address, entry
