"""`compiled`, and the ways to run a kernel: from the quickest to load, down to the surest to work.

1. As cached object code, on Linux. `MSCTA_OBJECT_CODE=0` turns that off.
2. Through numba and its own cache, with `records` and without reference counting, which rest on private
parts.
3. Through numba, by its public options alone.

`NUMBA_DISABLE_JIT=1` runs kernels as Python, for a debugger. A kernel makes no arrays, so that it needs no
reference counting. Each function is cached as soon as it is compiled, so keep them small: a run that a time
limit cuts short loses only the one that it was at.
"""

import os
import shutil
import sys
import traceback
from collections.abc import Callable
from functools import partial
from threading import Lock
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from mscta_opt.runtime.kernels import cache
from mscta_opt.runtime.kernels.calls import Call, Layout

Function = TypeVar("Function", bound=Callable[..., Any])
Options = tuple[tuple[str, object], ...]
Entry = Callable[[Call], float]

PUBLIC: Options = (("error_model", "numpy"), ("nogil", True))
LEAN: Options = (*PUBLIC, ("_nrt", False), ("no_cfunc_wrapper", True))
INNER: Options = (*LEAN, ("no_cpython_wrapper", True))  # for a function that only machine code calls


def compiled(function: Function) -> Function:
    """Make a kernel of a function that takes numbers, contiguous arrays and named tuples of them.

    It returns a float or nothing, may call other kernels, and runs beside other threads. A named tuple that
    holds arrays is read by its fields' names, and never unpacked or made.
    """
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return np.errstate(all="ignore")(function)
    return cast(Function, _Kernel(function))


def inlined(function: Function) -> Function:
    """Likewise, for a small helper. A call would copy every array of its named tuples, so none is made."""
    kernel: Any = compiled(function)
    if isinstance(kernel, _Kernel):
        kernel.own_options = (("forceinline", True),)
    return cast(Function, kernel)


def with_first(kernel: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """Like `partial`, but these arguments are taken apart only once. A hundred arrays take 0.1 ms."""
    return (
        partial(kernel, begun=Call(arguments)) if isinstance(kernel, _Kernel) else partial(kernel, *arguments)
    )


class _Kernel:
    own_options: Options = ()
    _compiling = Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = self.__wrapped__ = function
        self._entries: dict[Layout, Entry] = {}
        self._dispatchers: dict[tuple[Options, bool], Any] = {}

    def __call__(self, *arguments: Any, begun: Call | None = None) -> float:
        call = Call(arguments, begun)
        if (entry := self._entries.get(call.layout)) is None:
            with self._compiling:
                entry = self._entries.get(call.layout) or self._entry(call)
                self._entries[call.layout] = entry
        return entry(call)

    def _entry(self, call: Call) -> Entry:
        # Whatever these raise, the next way may work. A fault in the kernel itself comes up again in the
        # last.
        failed = cache.name_for(self._function, "no object code")  # so that a later run does not try again
        wanted = sys.platform == "linux" and os.environ.get("MSCTA_OBJECT_CODE") != "0"
        if wanted and cache.load(failed) is None:
            try:
                return _despite_the_cache(partial(self._as_object_code, call))
            except Exception:
                cache.store(failed, b"")
        try:
            return _despite_the_cache(partial(self._through_numba, call, LEAN))
        except Exception:
            return _despite_the_cache(partial(self._through_numba, call, PUBLIC))

    def _as_object_code(self, call: Call, is_cached: bool) -> Entry:
        from mscta_opt.runtime.kernels import object_code

        return object_code.Entry(self._function, call.layout, partial(self.dispatcher, INNER, is_cached))

    def _through_numba(self, call: Call, options: Options, is_cached: bool) -> Entry:
        import numba

        dispatcher = self.dispatcher(options, is_cached)
        if options is PUBLIC:
            dispatcher.compile(tuple(map(numba.typeof, call.arguments)))
            return lambda call: dispatcher(*call.arguments)

        from mscta_opt.runtime.kernels.records import entry_of

        return entry_of(dispatcher, call.layout)

    def dispatcher(self, options: Options, is_cached: bool) -> Any:
        """numba's version of the function, in which the kernels that it calls are numba's too."""
        import numba

        from mscta_opt.runtime.kernels import vector_code  # noqa: F401 (importing it teaches numba)

        if (options, is_cached) not in self._dispatchers:
            function, names = self._function, dict(self._function.__globals__)
            for name in function.__code__.co_names:
                if isinstance(callee := names.get(name), _Kernel) and callee is not self:
                    names[name] = callee.dispatcher(PUBLIC if options is PUBLIC else INNER, is_cached)
            copy = FunctionType(function.__code__, names)
            # numba names its cache by this, and would not itself notice a change in a kernel that this calls.
            copy.__qualname__ = cache.name_for(function, str(options))
            folder, users = cache.numba_folder() if is_cached else None, numba.config.CACHE_DIR
            numba.config.CACHE_DIR = str(folder)
            try:
                self._dispatchers[options, is_cached] = numba.njit(
                    cache=bool(folder), **dict(options + self.own_options)
                )(copy)
            finally:
                numba.config.CACHE_DIR = users
        return self._dispatchers[options, is_cached]


def _despite_the_cache(make: Callable[[bool], Entry]) -> Entry:
    """Should numba's cache be damaged, empty it and try again. Should it fail again, do without it."""
    for _ in range(2):
        try:
            return make(True)
        except Exception as error:
            if not _is_from_the_cache(error):
                raise
            if folder := cache.numba_folder():
                shutil.rmtree(folder, ignore_errors=True)
                cache.numba_folder()
    return make(False)


def _is_from_the_cache(error: BaseException | None) -> bool:
    if error is None:
        return False
    places = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__))
    return "numba.core.caching" in places or _is_from_the_cache(error.__cause__ or error.__context__)
