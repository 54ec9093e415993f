"""The Pareto fronts by which a labelling algorithm tests dominance.

A front is one row of `values` and of `memories`, and holds `sizes[front]` labels, the most valuable first.
Labels are entered in order of time, so one dominates any later label that has earned no more and whose memory
holds all of its own. A label that a full front leaves out only fails to dominate others.
"""

from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import inlined


@inlined
def is_dominated(sizes: Ints, values: Floats, memories: Ints, front: int, value: float, memory: int) -> int:
    for position in range(sizes[front]):
        if values[front, position] < value:
            return 0
        if not memories[front, position] & ~memory:
            return 1
    return 0


@inlined
def enter(sizes: Ints, values: Floats, memories: Ints, front: int, value: float, memory: int) -> None:
    """Enter a label, and drop those that it makes needless."""
    earned, remembered, size = values[front], memories[front], 0
    for position in range(min(sizes[front], len(earned) - 1)):
        if earned[position] > value or memory & ~remembered[position]:
            earned[size], remembered[size], size = earned[position], remembered[position], size + 1
    sizes[front] = size + 1
    while size and earned[size - 1] < value:
        earned[size], remembered[size], size = earned[size - 1], remembered[size - 1], size - 1
    earned[size], remembered[size] = value, memory
