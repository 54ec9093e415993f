"""Simulated annealing, for where the prices say too little to guide belief propagation.

One subtask at a time takes the team that suits it best, or none, under some noise. A worker who is taken
already costs its price plus a fine, so a subtask can push its rivals out. As the fine rises and the noise
falls, the conflicts die out.
"""

import numpy as np

from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.exact.priced.losses import Losses
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.roles import Lineups, Roles
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, starts
from mscta_opt.problem.market import Plan

# As shares of a typical budget, the ranges from which a run draws where it starts and ends.
FIRST_HEAT, LAST_HEAT = (0.14, 0.3), (0.06, 0.13)
FIRST_FINE, LAST_FINE = (0.3, 0.8), (0.9, 1.5)
QUENCHING_SWEEPS = 10
DRAWS = 1 << 16


def annealed(relaxation: Relaxation, losses: Losses, effort: int, random: np.random.Generator) -> Plan:
    """`effort` is the number of seats and slots to look at."""
    market, roles, lineups = relaxation.market, relaxation.roles, losses.lineups
    typical = float(np.median(market.budget)) or relaxation.scale
    sweeps = 1 + effort // (len(roles.cost) + len(lineups.role) + 10 * market.subtask_count)
    heats, fines = (
        typical * np.geomspace(random.uniform(*first), random.uniform(*last), sweeps)
        for first, last in ((FIRST_HEAT, LAST_HEAT), (FIRST_FINE, LAST_FINE))
    )
    # A subtask's links are its successors, and its prerequisites as -1 - p.
    owner = np.append(market.before, market.after)
    link = np.append(market.after, -1 - market.before)[np.argsort(owner, kind="stable")]
    chosen = flags(len(roles.cost), ())
    _anneal(
        roles,
        lineups,
        starts(np.bincount(owner, minlength=market.subtask_count)),
        link,
        np.where(relaxation.forest.needed, 1e9 * typical, market.budget),
        losses.pricing.price,
        np.append(heats, np.zeros(QUENCHING_SWEEPS)),
        np.append(fines, np.full(QUENCHING_SWEEPS, 2 * fines[-1])),
        random.logistic(size=DRAWS),
        chosen,
        np.zeros(market.worker_count, np.int64),
        np.zeros(market.subtask_count, np.int64),
        np.zeros(len(roles.subtask), np.int64),
        np.zeros(len(roles.subtask)),
    )
    plan = roles.pair[chosen]
    return np.sort(plan[np.unique(market.worker[plan], return_index=True)[1]])


@compiled
def _anneal(
    roles: Roles,
    lineups: Lineups,
    first_link: Ints,
    link: Ints,
    budget: Floats,
    price: Floats,
    heats: Floats,
    fines: Floats,
    noise: Floats,
    chosen: Flags,
    takers: Ints,
    pick: Ints,  # by subtask: 1 + its lineup, or 0
    role_seat: Ints,
    role_cost: Floats,
) -> None:
    draw = 1
    for sweep in range(len(heats)):
        for subtask in range(len(budget)):
            for slot in range(
                lineups.first_slot[max(0, pick[subtask] - 1)], lineups.first_slot[pick[subtask]]
            ):
                takers[roles.worker[role_seat[lineups.role[slot]]]] -= 1
            for role in range(roles.first_role[subtask], roles.first_role[subtask + 1]):
                least = np.inf
                for seat in range(np.uint64(roles.first_seat[role]), np.uint64(roles.first_seat[role + 1])):
                    worker = np.uint64(roles.worker[seat])
                    cost = roles.cost[seat] + takers[worker] * (price[worker] + fines[sweep])
                    if cost < least:
                        least, role_seat[role] = cost, seat
                role_cost[role] = least

            draw = draw * 48271 % 2147483647
            worth, pick[subtask] = budget[subtask] + heats[sweep] * noise[draw % len(noise)], 0
            for i in range(first_link[subtask], first_link[subtask + 1]):
                worth += fines[sweep] * (
                    min(1, pick[link[i]]) if link[i] >= 0 else min(1, pick[-1 - link[i]]) - 1
                )
            for lineup in range(lineups.first_lineup[subtask], lineups.first_lineup[subtask + 1]):
                cost = 0.0
                for slot in range(lineups.first_slot[lineup], lineups.first_slot[lineup + 1]):
                    cost += role_cost[np.uint64(lineups.role[slot])]
                if cost < worth:
                    worth, pick[subtask] = cost, 1 + lineup
            for slot in range(
                lineups.first_slot[max(0, pick[subtask] - 1)], lineups.first_slot[pick[subtask]]
            ):
                takers[roles.worker[role_seat[lineups.role[slot]]]] += 1
                chosen[role_seat[lineups.role[slot]]] = sweep == len(heats) - 1
