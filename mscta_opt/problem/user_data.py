"""The `data` of a worker or a subtask: a JSON object of the user's own, which cannot be changed in place."""

import math
from collections.abc import Mapping
from typing import Any, NoReturn

from mscta_opt.errors import InputError, quote

DEEPEST = 20  # with the levels of the instance around it, a file may still be read


def _refuse_change(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("data cannot be changed in place; make a copy with replace(data=...)")


# Unlike a tuple or a mapping proxy, these equal what the user gave, and `json` and pandas take them.
class _List(list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse_change

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _List, (list(self),)


class _Object(dict[str, Any]):
    __setitem__ = __delitem__ = __ior__ = _refuse_change
    clear = pop = popitem = setdefault = update = _refuse_change

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Object, (dict(self),)


_EMPTY: Mapping[str, Any] = _Object()


def frozen_data(data: object, name: str) -> Mapping[str, Any]:
    if data is None or (isinstance(data, dict) and not data):  # the usual case
        return _EMPTY
    if not isinstance(data, Mapping):
        raise InputError(f"{name} must be a JSON object, such as {{'rating': 4}}, not {quote(data)}")
    return _frozen(data, name, 1) or _EMPTY


def _frozen(value: Any, name: str, depth: int) -> Any:
    if getattr(getattr(value, "dtype", None), "kind", "") in tuple("biufUO"):  # numpy's, but for its times
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if _is_text(value):
        return str.__str__(value)
    if not isinstance(value, Mapping | list | tuple):
        kinds = "text, a finite number, true, false, null, a list or an object"
        raise InputError(f"{name} must be {kinds}, not {quote(value)}")
    if depth > DEEPEST:
        raise InputError(f"{name} is nested more than {DEEPEST} deep")
    if not isinstance(value, Mapping):
        return _List(_frozen(item, f"{name}[{n}]", depth + 1) for n, item in enumerate(value))
    for key in (key for key in value if not _is_text(key)):
        raise InputError(f"{name} must have text for its keys, not {quote(key)}")
    return _Object({str.__str__(k): _frozen(item, f"{name}[{k!r}]", depth + 1) for k, item in value.items()})


def _is_text(value: object) -> bool:
    """No file can hold half of a surrogate pair."""
    return isinstance(value, str) and (value.isascii() or value == value.encode(errors="replace").decode())
