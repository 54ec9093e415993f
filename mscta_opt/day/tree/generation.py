"""Column generation at one node, with the multipliers smoothed towards the best so far.

That is Wentges' smoothing, with its weight adjusted as by Pessoa, Sadykov, Uchoa and Vanderbeck (2018).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mscta_opt.day.tree.labelling import Memory
from mscta_opt.day.tree.master import Master, Solution
from mscta_opt.day.tree.pricing import Priced, Pricer
from mscta_opt.day.tree.rows import Rows
from mscta_opt.day.tree.walks import Walks
from mscta_opt.problem.arrays import Floats, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.simplex import DEAREST

CHEAP_WORK = 3000  # below this many labels, exact pricing costs no more than solving the LP
SLACK = 1e-3  # the dominance slack of heuristic pricing, as a fraction of the unit
# Tailing off: stop once the bound exceeds the LP's value by at most this fraction of the gap to the cutoff.
NEAR = 0.1
MOST_IN_VAIN = 3  # the most rounds in a row without a pivot, as when new walks' gains are lost in rounding
WALKS_PER_ROW, FEWEST_WALKS = 3, 100  # these set how many walks to keep; an LP with twice as many is thinned


class Setting(NamedTuple):
    """What column generation needs from its tree."""

    pricer: Pricer
    unit: float
    cutoff: Callable[[], float]
    on_bound: Callable[[Priced], object]
    clock: Clock


class Generation:
    def __init__(self, setting: Setting) -> None:
        self.setting, self._smoothing = setting, 0.5
        self._penalty = 100 * setting.unit + 2 * setting.pricer.relaxation.reward.max(initial=0)
        self._most_penalty = DEAREST / 100 * setting.unit
        self.near = NEAR
        # Labels made by the last exact pricing, and by all heuristic pricing since then.
        self._exact_work, self._quick_work = 0, 0

    def solve(self, rows: Rows, multipliers: Floats, walks: Walks, memory: Memory) -> Solution | None:
        """Generate columns, and return the LP's solution. Afterwards `centre` holds the best multipliers.

        Return None if the node is pruned, time runs out, or HiGHS gives up.
        """
        setting, self._memory = self.setting, memory
        self.centre = self._price(rows, multipliers, is_exact=self._exact_work < CHEAP_WORK)
        if self._is_closed():
            return None
        self._load(walks.joined(self.centre.walks))
        in_vain = 0
        while (solution := self.master.solve(setting.clock)) is not None:
            in_vain = 0 if solution.pivots else in_vain + 1
            has_grown = in_vain <= MOST_IN_VAIN and self._add_walks(solution)
            if self._is_closed():
                return None
            if has_grown:
                continue
            if solution.stand_in < 1e-7 or self._penalty > self._most_penalty:
                return solution
            self._penalty *= 30
            self._load(solution.walks)
        return None

    def promising(self, solution: Solution) -> np.ndarray:
        """Return a mask of the walks worth keeping: those in use, and those with the best reduced profit."""
        gains = np.where(solution.walk_use > 0, np.inf, self.master.gains(solution.walks, solution.duals))
        most = FEWEST_WALKS + WALKS_PER_ROW * self.master.rows.relaxation.count
        return gains >= min(-1e-9 * self.setting.unit, np.sort(gains)[-most:].min(initial=0))

    def _load(self, walks: Walks) -> None:
        self.master = Master(self.centre, self.setting.unit, self._penalty)
        self.master.add(walks)

    def _is_closed(self) -> bool:
        if self.centre.bound <= self.setting.cutoff() and not self.centre.is_exact:
            self.centre = self._price(self.centre.rows, self.centre.multipliers, is_exact=True)
        return self.centre.bound <= self.setting.cutoff() or self.setting.clock.expired

    def _add_walks(self, solution: Solution) -> bool:
        """Price, heuristically and then exactly, and add improving walks. Return whether any were added."""
        rows, cutoff, unit = self.master.rows, self.setting.cutoff(), self.setting.unit
        enough = solution.value + self.near * max(
            0.0, min(solution.value - cutoff, 0.1 * abs(solution.value))
        )
        enough = -np.inf if solution.stand_in > 1e-7 else enough + 1e-10 * unit
        if not self.centre.is_exact and (
            self.centre.bound <= enough or self._quick_work > 5 * self._exact_work
        ):
            self.centre = self._price(rows, self.centre.multipliers, is_exact=True)
            if self.centre.bound > enough and self._add(self.centre.walks, solution):
                return True
        for is_exact in (False, True)[self._exact_work < CHEAP_WORK :]:
            misses, weight = 0, 1.0
            while weight and not (self.centre.is_exact and self.centre.bound <= max(enough, cutoff)):
                misses += 1
                weight = max(0.0, 1 - misses * (1 - self._smoothing)) if self.centre.bound < np.inf else 0.0
                away = solution.duals[: rows.size] - self.centre.multipliers
                priced = self._price(
                    rows, np.maximum(0, self.centre.multipliers + (1 - weight) * away), is_exact
                )
                if misses == 1:
                    self._adjust_smoothing(priced, away)
                if priced.bound < self.centre.bound or (is_exact and not self.centre.is_exact):
                    self.centre = priced
                if self._add(priced.walks, solution):
                    return True
        return False

    def _add(self, walks: Walks, solution: Solution) -> bool:
        gains = self.master.gains(walks, solution.duals)
        if not (gains > 1e-8 * self.setting.unit + 1e-14 * np.abs(solution.duals).max()).any():
            return False
        if len(solution.walk_use) > 2 * (FEWEST_WALKS + WALKS_PER_ROW * self.master.rows.relaxation.count):
            self.master.keep(self.promising(solution))
        self.master.add(walks.only(gains > 0))
        return True

    def _adjust_smoothing(self, priced: Priced, away: Floats) -> None:
        """Smooth less if the bound would still fall further towards the LP's multipliers."""
        rows, walks = priced.rows, priced.walks
        earned = rows.profit - rows.of_slots.by_column(priced.multipliers, len(rows.profit))
        is_best = earned >= priced.net[rows.slots.subtask] - 1e-12 * self.setting.unit
        share = is_best / sum_by(rows.slots.subtask, is_best, len(priced.net)).clip(1)[rows.slots.subtask]
        sent = (np.diff(walks.kind, prepend=-1) != 0) * rows.relaxation.sizes[walks.kind]
        slope = away @ rows.limit - share @ rows.of_slots.by_column(away, len(share))
        slope -= sent @ rows.of_walks(walks).by_column(away, len(sent))
        self._smoothing = (
            max(0.0, self._smoothing - 0.1) if slope < 0 else min(0.95, 0.9 * self._smoothing + 0.1)
        )

    def _price(self, rows: Rows, multipliers: Floats, is_exact: bool) -> Priced:
        priced = self.setting.pricer.price(
            rows, multipliers, self._memory, 0.0 if is_exact else SLACK * self.setting.unit
        )
        if is_exact:
            self._exact_work, self._quick_work = priced.work, 0
            self.setting.on_bound(priced)
        else:
            self._quick_work += priced.work
        return priced
