"""The compact MILP.

    maximise    sum of budget[t] y[t]  -  sum of cost[w,t] x[w,t]
    subject to  sum over t of x[w,t] <= 1                    for each worker w
                heads y[t] <= sum over holders w of x[w,t]   for each skill of each subtask t
                y[t] <= y[p]                                 for each prerequisite p of t
                sum over w of cost[w,t] x[w,t] <= budget[t]  under the `team` rule

x[w,t] = 1 sends worker w to subtask t, and exists for valid pairs only; y[t] = 1 completes t.
"""

from collections.abc import Sequence

import numpy as np

from mscta_opt.milp.program import Program, Rows, Term
from mscta_opt.problem.arrays import Flags, Ints, flags, ints
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Market, Plan

BUDGET_STEPS = 100_000


class CompactModel:
    is_whole = True

    def __init__(self, market: Market, covered_elsewhere: Flags | None = None) -> None:
        """Subtasks marked `covered_elsewhere` get no skill constraints, as the caller adds stronger ones."""
        self.market = market
        self.covered_here = (
            np.ones(market.subtask_count, np.bool_) if covered_elsewhere is None else ~covered_elsewhere
        )
        self.x = np.arange(market.pair_count)
        self.y = np.arange(market.subtask_count) + market.pair_count

    def program(self, unit: float, too_dear: Sequence[Ints] = ()) -> Program:
        """Build the program, with money divided by `unit`, and with the teams in `too_dear` cut off."""
        market = self.market
        objective = np.concatenate([-market.cost, market.budget]) / unit
        return Program.of(objective, np.concatenate([market.locked, market.required]), self.rows(too_dear))

    def rows(self, too_dear: Sequence[Ints]) -> list[Rows]:
        rows = [self.one_subtask_per_worker(), self.skills_covered(), self.prerequisites_first()]
        if self.market.team_budget:
            rows += [self.team_within_budget(), *map(self.team_ruled_out, too_dear)]
        return rows

    def one_subtask_per_worker(self) -> Rows:
        return Rows(self.market.worker_count, [Term(self.market.worker, self.x)], at_most=1)

    def skills_covered(self) -> Rows:
        market = self.market
        stated = self.covered_here[market.need_subtask]
        needs, offers = np.flatnonzero(stated), stated[market.offer_need]
        completed = Term(needs, self.y[market.need_subtask[needs]], market.heads[needs])
        holders = Term(market.offer_need[offers], self.x[market.offer_pair[offers]], -1)
        return Rows(len(stated), [completed, holders], at_most=0)

    def prerequisites_first(self) -> Rows:
        arcs = np.arange(len(self.market.after))
        terms = [Term(arcs, self.y[self.market.after]), Term(arcs, self.y[self.market.before], -1)]
        return Rows(len(arcs), terms, at_most=0)

    def team_within_budget(self) -> Rows:
        """Return the constraints of the `team` budget rule.

        Costs are rounded down to whole fractions of the budget, so a solver's tolerance cannot exclude a
        feasible team. A team that is over budget by less than the rounding is cut off later, by
        `team_ruled_out`.
        """
        market = self.market
        allowed = market.budget[market.subtask] * (1 + 2 * SLACK)
        steps = ints(market.cost / np.where(allowed > 0, allowed, 1) * BUDGET_STEPS)
        subtasks = np.arange(market.subtask_count)
        terms = [Term(market.subtask, self.x, steps), Term(subtasks, self.y, -BUDGET_STEPS)]
        return Rows(len(subtasks), terms, at_most=0)

    def team_ruled_out(self, team: Ints) -> Rows:
        """Return an extended cover inequality that cuts off a team that is over budget.

        It also cuts off the teams made by swapping members for workers who cost at least as much as the most
        expensive member.
        """
        market = self.market
        as_dear = (market.subtask == market.subtask[team[0]]) & (market.cost >= market.cost[team].max())
        pairs = np.union1d(team, np.flatnonzero(as_dear))
        return Rows(1, [Term(np.zeros_like(pairs), self.x[pairs])], at_most=len(team) - 1)

    def values(self, plan: Plan) -> Flags:
        return np.concatenate([flags(self.market.pair_count, plan), self.market.staffed(plan)])

    def plan(self, values: Flags) -> Plan:
        return np.flatnonzero(values[self.x] & values[self.y][self.market.subtask])
