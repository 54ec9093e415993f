"""The branch-and-price tree of one part. Several threads may work on it, while the incumbent changes.

The search is best-first: the node with the highest bound goes next. That solves no node that an optimal plan
would have pruned, so the tree is about as small as if that plan had been known from the start.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Branch, BranchingDecisions, Leaf, RowNumbers, Step
from mscta_opt.exact.tree.branching import Brancher, BranchingCandidate
from mscta_opt.exact.tree.cuts import Separator
from mscta_opt.exact.tree.domain import Domain, domain_of
from mscta_opt.exact.tree.master import Master, Point
from mscta_opt.exact.tree.node import Solved, promising, solve_node, warm_start_for_children
from mscta_opt.exact.tree.pricing import Pricer
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import ints, min_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.frontier import Frontier
from mscta_opt.runtime.proof_tree import ROOT
from mscta_opt.runtime.simplex import DEAREST
from mscta_opt.runtime.state import CLOSED_GAP

FIRST_TEAMS, FIRST_WINDOW, FIRST_KEPT = 30, 0.1, 2.5
# A memory limit on the entries of the open nodes' teams. Beyond it the deepest node goes first, to free some.
MOST_HELD = 100_000_000


class Node(NamedTuple):
    number: int
    leaf: Leaf
    decisions: BranchingDecisions
    start: Point | None = None  # the warm start, or None for the root
    candidate: BranchingCandidate | None = (
        None  # the branch that led here, kept until its pseudo-cost is updated
    )
    may_wait: bool = True  # whether it may be put back in favour of a node with a higher bound


class Tree:
    def __init__(
        self, part: Part, worth: float, root: Leaf, clock: Clock, on_step: Callable[[Step], object]
    ) -> None:
        """`worth` is what a typical worker earns, and sets the scale of the LPs."""
        self.part, self.worth, self.clock, self.on_step = part, worth, clock, on_step
        market = self.market = part.market
        self.pricer, self.separator, self.brancher = Pricer(market), Separator(market), Brancher(market)
        self.support = ints()  # the pairs that the latest LP uses
        # No plan earns less than this floor, at which every worker makes its costliest trip for nothing. So a
        # bound below it proves a node infeasible.
        self._floor = (
            float(min_by(market.worker, -market.cost, market.worker_count).sum()) * (1 + 1e-9) - worth
        )
        self._frontier = Frontier(
            Node(ROOT, root, ()), lambda node: (market.to_grain(float(node.leaf.bound)), node.number)
        )

    @property
    def is_finished(self) -> bool:
        return self._frontier.is_finished

    @property
    def cutoff(self) -> float:
        profit = self.part.profit
        return (
            self._floor
            if profit == -math.inf
            else profit + max(CLOSED_GAP / 4 * self.part.stake, 0.999 * self.market.grain)
        )

    def take(self) -> Node | None:
        """Take a node to pass to `solve`, or return None if no node is waiting."""
        taken = self._frontier.take(
            lambda node: 0 if node.start is None else node.start.teams.size, MOST_HELD
        )
        # A node that was taken to free memory may not wait, or it would be put back and taken for ever.
        return taken and (taken[0]._replace(may_wait=False) if taken[1] else taken[0])

    def solve(self, node: Node) -> None:
        leaf, children = node.leaf, list[Node]()
        domain = domain_of(self.market, node.decisions)
        if (domain.done & domain.undone).any():
            leaf = leaf._replace(bound=-math.inf)
        elif leaf.bound > self.cutoff:
            leaf, children = self._expand(node, domain)
        self.on_step(Step(node.number, leaf, children[0].decisions[-1][0] if children[1:] else None))
        bound = (
            -math.inf if children or leaf.bound <= self._floor else self.market.to_grain(float(leaf.bound))
        )
        self._frontier.replace(node.number, children, bound, partial(self.part.claim, "tree"))

    def _expand(self, node: Node, domain: Domain) -> tuple[Leaf, list[Node]]:
        """Solve a node. Return its best leaf, and the nodes to queue: none, itself, or its two children."""
        master, start = Master(self.pricer, self.worth), node.start or self._first_point(node.leaf, domain)
        cutoff, rival = self.cutoff, self._frontier.next_bound if node.may_wait else -math.inf
        solved = solve_node(
            master, self.separator, domain, start, node.leaf, cutoff, self.clock, rival, node.number == ROOT
        )
        leaf, solution = solved.leaf, solved.solution
        if node.candidate is not None:
            self.brancher.learn(node.candidate, node.decisions[-1][1], max(cutoff, solution.value))
        if solution.is_optimal and leaf.bound > cutoff:
            self._round(solution.point)
        # The LP clips amounts this large, so it would converge very slowly. Leave the node to exact
        # arithmetic.
        is_blind = leaf.bound - self.cutoff > DEAREST * self.worth
        if leaf.bound <= self.cutoff or self.clock.expired or is_blind:
            return leaf, []

        candidate, start = None, warm_start_for_children(solved, self.market)
        # If another node now has a higher bound, put this one back: a better plan may yet prune it.
        is_behind = self.market.to_grain(float(leaf.bound)) < rival
        if solution.is_optimal and solution.value > self.cutoff and not is_behind:
            candidate = self.brancher.choose(master, solution, self.cutoff, len(node.decisions), self.clock)
        # Also put it back if there is nothing to branch on but the incumbent has improved.
        if is_behind or (candidate is None and cutoff < self.cutoff):
            return leaf, [Node(node.number, leaf, node.decisions, start)]
        branch = self._out_of_scale(solved, domain) if candidate is None else candidate.branch
        if branch is None:
            return leaf, []
        return leaf, [
            Node(2 * node.number + yes, leaf, (*node.decisions, (branch, yes)), start, candidate)
            for yes in (False, True)
        ]

    def _first_point(self, leaf: Leaf, domain: Domain) -> Point:
        first_gate = RowNumbers(self.market).first_gate
        cuts = self.separator.cuts(leaf.rows[leaf.rows >= first_gate])
        multipliers = leaf.on(np.append(np.arange(first_gate), cuts.row))
        priced = self.pricer.price(domain, cuts, multipliers, FIRST_TEAMS, FIRST_WINDOW * self.worth)
        teams = priced.teams[promising(priced, priced.teams, self.market, FIRST_KEPT)]
        convexity_dual = np.where(np.isfinite(priced.convexity_dual), priced.convexity_dual, 0)
        return Point(
            teams,
            cuts,
            convexity_dual,
            multipliers,
            0 * convexity_dual,
            np.zeros(len(teams)),
            0 * multipliers,
        )

    def _round(self, point: Point) -> None:
        """If the LP solution splits no worker, offer it as a plan, with each subtask's cheapest cover."""
        market, sent = self.market, point.teams[point.team_use > 1e-5]
        self.support = plan = ints(np.unique(sent[sent >= 0]))
        if np.bincount(market.worker[plan]).max(initial=0) <= 1:
            self.part.offer(trim_plan(market, plan, self.clock))

    def _out_of_scale(self, solved: Solved, domain: Domain) -> Branch | None:
        """Return a branch on an undone subtask whose budget is so large that rounding keeps the leaf open."""
        unearned = ~(domain.done | domain.undone) & (solved.solution.point.completion < 0.5)
        budget = np.where(unearned, self.market.budget, 0)
        is_large = budget.max() > 1e4 * max(self.worth, abs(self.cutoff))
        return Branch(int(budget.argmax())) if is_large else None
