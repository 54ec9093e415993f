"""Shrinks a network to the nodes that matter, with the distances between them unchanged."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, spans, starts

MOST_SHORTCUTS = 100  # that may replace one node
WORTH_ANOTHER_ROUND = 0.03


class Streets(NamedTuple):
    tail: Ints
    head: Ints
    length: Floats


def contracted(streets: Streets, size: int, ends: Ints) -> tuple[csr_matrix, Ints]:
    """A smaller graph, and the numbers that the nodes `ends` have in it.

    A node where no trip starts or ends gives way to shortcuts from each street in to each street out.
    """
    kept, left = flags(size, ends), np.ones(size, np.bool_)
    streets = _shortest(streets, size)
    while True:
        gone = _removable(streets, left & ~kept)
        if gone.sum() <= WORTH_ANOTHER_ROUND * left.sum():
            break
        streets, left = _without_detours(_shortest(_bypassing(streets, gone), size), size), left & ~gone
    number, size = np.cumsum(left) - 1, int(left.sum())
    return csr_matrix((streets.length, (number[streets.tail], number[streets.head])), (size, size)), number[
        ends
    ]


def _shortest(streets: Streets, size: int) -> Streets:
    """Sorted by tail, with no loops, and the shortest of parallel streets, which a matrix would add up."""
    tail, head, length = (column[streets.tail != streets.head] for column in streets)
    order = np.argsort(key := tail * size + head)
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    return Streets(tail[order[first]], head[order[first]], np.minimum.reduceat(length[order], first))


def _removable(streets: Streets, allowed: Flags) -> Flags:
    """Nodes that need few shortcuts, no two of which are neighbours."""
    size = len(allowed)
    shortcuts = _shortcut_counts(streets, size)
    allowed = allowed & (shortcuts <= MOST_SHORTCUTS)
    rank = np.where(allowed, shortcuts + np.random.default_rng(0).random(size), np.inf)
    return allowed & ~flags(
        size, np.where(rank[streets.tail] > rank[streets.head], streets.tail, streets.head)
    )


def _bypassing(streets: Streets, gone: Flags) -> Streets:
    stays = ~gone[streets.tail] & ~gone[streets.head]
    both = zip(streets, _two_steps(streets, gone), strict=True)
    return Streets._make(np.concatenate([old[stays], shortcuts]) for old, shortcuts in both)


def _without_detours(streets: Streets, size: int) -> Streets:
    """A street that is longer than a way round by two others is on no shortest route."""
    ways = _two_steps(streets, _shortcut_counts(streets, size) <= MOST_SHORTCUTS)
    if not len(ways.tail):
        return streets
    number = csr_matrix((np.arange(len(streets.tail)) + 1, (streets.tail, streets.head)), (size, size))
    direct = np.asarray(number[ways.tail, ways.head]).ravel() - 1
    useful = ~flags(len(streets.tail), direct[(direct >= 0) & (ways.length < streets.length[direct])])
    return Streets._make(column[useful] for column in streets)


def _two_steps(streets: Streets, through: Flags) -> Streets:
    tail, head, length = streets
    first = starts(np.bincount(tail, minlength=len(through)))
    entering = np.flatnonzero(through[head])
    begin, end = first[head[entering]], first[head[entering] + 1]
    way_in, way_out = np.repeat(entering, end - begin), spans(begin, end)
    return Streets(tail[way_in], head[way_out], length[way_in] + length[way_out])


def _shortcut_counts(streets: Streets, size: int) -> Ints:
    return np.bincount(streets.tail, minlength=size) * np.bincount(streets.head, minlength=size)
