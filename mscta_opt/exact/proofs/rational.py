"""Branch-and-price in exact arithmetic, for small parts and for leaves that floating point cannot close.

The proof checker does the pricing, so it accepts every leaf that is closed here. The multipliers are improved
by iterative refinement: HiGHS solves an LP for a correction, centred on the best multipliers so far and
scaled by the remaining gap. Each round thus gains digits, even where large sums cancel. If no correction
helps, branching goes on until every pair is decided, and the bound is then a plan's profit.
"""

import heapq
import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mscta_opt.exact.parts.record import Branch, BranchingDecisions, Leaf
from mscta_opt.exact.proofs.draft import Draft
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import ints
from mscta_opt.runtime.clock import Clock

ROUNDS = 200
LONGEST_STEP = 1e3  # the most that a multiplier may change in a round, as a multiple of the gap
FINEST_STEP = 2**24  # multipliers are rounded to this many steps per unit of the checker's money
FRACTIONAL = 1e-6

Team = tuple[int, tuple[int, ...]]  # a subtask and its workers, by the checker's numbers


class _Column(NamedTuple):
    reduced_cost: Fraction
    entries: dict[int, int]


def close(draft: Draft, allowance: Fraction, nodes: float, clock: Clock) -> None:
    """Solve up to `nodes` leaves, highest bound first, while any has a gap of more than `allowance`."""
    tree, teams = draft.tree, dict[Team, None]()
    waiting = [(-tree.leaf[node].bound, node, path) for node, path in tree.leaves(draft.enough(allowance))]
    heapq.heapify(waiting)
    while waiting and -waiting[0][0] > draft.enough(allowance) and nodes > 0 and not clock.expired:
        _, node, decisions = heapq.heappop(waiting)
        leaf, branch = _Node(draft, decisions, allowance, teams, clock).solve(tree.leaf[node])
        tree.record(node, leaf, branch)
        if branch is not None:
            for yes in (False, True):
                heapq.heappush(waiting, (-leaf.bound, 2 * node + yes, (*decisions, (branch, yes))))
        nodes -= 1
        draft.part.nodes += 1
    draft.part.claim("exact", draft.bound())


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

    def solve(self, inherited: Leaf) -> tuple[Leaf, Branch | None]:
        """Return the best multipliers found, with a branch unless the node is closed or given up."""
        known = dict(zip(inherited.rows.tolist(), map(Fraction, inherited.multipliers), strict=True))
        rows = ints(sorted({*known, *range(self.draft.numbers.first_gate)}))
        best = self._priced(Leaf(math.inf, rows, [known.get(row, Fraction(0)) for row in rows.tolist()]))
        use: dict[Team, float] = {}
        for _ in range(ROUNDS):
            if self._gap(best) <= 0 or self.is_too_hard or self.clock.expired:
                break
            team_count, gap = len(self.teams), self._gap(best)
            corrected, use = self._corrected(best, gap)
            self._offer({t: list(team) for (t, team), share in use.items() if share > 0.5 + FRACTIONAL})
            best = min(best, self._priced(corrected), key=lambda leaf: leaf.bound)
            if len(self.teams) == team_count and self._gap(best) > gap / 2:
                break
        branch = self._fractional(use)
        if branch is None and self._gap(best) > 0:
            best = min(best, self._priced(Leaf(math.inf, ints(), ())), key=lambda leaf: leaf.bound)
            branch = self._undecided()
        kept = [i for i, multiplier in enumerate(best.multipliers) if multiplier]
        best = Leaf(best.bound, best.rows[kept], [Fraction(best.multipliers[i]) for i in kept])
        return best, None if self._gap(best) <= 0 or self.is_too_hard or self.clock.expired else branch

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
        import highspy

        multipliers, rows = list(map(Fraction, leaf.multipliers)), self.draft.rows(leaf.rows)
        teams = list(filter(self._is_allowed, self.teams))
        columns = self._columns(teams, leaf)
        limits = [row.limit for row in rows] + [1] * len(self.draft.subtasks)

        lp = highspy.Highs()
        for name, value in {
            "output_flag": False,
            "presolve": "off",
            "solver": "simplex",
            "threads": 1,
        }.items():
            lp.setOptionValue(name, value)
        lp.addRows(len(limits), limits, limits, 0, [], [], [])
        for reduced_cost, entries in columns:
            cost = float(min(reduced_cost / gap, Fraction(LONGEST_STEP) ** 2))
            lp.addCol(cost, 0, np.inf, len(entries), list(entries), list(entries.values()))
        for i, multiplier in enumerate(multipliers):  # add a slack and a surplus column for each row
            lp.addCol(float(min(multiplier / gap, Fraction(LONGEST_STEP))), 0, np.inf, 1, [i], [1])
            lp.addCol(LONGEST_STEP, 0, np.inf, 1, [i], [-1])
        lp.setOptionValue("time_limit", self.clock.remaining)
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return leaf, {}
        solution, grid = lp.getSolution(), self.problem.unit * FINEST_STEP
        moved = (
            old - gap * Fraction(dual) for old, dual in zip(multipliers, solution.row_dual, strict=False)
        )
        corrected = [Fraction(max(0, round(multiplier * grid)), grid) for multiplier in moved]
        return leaf._replace(multipliers=corrected), dict(zip(teams, solution.col_value, strict=False))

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

    def _fractional(self, use: dict[Team, float]) -> Branch | None:
        """Return a branch on the most fractional subtask, or else on the most fractional pair, or None."""
        subtasks, pairs = Counter[tuple[int, None]](), Counter[tuple[int, int]]()
        for (t, workers), share in use.items():
            subtasks.update({(t, None): share})
            pairs.update({(t, w): share for w in workers})
        for shares in (subtasks, pairs):
            doubt = {variable: min(share, 1 - share) for variable, share in shares.items()}
            if max(doubt.values(), default=0) > FRACTIONAL:
                return self._branch(*max(doubt, key=doubt.__getitem__))
        return None

    def _undecided(self) -> Branch | None:
        """Return a branch on the undecided subtask with the highest budget, or else on any undecided pair."""
        if subtasks := sorted(set(self.draft.subtasks) - self.done - self.undone):
            return self._branch(max(subtasks, key=self.problem.budget.__getitem__), None)
        for t in sorted(self.done.intersection(self.draft.subtasks)):
            for w in self.problem.pairs[t]:
                if (w, t) not in self.used and (w, t) not in self.unused:
                    return self._branch(t, w)
        return None

    def _branch(self, t: int, w: int | None) -> Branch:
        return Branch(self.draft.subtasks.index(t), None if w is None else self.draft.workers.index(w))
