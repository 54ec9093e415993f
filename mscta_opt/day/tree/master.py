"""The restricted master problem: a node's LP over the walks generated so far.

No bound rests on it: it only suggests multipliers, from which pricing computes a Lagrangian bound.

Besides the constraints in `rows`, each subtask takes at most one slot, and each kind has no more walks than
shifts. A subtask that must be done, or a count that must be reached, has an artificial column with a
penalty.

As in one batch, HiGHS gets the LP *centred* on good multipliers: each cost is a reduced cost, and each slack
is a column. The LP is very degenerate, and a row that no pivot touches then keeps its good multiplier.
"""

from typing import NamedTuple

import highspy
import numpy as np

from mscta_opt.day.tree.pricing import PricingResult
from mscta_opt.day.tree.relaxation import NO_WALKS, Walks
from mscta_opt.day.tree.rows import Entries
from mscta_opt.problem.arrays import Floats, Ints, floats, starts, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.simplex import DEAREST, DUAL, PRIMAL, new_simplex

Status = highspy.HighsModelStatus


class Solution(NamedTuple):
    value: float
    duals: Floats  # the multipliers of `Rows`, then the duals of the subtasks' rows, then those of the kinds'
    slot_use: Floats
    walk_use: Floats
    artificial: float
    walks: Walks
    pivots: int


class Master:
    def __init__(self, centre: PricingResult, unit: float, penalty: float) -> None:
        """`unit` is a typical amount of money."""
        rows, relaxation = centre.rows, centre.rows.relaxation
        self.rows, self.unit, self.walks, self._highs, self._strategy = (
            rows,
            unit,
            NO_WALKS,
            new_simplex(),
            DUAL,
        )
        self._basis = None  # of the solved LP, once it has been probed
        self._first_kind = rows.size + relaxation.count
        self._centre = np.concatenate(
            [centre.multipliers, centre.subtask_profit, np.nan_to_num(centre.kind_profit, posinf=0)]
        )
        limit = np.concatenate([rows.limit, np.ones(relaxation.count), relaxation.kind_sizes])
        self._offset = float(self._centre @ limit)

        slots, every_row = np.arange(len(rows.profit)), np.arange(len(limit))
        must = np.concatenate([rows.limit < 0, rows.done, np.zeros(len(relaxation.kind_sizes), np.bool_)])
        sign = np.where(must & (every_row < rows.size), -1.0, 1.0)
        late = np.arange(rows.first_late, rows.first_work)
        entries = [
            rows.of_slots,
            (rows.size + rows.slots.subtask, slots, np.ones(len(slots))),
            (every_row, len(slots) + every_row, sign),  # a slack, or an artificial column
            (late, np.full(len(late), len(slots) + len(limit)), np.full(len(late), -1.0)),
            (
                exceeded := np.flatnonzero(sign < 0),
                len(slots) + len(limit) + 1 + np.arange(len(exceeded)),
                -sign[exceeded],
            ),
        ]
        profit = np.concatenate(
            [rows.profit, -penalty * must, [-relaxation.day.worst_late_cost], np.zeros(len(exceeded))]
        )
        self._artificials, self._first_walk = len(slots) + np.flatnonzero(must), len(profit)
        cost, first, row, value = self._columns(
            profit, Entries._make(map(np.concatenate, zip(*entries, strict=True)))
        )
        self._highs.passModel(
            # The matrix is column-wise, and the objective is minimised.
            *(len(cost), len(limit), len(row), 1, 1, 0.0),
            *(cost, np.zeros(len(cost)), np.full(len(cost), np.inf), limit, limit),
            *(first, row, value, np.zeros(len(cost), np.int32)),
        )

    def add(self, walks: Walks) -> None:
        self._strategy = PRIMAL if self._highs.getModelStatus() == Status.kOptimal else DUAL
        cost, first, row, value = self._columns(-walks.cost, self._entries(walks))
        self._highs.addCols(
            len(cost), cost, np.zeros(len(cost)), np.full(len(cost), np.inf), len(row), first, row, value
        )
        self.walks = self.walks.joined(walks)

    def reduced_profits(self, walks: Walks, duals: Floats) -> Floats:
        """Return the walks' reduced profits at these duals."""
        return -walks.cost - self._entries(walks).by_column(duals, len(walks.kind))

    def keep(self, kept: np.ndarray) -> None:
        """Drop the walks that are not marked in `kept`. None of them may be in use."""
        gone = self._first_walk + np.flatnonzero(~kept)
        self._highs.deleteCols(len(gone), gone.astype(np.int32))
        self.walks = self.walks.only(kept)

    def solve(self, clock: Clock) -> Solution | None:
        """Solve the LP. Return None if HiGHS gives up or time runs out."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
        highs.setOptionValue("simplex_strategy", self._strategy)
        highs.run()
        if highs.getModelStatus() != Status.kOptimal and not clock.expired:
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", DUAL)
            highs.run()
        if highs.getModelStatus() != Status.kOptimal:
            return None
        solution, rows = highs.getSolution(), self.rows
        level, duals = floats(solution.col_value), self._centre - self.unit * floats(solution.row_dual)
        duals[: rows.size] = np.where(duals[: rows.size] > 1e-11 * self.unit, duals[: rows.size], 0)
        # The bound is valid only if the multipliers on lateness sum to at most `worst_late_cost`.
        late = duals[rows.first_late : rows.first_work]
        late *= min(1.0, rows.relaxation.day.worst_late_cost * (1 - 1e-12) / (late.sum() or 1))
        artificial = float(level[self._artificials].max(initial=0))
        return Solution(
            self._value,
            duals,
            level[: len(rows.profit)],
            level[self._first_walk :],
            artificial,
            self.walks,
            highs.getInfoValue("simplex_iteration_count")[1],
        )

    def probe(self, trials: list[tuple[Floats, Floats, float]], cutoff: float, pivots: int) -> list[float]:
        """Strong branching: return the LP's value after a few pivots with each trial row added in turn.

        A trial has coefficients by slot, coefficients by walk, and an upper limit.
        """
        highs, values = self._highs, []
        self._basis = self._basis or highs.getBasis()
        highs.setOptionValue("simplex_strategy", DUAL)
        highs.setOptionValue("simplex_iteration_limit", pivots)
        highs.setOptionValue("objective_bound", (self._offset - cutoff) / self.unit)
        for slots, walks, limit in trials:
            weights = np.concatenate([slots, np.zeros(self._first_walk - len(slots)), walks])
            columns = np.flatnonzero(weights)
            highs.addRow(-np.inf, limit, len(columns), columns.astype(np.int32), weights[columns])
            highs.run()
            values.append(
                cutoff if highs.getModelStatus() == Status.kInfeasible else max(cutoff, self._value)
            )
            highs.deleteRows(1, np.array([len(self._centre)], np.int32))
            highs.setBasis(self._basis)
        return values

    @property
    def _value(self) -> float:
        return self._offset - self.unit * float(self._highs.getObjectiveValue())

    def _entries(self, walks: Walks) -> Entries:
        convexity = self._first_kind + walks.kind, np.arange(len(walks.kind)), np.ones(len(walks.kind))
        return Entries._make(map(np.concatenate, zip(self.rows.of_walks(walks), convexity, strict=True)))

    def _columns(self, profit: Floats, entries: Entries) -> tuple[Floats, Ints, Ints, Floats]:
        """Return columns as HiGHS takes them: costs centred and scaled, and duplicate entries summed."""
        cost = np.clip((entries.by_column(self._centre, len(profit)) - profit) / self.unit, -DEAREST, DEAREST)
        keys, which = np.unique(entries.column * len(self._centre) + entries.row, return_inverse=True)
        column, row = np.divmod(keys, len(self._centre))
        return (
            cost,
            starts(np.bincount(column, minlength=len(profit)))[:-1],
            row,
            sum_by(which, entries.value, len(keys)),
        )
