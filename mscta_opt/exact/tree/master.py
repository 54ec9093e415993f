"""The restricted master problem: a node's LP, with a variable z[k] for each team k generated so far.

    maximise    sum of budget[t] y[t]  -  sum of cost[k] z[k]
    subject to  sum of z[k] over the teams of t  =  y[t]     for each subtask t
                sum of z[k] over the teams with w  <=  1     for each worker w
                y[t] <= y[p]                                 for each prerequisite p of t
                and the gate cuts

A subtask that must be completed also has an artificial column with a penalty, so a lack of
teams cannot make the LP infeasible. No bound rests on this LP: it only suggests multipliers, from which
pricing computes a Lagrangian bound.

The LP is very degenerate, so HiGHS gets it *centred* on duals that are known to be good: costs become reduced
costs, and each slack becomes a column that costs its row's multiplier. A row that no pivot touches then keeps
its good multiplier, and the basis stays sparse.
"""

from typing import NamedTuple

import highspy
import numpy as np

from mscta_opt.exact.parts.record import Branch
from mscta_opt.exact.tree.cuts import Cuts
from mscta_opt.exact.tree.domain import Domain
from mscta_opt.exact.tree.pricing import Pricer, Teams
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, floats, ints, spans, starts, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.simplex import DEAREST, DUAL, PRIMAL, new_simplex

FRACTIONAL = 1e-5
_Basis, Status = highspy.HighsBasisStatus, highspy.HighsModelStatus
STATUSES = np.array([_Basis.kLower, _Basis.kBasic, _Basis.kUpper], dtype=object)


class Point(NamedTuple):
    """An LP's columns and cuts with a primal and dual solution, from which the next LP can start."""

    teams: Teams
    cuts: Cuts
    convexity_dual: Floats  # by subtask: the dual of its row, which is what it can pay for a team
    multipliers: Floats  # the duals of the other rows
    completion: Floats
    team_use: Floats
    slack: Floats

    def with_teams(self, kept: Flags) -> "Point":
        return self._replace(teams=self.teams[kept], team_use=self.team_use[kept])

    def with_cuts(self, kept: Flags) -> "Point":
        rows = np.append(np.ones(len(self.slack) - len(kept), np.bool_), kept)
        return self._replace(
            cuts=self.cuts.only(np.flatnonzero(kept)),
            multipliers=self.multipliers[rows],
            slack=self.slack[rows],
        )

    def extended(self, teams: Teams, cuts: Cuts) -> "Point":
        return self._replace(
            teams=np.concatenate([self.teams, teams]),
            team_use=np.append(self.team_use, np.zeros(len(teams))),
            cuts=self.cuts.joined(cuts),
            multipliers=np.append(self.multipliers, np.zeros(len(cuts.row))),
            slack=np.append(self.slack, np.full(len(cuts.row), 0.5)),
        )


class Solution(NamedTuple):
    value: float
    is_optimal: bool  # false if the simplex method stopped early
    artificial: float
    point: Point


class Master:
    """The LP in HiGHS. The columns are y, artificials, slacks and z; the rows are ordered as above."""

    def __init__(self, pricer: Pricer, unit: float) -> None:
        self.pricer, self.market, self.unit = pricer, pricer.market, unit
        self.highs = new_simplex()
        self.first_cut = self.market.subtask_count + self.market.worker_count + len(self.market.after)

    def load(self, start: Point, domain: Domain, penalty: float) -> None:
        market, count = self.market, self.market.subtask_count
        allowed = ~np.any(domain.unused[start.teams], axis=1)
        kept = allowed | (start.team_use > 1e-9)
        self.domain, self.point = domain, start.with_teams(kept)
        cuts, teams = start.cuts, self.point.teams
        self._first_row = starts(np.bincount(cuts.pair, minlength=market.pair_count))
        self._row = cuts.cut[np.argsort(cuts.pair, kind="stable")] + self.first_cut
        self._centre = np.append(start.convexity_dual, -start.multipliers)
        rows = np.arange(len(self._centre))
        self.first_team = count + len(rows)

        arcs = rows[count + market.worker_count : self.first_cut]
        column = np.concatenate([rows[:count], market.after, market.before, cuts.gate, rows + count])
        row = np.concatenate([rows[:count], arcs, arcs, rows[self.first_cut :], rows])
        value = np.repeat([-1.0, 1, -1, -1, 1], [count, len(arcs), len(arcs), len(cuts.row), len(rows)])
        cost = np.concatenate([-market.budget, np.full(count, penalty), np.zeros(len(rows) - count)])
        cost -= sum_by(column, value * self._centre[row], len(cost))
        order = np.argsort(column, kind="stable")
        team_cost, lengths, team_rows = self._columns(teams)
        first = starts(np.concatenate([np.bincount(column), lengths]))
        upper = np.concatenate([~domain.undone, domain.done, np.ones(len(rows) - count), allowed[kept]])
        limit = np.repeat([0.0, 1, 0], [count, market.worker_count, len(rows) - count - market.worker_count])
        self._strategy, self._basis, self._upper = DUAL, None, upper
        self._offset = float(start.multipliers[: market.worker_count].sum())
        self.highs.passModel(
            # The matrix is column-wise, and the objective is minimised.
            *(len(upper), len(rows), first[-1], 1, 1, 0.0),
            *(
                self._scaled(np.append(cost, team_cost)),
                flags(len(upper), np.flatnonzero(domain.done)),
                upper,
            ),
            *(limit, limit),
            *(first[:-1], np.append(row[order], team_rows), np.append(value[order], np.ones(len(team_rows)))),
            np.zeros(len(upper), np.int32),
        )
        level = np.concatenate([start.completion, np.zeros(count), start.slack, self.point.team_use])
        if level.any():
            full = np.abs(level - 1) < 1e-9
            basic = (np.abs(level) > 1e-9) & ~full
            basis = highspy.HighsBasis()
            basis.col_status = STATUSES[np.where(basic, 1, 2 * full)].tolist()
            basis.row_status = [_Basis.kLower] * len(rows)
            self.highs.setBasis(basis)  # HiGHS completes the basis with logical variables

    def add_teams(self, teams: Teams) -> None:
        cost, lengths, rows = self._columns(teams)
        count = len(teams)
        self.highs.addCols(
            *(count, self._scaled(cost), np.zeros(count), np.ones(count)),
            *(len(rows), starts(lengths)[:-1], rows, np.ones(len(rows))),
        )
        self.point = self.point._replace(teams=np.concatenate([self.point.teams, teams]))
        self._upper = np.append(self._upper, np.ones(count))
        self._strategy = PRIMAL if self.highs.getModelStatus() == Status.kOptimal else DUAL

    def unknown(self, teams: Teams) -> Teams:
        """Return the teams that the LP lacks, each once. No bound rests on the hash that compares them."""
        hashes, first = np.unique(self.pricer.token[teams].sum(axis=1), return_index=True)
        return teams[first[~np.isin(hashes, self.pricer.token[self.point.teams].sum(axis=1))]]

    def solve(self, cutoff: float, clock: Clock) -> Solution:
        """Solve the LP, but stop early once its value is sure to end below `cutoff`."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + clock.remaining)
        value = self._run(cutoff, self._strategy, 50 * len(self._centre) + 1000)
        solution, count = self.highs.getSolution(), self.market.subtask_count
        level, shift = floats(solution.col_value), floats(solution.row_dual)
        if len(level) != len(self._upper) or len(shift) != len(self._centre) or not np.isfinite(shift).all():
            level, shift = np.zeros(len(self._upper)), np.zeros(len(self._centre))  # HiGHS gave up
        completion, artificial, slack, team_use = np.split(level, [count, 2 * count, self.first_team])
        convexity_dual, dual = np.split(self._centre + self.unit * shift, [count])
        multipliers = np.where(dual < -1e-12 * self.unit, -dual, 0.0)
        point = Point(
            self.point.teams, self.point.cuts, convexity_dual, multipliers, completion, team_use, slack
        )
        return Solution(value, self.highs.getModelStatus() == Status.kOptimal, artificial.max(), point)

    def probe(self, branch: Branch, yes: bool, cutoff: float, pivots: int) -> float:
        """Strong branching: return the LP's value after at most `pivots` dual pivots on one side of a branch.

        This is an upper bound on that side's LP over the current teams. The LP is restored afterwards.
        """
        market, (subtask, worker) = self.market, branch
        self._basis = self._basis or self.highs.getBasis()
        columns = ints([subtask])
        if worker is not None:
            pairs = market.pairs_of(worker)
            barred = flags(market.pair_count + 1, pairs[(market.subtask[pairs] == subtask) != yes])
            columns = np.append(
                columns, np.flatnonzero(barred[self.point.teams].any(axis=1)) + self.first_team
            )
        lower, upper = np.zeros((2, len(columns)))
        lower[0], upper[0] = yes or self.domain.done[subtask], yes or worker is not None
        self.highs.changeColsBounds(len(columns), columns, lower, upper)
        value = self._run(cutoff, DUAL, pivots)
        lower[0] = self.domain.done[subtask]
        self.highs.changeColsBounds(len(columns), columns, lower, self._upper[columns])
        self.highs.setBasis(self._basis)
        return value

    def shares(self, point: Point) -> Floats:
        """Return the LP value of each subtask and then of each pair, with 0 for a worker who is not split."""
        market, use = self.market, self.pair_use(point)
        posts = np.bincount(market.worker[use > FRACTIONAL], minlength=market.worker_count)
        return np.append(point.completion, use * (posts > 1)[market.worker])

    def is_fractional(self, point: Point) -> bool:
        return bool((np.abs(self.shares(point) - 0.5) < 0.5 - FRACTIONAL).any())

    def pair_use(self, point: Point) -> Floats:
        sent = np.flatnonzero(point.team_use > 1e-9)
        pair, use = point.teams[sent].ravel(), np.repeat(point.team_use[sent], self.pricer.width)
        return sum_by(pair[pair >= 0], use[pair >= 0], self.market.pair_count)

    def _run(self, cutoff: float, strategy: int, pivots: int) -> float:
        self.highs.setOptionValue("objective_bound", (self._offset - cutoff) / self.unit)
        self.highs.setOptionValue("simplex_strategy", strategy)
        self.highs.setOptionValue("simplex_iteration_limit", pivots)
        self.highs.run()
        if self.highs.getModelStatus() == Status.kInfeasible:
            return -np.inf
        return self._offset - self.unit * float(self.highs.getObjectiveValue())

    def _columns(self, teams: Teams) -> tuple[Floats, Ints, Ints]:
        """Return the teams' reduced costs, each one's number of rows, and those rows concatenated."""
        market = self.market
        team, place = np.nonzero(teams >= 0)
        pair = teams[team, place]
        begin, end = self._first_row[pair], self._first_row[pair + 1]
        column = np.concatenate([np.arange(len(teams)), team, np.repeat(team, end - begin)])
        subtasks, workers = market.subtask[teams[:, 0]], market.worker[pair] + market.subtask_count
        row = np.concatenate([subtasks, workers, self._row[spans(begin, end)]])
        cost = self.pricer.cost[teams].sum(axis=1) - sum_by(column, self._centre[row], len(teams))
        return cost, np.bincount(column, minlength=len(teams)), row[np.argsort(column, kind="stable")]

    def _scaled(self, money: Floats) -> Floats:
        return np.clip(money / self.unit, -DEAREST, DEAREST)
