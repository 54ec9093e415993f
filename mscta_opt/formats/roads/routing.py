"""Snaps places to a network's nodes, and finds the shortest routes between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from mscta_opt.errors import InputError, Note, some, warn
from mscta_opt.formats.roads.contraction import Streets, contracted
from mscta_opt.formats.roads.graphml import Network
from mscta_opt.limits import require_within
from mscta_opt.problem.arrays import Floats, Ints, ints
from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.pairs import on_globe, places
from mscta_opt.problem.rows import Distances

BLOCK_DISTANCES = 5_000_000  # so many are held at a time
MOST_SITES = 2000  # with more subtasks than a day can have, the ways between them are left out
FAR_KM = 1.0
SCRAP = 20  # a separate network so many times smaller than the largest is a car park or the like


def road_distances(instance: Instance, network: Network) -> dict[str, Distances]:
    """The instance's tables, in km, for what has a route and might be travelled."""
    if not index_of(instance).axes:
        raise InputError("roads need places, and the instance has none")
    wanted = list(_sharing_a_skill(instance))
    nodes, gaps = _snapped([*instance.workers, *instance.subtasks], network, "lat" in index_of(instance).axes)
    spots = _spots(instance)
    graph, nodes = contracted(Streets(network.tail, network.head, network.metres), len(network.xy), nodes)
    homes, sites = nodes[: len(wanted)], nodes[len(wanted) :]
    to_home, to_site = gaps[: len(wanted)], gaps[len(wanted) :]
    ids = np.array([subtask.id for subtask in instance.subtasks], object)
    onward = _onward(instance, graph, nodes, gaps, spots, wanted) if len(sites) <= MOST_SITES else {}
    backwards = len(set(sites.tolist())) < len(set(homes.tolist()))
    sources, source_of = np.unique(sites if backwards else homes, return_inverse=True)
    graph = graph.T.tocsr() if backwards else graph

    table: dict[str, dict[str, float]] = {worker.id: {} for worker in instance.workers}
    step = max(1, BLOCK_DISTANCES // max(1, graph.shape[0]))
    for start in range(0, len(sources), step):
        metres = dijkstra(graph, indices=sources[start : start + step])
        here = (start <= source_of) & (source_of < start + step)
        for worker in range(len(wanted)) if backwards else np.flatnonzero(here).tolist():
            subtasks = wanted[worker][here[wanted[worker]]] if backwards else wanted[worker]
            source, target = (subtasks, homes[worker]) if backwards else (worker, sites[subtasks])
            km = metres[source_of[source] - start, target] / 1000 + to_home[worker] + to_site[subtasks]
            km[spots[worker] == spots[len(wanted) + subtasks]] = 0
            table[instance.workers[worker].id].update(
                zip(ids[subtasks[km < np.inf]], km[km < np.inf].tolist(), strict=True)
            )

    reached = {id for row in table.values() for id in row}
    cut_off = [
        w.id
        for w, subtasks in zip(instance.workers, wanted, strict=True)
        if len(subtasks) and not table[w.id]
    ]
    cut_off += [id for id in ids[np.unique(np.concatenate([ints(), *wanted]))] if id not in reached]
    if cut_off:
        warn(f"no road joins {some(cut_off)} to anyone with a skill in common")
    return {"distances": table, **onward}


def _onward(
    instance: Instance, graph: Any, nodes: Ints, gaps: Floats, spots: Ints, wanted: list[Ints]
) -> dict[str, Distances]:
    """From each subtask to those that one worker could do next, and home for those who return."""
    homes, sites = np.split(np.arange(len(nodes)), [len(wanted)])
    serves = np.zeros((len(homes), len(sites)), np.float32)
    for worker, subtasks in enumerate(wanted):
        serves[worker, subtasks] = 1
    returns = serves.T * [worker.returns for worker in instance.workers] > 0
    subtasks, workers = (
        np.array(list(index), object) for index in (index_of(instance).subtasks, index_of(instance).workers)
    )
    tables: dict[str, Any] = {"between": {}, "back": {}}
    kinds = ("between", serves.T @ serves > 0, sites, subtasks), ("back", returns, homes, workers)
    for block in np.array_split(np.arange(len(sites)), 1 + len(sites) * graph.shape[0] // BLOCK_DISTANCES):
        for subtask, metres in zip(block.tolist(), dijkstra(graph, indices=nodes[sites[block]]), strict=True):
            km = metres[nodes] / 1000 + gaps + gaps[sites[subtask]]
            km[spots == spots[sites[subtask]]] = 0
            for name, is_wanted, ends, ids in kinds:
                if len(kept := np.flatnonzero(is_wanted[subtask] & (km[ends] < np.inf))):
                    tables[name][subtasks[subtask]] = dict(
                        zip(ids[kept], km[ends[kept]].tolist(), strict=True)
                    )
    return {name: table for name, table in tables.items() if table}


def _sharing_a_skill(instance: Instance) -> Iterator[Ints]:
    """For each worker, the subtasks."""
    needers = defaultdict(list)
    for index, subtask in enumerate(instance.subtasks):
        for skill in subtask.skills:
            needers[skill].append(index)
    arrays, count = {skill: ints(subtasks) for skill, subtasks in needers.items()}, 0
    for worker in instance.workers:
        subtasks = np.unique(
            np.concatenate([ints(), *(arrays[skill] for skill in worker.skills & arrays.keys())])
        )
        require_within("pairs", count := count + len(subtasks))
        yield subtasks


def _spots(instance: Instance) -> Ints:
    """A number for each worker and subtask. Those who share one are at the same place, and need no road."""
    numbers: dict[tuple[float, ...], int] = {}
    where = map(attrgetter(*index_of(instance).axes), (*instance.workers, *instance.subtasks))
    return ints([numbers.setdefault(place, len(numbers)) for place in where])


def _snapped(items: Sequence[Worker | Subtask], network: Network, spherical: bool) -> tuple[Ints, Floats]:
    """Each one's nearest node among those that can be left and reached again, and the km to it."""
    nodes: Floats
    if not spherical:
        warn("x and y are matched to the network's own, and its distances are in km", Note)
        spots, nodes = places("euclidean", items), network.xy
    elif np.isnan(network.lat_lon).any():
        raise InputError("the network is projected, and has no latitudes; save it before project_graph")
    else:
        spots, nodes = on_globe(places("haversine", items)), on_globe(network.lat_lon)
    usable = _on_round_trips(network)
    gaps, nearest = KDTree(nodes[usable]).query(spots)
    if not spherical:  # the streets' own lengths tell the unit of x and y
        crow = np.linalg.norm(nodes[network.tail] - nodes[network.head], axis=1)
        gaps *= np.median(network.metres[crow > 0] / crow[crow > 0]) / 1000 if crow.any() else 0
    if strays := [item.id for item, gap in zip(items, gaps, strict=True) if gap > FAR_KM]:
        warn(f"{some(strays)}: more than {FAR_KM:g} km from the roads; that way counts as a straight line")
    return ints(usable[nearest]), gaps


def _on_round_trips(network: Network) -> Ints:
    """Of each separate network, the largest part in which every node leads to every other."""
    size = len(network.xy)
    graph = csr_matrix((np.ones(len(network.tail)), (network.tail, network.head)), (size, size))
    (count, island), (_, part) = (connected_components(graph, connection=kind) for kind in ("weak", "strong"))
    sizes, largest = np.bincount(part)[part], np.zeros(count, int)
    np.maximum.at(largest, island, sizes)
    is_scrap = SCRAP * largest[island] < largest.max()
    is_lone = (np.bincount(island)[island] == 1) & (len(network.tail) > 0)
    return ints(np.flatnonzero((sizes == largest[island]) & ~is_scrap & ~is_lone))
