"""Makes a whole proof: a tree for each component, grown in floating point and closed in exact arithmetic.

Presolve is not used, because the checker could not verify its reductions.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.components import split
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Record, Step
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.proofs import rational
from mscta_opt.exact.proofs.draft import Draft
from mscta_opt.exact.search.jobs import search_by_prices
from mscta_opt.formats.documents import instance_document
from mscta_opt.problem import proof_checker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market
from mscta_opt.problem.support import without_day_rules
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.standing import OPTIMALITY_TOLERANCE, Money, bracket_of, exact_total

# The search may leave this gap, relative to the profit, and rounding as much again. `optimal` allows 1e-6.
PROOF_GAP = Fraction(4, 10**7)
FIRST_NODES = 30  # a small part first gets this many nodes in exact arithmetic, which needs no compiled code
CHECKING_MARGIN = 1.3


class Proof(NamedTuple):
    document: dict[str, Any]
    bound: Money  # as the checker computes it; minus infinity means infeasible


class Prover:
    def __init__(self, instance: Instance, whole: Part, settings: Settings) -> None:
        self.settings, self.ran_out = settings, False
        self.problem = proof_checker.Problem(instance_document(without_day_rules(instance)))
        usable = _usable(whole.market, len(set(instance.locked)))
        self.has_no_plan = usable is None
        self.parts = [] if usable is None else [Part(m, for_proof=True) for m in split(usable, bundle=False)]
        self.drafts = [Draft(part, whole.market, self.problem) for part in self.parts]
        self._whole = whole
        self._seconds_per_leaf = dict.fromkeys(self.drafts, 0.0)

    def search(self, clock: Clock) -> None:
        clock = Clock(parent=clock)
        for draft in self.drafts:
            if (
                draft.part.market.pair_count <= thresholds.PROOF_IN_EXACT_ARITHMETIC
                and not self._is_infeasible()
            ):
                rational.close(draft, self._allowances()[draft], FIRST_NODES, clock)
        # If a part makes a loss, all parts can meet the relative gap while their sum does not. So try again
        # with a gap of 0.
        for gap in dict.fromkeys([self.settings.gap, 0.0]):
            if not clock.expired and not self.is_done():
                self._grow(self._open(), replace(self.settings, gap=gap), clock)
        # A better plan in one part changes the gap allowed to the others, so repeat until the profit settles.
        profit = None
        while not clock.expired and not self.is_done() and profit != (profit := self._profit()):
            for draft in self._open():
                if not self._is_infeasible():
                    self._close(draft, clock)

    def finish(self) -> Proof:
        """Write the proof as it stands, and return it with the bound that the checker confirms."""
        expected = exact_total([draft.bound() for draft in self.drafts if draft.bound() < math.inf])
        allowances = self._allowances(gap=0.0)
        for precise in (False, True):
            parts = [draft.document(allowances[draft], precise) for draft in self.drafts]
            document = {"format": "mscta-proof/1", "parts": parts}
            bound = proof_checker.bound_of(self.problem, document)
            if bound is None or not self.is_done() or self._meets(bound) or not self._meets(expected):
                break
        return Proof(document, -math.inf if bound is None else bound)

    def _grow(self, drafts: list[Draft], settings: Settings, clock: Clock) -> None:
        """Grow the trees with the compiled search, stopping early enough to leave time for checking them."""
        fresh = set(drafts)

        def on_step(index: int, step: Step) -> None:
            draft = drafts[index]
            if draft in fresh:  # the search starts again from the root
                fresh.remove(draft)
                draft.record = Record()
            draft.record.add(step)
            size = len(draft.record.branch)
            if clock.remaining < math.inf and self.settings.proof and step.branch and size & (size - 1) == 0:
                self._time_a_leaf(draft, step)

        def is_over() -> bool:
            checking = sum(s * (len(d.record.branch) + 1) for d, s in self._seconds_per_leaf.items())
            if clock.remaining < CHECKING_MARGIN * checking:
                self.ran_out = True
                clock.stop()
            return bool(self.settings.gap) and not settings.gap and self.is_done()

        search_by_prices([draft.part for draft in drafts], settings, clock, on_step=on_step, is_over=is_over)
        for draft in drafts:
            draft.part.claim("exact", draft.bound())

    def _close(self, draft: Draft, clock: Clock) -> None:
        """Close a tree in exact arithmetic. If a proof is wanted, keep a tenth of the time for checking."""
        share = clock.share(0.9) if self.settings.proof else clock
        rational.close(draft, self._allowances()[draft], math.inf, share)
        if share.expired:
            self.ran_out = True
            clock.stop()

    def _time_a_leaf(self, draft: Draft, step: Step) -> None:
        if len(draft.record.branch) in (1, 8, 64, 512):
            draft.rows(step.leaf.rows)
            watch = Clock()
            draft.judged((), step.leaf)
            self._seconds_per_leaf[draft] = watch.elapsed

    def _profit(self) -> Money:
        return max(self._whole.exact_profit, exact_total([part.exact_profit for part in self.parts]))

    def _allowances(self, gap: float | None = None) -> dict[Draft, Fraction]:
        """Share the allowed gap among the parts: half in proportion to their profits, and half evenly."""
        gap = self.settings.gap if gap is None else gap
        profits = [Fraction(part.real_profit) for part in self.parts]
        total = Fraction(exact_total([p.exact_profit for p in self.parts if p.incumbent is not None]))
        asked = Fraction(gap / (1 + gap)) * Fraction(99, 100) * abs(total)
        allowed = max(PROOF_GAP * abs(sum(profits, Fraction(0))), asked)
        turnover = sum(abs(profit) for profit in profits) or Fraction(1)
        shares = ((abs(profit) / turnover + Fraction(1, len(profits))) / 2 for profit in profits)
        return {draft: allowed * share for draft, share in zip(self.drafts, shares, strict=True)}

    def _open(self) -> list[Draft]:
        allowances = self._allowances()
        return [draft for draft in self.drafts if draft.bound() > draft.enough(allowances[draft])]

    def _is_infeasible(self) -> bool:
        return any(part.incumbent is None and part.bound == -math.inf for part in self.parts)

    def is_done(self) -> bool:
        if self._is_infeasible() or not self._open():
            return True
        bounds = [draft.bound() for draft in self.drafts]
        return bool(self.settings.gap) and math.inf not in bounds and self._meets(exact_total(bounds), 0.99)

    def _meets(self, bound: Money, margin: float = 1.0) -> bool:
        profit = self._profit()
        if -math.inf in (profit, bound):
            return bound == -math.inf
        stake = max(self._whole.bracket, bracket_of(self.parts)).stake
        allowed = max(OPTIMALITY_TOLERANCE * stake, self.settings.gap * abs(float(bound)))
        return exact_total([bound, -profit]) <= margin * allowed


def _usable(market: Market, lock_count: int) -> Market | None:
    """Return the market of the pairs that the checker keeps, or None if it is plainly infeasible."""
    locks = np.bincount(market.worker[market.locked], minlength=market.worker_count)
    free = np.flatnonzero(market.locked | (locks == 0)[market.worker])
    kept = market.subset(np.arange(market.subtask_count), free)
    possible = kept.coverable()
    if locks.sum() < lock_count or locks.max(initial=0) > 1 or (market.required & ~possible).any():
        return None
    return kept.subset(np.flatnonzero(possible), np.flatnonzero(possible[kept.subtask]))
