"""Belief propagation: subtasks bid for workers until each knows whom it will get.

Think of plans as drawn with odds exp(profit / temperature). Each subtask works out how likely each of its
seats is, given how much the others want those workers, and bids accordingly. Likely seats are then made
likelier, a little at each sweep, until the beliefs harden into one plan. Unlike prices, the bids leave out
the bidder's own demand, so they do not settle for half a worker each.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.exact.priced.roles import Lineups, Roles
from mscta_opt.problem.arrays import Floats, Ints

DAMPING = 0.3


class Graph(NamedTuple):
    """The prerequisites."""

    order: Ints
    first_arc: Ints  # by subtask, into `before`
    before: Ints


class Beliefs(NamedTuple):
    idle_odds: Floats  # by worker
    lineup_odds: Floats
    seat_odds: Floats
    own: Floats  # by subtask: the log odds from its budget, and from what it unlocks
    unlocks: Floats  # by arc: what the successor adds to the prerequisite's `own`
    bid: Floats  # by seat
    seat: Floats  # the probability of each seat
    subtask: Floats  # the log odds of each subtask
    # Within a sweep.
    demand: Floats  # by worker: all bids for it
    rivalry: Floats  # by seat: the odds against it
    role_odds: Floats
    role_share: Floats


@compiled
def propagate(roles: Roles, lineups: Lineups, graph: Graph, beliefs: Beliefs, hardening: Floats) -> None:
    """One sweep for each entry of `hardening`, down the prerequisites and up them in turn."""
    demand, rivalry, role_odds, role_share = (
        beliefs.demand,
        beliefs.rivalry,
        beliefs.role_odds,
        beliefs.role_share,
    )
    bid, seat_odds = beliefs.bid, beliefs.seat_odds
    for sweep in range(len(hardening)):
        for idle in range(len(demand)):  # summed afresh, or rounding would pile up
            demand[idle] = 0.0
        for seat in range(len(bid)):
            demand[np.uint64(roles.worker[seat])] += bid[seat]
        for position in range(len(graph.order)):
            subtask = graph.order[position if sweep % 2 else -1 - position]
            for role in range(roles.first_role[subtask], roles.first_role[subtask + 1]):
                total = 1e-300
                for seat in range(np.uint64(roles.first_seat[role]), np.uint64(roles.first_seat[role + 1])):
                    worker = np.uint64(roles.worker[seat])
                    others = max(demand[worker] - bid[seat], 1e-13 * demand[worker])
                    rivalry[seat] = beliefs.idle_odds[worker] + others
                    total += seat_odds[seat] / rivalry[seat]
                role_odds[role], role_share[role] = total, 0.0

            team_odds = 1e-300
            for lineup in range(lineups.first_lineup[subtask], lineups.first_lineup[subtask + 1]):
                slots = range(
                    np.uint64(lineups.first_slot[lineup]), np.uint64(lineups.first_slot[lineup + 1])
                )
                odds = beliefs.lineup_odds[lineup]
                for slot in slots:
                    odds *= role_odds[np.uint64(lineups.role[slot])]
                odds = odds if odds < 1e280 else 1e280
                team_odds += odds
                for slot in slots:
                    role_share[np.uint64(lineups.role[slot])] += odds
            completion = _complete(graph, beliefs, subtask, np.log(team_odds))

            for role in range(roles.first_role[subtask], roles.first_role[subtask + 1]):
                factor = completion * (role_share[role] / team_odds) / role_odds[role]
                for seat in range(np.uint64(roles.first_seat[role]), np.uint64(roles.first_seat[role + 1])):
                    chance = factor * seat_odds[seat] / rivalry[seat]
                    fair_bid = min(rivalry[seat] * chance / max(1 - chance, 1e-12), 1e60)
                    change = (1 - DAMPING) * (fair_bid - bid[seat])
                    demand[np.uint64(roles.worker[seat])] += change
                    bid[seat] += change
                    beliefs.seat[seat] = chance
                    seat_odds[seat] = min(seat_odds[seat] * (1 + hardening[sweep] * chance), 1e15)


@compiled
def _complete(graph: Graph, beliefs: Beliefs, subtask: int, team: float) -> float:
    """Exchange news with the prerequisites, and return the probability that the subtask is completed."""
    arcs = range(graph.first_arc[subtask], graph.first_arc[subtask + 1])
    belief = team + beliefs.own[subtask]
    for arc in arcs:
        belief -= np.logaddexp(0.0, beliefs.unlocks[arc] - beliefs.subtask[graph.before[arc]])
    for arc in arcs:
        before = graph.before[arc]
        given_before = belief + np.logaddexp(0.0, beliefs.unlocks[arc] - beliefs.subtask[before])
        change = min(np.logaddexp(0.0, given_before), 1e6) - beliefs.unlocks[arc]
        beliefs.unlocks[arc] += change
        beliefs.own[before] += change
        beliefs.subtask[before] += change
    beliefs.subtask[subtask] = belief
    return 1 / (1 + np.exp(-max(belief, -200.0)))
