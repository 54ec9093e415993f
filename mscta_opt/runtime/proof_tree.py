"""The branch-and-bound tree that a proof records, for one batch or a day."""

from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

from mscta_opt.runtime.state import Money

ROOT = 1  # node n has the children 2n for `no` and 2n + 1 for `yes`


class _HasBound(Protocol):
    @property
    def bound(self) -> Money: ...


Leaf = TypeVar("Leaf", bound=_HasBound)
Branch = TypeVar("Branch")
Path = tuple[tuple[Branch, bool], ...]  # the branching decisions from the root down to a node


class ProofTree(Generic[Leaf, Branch]):
    """Each node has a `leaf`, the multipliers that bound it, and may have a `branch` that splits it in two.

    The tree is a valid proof at every moment: a node that has not been solved keeps its parent's multipliers,
    whose bound holds for it too.
    """

    def __init__(self, root: Leaf) -> None:
        self.leaf = {ROOT: root}
        self.branch: dict[int, Branch] = {}
        self.revision = 0  # counts the changes

    def record(self, node: int, leaf: Leaf, branch: Branch | None = None) -> None:
        """Replace a node's multipliers, and with a `branch`, give it two children."""
        self.leaf[node] = leaf
        self.revision += 1
        if branch is not None:
            self.branch[node] = branch
            self.leaf[2 * node] = self.leaf[2 * node + 1] = leaf

    def improve(self, node: int, leaf: Leaf, branch: Branch | None = None) -> None:
        """Like `record`, but keep the node's multipliers if their bound is the lower one."""
        self.record(node, leaf if leaf.bound <= self.leaf[node].bound else self.leaf[node], branch)

    def walk(self, enough: Money) -> Iterator[tuple[int, Path[Branch], Branch | None]]:
        """Yield the nodes depth first, as in a proof. One whose bound is at most `enough` is a leaf."""
        awaited: list[tuple[int, Path[Branch]]] = [(ROOT, ())]
        while awaited:
            node, path = awaited.pop()
            branch = self.branch.get(node) if self.leaf[node].bound > enough else None
            yield node, path, branch
            if branch is not None:
                awaited += [(2 * node + yes, (*path, (branch, yes))) for yes in (True, False)]

    def leaves(self, enough: Money) -> list[tuple[int, Path[Branch]]]:
        return [(node, path) for node, path, branch in self.walk(enough) if branch is None]
