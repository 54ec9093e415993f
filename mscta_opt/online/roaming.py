"""An upper bound on the hindsight optimum for workers who return from their jobs.

Consider each worker alone, with no team or prerequisite to wait for. We find the subtasks that it could reach
by some chain of jobs, the shortest trip to each, and the most jobs that fit into its stay. No real plan does
better. So the optimum of one batch with those pairs and costs, in which a worker may take that many jobs, is
a bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.compact import FIRST_LOOK_NODES, PROVER, Engine, solve_whole
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.milp.model import CompactModel
from mscta_opt.milp.program import Rows
from mscta_opt.online.ticks import Ticks
from mscta_opt.problem import travel
from mscta_opt.problem.arrays import Floats, Ints, floats, ints
from mscta_opt.problem.instance import SLACK, Instance, index_of
from mscta_opt.problem.market import Market
from mscta_opt.problem.pairs import MEASURES, Offers, Tariff, forgiven, places
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.state import Money

MOST_TRIPS = 1e9  # the bound is abandoned after examining this many trips
BLOCK_TRIPS = 500_000


def roaming_bound(
    instance: Instance, ticks: Ticks, settings: Settings, clock: Clock
) -> tuple[Money, tuple[str, ...]]:
    """Return the bound, and whose word it is."""
    roamer = _Roamer(instance, ticks, clock)
    part = Part(market := Market.of_offers(instance, roamer.offers(), clock.checkpoint))
    if 0 < market.pair_count <= thresholds.HINDSIGHT_CAPACITIES:
        engine = PROVER.within_nodes(FIRST_LOOK_NODES)._replace(
            isolated=market.pair_count > thresholds.HIGHS_IN_PROCESS
        )
        model = _CapacityModel(market, roamer.capacity)
        solve_whole(part, Engine("cp-sat") if part.is_ill_scaled else engine, settings, clock, model)
    return part.exact_bound, (part.rests_on,)


class _CapacityModel(CompactModel):
    def __init__(self, market: Market, capacity: Ints) -> None:
        super().__init__(market)
        self.capacity = capacity

    def one_subtask_per_worker(self) -> Rows:
        return super().one_subtask_per_worker()._replace(at_most=self.capacity)


class _Roamer:
    def __init__(self, instance: Instance, ticks: Ticks, clock: Clock) -> None:
        self.instance, self.ticks, self.clock = instance, ticks, clock
        self.homes, self.sites = (
            places(instance.metric, items) for items in (instance.workers, instance.subtasks)
        )
        self.money = floats([travel.cost_limit(instance, subtask) for subtask in instance.subtasks])
        self.cost = Tariff(instance)
        self.duration = floats([subtask.duration for subtask in instance.subtasks])
        self.capacity = np.zeros(len(instance.workers), np.int64)
        self.trips = 0

    def offers(self) -> Iterator[Offers]:
        instance, ticks = self.instance, self.ticks
        needers, barred = defaultdict(list), defaultdict(list)
        for index, subtask in enumerate(instance.subtasks):
            for position, skill in enumerate(sorted(subtask.skills)):
                needers[skill].append((index, position))
        for worker_id, subtask_id in instance.forbidden:
            barred[worker_id].append(index_of(instance).subtasks[subtask_id])
        needs = {skill: ints(pairs) for skill, pairs in needers.items()}

        for w, worker in enumerate(instance.workers):
            t, position = np.vstack(
                [ints().reshape(0, 2), *(needs[s] for s in worker.skills & needs.keys())]
            ).T
            meets = np.maximum(ticks.comes[w], ticks.opens[t]) <= np.minimum(ticks.goes[w], ticks.closes[t])
            meets &= ~np.isin(t, barred.get(worker.id, ()))
            subtasks, which = np.unique(t[meets], return_inverse=True)
            nearest = self._nearest(w, subtasks)
            reached = np.isfinite(nearest)
            self.capacity[w] = self._most_jobs(w, subtasks[reached], nearest[reached])
            kept = reached[which]
            yield Offers(np.full(kept.sum(), w), t[meets][kept], position[meets][kept], nearest[which][kept])

    def _nearest(self, w: int, subtasks: Ints) -> Floats:
        """Return the worker's shortest valid trip to each subtask, over all chains of jobs, or infinity.

        Being free sooner is never worse, so it is enough to keep the earliest tick at each place.
        """
        ticks, sites = self.ticks, self.sites[subtasks]
        nearest, free = np.full((2, len(subtasks)), np.inf)
        origins = [(self.homes[[w]], ticks.comes[[w]], ints([-1]))]
        while origins:
            soonest = free.copy()
            for here, since, index in origins:
                source, target, distance = self._trips(w, here, sites, subtasks)
                sets_out = np.maximum(since[source], ticks.opens[subtasks[target]])
                valid = (sets_out <= ticks.last_for(w, subtasks[target], distance)) & np.isfinite(sets_out)
                valid &= index[source] != target
                target, distance, sets_out = target[valid], distance[valid], sets_out[valid]
                ends = sets_out * ticks.interval + distance / ticks.speed[w] + self.duration[subtasks[target]]
                np.minimum.at(nearest, target, distance)
                np.minimum.at(soonest, target, np.maximum(sets_out + 1, ticks.first_from(ends)))
            sooner, free = np.flatnonzero(soonest < free), soonest
            step = max(1, BLOCK_TRIPS // max(1, len(subtasks)))
            blocks = (sooner[start : start + step] for start in range(0, len(sooner), step))
            origins = [(sites[block], free[block], block) for block in blocks]
        return nearest

    def _trips(self, w: int, here: Floats, sites: Floats, subtasks: Ints) -> tuple[Ints, Ints, Floats]:
        """Return the origins, targets and lengths of the trips that are within reach and budget."""
        self.clock.checkpoint()
        self.trips += len(here) * len(sites)
        if self.trips > MOST_TRIPS:
            raise Expired
        source, target = np.divmod(np.arange(len(here) * len(sites)), max(1, len(sites)))
        distance = MEASURES[self.instance.metric](here.take(source, 0), sites.take(target, 0))
        near = distance <= forgiven(floats(self.instance.workers[w].max_distance))
        near &= self.cost(w, subtasks[target], distance) <= self.money[subtasks[target]]
        return source[near], target[near], distance[near]

    def _most_jobs(self, w: int, subtasks: Ints, distance: Floats) -> int:
        """Bound the worker's job count: all but the last must fit between its first and last departure."""
        if not len(subtasks):
            return 0
        ticks = self.ticks
        first = max(ticks.comes[w], ticks.opens[subtasks].min())
        last = ticks.last_for(w, subtasks, distance).max()
        if math.isinf(last):
            return len(subtasks)
        forgiven_time = 2 * SLACK * max(1.0, last * ticks.interval)
        length = (distance / ticks.speed[w] + self.duration[subtasks] - forgiven_time) / ticks.interval
        return 1 + int((np.sort(np.maximum(1, np.ceil(length))).cumsum() <= last - first).sum())
