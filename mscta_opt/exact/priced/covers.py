"""Lists each subtask's cheapest lineups by branch and bound, for any number of skills."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.exact.priced.roles import Lineups, Roles, gather, lineup_costs
from mscta_opt.problem.arrays import Floats, Ints, min_by

BATCH_SLOTS = 1_000_000


class Covers(NamedTuple):
    lineups: Lineups
    least: Floats  # by subtask: no lineup costs less
    unlisted: Floats  # by subtask: no lineup that is missing from the list costs less


class Limits(NamedTuple):
    """Which lineups are of interest. A role of infinite cost is in none."""

    ceiling: Floats  # by subtask: the most that one may cost
    travel: Floats  # by role
    allowance: Floats  # by subtask: the most travel that one may add up to


def cheapest_lineups(
    roles: Roles, role_cost: Floats, most: int, margin: float, nodes: int, threads: int
) -> Covers:
    """Up to `most` of each subtask's cheapest lineups, within `margin` of its best, in `nodes` steps."""
    count = len(roles.skill_count)
    limits = Limits(np.full(count, np.inf), np.zeros(len(role_cost)), np.zeros(count))
    width = np.minimum(roles.skill_count, np.diff(roles.first_role))
    unlisted = np.empty(count)

    def search(subtasks: Ints) -> tuple[Ints, Ints]:
        sizes = np.empty(len(subtasks) * most, np.int64)
        slots = np.empty(width[subtasks].sum() * most, np.int64)
        listed, filled = search_covers(
            roles, role_cost, limits, subtasks, most, margin, nodes, sizes, slots, unlisted
        )
        return sizes[:listed].copy(), slots[:filled].copy()

    batches = np.array_split(np.arange(count), max(4 * threads, width.sum() * most // BATCH_SLOTS))
    with ThreadPoolExecutor(threads) as pool:
        sizes, slots = map(np.concatenate, zip(*pool.map(search, batches), strict=True))
    lineups = gather(roles, sizes, slots)
    best = min_by(lineups.subtask, lineup_costs(lineups, role_cost), count)
    return Covers(lineups, np.minimum(best, unlisted), unlisted)


@compiled
def search_covers(
    roles: Roles,
    role_cost: Floats,
    limits: Limits,
    subtasks: Ints,
    most: int,
    margin: float,
    nodes: int,
    sizes: Ints,
    slots: Ints,
    unlisted: Floats,
) -> tuple[int, int]:
    """List the lineups' sizes and roles end to end, and return how much of the two arrays that fills."""
    listed = filled = 0
    for subtask in subtasks:
        found = np.empty((most + 1, roles.skill_count[subtask] + 1), np.int64)  # a size, then the roles
        price = np.empty(most + 1)
        count, unlisted[subtask] = _search(roles, role_cost, limits, subtask, margin, nodes, found, price)
        for i in range(count):
            sizes[listed] = found[i, 0]
            listed += 1
            for j in range(found[i, 0]):
                slots[filled] = found[i, j + 1]
                filled += 1
    return listed, filled


@compiled
def _shares(roles: Roles, usable: Ints, share: Floats, surplus: Floats) -> None:
    """Dual ascent: a share for each skill, such that no role costs less than its skills' shares.

    `surplus` holds the usable roles' costs, and ends as what each costs beyond its shares. Any cover costs
    at least the sum of the shares.
    """
    rise, rising = np.empty(len(share)), np.ones(len(share))
    for _ in range(6):
        for skill in range(len(share)):
            rise[skill] = np.inf
        for place, role in enumerate(usable):
            takers = 0.0
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                takers += rising[roles.skill[i]]
            each = surplus[place] / max(1.0, takers)
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                rise[roles.skill[i]] = min(rise[roles.skill[i]], each)
        risen = False
        for skill in range(len(share)):
            rise[skill] = max(0.0, rise[skill]) if rising[skill] else 0.0
            rising[skill] = rise[skill] > 1e-9 * share[skill]
            share[skill] += rise[skill]
            risen |= rise[skill] > 0
        if not risen:
            return
        for place, role in enumerate(usable):
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                surplus[place] -= rise[roles.skill[i]]


@compiled
def _holders(roles: Roles, usable: Ints, surplus: Floats, room: float, first_holder: Ints) -> Ints:
    """The places in `usable` of each skill's holders, least surplus first, up to a surplus of `room`."""
    holder, free = np.empty(first_holder[-1], np.int64), first_holder.copy()
    for i in range(len(holder)):
        holder[i] = -1
    for place, role in enumerate(usable):
        if surplus[place] <= room:
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                skill = roles.skill[i]
                at = free[skill]
                free[skill] += 1
                while at > first_holder[skill] and surplus[holder[at - 1]] > surplus[place]:
                    holder[at] = holder[at - 1]
                    at -= 1
                holder[at] = place
    return holder


@compiled
def _search(
    roles: Roles,
    role_cost: Floats,
    limits: Limits,
    subtask: int,
    margin: float,
    nodes: int,
    found: Ints,
    price: Floats,
) -> tuple[int, float]:
    """Fill `found` with lineups. Return their number, and the least that any other lineup can cost.

    Each level picks a holder of the uncovered skill with the dearest share. A holder that has been
    tried is barred from the later branches of its level, so no lineup is met twice.
    """
    skills, most, cutoff = roles.skill_count[subtask], len(price) - 1, limits.ceiling[subtask]
    first, end = roles.first_role[subtask], roles.first_role[subtask + 1]
    usable, surplus = np.empty(end - first, np.int64), np.empty(end - first)
    first_holder, count, unlisted = np.zeros(skills + 1, np.int64), 0, cutoff
    for role in range(first, end):
        if role_cost[role] <= cutoff and role_cost[role] < np.inf:
            usable[count], surplus[count] = role, role_cost[role]
            count += 1
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                first_holder[roles.skill[i] + 1] += 1
    for skill in range(skills):
        if not first_holder[skill + 1]:
            return 0, unlisted
        first_holder[skill + 1] += first_holder[skill]
    usable, share = usable[:count], np.zeros(skills)
    _shares(roles, usable, share, surplus)
    floor = np.zeros(skills + 1)  # what the picks cost, plus the shares of the skills still uncovered
    for skill in range(skills):
        floor[0] += share[skill]
    holder = _holders(roles, usable, surplus, cutoff - floor[0], first_holder)
    barred = np.zeros(count, np.int64)  # 1 + the level that barred it
    travel, state = np.zeros(skills + 1), np.zeros((6, skills + 1), np.int64)
    held, level_sum = state[0], state[1]  # by skill; a sole holder's level is the sum
    branch, cursor, picked = state[2], state[3], state[4]  # by level
    alone = state[5]  # by level: the skills that its pick alone holds
    count, level, fresh = 0, 0, True

    while True:
        if fresh:
            branch[level] = -1
            for skill in range(skills):
                if not held[skill] and (branch[level] < 0 or share[skill] > share[branch[level]]):
                    branch[level] = skill
            if branch[level] >= 0:
                cursor[level] = first_holder[branch[level]]
            else:
                found[count, 0], price[count] = level, floor[level]
                for i in range(level):
                    found[count, i + 1] = picked[i]
                cutoff = min(cutoff, floor[level] + margin)
                count += 1
                if count > most:
                    dearest = _drop_dearest(found, price)
                    count, cutoff, unlisted = most, min(cutoff, dearest), min(unlisted, dearest)
        skill, place, fresh = branch[level], -1, False
        if skill >= 0 and cursor[level] < first_holder[skill + 1] and holder[cursor[level]] >= 0:
            place = holder[cursor[level]]
            cursor[level] += 1
            if barred[place] or travel[level] + limits.travel[usable[place]] > limits.allowance[subtask]:
                continue
            if floor[level] + surplus[place] > cutoff or (nodes <= 0 and (count or cutoff < np.inf)):
                unlisted, place = min(unlisted, floor[level] + surplus[place]), -1

        if place >= 0:
            nodes -= 1
            role = usable[place]
            barred[place], picked[level], alone[level] = level + 1, role, 0
            floor[level + 1], minimal = floor[level] + surplus[place], True
            travel[level + 1] = travel[level] + limits.travel[role]
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                s = roles.skill[i]
                if held[s] == 0:
                    alone[level] += 1
                else:
                    floor[level + 1] += share[s]
                    if held[s] == 1:
                        alone[level_sum[s]] -= 1
                        minimal &= alone[level_sum[s]] > 0
                held[s] += 1
                level_sum[s] += level
            level += 1
            fresh = minimal and floor[level] <= cutoff
            if fresh:
                continue
            if minimal:
                unlisted = min(unlisted, floor[level])
        elif skill >= 0:
            for i in range(first_holder[skill], cursor[level]):
                if barred[holder[i]] == level + 1:
                    barred[holder[i]] = 0

        if level == 0:
            return count, unlisted
        level -= 1
        for i in range(roles.first_skill[picked[level]], roles.first_skill[picked[level] + 1]):
            s = roles.skill[i]
            held[s] -= 1
            level_sum[s] -= level
            if held[s] == 1:
                alone[level_sum[s]] += 1


@compiled
def _drop_dearest(found: Ints, price: Floats) -> float:
    last = dearest = len(price) - 1
    for i in range(last):
        if price[i] > price[dearest]:
            dearest = i
    dropped, price[dearest] = price[dearest], price[last]
    for j in range(found[last, 0] + 1):
        found[dearest, j] = found[last, j]
    return dropped
