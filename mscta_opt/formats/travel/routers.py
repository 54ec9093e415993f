"""Reads a matrix as a routing service answers it, in JSON.

    OSRM's table service       `durations` in seconds and `distances` in metres; null is no route
    Valhalla's matrix          `sources_to_targets`, in full or concise; seconds, and its `units` of length
    Google's Distance Matrix   `rows` of `elements`, each with a `status`; seconds and metres
    Google's Routes            a list of elements with their indices, which leaves out what is 0

None of them repeats our ids, so its rows are told by their places, or else by their order.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mscta_opt.errors import InputError, Note, quote, some, warn
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.travel.legs import Legs
from mscta_opt.formats.travel.sites import Sites
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.metrics import DISTANCES
from mscta_opt.problem.reading import KM_PER_MILE

SNAPPED_KM = 1.0  # a router moves each place to a road, by no more than this
AS_NEAR_KM = 0.1

Point = str | tuple[float, float] | None  # an address, or a latitude and a longitude
Way = tuple[int, int, float | None, float | None]  # from, to, km and minutes


class Answer(NamedTuple):
    service: str
    ways: list[Way]
    sources: Sequence[Point] = ()
    targets: Sequence[Point] = ()


def parse_answer(document: Any) -> Answer:
    try:
        if isinstance(document, list):
            return Answer("Google's Routes", list(map(_routes_element, document)))
        if "sources_to_targets" in document:
            return _valhalla(document)
        if "rows" in document:
            return _google(document)
        if document.get("code", "Ok") == "Ok" and ("durations" in document or "distances" in document):
            ends = ([_lat_lon(own) for own in document.get(side, ())] for side in ("sources", "destinations"))
            return Answer("OSRM", list(_of_arrays(document, 0.001)), *ends)
        said = next((document[key] for key in ("message", "error", "code") if key in document), None)
    except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is no whole matrix of OSRM, Valhalla or Google: {quote(str(error))}") from None
    raise InputError(f"is no matrix of OSRM, Valhalla or Google{f'; it says {quote(said)}' if said else ''}")


def legs_of(
    name: str, answer: Answer, instance: Instance, sites: Sites, listed: Sequence[list[str]]
) -> dict[str, Legs]:
    """Under 'distance', 'travel_time' or both. `listed` has the ids of each table, in row order."""
    sizes = [1 + max((way[:2][side] for way in answer.ways), default=-1) for side in (0, 1)]
    (rows, by_rows), (columns, by_columns) = (
        _members(points, size, instance, sites, listed, is_rows)
        for points, size, is_rows in zip((answer.sources, answer.targets), sizes, (True, False), strict=True)
    )
    warn(
        f"{name} is from {answer.service}; its rows are {by_rows}, and its columns are {by_columns}",
        Note,
    )
    for kind, items, members in (
        ("worker", instance.workers, rows[0]),
        ("subtask", instance.subtasks, columns[1]),
    ):
        found = {id for ids in members.values() for id in ids}
        if missing := [item.id for item in items if item.id not in found]:
            raise InputError(
                f"has no {'row' if kind == 'worker' else 'column'} for the {kind} {some(missing)}"
            )
    ends = {
        "distances": (rows[0], columns[1]),
        "between": (rows[1], columns[1]),
        "back": (rows[1], columns[0]),
    }
    legs: dict[str, dict[str, dict[str, dict[str, float]]]] = {}
    for source, target, *values in answer.ways:
        for field, value in zip(("distance", "travel_time"), values, strict=True):
            if value is None:
                continue
            for table, (starts, stops) in ends.items():
                for id in starts.get(source, ()) if target in stops else ():
                    row = legs.setdefault(field, {"distances": {}}).setdefault(table, {}).setdefault(id, {})
                    row.update(dict.fromkeys(stops[target], value))
    if not legs:
        raise InputError("has no route at all")
    return {field: dict(tables) for field, tables in legs.items()}


def _members(
    points: Sequence[Point],
    size: int,
    instance: Instance,
    sites: Sites,
    listed: Sequence[list[str]],
    is_rows: bool,
) -> tuple[list[dict[int, list[str]]], str]:
    """For the workers and for the subtasks, the ids at each index; and how they were told."""
    named = {loosely(point): at for at, point in enumerate(points) if isinstance(point, str)}
    sides = sites.workers if is_rows else sites.homes, sites.subtasks
    if len(named) == size and named.keys() >= set(map(loosely, sides[not is_rows])):
        return [
            {named[loosely(s)]: ids for s, ids in own.items() if loosely(s) in named} for own in sides
        ], "told by their names"
    groups = instance.workers, instance.subtasks
    planned = [
        [id for id in ids if id in own]
        for ids, own in zip(listed, ({i.id for i in g} for g in groups), strict=True)
    ]
    orders = [
        (w, t)
        for ws, ts in (planned, listed)
        for w, t in ((ws, ts), *[(ws, []), ([], ts)][:: 1 if is_rows else -1])
    ]
    order = next((own for own in orders if sum(map(len, own)) == size), None)
    places = [
        {id: at + side * len(order[0] if order else ()) for at, id in enumerate(ids)}
        for side, ids in enumerate(order or ())
    ]
    told = " and then ".join(
        kind for kind, ids in zip(("the workers", "the subtasks"), order or (), strict=False) if ids
    )
    told += ", in the tables' order"
    if (
        len(points) == size
        and any(isinstance(own, tuple) for own in points)
        and any(w.lat is not None for w in instance.workers)
    ):
        nearest = [
            dict(_nearest(points, items, own)) for items, own in zip(groups, places or ({}, {}), strict=True)
        ]
        sides_in_order = zip(nearest, places, planned, strict=False)
        if not order or any(
            own.get(id) != at[id] for own, at, ids in sides_in_order for id in ids if id in at
        ):
            places, told = nearest, "told by their places"
    elif order is None:
        counts = f"{len(planned[0])} workers and {len(planned[1])} subtasks"
        remedy = "ask the router for the workers and then the subtasks, in the tables' order"
        raise InputError(f"has {size} {'rows' if is_rows else 'columns'}, for {counts}; {remedy}")
    members: list[dict[int, list[str]]] = [{}, {}]
    for own, indices, ids in zip(members, places, planned, strict=True):
        for id in (id for id in ids if id in indices):
            own.setdefault(indices[id], []).append(id)
    return members, told


def _nearest(
    points: Sequence[Point], items: Sequence[Any], ordered: dict[str, int]
) -> Iterator[tuple[str, int]]:
    """The order settles it among places that are about as near."""
    for item in items:

        def away(at: int, item: Any = item) -> float:
            point = points[at]
            return (
                DISTANCES["haversine"]([item.lat, item.lon], list(point))
                if isinstance(point, tuple)
                else math.inf
            )

        best = min(range(len(points)), key=away)
        if item.id in ordered and away(ordered[item.id]) <= min(away(best) + AS_NEAR_KM, SNAPPED_KM):
            yield item.id, ordered[item.id]
        elif away(best) <= SNAPPED_KM:
            yield item.id, best


def _valhalla(document: dict[str, Any]) -> Answer:
    units, matrix = document.get("units", "kilometers"), document["sources_to_targets"]
    if (size := {"kilometers": 1, "km": 1, "miles": KM_PER_MILE, "mi": KM_PER_MILE}.get(units)) is None:
        raise InputError(f"its units are {quote(units)}, and not kilometers or miles")
    if isinstance(matrix, dict):
        ways = list(_of_arrays(matrix, size))
    else:
        ways = [
            _way(own["from_index"], own["to_index"], own["distance"], size, own["time"])
            for own in _flat(matrix)
        ]
    ends = ([_lat_lon(own) for own in _flat(document.get(side, ()))] for side in ("sources", "targets"))
    return Answer("Valhalla", ways, *ends)


def _google(document: dict[str, Any]) -> Answer:
    if document.get("status", "OK") != "OK":
        raise InputError(f"Google's status is {quote(document['status'])}, so it holds no matrix")
    ways = []
    for source, row in enumerate(document["rows"]):
        for target, own in enumerate(row["elements"]):
            if own["status"] == "OK":
                seconds = own.get("duration_in_traffic", own["duration"])["value"]
                ways.append(_way(source, target, own["distance"]["value"], 0.001, seconds))
            else:
                ways.append((source, target, None, None))
    ends = (document.get(side, ()) for side in ("origin_addresses", "destination_addresses"))
    return Answer("Google's Distance Matrix", ways, *ends)


def _routes_element(own: dict[str, Any]) -> Way:
    """A field that was not asked for cannot be told from one that is 0, unless the trip takes time."""
    if "error" in own or not own.keys() & {"originIndex", "destinationIndex"}:
        raise InputError(f"is no matrix of Google's Routes with both indices: {quote(own)}")
    source, target = own.get("originIndex", 0), own.get("destinationIndex", 0)
    if own.get("status", {}).get("code") or own.get("condition", "ROUTE_EXISTS") != "ROUTE_EXISTS":
        return _way(source, target, None, 1, None)
    seconds = float(own["duration"].removesuffix("s")) if "duration" in own else None
    return _way(source, target, own.get("distanceMeters", 0 if seconds == 0 else None), 0.001, seconds)


def _of_arrays(document: dict[str, Any], size: float) -> Iterator[Way]:
    distances, durations = document.get("distances"), document.get("durations")
    for source, row in enumerate(durations or distances or ()):
        for target in range(len(row)):
            far, long = (table and table[source][target] for table in (distances, durations))
            yield _way(source, target, far, size, long)


def _way(source: Any, target: Any, distance: Any, size: float, seconds: Any) -> Way:
    """`size` is the km in a unit of the distance."""
    far, long = (
        None if own is None else fields.convert(own, fields.Amount, "a way") for own in (distance, seconds)
    )
    ends = (fields.convert(own, fields.Count, "an index") for own in (source, target))
    return next(ends), next(ends), far and far * size, long and long / 60


def _flat(items: Sequence[Any]) -> list[Any]:
    return [own for item in items for own in (item if isinstance(item, list) else [item])]


def _lat_lon(point: dict[str, Any] | None) -> Point:
    """OSRM puts the longitude first."""
    if point and "location" in point:
        return float(point["location"][1]), float(point["location"][0])
    return (float(point["lat"]), float(point["lon"])) if point else None
