"""The restricted master problem: the lanes' LP for one node, given to HiGHS to be solved exactly.

A subtask that must be completed also has an artificial column with a penalty, so a lack of teams cannot make
the LP infeasible. No bound rests on this LP: it only suggests multipliers for pricing.

The LP is very degenerate, so HiGHS gets it *centred* on duals that are known to be good: costs become reduced
costs, and each slack becomes a column that costs its row's multiplier. A row that no pivot touches then keeps
its good multiplier, and the basis stays sparse.
"""

from typing import NamedTuple

import highspy
import numpy as np

from mscta_opt.exact.tree.lanes import Lanes
from mscta_opt.exact.tree.model import Point
from mscta_opt.exact.tree.pdhg import FIXED
from mscta_opt.problem.arrays import Floats, Ints, floats, ints, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.simplex import DEAREST, DUAL, PRIMAL, new_simplex

AT_BOUND = 1e-4  # the first basis leaves out the columns that are this near to 0 or 1
_Basis, Status = highspy.HighsBasisStatus, highspy.HighsModelStatus
STATUSES = np.array([_Basis.kLower, _Basis.kBasic, _Basis.kUpper], dtype=object)


class Solution(NamedTuple):
    value: float
    is_optimal: bool  # false if the simplex method stopped early
    artificial: float
    point: Point


class _Block(NamedTuple):
    cost: Floats
    upper: Floats
    first: Ints
    row: Ints
    value: Floats


class Master:
    """The columns are a slack or an artificial for each row, and then those of the lanes' latest round."""

    def __init__(self, lanes: Lanes, penalty: float) -> None:
        self.lanes, self.highs = lanes, new_simplex()
        program, count = lanes.columns.program, len(lanes.model.budget)
        self.cuts, self._dual, self._strategy = lanes.nodes.cuts, lanes.nodes.dual[0], DUAL
        rows, self._size = len(self._dual), 0
        limit, block = floats(program.limit[:rows]), self._new_columns()
        self._offset = float(limit @ self._dual)
        done = program.gain[: self._size, 0] > FIXED / 2
        upper = np.concatenate([done[:count], np.ones(rows - count), block.upper])
        self.highs.passModel(
            # The matrix is column-wise, and the objective is minimised.
            *(len(upper), rows, rows + len(block.row), 1, 1, 0.0),
            self._scaled(np.append(self._dual + penalty * (np.arange(rows) < count), block.cost)),
            *(np.append(np.zeros(rows), done), upper, limit, limit),
            *(np.append(np.arange(rows), rows + block.first[:-1]), np.append(np.arange(rows), block.row)),
            *(np.append(np.ones(rows), block.value), np.zeros(len(upper), np.int32)),
        )
        level = floats(program.x.value[: self._size, 0])
        slack = limit - sum_by(block.row, block.value * np.repeat(level, np.diff(block.first)), rows)
        level = np.append(np.where(self._dual, 0, slack), level)
        basis = highspy.HighsBasis()
        basis.col_status = STATUSES[ints(level > AT_BOUND) + (level > 1 - AT_BOUND)].tolist()
        basis.row_status = [_Basis.kLower] * rows
        self.highs.setBasis(basis)  # HiGHS completes the basis with logical variables

    def add_teams(self) -> bool:
        """Add those that the latest round has admitted, and return whether there were any."""
        if self._size == self.lanes.columns.program.x.size[0]:
            return False
        cost, upper, first, row, value = self._new_columns()
        self.highs.addCols(len(cost), self._scaled(cost), 0 * upper, upper, len(row), first[:-1], row, value)
        self._strategy = PRIMAL if self.highs.getModelStatus() == Status.kOptimal else DUAL
        return True

    def solve(self, cutoff: float, clock: Clock) -> Solution:
        """Solve the LP, but stop early once its value is sure to end below `cutoff`."""
        highs, unit, rows, count = self.highs, self.lanes.unit, len(self._dual), len(self.lanes.model.budget)
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
        highs.setOptionValue("objective_bound", (self._offset - cutoff) / unit)
        highs.setOptionValue("simplex_strategy", self._strategy)
        highs.setOptionValue("simplex_iteration_limit", 50 * rows + 1000)
        highs.run()
        status, solution = highs.getModelStatus(), highs.getSolution()
        value = -np.inf if status == Status.kInfeasible else self._offset - unit * highs.getObjectiveValue()
        level, shift = floats(solution.col_value), floats(solution.row_dual)
        if len(level) != rows + self._size or len(shift) != rows or not np.isfinite(shift).all():
            level, shift = np.zeros(rows + self._size), np.zeros(rows)  # HiGHS gave up
        dual = self._dual - unit * shift
        dual[count:] *= dual[count:] > 1e-12 * unit
        point = Point(self._teams, level[rows:].astype(np.float32), self.cuts, dual)
        return Solution(value, status == Status.kOptimal, level[:count].max(), point)

    def _new_columns(self) -> _Block:
        columns, program = self.lanes.columns, self.lanes.columns.program
        new = slice(self._size, size := int(program.x.size[0]))
        first = ints(program.first[2 * self._size : 2 * size + 1])
        row = ints(program.row[first[0] : first[-1]])
        column, is_negative = np.divmod(np.repeat(np.arange(len(first) - 1), np.diff(first)), 2)
        value = 1.0 - 2 * is_negative
        cost = sum_by(column, value * self._dual[row], size - self._size) - columns.money[new]
        self._size, self._teams = size, columns.teams[len(self.lanes.model.budget) : size].copy()
        return _Block(cost, floats(program.gain[new, 0] > -FIXED / 2), first[::2] - first[0], row, value)

    def _scaled(self, money: Floats) -> Floats:
        return np.clip(money / self.lanes.unit, -DEAREST, DEAREST)
