"""Finds a place for each break of a shift."""

import math
from collections.abc import Callable, Sequence
from operator import gt
from typing import NamedTuple

from mscta_opt.problem.checker import exceeds
from mscta_opt.problem.entities import Break

Placement = tuple[tuple[Break, ...], ...]  # for each stretch, its breaks in the order taken


class Stretch(NamedTuple):
    """The time before a subtask, or after the last. It must hold a trip, which breaks may interrupt."""

    free: float  # the end of what came before
    sets_out: float  # the trip starts no sooner. Only planning again makes this later than `free`.
    trip: float
    until: float


def passage(stretch: Stretch, breaks: Sequence[Break]) -> tuple[float, list[float]]:
    """How soon the trip and the breaks can be over, and when each break starts. Infinite if one is missed."""
    free, there, starts = stretch.free, stretch.sets_out + stretch.trip, []
    for rest in breaks:
        starts.append(start := max(free, rest.opens))
        if exceeds(start, rest.closes):
            return math.inf, starts
        free = start + rest.duration
        there += rest.duration if start >= stretch.sets_out else max(0.0, free - stretch.sets_out)
    return max(there, free), starts


def placed(stretches: Sequence[Stretch], breaks: Sequence[Break]) -> Placement | None:
    """A place for every break, or None. One that needs no slack is preferred."""
    return _placed(stretches, breaks, gt) or _placed(stretches, breaks, exceeds)


def _placed(
    stretches: Sequence[Stretch], breaks: Sequence[Break], is_later: Callable[[float, float], bool]
) -> Placement | None:
    """Stretch by stretch, this keeps one way to reach each set of breaks that are still to be taken."""
    ways: dict[frozenset[int], Placement] = {frozenset(range(len(breaks))): ()}
    for stretch in stretches:
        further: dict[frozenset[int], Placement] = {}
        for owed, way in ways.items():
            trials, seen = [(owed, tuple[Break, ...](), stretch.free)], set()
            for left, taken, free in trials:
                if (left, free) in seen or any(exceeds(free, breaks[b].closes) for b in left):
                    continue
                seen.add((left, free))
                further.setdefault(left, (*way, taken))
                for b in sorted(left):
                    over, starts = passage(stretch, more := (*taken, breaks[b]))
                    if over < math.inf and not is_later(over, stretch.until):
                        trials.append((left - {b}, more, starts[-1] + breaks[b].duration))
        ways = dict(sorted(further.items(), key=lambda item: len(item[0])))
    return ways.get(frozenset())
