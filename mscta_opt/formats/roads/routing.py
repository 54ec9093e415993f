"""Snaps places to a network's nodes, and finds the shortest routes between them."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from mscta_opt.errors import InputError, Note, some
from mscta_opt.formats.roads.contraction import Streets, contracted
from mscta_opt.formats.roads.graphml import Network
from mscta_opt.limits import require_within
from mscta_opt.problem.arrays import Floats, Ints, ints
from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.instance import Distances, Instance
from mscta_opt.problem.pairs import on_globe, places

BLOCK_DISTANCES = 5_000_000  # so many are held at a time
MOST_SITES = 2000  # with more subtasks than a day can have, the ways between them are left out
FAR_KM = 1.0
FAR_SHARE = 0.05  # of the network's width, where the unit of its x and y is not known


def road_distances(instance: Instance, network: Network) -> dict[str, Distances]:
    """The instance's tables, in km, for what has a route and might be travelled."""
    if not instance._axes:
        raise InputError("roads need places, and the instance has none")
    wanted = list(_sharing_a_skill(instance))
    nodes = _snapped([*instance.workers, *instance.subtasks], network, "lat" in instance._axes)
    graph, nodes = contracted(Streets(network.tail, network.head, network.metres), len(network.xy), nodes)
    homes, sites = nodes[: len(wanted)], nodes[len(wanted) :]
    ids = np.array([subtask.id for subtask in instance.subtasks], object)
    onward = _onward(instance, graph, homes, sites, wanted) if len(sites) <= MOST_SITES else {}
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
            km = metres[source_of[source] - start, target] / 1000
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
        warnings.warn(f"no road joins {some(cut_off)} to anyone with a skill in common", stacklevel=2)
    return {"distances": table, **onward}


def _onward(
    instance: Instance, graph: Any, homes: Ints, sites: Ints, wanted: list[Ints]
) -> dict[str, Distances]:
    """From each subtask to those that one worker could do next, and home for those who return."""
    serves = np.zeros((len(homes), len(sites)), np.float32)
    for worker, subtasks in enumerate(wanted):
        serves[worker, subtasks] = 1
    returns = serves.T * [worker.returns for worker in instance.workers] > 0
    subtasks, workers = (
        np.array(list(index), object) for index in (instance._subtask_index, instance._worker_index)
    )
    tables: dict[str, Any] = {"between": {}, "back": {}}
    kinds = ("between", serves.T @ serves > 0, sites, subtasks), ("back", returns, homes, workers)
    for block in np.array_split(np.arange(len(sites)), 1 + len(sites) * graph.shape[0] // BLOCK_DISTANCES):
        for subtask, metres in zip(block.tolist(), dijkstra(graph, indices=sites[block]), strict=True):
            for name, is_wanted, nodes, ids in kinds:
                if len(kept := np.flatnonzero(is_wanted[subtask] & (metres[nodes] < np.inf))):
                    tables[name][subtasks[subtask]] = dict(
                        zip(ids[kept], (metres[nodes[kept]] / 1000).tolist(), strict=True)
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


def _snapped(items: Sequence[Worker | Subtask], network: Network, spherical: bool) -> Ints:
    nodes: Floats
    if not spherical:
        warnings.warn("x and y are matched to the network's own, and its distances are in km", Note, 3)
        spots, nodes = places("euclidean", items), network.xy
        far, how_far = FAR_SHARE * np.ptp(nodes, axis=0).max(), "far"
    elif np.isnan(network.lat_lon).any():
        raise InputError("the network is projected, and has no latitudes; save it before project_graph")
    else:
        spots, nodes = on_globe(places("haversine", items)), on_globe(network.lat_lon)
        far, how_far = FAR_KM, f"more than {FAR_KM:g} km"
    gaps, nearest = KDTree(nodes).query(spots)
    if strays := [item.id for item, gap in zip(items, gaps, strict=True) if gap > far]:
        warnings.warn(
            f"{some(strays)}: {how_far} from the nearest node, and that way is not counted", stacklevel=3
        )
    return ints(nearest)
