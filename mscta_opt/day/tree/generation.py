"""Column generation at one node, with the multipliers smoothed towards the best so far.

That is Wentges' smoothing, with its weight adjusted as by Pessoa, Sadykov, Uchoa and Vanderbeck (2018).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mscta_opt.day.tree.labelling import NgSets
from mscta_opt.day.tree.master import Master, Solution
from mscta_opt.day.tree.pricing import Pricer, PricingResult
from mscta_opt.day.tree.relaxation import Walks
from mscta_opt.day.tree.rows import Rows
from mscta_opt.problem.arrays import Floats, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.simplex import DEAREST

CHEAP_LABELS = 3000  # below this many labels, exact pricing costs no more than solving the LP
SLACK = 1e-3  # the dominance slack of heuristic pricing, as a fraction of the unit
# Tailing off: stop once the bound exceeds the LP's value by at most this fraction of the gap to the cutoff.
TAILING_OFF = 0.1
# Below the root, the fraction rises by as much again every few rounds, up to a limit. A node that converges
# so slowly is better split.
ROUNDS_PER_RISE, MOST_TAILING_OFF = 5, 0.5
MOST_STALLED_ROUNDS = (
    3  # the most rounds in a row without a pivot, as when new walks' gains are lost in rounding
)
FEWEST_WALKS = 100


class TreeContext(NamedTuple):
    """What column generation needs from its tree."""

    pricer: Pricer
    unit: float
    cutoff: Callable[[], float]
    on_bound: Callable[[PricingResult], object]
    clock: Clock


class ColumnGeneration:
    def __init__(self, context: TreeContext, is_root: bool) -> None:
        self.context, self._is_root, self._smoothing = context, is_root, 0.5
        self._penalty = 100 * context.unit + 2 * context.pricer.relaxation.reward.max(initial=0)
        self._most_penalty = DEAREST / 100 * context.unit
        self.tailing_off = TAILING_OFF
        # Labels made by the last exact pricing, and by all heuristic pricing since then.
        self._exact_labels, self._heuristic_labels = 0, 0

    def solve(self, rows: Rows, multipliers: Floats, walks: Walks, ng_sets: NgSets) -> Solution | None:
        """Generate columns, and return the LP's solution. Afterwards `centre` holds the best multipliers.

        Return None if the node is pruned, time runs out, or HiGHS gives up.
        """
        context, self._memory = self.context, ng_sets
        self.centre = self._price(rows, multipliers, is_exact=self._exact_labels < CHEAP_LABELS)
        if self._is_closed():
            return None
        self._load(walks.joined(self.centre.walks))
        stalled_rounds = self._rounds = 0
        while (solution := self.master.solve(context.clock)) is not None:
            stalled_rounds = 0 if solution.pivots else stalled_rounds + 1
            has_grown = stalled_rounds <= MOST_STALLED_ROUNDS and self._add_walks(solution)
            if self._is_closed():
                return None
            if has_grown:
                continue
            if solution.artificial < 1e-7 or self._penalty > self._most_penalty:
                return solution
            self._penalty *= 30
            self._load(solution.walks)
        return None

    def promising(self, solution: Solution) -> np.ndarray:
        """Return a mask of the walks worth keeping: those in use, and those with the best reduced profit."""
        reduced_profits = np.where(
            solution.walk_use > 0, np.inf, self.master.reduced_profits(solution.walks, solution.duals)
        )
        return reduced_profits >= min(
            -1e-9 * self.context.unit, np.sort(reduced_profits)[-self._walks_to_keep :].min(initial=0)
        )

    @property
    def _walks_to_keep(self) -> int:
        """An LP with twice as many is thinned.

        It must keep more walks than it has rows. With fewer it loses some that hold its duals in place, and
        pricing finds the same ones again without end.
        """
        rows = self.master.rows
        return FEWEST_WALKS + 2 * rows.relaxation.count + rows.size

    def _load(self, walks: Walks) -> None:
        self.master = Master(self.centre, self.context.unit, self._penalty)
        self.master.add(walks)

    def _is_closed(self) -> bool:
        if self.centre.bound <= self.context.cutoff() and not self.centre.is_exact:
            self.centre = self._price(self.centre.rows, self.centre.multipliers, is_exact=True)
        return self.centre.bound <= self.context.cutoff() or self.context.clock.expired

    def _add_walks(self, solution: Solution) -> bool:
        """Price, heuristically and then exactly, and add improving walks. Return whether any were added."""
        rows, cutoff, unit = self.master.rows, self.context.cutoff(), self.context.unit
        self._rounds += not self._is_root
        share = min(MOST_TAILING_OFF, self.tailing_off * (1 + self._rounds / ROUNDS_PER_RISE))
        enough = solution.value + share * max(0.0, min(solution.value - cutoff, 0.1 * abs(solution.value)))
        enough = -np.inf if solution.artificial > 1e-7 else enough + 1e-10 * unit
        if not self.centre.is_exact and (
            self.centre.bound <= enough or self._heuristic_labels > 5 * self._exact_labels
        ):
            self.centre = self._price(rows, self.centre.multipliers, is_exact=True)
            if self.centre.bound > enough and self._add(self.centre.walks, solution):
                return True
        for is_exact in (False, True)[self._exact_labels < CHEAP_LABELS :]:
            mispricings, weight = 0, 1.0
            while weight and not (self.centre.is_exact and self.centre.bound <= max(enough, cutoff)):
                mispricings += 1
                weight = (
                    max(0.0, 1 - mispricings * (1 - self._smoothing)) if self.centre.bound < np.inf else 0.0
                )
                direction = solution.duals[: rows.size] - self.centre.multipliers
                priced = self._price(
                    rows, np.maximum(0, self.centre.multipliers + (1 - weight) * direction), is_exact
                )
                if mispricings == 1:
                    self._adjust_smoothing(priced, direction)
                if priced.bound < self.centre.bound or (is_exact and not self.centre.is_exact):
                    self.centre = priced
                if self._add(priced.walks, solution):
                    return True
        return False

    def _add(self, walks: Walks, solution: Solution) -> bool:
        reduced_profits = self.master.reduced_profits(walks, solution.duals)
        if not (reduced_profits > 1e-8 * self.context.unit + 1e-14 * np.abs(solution.duals).max()).any():
            return False
        if len(solution.walk_use) > 2 * self._walks_to_keep:
            self.master.keep(self.promising(solution))
        self.master.add(walks.only(reduced_profits > 0))
        return True

    def _adjust_smoothing(self, priced: PricingResult, direction: Floats) -> None:
        """Smooth less if the bound would still fall further towards the LP's multipliers."""
        rows, walks = priced.rows, priced.walks
        earned = rows.profit - rows.of_slots.by_column(priced.multipliers, len(rows.profit))
        is_best = earned >= priced.subtask_profit[rows.slots.subtask] - 1e-12 * self.context.unit
        share = (
            is_best
            / sum_by(rows.slots.subtask, is_best, len(priced.subtask_profit)).clip(1)[rows.slots.subtask]
        )
        shifts_used = (np.diff(walks.kind, prepend=-1) != 0) * rows.relaxation.kind_sizes[walks.kind]
        slope = direction @ rows.limit - share @ rows.of_slots.by_column(direction, len(share))
        slope -= shifts_used @ rows.of_walks(walks).by_column(direction, len(shifts_used))
        self._smoothing = (
            max(0.0, self._smoothing - 0.1) if slope < 0 else min(0.95, 0.9 * self._smoothing + 0.1)
        )

    def _price(self, rows: Rows, multipliers: Floats, is_exact: bool) -> PricingResult:
        priced = self.context.pricer.price(
            rows, multipliers, self._memory, 0.0 if is_exact else SLACK * self.context.unit
        )
        if is_exact:
            self._exact_labels, self._heuristic_labels = priced.labels_made, 0
            self.context.on_bound(priced)
        else:
            self._heuristic_labels += priced.labels_made
        return priced
