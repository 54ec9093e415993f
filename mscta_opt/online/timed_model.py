"""The time-indexed MILP of hindsight for workers who serve once: the compact model, with these constraints.

    by[t,k-1] <= by[t,k], and the last by[t,k] = y[t]
    by[t,k] - by[t,k-1] <= sum of x[w,t] over holders w of s that are valid at k    for each skill s of t
    by[t,k] <= by[p,k]                                                              for each prerequisite p

by[t,k] = 1 says that t is assigned at tick k or before. Nothing is gained by delay, so the only ticks
that t needs are those at which one of its pairs becomes valid, and those of its prerequisites.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mscta_opt.milp.model import CompactModel
from mscta_opt.milp.program import Program, Rows, Term
from mscta_opt.online.windows import Windows
from mscta_opt.problem.arrays import Flags, Floats, Ints, floats, ints, min_by, starts
from mscta_opt.problem.market import Plan


class TimedModel(CompactModel):
    """A *moment* is one of the ticks that a subtask may need."""

    def __init__(self, windows: Windows) -> None:
        super().__init__(market := windows.market)
        self.windows = windows
        self.moments = self._moments()
        counts = ints(list(map(len, self.moments)))
        self.first_moment = starts(counts)
        self.owner = np.repeat(np.arange(market.subtask_count), counts)
        self.tick = np.concatenate(self.moments)
        self.by = np.arange(len(self.tick)) + market.pair_count + market.subtask_count

    def program(self, unit: float, too_dear: Sequence[Ints] = ()) -> Program:
        objective = np.concatenate([-self.market.cost, self.market.budget, np.zeros(len(self.by))]) / unit
        rows = [*self.rows(too_dear), self.assigned_stays(), self.assigned_at_last()]
        rows += [*self.covered_at_its_tick(), *self.not_before_prerequisites()]
        return Program.of(objective, np.zeros(len(objective), np.bool_), rows)

    def assigned_stays(self) -> Rows:
        later = np.flatnonzero(np.diff(self.owner) == 0) + 1
        rows = np.arange(len(later))
        return Rows(len(rows), [Term(rows, self.by[later - 1]), Term(rows, self.by[later], -1)], at_most=0)

    def assigned_at_last(self) -> Rows:
        timed = np.unique(self.owner)
        terms = [
            Term(np.arange(len(self.y)), self.y),
            Term(timed, self.by[self.first_moment[timed + 1] - 1], -1),
        ]
        return Rows(len(self.y), terms, at_most=0, exactly=True)

    def covered_at_its_tick(self) -> Iterator[Rows]:
        for subtask, moments in enumerate(self.moments):
            by, rows = self._by(subtask), np.arange(len(moments))
            heads = self.market.heads[
                self.market.first_need[subtask] : self.market.first_need[subtask + 1]
            ].tolist()
            for count, (pairs, valid) in zip(heads, self._holders(subtask, moments), strict=True):
                moment, holder = valid.nonzero()
                terms = [
                    Term(rows, by, count),
                    Term(rows[1:], by[:-1], -count),
                    Term(moment, self.x[pairs[holder]], -1),
                ]
                yield Rows(len(rows), terms, at_most=0)

    def not_before_prerequisites(self) -> Iterator[Rows]:
        for before, after in zip(self.market.before.tolist(), self.market.after.tolist(), strict=True):
            rows = np.arange(len(self.moments[after]))
            latest = self.moments[before].searchsorted(self.moments[after], side="right") - 1
            yield Rows(
                len(rows), [Term(rows, self._by(after)), Term(rows, self._by(before)[latest], -1)], at_most=0
            )

    def values(self, plan: Plan) -> Flags:
        return np.concatenate([super().values(plan), self.tick >= self.windows.schedule(plan)[self.owner]])

    def plan(self, values: Flags) -> Plan:
        """Return the solution's plan, without any worker whose pair is not valid at its team's tick."""
        plan, assigned = super().plan(values), values[self.by]
        tick = min_by(self.owner[assigned], self.tick[assigned], len(self.y))[self.market.subtask[plan]]
        return plan[(self.windows.first[plan] <= tick) & (tick <= self.windows.last[plan])]

    def _by(self, subtask: int) -> Ints:
        return self.by[self.first_moment[subtask] : self.first_moment[subtask + 1]]

    def _moments(self) -> list[Floats]:
        market = self.market
        moments, earliest = [floats()] * market.subtask_count, np.zeros(market.subtask_count)
        for subtask in market.order:
            first_ticks = self.windows.first[market.first_pair[subtask] : market.first_pair[subtask + 1]]
            ticks = np.union1d(first_ticks, moments[subtask])
            ticks = ticks[ticks >= earliest[subtask]]
            covered = [valid.any(axis=1) for _, valid in self._holders(subtask, ticks)]
            moments[subtask] = ticks = ticks[np.all(covered, axis=0)]
            for after in market.successors[subtask]:
                moments[after] = np.union1d(moments[after], ticks)
                earliest[after] = max(earliest[after], ticks.min(initial=np.inf))
        return moments

    def _holders(self, subtask: int, ticks: Floats) -> Iterator[tuple[Ints, Flags]]:
        """Yield, for each skill, the pairs that bring it and a matrix of which are valid at each tick."""
        market = self.market
        offers = slice(*market.first_offer[market.first_pair[subtask : subtask + 2]])
        for skill in range(market.skill_count[subtask]):
            pairs = market.offer_pair[offers][market.offer_skill[offers] == skill]
            yield (
                pairs,
                (self.windows.first[pairs] <= ticks[:, None]) & (ticks[:, None] <= self.windows.last[pairs]),
            )
