"""Reliability branching: choose by pseudo-costs, and by strong branching where those are not yet known."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.parts.record import Branch
from mscta_opt.exact.tree.master import FRACTIONAL, Master, Solution
from mscta_opt.problem.arrays import ints
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock

PIVOTS = 50
PROBES, PATIENCE = 8, 4  # the most candidates to examine, and how many in a row may fail to improve
RELIABLE = 1  # after this many observations of each side, pseudo-costs replace strong branching
ROOT_CARE = 1.5  # at the root, PROBES and PATIENCE are multiplied by 1 + this
PRIOR = 0.3  # the weight, in observations, of the average pseudo-cost of all subtasks or of all pairs
PAIR_PRIOR = 0.3  # scales down that average for pairs, so that we branch on subtasks first


class BranchingCandidate(NamedTuple):
    """A fractional subtask or pair on which a node could branch."""

    branch: Branch
    number: int  # the subtask's number, or for a pair, the number of subtasks plus the pair's number
    share: float  # the fractional value in the LP solution
    value: float  # the LP's objective value


class Brancher:
    """Keeps pseudo-costs: for each side of each candidate, the fall of the bound per unit of change."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._falls = np.zeros((2, market.subtask_count + market.pair_count))
        self._trials = np.zeros_like(self._falls)
        self._falls_by_kind, self._trials_by_kind = np.zeros((2, 2)), np.zeros((2, 2))

    def learn(self, candidate: BranchingCandidate, yes: bool, value: float) -> None:
        rate = max(0.0, candidate.value - value) / (1 - candidate.share if yes else candidate.share)
        side, kind = int(yes), int(candidate.branch.worker is not None)
        self._falls[side, candidate.number] += rate
        self._trials[side, candidate.number] += 1
        self._falls_by_kind[side, kind] += rate
        self._trials_by_kind[side, kind] += 1

    def choose(
        self, master: Master, solution: Solution, cutoff: float, depth: int, clock: Clock
    ) -> BranchingCandidate | None:
        """Return the candidate to branch on, or None if no subtask is fractional and no worker is split."""
        share = master.shares(solution.point)
        number = np.flatnonzero((share > FRACTIONAL) & (share < 1 - FRACTIONAL))
        share, kind = share[number], ints(number >= self.market.subtask_count)
        typical = (self._falls_by_kind + 1e-3 * master.unit) / (self._trials_by_kind + 1e-3) * [1, PAIR_PRIOR]
        trials = self._trials[:, number]
        rate = (self._falls[:, number] + PRIOR * typical[:, kind]) / (trials + PRIOR)
        # The product rule: multiply the two sides' estimated falls, each as a fraction of the gap to the
        # cutoff.
        room = max(solution.value - cutoff, 1e-12 * master.unit)
        least = 1e-3 * min(1, master.unit / room)
        score = np.prod(np.clip(rate * [share, 1 - share] / room, least, 1), axis=0)

        best, best_score, no_better = None, -1.0, 0
        care = 1 + ROOT_CARE / (1 + depth / 3)  # a poor choice costs most near the root
        for i in np.argsort(-score, kind="stable")[: int(PROBES * care)].tolist():
            candidate = BranchingCandidate(
                self._branch(int(number[i])), int(number[i]), float(share[i]), solution.value
            )
            if trials[:, i].min() < RELIABLE and len(number) > 1 and not clock.expired:
                score[i] = 1.0
                for yes in (False, True):
                    value = max(cutoff, master.probe(candidate.branch, yes, cutoff, PIVOTS))
                    self.learn(candidate, yes, value)
                    score[i] *= max(least, (solution.value - value) / room)
            no_better += 1
            if score[i] > best_score:
                best, best_score, no_better = candidate, score[i], 0
            if no_better >= PATIENCE * care or best_score >= 1:
                break
        return best

    def _branch(self, number: int) -> Branch:
        market, pair = self.market, number - self.market.subtask_count
        return Branch(number) if pair < 0 else Branch(int(market.subtask[pair]), int(market.worker[pair]))
