"""Simulated annealing, for parts whose Lagrangian bound is too weak to guide belief propagation.

Each subtask in turn takes its best team, or none, under random noise. A worker who is already taken costs its
price plus a penalty (the *fine*), so conflicts are allowed but discouraged. They die out as the penalty rises
and the temperature (the *heat*) falls.
"""

import numpy as np

from mscta_opt.exact.priced.patterns import Patterns, Skillsets
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.reduced_costs import ReducedCosts
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, starts
from mscta_opt.problem.market import Plan
from mscta_opt.runtime.kernels.compiled import compiled

# Each run draws its first and last temperature and penalty from these ranges, as fractions of a typical
# budget.
FIRST_HEAT, LAST_HEAT = (0.14, 0.3), (0.06, 0.13)
FIRST_FINE, LAST_FINE = (0.3, 0.8), (0.9, 1.5)
QUENCHING_SWEEPS = 10
DRAWS = 1 << 16


def annealed(relaxation: Relaxation, reduced: ReducedCosts, effort: int, random: np.random.Generator) -> Plan:
    """Return the plan of one run, which may still hold incomplete teams.

    `effort` sets the length of the run, as the number of candidates and pattern slots to examine.
    """
    market, skillsets, patterns = relaxation.market, relaxation.skillsets, reduced.patterns
    typical = float(np.median(market.budget)) or relaxation.scale
    sweeps = 1 + effort // (len(skillsets.cost) + len(patterns.skillset) + 10 * market.subtask_count)
    heats, fines = (
        typical * np.geomspace(random.uniform(*first), random.uniform(*last), sweeps)
        for first, last in ((FIRST_HEAT, LAST_HEAT), (FIRST_FINE, LAST_FINE))
    )
    # A subtask's links list its successors, and each prerequisite p encoded as -1 - p.
    owner = np.append(market.before, market.after)
    link = np.append(market.after, -1 - market.before)[np.argsort(owner, kind="stable")]
    chosen = flags(len(skillsets.cost), ())
    _anneal(
        skillsets,
        patterns,
        starts(np.bincount(owner, minlength=market.subtask_count)),
        link,
        np.where(relaxation.forest.needed, 1e9 * typical, market.budget),
        reduced.pricing.price,
        np.append(heats, np.zeros(QUENCHING_SWEEPS)),
        np.append(fines, np.full(QUENCHING_SWEEPS, 2 * fines[-1])),
        random.logistic(size=DRAWS),
        chosen,
        np.zeros(market.worker_count, np.int64),
        np.zeros(market.subtask_count, np.int64),
        np.zeros(len(skillsets.subtask), np.int64),
        np.zeros(len(skillsets.subtask)),
    )
    plan = skillsets.pair[chosen]
    return np.sort(plan[np.unique(market.worker[plan], return_index=True)[1]])


@compiled
def _anneal(
    skillsets: Skillsets,
    patterns: Patterns,
    first_link: Ints,
    link: Ints,
    budget: Floats,
    price: Floats,
    heats: Floats,
    fines: Floats,
    noise: Floats,
    chosen: Flags,
    takers: Ints,
    pick: Ints,  # by subtask: 1 + the number of its pattern, or 0 if it is left out
    skillset_candidate: Ints,
    skillset_cost: Floats,
) -> None:
    draw = 1
    for sweep in range(len(heats)):
        for subtask in range(len(budget)):
            for slot in range(
                patterns.first_slot[max(0, pick[subtask] - 1)], patterns.first_slot[pick[subtask]]
            ):
                takers[skillsets.worker[skillset_candidate[patterns.skillset[slot]]]] -= 1
            for skillset in range(skillsets.first_skillset[subtask], skillsets.first_skillset[subtask + 1]):
                least = np.inf
                for candidate in range(
                    np.uint64(skillsets.first_candidate[skillset]),
                    np.uint64(skillsets.first_candidate[skillset + 1]),
                ):
                    worker = np.uint64(skillsets.worker[candidate])
                    cost = skillsets.cost[candidate] + takers[worker] * (price[worker] + fines[sweep])
                    if cost < least:
                        least, skillset_candidate[skillset] = cost, candidate
                skillset_cost[skillset] = least

            draw = draw * 48271 % 2147483647
            worth, pick[subtask] = budget[subtask] + heats[sweep] * noise[draw % len(noise)], 0
            for i in range(first_link[subtask], first_link[subtask + 1]):
                worth += fines[sweep] * (
                    min(1, pick[link[i]]) if link[i] >= 0 else min(1, pick[-1 - link[i]]) - 1
                )
            for pattern in range(patterns.first_pattern[subtask], patterns.first_pattern[subtask + 1]):
                cost = 0.0
                for slot in range(patterns.first_slot[pattern], patterns.first_slot[pattern + 1]):
                    cost += skillset_cost[np.uint64(patterns.skillset[slot])]
                if cost < worth:
                    worth, pick[subtask] = cost, 1 + pattern
            for slot in range(
                patterns.first_slot[max(0, pick[subtask] - 1)], patterns.first_slot[pick[subtask]]
            ):
                takers[skillsets.worker[skillset_candidate[patterns.skillset[slot]]]] += 1
                chosen[skillset_candidate[patterns.skillset[slot]]] = sweep == len(heats) - 1
