"""A branch-and-price tree, recorded for a proof. Workers and subtasks have their numbers in a Market."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Floats, Ints, floats, ints, sum_by
from mscta_opt.problem.market import Market

ROOT = 1  # node n has the children 2n for `no` and 2n + 1 for `yes`


class Branch(NamedTuple):
    """A branching question: is the subtask completed, or, if a worker is given, is that worker sent to it?"""

    subtask: int
    worker: int | None = None


Answers = tuple[tuple[Branch, bool], ...]


class Leaf(NamedTuple):
    """Lagrange multipliers on some rows (constraints), and the upper bound that they prove at a node."""

    bound: float | Fraction
    rows: Ints
    multipliers: Floats | Sequence[Fraction]

    def on(self, rows: Ints) -> Floats:
        """Return the multiplier of each of these rows, or 0 where the leaf has none."""
        both, place = np.unique(np.append(rows, self.rows), return_inverse=True)
        return sum_by(place[len(rows) :], floats(self.multipliers), len(both))[place[: len(rows)]]


class Step(NamedTuple):
    """The result of solving a node: its best multipliers, and the question on which it branches, if any."""

    node: int
    leaf: Leaf
    branch: Branch | None = None


class RowNumbers:
    """Numbers all possible rows: first the workers', then the prerequisites', then the gate cuts."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.first_order = market.worker_count
        self.first_gate = market.worker_count + len(market.after)

    def gates(self, worker: Ints, gate: Ints) -> Ints:
        return self.first_gate + worker * self.market.subtask_count + gate

    def name(self, row: int, workers: Sequence[str], subtasks: Sequence[str]) -> list[str]:
        if row < self.first_order:
            return ["worker", workers[row]]
        if row < self.first_gate:
            arc = row - self.first_order
            return ["order", subtasks[self.market.before[arc]], subtasks[self.market.after[arc]]]
        worker, gate = divmod(row - self.first_gate, self.market.subtask_count)
        return ["gate", workers[worker], subtasks[gate]]


class Record:
    """The tree so far, which is a valid proof at every moment.

    A node that has not been solved keeps its parent's multipliers, whose bound holds for it too.
    """

    def __init__(self) -> None:
        self.leaf = {ROOT: Leaf(math.inf, ints(), ())}
        self.branch: dict[int, Branch] = {}

    def add(self, step: Step) -> None:
        node, leaf, branch = step
        if leaf.bound <= self.leaf[node].bound:
            self.leaf[node] = leaf
        if branch is not None:
            self.branch[node] = branch
            self.leaf[2 * node] = self.leaf[2 * node + 1] = self.leaf[node]

    def walk(self, enough: float | Fraction) -> Iterator[tuple[int, Answers, Branch | None]]:
        """Yield the nodes depth first, as in a proof. One whose bound is at most `enough` is a leaf."""
        awaited: list[tuple[int, Answers]] = [(ROOT, ())]
        while awaited:
            node, answers = awaited.pop()
            branch = self.branch.get(node) if self.leaf[node].bound > enough else None
            yield node, answers, branch
            if branch is not None:
                awaited += [(2 * node + yes, (*answers, (branch, yes))) for yes in (True, False)]

    def leaves(self, enough: float | Fraction) -> list[tuple[int, Answers]]:
        return [(node, answers) for node, answers, branch in self.walk(enough) if branch is None]
