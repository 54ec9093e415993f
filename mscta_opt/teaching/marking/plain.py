"""A student's answer as JSON, which keeps all that a judge looks at and cannot carry code."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

from mscta_opt.formats.documents import instance_document, parse_instance
from mscta_opt.problem.instance import Instance
from mscta_opt.teaching.exercises.feedback import brief

_COLLECTIONS: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


class Opaque:
    """Stands for an object of which a judge needs no more than how to show it."""

    def __init__(self, shown: str) -> None:
        self._shown = shown

    def __repr__(self) -> str:
        return self._shown


class _Items(Opaque):
    """Such as an array or a generator, which may serve as a team."""

    def __init__(self, shown: str, items: list[object]) -> None:
        super().__init__(shown)
        self._items = items

    def __iter__(self) -> Iterator[object]:
        return iter(self._items)


class _Function(Opaque):
    def __init__(self, shown: str, call: Callable[..., object]) -> None:
        super().__init__(shown)
        self._call = call

    def __call__(self, *arguments: object) -> object:
        return self._call(*arguments)


def encoded(value: Any) -> Any:
    """Text, numbers and None stand for themselves. All else is a list that starts with its kind."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Instance):
        return ["instance", instance_document(value)]
    if isinstance(value, Mapping):
        return ["dict", [[encoded(key), encoded(item)] for key, item in value.items()]]
    for name, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            return [name, list(map(encoded, value))]
    if callable(value):
        return ["function", brief(value)]
    if isinstance(value, Iterable) and getattr(value, "shape", None) != ():  # NumPy's scalar array
        return ["items", brief(value), list(map(encoded, value))]
    return ["opaque", brief(value)]


def decoded(data: Any, call: Callable[..., object] | None = None) -> Any:
    """If the value is a function, `call` does its work."""
    match data:
        case ["instance", document]:
            return parse_instance(document)
        case ["dict", pairs]:
            return {decoded(key): decoded(item) for key, item in pairs}
        case [kind, items] if kind in _COLLECTIONS:
            return _COLLECTIONS[kind](map(decoded, items))
        case ["function", shown] if call:
            return _Function(shown, call)
        case ["items", shown, items]:
            return _Items(shown, list(map(decoded, items)))
        case [_, shown]:
            return Opaque(shown)
    return data
