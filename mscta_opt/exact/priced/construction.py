"""Plans from prices: belief propagation over the promising seats, read out as it hardens."""

from collections.abc import Iterator

import numpy as np

from mscta_opt.exact.priced.beliefs import Beliefs, Graph, propagate
from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.exact.priced.losses import Losses
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.roles import Lineups, Roles, role_costs, select
from mscta_opt.problem.arrays import Flags, Floats, Ints, starts
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Plan

WINDOW = 8  # a choice that loses more than this many temperatures is too unlikely to follow
HARDENING = 16  # the log of the factor by which a certain seat's odds grow over a whole run
READ_OUTS = 5
CERTAIN = 1e4  # log odds


def construct(
    relaxation: Relaxation, losses: Losses, warmth: float, noise: float, sweeps: int, seed: int
) -> Iterator[Plan]:
    """Yield a few plans. `warmth` is the temperature, as a share of a typical worker's worth.

    `noise` shakes the starting odds, in temperatures, so that runs with other seeds end elsewhere.
    """
    market, all_roles, pricing = relaxation.market, relaxation.roles, losses.pricing
    temperature = warmth * relaxation.scale
    seats = np.flatnonzero(losses.seat < WINDOW * temperature)
    listed = np.flatnonzero(losses.lineup < WINDOW * temperature)
    roles, lineups = _only_seats(all_roles, seats), select(all_roles, losses.lineups, listed)
    by_successor = np.argsort(market.after, kind="stable")
    first_arc = starts(np.bincount(market.after, minlength=market.subtask_count))
    graph = Graph(relaxation.forest.order, first_arc, market.before[by_successor])

    # Odds are taken relative to the prices, which changes no probability but keeps the numbers in range.
    random = np.random.default_rng(seed)
    excess = (pricing.seat_cost - role_costs(all_roles, pricing.seat_cost)[all_roles.role])[seats]
    seat_odds = np.exp(random.normal(0, noise, len(seats)) - excess / temperature)
    own = np.clip((pricing.reward - pricing.covers.least) / temperature, -CERTAIN, CERTAIN)
    own += random.normal(0, noise, len(own))
    beliefs = Beliefs(
        idle_odds=np.exp(-np.minimum(pricing.price / temperature, 100)),
        lineup_odds=np.exp((losses.subtask[lineups.subtask] - losses.lineup[listed]) / temperature),
        seat_odds=seat_odds,
        own=np.where(relaxation.forest.needed, CERTAIN, own),
        unlocks=np.zeros(len(market.after)),
        bid=0.3 * seat_odds,
        seat=np.zeros(len(seats)),
        subtask=np.zeros(market.subtask_count),
        demand=np.zeros(market.worker_count),
        rivalry=np.zeros(len(seats)),
        role_odds=np.zeros(len(roles.subtask)),
        role_share=np.zeros(len(roles.subtask)),
    )
    ceiling = market.budget * (1 + SLACK) if market.team_budget else np.full(market.subtask_count, np.inf)
    for stage, hardening in enumerate(
        np.array_split(np.linspace(0, 2 * HARDENING / sweeps, sweeps), 2 * READ_OUTS)
    ):
        propagate(roles, lineups, graph, beliefs, hardening)
        if stage >= READ_OUTS:
            doubt = 30 + pricing.seat_cost / relaxation.scale
            doubt[seats] -= 30 + np.log(beliefs.seat + 1e-12)
            wanted = np.where(relaxation.forest.needed, np.inf, np.minimum(beliefs.subtask, 20))
            taken = np.zeros(market.worker_count, dtype=np.bool_)
            chosen = np.zeros(len(doubt), dtype=np.bool_)
            done = np.zeros(market.subtask_count, dtype=np.bool_)
            queue = _surest_first(graph, wanted)
            state = done, taken, chosen, np.zeros(len(roles.subtask), np.int64)
            _staff(all_roles, losses.lineups, graph, queue[wanted[queue] > 0], doubt, ceiling, *state)
            _staff(all_roles, losses.lineups, graph, queue, all_roles.cost, market.budget, *state)
            yield np.sort(all_roles.pair[chosen])


def _only_seats(roles: Roles, seats: Ints) -> Roles:
    return roles._replace(
        first_seat=starts(np.bincount(roles.role[seats], minlength=len(roles.subtask))),
        pair=roles.pair[seats],
        role=roles.role[seats],
        worker=roles.worker[seats],
        cost=roles.cost[seats],
    )


def _surest_first(graph: Graph, wanted: Floats) -> Ints:
    _cap_by_prerequisites(graph, wanted)
    return graph.order[np.argsort(-wanted[graph.order], kind="stable")]


@compiled
def _cap_by_prerequisites(graph: Graph, wanted: Floats) -> None:
    for subtask in graph.order:
        for arc in range(graph.first_arc[subtask], graph.first_arc[subtask + 1]):
            wanted[subtask] = min(wanted[subtask], wanted[graph.before[arc]])


@compiled
def _staff(
    roles: Roles,
    lineups: Lineups,
    graph: Graph,
    queue: Ints,
    score: Floats,
    ceiling: Floats,
    done: Flags,
    taken: Flags,
    chosen: Flags,
    best_seat: Ints,
) -> None:
    """Give each executable subtask in turn the free team of least `score` that costs at most its ceiling."""
    for subtask in queue:
        ready = not done[subtask]
        for arc in range(graph.first_arc[subtask], graph.first_arc[subtask + 1]):
            ready &= done[graph.before[arc]]
        if not ready:
            continue
        for role in range(roles.first_role[subtask], roles.first_role[subtask + 1]):
            best_seat[role] = -1
            for seat in range(roles.first_seat[role], roles.first_seat[role + 1]):
                if not taken[roles.worker[seat]] and (
                    best_seat[role] < 0 or score[seat] < score[best_seat[role]]
                ):
                    best_seat[role] = seat
        least, best = np.inf, -1
        for lineup in range(lineups.first_lineup[subtask], lineups.first_lineup[subtask + 1]):
            total = cost = 0.0
            for slot in range(lineups.first_slot[lineup], lineups.first_slot[lineup + 1]):
                seat = best_seat[lineups.role[slot]]
                total += score[seat] if seat >= 0 else np.inf
                cost += roles.cost[seat]
            if total < least and cost <= ceiling[subtask]:
                least, best = total, lineup
        if best >= 0:
            done[subtask] = True
            for slot in range(lineups.first_slot[best], lineups.first_slot[best + 1]):
                seat = best_seat[lineups.role[slot]]
                chosen[seat] = taken[roles.worker[seat]] = True
