"""A user's method that is in no file, such as a notebook's function. It travels as a pickle."""

import io
import os
import pickle
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from hashlib import sha256
from types import CodeType
from typing import Any

import cloudpickle

from mscta_opt.errors import InputError
from mscta_opt.heuristics.own.custom import Heuristic


@dataclass(frozen=True)
class LiveCode:
    """The function, with the functions and values that it refers to."""

    root: str
    pickled: bytes
    digest: str

    @classmethod
    def of(cls, name: str, function: Heuristic) -> "LiveCode":
        if not callable(function):
            raise InputError(f"method {name!r} is not a function")
        placeless = io.BytesIO()
        try:
            _Placeless(placeless).dump(function)
            return cls(os.getcwd(), cloudpickle.dumps(function), sha256(placeless.getvalue()).hexdigest())
        except Exception as error:
            raise InputError(f"method {name!r} cannot be sent to another process: {error}") from None

    def importable(self) -> AbstractContextManager[None]:
        return nullcontext()

    def load(self, method: str) -> Heuristic:
        return pickle.loads(self.pickled)


class _Placeless(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out where code stands, which changes each time that a cell is run."""

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):
            names = item.co_names, item.co_varnames, item.co_freevars, item.co_argcount, item.co_flags
            return tuple, (
                (item.co_code, item.co_consts, repr(names), getattr(item, "co_exceptiontable", b"")),
            )
        return super().reducer_override(item)
