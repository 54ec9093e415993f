"""The plans and bounds that one solve has found, for the whole batch and for each decomposition of it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.part import Part, joined_plan
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, Plan, to_assignment
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import CHECKED_PROOF, OWN_SEARCH, Bounds, bounds_of

if TYPE_CHECKING:
    from mscta_opt.exact.proofs.prover import Proof, Prover


class SolveState:
    def __init__(self, instance: Instance, start: Teams | None, settings: Settings, bonuses: int = 0) -> None:
        """`bonuses` is the number of subtasks, at the end, that were added for the aim 'count'."""
        self.instance, self.start, self.settings, self.bonuses = instance, start, settings, bonuses
        self.all_budgets = math.fsum(subtask.budget for subtask in instance.subtasks)
        # A split is a decomposition of the batch into independent parts. The first split has a single part,
        # the whole batch.
        self.splits: list[list[Part]] = []
        self.certificate: tuple[dict[str, float], float] | None = None  # worker prices, and their bound
        self.has_late_heuristics = False  # whether they run beside the search
        self.presolved: Market | None = None  # the whole batch, until it is split
        self.prover: Prover | None = None
        self.proof: Proof | None = None

    @property
    def whole(self) -> Part:
        return self.splits[0][0]

    @property
    def failures(self) -> list[str]:
        return [failure for parts in self.splits for part in parts for failure in part.failures]

    @property
    def nodes(self) -> int:
        return sum(part.nodes for parts in self.splits for part in parts)

    @property
    def closes_exactly(self) -> bool:
        """Whether the batch is so small that the default solver allows itself no tolerance."""
        is_default = self.settings.solver == "auto" and not (self.settings.gap or self.settings.fast)
        return is_default and self.whole.market.pair_count - self.bonuses <= thresholds.CLOSED_EXACTLY

    @property
    def is_done(self) -> bool:
        bounds = self.bounds()
        if self.splits and self.closes_exactly:
            return bounds.is_infeasible or not bounds.headroom
        return bounds.is_within(self.settings.gap)

    def bounds(self) -> Bounds:
        """Return the best profit and the lowest upper bound over all the splits."""
        if not self.splits:
            has_demands = self.instance.locked or self.instance.required
            return Bounds(-math.inf if has_demands else 0.0, self.all_budgets, 0.0)
        all_bounds = list(map(bounds_of, self.splits))
        best, bound = max(all_bounds), min(bounds.bound for bounds in all_bounds)
        return best._replace(bound=max(bound, best.profit) if bound > -math.inf else bound)

    def reported_bounds(self) -> tuple[Bounds, list[str]]:
        """Return the bounds to report, and what the upper one rests on.

        A checked proof that settles the solve goes before a bound that is a hair tighter but unchecked.
        """
        bounds = self.bounds()
        if self.proof is not None and self.proof.bound >= bounds.profit:
            proved = bounds._replace(bound=self.proof.bound)
            settles = proved.is_within(0 if bounds.is_within(0) else self.settings.gap)
            if proved.bound <= bounds.bound or (settles and not (self.closes_exactly and self.is_done)):
                return proved, [CHECKED_PROOF]
        parts = min(self.splits, key=lambda parts: bounds_of(parts).bound, default=[])
        decisive = [part for part in parts if part.bound == -math.inf] or parts
        return bounds, [part.rests_on for part in decisive] or [OWN_SEARCH]

    def add_split(self, parts: list[Part], clock: Clock, is_warm: bool = True) -> list[Part]:
        """Add a decomposition. With `is_warm`, each part starts from its share of the best plan so far."""
        if is_warm:
            chosen = flags(self.whole.market.pair_count, self._plan())
            for part in parts:
                part.offer(trim_plan(part.market, np.flatnonzero(chosen[part.market.origin]), clock))
        self.splits.append(parts)
        return parts

    def assignment(self) -> Teams | None:
        """Return the best plan by ids, or None if no plan is known that meets the locks and requirements."""
        if -math.inf in self.bounds()[:2]:
            return None
        return to_assignment(self.instance, self.whole.market, self._plan()) if self.splits else {}

    def _plan(self) -> Plan:
        """Return the plan of the most profitable split.

        A later split wins a tie, because the first one holds the heuristics' plans, which depend on timing.
        """
        best = max(reversed(self.splits), key=lambda parts: bounds_of(parts).profit)
        return joined_plan(best if bounds_of(best).profit > -math.inf else [])
