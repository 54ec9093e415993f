"""Gives an instance its tables of distances and of travel times."""

from collections.abc import Mapping
from math import inf
from typing import Any

from mscta_opt.errors import InputError, some, warn
from mscta_opt.formats.travel.sites import Sites
from mscta_opt.limits import require_within
from mscta_opt.problem.instance import TABLES, TIMES, Distances, Instance, index_of
from mscta_opt.problem.metrics import DISTANCES

Legs = dict[str, Distances]  # by the names in TABLES


def legs_between(given: Mapping[tuple[str, str], float], sites: Sites) -> Legs:
    """From the ways between names. Within one site there is no way to go, unless it is given."""
    ends = {"distances": (sites.workers, sites.subtasks), "between": (sites.subtasks, sites.subtasks)}
    ends["back"] = sites.subtasks, sites.homes
    if not sites.are_ids:
        workers, subtasks = (sum(map(len, side.values())) for side in ends["distances"])
        require_within("pairs", (workers + subtasks) * subtasks)
        given = {(site, site): 0.0 for site in sites.subtasks} | dict(given)
    legs: dict[str, dict[str, dict[str, float]]] = {"distances": {}}
    for (source, target), value in given.items():
        for name, (starts, stops) in ends.items():
            if source in starts and target in stops:
                for id in starts[source]:
                    legs.setdefault(name, {}).setdefault(id, {}).update(dict.fromkeys(stops[target], value))
                if sites.are_ids:
                    break  # where an id is a worker's and a subtask's, the way out comes first
    return dict(legs)


def routed(instance: Instance, distances: Legs | None, times: Legs | None = None) -> Instance:
    """With times alone, the distances are the instance's own, or else nothing."""
    tables: dict[str, Any] = dict.fromkeys((*TABLES, *TIMES.values())) | (distances or {})
    if times is not None:
        distances = distances or _own_distances(instance, times)
        lost = 0
        for name in TABLES:
            far, long = distances.get(name, {}), times.get(name, {})
            shared = {start: [end for end in row if end in far.get(start, ())] for start, row in long.items()}
            lost += (
                sum(map(len, long.values())) - sum(map(len, shared.values())) if name not in distances else 0
            )
            for own, table in ((name, far), (TIMES[name], long)):
                kept = {
                    start: {end: table[start][end] for end in ends} for start, ends in shared.items() if ends
                }
                tables[own] = kept if kept or name == "distances" else None
        if lost:
            warn(f"{lost} ways between subtasks or home have a travel time but no distance, and are left out")
        if any(worker.speed < inf for worker in instance.workers):
            warn("the travel times are used as they are, whatever a worker's speed")
    return instance.replace(metric="routed" if index_of(instance).axes else "table", **tables)


def without_travel(instance: Instance) -> Instance:
    """For tables that have no places: everything happens at one."""
    workers, subtasks = index_of(instance).workers, index_of(instance).subtasks
    require_within("pairs", (len(workers) + len(subtasks)) * len(subtasks))
    warn("the tables have no places and no distances, so nobody travels")
    legs: Legs = {"distances": {}, "between": {}}
    for name, starts in (("distances", workers), ("between", subtasks)):
        legs[name] = {start: dict.fromkeys(subtasks, 0.0) for start in starts}
    return routed(instance, legs)


def _own_distances(instance: Instance, times: Legs) -> Legs:
    if instance.distances:
        return {name: table for name in TABLES if (table := getattr(instance, name))}
    if not index_of(instance).axes:
        if ranged := [worker.id for worker in instance.workers if worker.max_distance < inf]:
            raise InputError(
                f"{some(ranged)} may travel only so far, and there are only times; add distances or places"
            )
        warn("there are travel times, but no distances and no places, so travel costs nothing")
    between = DISTANCES["haversine" if "lat" in index_of(instance).axes else "euclidean"]
    places = {
        (kind, item.id): [getattr(item, axis) for axis in index_of(instance).axes]
        for kind, items in (("worker", instance.workers), ("subtask", instance.subtasks))
        for item in items
    }
    return {
        name: {
            a: {b: between(places[start, a], places[end, b]) for b in row} for a, row in times[name].items()
        }
        for name, (start, end) in TABLES.items()
        if name in times
    }
