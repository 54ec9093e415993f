"""The proof of a day while its branch-and-price tree grows."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from mscta_opt.day.formats.storage import day_document, day_problem
from mscta_opt.day.network.arrays import HOME
from mscta_opt.day.network.building import day_of
from mscta_opt.day.problem import day_proof_checker as checker
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.tree.duals import NodeReport, SparseMultipliers
from mscta_opt.day.tree.relaxation import TreeInput
from mscta_opt.day.tree.rows import ANY, BranchingCandidate, StartBranch
from mscta_opt.day.tree_job import Exhausted
from mscta_opt.errors import MethodError
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded
from mscta_opt.runtime.proof_tree import ROOT, ProofTree
from mscta_opt.runtime.state import Money

# The checker's work is counted in legs: those out of each label that pricing made, and so many for a leaf.
LEGS_PER_LEAF = 800
LEG_SECONDS = 2.5e-6  # on a slow machine
_NO_NEIGHBOURS = np.zeros((0, 0), np.int64)


class ProofBuilder:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        """Begin a proof that must be checked before `clock` expires.

        Raises InputError for a day that the checker refuses.
        """
        self.instance, self._clock = instance, clock
        self.problem = day_problem(instance)
        # The tree gets the day without presolve, since the checker would have to repeat presolve's
        # deductions.
        day, bounds = day_of(instance), checker.Bounds(self.problem, [])
        opens, closes = (
            floats(
                [
                    (windows[0][0], max(b for _, b in windows)) if windows else (0, -1)
                    for windows in self.problem.windows
                ]
            )
            .reshape(-1, 2)
            .T
        )
        day = day._replace(
            can_visit=day.can_visit & (opens <= closes),
            opens=np.maximum(day.opens, opens),
            closes=np.minimum(day.closes, closes),
        )
        self._legs_per_label = int(day.can_visit.sum(axis=1).max(initial=0))
        floor, grain = (
            float(max(Fraction(amount) / 2**checker.BITS, Fraction(-1e300)))
            for amount in (bounds.floor, bounds.grain)
        )
        self.tree_input = TreeInput(day, index_of(instance).by_priority, (2 * floor - 1, grain))
        no_prices = SparseMultipliers([], [], {}, {}, [])
        self._nodes: ProofTree[NodeReport, BranchingCandidate] = ProofTree(
            NodeReport(ROOT, math.inf, no_prices, 0, None, [], _NO_NEIGHBOURS)
        )
        self._neighbours = _NO_NEIGHBOURS
        self.proved: Money = math.inf  # the bound that the checker has found
        self.legs_to_check, self.bound, self.is_finished = LEGS_PER_LEAF, math.inf, False

    @property
    def seconds_to_check(self) -> float:
        return LEG_SECONDS * self.legs_to_check

    def hear(self, message: object) -> None:
        match message:
            case NodeReport() if not self.is_finished:
                self._store(message)
            case Bounded(bound):
                self.bound = min(self.bound, float(bound))
            case Exhausted():
                self.is_finished = True

    def finish(self) -> Money:
        """Write the `document`, and return the bound that the checker finds in it."""
        ids = [subtask.id for subtask in self.instance.subtasks]
        near = {
            ids[t]: [ids[u] for u in np.flatnonzero(bits >= 0)] for t, bits in enumerate(self._neighbours)
        }
        self.document = {"format": checker.FORMAT, "neighbours": near, "tree": list(self._tree(ids))}
        try:
            self._checked = checker.bound_of(self.problem, self.document)
        except checker.Refused as cause:
            raise MethodError(f"the checker refuses the proof: {cause}") from None
        self.proved = -math.inf if self._checked is None else self._checked
        return self.proved

    def verdict(self, schedule: Schedule) -> dict[str, Any]:
        """Return the checker's verdict on a schedule, given the finished proof."""
        earned = None if schedule.profit is None else checker.profit_of(self.problem, day_document(schedule))
        verdict = checker.judge(self.problem, earned, self._checked)
        return {key: verdict[key] for key in ("bound", "infeasible", "optimal")}

    def _store(self, node: NodeReport) -> None:
        leaves = 1 if node.candidate is None else 2
        legs = self.legs_to_check + leaves * self._legs(node) - self._legs(self._nodes.leaf[node.number])
        if LEG_SECONDS * legs > self._clock.remaining:
            self.is_finished = True
            return
        self.legs_to_check = legs
        self._neighbours = node.neighbours
        self._nodes.record(node.number, node._replace(neighbours=_NO_NEIGHBOURS), node.candidate)

    def _legs(self, node: NodeReport) -> int:
        return LEGS_PER_LEAF + self._legs_per_label * node.labels_made

    def _tree(self, ids: list[str]) -> Iterator[dict[str, Any]]:
        """Yield the proof's nodes depth first. One whose bound is within the tree's becomes a leaf."""
        for number, _, candidate in self._nodes.walk(self.bound):
            node = self._nodes.leaf[number]
            yield self._leaf(ids, node.prices) if candidate is None else _branch(ids, candidate, node.shifts)

    def _leaf(self, ids: list[str], prices: SparseMultipliers) -> dict[str, Any]:
        slots: dict[str, list[list[float]]] = {}
        for subtask, slot in prices.slots:
            slots.setdefault(ids[subtask], []).append(slot)
        optional = {
            "orders": [
                [ids[a], ids[b], moment if moment < math.inf else None, multiplier]
                for a, b, moment, multiplier in prices.orders
            ],
            "late": {ids[subtask]: multiplier for subtask, multiplier in prices.late.items()},
            "work": {
                self.instance.workers[worker].id: multiplier for worker, multiplier in prices.work.items()
            },
            "counts": prices.counts,
        }
        return {"slots": slots} | {name: values for name, values in optional.items() if values}


def _branch(ids: list[str], candidate: BranchingCandidate, shifts: list[list[int]]) -> dict[str, Any]:
    if isinstance(candidate, StartBranch):
        return {"subtask": ids[candidate.subtask]} | (
            {"before": candidate.before} if candidate.before < math.inf else {}
        )
    kind, start, end = candidate.legs
    branch: dict[str, Any] = {} if kind == ANY else {"shifts": shifts[kind]}
    branch |= {} if start == ANY else {"first": True} if start == HOME else {"from": ids[start]}
    return branch | ({} if end == ANY else {"to": ids[end]}) | {"most": candidate.most}
