"""The pairs of the hindsight problem for workers who serve once, each with the ticks at which it is valid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import tee

import numpy as np

from mscta_opt.online.excerpts import Excerpts
from mscta_opt.online.ticks import Ticks
from mscta_opt.problem.arrays import Floats, min_by
from mscta_opt.problem.entities import Worker
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, Plan
from mscta_opt.problem.pairs import Offers, find_offers
from mscta_opt.runtime.clock import Clock

STRETCH_SUBTASKS = 500  # pairs are found for this many subtasks at a time, among the workers present then


@dataclass(frozen=True, eq=False)
class Windows:
    """A pair of the market is valid from tick `first` to tick `last`."""

    market: Market
    first: Floats
    last: Floats

    @classmethod
    def of(cls, instance: Instance, ticks: Ticks, clock: Clock) -> "Windows":
        found, offers = tee(_offers(instance, ticks, clock))  # one by one, so that too many are refused early
        market = Market.of_offers(instance, found, clock.checkpoint)
        keys, last = market.subtask * market.worker_count + market.worker, np.zeros(market.pair_count)
        for worker, subtask, _, distance in offers:
            last[keys.searchsorted(subtask * market.worker_count + worker)] = ticks.last_for(
                worker, subtask, distance
            )
        return cls(market, np.maximum(ticks.comes[market.worker], ticks.opens[market.subtask]), last)

    def within(self, part: Market) -> "Windows":
        """Return the windows of a part of the whole market."""
        return Windows(part, self.first[part.origin], self.last[part.origin])

    def schedule(self, plan: Plan) -> Floats:
        """Return the earliest tick for each subtask's team, or infinity if it has no team or valid tick."""
        market, subtask = self.market, self.market.subtask[plan]
        tick = np.where(
            market.staffed(plan), -min_by(subtask, -self.first[plan], market.subtask_count), np.inf
        ).tolist()
        last = min_by(subtask, self.last[plan], market.subtask_count).tolist()
        for before in market.order:
            if tick[before] > last[before]:
                tick[before] = math.inf
            for after in market.successors[before]:
                tick[after] = max(tick[after], tick[before])
        return np.array(tick)

    def timely(self, plan: Plan) -> Plan:
        """Return the plan without the teams that cannot be sent at any valid tick."""
        return plan[np.isfinite(self.schedule(plan))[self.market.subtask[plan]]]


def _offers(instance: Instance, ticks: Ticks, clock: Clock) -> Iterator[Offers]:
    @cache
    def timeless(index: int) -> Worker:
        return replace(instance.workers[index], arrival=0.0, leaves=math.inf)

    excerpts, by_time = Excerpts(instance), np.argsort(ticks.opens, kind="stable")
    for start in range(0, len(by_time), STRETCH_SUBTASKS):
        subtasks = np.sort(by_time[start : start + STRETCH_SUBTASKS])
        workers = np.flatnonzero(
            (ticks.comes <= ticks.closes[subtasks].max()) & (ticks.goes >= ticks.opens[subtasks].min())
        )
        stages = [replace(instance.subtasks[t], wait=math.inf, depends_on=()) for t in subtasks.tolist()]
        stretch = excerpts.of(list(map(timeless, workers.tolist())), stages, now=LARGEST)
        for block in find_offers(stretch):
            clock.checkpoint()
            worker, subtask = workers[block.worker], subtasks[block.subtask]
            first = np.maximum(ticks.comes[worker], ticks.opens[subtask])
            valid = first <= ticks.last_for(worker, subtask, block.distance)
            yield Offers(worker[valid], subtask[valid], block.skill[valid], block.distance[valid])
