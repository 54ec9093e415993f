"""Gives an instance its tables of distances and of travel times."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any, TypeVar

from mscta_opt.errors import InputError, some, warn
from mscta_opt.formats.travel.sites import Sites
from mscta_opt.limits import require_within
from mscta_opt.problem.instance import TABLES, TIMES, Instance, index_of
from mscta_opt.problem.metrics import DISTANCES
from mscta_opt.problem.rows import Distances, Row, cell_count, map_rows

Legs = dict[str, Distances]  # by the names in TABLES
Point = TypeVar("Point", str, int)  # a matrix's name for a row or a column, or its index


def legs_between(given: Mapping[tuple[str, str], float], sites: Sites) -> Legs:
    """From the ways between names. Within one site there is no way to go, unless it is given."""
    if not sites.are_ids:
        subtasks = sum(map(len, sites.subtasks.values()))
        require_within("pairs", (len(sites.workers) + len(sites.subtasks)) * subtasks)
        given = {(site, site): 0.0 for site in sites.subtasks} | dict(given)
    rows, columns = (sites.workers, sites.subtasks), (sites.homes, sites.subtasks)
    return legs_by_id(given.items(), rows, columns, is_one_leg_each=sites.are_ids)


def legs_by_id(
    ways: Iterable[tuple[tuple[Point, Point], float]],
    sources: Sequence[Mapping[Point, list[str]]],
    targets: Sequence[Mapping[Point, list[str]]],
    is_one_leg_each: bool = False,
) -> Legs:
    """`sources` and `targets` give the workers, and then the subtasks, at each point. These share its row.

    With `is_one_leg_each`, a name that is a worker's and a subtask's stands for only one: the way out first.
    """
    side = {"worker": 0, "subtask": 1}
    ends = {name: (sources[side[start]], targets[side[end]]) for name, (start, end) in TABLES.items()}
    rows: dict[str, dict[Point, dict[str, float]]] = {"distances": {}}
    for (source, target), value in ways:
        for name, (starts, stops) in ends.items():
            if source in starts and target in stops:
                rows.setdefault(name, {}).setdefault(source, {}).update(dict.fromkeys(stops[target], value))
                if is_one_leg_each:
                    break
    return {
        name: {id: row for source, row in table.items() for id in ends[name][0][source]}
        for name, table in rows.items()
    }


def routed(instance: Instance, distances: Legs | None, times: Legs | None = None) -> Instance:
    """With times alone, the distances are the instance's own, or else nothing."""
    tables: dict[str, Any] = dict.fromkeys((*TABLES, *TIMES.values())) | (distances or {})
    if times is not None:
        distances = distances or _own_distances(instance, times)
        lost = 0
        for name in TABLES:
            far, long = distances.get(name, {}), times.get(name, {})
            lost += cell_count(long) if name not in distances else 0
            for field, table in ((name, far), (TIMES[name], long)):
                rows = map_rows(_where_both_lead, long, far, table)
                kept = {start: row for start, row in rows.items() if row}
                tables[field] = kept if kept or name == "distances" else None
        if lost:
            warn(f"{lost} ways between subtasks or home have a travel time but no distance, and are left out")
        if any(worker.speed < inf for worker in instance.workers):
            warn("the travel times are used as they are, whatever a worker's speed")
    return instance.replace(metric="routed" if index_of(instance).axes else "table", **tables)


def without_travel(instance: Instance) -> Instance:
    """For tables that have no places: everything happens at one."""
    workers, subtasks = index_of(instance).workers, index_of(instance).subtasks
    warn("the tables have no places and no distances, so nobody travels")
    row = dict.fromkeys(subtasks, 0.0)
    return routed(
        instance, {"distances": dict.fromkeys(workers, row), "between": dict.fromkeys(subtasks, row)}
    )


def _where_both_lead(_: str, times: Row, distances: Row, row: Row) -> Row:
    return {end: row[end] for end in times if end in distances}


def _own_distances(instance: Instance, times: Legs) -> Legs:
    if instance.distances:
        return {name: table for name in TABLES if (table := getattr(instance, name))}
    if not index_of(instance).axes:
        if ranged := [worker.id for worker in instance.workers if worker.max_distance < inf]:
            raise InputError(
                f"{some(ranged)} may travel only so far, and there are only times; add distances or places"
            )
        warn("there are travel times, but no distances and no places, so travel costs nothing")
        return {name: map_rows(lambda _, row: dict.fromkeys(row, 0.0), times[name]) for name in times}
    require_within("pairs", cell_count(times["distances"], times.get("between")))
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
