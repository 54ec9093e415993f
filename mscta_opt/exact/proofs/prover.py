"""Makes a whole proof: a tree for each component, grown in floating point and closed in exact arithmetic.

Presolve is not used, because the checker could not verify its reductions.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

from mscta_opt import thresholds
from mscta_opt.exact.parts.components import beyond_matching, split
from mscta_opt.exact.parts.matching import matching_leaf
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Step, new_tree
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.proofs import effort, rational
from mscta_opt.exact.proofs.draft import Draft
from mscta_opt.exact.search import LOAD_SEARCH
from mscta_opt.exact.search.first_look import first_looks
from mscta_opt.exact.search.jobs import search_by_prices
from mscta_opt.exact.search.warm_up import is_warm
from mscta_opt.formats.documents import instance_document
from mscta_opt.problem import proof_checker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.proof_sharing import greatest_on_cores
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import prepare
from mscta_opt.runtime.proof_tree import ROOT
from mscta_opt.runtime.state import PROFIT_TOLERANCE, Bounds, Money, bounds_of, exact_total

# The search may leave this share of the gap that `optimal` allows, and rounding as much again.
SEARCH_SHARE = Fraction(2, 5)
FIRST_NODES = 30  # a small part first gets this many nodes in exact arithmetic, which needs no compiled code
CHECKING_MARGIN = 1.3
SECONDS_PER_STEP = 2e-7  # of the checker, on a slow machine
FIRST_LEAVES = 4  # the checker's work before the leaves is about that of so many more


class Proof(NamedTuple):
    document: dict[str, Any]
    bound: Money  # as the checker computes it; minus infinity means infeasible


class Prover:
    def __init__(self, instance: Instance, whole: Part, settings: Settings, closes_exactly: bool) -> None:
        self.settings, self.ran_out, self._is_outgrown = settings, False, False
        usable = effort.usable_pairs(whole.market, len(set(instance.locked)))
        self.has_no_plan = usable is None
        self.parts = [] if usable is None else [Part(m, for_proof=True) for m in split(usable, bundle=False)]
        if settings.threads > 1 and any(map(_needs_the_search, self.parts)):
            prepare(LOAD_SEARCH)  # it loads while this process lists the checker's pairs
        self.problem = proof_checker.Problem(instance_document(instance))
        self.drafts = [Draft(part, whole.market, self.problem) for part in self.parts]
        self._whole, self._tolerance = whole, Fraction(0) if closes_exactly else PROFIT_TOLERANCE
        self._seconds_per_leaf: dict[Draft, float] = {}
        self._steps_per_leaf = cache(lambda draft: effort.steps_per_leaf(draft.part.market))

    def search(self, clock: Clock, is_patient: bool) -> None:
        """Grow the trees until they close the gap. Unless `is_patient`, give up where that is not cheap."""
        clock, self._is_outgrown = Clock(parent=clock), False
        self._start(clock)
        # If a part makes a loss, all parts can meet the relative gap while their sum does not. So try again
        # with a gap of 0.
        for gap in dict.fromkeys([self.settings.gap, 0.0]):
            drafts = [draft for draft in self._open() if not draft.part.hides_its_costs]
            if drafts and not (clock.expired or self.is_done()):
                self._grow(drafts, replace(self.settings, gap=gap), clock, is_patient)
            if self._is_outgrown:
                return
        self.close(clock, is_patient)

    def close(self, clock: Clock, is_patient: bool) -> None:
        """Grow the trees in exact arithmetic alone."""
        # A better plan in one part changes the gap allowed to the others, so repeat until the profit settles.
        profit = None
        while not clock.expired and not self.is_done() and profit != (profit := self._profit()):
            for draft in self._open():
                if not self._is_infeasible():
                    self._close(draft, clock, is_patient)

    def is_worth_checking(self, clock: Clock) -> bool:
        """Whether the trees close the gap, and there is time to check them."""
        return self.is_done() and SECONDS_PER_STEP * self._checking_steps() < max(clock.remaining, 0.1)

    def finish(self) -> Proof:
        """Write the proof as it stands, and return it with the bound that the checker confirms."""
        expected = exact_total([draft.bound() for draft in self.drafts if draft.bound() < math.inf])
        allowances = self._allowances(gap=0.0)
        for precise in (False, True):
            parts = [draft.document(allowances[draft], precise) for draft in self.drafts]
            document = {"format": "mscta-proof/1", "parts": parts}
            bound = proof_checker.bound_of(
                self.problem, document, partial(greatest_on_cores, self.settings.threads)
            )
            if bound is None or not self.is_done() or self._meets(bound) or not self._meets(expected):
                break
        return Proof(document, -math.inf if bound is None else bound)

    def _start(self, clock: Clock) -> None:
        """Try what needs no compiled code: exact arithmetic on small parts, and a first look at the rest."""
        matchings = [
            draft
            for draft in self.drafts
            if draft.part.market.pair_count > thresholds.BUNDLED_COMPONENT
            and not len(beyond_matching(draft.part.market))
        ]
        first_looks([draft.part for draft in matchings], self.settings, clock)
        for draft in matchings:
            if (plan := draft.part.incumbent) is not None:
                draft.tree.improve(ROOT, draft.judged((), matching_leaf(draft.part.market, plan))[0])
        allowances = self._allowances()
        for draft in self.drafts:
            if draft.part.market.pair_count <= thresholds.PROOF_IN_EXACT_ARITHMETIC or draft in matchings:
                rational.close(draft, allowances[draft], FIRST_NODES, clock)
                if draft.part.incumbent is None and draft.bound() == -math.inf:
                    return
        first_looks([draft.part for draft in self._open()], self.settings, clock)

    def _grow(self, drafts: list[Draft], settings: Settings, clock: Clock, is_patient: bool) -> None:
        """Grow the trees with the compiled search, stopping early enough to leave time for checking them."""
        most_branches = thresholds.CHEAP_BRANCHES if is_warm() else -1
        fresh, steps_left = set(drafts), math.inf if is_patient else thresholds.CHEAP_CHECK
        is_timed = self.settings.proof and clock.remaining < math.inf

        def on_step(index: int, step: Step) -> bool:
            nonlocal steps_left
            if (draft := drafts[index]) in fresh:  # the search starts again from the root
                fresh.remove(draft)
                draft.tree = new_tree()
            draft.tree.improve(*step)
            if step.branch is not None:
                steps_left -= self._steps_per_leaf(draft)
                if is_timed and len(draft.tree.branch) in (1, 8, 64, 512):
                    self._seconds_per_leaf[draft] = draft.seconds_to_check(step.leaf)
            if steps_left < 0:  # the search goes on without a proof
                self._is_outgrown = True
                for each in drafts:
                    each.tree = new_tree()
            return not self._is_outgrown

        def is_over() -> bool:
            checking = sum(s * (len(d.tree.branch) + 1) for d, s in list(self._seconds_per_leaf.items()))
            if clock.remaining < CHECKING_MARGIN * checking / math.sqrt(settings.threads):
                self.ran_out = True
                clock.stop()
            if not is_patient and all(_is_solved(draft.part, settings) for draft in drafts):
                branches = sum(len(draft.tree.branch) for draft in drafts if draft not in fresh)
                return self._is_outgrown or branches > most_branches
            return bool(self.settings.gap) and not settings.gap and self.is_done()

        search_by_prices([draft.part for draft in drafts], settings, clock, on_step=on_step, is_over=is_over)
        for draft in drafts:
            draft.part.claim("exact", draft.bound())

    def _close(self, draft: Draft, clock: Clock, is_patient: bool) -> None:
        """Close a tree in exact arithmetic. If a proof is wanted, keep a tenth of the time for checking."""
        share, allowance = clock.share(0.9) if self.settings.proof else clock, self._allowances()[draft]
        # A cheap proof only finishes off the few leaves that rounding has left open.
        if is_patient or _is_nearly_closed(draft, allowance):
            rational.close(draft, allowance, math.inf if is_patient else FIRST_NODES, share)
        if share.expired:
            self.ran_out = True
            clock.stop()

    def _checking_steps(self) -> int:
        return sum(
            (len(draft.tree.branch) + FIRST_LEAVES) * self._steps_per_leaf(draft) for draft in self.drafts
        )

    def _profit(self) -> Money:
        return max(self._whole.exact_profit, exact_total([part.exact_profit for part in self.parts]))

    def _allowances(self, gap: float | None = None) -> dict[Draft, Fraction]:
        """Share the allowed gap among the parts: half in proportion to their profits, and half evenly."""
        gap = self.settings.gap if gap is None else gap
        profits = [Fraction(part.real_profit) for part in self.parts]
        total = Fraction(exact_total([p.exact_profit for p in self.parts if p.incumbent is not None]))
        asked = Fraction(gap / (1 + gap)) * Fraction(99, 100) * abs(total)
        allowed = max(SEARCH_SHARE * self._tolerance * Fraction(bounds_of(self.parts).stake), asked)
        turnover = sum(abs(profit) for profit in profits) or Fraction(1)
        shares = ((abs(profit) / turnover + Fraction(1, len(profits))) / 2 for profit in profits)
        return {draft: allowed * share for draft, share in zip(self.drafts, shares, strict=True)}

    def _open(self) -> list[Draft]:
        allowances = self._allowances()
        return [draft for draft in self.drafts if draft.is_open(allowances[draft])]

    def _is_infeasible(self) -> bool:
        return any(draft.part.incumbent is None and draft.bound() == -math.inf for draft in self.drafts)

    def is_done(self) -> bool:
        if self._is_infeasible() or not self._open():
            return True
        bounds = [draft.bound() for draft in self.drafts]
        return bool(self.settings.gap) and math.inf not in bounds and self._meets(exact_total(bounds), 0.99)

    def _meets(self, bound: Money, margin: float = 1.0) -> bool:
        profit = self._profit()
        if -math.inf in (profit, bound):
            return bound == -math.inf
        stake = Fraction(max(self._whole.bounds, bounds_of(self.parts)).stake)
        allowed = max(self._tolerance * stake, Fraction(self.settings.gap * abs(float(bound))))
        return Bounds(profit, bound, stake).headroom <= Fraction(margin) * allowed


def _needs_the_search(part: Part) -> bool:
    return (
        part.market.pair_count > thresholds.PROOF_IN_EXACT_ARITHMETIC
        and len(beyond_matching(part.market)) > 0
    )


def _is_solved(part: Part, settings: Settings) -> bool:
    return part.is_within(settings.gap, closed=1e-7)


def _is_nearly_closed(draft: Draft, allowance: Fraction) -> bool:
    enough, tree = draft.enough(allowance), draft.tree
    bounds = [tree.leaf[node].bound for node, _ in tree.leaves(enough)]
    is_near = max(bounds) - enough <= 1e-6 * float(draft.part.market.budget.sum())
    return is_near and sum(bound > enough for bound in bounds) <= FIRST_NODES
