"""What a proof records of a branch-and-price tree. Workers and subtasks have their numbers in a Market."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Floats, Ints, floats, ints, sum_by
from mscta_opt.problem.market import Market
from mscta_opt.runtime.proof_tree import Path, ProofTree


class Branch(NamedTuple):
    """What a node branches on: whether the subtask is completed, or whether `worker` is sent to it."""

    subtask: int
    worker: int | None = None


BranchingDecisions = Path[Branch]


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
    """The result of solving a node: its best multipliers, and what it branches on, if anything."""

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


def new_tree() -> ProofTree[Leaf, Branch]:
    """A tree of one node, which has no bound yet."""
    return ProofTree(Leaf(math.inf, ints(), ()))
