"""All that one solve has found: plans and bounds for the whole batch, and for each way of splitting it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from mscta_opt.exact.parts.part import Part, joined_plan
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.heuristics.release import settle
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Plan, to_assignment
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.standing import OWN_SEARCH, Bracket, bracket_of

if TYPE_CHECKING:
    from mscta_opt.exact.proofs.prover import Proof, Prover


class Ledger:
    def __init__(self, instance: Instance, start: Teams | None, settings: Settings) -> None:
        self.instance, self.start, self.settings = instance, start, settings
        self.all_budgets = math.fsum(subtask.budget for subtask in instance.subtasks)
        # The parts of each split add up to the batch. The first has one part, the whole batch.
        self.splits: list[list[Part]] = []
        self.certificate: tuple[dict[str, float], float] | None = None  # worker prices, and their bound
        self.prover: Prover | None = None
        self.proof: Proof | None = None

    @property
    def whole(self) -> Part:
        return self.splits[0][0]

    @property
    def failures(self) -> list[str]:
        return [failure for parts in self.splits for part in parts for failure in part.failures]

    @property
    def is_done(self) -> bool:
        return self.bracket().is_within(self.settings.gap)

    def bracket(self) -> Bracket:
        """The best profit of any split, under the least bound of any."""
        if not self.splits:
            has_demands = self.instance.locked or self.instance.required
            return Bracket(-math.inf if has_demands else 0.0, self.all_budgets, 0.0)
        brackets = list(map(bracket_of, self.splits))
        best, bound = max(brackets), min(bracket.bound for bracket in brackets)
        return best._replace(bound=max(bound, best.profit) if bound > -math.inf else bound)

    def rests_on(self) -> list[str]:
        """Whose word the bound is."""
        parts = min(self.splits, key=lambda parts: bracket_of(parts).bound, default=[])
        decisive = [part for part in parts if part.bound == -math.inf] or parts
        return sorted({part.rests_on for part in decisive}) or [OWN_SEARCH]

    def add_split(self, parts: list[Part], clock: Clock, is_warm: bool = True) -> list[Part]:
        """With `is_warm`, each part starts from its share of the best plan so far."""
        if is_warm:
            chosen = flags(self.whole.market.pair_count, self._plan())
            for part in parts:
                part.offer(settle(part.market, np.flatnonzero(chosen[part.market.origin]), clock))
        self.splits.append(parts)
        return parts

    def assignment(self) -> Teams | None:
        """The best plan, if there is one that meets the locks and requirements."""
        if -math.inf in self.bracket()[:2]:
            return None
        return to_assignment(self.instance, self.whole.market, self._plan()) if self.splits else {}

    def _plan(self) -> Plan:
        """A later split wins a tie, since whether a heuristic had finished by then is a matter of timing."""
        best = max(reversed(self.splits), key=lambda parts: bracket_of(parts).profit)
        return joined_plan(best if bracket_of(best).profit > -math.inf else [])
