"""A day's best-first branch-and-price tree. Several threads may work on it, while the incumbent changes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import Routing, missing, owners, routing_of
from mscta_opt.day.network.timing import true_profit
from mscta_opt.day.tree.branching import Brancher
from mscta_opt.day.tree.duals import DualSolution, node_report
from mscta_opt.day.tree.generation import ColumnGeneration, TreeContext
from mscta_opt.day.tree.master import Solution
from mscta_opt.day.tree.ng_sets import allowed_by, first_ng_sets, grown
from mscta_opt.day.tree.pricing import Pricer, PricingResult
from mscta_opt.day.tree.refinement import VIOLATION, FractionalSchedule, coarsened, refined
from mscta_opt.day.tree.relaxation import NO_WALKS, Relaxation, Walks
from mscta_opt.day.tree.rounding import routings_near, walks_of
from mscta_opt.day.tree.rows import BranchingCandidate, Orders, Rows, StartBranch, child_rows
from mscta_opt.day.tree.slots import first_slots
from mscta_opt.problem.arrays import Floats, exact_sum, min_by, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.frontier import Frontier
from mscta_opt.runtime.jobs import Bounded, Found, Tell
from mscta_opt.runtime.proof_tree import ROOT
from mscta_opt.runtime.state import stake_of

FINEST_UNIT = 1e-6  # the least unit of money, as a fraction of the largest budget, to keep the LP well scaled
# The most rounds of refinement at a node. Without a limit, a nearly tight cycle of lags would split slots for
# ever.
MOST_ROUNDS = 100
SMALL_GAP = 0.04
PRUNING_GAP = 2e-9  # a node is pruned once its bound exceeds the profit by at most this relative gap
# No double is exactly a tenth, so a profit may miss its grain by this share of its budgets and costs.
GRAIN_TOLERANCE = 2e-14
MOST_STORED_VISITS = 20_000_000  # a memory limit on the visits in the open nodes' walks
STALLED = 0.03  # a round of refinement has stalled if it closes less than this share of the node's gap
ROOT_PATIENCE, PATIENCE = 4, 1  # how many rounds may stall before the node is split


class Node(NamedTuple):
    number: int
    dual: DualSolution  # the best bound known, which may be inherited from an ancestor
    rows: Rows
    multipliers: Floats
    walks: Walks


class Expansion(NamedTuple):
    dual: DualSolution
    waiting: Sequence[Node] = ()  # the nodes to queue: none, the same node again, or its two children
    candidate: BranchingCandidate | None = None


class Tree:
    def __init__(self, relaxation: Relaxation, tell: Tell) -> None:
        """`tell` gets `Found` routings, `Bounded` bounds and, for a proof, a `NodeReport` of each node."""
        self.relaxation, self._tell = relaxation, tell
        self.ng_sets, self._brancher = first_ng_sets(relaxation), Brancher()
        self.profit, self.bound, self._best_walks = -math.inf, math.inf, NO_WALKS
        self._real_profit = self._stake = 0.0
        self._floor, self._grain = relaxation.tree_input.for_proof or (relaxation.floor, relaxation.grain)
        self._grain_tolerance = GRAIN_TOLERANCE if (relaxation.amounts % 1).any() else 0.0
        root, self.unit = _root(relaxation)
        self.frontier = Frontier(root, lambda node: (self._to_grain(node.dual.bound), node.number))
        self.offer(routing_of())

    @property
    def is_gap_small(self) -> bool:
        """Whether the gap is so small that more time may close it."""
        return self.bound - self.profit <= SMALL_GAP * abs(self._real_profit)

    @property
    def cutoff(self) -> float:
        if self.profit == -math.inf:
            return self._floor
        return self.profit + max(PRUNING_GAP * self._stake, 0.999 * self._grain)

    def offer(self, routing: Routing) -> None:
        day = self.relaxation.day
        if (
            not len(missing(day, routing))
            and (profit := true_profit(day, routing)) is not None
            and profit > self.profit
        ):
            budgets = exact_sum(day.budget[np.unique(routing.visits[:, 1])])
            self._real_profit = float(profit - self.relaxation.tree_input.has_artificial_budgets * budgets)
            self._stake = float(stake_of(self._real_profit, budgets - profit))
            self.profit, self._best_walks = float(profit), walks_of(self.relaxation, routing)

    def step(self, pricer: Pricer, clock: Clock) -> bool:
        """Work on one node. Return False if no node is waiting."""
        if (taken := self.frontier.take(lambda node: len(node.walks.subtask), MOST_STORED_VISITS)) is None:
            return False
        node, is_deep = taken
        is_open = node.dual.bound > self.cutoff
        dual, children, candidate = (
            self._expand(node, pricer, not is_deep, clock) if is_open else Expansion(node.dual)
        )
        self._record(node.number, dual, candidate)
        self.frontier.replace(
            node.number, children, -math.inf if children else self._to_grain(dual.bound), self._on_bound
        )
        return True

    def _on_bound(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            self._tell(Bounded(bound))

    def _record(self, number: int, dual: DualSolution, candidate: BranchingCandidate | None) -> None:
        if self.relaxation.tree_input.for_proof:
            self._tell(node_report(number, dual, self._to_grain(dual.bound), candidate, self.ng_sets))

    def _expand(self, node: Node, pricer: Pricer, may_wait: bool, clock: Clock) -> Expansion:
        """Solve a node by column generation, refine it while that lowers its bound, and then branch."""
        dual, rows, multipliers, walks = node[1:]
        is_root = node.number == ROOT

        def on_bound(priced: PricingResult) -> None:
            nonlocal dual
            if priced.bound < dual.bound:
                dual = DualSolution(priced.bound, priced.rows, priced.multipliers, priced.labels_made)
                if is_root:
                    self._record(ROOT, dual, None)
                    self._on_bound(self._to_grain(dual.bound))

        generation = ColumnGeneration(
            TreeContext(pricer, self.unit, lambda: self.cutoff, on_bound, clock), is_root
        )
        patience, value = ROOT_PATIENCE if is_root else PATIENCE, math.inf
        for _ in range(MOST_ROUNDS):
            ng_sets, walks = self.ng_sets, walks.joined(self._best_walks) if is_root else walks
            walks, cutoff = walks.only(rows.allows(walks) & allowed_by(ng_sets, walks)), self.cutoff
            if (solution := generation.solve(rows, multipliers, walks, ng_sets)) is None:
                is_open = clock.expired and dual.bound > self.cutoff
                return Expansion(dual, [Node(node.number, dual, rows, multipliers, walks)] if is_open else [])
            self._round(fractional := FractionalSchedule(rows, solution))
            if dual.bound <= self.cutoff:
                return Expansion(dual)
            multipliers, walks = (
                generation.centre.multipliers,
                solution.walks.only(generation.promising(solution)),
            )
            node = Node(node.number, dual, rows, multipliers, walks)
            if may_wait and not is_root and self._is_overtaken(dual):
                return Expansion(dual, [node])
            if solution.value <= cutoff:
                return self._finish_stalled(node)
            if solution.value <= self.cutoff:  # the incumbent has improved, so price again to prune the node
                continue
            gap = min(solution.value - self.cutoff, 0.05 * abs(solution.value) + self.unit)
            patience, value = patience - (value - solution.value < STALLED * gap), solution.value
            finer = (
                self._tightened(rows, solution, fractional, VIOLATION, 1e-3 * gap) if patience > 0 else None
            )
            if finer is None and (
                candidate := self._brancher.choose(generation.master, solution, self.cutoff)
            ):
                return Expansion(dual, self._children(node, candidate), candidate)
            finer = finer or self._tightened(
                rows, solution, fractional, 1e-6, PRUNING_GAP * self._stake / 100
            )
            if finer is None and generation.tailing_off == 0:
                return self._finish_stalled(node)
            if finer is None:
                generation.tailing_off, finer = 0, rows
            rows, multipliers = finer, finer.inherited(rows, multipliers)
        return Expansion(dual)

    def _finish_stalled(self, node: Node) -> Expansion:
        """Finish a node whose LP cannot improve, as its gap is due to rounding or to an ignored rule.

        It normally stays a leaf. But a relative tolerance is useless at a profit of 0, so a tiny bound is
        then closed by branching on each undecided subtask in turn.
        """
        rows = node.rows
        undecided = rows.slots.subtask[~rows.done[rows.slots.subtask]]
        if not (len(undecided) and self.profit == 0 and node.dual.bound < 1e-6 * self.unit):
            return Expansion(node.dual)
        return Expansion(
            node.dual, self._children(node, candidate := StartBranch(int(undecided[0]))), candidate
        )

    def _is_overtaken(self, dual: DualSolution) -> bool:
        """Whether another node's bound is so much higher that this one had better wait."""
        return dual.bound < self.frontier.next_bound - 0.2 * (dual.bound - self.cutoff)

    def _tightened(
        self, rows: Rows, solution: Solution, fractional: FractionalSchedule, least: float, least_gain: float
    ) -> Rows | None:
        """Return the rows once finer slots or larger ng-sets cut off the solution, or else None."""
        ng_sets = grown(self.ng_sets, fractional.walks)
        self.ng_sets = ng_sets or self.ng_sets
        is_stale = not allowed_by(self.ng_sets, fractional.walks).all()
        return refined(rows, solution, least, least_gain) or (rows if is_stale else None)

    def _children(self, node: Node, candidate: BranchingCandidate) -> list[Node]:
        rows, multipliers = coarsened(node.rows, node.multipliers, self.unit)
        sides = (child_rows(rows, candidate, yes) for yes in (False, True))
        return [
            Node(2 * node.number + yes, node.dual, child, child.inherited(rows, multipliers), node.walks)
            for yes, child in enumerate(sides)
        ]

    def _round(self, fractional: FractionalSchedule) -> None:
        for routing in routings_near(fractional):
            known = self.profit
            self.offer(routing)
            if self.profit > known:
                self._tell(Found(routing))

    def _to_grain(self, bound: float) -> float:
        """Round a bound down to a possible profit. Return minus infinity if it is below every schedule's."""
        if bound <= self._floor:
            return -math.inf
        grain = self._grain
        if not (grain and math.isfinite(bound)):
            return bound
        tolerance = self._grain_tolerance * (2 * float(self.relaxation.reward.sum()) + abs(bound))
        return min(bound, math.floor((bound + tolerance) / grain + 1e-4) * grain + tolerance)


def _root(relaxation: Relaxation) -> tuple[Node, float]:
    """Return the root node, and a typical amount of money.

    The first prices share the cost of each subtask's cheapest leg among its heads.
    """
    day, fleet, links = relaxation.day, relaxation.fleet, relaxation.links
    typical = [
        amounts.mean()
        for amounts in (fleet.cost, day.budget, day.late_cost + day.worst_late_cost)
        if amounts.any()
    ]
    unit = float(abs(typical[0])) if typical else 1.0
    unit = max(unit, FINEST_UNIT * day.budget.max(initial=0)) or 1.0
    needed = np.flatnonzero(links.is_needed)
    slots = first_slots(day, unit).after_predecessors(links, relaxation.count)
    rows = Rows(relaxation, day.needed, slots, Orders(needed, np.full(len(needed), np.inf)), ())
    cheapest, owner = (
        np.nan_to_num(min_by(fleet.to, fleet.cost, relaxation.count), posinf=0).clip(0),
        owners(fleet.first_need),
    )
    share = (cheapest / sum_by(owner, relaxation.heads, relaxation.count).clip(1))[owner]
    multipliers = np.append(share[rows.need], np.zeros(rows.size - rows.first_order))
    return Node(ROOT, DualSolution(math.inf, rows, multipliers, 0), rows, multipliers, NO_WALKS), unit
