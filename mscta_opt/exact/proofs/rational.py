"""Branch-and-price in exact arithmetic, for small parts and for leaves that floating point cannot close.

The proof checker does the pricing, so it accepts every leaf that is closed here. The multipliers are improved
by iterative refinement: HiGHS solves an LP for a correction, centred on the best multipliers so far and
scaled by the remaining gap. Each round thus gains digits, even where large sums cancel. If no correction
helps, branching goes on until every pair is decided, and the bound is then a plan's profit.
"""

import heapq
import math
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mscta_opt.exact.parts.record import Branch, BranchingDecisions, Leaf
from mscta_opt.exact.proofs.draft import Draft
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.milp import backends
from mscta_opt.milp.program import Program, Rows, Term
from mscta_opt.problem.arrays import flags, floats, ints
from mscta_opt.runtime.clock import Clock

ROUNDS = 200
LONGEST_STEP = 1e3  # the most that a multiplier may change in a round, as a multiple of the gap
FINEST_STEP = 2**24  # multipliers are rounded to this many steps per unit of the checker's money
FRACTIONAL = 1e-6

Team = tuple[int, tuple[int, ...]]  # a subtask and its workers, by the checker's numbers
Variable = tuple[int, int | None]  # a subtask, or a subtask and a worker, by the same numbers


class _Column(NamedTuple):
    reduced_cost: Fraction
    entries: dict[int, int]


class Solved(NamedTuple):
    """A node that has been bounded."""

    node: int
    decisions: BranchingDecisions
    leaf: Leaf
    branch: Branch | None  # the solver's choice, unless the node is closed or given up
    use: dict[Team, float]  # the solution of its last LP


class SmallTree:
    """Takes the leaves highest bound first, while any has a gap of more than `allowance`."""

    def __init__(self, draft: Draft, allowance: Fraction, clock: Clock) -> None:
        self.draft, self.allowance, self.clock, self._teams = draft, allowance, clock, dict[Team, None]()
        leaves = draft.tree.leaves(draft.enough(allowance))
        self._waiting = [(-draft.tree.leaf[node].bound, node, path) for node, path in leaves]
        heapq.heapify(self._waiting)

    @property
    def is_open(self) -> bool:
        return bool(self._waiting) and -self._waiting[0][0] > self.draft.enough(self.allowance)

    def solve_next(self, to_the_end: bool = False) -> Solved:
        """With `to_the_end`, a node's LP is solved even when its bound is low enough already."""
        _, number, decisions = heapq.heappop(self._waiting)
        node = _Node(self.draft, decisions, self.allowance, self._teams, self.clock)
        leaf, branch = node.solve(self.draft.tree.leaf[number])
        if to_the_end and branch is None:
            leaf = node.finish(leaf)
        self.draft.tree.record(number, leaf)
        self.draft.part.nodes += 1
        return Solved(number, decisions, leaf, branch, node.use)

    def split(self, solved: Solved, branch: Branch) -> None:
        self.draft.tree.record(solved.node, solved.leaf, branch)
        for yes in (False, True):
            child = -solved.leaf.bound, 2 * solved.node + yes, (*solved.decisions, (branch, yes))
            heapq.heappush(self._waiting, child)


def close(draft: Draft, allowance: Fraction, nodes: float, clock: Clock) -> None:
    """Solve up to `nodes` leaves."""
    tree = SmallTree(draft, allowance, clock)
    while tree.is_open and nodes > 0 and not clock.expired:
        if (solved := tree.solve_next()).branch is not None:
            tree.split(solved, solved.branch)
        nodes -= 1
    draft.part.claim("exact", draft.bound())


def shares_in(use: dict[Team, float]) -> list[dict[Variable, float]]:
    """Return the share of each subtask, and then that of each pair, in an LP's solution."""
    subtasks, pairs = defaultdict[Variable, float](float), defaultdict[Variable, float](float)
    for (t, workers), share in use.items():
        subtasks[t, None] += share
        for w in workers:
            pairs[t, w] += share
    return [subtasks, pairs]


class _Node:
    def __init__(
        self,
        draft: Draft,
        decisions: BranchingDecisions,
        allowance: Fraction,
        teams: dict[Team, None],
        clock: Clock,
    ) -> None:
        self.draft, self.decisions, self.allowance, self.teams, self.clock = (
            draft,
            decisions,
            allowance,
            teams,
            clock,
        )
        self.problem = draft.problem
        self.done, self.undone, self.used, self.unused = draft.checker.consequences(
            draft.translated(decisions)
        )
        self.is_too_hard = False  # the checker gave up on some subtask's cheapest team
        self.use: dict[Team, float] = {}

    def solve(self, inherited: Leaf) -> tuple[Leaf, Branch | None]:
        """Return the best multipliers found, with a branch unless the node is closed or given up."""
        best = self._priced(self._with_all_rows(inherited))
        for _ in range(ROUNDS):
            if self._gap(best) <= 0 or self.is_too_hard or self.clock.expired:
                break
            team_count, gap = len(self.teams), self._gap(best)
            best = self._improved(best, gap)
            if len(self.teams) == team_count and self._gap(best) > gap / 2:
                break
        branch = self._fractional()
        if branch is None and self._gap(best) > 0:
            best = min(best, self._priced(Leaf(math.inf, ints(), ())), key=lambda leaf: leaf.bound)
            branch = self._undecided()
        is_over = self._gap(best) <= 0 or self.is_too_hard or self.clock.expired
        return _without_zeros(best), None if is_over else branch

    def finish(self, leaf: Leaf) -> Leaf:
        """Solve the LP of a node that is closed already, for its solution and its true value."""
        best, scale = self._with_all_rows(leaf), Fraction(self.draft.part.largest or 1)
        for _ in range(ROUNDS):
            if best.bound == -math.inf or self.is_too_hard or self.clock.expired:
                break
            team_count = len(self.teams)
            best = self._improved(best, scale)
            if len(self.teams) == team_count:
                break
        return _without_zeros(best)

    def _with_all_rows(self, leaf: Leaf) -> Leaf:
        known = dict(zip(leaf.rows.tolist(), map(Fraction, leaf.multipliers), strict=True))
        rows = ints(sorted({*known, *range(self.draft.numbers.first_gate)}))
        return Leaf(leaf.bound, rows, [known.get(row, Fraction(0)) for row in rows.tolist()])

    def _improved(self, best: Leaf, scale: Fraction) -> Leaf:
        corrected, self.use = self._corrected(best, scale)
        self._offer({t: list(team) for (t, team), share in self.use.items() if share > 0.5 + FRACTIONAL})
        return min(best, self._priced(corrected), key=lambda leaf: leaf.bound)

    def _gap(self, leaf: Leaf) -> Fraction:
        return (
            Fraction(0)
            if leaf.bound == -math.inf
            else Fraction(leaf.bound) - self.draft.enough(self.allowance)
        )

    def _priced(self, leaf: Leaf) -> Leaf:
        leaf, teams = self.draft.judged(self.decisions, leaf)
        if not all(self.problem.completes(t, team) for t, team in teams.items()):
            self.is_too_hard = True
            return leaf
        self.teams |= dict.fromkeys((t, tuple(sorted(team))) for t, team in sorted(teams.items()))
        self._offer(teams)
        return leaf

    def _offer(self, teams: dict[int, list[int]]) -> None:
        part, workers = self.draft.part, [w for team in teams.values() for w in team]
        if len(set(workers)) == len(workers):
            plan = self.draft.plan(teams)
            plan = plan[part.market.closed_within(part.market.staffed(plan))[part.market.subtask[plan]]]
            part.offer(trim_plan(part.market, plan, self.clock))
            part.offer(plan)  # in case rounding misled the release of surplus workers

    def _corrected(self, leaf: Leaf, gap: Fraction) -> tuple[Leaf, dict[Team, float]]:
        """Solve the LP over the known teams. Return the corrected multipliers and each team's value."""
        multipliers, rows = list(map(Fraction, leaf.multipliers)), self.draft.rows(leaf.rows)
        teams = list(filter(self._is_allowed, self.teams))
        columns = [
            (float(min(reduced_cost / gap, Fraction(LONGEST_STEP) ** 2)), entries)
            for reduced_cost, entries in self._columns(teams, leaf)
        ]
        for i, multiplier in enumerate(multipliers):  # add a slack and a surplus column for each row
            columns += [
                (float(min(multiplier / gap, Fraction(LONGEST_STEP))), {i: 1}),
                (LONGEST_STEP, {i: -1}),
            ]
        program = _cheapest_mix(columns, [row.limit for row in rows] + [1] * len(self.draft.subtasks))
        vertex = None
        with suppress(RuntimeError):  # branching goes on without it
            vertex = backends.solve_linear(program, presolve="off", time_limit=self.clock.remaining)
        if vertex is None:
            return leaf, {}
        grid, duals = self.problem.unit * FINEST_STEP, vertex.duals.tolist()
        moved = (old + gap * Fraction(dual) for old, dual in zip(multipliers, duals, strict=False))
        corrected = [Fraction(max(0, round(multiplier * grid)), grid) for multiplier in moved]
        return leaf._replace(multipliers=corrected), dict(zip(teams, vertex.values.tolist(), strict=False))

    def _is_allowed(self, team: Team) -> bool:
        t, workers = team
        holds_those_sent = all(w in workers for w, post in self.used if post == t)
        return t not in self.undone and holds_those_sent and self.unused.isdisjoint((w, t) for w in workers)

    def _columns(self, teams: list[Team], leaf: Leaf) -> list[_Column]:
        """Return a column for each team, and then one for leaving out each subtask that may be left out."""
        rows, problem = self.draft.rows(leaf.rows), self.problem
        per = math.lcm(problem.unit, *(Fraction(multiplier).denominator for multiplier in leaf.multipliers))
        whole = [int(multiplier * per) for multiplier in leaf.multipliers]
        convexity = {t: {len(rows) + i: 1} for i, t in enumerate(self.draft.subtasks)}
        weights: dict[int, dict[int, int]] = {t: {} for t in convexity}
        rows_of: dict[tuple[int, int], list[int]] = {}
        for i, row in enumerate(rows):
            for t, weight in row.weights.items():
                weights[t][i] = weight
            for pair in row.pairs:
                rows_of.setdefault(self.draft.checker.pairs[pair], []).append(i)

        options = []
        for t, workers in teams:
            entries = Counter(weights[t])
            entries.update(i for w in workers for i in rows_of.get((w, t), ()))
            profit = (problem.budget[t] - sum(problem.pairs[t][w][0] for w in workers)) * (
                per // problem.unit
            )
            options.append((t, profit - sum(whole[i] * count for i, count in entries.items()), dict(entries)))
        options += [(t, 0, {}) for t in convexity if t not in self.done]
        best = {t: net for t, net, _ in sorted(options, key=lambda option: option[1])}
        return [_Column(Fraction(best[t] - net, per), entries | convexity[t]) for t, net, entries in options]

    def _fractional(self) -> Branch | None:
        """Return a branch on the most fractional subtask, or else on the most fractional pair, or None."""
        for shares in shares_in(self.use):
            doubt = {variable: min(share, 1 - share) for variable, share in shares.items()}
            if max(doubt.values(), default=0) > FRACTIONAL:
                return self.draft.branch(*max(doubt, key=doubt.__getitem__))
        return None

    def _undecided(self) -> Branch | None:
        """Return a branch on the undecided subtask with the highest budget, or else on any undecided pair."""
        if subtasks := sorted(set(self.draft.subtasks) - self.done - self.undone):
            return self.draft.branch(max(subtasks, key=self.problem.budget.__getitem__), None)
        for t in sorted(self.done.intersection(self.draft.subtasks)):
            for w in self.problem.pairs[t]:
                if (w, t) not in self.used and (w, t) not in self.unused:
                    return self.draft.branch(t, w)
        return None


def _without_zeros(leaf: Leaf) -> Leaf:
    kept = [i for i, multiplier in enumerate(leaf.multipliers) if multiplier]
    return Leaf(leaf.bound, leaf.rows[kept], [Fraction(leaf.multipliers[i]) for i in kept])


def _cheapest_mix(columns: list[tuple[float, dict[int, int]]], limits: list[int]) -> Program:
    """The LP that meets each limit exactly at the least cost. A column is a cost, and entries by row."""
    entries = [(row, at, count) for at, (_, counts) in enumerate(columns) for row, count in counts.items()]
    stated = Rows(len(limits), [Term(*ints(entries).reshape(-1, 3).T)], ints(limits), exactly=True)
    program = Program.of(-floats([cost for cost, _ in columns]), flags(len(columns), ()), [stated])
    return replace(program, upper=np.full(len(columns), np.inf))
