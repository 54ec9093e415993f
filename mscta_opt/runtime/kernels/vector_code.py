"""Teaches numba the functions of `vectors` as LLVM vectors, from which LLVM makes any processor's code."""

import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from mscta_opt.runtime.kernels import vectors

VECTOR = ir.VectorType(ir.FloatType(), vectors.LANES)
INDEX = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    pass


vector = _Vector("Vector")
extending.register_model(_Vector)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, VECTOR)
)


def _define(function: Any, takes: tuple[Any, ...], gives: Any, code: Callable[..., Any]) -> None:
    """`code` gets numba's context, LLVM's builder, and the types and values of the arguments."""

    def typed(*kinds: Any) -> Any:
        return gives if all(map(isinstance, kinds, takes)) else None

    typed.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    extending.type_callable(function)(lambda _: typed)
    extending.lower_builtin(function, *takes)(
        lambda context, builder, signature, values: code(context, builder, signature.args, *values)
    )


def _row(context: Any, builder: Any, kinds: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kinds[0])(context, builder, array).data
    row = context.cast(builder, row, kinds[1], types.intp)
    return builder.gep(builder.bitcast(data, VECTOR.as_pointer()), [row], inbounds=True)


def _load(context: Any, builder: Any, kinds: Any, array: Any, row: Any) -> Any:
    return builder.load(_row(context, builder, kinds, array, row), align=4)


def _store(context: Any, builder: Any, kinds: Any, array: Any, row: Any, value: Any) -> Any:
    builder.store(value, _row(context, builder, kinds, array, row), align=4)
    return context.get_dummy_value()


def _spread(context: Any, builder: Any, kinds: Any, number: Any) -> Any:
    single = context.cast(builder, number, kinds[0], types.float32)
    first = builder.insert_element(ir.Constant(VECTOR, None), single, INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(INDEX, vectors.LANES), None))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda _, builder, __, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _if_less(_: Any, builder: Any, __: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), then, otherwise)


def _root(_: Any, builder: Any, __: Any, value: Any) -> Any:
    name, kind = f"llvm.sqrt.v{vectors.LANES}f32", ir.FunctionType(VECTOR, [VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


_define(vectors.load, (types.Array, types.Integer), vector, _load)
_define(vectors.store, (types.Array, types.Integer, _Vector), types.none, _store)
_define(vectors.spread, (types.Number,), vector, _spread)
_define(vectors.greater, (_Vector, _Vector), vector, lambda c, b, k, u, v: _if_less(c, b, k, v, u, u, v))
_define(vectors.lesser, (_Vector, _Vector), vector, lambda c, b, k, u, v: _if_less(c, b, k, u, v, u, v))
_define(vectors.if_less, (_Vector,) * 4, vector, _if_less)
_define(vectors.root, (_Vector,), vector, _root)
for _sign, _name in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _sign), (_Vector, _Vector), vector, _arithmetic(_name))
