"""The neighbourhoods of the ng-route relaxation, which say which subtasks a walk remembers at each subtask.

They grow dynamically, to forbid the cycles that the LP's solution uses.
"""

import numpy as np

from mscta_opt.day.network.arrays import owners
from mscta_opt.day.tree.labelling import MOST_NEIGHBOURS, NgSets
from mscta_opt.day.tree.relaxation import Relaxation, Walks
from mscta_opt.problem.arrays import Flags, Ints, flags, ints, sum_by

FIRST_NEIGHBOURS = 7
# A walk could cycle for ever among subtasks that take no time, so up to this many remember each other.
MOST_INSTANT = 30


@np.errstate(invalid="ignore")
def first_ng_sets(relaxation: Relaxation) -> NgSets:
    """Return the first neighbourhoods: the nearest subtasks by round trip, and those that must precede."""
    day, count, barred = relaxation.day, relaxation.count, _barred(relaxation)
    round_trip = day.between_span + day.between_span.T
    ng_sets = NgSets(
        np.zeros((count, MOST_NEIGHBOURS), np.int64), np.full((count, count), -1), np.zeros(count, np.int64)
    )
    for subtask, order in enumerate(np.argsort(round_trip, axis=1, kind="stable")):
        order = order[round_trip[subtask, order] < np.inf]
        instant = order[day.duration[order] + day.duration[subtask] == 0][:MOST_INSTANT]
        earlier = np.flatnonzero(barred[subtask])[:FIRST_NEIGHBOURS]
        neighbours = ints(
            list(dict.fromkeys([*earlier.tolist(), *order[:FIRST_NEIGHBOURS].tolist(), *instant.tolist()]))
        )
        ng_sets.neighbour[subtask, : len(neighbours)], ng_sets.bit[subtask, neighbours] = (
            neighbours,
            np.arange(len(neighbours)),
        )
        ng_sets.barred[subtask] = (1 << len(earlier)) - 1
    return ng_sets


def _barred(relaxation: Relaxation) -> Flags:
    """Return a matrix that is true at [a, b] if a leg leads from a to b, but no route can have b after a."""
    day, (first, then, delay, _) = relaxation.day, relaxation.links
    rounding = 1e-12 * (np.abs(day.opens[then]) + np.abs(day.closes[then]) + day.duration[then])
    is_barred = day.duration[then] + delay > rounding
    barred = np.zeros((relaxation.count, relaxation.count), np.bool_)
    barred[then[is_barred], first[is_barred]] = True
    barred[owners(day.first_before), day.before] = True
    return barred & (day.between < np.inf)


def grown(ng_sets: NgSets, walks: Walks) -> NgSets | None:
    """Return neighbourhoods enlarged to forbid the walks' cycles, as far as they have room, or else None."""
    first, second = _repeats(walks)
    if not len(first):
        return None
    neighbour, bit, has_grown = ng_sets.neighbour.copy(), ng_sets.bit.copy(), False
    for begin, end in zip(first.tolist(), second.tolist(), strict=True):
        repeated = walks.subtask[begin]
        for subtask in set(walks.subtask[begin + 1 : end].tolist()):
            if bit[subtask, repeated] < 0 and (size := bit[subtask].max() + 1) < MOST_NEIGHBOURS:
                neighbour[subtask, size], bit[subtask, repeated], has_grown = repeated, size, True
    return NgSets(neighbour, bit, ng_sets.barred) if has_grown else None


def allowed_by(ng_sets: NgSets, walks: Walks) -> Flags:
    first, second = _repeats(walks)
    cycle = np.arange(len(first)).repeat(second - first - 1)
    between = np.arange(len(cycle)) - np.searchsorted(cycle, cycle) + first[cycle] + 1
    forgets = ng_sets.bit[walks.subtask[between], walks.subtask[first[cycle]]] < 0
    return ~flags(len(walks.kind), walks.walk[first[sum_by(cycle, forgets, len(first)) == 0]])


def _repeats(walks: Walks) -> tuple[Ints, Ints]:
    """Return the walks' cycles, as the indices of each visit and of its walk's next visit to that subtask."""
    keys = walks.walk * (walks.subtask.max(initial=0) + 1) + walks.subtask
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[again], order[again + 1]
