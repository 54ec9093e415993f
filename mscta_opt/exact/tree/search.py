"""The branch-and-price tree of one part. Several threads may work on it, while the incumbent changes.

The search is best-first: the nodes with the highest bounds go next. That solves few nodes that an optimal
plan would have pruned, so the tree is about as small as if that plan had been known from the start.

A node gets rounds in the lanes until it is pruned or *settled*, which means that more rounds would gain less
than a branch. Then its probes get rounds, and the best of them become its children.
"""

import math
from collections.abc import Callable
from functools import partial
from threading import local

import numpy as np

from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Branch, Step
from mscta_opt.exact.priced.prices import Pricing, Relaxation
from mscta_opt.exact.tree.branching import Brancher, Candidate, Choice
from mscta_opt.exact.tree.domain import domains_of
from mscta_opt.exact.tree.lanes import Bounded, Lanes
from mscta_opt.exact.tree.model import Start, pair_use, team_model
from mscta_opt.exact.tree.node import FINE, ROUGH, Node
from mscta_opt.exact.tree.root import likely_patterns, root_leaf, root_point
from mscta_opt.exact.tree.simplex import solve_by_simplex
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import ints, min_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.frontier import Frontier
from mscta_opt.runtime.kernels.vectors import LANES
from mscta_opt.runtime.proof_tree import ROOT
from mscta_opt.runtime.simplex import DEAREST
from mscta_opt.runtime.state import CLOSED_GAP

PHASES = 6  # in a round
MOST_HELD = 1_000_000_000  # the bytes of the open nodes. Beyond it the deepest node goes first, to free some.


class Tree:
    def __init__(
        self,
        part: Part,
        relaxation: Relaxation,
        pricing: Pricing,
        clock: Clock,
        on_step: Callable[[Step], object],
    ) -> None:
        self.part, self.unit, self.clock, self.on_step = part, relaxation.scale, clock, on_step
        market = self.market = part.market
        self.model, self.brancher = team_model(market), Brancher(market, self.unit)
        leaf = root_leaf(relaxation, pricing)
        point = root_point(self.model, leaf, pricing)
        self.root: Start | None = None  # once it is settled
        self._patterns, self._threads = likely_patterns(market, self.model, point, self.unit), local()
        # No plan earns less than this floor, at which every worker makes its costliest trip for nothing. So a
        # bound below it proves a node infeasible.
        self._floor = (
            float(min_by(market.worker, -market.cost, market.worker_count).sum()) * (1 + 1e-9) - self.unit
        )
        self._frontier = Frontier(
            Node(ROOT, leaf, ints(), point, point),
            lambda node: (market.to_grain(float(node.leaf.bound)), node.number),
        )

    @property
    def is_finished(self) -> bool:
        return self._frontier.is_finished

    @property
    def has_waiting(self) -> bool:
        return bool(self._frontier.first(1))

    @property
    def cutoff(self) -> float:
        profit = self.part.profit
        return (
            self._floor
            if profit == -math.inf
            else profit + max(CLOSED_GAP / 4 * self.part.stake, 0.999 * self.market.grain)
        )

    @property
    def lanes(self) -> Lanes:
        """Those of this thread."""
        if not hasattr(self._threads, "lanes"):
            self._threads.lanes = Lanes(self.market, self.model, self._patterns, self.unit)
        lanes: Lanes = self._threads.lanes
        return lanes

    def best_waiting(self) -> list[Start]:
        return [node.start for node in self._frontier.first(8 * LANES)]

    def run_round(self) -> None:
        """Fill the lanes with the best waiting nodes, or with their probes."""
        cutoff, starts, is_priced = self.cutoff, list[Start](), list[bool]()
        if not (jobs := self._take(cutoff)):
            return
        for node, probes in jobs:
            paths = [np.append(node.path, 2 * probe.variable + yes) for probe in probes for yes in (0, 1)]
            starts += [Start(path, node.point) for path in paths] or [node.start]
            is_priced += [False] * len(paths) or [True]
        self.lanes.load(starts)
        self.lanes.improve(PHASES)
        results = iter(self.lanes.unload(is_priced))
        for node, probes in jobs:
            leaf = node.leaf
            if node.choice is None:
                cutoff = self._settle(node, next(results), cutoff)
            else:
                for probe in probes:
                    self.brancher.note_probe(node.choice, probe, [next(results), next(results)], cutoff)
            if node.leaf.bound <= cutoff:
                self._close(node)
                continue
            if node.leaf is not leaf:
                self.on_step(Step(node.number, node.leaf))
            self._replace(node, [node])

    def _take(self, cutoff: float) -> list[tuple[Node, list[Candidate]]]:
        """Take nodes with their probes until the lanes are full. Close or split those that need no lane."""
        jobs, free = list[tuple[Node, list[Candidate]]](), LANES
        while free and (taken := self._frontier.take(lambda node: 2 * node.point.nbytes, MOST_HELD)):
            node = taken[0]
            if node.leaf.bound <= cutoff:
                self._close(node)
            elif not node.margin:
                jobs.append((node, []))
                free -= 1
            elif not (choice := self._choice(node, cutoff)).unprobed:
                self._branch(node, choice, cutoff)
            elif free == 1:
                self._replace(node, [node])
                break
            else:
                jobs.append((node, choice.unprobed[: free // 2]))
                del choice.unprobed[: free // 2]
                free -= 2 * len(jobs[-1][1])
        return jobs

    def _settle(self, node: Node, result: Bounded, cutoff: float) -> float:
        """Take in the result of a node's round. Return the cutoff, which a new plan may have raised."""
        assert result.leaf is not None
        node.note(result)
        if node.leaf.bound > cutoff:
            bound = float(result.leaf.bound)
            needed = node.prepare_next(self.market, bound, cutoff, self.brancher.usual_fall)
            if needed == "round":
                return cutoff
            if needed == "simplex":
                self._offer(node, 0.5)
                node.note(solve_by_simplex(self.lanes, node.start, node.leaf, self.cutoff, self.clock))
                self._offer(node, FINE)
                cutoff = self.cutoff
            node.margin, node.safest = FINE if needed == "simplex" else ROUGH, node.point
            self.root = self.root or node.start
        if node.cause is not None:
            self.brancher.learn(node.cause, node.path[-1] % 2, max(cutoff, node.estimate))
        return cutoff

    def _choice(self, node: Node, cutoff: float) -> Choice:
        if node.choice is None:
            # Only rounding keeps such a node open, which no branch on a fraction would mend.
            is_spent = node.margin == FINE and node.estimate <= cutoff
            node.choice = (
                Choice(None, [])
                if is_spent
                else self.brancher.choice(node.point, node.estimate, cutoff, node.margin, len(node.path))
            )
        return node.choice

    def _branch(self, node: Node, choice: Choice, cutoff: float) -> None:
        market, best = self.market, choice.best
        variable = self._out_of_scale(node) if best is None else best.variable
        # The LP clips amounts this large and would hardly converge, so leave them to exact arithmetic.
        if variable is None or node.leaf.bound - cutoff > DEAREST * self.unit:
            self._close(node)
            return
        if best is not None:
            self.brancher.note_branch(best, cutoff)
        pair = variable - market.subtask_count
        branch = Branch(variable) if pair < 0 else Branch(int(market.subtask[pair]), int(market.worker[pair]))
        self.on_step(Step(node.number, node.leaf, branch))
        cause = None if choice.sides else best
        children = [
            Node(
                2 * node.number + yes,
                node.leaf,
                np.append(node.path, 2 * variable + yes),
                point,
                node.point,
                cause,
            )
            for yes, point in enumerate(choice.sides or [node.point] * 2)
        ]
        self._replace(node, children)

    def _close(self, node: Node) -> None:
        self.on_step(Step(node.number, node.leaf))
        bound = float(node.leaf.bound)
        self._replace(node, [], -math.inf if bound <= self._floor else self.market.to_grain(bound))

    def _replace(self, node: Node, children: list[Node], leaf: float = -math.inf) -> None:
        self._frontier.replace(node.number, children, leaf, partial(self.part.claim, "tree"))

    def _offer(self, node: Node, least: float) -> None:
        """If the pairs that the node uses by more than `least` split no worker, offer them as a plan."""
        market = self.market
        plan = np.flatnonzero(pair_use(node.point.teams, node.point.team_use, market.pair_count) > least)
        if np.bincount(market.worker[plan]).max(initial=0) <= 1:
            self.part.offer(trim_plan(market, plan, self.clock))

    def _out_of_scale(self, node: Node) -> int | None:
        """Return a subtask left out by the LP, with a budget so large that rounding keeps the leaf open."""
        domains = domains_of(self.model, [node.path])
        is_unearned = ((domains.done | domains.undone) & 1 == 0) & (node.point.completion < 0.5)
        budget = np.where(is_unearned, self.market.budget, 0)
        return int(budget.argmax()) if budget.max() > 1e4 * max(self.unit, abs(self.cutoff)) else None
