"""One part's proof while it is being made. It translates the recorded tree for the checker and the file."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Branch, BranchingDecisions, Leaf, RowNumbers, new_tree
from mscta_opt.problem import proof_checker
from mscta_opt.problem.arrays import Ints, ints
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import Money

# To keep the file short, multipliers are rounded. That may raise an open leaf's bound by this fraction of the
# gap.
OPEN_ROUNDING = Fraction(1, 2000)
# Every profit is a multiple of the *grain*, so a bound less than one grain above the profit closes a leaf.
# This fraction of a grain is reserved for rounding.
GRAIN_MARGIN = Fraction(1, 10_000)
TYPICAL_ROOM = Fraction(1, 10_000)  # for rounding a leaf's multipliers
EXACT_IN_DOUBLES = 10**15


class Draft:
    def __init__(self, part: Part, whole: Market, problem: proof_checker.Problem) -> None:
        self.part, self.problem, self.tree = part, problem, new_tree()
        self.numbers = RowNumbers(market := part.market)
        # The checker's numbers for the part's workers and subtasks, which keep their order.
        self.workers: list[int] = sorted(set(whole.worker[market.origin].tolist()))
        self.subtasks: list[int] = sorted(set(whole.subtask[market.origin].tolist()))
        self._worker_ids = [problem.workers[w]["id"] for w in self.workers]
        self._subtask_ids = [problem.subtasks[t]["id"] for t in self.subtasks]
        self._rows: dict[int, proof_checker.Row] = {}
        self._bound: tuple[object, Money] = None, math.inf  # the latest, after what it depends on

    @cached_property
    def checker(self) -> proof_checker.Part:
        return proof_checker.Part(self.problem, set(self.subtasks))

    def is_open(self, allowance: Fraction) -> bool:
        return self.bound() == math.inf or self.bound() > self.enough(allowance)

    def enough(self, allowance: Fraction) -> Fraction:
        """Return the bound at or below which a leaf is closed. With no plan, it must be infeasible."""
        if self.part.incumbent is None:
            return Fraction(self.checker.floor - 1, self.problem.unit)
        return Fraction(self.part.exact_profit) + max(allowance, self.checker.grain * (1 - GRAIN_MARGIN))

    def rows(self, numbers: Ints) -> list[proof_checker.Row]:
        for number in set(numbers.tolist()) - self._rows.keys():
            self._rows[number] = self.checker.row(self._name(number))
        return [self._rows[number] for number in numbers.tolist()]

    def translated(self, decisions: BranchingDecisions) -> proof_checker.Answers:
        return tuple(
            (proof_checker.Branch(self.subtasks[t], None if w is None else self.workers[w]), yes)
            for (t, w), yes in decisions
        )

    def branch(self, t: int, w: int | None) -> Branch:
        """The branch on a subtask or a pair that is given in the checker's numbers."""
        return Branch(self.subtasks.index(t), None if w is None else self.workers.index(w))

    def judged(self, decisions: BranchingDecisions, leaf: Leaf) -> tuple[Leaf, dict[int, list[int]]]:
        """Return the leaf with the bound that the checker computes, and the teams that the checker chose."""
        whole, per = _as_whole(leaf.multipliers, None)
        bound, teams = self.checker.bound(self.translated(decisions), self.rows(leaf.rows), whole, per)
        return leaf._replace(bound=-math.inf if bound is None else bound), teams

    def seconds_to_check(self, leaf: Leaf) -> float:
        """Time the checker on a leaf like this one, as part of a large tree."""
        rows, tables, times = self.rows(leaf.rows), self._tables, []
        for _ in range(3):  # the search competes for the cores
            watch = Clock()
            self.checker.bound((), rows, *_as_whole(leaf.multipliers, TYPICAL_ROOM), tables)
            times.append(watch.elapsed)
        return min(times)

    @cached_property
    def _tables(self) -> dict[int, proof_checker.Covers]:
        return proof_checker.tables_of(self.checker, math.inf)

    def bound(self) -> Money:
        if self._bound[0] != (state := (self.tree, self.tree.revision, self.part.exact_profit)):
            self._bound = state, self._highest_bound()
        return self._bound[1]

    def _highest_bound(self) -> Money:
        if not self.tree.revision:
            return math.inf
        enough = self.enough(Fraction(0))
        bound = max(self.tree.leaf[node].bound for node, _ in self.tree.leaves(enough))
        if bound == -math.inf or (self.part.incumbent is None and bound <= enough):
            return -math.inf
        return bound if bound == math.inf else Fraction(bound) // self.checker.grain * self.checker.grain

    def document(self, allowance: Fraction, precise: bool) -> dict[str, Any]:
        """Return this part's entry in the proof file.

        Unless `precise`, multipliers are rounded, which may raise the part's bound by about `allowance`.
        """
        enough = self.enough(allowance)
        nodes = list(self.tree.walk(enough))
        leaves = [self.tree.leaf[node] for node, _, branch in nodes if branch is None]
        highest = max(leaf.bound for leaf in leaves)
        if enough < highest < math.inf:
            ceiling = Fraction(highest) + (Fraction(highest) - enough) * OPEN_ROUNDING + allowance
        else:
            is_coarse = self.part.incumbent is None or self.checker.grain > allowance
            ceiling = enough + (self.checker.grain * GRAIN_MARGIN / 2 if is_coarse else allowance)
        # The least used cuts come last, so that most leaves can omit them as trailing zeros.
        used, uses = np.unique(np.concatenate([leaf.rows for leaf in leaves]), return_counts=True)
        order = np.lexsort((used, np.where(used < self.numbers.first_gate, -np.inf, -uses)))
        rows, place = used[order].tolist(), np.argsort(order)

        entries: list[dict[str, Any]] = []
        for node, _, branch in nodes:
            if branch is None:
                leaf = self.tree.leaf[node]
                room = None if precise or not math.isfinite(leaf.bound) else ceiling - Fraction(leaf.bound)
                whole, per = _as_whole(leaf.multipliers, room)
                places = place[np.searchsorted(used, leaf.rows)]
                multipliers = np.zeros(places.max(initial=-1) + 1, dtype=object)
                multipliers[places] = whole
                entries.append({"per": per, "multipliers": multipliers.tolist()})
            else:
                worker = {} if branch.worker is None else {"worker": self._worker_ids[branch.worker]}
                entries.append(worker | {"subtask": self._subtask_ids[branch.subtask]})
        return {"subtasks": self._subtask_ids, "rows": list(map(self._name, rows)), "tree": entries}

    def plan(self, teams: dict[int, list[int]]) -> Ints:
        """Translate the checker's teams into pairs of the part."""
        market = self.part.market
        subtask = np.searchsorted(self.subtasks, ints([t for t, team in teams.items() for _ in team]))
        worker = np.searchsorted(self.workers, ints([w for team in teams.values() for w in team]))
        known = market.subtask * market.worker_count + market.worker
        return np.searchsorted(known, np.sort(subtask * market.worker_count + worker))

    def _name(self, row: int) -> list[str]:
        return self.numbers.name(row, self._worker_ids, self._subtask_ids)


def _as_whole(multipliers: Any, room: Fraction | None) -> tuple[list[int], int]:
    """Return the multipliers as integers with a common denominator.

    They are exact if there is no `room`. Otherwise they may be rounded to a power of 10 that moves the bound
    by less than `room`.
    """
    # Rounding a multiplier by e moves the bound by about e at most.
    enough = 10 ** len(str(int(len(multipliers) / room))) if room else math.inf
    if isinstance(multipliers, np.ndarray) and enough < EXACT_IN_DOUBLES / float(multipliers.max(initial=1)):
        rounded = np.rint(multipliers.astype(float) * enough).astype(np.int64)
        common = math.gcd(int(enough), int(np.gcd.reduce(rounded)))
        return (rounded // common).tolist(), int(enough) // common
    ratios: Sequence[tuple[int, int]] = [multiplier.as_integer_ratio() for multiplier in multipliers]
    per = int(min(math.lcm(*(denominator for _, denominator in ratios)), enough))
    return [
        (2 * numerator * per + denominator) // (2 * denominator) for numerator, denominator in ratios
    ], per
