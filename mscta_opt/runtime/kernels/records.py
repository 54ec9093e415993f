"""Teaches numba to pass a named tuple of arrays as one pointer into a `Call`.

numba's own way copies every field at every call. With sixty arrays, that is most of the code to compile.
"""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.np.arrayobj import populate_array

from mscta_opt.runtime.kernels.calls import Call, Layout, spelt, word_count

WORD = ir.IntType(64)


class Record(types.Type):  # type: ignore[misc]
    """The items of a plain tuple are called `item0`, `item1` and so on."""

    def __init__(self, layout: Layout) -> None:
        kind, *parts = layout
        names = getattr(kind, "_fields", [f"item{number}" for number in range(len(parts))])
        offsets = np.cumsum([0, *map(word_count, parts)]).tolist()
        self.parts = dict(zip(names, zip(offsets, parts, strict=False), strict=True))
        super().__init__(f"{kind.__name__}_{sha256(spelt(layout).encode()).hexdigest()[:12]}")


def type_of(layout: Layout) -> Any:
    """A named tuple of numbers alone stays a value, so that kernels can make their own."""
    kind, *parts = layout
    if kind is np.ndarray:
        return types.Array(from_dtype(np.dtype(parts[0])), parts[1], "C")
    if not issubclass(kind, tuple):
        return types.float64 if kind is float else types.int64
    if all(part[0] in (int, float) for part in parts):
        return types.BaseTuple.from_types(list(map(type_of, parts)), kind)
    return Record(layout)


def entry_of(dispatcher: Any, layout: Layout) -> Callable[[Call], float]:
    """Compile a kernel for such calls. Each record is then passed as its address."""
    parts = list(Record(layout).parts.values())
    kinds = tuple(type_of(part) for _, part in parts)
    function = dispatcher.compile(kinds)
    offsets = [
        8 * offset if isinstance(kind, Record) else None
        for (offset, _), kind in zip(parts, kinds, strict=True)
    ]
    return lambda call: function(
        *(
            value if offset is None else call.address + offset
            for value, offset in zip(call.arguments, offsets, strict=True)
        )
    )


@extending.register_model(Record)
class _Pointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record: Record) -> None:
        super().__init__(manager, record, WORD.as_pointer())


@extending.unbox(Record)  # type: ignore[untyped-decorator]
def _from_address(record: Record, address: Any, boxing: Any) -> Any:
    return extending.NativeValue(
        boxing.builder.bitcast(boxing.pyapi.long_as_voidptr(address), WORD.as_pointer())
    )


@extending.infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return type_of(record.parts[name][1]) if name in record.parts else None


@extending.lower_getattr_generic(Record)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, record: Record, block: Any, name: str) -> Any:
    def word(offset: int, kind: Any) -> Any:
        value = builder.load(
            builder.bitcast(builder.gep(block, [WORD(offset)], inbounds=True), kind.as_pointer())
        )
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # no store can change it
        return value

    def read(offset: int, layout: Layout) -> Any:
        kind = type_of(layout)
        if isinstance(kind, Record):
            return builder.gep(block, [WORD(offset)], inbounds=True)
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(
                builder, kind, [read(*field) for field in enumerate(layout[1:], offset)]
            )
        if not isinstance(kind, types.Array):
            return word(offset, context.get_value_type(kind))
        array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
        shape = [word(offset + 1 + axis, WORD) for axis in range(kind.ndim)]
        strides = [WORD(context.get_abi_sizeof(item))]
        for length in reversed(shape[1:]):
            strides.insert(0, builder.mul(length, strides[0]))
        populate_array(array, word(offset, item.as_pointer()), shape, strides, strides[-1], meminfo=None)
        return array._getvalue()  # noqa: SLF001

    return read(*record.parts[name])
