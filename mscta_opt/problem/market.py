"""An instance reduced to its valid pairs, as arrays: what every method works on."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mscta_opt.limits import limit, require_within
from mscta_opt.problem.arrays import (
    Flags,
    Floats,
    Ints,
    bit_masks,
    exact_sum,
    flags,
    floats,
    grain_of,
    ints,
    spans,
    starts,
)
from mscta_opt.problem.entities import heads_of
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.pairs import Offers, Tariff, find_offers, most_offers, offer_counts

Plan = Ints  # the indices of the chosen pairs, ascending
COUNT_AHEAD = 0.05  # of the limit on pairs


@dataclass(frozen=True, eq=False)
class Market:
    """Workers and subtasks are numbered in input order; pairs are sorted by subtask, then worker.

    A *need* is one required skill of one subtask. An *offer* says that a pair meets a need.
    """

    worker_count: int
    team_budget: bool
    # One entry per subtask.
    budget: Floats
    made_up: Flags  # the budget stands for a priority or a count, and is not money
    skill_count: Ints
    required: Flags
    rank: Ints  # lower for a prerequisite than for what depends on it
    # One entry per need.
    heads: Ints
    # One entry per prerequisite arc.
    before: Ints
    after: Ints
    # One entry per pair.
    worker: Ints
    subtask: Ints
    cost: Floats  # what it takes from the profit
    outlay: (
        Floats  # the cost without its penalty, which the budget rule counts; `cost` itself if none has one
    )
    locked: Flags
    origin: Ints  # its index in the market of the whole instance
    # One entry per offer, sorted by pair.
    offer_pair: Ints
    offer_skill: Ints  # the skill's position within the subtask

    @classmethod
    def of(cls, instance: Instance, checkpoint: Callable[[], None] = lambda: None) -> "Market":
        """`checkpoint` is called now and then, and may raise to abandon the work."""
        return cls.of_offers(instance, _offers_within_limit(instance, checkpoint), checkpoint)

    @classmethod
    def of_offers(
        cls, instance: Instance, offers: Iterable[Offers], checkpoint: Callable[[], None]
    ) -> "Market":
        blocks = [Offers(ints(), ints(), ints(), floats())]
        count = 0
        for block in offers:
            blocks.append(block)
            require_within("pairs", count := count + len(block.worker))
            checkpoint()
        worker, subtask, skill, distance = map(np.concatenate, zip(*blocks, strict=True))
        key = subtask * len(instance.workers) + worker
        skill_count = ints([len(stage.skills) for stage in instance.subtasks])
        by_pair = np.argsort(key * skill_count.max(initial=1) + skill)
        checkpoint()
        opens_pair = np.diff(key[by_pair], prepend=-1) > 0
        pairs = by_pair[opens_pair]

        index = index_of(instance).subtasks
        arcs = [(index[p], index[stage.id]) for stage in instance.subtasks for p in stage.depends_on]
        before, after = ints(arcs).reshape(-1, 2).T
        locks = [index[t] * len(instance.workers) + index_of(instance).workers[w] for w, t in instance.locked]
        required = [index[t] for t in (*instance.required, *(t for _, t in instance.locked))]
        outlay = Tariff(instance)(worker[pairs], subtask[pairs], distance[pairs])
        return cls(
            worker_count=len(instance.workers),
            team_budget=instance.budget_rule == "team",
            made_up=np.full(len(index), index_of(instance).by_priority),
            budget=floats([stage.budget for stage in instance.subtasks]),
            skill_count=skill_count,
            required=flags(len(index), required),
            rank=np.argsort(ints(index_of(instance).order)),
            heads=_heads(instance, int(skill_count.sum())),
            before=before,
            after=after,
            worker=worker[pairs],
            subtask=subtask[pairs],
            cost=outlay + _penalties(instance, key[pairs]) if instance.penalties else outlay,
            outlay=outlay,
            locked=np.isin(key[pairs], ints(locks)),
            origin=np.arange(len(pairs)),
            offer_pair=np.cumsum(opens_pair) - 1,
            offer_skill=skill[by_pair],
        )

    def __getstate__(self) -> dict[str, object]:
        """Without the cached arrays, to which another thread may be adding."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def subset(self, subtasks: Ints, pairs: Ints) -> "Market":
        """Only these subtasks, which include their prerequisites, and these pairs of theirs (ascending)."""
        workers, worker = np.unique(self.worker[pairs], return_inverse=True)
        number = np.full(self.subtask_count, -1)
        number[subtasks] = np.arange(len(subtasks))
        arcs = number[self.after] >= 0
        offers, cost = self.offers_of(pairs), self.cost[pairs]
        return Market(
            worker_count=len(workers),
            team_budget=self.team_budget,
            made_up=self.made_up[subtasks],
            budget=self.budget[subtasks],
            skill_count=self.skill_count[subtasks],
            required=self.required[subtasks],
            rank=self.rank[subtasks],
            heads=self.heads[spans(self.first_need[subtasks], self.first_need[subtasks + 1])],
            before=number[self.before[arcs]],
            after=number[self.after[arcs]],
            worker=worker,
            subtask=number[self.subtask[pairs]],
            cost=cost,
            outlay=self.outlay[pairs] if self.has_penalties else cost,
            locked=self.locked[pairs],
            origin=self.origin[pairs],
            offer_pair=np.repeat(np.arange(len(pairs)), self.offer_count[pairs]),
            offer_skill=self.offer_skill[offers],
        )

    @property
    def subtask_count(self) -> int:
        return len(self.budget)

    @property
    def pair_count(self) -> int:
        return len(self.cost)

    @property
    def has_penalties(self) -> bool:
        return self.outlay is not self.cost

    def without_penalties(self) -> "Market":
        return replace(self, cost=self.outlay) if self.has_penalties else self

    @cached_property
    def first_pair(self) -> Ints:
        """Subtask t has the pairs from first_pair[t] up to first_pair[t + 1]."""
        return starts(np.bincount(self.subtask, minlength=self.subtask_count))

    @cached_property
    def first_need(self) -> Ints:
        return starts(self.skill_count)

    @cached_property
    def need_subtask(self) -> Ints:
        return np.repeat(np.arange(self.subtask_count), self.skill_count)

    @cached_property
    def headed(self) -> Flags:
        """The subtasks that need several holders of a skill."""
        return flags(self.subtask_count, self.need_subtask[self.heads > 1])

    @cached_property
    def offer_count(self) -> Ints:
        return np.bincount(self.offer_pair, minlength=self.pair_count)

    @cached_property
    def first_offer(self) -> Ints:
        return starts(self.offer_count)

    @cached_property
    def offer_need(self) -> Ints:
        return self.first_need[self.subtask[self.offer_pair]] + self.offer_skill

    @cached_property
    def _by_worker(self) -> tuple[Ints, Ints]:
        first = starts(np.bincount(self.worker, minlength=self.worker_count))
        return first, np.argsort(self.worker, kind="stable")

    def pairs_of(self, worker: int) -> Ints:
        first, pair = self._by_worker
        return pair[first[worker] : first[worker + 1]]

    def pairs_of_all(self, workers: Ints) -> Ints:
        first, pair = self._by_worker
        return pair[spans(first[workers], first[workers + 1])]

    def offers_of(self, pairs: Ints) -> Ints:
        return spans(self.first_offer[pairs], self.first_offer[pairs + 1])

    def masks(self, pairs: Ints) -> list[int]:
        """The skills that each pair brings to its subtask, as the bits of an integer of any length."""
        skill = self.offer_skill[self.offers_of(pairs)]
        return bit_masks(skill, starts(self.offer_count[pairs])).tolist()

    @cached_property
    def order(self) -> list[int]:
        """Subtasks, each after its prerequisites."""
        return np.argsort(self.rank).tolist()

    @cached_property
    def successors(self) -> list[list[int]]:
        successors: list[list[int]] = [[] for _ in range(self.subtask_count)]
        for before, after in zip(self.before.tolist(), self.after.tolist(), strict=True):
            successors[before].append(after)
        return successors

    @cached_property
    def _ranked_arcs(self) -> list[tuple[int, int]]:
        by_rank = np.argsort(self.rank[self.after], kind="stable")
        return list(zip(self.before[by_rank].tolist(), self.after[by_rank].tolist(), strict=True))

    def closed_within(self, allowed: Flags) -> Flags:
        """The allowed subtasks whose prerequisites, direct or not, are all allowed."""
        if not (allowed[self.after] & ~allowed[self.before]).any():
            return allowed
        closed = allowed.tolist()
        for before, after in self._ranked_arcs:
            closed[after] &= closed[before]
        return np.array(closed, dtype=np.bool_)

    def coverable(self) -> Flags:
        """The subtasks whose every skill enough pairs bring, and whose prerequisites' skills too."""
        unheld = np.bincount(self.offer_need, minlength=len(self.heads)) < self.heads
        return self.closed_within(~flags(self.subtask_count, self.need_subtask[unheld]))

    def with_prerequisites(self, wanted: Flags) -> Flags:
        """The wanted subtasks and all their prerequisites, direct or not."""
        if not (wanted[self.after] & ~wanted[self.before]).any():
            return wanted
        closed = wanted.tolist()
        for before, after in reversed(self._ranked_arcs):
            closed[before] |= closed[after]
        return np.array(closed, dtype=np.bool_)

    def staffed(self, plan: Plan) -> Flags:
        return flags(self.subtask_count, self.subtask[plan])

    @cached_property
    def grain(self) -> float:
        """Every profit is a multiple of this, unless it is 0."""
        return grain_of(np.append(self.budget, self.cost))

    def to_grain(self, bound: float) -> float:
        """For a bound that is sure, rounding included: the greatest profit that it allows."""
        return bound - bound % self.grain if self.grain and abs(bound) < 2**40 * self.grain else bound

    def exact_profit(self, plan: Plan) -> Fraction:
        """The profit of a plan in which every team completes its subtask."""
        return exact_sum(np.append(self.budget[self.staffed(plan)], -self.cost[plan]))

    def income(self, plan: Plan) -> tuple[Fraction, Fraction]:
        """The sum of a plan's budgets, and the part of that sum which is made up."""
        staffed = self.staffed(plan)
        return exact_sum(self.budget[staffed]), exact_sum(self.budget[staffed & self.made_up])

    def profit(self, plan: Plan) -> float:
        return float(self.exact_profit(plan))

    def meets_demands(self, plan: Plan) -> bool:
        """Whether a plan holds every locked pair and staffs every required subtask."""
        return bool(self.locked[plan].sum() == self.locked.sum() and self.staffed(plan)[self.required].all())


def _offers_within_limit(instance: Instance, checkpoint: Callable[[], None]) -> Iterator[Offers]:
    """If the offers are many, count them all first, to refuse too many before they fill the memory."""
    blocks, count = find_offers(instance), 0
    for block in blocks:
        yield block
        if (count := count + len(block.worker)) > COUNT_AHEAD * limit("pairs"):
            for total in accumulate(offer_counts(instance)) if most_offers(instance) > limit("pairs") else ():
                require_within("pairs", total)
                checkpoint()
            break
    yield from blocks


def _penalties(instance: Instance, keys: Ints) -> Floats:
    """The penalty of each pair. A pair's key is its subtask times the number of workers, plus its worker."""
    index, rows = index_of(instance), (instance.penalties or {}).items()
    listed = ints(
        [index.subtasks[t] * len(instance.workers) + index.workers[w] for w, row in rows for t in row]
    )
    _, pairs, entries = np.intersect1d(keys, listed, assume_unique=True, return_indices=True)
    penalty = np.zeros(len(keys))
    penalty[pairs] = floats([amount for _, row in rows for amount in row.values()])[entries]
    return penalty


def _heads(instance: Instance, need_count: int) -> Ints:
    if not index_of(instance).headed:
        return np.broadcast_to(ints(1), need_count)
    return ints(
        [heads_of(subtask, skill) for subtask in instance.subtasks for skill in sorted(subtask.skills)]
    )


def to_assignment(instance: Instance, market: Market, plan: Plan) -> dict[str, list[str]]:
    """A plan in the market of the whole instance, by ids."""
    assignment: dict[str, list[str]] = {}
    for worker, subtask in zip(market.worker[plan].tolist(), market.subtask[plan].tolist(), strict=True):
        assignment.setdefault(instance.subtasks[subtask].id, []).append(instance.workers[worker].id)
    return assignment


def to_plan(instance: Instance, market: Market, assignment: dict[str, list[str]]) -> Plan:
    """The inverse of `to_assignment`, for an assignment of valid pairs."""
    keys = [
        index_of(instance).subtasks[subtask] * market.worker_count + index_of(instance).workers[worker]
        for subtask, team in assignment.items()
        for worker in team
    ]
    return np.searchsorted(market.subtask * market.worker_count + market.worker, ints(sorted(keys)))


class Pair(NamedTuple):
    """A worker and a subtask that the worker may be sent to.

    Attributes:
        worker: The worker's id.
        subtask: The subtask's id.
        cost: The money that sending the worker costs. It is the cost of the trip, plus the worker's fee, plus
            the worker's wage for the subtask's duration, plus any of the instance's `penalties` on the pair.
            The budget rule counts all of it but the penalty.
    """

    worker: str
    subtask: str
    cost: float


def valid_pairs(instance: Instance) -> list[Pair]:
    """List which worker may be sent to which subtask in one batch, and at what cost.

    A pair is valid if both are present at the instance's `now`, and the worker has at least one of the
    subtask's skills. The trip must also be within the worker's `max_distance`, end by the subtask's deadline,
    and pass the budget rule, and the pair must not be forbidden. A heuristic of your own builds its teams
    from these pairs.

    Args:
        instance: The workers and tasks of the batch.

    Returns:
        A list with a `Pair` for each, which unpacks as `worker, subtask, cost`. It is ordered by subtask and
        then by worker, both as they stand in the instance.

    Raises:
        InputError: There are more pairs than the limit `pairs` allows. `using_limits` raises that limit.

    Example:
        >>> from mscta_opt import read, valid_pairs
        >>> for pair in valid_pairs(read("example:stranded")):
        ...     print(pair)
        Pair(worker='ann', subtask='dinner', cost=0.0)
        Pair(worker='ann', subtask='lunch', cost=0.0)
    """
    market = Market.of(instance)
    rows = zip(market.worker.tolist(), market.subtask.tolist(), market.cost.tolist(), strict=True)
    return [Pair(instance.workers[w].id, instance.subtasks[t].id, cost) for w, t, cost in rows]
