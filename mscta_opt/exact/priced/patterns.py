"""A compact form for teams: a *pattern* is a minimal cover of a subtask by skillsets, which workers fill.

A *skillset* is a set of a subtask's skills, and its pairs are those that bring exactly that set. There are
far fewer patterns than teams, above all where many workers are alike. A subtask with head counts may need two
workers who are alike, so each of its pairs is a skillset of its own.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Floats, Ints, bit_masks, ints, spans, starts
from mscta_opt.problem.market import Market


class Skillsets(NamedTuple):
    """The skillsets of all subtasks, as flat arrays.

    A *candidate* is a valid pair, renumbered so that the pairs of a skillset lie together. The `first_`
    arrays are offsets: subtask t has the skillsets from `first_skillset[t]` up to `first_skillset[t + 1]`.
    """

    first_skillset: Ints  # by subtask
    skill_count: Ints  # by subtask
    first_need: Ints  # by subtask, into `heads`
    heads: Ints  # by skill of a subtask: how many holders it takes
    largest_team: Ints  # by subtask
    subtask: Ints  # by skillset
    first_skill: Ints  # by skillset, into `skill`
    skill: Ints
    first_candidate: Ints  # by skillset
    pair: Ints  # by candidate
    skillset: Ints  # by candidate
    worker: Ints  # by candidate
    cost: Floats  # by candidate


class Patterns(NamedTuple):
    """Patterns sorted by subtask, as flat arrays. A *slot* is one skillset of one pattern."""

    first_pattern: Ints  # by subtask
    subtask: Ints  # by pattern
    first_slot: Ints  # by pattern, into `skillset`
    skillset: Ints


def skillsets_of(market: Market, apart: bool = False) -> Skillsets:
    """Group the pairs into skillsets.

    With `apart`, each pair is a skillset of its own and keeps its number, so that a pattern is a team.
    """
    # A lock counts as one more skill, which the locked worker alone has. Every pattern then holds it.
    locked = np.flatnonzero(market.locked)
    lock_counts = np.bincount(market.subtask[locked], minlength=market.subtask_count)
    lock_skill = spans(market.skill_count, market.skill_count + lock_counts)
    offer_skill = np.insert(market.offer_skill, market.first_offer[locked], lock_skill)
    first_offer = starts(market.offer_count + market.locked)

    kind = np.unique(bit_masks(offer_skill, first_offer), return_inverse=True)[1]
    kind = np.where(apart | market.headed[market.subtask], np.arange(market.pair_count), kind)
    key = market.subtask * market.pair_count + kind
    pair = np.argsort(key, kind="stable")
    opens_skillset = np.diff(key[pair], prepend=-1) > 0
    example = pair[opens_skillset]
    skillset_count = np.bincount(market.subtask[example], minlength=market.subtask_count)
    first_need = starts(market.skill_count + lock_counts)
    heads = np.insert(market.heads, market.first_need[market.subtask[locked] + 1], 1)
    return Skillsets(
        first_skillset=starts(skillset_count),
        skill_count=np.diff(first_need),
        first_need=first_need,
        heads=heads,
        largest_team=np.minimum(np.diff(starts(heads)[first_need]), skillset_count),
        subtask=market.subtask[example],
        first_skill=starts(np.diff(first_offer)[example]),
        skill=offer_skill[spans(first_offer[example], first_offer[example + 1])],
        first_candidate=np.append(np.flatnonzero(opens_skillset), len(pair)),
        pair=pair,
        skillset=np.cumsum(opens_skillset) - 1,
        worker=market.worker[pair],
        cost=market.cost[pair],
    )


def skillset_costs(skillsets: Skillsets, candidate_cost: Floats) -> Floats:
    return np.minimum.reduceat(candidate_cost, skillsets.first_candidate[:-1])


def pattern_costs(patterns: Patterns, skillset_cost: Floats) -> Floats:
    return np.add.reduceat(skillset_cost[patterns.skillset], patterns.first_slot[:-1])


def gather(skillsets: Skillsets, sizes: Ints, skillset: Ints, chosen: Ints | None = None) -> Patterns:
    """Build Patterns from their sizes and concatenated skillsets, keeping the `chosen` ones or else all."""
    first_slot = starts(sizes)
    subtask = skillsets.subtask[skillset[first_slot[:-1]]]
    chosen = np.arange(len(sizes)) if chosen is None else chosen
    chosen = chosen[np.argsort(subtask[chosen], kind="stable")]
    return Patterns(
        first_pattern=starts(np.bincount(subtask[chosen], minlength=len(skillsets.skill_count))),
        subtask=subtask[chosen],
        first_slot=starts(sizes[chosen]),
        skillset=skillset[spans(first_slot[chosen], first_slot[chosen + 1])],
    )


def select(skillsets: Skillsets, patterns: Patterns, chosen: Ints) -> Patterns:
    return gather(skillsets, np.diff(patterns.first_slot), patterns.skillset, chosen)


def merge(skillsets: Skillsets, *lists: Patterns) -> Patterns:
    """Return the union of the lists, without duplicates.

    Duplicates are found by a 64-bit hash. A collision would lose a pattern, so no proof may rest on the
    result.
    """
    sizes = np.concatenate([np.diff(patterns.first_slot) for patterns in lists])
    skillset = np.concatenate([patterns.skillset for patterns in lists])
    token = np.random.default_rng(0).integers(2**63, size=len(skillsets.subtask))
    distinct = np.unique(np.add.reduceat(token[skillset], starts(sizes)[:-1]), return_index=True)[1]
    return gather(skillsets, sizes, skillset, ints(np.sort(distinct)))
