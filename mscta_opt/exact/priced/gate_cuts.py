"""The gate cuts of the Lagrangian relaxation, which stop a worker from serving two stages fractionally.

They are the inequalities of `tree.cuts`, with descendants taken in the prerequisite forest only. For each
worker w and subtask p (the *gate*):

    sum of x[w,t] over p and its descendants t  <=  y[p]

Worker prices alone do not enforce this, and it matters where a chain needs one rare worker at two stages.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.forest import Forest
from mscta_opt.exact.priced.patterns import Skillsets
from mscta_opt.problem.arrays import Floats, Ints, ints, spans, starts

LEAST_VIOLATION = 0.02


class Cuts(NamedTuple):
    gate: Ints  # by cut: the subtask p
    first_candidate: Ints  # by cut, into `candidate`
    candidate: Ints


class GateCuts:
    """All such cuts. With candidates sorted by worker and then depth first, each is a contiguous range."""

    def __init__(self, skillsets: Skillsets, forest: Forest) -> None:
        enter, size, root = _depth_first(forest)
        subtask = skillsets.subtask[skillsets.skillset]
        key = skillsets.worker * len(enter) + enter[subtask]
        self._candidate = np.argsort(key)
        key, subtask = key[self._candidate], subtask[self._candidate]
        tree = key - enter[subtask] + enter[root[subtask]]
        repeats = tree[1:] == tree[:-1]
        inner = np.flatnonzero(repeats)  # a later candidate of this worker lies in the same tree
        opening = inner[np.diff(tree[inner], prepend=-1) > 0]
        opening = opening[subtask[opening] != root[subtask[opening]]]
        self._begin = np.concatenate([inner, opening])
        self._gate = np.concatenate([subtask[inner], root[subtask[opening]]])
        self._end = np.searchsorted(key, np.concatenate([key[inner], tree[opening]]) + size[self._gate])

    def violated(self, candidate_use: Floats, completion: Floats) -> Ints:
        running = np.concatenate([[0], np.cumsum(candidate_use[self._candidate])])
        excess = running[self._end] - running[self._begin] - completion[self._gate]
        return np.flatnonzero(excess > LEAST_VIOLATION)

    def cuts(self, chosen: Ints) -> Cuts:
        begin, end = self._begin[chosen], self._end[chosen]
        return Cuts(self._gate[chosen], starts(end - begin), self._candidate[spans(begin, end)])


def _depth_first(forest: Forest) -> tuple[Ints, Ints, Ints]:
    """Return each subtask's position in depth-first order, the size of its subtree, and its root."""
    parent, order = forest.parent.tolist(), forest.order.tolist()
    size = [1] * (len(parent) + 1)  # the last entry, at index -1, is a dummy parent of all the roots
    for subtask in reversed(order):
        size[parent[subtask]] += size[subtask]
    enter, root, free = [0] * len(parent), list(range(len(parent))), [0] * len(size)
    for subtask in order:
        above = parent[subtask]
        enter[subtask] = free[above]
        free[above] += size[subtask]
        free[subtask] = enter[subtask] + 1
        if above >= 0:
            root[subtask] = root[above]
    return ints(enter), ints(size[:-1]), ints(root)
