"""How inner loops are compiled: by numba, once, into machine code that later runs load without it.

Importing numba takes longer than many proofs. So a kernel is wrapped as a C function of plain pointers, and
on Linux its object code is kept. Kernels make no arrays, and so need nothing of numba's when they run.

Each function is cached as soon as it is compiled, so keep them small: a run that a time limit cuts short
loses only the one that it was at.
"""

import ctypes
from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import count
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mscta_opt.exact.priced import object_code

Function = TypeVar("Function", bound=Callable[..., Any])
Layout = tuple[Any, ...]  # a value's type, then an array's kind and axes or the layouts of a tuple's items

_OPTIONS = {"error_model": "numpy", "_nrt": False}
_TYPES = {"q": "int64", np.dtype(np.int64).char: "int64", "d": "float64", "?": "bool_"}
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


def compiled(function: Function) -> Function:
    """It takes numbers, contiguous arrays and named tuples of them, and returns a float or nothing.

    It may call other such functions, and runs beside other threads.
    """
    return cast(Function, _Kernel(function))


class _Call:
    """Arguments as three C arrays, and the layout by which to put them together again."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.pointers, self.wholes, self.reals = array("Q"), array("q"), array("d")
        self.layout = self._taken_apart(arguments)

    def _taken_apart(self, values: tuple[Any, ...]) -> Layout:
        layout: list[Any] = [type(values)]
        for value in values:
            if isinstance(value, np.ndarray):
                layout.append((np.ndarray, value.dtype.char, value.ndim))
                self.pointers.append(_address(value))
                self.wholes.extend(value.shape)
            elif isinstance(value, tuple):
                layout.append(self._taken_apart(value))
            elif isinstance(value, float):
                layout.append((float,))
                self.reals.append(value)
            else:
                layout.append((int,))
                self.wholes.append(int(value))
        return tuple(layout)


def _address(values: NDArray[Any]) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(cast(Any, values)))  # quicker than numpy's way
    except (TypeError, ValueError):  # it is read-only, empty or strided
        if not values.flags.c_contiguous:
            raise TypeError("a kernel takes contiguous arrays only") from None
        return values.ctypes.data


def _put_together(layout: Layout) -> tuple[str, dict[str, type]]:
    """The source of the arguments, and the named tuples that it uses."""
    pointer, whole, real = count(), count(), count()
    types: dict[str, type] = {}

    def source(kind: type, *parts: Any) -> str:
        if kind is np.ndarray:
            shape = "".join(f"wholes[{next(whole)}], " for _ in range(parts[1]))
            return f"carray(pointers[{next(pointer)}], ({shape}), np.{_TYPES[parts[0]]})"
        if issubclass(kind, tuple):
            types[kind.__name__] = kind
            return f"{kind.__name__}({', '.join(source(*part) for part in parts)})"
        return f"reals[{next(real)}]" if kind is float else f"wholes[{next(whole)}]"

    return ", ".join(source(*part) for part in layout[1:]), types


class _Kernel:
    _compiling = Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._entries: dict[Layout, tuple[Any, object]] = {}  # each with what keeps its code alive

    def __call__(self, *arguments: Any) -> float:
        call = _Call(arguments)
        if (entry := self._entries.get(call.layout)) is None:
            with self._compiling:
                entry = self._entries.get(call.layout) or self._entry(call.layout)
                self._entries[call.layout] = entry
        return entry[0](*(values.buffer_info()[0] for values in (call.pointers, call.wholes, call.reals)))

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

    def _entry(self, layout: Layout) -> tuple[Any, object]:
        source, types = _put_together(layout)
        name = object_code.name_for(self._function, source)
        address, owner = object_code.load(name) or self._compile(source, types, name)
        return _ENTRY(address), owner

    def _compile(self, source: str, types: dict[str, type], name: str) -> tuple[int, object]:
        import numba

        returns = self._function.__annotations__["return"] is not None
        body = f"return kernel({source})" if returns else f"kernel({source}); return 0.0"
        names: dict[str, Any] = {"kernel": self._dispatcher, "carray": numba.carray, "np": np, **types}
        exec(f"def entry(pointers, wholes, reals): {body}", names)
        parameters = map(numba.types.CPointer, (numba.types.voidptr, numba.int64, numba.float64))
        entry = numba.cfunc(numba.float64(*parameters), error_model="numpy")(names["entry"])
        object_code.store(name, entry.inspect_llvm(), entry.native_name)
        return entry.address, entry
