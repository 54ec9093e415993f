"""The open nodes of a branch-and-price tree, for one batch or a day. Any number of threads may use it."""

import heapq
import math
from collections.abc import Callable, Iterable
from threading import Lock
from typing import Generic, TypeVar

Node = TypeVar("Node")


class Frontier(Generic[Node]):
    def __init__(self, root: Node, place: Callable[[Node], tuple[float, int]]) -> None:
        """`place` gives a node's bound and its number."""
        self._place, self._lock = place, Lock()
        self._waiting = [self._entry(root)]
        self._taken: dict[int, float] = {}  # by number, the bounds of the nodes that are being solved
        self._highest_leaf = -math.inf

    @property
    def is_finished(self) -> bool:
        with self._lock:
            return not (self._waiting or self._taken)

    def first(self, count: int) -> list[Node]:
        """Return so many waiting nodes: the one with the highest bound, and then others in heap order."""
        with self._lock:
            return [entry[-1] for entry in self._waiting[:count]]

    @property
    def next_bound(self) -> float:
        with self._lock:
            return -self._waiting[0][0] if self._waiting else -math.inf

    def take(self, weight: Callable[[Node], int], most: int) -> tuple[Node, bool] | None:
        """Take the waiting node with the highest bound. Return None if no node is waiting.

        If the estimated total `weight` of the waiting nodes exceeds `most`, take the deepest node instead,
        which frees memory. The second value returned says whether that happened.
        """
        with self._lock:
            if not (waiting := self._waiting):
                return None
            if is_full := len(waiting) * weight(waiting[0][-1]) > most:
                entry = waiting.pop(min(range(len(waiting)), key=lambda position: waiting[position][1]))
                heapq.heapify(waiting)
            else:
                entry = heapq.heappop(waiting)
            self._taken[-entry[1]] = -entry[0]
            return entry[-1], is_full

    def replace(
        self, number: int, children: Iterable[Node], leaf: float, tell: Callable[[float], object]
    ) -> None:
        """Replace a node that was taken by its `children`, and call `tell` with the bound of the whole tree.

        `leaf` is the node's final bound if it has no children, and otherwise minus infinity.
        """
        with self._lock:
            del self._taken[number]
            for child in children:
                heapq.heappush(self._waiting, self._entry(child))
            self._highest_leaf = max(self._highest_leaf, leaf)
            tell(
                max([self._highest_leaf, *self._taken.values(), *(-entry[0] for entry in self._waiting[:1])])
            )

    def _entry(self, node: Node) -> tuple[float, int, Node]:
        """Return a heap entry that puts the highest bound first, and among equals the deepest node."""
        bound, number = self._place(node)
        return -bound, -number, node
