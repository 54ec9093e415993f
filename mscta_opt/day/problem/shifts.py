"""A worker's shifts. A shift is what has a route: in each, the worker sets out from its own place."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mscta_opt.problem.checker import exceeds
from mscta_opt.problem.entities import Break, Worker, hours_of


class Shift(NamedTuple):
    worker: Worker
    begins: float
    ends: float
    breaks: tuple[Break, ...]  # in the order in which they open


def shifts_of(worker: Worker) -> list[Shift]:
    breaks = sorted(worker.breaks, key=lambda rest: (rest.opens, rest.closes))
    return [
        Shift(worker, begins, ends, tuple(rest for rest in breaks if begins <= rest.opens <= ends))
        for begins, ends in hours_of(worker)
    ]


def position_holding(shifts: Sequence[Shift], time: float) -> int:
    """Which shift holds that time. If none does, the next one, or else the last."""
    for position, (shift, following) in enumerate(pairwise(shifts)):
        if not exceeds(time, shift.ends) and time < following.begins:
            return position
    return len(shifts) - 1
