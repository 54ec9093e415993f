"""Which subtasks a walk remembers. The neighbourhoods grow to forbid the cycles of the best walks.

A walk only ever remembers subtasks that no route could go on to, so any neighbourhoods give a valid bound.
"""

from mscta_opt.day.bounds.relaxation import ROUNDING
from mscta_opt.day.bounds.workspace import REMEMBERED, WALK_LENGTH, Workspace
from mscta_opt.day.network.arrays import Day
from mscta_opt.runtime.kernels.compiled import compiled, inlined


@inlined
def recall(day: Day, space: Workspace, subtask: int, bits: int) -> None:
    """List the subtasks that a walk may not go to from this one, with these bits in its memory."""
    space.remembered[0], count, bit = subtask, 1, 0
    while bits:
        if bits & 1:
            space.remembered[count], count = space.neighbour[subtask, bit], count + 1
        bits, bit = bits >> 1, bit + 1
    for arc in range(day.first_in[subtask], day.first_in[subtask + 1]):
        if _is_barring(day, arc):
            space.remembered[count], count = day.arc_from[arc], count + 1
    space.counters[REMEMBERED] = count


@inlined
def _is_barring(day: Day, arc: int) -> bool:
    """Return whether the arc's first subtask must start before its second ends, and so cannot follow it."""
    subtask = day.arc_to[arc]
    rounding = ROUNDING * (abs(day.opens[subtask]) + abs(day.closes[subtask]) + day.duration[subtask])
    return bool(day.duration[subtask] + day.delay[arc] > rounding)


@inlined
def _bars(day: Day, subtask: int, other: int) -> bool:
    for arc in range(day.first_in[subtask], day.first_in[subtask + 1]):
        if day.arc_from[arc] == other and _is_barring(day, arc):
            return True
    return other == subtask


@compiled
def forbid_cycles(day: Day, space: Workspace) -> int:
    """Make the subtasks within each cycle of the best walk remember its end. Return how many had to learn it.

    A full neighbourhood forgets its oldest member.
    """
    learnt, length = 0, space.counters[WALK_LENGTH]
    for last in range(length):
        barred, first = space.walk[last, 0], last + 1
        while first < length and not _bars(day, space.walk[first, 0], barred):
            first += 1
        for visit in range(last + 1, first if first < length else 0):
            subtask = space.walk[visit, 0]
            if space.bit[barred, subtask] < 0:
                bit = space.oldest_bit[subtask]
                if space.neighbour[subtask, bit] >= 0:
                    space.bit[space.neighbour[subtask, bit], subtask] = -1
                space.neighbour[subtask, bit], space.bit[barred, subtask] = barred, bit
                space.oldest_bit[subtask], learnt = (bit + 1) % space.neighbour.shape[1], learnt + 1
    return learnt
