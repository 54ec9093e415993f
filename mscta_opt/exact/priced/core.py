"""The compact model cut down to a core of promising seats, and tightened with lineups and branch cuts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mscta_opt.exact.compact.model import CompactModel
from mscta_opt.exact.compact.program import Program, Rows, Term
from mscta_opt.exact.priced.losses import Losses
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.roles import select
from mscta_opt.problem.arrays import Flags, Ints, flags, ints
from mscta_opt.problem.market import Plan

# A subtask with more lineups per seat than this keeps its compact rows, which then solve faster.
LINEUPS_PER_SEAT = 2
PRICE_STEPS = 10_000


class CoreModel:
    """Holds `plan`, and the plans that agree with it outside a `region` of subtasks and lose at most `limit`.

    The pairs in `welcome` are admitted whatever they lose. With no region, the limit must be the whole gap:
    the model then holds every better plan, and so its bound is the part's.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        losses: Losses,
        plan: Plan,
        limit: float,
        region: Flags | None = None,
        welcome: Ints | None = None,
    ) -> None:
        market, roles, pricing = relaxation.market, relaxation.roles, losses.pricing
        self._roles, self._pricing = roles, pricing
        seat_subtask, staffed = roles.subtask[roles.role], market.staffed(plan)
        in_plan = flags(market.pair_count, plan)[roles.pair]
        welcomed = flags(market.pair_count, plan if welcome is None else welcome)[roles.pair]
        self.is_whole = region is None
        free = np.ones_like(staffed) if region is None else region
        forced = staffed & ~free
        tied_up = flags(market.worker_count, roles.worker[in_plan & ~free[seat_subtask]])
        seats = in_plan | (((losses.seat <= limit) | welcomed) & free[seat_subtask] & ~tied_up[roles.worker])
        kept = market.closed_within(flags(market.subtask_count, seat_subtask[seats]))
        self._seats = seats & kept[seat_subtask]
        self._pairs = np.sort(roles.pair[self._seats])

        lineups = losses.lineups

        def can_fill(seats: Flags) -> Flags:
            filled = flags(len(roles.subtask), roles.role[seats])
            return np.logical_and.reduceat(filled[lineups.role], lineups.first_slot[:-1])

        played = can_fill(in_plan)
        usable = played | (can_fill(self._seats) & ((losses.lineup <= limit) | can_fill(welcomed)))
        lineup_count = np.bincount(lineups.subtask[usable], minlength=len(kept))
        seat_count = np.bincount(seat_subtask[self._seats], minlength=len(kept))
        # Lineups can stand for a subtask's teams only if none that matters is missing from the list.
        complete = (losses.unlisted > limit) & (flags(len(kept), lineups.subtask[played]) | ~staffed)
        self._by_lineup = kept & free & complete & (lineup_count <= LINEUPS_PER_SEAT * seat_count)
        chosen = np.flatnonzero(usable & self._by_lineup[lineups.subtask])
        self._lineups, self._played = select(roles, lineups, chosen), played[chosen]

        core = replace(market, required=market.required | forced).subset(np.flatnonzero(kept), self._pairs)
        self._compact = CompactModel(core, covered_elsewhere=self._by_lineup[kept])
        self._x = np.searchsorted(self._pairs, roles.pair)  # by seat
        self._y = np.cumsum(kept) - 1 + core.pair_count  # by subtask of the whole market
        self._z = np.arange(len(chosen)) + core.pair_count + core.subtask_count  # by lineup

    def program(self, unit: float, too_dear: Sequence[Ints]) -> Program:
        core = self._compact.market
        teams = [np.searchsorted(self._pairs, team) for team in too_dear if np.isin(team, self._pairs).all()]
        rows = [
            *self._compact.rows(teams),
            self.one_lineup(),
            self.roles_filled(),
            self.branch_cuts(),
            self.teams_at_their_price(),
        ]
        objective = np.concatenate([-core.cost, core.budget, np.zeros(len(self._z))]) / unit
        return Program.of(
            objective, np.concatenate([core.locked, core.required, flags(len(self._z), ())]), rows
        )

    def one_lineup(self) -> Rows:
        """y[t] = the sum of z over t's lineups."""
        subtasks = np.flatnonzero(self._by_lineup)
        terms = [Term(subtasks, self._y[subtasks], -1), Term(self._lineups.subtask, self._z)]
        return Rows(len(self._y), terms, at_most=0, exactly=True)

    def roles_filled(self) -> Rows:
        """The sum of z over the lineups with a role = the sum of x over the role's seats."""
        roles, lineups = self._roles, self._lineups
        seats = np.flatnonzero(self._seats & self._by_lineup[roles.subtask[roles.role]])
        wanted = Term(lineups.role, np.repeat(self._z, np.diff(lineups.first_slot)))
        return Rows(
            len(roles.subtask), [wanted, Term(roles.role[seats], self._x[seats], -1)], 0, exactly=True
        )

    def branch_cuts(self) -> Rows:
        cuts = self._pricing.cuts
        present = self._seats[cuts.seat]
        cut = np.repeat(np.arange(len(cuts.head)), np.diff(cuts.first_seat))[present]
        live = ints(np.unique(cut))
        terms = [Term(cut, self._x[cuts.seat[present]]), Term(live, self._y[cuts.head[live]], -1)]
        return Rows(len(cuts.head), terms, at_most=0)

    def teams_at_their_price(self) -> Rows:
        """At the prices, no team is cheaper than the cheapest. Halves of workers in compact rows can be."""
        subtask, least = self._roles.subtask[self._roles.role], self._pricing.covers.least
        stated = ~self._by_lineup & (least > 0) & np.isfinite(least)
        seats = np.flatnonzero(self._seats & stated[subtask])
        share = np.minimum(1, self._pricing.seat_cost[seats] / least[subtask[seats]])
        subtasks = ints(np.unique(subtask[seats]))
        paid = Term(subtask[seats], self._x[seats], -ints(np.ceil(share * PRICE_STEPS)))
        return Rows(len(least), [paid, Term(subtasks, self._y[subtasks], PRICE_STEPS)], at_most=0)

    def values(self, plan: Plan) -> Flags:
        """For the plan that the model was built around."""
        return np.concatenate([self._compact.values(np.searchsorted(self._pairs, plan)), self._played])

    def plan(self, values: Flags) -> Plan:
        return self._pairs[self._compact.plan(values)]
