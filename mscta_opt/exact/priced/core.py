"""The core problem: the compact MILP restricted to candidates of low reduced cost.

It is strengthened by variables for patterns and by gate cuts. The improver solves it on regions of the
incumbent, and the search solves it on the whole part when the Lagrangian bound is weak.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mscta_opt.exact.priced.patterns import select
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.reduced_costs import ReducedCosts
from mscta_opt.milp.model import CompactModel
from mscta_opt.milp.program import Program, Rows, Term
from mscta_opt.problem.arrays import Flags, Ints, flags, ints
from mscta_opt.problem.market import Plan

# A subtask with more patterns per candidate than this keeps its compact rows, which then solve faster.
PATTERNS_PER_CANDIDATE = 2
PRICE_STEPS = 10_000


class CoreModel:
    """A MILP that contains `plan`, and may change the subtasks in `region` (by default, all of them).

    It admits the candidates and patterns whose reduced cost is at most `limit`, and the pairs in `welcome`
    whatever theirs is. With no region, `limit` must be the whole gap between bound and plan. The model then
    contains every better plan, so its bound is valid for the part.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        reduced: ReducedCosts,
        plan: Plan,
        limit: float,
        region: Flags | None = None,
        welcome: Ints | None = None,
    ) -> None:
        market, skillsets, pricing = relaxation.market, relaxation.skillsets, reduced.pricing
        self._skillsets, self._pricing = skillsets, pricing
        candidate_subtask, staffed = skillsets.subtask[skillsets.skillset], market.staffed(plan)
        in_plan = flags(market.pair_count, plan)[skillsets.pair]
        welcomed = flags(market.pair_count, plan if welcome is None else welcome)[skillsets.pair]
        self.is_whole = region is None
        free = np.ones_like(staffed) if region is None else region
        forced = staffed & ~free
        tied_up = flags(market.worker_count, skillsets.worker[in_plan & ~free[candidate_subtask]])
        candidates = in_plan | (
            ((reduced.candidate <= limit) | welcomed) & free[candidate_subtask] & ~tied_up[skillsets.worker]
        )
        kept = market.closed_within(flags(market.subtask_count, candidate_subtask[candidates]))
        self._candidates = candidates & kept[candidate_subtask]
        self._pairs = np.sort(skillsets.pair[self._candidates])

        patterns = reduced.patterns

        def can_fill(candidates: Flags) -> Flags:
            filled = flags(len(skillsets.subtask), skillsets.skillset[candidates])
            return np.logical_and.reduceat(filled[patterns.skillset], patterns.first_slot[:-1])

        played = can_fill(in_plan)
        usable = played | (can_fill(self._candidates) & ((reduced.pattern <= limit) | can_fill(welcomed)))
        pattern_count = np.bincount(patterns.subtask[usable], minlength=len(kept))
        candidate_count = np.bincount(candidate_subtask[self._candidates], minlength=len(kept))
        # Pattern variables can replace a subtask's skill constraints only if every pattern within the limit
        # is listed.
        complete = (reduced.unlisted > limit) & (flags(len(kept), patterns.subtask[played]) | ~staffed)
        self._by_pattern = (
            kept & free & complete & (pattern_count <= PATTERNS_PER_CANDIDATE * candidate_count)
        )
        chosen = np.flatnonzero(usable & self._by_pattern[patterns.subtask])
        self._patterns, self._played = select(skillsets, patterns, chosen), played[chosen]

        core = replace(market, required=market.required | forced).subset(np.flatnonzero(kept), self._pairs)
        self._compact = CompactModel(core, covered_elsewhere=self._by_pattern[kept])
        self._x = np.searchsorted(self._pairs, skillsets.pair)  # by candidate
        self._y = np.cumsum(kept) - 1 + core.pair_count  # by subtask of the whole market
        self._z = np.arange(len(chosen)) + core.pair_count + core.subtask_count  # by pattern

    def program(self, unit: float, too_dear: Sequence[Ints]) -> Program:
        core = self._compact.market
        teams = [np.searchsorted(self._pairs, team) for team in too_dear if np.isin(team, self._pairs).all()]
        rows = [
            *self._compact.rows(teams),
            self.one_pattern(),
            self.skillsets_filled(),
            self.gate_cuts(),
            self.teams_at_their_price(),
        ]
        objective = np.concatenate([-core.cost, core.budget, np.zeros(len(self._z))]) / unit
        return Program.of(
            objective, np.concatenate([core.locked, core.required, flags(len(self._z), ())]), rows
        )

    def one_pattern(self) -> Rows:
        """y[t] = the sum of z over t's patterns."""
        subtasks = np.flatnonzero(self._by_pattern)
        terms = [Term(subtasks, self._y[subtasks], -1), Term(self._patterns.subtask, self._z)]
        return Rows(len(self._y), terms, at_most=0, exactly=True)

    def skillsets_filled(self) -> Rows:
        """The sum of z over the patterns with a skillset = the sum of x over the skillset's candidates."""
        skillsets, patterns = self._skillsets, self._patterns
        candidates = np.flatnonzero(
            self._candidates & self._by_pattern[skillsets.subtask[skillsets.skillset]]
        )
        wanted = Term(patterns.skillset, np.repeat(self._z, np.diff(patterns.first_slot)))
        return Rows(
            len(skillsets.subtask),
            [wanted, Term(skillsets.skillset[candidates], self._x[candidates], -1)],
            0,
            exactly=True,
        )

    def gate_cuts(self) -> Rows:
        cuts = self._pricing.cuts
        present = self._candidates[cuts.candidate]
        cut = np.repeat(np.arange(len(cuts.gate)), np.diff(cuts.first_candidate))[present]
        live = ints(np.unique(cut))
        terms = [Term(cut, self._x[cuts.candidate[present]]), Term(live, self._y[cuts.gate[live]], -1)]
        return Rows(len(cuts.gate), terms, at_most=0)

    def teams_at_their_price(self) -> Rows:
        """Return cuts that say that no team costs less, at the current prices, than the cheapest team.

        Fractional solutions of the compact skill constraints can violate this.
        """
        subtask, least = self._skillsets.subtask[self._skillsets.skillset], self._pricing.covers.least
        stated = ~self._by_pattern & (least > 0) & np.isfinite(least)
        candidates = np.flatnonzero(self._candidates & stated[subtask])
        share = np.minimum(1, self._pricing.candidate_cost[candidates] / least[subtask[candidates]])
        subtasks = ints(np.unique(subtask[candidates]))
        paid = Term(subtask[candidates], self._x[candidates], -ints(np.ceil(share * PRICE_STEPS)))
        return Rows(len(least), [paid, Term(subtasks, self._y[subtasks], PRICE_STEPS)], at_most=0)

    def values(self, plan: Plan) -> Flags:
        """Return the variables' values for `plan`, which must be the plan that the model was built around."""
        return np.concatenate([self._compact.values(np.searchsorted(self._pairs, plan)), self._played])

    def plan(self, values: Flags) -> Plan:
        return self._pairs[self._compact.plan(values)]
