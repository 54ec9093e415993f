"""A kernel's arguments as one block of 64-bit words, so that machine code needs only its address."""

import ctypes
import struct
from array import array
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Layout = tuple[Any, ...]  # a value's type, then an array's kind and axes or the layouts of a tuple's items

_BITS, _REAL = struct.Struct("q"), struct.Struct("d")


class Call:
    """A number is one word, and an array is its address and then its shape. A tuple is its items in turn."""

    def __init__(self, arguments: tuple[Any, ...], begun: "Call | None" = None) -> None:
        """The arguments follow those of `begun`."""
        self.arguments: tuple[Any, ...] = begun.arguments + arguments if begun else arguments
        self._words: array[int] = begun._words[:] if begun else array("q")  # noqa: SLF001
        layout = self._taken_apart(arguments)
        self.layout: Layout = begun.layout + layout[1:] if begun else layout
        self.address = self._words.buffer_info()[0]

    def _taken_apart(self, values: tuple[Any, ...]) -> Layout:
        layout: list[Any] = [type(values)]
        for value in values:
            if isinstance(value, np.ndarray):
                layout.append((np.ndarray, value.dtype.char, value.ndim))
                self._words.append(_address(value))
                self._words.extend(value.shape)
            elif isinstance(value, tuple):
                layout.append(self._taken_apart(value))
            elif isinstance(value, float):
                layout.append((float,))
                self._words.extend(_BITS.unpack(_REAL.pack(value)))
            else:
                layout.append((int,))
                self._words.append(int(value))
        return tuple(layout)


def word_count(layout: Layout) -> int:
    kind, *parts = layout
    if kind is np.ndarray:
        return 1 + parts[1]
    return sum(map(word_count, parts)) if issubclass(kind, tuple) else 1


def spelt(layout: Layout) -> str:
    kind, *parts = layout
    if issubclass(kind, tuple):
        return f"{kind.__name__}{getattr(kind, '_fields', ())}({', '.join(map(spelt, parts))})"
    return f"{kind.__name__}{parts}"


def _address(values: NDArray[Any]) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(cast(Any, values)))  # quicker than numpy's way
    except (TypeError, ValueError):  # it is read-only, empty or strided
        if not values.flags.c_contiguous:
            raise TypeError("a kernel takes contiguous arrays only") from None
        return values.ctypes.data
