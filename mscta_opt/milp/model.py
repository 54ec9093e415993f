"""The compact MILP of one batch. This is its only statement: all that solves, prints or exports it reads it.

    maximise    sum of budget[t] y[t]  -  sum of cost[w,t] x[w,t]
    subject to  sum over t of x[w,t] <= 1                         for each worker w
                heads y[t] <= sum over holders w of x[w,t]        for each skill of each subtask t
                y[t] <= y[p]                                      for each prerequisite p of t
                sum over w of outlay[w,t] x[w,t] <= budget[t] y[t]    for each t, under the `team` rule

x[w,t] = 1 sends worker w to subtask t, and exists for valid pairs only; y[t] = 1 completes t. A locked pair
fixes its x at 1, and a required subtask its y. A pair's outlay is its cost without its penalty.

To add a family of constraints, write a method that returns its `Rows`, and list it in `families`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mscta_opt.milp.program import Program, Rows, Term
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, ints
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Market, Plan

BUDGET_STEPS = 100_000


class Family(NamedTuple):
    """A family of constraints, and what each of its rows is about, from which `formulate` names the row."""

    kind: str
    rows: Rows
    # Each has one entry per row, in the market's numbers, or is None if the rows are about no such thing.
    worker: Ints | None = None
    subtask: Ints | None = None
    need: Ints | None = None  # one required skill of one subtask
    prerequisite: Ints | None = None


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

    # The model

    def objective(self) -> Floats:
        return np.concatenate([-self.market.cost, self.market.budget])

    def families(self, in_integers: bool = False) -> list[Family]:
        """List every family of constraints. With `in_integers`, no coefficient is a fraction."""
        market = self.market
        workers, subtasks = np.arange(market.worker_count), np.arange(market.subtask_count)
        needs = np.arange(len(market.need_subtask))
        families = [
            Family("one_job", self.one_subtask_per_worker(), worker=workers),
            Family("skill", self.skills_covered(), subtask=market.need_subtask, need=needs),
            Family("after", self.prerequisites_first(), subtask=market.after, prerequisite=market.before),
        ]
        if market.team_budget:
            families.append(Family("budget", self.team_within_budget(in_integers), subtask=subtasks))
        return families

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

    def team_within_budget(self, in_integers: bool) -> Rows:
        """Return the constraints of the `team` budget rule.

        With `in_integers`, outlays are rounded down to whole fractions of the budget, so a solver's tolerance
        cannot exclude a feasible team. A team that is over budget by less than the rounding is cut off later,
        by `team_ruled_out`.
        """
        market, subtasks = self.market, np.arange(self.market.subtask_count)
        outlay: Floats | Ints = market.outlay
        allowed: Floats | int = market.budget * (1 + SLACK)
        if in_integers:
            budget = market.budget[market.subtask] * (1 + 2 * SLACK)
            outlay, allowed = ints(outlay / np.where(budget > 0, budget, 1) * BUDGET_STEPS), BUDGET_STEPS
        terms = [Term(market.subtask, self.x, outlay), Term(subtasks, self.y, -allowed)]
        return Rows(len(subtasks), terms, at_most=0)

    # The model as a back end takes it

    def program(self, unit: float, too_dear: Sequence[Ints] = ()) -> Program:
        """Build the program, with money divided by `unit`, and with the teams in `too_dear` cut off."""
        fixed = np.concatenate([self.market.locked, self.market.required])
        return Program.of(self.objective() / unit, fixed, self.rows(too_dear))

    def rows(self, too_dear: Sequence[Ints]) -> list[Rows]:
        stated = [family.rows for family in self.families(in_integers=True)]
        return [*stated, *map(self.team_ruled_out, too_dear)]

    def team_ruled_out(self, team: Ints) -> Rows:
        """Return an extended cover inequality that cuts off a team that is over budget.

        It also cuts off the teams made by swapping members for workers whose outlay is at least that of the
        most expensive member.
        """
        market = self.market
        as_dear = (market.subtask == market.subtask[team[0]]) & (market.outlay >= market.outlay[team].max())
        pairs = np.union1d(team, np.flatnonzero(as_dear))
        return Rows(1, [Term(np.zeros_like(pairs), self.x[pairs])], at_most=len(team) - 1)

    def values(self, plan: Plan) -> Flags:
        return np.concatenate([flags(self.market.pair_count, plan), self.market.staffed(plan)])

    def plan(self, values: Flags) -> Plan:
        return np.flatnonzero(values[self.x] & values[self.y][self.market.subtask])
