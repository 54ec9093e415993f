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


def cheapest_lineups(
    roles: Roles, role_cost: Floats, most: int, margin: float, nodes: int, threads: int
) -> Covers:
    """Up to `most` of each subtask's cheapest lineups, within `margin` of its best, in `nodes` steps."""
    count = len(roles.skill_count)
    width = np.minimum(roles.skill_count, np.diff(roles.first_role))
    unlisted = np.empty(count)

    def search(subtasks: Ints) -> tuple[Ints, Ints]:
        sizes = np.empty(len(subtasks) * most, np.int64)
        slots = np.empty(width[subtasks].sum() * most, np.int64)
        listed, filled = _search_all(roles, role_cost, subtasks, most, margin, nodes, sizes, slots, unlisted)
        return sizes[:listed].copy(), slots[:filled].copy()

    batches = np.array_split(np.arange(count), max(4 * threads, width.sum() * most // BATCH_SLOTS))
    with ThreadPoolExecutor(threads) as pool:
        sizes, slots = map(np.concatenate, zip(*pool.map(search, batches), strict=True))
    lineups = gather(roles, sizes, slots)
    best = min_by(lineups.subtask, lineup_costs(lineups, role_cost), count)
    return Covers(lineups, np.minimum(best, unlisted), unlisted)


@compiled
def _search_all(
    roles: Roles,
    role_cost: Floats,
    subtasks: Ints,
    most: int,
    margin: float,
    nodes: int,
    sizes: Ints,
    slots: Ints,
    unlisted: Floats,
) -> tuple[int, int]:
    listed = filled = 0
    for subtask in subtasks:
        found = np.empty((most + 1, roles.skill_count[subtask] + 1), np.int64)  # a size, then the roles
        price = np.empty(most + 1)
        count, unlisted[subtask] = _search(roles, role_cost, subtask, margin, nodes, found, price)
        for i in range(count):
            sizes[listed] = found[i, 0]
            listed += 1
            for j in range(found[i, 0]):
                slots[filled] = found[i, j + 1]
                filled += 1
    return listed, filled


@compiled
def _shares(roles: Roles, role_cost: Floats, subtask: int) -> tuple[Floats, Floats]:
    """Dual ascent: a share for each skill, such that no role costs less than its skills' shares.

    Also returns what each role costs beyond them. Any cover costs at least the sum of the shares.
    """
    first, end, skills = roles.first_role[subtask], roles.first_role[subtask + 1], roles.skill_count[subtask]
    share, rise, surplus = np.zeros(skills), np.empty(skills), role_cost[first:end].copy()
    rising = np.ones(skills)
    for _ in range(6):
        rise[:] = np.inf
        for role in range(first, end):
            takers = 0.0
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                takers += rising[roles.skill[i]]
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                rise[roles.skill[i]] = min(rise[roles.skill[i]], surplus[role - first] / max(1.0, takers))
        for skill in range(skills):
            rise[skill] = max(0.0, rise[skill]) if rising[skill] else 0.0
            rising[skill] = rise[skill] > 1e-9 * share[skill]
            share[skill] += rise[skill]
        for role in range(first, end):
            for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
                surplus[role - first] -= rise[roles.skill[i]]
    return share, surplus


@compiled
def _holders(roles: Roles, subtask: int, surplus: Floats) -> tuple[Ints, Ints]:
    """The roles that hold each skill, least surplus first."""
    first, end = roles.first_role[subtask], roles.first_role[subtask + 1]
    first_holder = np.zeros(roles.skill_count[subtask] + 1, np.int64)
    for i in range(roles.first_skill[first], roles.first_skill[end]):
        first_holder[roles.skill[i] + 1] += 1
    for skill in range(roles.skill_count[subtask]):
        first_holder[skill + 1] += first_holder[skill]
    holder, free = np.empty(first_holder[-1], np.int64), first_holder.copy()
    for role in range(first, end):
        for i in range(roles.first_skill[role], roles.first_skill[role + 1]):
            skill = roles.skill[i]
            place = free[skill]
            free[skill] += 1
            while place > first_holder[skill] and surplus[holder[place - 1] - first] > surplus[role - first]:
                holder[place] = holder[place - 1]
                place -= 1
            holder[place] = role
    return first_holder, holder


@compiled
def _search(
    roles: Roles, role_cost: Floats, subtask: int, margin: float, nodes: int, found: Ints, price: Floats
) -> tuple[int, float]:
    """Fill `found` with lineups. Return their number, and the least that any other lineup can cost.

    Each level picks a holder of the uncovered skill with the dearest share. A holder that has been
    tried is barred from the later branches of its level, so no lineup is met twice.
    """
    first, skills, most = roles.first_role[subtask], roles.skill_count[subtask], len(price) - 1
    share, surplus = _shares(roles, role_cost, subtask)
    first_holder, holder = _holders(roles, subtask, surplus)
    barred = np.zeros(len(surplus), np.int64)  # 1 + the level that barred it
    held, level_sum = (
        np.zeros(skills, np.int64),
        np.zeros(skills, np.int64),
    )  # a sole holder's level is the sum
    branch, cursor = np.zeros(skills + 1, np.int64), np.zeros(skills + 1, np.int64)
    picked, alone = (
        np.zeros(skills + 1, np.int64),
        np.zeros(skills + 1, np.int64),
    )  # skills that it alone holds
    floor = np.zeros(skills + 1)  # what the picks cost, plus the shares of the skills still uncovered
    for skill in range(skills):
        floor[0] += share[skill]
    count, level, cutoff, unlisted, fresh = 0, 0, np.inf, np.inf, True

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
        skill, role, fresh = branch[level], -1, False
        if skill >= 0 and cursor[level] < first_holder[skill + 1]:
            role = holder[cursor[level]]
            cursor[level] += 1
            if barred[role - first]:
                continue
            if floor[level] + surplus[role - first] > cutoff or (nodes <= 0 and count):
                unlisted, role = min(unlisted, floor[level] + surplus[role - first]), -1

        if role >= 0:
            nodes -= 1
            barred[role - first], picked[level], alone[level] = level + 1, role, 0
            floor[level + 1], minimal = floor[level] + surplus[role - first], True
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
                if barred[holder[i] - first] == level + 1:
                    barred[holder[i] - first] = 0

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
