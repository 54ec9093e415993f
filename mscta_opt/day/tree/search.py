"""A day's best-first branch-and-price tree. Several threads may work on it, while the incumbent changes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import Routing, missing, owners, routing_of
from mscta_opt.day.network.timing import true_profit
from mscta_opt.day.tree.branching import Brancher
from mscta_opt.day.tree.generation import Generation, Setting
from mscta_opt.day.tree.leaves import Leaf, settled
from mscta_opt.day.tree.master import Solution
from mscta_opt.day.tree.memory import allowed_by, first_memory, grown
from mscta_opt.day.tree.pricing import Priced, Pricer
from mscta_opt.day.tree.questions import Question, Starts, answered
from mscta_opt.day.tree.refinement import VIOLATION, Timing, coarsened, refined
from mscta_opt.day.tree.relaxation import Relaxation
from mscta_opt.day.tree.rounding import routings_near, walks_of
from mscta_opt.day.tree.rows import Orders, Rows
from mscta_opt.day.tree.slots import first_slots
from mscta_opt.day.tree.walks import NO_WALKS, Walks
from mscta_opt.exact.parts.record import ROOT
from mscta_opt.problem.arrays import Floats, exact_sum, min_by, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.frontier import Frontier
from mscta_opt.runtime.jobs import Bounded, Found, Tell
from mscta_opt.runtime.state import stake_of

FINEST_UNIT = 1e-6  # the least unit of money, as a fraction of the largest budget, to keep the LP well scaled
# The most rounds of refinement at a node. Without a limit, a nearly tight cycle of lags would split slots for
# ever.
MOST_ROUNDS = 100
NEAR_GAP = 0.04
CLOSED = 2e-9  # a node is pruned once its bound exceeds the profit by at most this relative gap
# No double is exactly a tenth, so a profit may miss its grain by this share of its budgets and costs.
GRAIN_BLUR = 2e-14
MOST_HELD = 20_000_000  # a memory limit on the visits in the open nodes' walks
STALLED = 0.03  # a round of refinement has stalled if it closes less than this share of the node's gap
ROOT_PATIENCE, PATIENCE = 4, 1  # how many rounds may stall before the node is split


class Node(NamedTuple):
    number: int
    leaf: Leaf  # the best bound known, which may be inherited from an ancestor
    rows: Rows
    multipliers: Floats
    walks: Walks


class Outcome(NamedTuple):
    leaf: Leaf
    waiting: Sequence[Node] = ()  # the nodes to queue: none, the same node again, or its two children
    question: Question | None = None


class Tree:
    def __init__(self, relaxation: Relaxation, tell: Tell) -> None:
        """The tree calls `tell` with `Found` routings, `Bounded` bounds and, for a proof, `Settled` nodes."""
        self.relaxation, self._tell = relaxation, tell
        self.memory, self._brancher = first_memory(relaxation), Brancher()
        self.profit, self.bound, self._best_walks = -math.inf, math.inf, NO_WALKS
        self._real_profit = self._stake = 0.0
        self._floor, self._grain = relaxation.terms.for_proof or (relaxation.floor, relaxation.grain)
        self._blur = GRAIN_BLUR if (relaxation.money % 1).any() else 0.0
        root, self.unit = _root(relaxation)
        self.frontier = Frontier(root, lambda node: (self._to_grain(node.leaf.bound), node.number))
        self.offer(routing_of())

    @property
    def is_near(self) -> bool:
        """Whether the gap is so small that more time may close it."""
        return self.bound - self.profit <= NEAR_GAP * abs(self._real_profit)

    @property
    def cutoff(self) -> float:
        if self.profit == -math.inf:
            return self._floor
        return self.profit + max(CLOSED * self._stake, 0.999 * self._grain)

    def offer(self, routing: Routing) -> None:
        day = self.relaxation.day
        if (
            not len(missing(day, routing))
            and (profit := true_profit(day, routing)) is not None
            and profit > self.profit
        ):
            budgets = exact_sum(day.budget[np.unique(routing.visits[:, 1])])
            self._real_profit = float(profit - self.relaxation.terms.made_up * budgets)
            self._stake = float(stake_of(self._real_profit, budgets - profit))
            self.profit, self._best_walks = float(profit), walks_of(self.relaxation, routing)

    def step(self, pricer: Pricer, clock: Clock) -> bool:
        """Work on one node. Return False if no node is waiting."""
        if (taken := self.frontier.take(lambda node: len(node.walks.subtask), MOST_HELD)) is None:
            return False
        node, is_deep = taken
        is_open = node.leaf.bound > self.cutoff
        leaf, children, question = (
            self._expand(node, pricer, not is_deep, clock) if is_open else Outcome(node.leaf)
        )
        self._record(node.number, leaf, question)
        self.frontier.replace(
            node.number, children, -math.inf if children else self._to_grain(leaf.bound), self._on_bound
        )
        return True

    def _on_bound(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            self._tell(Bounded(bound))

    def _record(self, number: int, leaf: Leaf, question: Question | None) -> None:
        if self.relaxation.terms.for_proof:
            self._tell(settled(number, leaf, self._to_grain(leaf.bound), question, self.memory))

    def _expand(self, node: Node, pricer: Pricer, may_wait: bool, clock: Clock) -> Outcome:
        """Solve a node by column generation, refine it while that lowers its bound, and then branch."""
        leaf, rows, multipliers, walks = node[1:]
        is_root = node.number == ROOT

        def on_bound(priced: Priced) -> None:
            nonlocal leaf
            if priced.bound < leaf.bound:
                leaf = Leaf(priced.bound, priced.rows, priced.multipliers, priced.work)
                if is_root:
                    self._record(ROOT, leaf, None)
                    self._on_bound(self._to_grain(leaf.bound))

        generation = Generation(Setting(pricer, self.unit, lambda: self.cutoff, on_bound, clock))
        patience, value = ROOT_PATIENCE if is_root else PATIENCE, math.inf
        for _ in range(MOST_ROUNDS):
            memory, walks = self.memory, walks.joined(self._best_walks) if is_root else walks
            walks, cutoff = walks.only(rows.allows(walks) & allowed_by(memory, walks)), self.cutoff
            if (solution := generation.solve(rows, multipliers, walks, memory)) is None:
                is_open = clock.expired and leaf.bound > self.cutoff
                return Outcome(leaf, [Node(node.number, leaf, rows, multipliers, walks)] if is_open else [])
            self._round(timing := Timing(rows, solution))
            if leaf.bound <= self.cutoff:
                return Outcome(leaf)
            multipliers, walks = (
                generation.centre.multipliers,
                solution.walks.only(generation.promising(solution)),
            )
            node = Node(node.number, leaf, rows, multipliers, walks)
            if may_wait and not is_root and self._is_overtaken(leaf):
                return Outcome(leaf, [node])
            if solution.value <= cutoff:
                return self._past_rounding(node)
            if solution.value <= self.cutoff:  # the incumbent has improved, so price again to prune the node
                continue
            gap = min(solution.value - self.cutoff, 0.05 * abs(solution.value) + self.unit)
            patience, value = patience - (value - solution.value < STALLED * gap), solution.value
            finer = self._tightened(rows, solution, timing, VIOLATION, 1e-3 * gap) if patience > 0 else None
            if finer is None and (
                question := self._brancher.choose(generation.master, solution, self.cutoff)
            ):
                return Outcome(leaf, self._children(node, question), question)
            finer = finer or self._tightened(rows, solution, timing, 1e-6, CLOSED * self._stake / 100)
            if finer is None and generation.near == 0:
                return self._past_rounding(node)
            if finer is None:
                generation.near, finer = 0, rows
            rows, multipliers = finer, finer.inherited(rows, multipliers)
        return Outcome(leaf)

    def _past_rounding(self, node: Node) -> Outcome:
        """Finish a node whose LP cannot improve, as its gap is due to rounding or to an ignored rule.

        It normally stays a leaf. But a relative tolerance is useless at a profit of 0, so a tiny bound is
        then closed by branching on each undecided subtask in turn.
        """
        rows = node.rows
        undecided = rows.slots.subtask[~rows.done[rows.slots.subtask]]
        if not (len(undecided) and self.profit == 0 and node.leaf.bound < 1e-6 * self.unit):
            return Outcome(node.leaf)
        return Outcome(node.leaf, self._children(node, question := Starts(int(undecided[0]))), question)

    def _is_overtaken(self, leaf: Leaf) -> bool:
        """Whether another node's bound is so much higher that this one had better wait."""
        return leaf.bound < self.frontier.next_bound - 0.2 * (leaf.bound - self.cutoff)

    def _tightened(
        self, rows: Rows, solution: Solution, timing: Timing, least: float, least_gain: float
    ) -> Rows | None:
        """Return the rows after a refinement of time or memory cuts off the solution, or else None."""
        memory = grown(self.memory, timing.walks)
        self.memory = memory or self.memory
        is_stale = not allowed_by(self.memory, timing.walks).all()
        return refined(rows, solution, least, least_gain) or (rows if is_stale else None)

    def _children(self, node: Node, question: Question) -> list[Node]:
        rows, multipliers = coarsened(node.rows, node.multipliers, self.unit)
        sides = (answered(rows, question, yes) for yes in (False, True))
        return [
            Node(2 * node.number + yes, node.leaf, own, own.inherited(rows, multipliers), node.walks)
            for yes, own in enumerate(sides)
        ]

    def _round(self, timing: Timing) -> None:
        for routing in routings_near(timing):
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
        blur = self._blur * (2 * float(self.relaxation.reward.sum()) + abs(bound))
        return min(bound, math.floor((bound + blur) / grain + 1e-4) * grain + blur)


def _root(relaxation: Relaxation) -> tuple[Node, float]:
    """Return the root node, and a typical amount of money.

    The first prices share the cost of each subtask's cheapest leg among its heads.
    """
    day, fleet, links = relaxation.day, relaxation.fleet, relaxation.links
    typical = [
        own.mean() for own in (fleet.cost, day.budget, day.late_cost + day.worst_late_cost) if own.any()
    ]
    unit = float(abs(typical[0])) if typical else 1.0
    unit = max(unit, FINEST_UNIT * day.budget.max(initial=0)) or 1.0
    needed = np.flatnonzero(links.is_needed)
    slots = first_slots(day, unit).after_what_they_need(links, relaxation.count)
    rows = Rows(relaxation, day.needed, slots, Orders(needed, np.full(len(needed), np.inf)), ())
    cheapest, owner = (
        np.nan_to_num(min_by(fleet.to, fleet.cost, relaxation.count), posinf=0).clip(0),
        owners(fleet.first_need),
    )
    share = (cheapest / sum_by(owner, relaxation.heads, relaxation.count).clip(1))[owner]
    multipliers = np.append(share[rows.need], np.zeros(rows.size - rows.first_order))
    return Node(ROOT, Leaf(math.inf, rows, multipliers, 0), rows, multipliers, NO_WALKS), unit
