"""Decides whether a proof is cheap. It counts work and never reads a clock, so the answer is repeatable."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.components import component_labels
from mscta_opt.problem.arrays import flags, sum_by
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market
from mscta_opt.problem.rows import cell_count

STEPS_PER_ITEM, STEPS_PER_DISTANCE = 10, 2  # to read a worker or a subtask, and an entry of a table
KEPT_BY_PRESOLVE = 0.8  # presolve does not pay where it keeps this share of the pairs
TABLED_HEADS = 10  # beyond this, each further head makes the search for a subtask's team much longer


def is_cheap(instance: Instance, whole: Market, presolved: Callable[[], Market]) -> bool:
    """Whether growing and checking a proof is likely to add under half a second, or a fifth of the solve."""
    if _listing_steps(instance, whole) > thresholds.CHEAP_LISTING:
        return False
    if (market := usable_pairs(whole, len(set(instance.locked)))) is None:
        return True
    has_choice = np.bincount(market.offer_need, minlength=len(market.heads)) > market.heads
    sizes = np.bincount(component_labels(market)[market.subtask])
    return bool(
        sum_by(market.need_subtask, has_choice, market.subtask_count).max(initial=0)
        <= thresholds.CHEAP_SKILLS
        and sizes[sizes <= thresholds.PROOF_IN_EXACT_ARITHMETIC].sum() <= thresholds.CHEAP_SMALL_PARTS
        and (
            market.pair_count <= thresholds.CHEAP_WITHOUT_PRESOLVE
            or presolved().pair_count >= KEPT_BY_PRESOLVE * market.pair_count
        )
    )


def steps_per_leaf(market: Market) -> int:
    """The checker prices each pair, and then tries each kind of worker for each head of a subtask."""
    heads = sum_by(market.need_subtask, market.heads, market.subtask_count)
    kinds = np.minimum(np.diff(market.first_pair), 2.0 ** np.minimum(heads, 30))
    return market.pair_count + int((heads * kinds * np.maximum(1, heads - TABLED_HEADS + 1)).sum() / 2)


def usable_pairs(market: Market, lock_count: int) -> Market | None:
    """Return the market of the pairs that the checker keeps, or None if it is plainly infeasible."""
    locks = np.bincount(market.worker[market.locked], minlength=market.worker_count)
    free = np.flatnonzero(market.locked | (locks == 0)[market.worker])
    kept = market.subset(np.arange(market.subtask_count), free)
    possible = kept.coverable()
    if locks.sum() < lock_count or locks.max(initial=0) > 1 or (market.required & ~possible).any():
        return None
    return kept.subset(np.flatnonzero(possible), np.flatnonzero(possible[kept.subtask]))


def _listing_steps(instance: Instance, market: Market) -> int:
    """At most, the checker tries each holder of each skill of each subtask whose prerequisites are covered.

    It reads the instance as a file has it, so a row that many ids share counts once for each of them.
    """
    holders = Counter(skill for worker in instance.workers for skill in worker.skills)
    blocked = flags(market.subtask_count, market.after[~market.coverable()[market.before]])
    tried = (instance.subtasks[t] for t in np.flatnonzero(~blocked).tolist())
    tables = (instance.distances, instance.travel_times, instance.between)
    return (
        sum(holders[skill] for subtask in tried for skill in subtask.skills)
        + STEPS_PER_ITEM * (len(instance.workers) + len(instance.subtasks))
        + STEPS_PER_DISTANCE * cell_count(*tables)
    )
