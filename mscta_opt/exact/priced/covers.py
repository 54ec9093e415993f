"""The pricing subproblem: list each subtask's cheapest patterns, by branch and bound for set multicover.

Both the Lagrangian relaxation and branch-and-price call this. It handles any number of skills and heads.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mscta_opt.exact.priced.patterns import Patterns, Skillsets, gather, pattern_costs
from mscta_opt.problem.arrays import Floats, Ints, min_by
from mscta_opt.runtime.kernels.compiled import compiled

BATCH_SLOTS = 1_000_000


class Covers(NamedTuple):
    patterns: Patterns
    least: Floats  # by subtask: a lower bound on the cost of any pattern
    unlisted: Floats  # by subtask: a lower bound on the cost of any pattern that is not listed


class Limits(NamedTuple):
    """Limits on the patterns to list. A skillset of infinite cost is never used."""

    ceiling: Floats  # by subtask: the most that a pattern may cost, prices included
    travel: Floats  # by skillset: its cost without prices, for the `team` budget rule
    allowance: Floats  # by subtask: the most `travel` that a pattern may add up to


def cheapest_patterns(
    skillsets: Skillsets, skillset_cost: Floats, most: int, margin: float, nodes: int, threads: int
) -> Covers:
    """Return up to `most` of each subtask's cheapest patterns, within `margin` of its best one.

    The search of each subtask is cut short after about `nodes` nodes, but the lower bounds remain valid.
    """
    count = len(skillsets.skill_count)
    limits = Limits(np.full(count, np.inf), np.zeros(len(skillset_cost)), np.zeros(count))
    width = skillsets.largest_team
    search = partial(search_covers, skillsets, skillset_cost, limits, most=most, margin=margin, nodes=nodes)
    batches = np.array_split(
        np.arange(count), max(2 * threads if threads > 1 else 1, width.sum() * most // BATCH_SLOTS)
    )
    with ThreadPoolExecutor(threads) as pool:
        found = pool.map(search, batches) if threads > 1 else map(search, batches)
        sizes, slots, unlisted = map(np.concatenate, zip(*found, strict=True))
    patterns = gather(skillsets, sizes, slots)
    best = min_by(patterns.subtask, pattern_costs(patterns, skillset_cost), count)
    return Covers(patterns, np.minimum(best, unlisted), unlisted)


class Workspace(NamedTuple):
    """Working arrays for the search of one subtask.

    A *place* is an index into `skillset`, which lists the usable skillsets. A *share* is a skill's dual
    value, and a *level* is a depth of the search tree, at which one skillset is picked.
    """

    skillset: Ints
    surplus: Floats  # by place: the reduced cost, which is the skillset's cost less its skills' shares
    barred: Ints  # by place: 1 + the level that barred it, or 0 if it may be picked
    holder: Ints  # for each skill, the places that hold it, by increasing surplus
    # By skill.
    first_holder: Ints
    last_holder: Ints
    share: Floats
    rise: Floats
    rising: Floats
    lacking: Ints  # how many more holders it needs; negative if it has more than enough
    level_sum: Ints  # the sum of the levels of its picked holders, which identifies a sole holder
    # By level.
    branch: Ints  # the skill on which the level branches
    cursor: Ints
    picked: Ints
    alone: Ints  # the number of skills that would be lacking without its pick
    floor: Floats  # a lower bound: the cost of the earlier picks, plus the shares of the heads still lacking
    travel: Floats
    # By pattern found.
    found: Ints  # a size, then the skillsets
    price: Floats


def workspace(skillsets: Skillsets, most: int) -> Workspace:
    """Return the working arrays for listing up to `most` patterns of any subtask."""
    places, skills = np.diff(skillsets.first_skillset), skillsets.skill_count.max(initial=0) + 1
    by_place, holders = (
        places.max(initial=0),
        np.diff(skillsets.first_skill[skillsets.first_skillset]).max(initial=0),
    )
    shapes: list[tuple[Any, type]] = [(by_place, kind) for kind in (np.int64, np.float64, np.int64)]
    shapes += [(holders, np.int64)]
    shapes += [(skills, np.int64)] * 2 + [(skills, np.float64)] * 3 + [(skills, np.int64)] * 2
    levels = skillsets.largest_team.max(initial=0) + 1
    shapes += [(levels, np.int64)] * 4 + [(levels, np.float64)] * 2
    shapes += [((most + 1, levels), np.int64), (most + 1, np.float64)]
    return Workspace._make(np.zeros(shape, kind) for shape, kind in shapes)


def search_covers(
    skillsets: Skillsets,
    skillset_cost: Floats,
    limits: Limits,
    subtasks: Ints,
    most: int,
    margin: float,
    nodes: int,
) -> tuple[Ints, Ints, Floats]:
    """Search the given subtasks, and return their patterns as flat arrays.

    The arrays hold the patterns' sizes, their skillsets concatenated, and for each subtask a lower bound on
    the cost of any pattern that is not listed.
    """
    space = workspace(skillsets, most)
    sizes, unlisted = np.empty(len(subtasks) * most, np.int64), np.empty(len(subtasks))
    slots = np.empty(skillsets.largest_team[subtasks].sum() * most, np.int64)
    listed = int(
        _search_all(
            skillsets, skillset_cost, limits, subtasks, float(margin), nodes, space, sizes, slots, unlisted
        )
    )
    return sizes[:listed].copy(), slots[: sizes[:listed].sum()].copy(), unlisted


@compiled
def _search_all(
    skillsets: Skillsets,
    skillset_cost: Floats,
    limits: Limits,
    subtasks: Ints,
    margin: float,
    nodes: int,
    space: Workspace,
    sizes: Ints,
    slots: Ints,
    unlisted: Floats,
) -> float:
    listed = filled = 0
    for at in range(len(subtasks)):
        count, unlisted[at] = search_subtask(
            skillsets, skillset_cost, limits, subtasks[at], margin, nodes, space
        )
        for i in range(count):
            sizes[listed] = space.found[i, 0]
            listed += 1
            for j in range(space.found[i, 0]):
                slots[filled] = space.found[i, j + 1]
                filled += 1
    return listed


@compiled
def search_subtask(
    skillsets: Skillsets,
    skillset_cost: Floats,
    limits: Limits,
    subtask: int,
    margin: float,
    nodes: int,
    space: Workspace,
) -> tuple[int, float]:
    """Fill `found` and `price`. Return the number of patterns, and a lower bound on the cost of any other."""
    ceiling = limits.ceiling[subtask]
    usable = _usable(skillsets, skillset_cost, subtask, ceiling, space)
    if usable == 0:
        return 0, ceiling
    _shares(skillsets, usable, skillsets.skill_count[subtask], space)
    _holders(skillsets, usable, ceiling - space.floor[0], space)
    return _search(skillsets, limits, subtask, margin, nodes, space)


@compiled
def _usable(
    skillsets: Skillsets, skillset_cost: Floats, subtask: int, ceiling: float, space: Workspace
) -> int:
    """List the skillsets within the ceiling. Return their number, or 0 if a skill has too few holders."""
    count = 0
    for skill in range(skillsets.skill_count[subtask]):
        space.first_holder[skill + 1] = space.level_sum[skill] = 0
        space.lacking[skill] = skillsets.heads[skillsets.first_need[subtask] + skill]
    for skillset in range(skillsets.first_skillset[subtask], skillsets.first_skillset[subtask + 1]):
        if skillset_cost[skillset] <= ceiling and skillset_cost[skillset] < np.inf:
            space.skillset[count], space.surplus[count], space.barred[count] = (
                skillset,
                skillset_cost[skillset],
                0,
            )
            count += 1
            for i in range(skillsets.first_skill[skillset], skillsets.first_skill[skillset + 1]):
                space.first_holder[skillsets.skill[i] + 1] += 1
    for skill in range(skillsets.skill_count[subtask]):
        if space.first_holder[skill + 1] < space.lacking[skill]:
            return 0
        space.first_holder[skill + 1] += space.first_holder[skill]
        space.last_holder[skill] = space.first_holder[skill]
    return count


@compiled
def _shares(skillsets: Skillsets, usable: int, skills: int, space: Workspace) -> None:
    """Find a share for each skill by dual ascent, such that no skillset costs less than its skills' shares.

    Any cover then costs at least one share for each head, which is the lower bound at the root, `floor[0]`.
    """
    share, rise, rising = space.share, space.rise, space.rising
    space.floor[0] = 0.0
    for skill in range(skills):
        share[skill], rising[skill] = 0.0, 1.0
    for _ in range(6):
        for skill in range(skills):
            rise[skill] = np.inf
        for place in range(usable):
            brought, takers = (
                range(
                    skillsets.first_skill[space.skillset[place]],
                    skillsets.first_skill[space.skillset[place] + 1],
                ),
                0.0,
            )
            for i in brought:
                takers += rising[skillsets.skill[i]]
            each = space.surplus[place] / max(1.0, takers)
            for i in brought:
                rise[skillsets.skill[i]] = min(rise[skillsets.skill[i]], each)
        risen = 0.0
        for skill in range(skills):
            rise[skill] = max(0.0, rise[skill]) if rising[skill] else 0.0
            rising[skill] = rise[skill] > 1e-9 * share[skill]
            share[skill] += rise[skill]
            risen += rise[skill] * space.lacking[skill]
        if not risen:
            return
        space.floor[0] += risen
        for place in range(usable):
            for i in range(
                skillsets.first_skill[space.skillset[place]], skillsets.first_skill[space.skillset[place] + 1]
            ):
                space.surplus[place] -= rise[skillsets.skill[i]]


@compiled
def _holders(skillsets: Skillsets, usable: int, room: float, space: Workspace) -> None:
    """Sort each skill's holders by surplus, leaving out those whose surplus exceeds `room`."""
    holder, surplus = space.holder, space.surplus
    for place in range(usable):
        if surplus[place] <= room:
            for i in range(
                skillsets.first_skill[space.skillset[place]], skillsets.first_skill[space.skillset[place] + 1]
            ):
                skill = skillsets.skill[i]
                at = space.last_holder[skill]
                space.last_holder[skill] += 1
                while at > space.first_holder[skill] and surplus[holder[at - 1]] > surplus[place]:
                    holder[at] = holder[at - 1]
                    at -= 1
                holder[at] = place


@compiled
def _search(
    skillsets: Skillsets, limits: Limits, subtask: int, margin: float, nodes: int, space: Workspace
) -> tuple[int, float]:
    """Fill `found` by depth-first search. Return the number of patterns, and a lower bound on any other.

    Each level picks a holder of the uncovered skill with the highest share. A holder that has been tried is
    barred from the later branches of its level, so no pattern is met twice.
    """
    usable, surplus, barred, share = space.skillset, space.surplus, space.barred, space.share
    holder, first_holder, last_holder = space.holder, space.first_holder, space.last_holder
    lacking, level_sum, branch, cursor, picked = (
        space.lacking,
        space.level_sum,
        space.branch,
        space.cursor,
        space.picked,
    )
    alone, floor, travel, found, price = space.alone, space.floor, space.travel, space.found, space.price
    skills, most, cutoff = skillsets.skill_count[subtask], len(price) - 1, limits.ceiling[subtask]
    count, level, unlisted, fresh, first_need = 0, 0, cutoff, True, skillsets.first_need[subtask]

    while True:
        if fresh:
            branch[level] = -1
            for skill in range(skills):
                if lacking[skill] > 0 and (branch[level] < 0 or share[skill] > share[branch[level]]):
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
                    # Cut off just below that cost, or tied patterns would be listed and dropped endlessly.
                    cutoff = min(cutoff, dearest * (1 - 1e-15) - 1e-300)
                    count, unlisted = most, min(unlisted, dearest)
        skill, place, fresh = branch[level], -1, False
        if skill >= 0 and cursor[level] < last_holder[skill]:
            place = holder[cursor[level]]
            cursor[level] += 1
            if barred[place] or travel[level] + limits.travel[usable[place]] > limits.allowance[subtask]:
                continue
            least = floor[level] + surplus[place]
            if lacking[skill] > 1:
                least += _least_surplus(space, cursor[level], last_holder[skill], lacking[skill] - 1)
            if least > cutoff or least == np.inf or (nodes <= 0 and (count or cutoff < np.inf)):
                unlisted, place = min(unlisted, least), -1

        if place >= 0:
            nodes -= 1
            skillset = usable[place]
            barred[place], picked[level], alone[level] = level + 1, skillset, 0
            floor[level + 1], minimal = floor[level] + surplus[place], True
            travel[level + 1] = travel[level] + limits.travel[skillset]
            for i in range(skillsets.first_skill[skillset], skillsets.first_skill[skillset + 1]):
                s = skillsets.skill[i]
                if lacking[s] > 0:
                    alone[level] += 1
                else:
                    floor[level + 1] += share[s]
                    if lacking[s] == 0 and skillsets.heads[first_need + s] == 1:
                        alone[level_sum[s]] -= 1
                        minimal &= alone[level_sum[s]] > 0
                    elif lacking[s] == 0:
                        minimal &= _count_alone(skillsets, space, level, s, -1) > 0
                lacking[s] -= 1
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
        for i in range(skillsets.first_skill[picked[level]], skillsets.first_skill[picked[level] + 1]):
            s = skillsets.skill[i]
            lacking[s] += 1
            level_sum[s] -= level
            if lacking[s] == 0 and skillsets.heads[first_need + s] == 1:
                alone[level_sum[s]] += 1
            elif lacking[s] == 0:
                _count_alone(skillsets, space, level, s, 1)


@compiled
def _least_surplus(space: Workspace, begin: int, end: int, wanted: int) -> float:
    """Return the total surplus of the first `wanted` unbarred holders in a range, or infinity if too few."""
    total = 0.0
    for i in range(begin, end):
        if not space.barred[space.holder[i]]:
            total += space.surplus[space.holder[i]]
            wanted -= 1
            if not wanted:
                return total
    return np.inf


@compiled
def _count_alone(skillsets: Skillsets, space: Workspace, levels: int, skill: int, change: int) -> float:
    """Add `change` to `alone` for each earlier pick that holds the skill, and return the least result."""
    least = np.inf
    for level in range(levels):
        for i in range(
            skillsets.first_skill[space.picked[level]], skillsets.first_skill[space.picked[level] + 1]
        ):
            if skillsets.skill[i] == skill:
                space.alone[level] += change
                least = min(least, space.alone[level])
    return least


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
