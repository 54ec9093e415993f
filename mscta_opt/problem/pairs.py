"""Finds the valid pairs, skill by skill, through a spatial index."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from mscta_opt.problem import travel
from mscta_opt.problem.arrays import Flags, Floats, Ints, floats, ints
from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.instance import SLACK, Instance, index_of
from mscta_opt.problem.metrics import COORDINATES, DISTANCES, EARTH_RADIUS_KM
from mscta_opt.problem.rows import shared_rows

# Up to this many candidates, testing them all is quicker than building an index.
DIRECT_CANDIDATES = 50_000
LOADING_COST = 100  # loading the index's library takes as long as testing this many such lots
# Candidates are drawn from the index in blocks of at most this many, which caps the memory in use.
BLOCK_CANDIDATES = 2_000_000
SMALL_BLOCK = 2000
ROUGHNESS = 1e-7  # numpy's distance is within this share of the checker's

Block = tuple[Ints, Ints, Ints]  # candidates: the first three fields of `Offers`


class Offers(NamedTuple):
    """Valid pairs, each once for every skill that the worker brings to the subtask."""

    worker: Ints
    subtask: Ints
    skill: Ints  # its position among the subtask's skills, sorted
    distance: Floats

    def only(self, kept: Flags) -> "Offers":
        return Offers(self.worker[kept], self.subtask[kept], self.skill[kept], self.distance[kept])


def find_offers(instance: Instance) -> Iterator[Offers]:
    """Yield the offers in blocks, so that a caller can give up in between."""
    limits = PairRules(instance)
    blocks = _nearby(instance, limits) if instance.distances is None else _tabled(instance, limits)
    for block in blocks:
        yield block.only(limits.allow(block))


def offer_counts(instance: Instance) -> Iterator[int]:
    """Count the offers block by block, keeping none. Those that hang on a last digit may be left out."""
    limits = PairRules(instance)
    if instance.distances is not None:
        blocks = _tabled(instance, limits)
    else:
        blocks = (
            near._replace(distance=near.distance * (1 + ROUGHNESS)) for near in _measured(instance, limits)
        )
    return (int(np.count_nonzero(limits.allow(block))) for block in blocks)


def most_offers(instance: Instance) -> int:
    """The number of offers if skills were the only rule."""
    holders = Counter(skill for worker in instance.workers for skill in worker.skills)
    return sum(holders[skill] for subtask in instance.subtasks for skill in subtask.skills)


class Tariff:
    """What pairs cost, with the checker's own order of operations."""

    def __init__(self, instance: Instance) -> None:
        self.price = instance.cost_per_distance
        self.fee = floats([worker.fee for worker in instance.workers])
        self.wage = floats([worker.wage for worker in instance.workers])
        self.duration = floats([subtask.duration for subtask in instance.subtasks])

    def __call__(self, worker: Ints | int, subtask: Ints, distance: Floats) -> Floats:
        if not (self.fee[worker].any() or self.wage[worker].any()):
            return self.price * distance
        return self.price * distance + self.fee[worker] + self.wage[worker] * self.duration[subtask]


class PairRules:
    """The rules of a valid pair as arrays, slack included."""

    def __init__(self, instance: Instance) -> None:
        workers, subtasks, now = instance.workers, instance.subtasks, instance.now
        task_arrival = floats([task.arrival for task in instance.tasks for _ in task.subtasks])
        self.price = instance.cost_per_distance
        self.reach = forgiven(floats([worker.max_distance for worker in workers]))
        is_timed = instance.travel_times is not None  # then the trips are judged as they are listed
        self.speed = floats([np.inf if is_timed else worker.speed for worker in workers])
        self.money = floats([travel.cost_limit(instance, subtask) for subtask in subtasks])
        self.cost = Tariff(instance)
        self.time = forgiven(task_arrival + floats([subtask.wait for subtask in subtasks]) - now)
        latest = forgiven(floats(now))
        leaves = forgiven(floats([worker.leaves for worker in workers]))
        self.present = (floats([worker.arrival for worker in workers]) <= latest) & (now <= leaves)
        self.open = (task_arrival <= latest) & (self.time >= 0)
        self.forbidden = ints(
            [
                index_of(instance).workers[worker] * len(subtasks) + index_of(instance).subtasks[subtask]
                for worker, subtask in instance.forbidden
            ]
        )

    @np.errstate(over="ignore")
    def allow(self, offers: Offers) -> Flags:
        worker, subtask, _, distance = offers
        valid = self.present[worker] & self.open[subtask] & (distance <= self.reach[worker])
        valid &= self.cost(worker, subtask, distance) <= self.money[subtask]
        valid &= distance / self.speed[worker] <= self.time[subtask]
        if len(self.forbidden):
            valid &= ~np.isin(worker * len(self.money) + subtask, self.forbidden)
        return valid

    @np.errstate(over="ignore", invalid="ignore")
    def radius(self, workers: Ints, subtasks: Ints) -> Floats:
        """For each worker, a distance beyond which none of the subtasks is valid."""
        affordable = self.money[subtasks].max() / self.price if self.price else np.inf
        in_time = self.speed[workers] * self.time[subtasks].max()
        return np.fmin(np.fmin(self.reach[workers], affordable), in_time)


@np.errstate(over="ignore")
def forgiven(limit: Floats) -> Floats:
    return limit + SLACK * np.maximum(1, np.abs(limit))


def places(metric: str, items: Iterable[Worker | Subtask]) -> Floats:
    return floats(list(map(attrgetter(*COORDINATES[metric]), items))).reshape(-1, 2)


def _tabled(instance: Instance, limits: PairRules) -> Iterator[Offers]:
    needs = {
        subtask.id: (index, list(enumerate(sorted(subtask.skills))))
        for index, subtask in enumerate(instance.subtasks)
    }
    workers: list[int] = []
    met: list[tuple[int, int, float, int]] = []  # a subtask, a skill, the distance and the number of holders
    for ids, (row, times) in shared_rows(instance.distances or {}, instance.travel_times or {}):
        holders = _holders(instance, map(index_of(instance).workers.__getitem__, ids))
        for to, distance in row.items():
            subtask, skills = needs[to]
            for position, skill in skills:
                if skill in holders and not (times and times[to] > limits.time[subtask]):
                    workers += holders[skill]
                    met.append((subtask, position, distance, len(holders[skill])))
            if len(workers) > DIRECT_CANDIDATES:
                yield _offers_of(workers, met)
                workers, met = [], []
    if workers:
        yield _offers_of(workers, met)


def _offers_of(workers: list[int], met: list[tuple[int, int, float, int]]) -> Offers:
    subtasks, positions, distances, counts = zip(*met, strict=True)
    repeats = ints(counts)
    subtask, position = ints(subtasks).repeat(repeats), ints(positions).repeat(repeats)
    return Offers(ints(workers), subtask, position, floats(distances).repeat(repeats))


def _holders(instance: Instance, workers: Iterable[int]) -> dict[str, list[int]]:
    """Those of the workers who have each skill."""
    holders = defaultdict(list)
    for worker in workers:
        for skill in instance.workers[worker].skills:
            holders[skill].append(worker)
    return holders


def _nearby(instance: Instance, limits: PairRules) -> Iterator[Offers]:
    listed = [places(instance.metric, items).tolist() for items in (instance.workers, instance.subtasks)]
    for near in _measured(instance, limits):
        near = near.only(limits.allow(near._replace(distance=near.distance * (1 - ROUGHNESS))))
        # numpy's last digit may differ from the checker's, and a thin margin hangs on it.
        ends = (map(spots.__getitem__, end.tolist()) for spots, end in zip(listed, near[:2], strict=True))
        yield near._replace(distance=np.fromiter(map(DISTANCES[instance.metric], *ends), np.float64))


def _measured(instance: Instance, limits: PairRules) -> Iterator[Offers]:
    """The candidates, with their distances as numpy works them out."""
    homes, sites = places(instance.metric, instance.workers), places(instance.metric, instance.subtasks)
    for worker, subtask, position in _joined(_candidates(instance, limits, homes, sites)):
        distance = MEASURES[instance.metric](homes.take(worker, 0), sites.take(subtask, 0))
        yield Offers(worker, subtask, position, distance)


def _candidates(instance: Instance, limits: PairRules, homes: Floats, sites: Floats) -> Iterator[Block]:
    holders, needers = _holders(instance, np.flatnonzero(limits.present).tolist()), defaultdict(list)
    for subtask in np.flatnonzero(limits.open).tolist():
        for position, skill in enumerate(sorted(instance.subtasks[subtask].skills)):
            needers[skill].append((subtask, position))

    sizes = {skill: len(holders[skill]) * len(needers[skill]) for skill in needers.keys() & holders.keys()}
    indexed = (
        sum(size for size in sizes.values() if size > DIRECT_CANDIDATES) > LOADING_COST * DIRECT_CANDIDATES
    )
    for skill, size in sizes.items():
        workers, (subtasks, positions) = ints(holders[skill]), ints(needers[skill]).T
        if indexed and size > DIRECT_CANDIDATES:
            radius = limits.radius(workers, subtasks)
            found = _within_radius(homes[workers], sites[subtasks], radius, instance.metric == "haversine")
        else:
            found = _every_pair(len(workers), len(subtasks))
        yield from ((workers[w], subtasks[t], positions[t]) for w, t in found)


def _joined(blocks: Iterator[Block]) -> Iterator[Sequence[Ints]]:
    """Small blocks are measured together, for numpy's cost is then by the call."""
    waiting: list[Block] = []
    size = 0
    for block in blocks:
        if len(block[0]) > SMALL_BLOCK:
            yield block
            continue
        waiting.append(block)
        if (size := size + len(block[0])) > 4 * SMALL_BLOCK:
            yield list(map(np.concatenate, zip(*waiting, strict=True)))
            waiting, size = [], 0
    if waiting:
        yield list(map(np.concatenate, zip(*waiting, strict=True)))


def _every_pair(homes: int, sites: int) -> Iterator[tuple[Ints, Ints]]:
    step = max(1, 2 * DIRECT_CANDIDATES // sites)
    for start in range(0, homes, step):
        home, site = np.indices((min(step, homes - start), sites)).reshape(2, -1)
        yield start + home, site


def _within_radius(
    homes: Floats, sites: Floats, radius: Floats, spherical: bool
) -> Iterator[tuple[Ints, Ints]]:
    """Index pairs that include every site within a home's radius."""
    from scipy.spatial import KDTree

    if spherical:  # a chord is never longer than its arc, so the same radius serves
        homes, sites = on_globe(homes), on_globe(sites)
    radius = radius * (1 + SLACK) + SLACK  # the tree rounds in its own way
    tree, step = KDTree(sites), max(1, BLOCK_CANDIDATES // len(sites))
    for start in range(0, len(homes), step):
        block = slice(start, start + step)
        sample = slice(start, start + step, 16)
        if tree.query_ball_point(homes[sample], radius[sample], return_length=True).mean() > len(sites) / 2:
            # Listing most of the sites takes the index longer than testing them all.
            yield from ((start + home, site) for home, site in _every_pair(len(homes[block]), len(sites)))
            continue
        found = tree.query_ball_point(homes[block], radius[block], return_sorted=False)
        home = np.repeat(np.arange(start, start + len(found)), [len(near) for near in found])
        yield home, np.fromiter(chain.from_iterable(found), np.int64, len(home))


def _euclidean(a: Floats, b: Floats) -> Floats:
    return np.hypot(a[:, 0] - b[:, 0], a[:, 1] - b[:, 1])


def _haversine(a: Floats, b: Floats) -> Floats:
    (lat1, lon1), (lat2, lon2) = np.radians(a).T, np.radians(b).T
    across = np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1, np.sqrt(np.sin((lat2 - lat1) / 2) ** 2 + across)))


MEASURES = {"euclidean": _euclidean, "haversine": _haversine}  # row by row, between two lists of places


def on_globe(places: Floats) -> Floats:
    lat, lon = np.radians(places).T
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return EARTH_RADIUS_KM * directions
