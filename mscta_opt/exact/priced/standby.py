"""A process for the priced search that loads its code while the instance is still being read.

This module imports little, so that a command can start the process before it loads anything else.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from mscta_opt.processes import Child

_waiting: list[Child] = []


@contextmanager
def standing_by() -> Iterator[None]:
    with closing(Child(__name__)) as child:
        _waiting.append(child)
        try:
            yield
        finally:
            _waiting.clear()


def take() -> Child | None:
    return _waiting.pop() if _waiting else None


def main() -> None:
    from mscta_opt.exact.compact.backends import child

    child.main(_load)


def _load() -> None:
    from mscta_opt.exact.priced import crew, jobs  # noqa: F401
    from mscta_opt.exact.priced.warm_up import warm_up

    warm_up(everything=False)
