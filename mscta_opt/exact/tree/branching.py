"""Reliability branching: choose by pseudo-costs, or where those are unknown by *probes* of both sides."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mscta_opt.exact.tree.lanes import Bounded
from mscta_opt.exact.tree.model import Point, pair_use
from mscta_opt.problem.arrays import Floats, Ints, floats, ints
from mscta_opt.problem.market import Market

CANDIDATES = 6  # the most that a node looks at
ROOT_CARE = 1.5  # at the root it looks at 1 + this times as many, since a poor choice costs most there
PRIOR = 0.3  # the weight, in observations, of the average pseudo-cost of all subtasks or of all pairs
PAIR_PRIOR = 0.12  # scales down that average for pairs, so that we branch on subtasks first
FIRST_FALL, FALL_MEMORY = 0.02, 0.9  # see `usual_fall`, which is a moving average


class Candidate(NamedTuple):
    """A fractional variable on which a node could branch."""

    variable: int
    share: float  # its value in the LP's solution
    value: float  # the LP's value
    score: float


@dataclass
class Choice:
    """A node's search for the variable to branch on."""

    best: Candidate | None
    unprobed: list[Candidate]
    sides: list[Point] = field(default_factory=list)  # where the probes of `best` ended, if it had any


def fractional(market: Market, point: Point, margin: float) -> tuple[Ints, Floats]:
    """Return the subtasks and split workers' pairs that are `margin` from 0 and 1, and their values."""
    use = pair_use(point.teams, point.team_use, market.pair_count)
    pair = np.flatnonzero(use > margin)
    pair = pair[np.bincount(market.worker[pair], minlength=1)[market.worker[pair]] > 1]
    variable = np.append(np.arange(market.subtask_count), market.subtask_count + pair)
    share = floats(np.append(point.completion, use[pair]))
    is_fractional = abs(share - 0.5) < 0.5 - margin
    return variable[is_fractional], share[is_fractional]


class Brancher:
    """Keeps pseudo-costs: for each side of each variable, the fall of the LP's value per unit of change."""

    def __init__(self, market: Market, unit: float) -> None:
        self.market, self.unit = market, unit
        self._falls = np.zeros((2, market.subtask_count + market.pair_count))
        self._trials = np.zeros_like(self._falls)
        self._falls_by_kind, self._trials_by_kind = np.zeros((2, 2)), np.zeros((2, 2))
        self._usual_fall = 0.0

    @property
    def usual_fall(self) -> float:
        """What the latest branches have taken off the LP's value."""
        return self._usual_fall or FIRST_FALL * self.unit

    def choice(self, point: Point, value: float, cutoff: float, margin: float, depth: int) -> Choice:
        """Rank the fractional variables. Those that have never been tried need probes."""
        variable, share = fractional(self.market, point, margin)
        kind, trials = ints(variable >= self.market.subtask_count), self._trials[:, variable]
        typical = (self._falls_by_kind + 1e-3 * self.unit) / (self._trials_by_kind + 1e-3) * [1, PAIR_PRIOR]
        rate = (self._falls[:, variable] + PRIOR * typical[:, kind]) / (trials + PRIOR)
        score, choice = self._score(rate * [share, 1 - share], value - cutoff), Choice(None, [])
        most = int(CANDIDATES * (1 + ROOT_CARE / (1 + depth / 3)))
        for i in np.argsort(-score, kind="stable")[:most].tolist():
            candidate = Candidate(int(variable[i]), float(share[i]), value, float(score[i]))
            if len(variable) > 1 and not (trials[0, i] and trials[1, i]):
                choice.unprobed.append(candidate)
            elif choice.best is None:
                choice.best = candidate
        return _cut_short(choice)

    def note_probe(self, choice: Choice, candidate: Candidate, sides: list[Bounded], cutoff: float) -> None:
        for yes, side in enumerate(sides):
            self.learn(candidate, yes, max(cutoff, side.estimate))
        falls = np.array([candidate.value - side.estimate for side in sides])
        score = float(self._score(falls, candidate.value - cutoff))
        if choice.best is None or score > choice.best.score:
            choice.best, choice.sides = candidate._replace(score=score), [side.point for side in sides]
        _cut_short(choice)

    def note_branch(self, candidate: Candidate, cutoff: float) -> None:
        fall = candidate.score**0.5 * max(0.0, candidate.value - cutoff)
        self._usual_fall += (fall - self._usual_fall) * (1 - FALL_MEMORY if self._usual_fall else 1)

    def learn(self, candidate: Candidate, yes: int, value: float) -> None:
        rate = max(0.0, candidate.value - value) / (1 - candidate.share if yes else candidate.share)
        kind = int(candidate.variable >= self.market.subtask_count)
        self._falls[yes, candidate.variable] += rate
        self._trials[yes, candidate.variable] += 1
        self._falls_by_kind[yes, kind] += rate
        self._trials_by_kind[yes, kind] += 1

    def _score(self, falls: Floats, room: float) -> Floats:
        """The product rule: multiply the two sides' falls, each as a fraction of the gap to the cutoff."""
        room = max(room, 1e-12 * self.unit)
        no, yes = (falls / room).clip(1e-3 * min(1, self.unit / room), 1)
        return no * yes


def _cut_short(choice: Choice) -> Choice:
    """No probe can beat a branch that prunes both sides."""
    if choice.best is not None and choice.best.score >= 1:
        choice.unprobed.clear()
    return choice
