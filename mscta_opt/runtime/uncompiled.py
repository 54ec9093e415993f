"""Runs a kernel without ever waiting for the compiler, which takes seconds and cannot be interrupted."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any, NoReturn

from mscta_opt.runtime.kernels import cache
from mscta_opt.runtime.kernels.calls import Call
from mscta_opt.runtime.kernels.compiled import LEAN, PUBLIC


def is_cached(kernel: Any, *arguments: Any) -> bool:
    """Whether the cache holds the kernel for such arguments, in the form that this platform would load."""
    function = kernel.__wrapped__

    def refuse() -> NoReturn:
        raise LookupError

    if sys.platform == "linux" and os.environ.get("MSCTA_OBJECT_CODE") != "0":
        with suppress(Exception):
            from mscta_opt.runtime.kernels import object_code

            return bool(object_code.Entry(function, Call(arguments).layout, refuse))
        return False
    folder, names = (
        cache.numba_folder(),
        (cache.name_for(function, str(options)) for options in (LEAN, PUBLIC)),
    )
    return folder is not None and any(any(folder.rglob(f"*{name}*")) for name in names)


def interpreted(kernel: Any) -> Callable[..., Any]:
    """The kernel as Python, like the kernels that it calls. It is slow, and gives the same results."""
    function = kernel.__wrapped__
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if type(names.get(name)) is type(kernel) and hasattr(names[name], "__wrapped__"):
            names[name] = interpreted(names[name])
    return FunctionType(function.__code__, names)
