"""How inner loops are compiled.

Each is cached as soon as it is done, beside the package or else in the user's cache folder. So keep them
small: a run that a time limit cuts short loses only the one that it was at.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: bool) -> Function:
    """Machine code that runs beside other threads."""
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = jit(function)
    with suppress(RuntimeError):  # no folder is writable
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """For one that only compiled code calls, and that makes no array. It compiles in a third of the time."""
    return compiled(function, no_cpython_wrapper=True, _nrt=False)
