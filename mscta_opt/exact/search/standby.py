"""A process for the priced search that loads its code while the instance is still being read.

This module imports little, so that a command can start the process before it loads anything else.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from mscta_opt.processes import Child

_waiting: list[Child] = []


@contextmanager
def standing_by() -> Iterator[None]:
    with closing(Child(f"{__name__}_child")) as child:
        _waiting.append(child)
        try:
            yield
        finally:
            _waiting.clear()


def take() -> Child | None:
    return _waiting.pop() if _waiting else None
