"""A node of the tree, and the rule for how many rounds it gets."""

import math
from dataclasses import dataclass
from typing import Literal

from mscta_opt.exact.parts.record import Leaf
from mscta_opt.exact.tree.branching import Candidate, Choice, fractional
from mscta_opt.exact.tree.lanes import Bounded
from mscta_opt.exact.tree.model import Point, Start
from mscta_opt.problem.arrays import Ints
from mscta_opt.problem.market import Market
from mscta_opt.runtime.proof_tree import ROOT

# How far from 0 and 1 a variable must be to count as fractional, after PDHG and after the simplex method.
ROUGH, FINE = 0.05, 1e-5
ACCURACY = 0.5  # how near the bound must be to the estimate, as a share of what a branch would take off
FAR = 0.01  # far above the cutoff, this share of the node's gap is near enough
PATIENCE = 8  # the rounds after which a node that is hardly above the cutoff is split all the same
TOO_FINE = 2e-7  # a relative gap that single precision cannot close, as where a node ties with the incumbent
ROWS_PER_ROUND = 100  # the simplex method costs about one more round for every so many rows


@dataclass
class Node:
    number: int
    leaf: Leaf  # the best multipliers so far, which may be an ancestor's
    path: Ints
    point: Point  # the latest
    safest: Point  # the latest that lowered the bound, in case PDHG runs wild
    cause: Candidate | None = None  # the branch that led here, if its pseudo-cost awaits this node's value
    estimate: float = math.inf
    rounds: int = 0
    margin: float = 0.0  # ROUGH or FINE, once it is settled
    choice: Choice | None = None

    @property
    def start(self) -> Start:
        return Start(self.path, self.point)

    def note(self, result: Bounded) -> None:
        self.point, self.estimate, self.rounds = result.point, result.estimate, self.rounds + 1
        if result.leaf is not None and result.leaf.bound < self.leaf.bound:
            self.leaf, self.safest = result.leaf, result.point

    def prepare_next(
        self, market: Market, bound: float, cutoff: float, fall: float
    ) -> Literal["round", "simplex", "branch"]:
        """Say what the node needs next. If its rounds have led nowhere, go back to its safest point.

        `bound` is that of the latest round, and `fall` is what a branch usually takes off.
        """
        error, room = abs(bound - self.estimate), self.estimate - cutoff
        if self.leaf.bound - cutoff < TOO_FINE * abs(cutoff):
            return "simplex"
        if error <= max(ACCURACY * fall, min(FAR * room, 2 * fall)):
            if not len(fractional(market, self.point, ROUGH)[0]):
                return "simplex"
            if error <= ACCURACY * room or (self.rounds >= PATIENCE and room > 0):
                return "branch"
        if self.rounds < (PATIENCE + len(self.point.dual) / ROWS_PER_ROUND) * (1 + (self.number == ROOT)):
            return "round"
        self.point = self.safest
        return "simplex"
