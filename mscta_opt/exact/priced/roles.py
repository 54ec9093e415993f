"""Teams in two steps: a *lineup* is a minimal set of roles that covers a subtask, and workers fill its roles.

A *role* is a set of a subtask's skills, and its pairs are those that bring exactly that set. There are
far fewer lineups than teams, above all where many workers are alike.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Floats, Ints, bit_masks, ints, spans, starts
from mscta_opt.problem.market import Market


class Roles(NamedTuple):
    """A *seat* is a pair, renumbered so that the pairs of a role lie together."""

    first_role: Ints  # by subtask
    skill_count: Ints  # by subtask
    subtask: Ints  # by role
    first_skill: Ints  # by role, into `skill`
    skill: Ints
    first_seat: Ints  # by role
    pair: Ints  # by seat
    role: Ints  # by seat
    worker: Ints  # by seat
    cost: Floats  # by seat


class Lineups(NamedTuple):
    first_lineup: Ints  # by subtask
    subtask: Ints  # by lineup
    first_slot: Ints  # by lineup, into `role`
    role: Ints


def roles_of(market: Market, apart: bool = False) -> Roles:
    """With `apart`, each pair is a role and a seat of its own, under its own number: a lineup is a team."""
    # A lock counts as one more skill, which the locked worker alone has. Every lineup then holds it.
    locked = np.flatnonzero(market.locked)
    lock_counts = np.bincount(market.subtask[locked], minlength=market.subtask_count)
    lock_skill = spans(market.skill_count, market.skill_count + lock_counts)
    offer_skill = np.insert(market.offer_skill, market.first_offer[locked], lock_skill)
    first_offer = starts(market.offer_count + market.locked)

    kind = np.unique(bit_masks(offer_skill, first_offer), return_inverse=True)[1]
    key = np.arange(market.pair_count) if apart else market.subtask * market.pair_count + kind
    pair = np.argsort(key, kind="stable")
    opens_role = np.diff(key[pair], prepend=-1) > 0
    example = pair[opens_role]
    return Roles(
        first_role=starts(np.bincount(market.subtask[example], minlength=market.subtask_count)),
        skill_count=market.skill_count + lock_counts,
        subtask=market.subtask[example],
        first_skill=starts(np.diff(first_offer)[example]),
        skill=offer_skill[spans(first_offer[example], first_offer[example + 1])],
        first_seat=np.append(np.flatnonzero(opens_role), len(pair)),
        pair=pair,
        role=np.cumsum(opens_role) - 1,
        worker=market.worker[pair],
        cost=market.cost[pair],
    )


def role_costs(roles: Roles, seat_cost: Floats) -> Floats:
    return np.minimum.reduceat(seat_cost, roles.first_seat[:-1])


def lineup_costs(lineups: Lineups, role_cost: Floats) -> Floats:
    return np.add.reduceat(role_cost[lineups.role], lineups.first_slot[:-1])


def gather(roles: Roles, sizes: Ints, role: Ints, chosen: Ints | None = None) -> Lineups:
    """The `chosen` (or all) of some lineups that are listed end to end, sorted by subtask."""
    first_slot = starts(sizes)
    subtask = roles.subtask[role[first_slot[:-1]]]
    chosen = np.arange(len(sizes)) if chosen is None else chosen
    chosen = chosen[np.argsort(subtask[chosen], kind="stable")]
    return Lineups(
        first_lineup=starts(np.bincount(subtask[chosen], minlength=len(roles.skill_count))),
        subtask=subtask[chosen],
        first_slot=starts(sizes[chosen]),
        role=role[spans(first_slot[chosen], first_slot[chosen + 1])],
    )


def select(roles: Roles, lineups: Lineups, chosen: Ints) -> Lineups:
    return gather(roles, np.diff(lineups.first_slot), lineups.role, chosen)


def merge(roles: Roles, *lists: Lineups) -> Lineups:
    """Each lineup once. Two are told apart by a 64-bit hash, so no proof may rest on a merged list."""
    sizes = np.concatenate([np.diff(lineups.first_slot) for lineups in lists])
    role = np.concatenate([lineups.role for lineups in lists])
    token = np.random.default_rng(0).integers(2**63, size=len(roles.subtask))
    distinct = np.unique(np.add.reduceat(token[role], starts(sizes)[:-1]), return_index=True)[1]
    return gather(roles, sizes, role, ints(np.sort(distinct)))
