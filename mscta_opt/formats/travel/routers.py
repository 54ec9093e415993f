"""Reads a matrix as a routing service answers it, in JSON.

An answer must have every element once. Only the service's own word for it means that there is no route, and
an element that failed is an error.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from mscta_opt.errors import InputError, Note, quote, warn
from mscta_opt.formats.travel.legs import Legs, legs_by_id
from mscta_opt.formats.travel.matching import SNAPPED_KM, Point, RouterAnswer, Snapped, Trip, match
from mscta_opt.formats.travel.sites import Sites
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import KM_PER_MILE

SERVICES = "OSRM, openrouteservice, Valhalla or Google"
KM_PER_UNIT = {"m": 0.001, "km": 1, "kilometers": 1, "mi": KM_PER_MILE, "miles": KM_PER_MILE}
STANDSTILL_SECONDS = 5  # a trip that takes longer cannot be 0 m long
NO_ROUTE = Trip(None, None)

Element = tuple[tuple[int, int], Trip]


def parse_answer(document: Any) -> RouterAnswer:
    try:
        if isinstance(document, list):
            _refuse_failure(next((element for element in document if "error" in element), {}))
            return _whole("Google's Routes", _routes_elements(document))
        _refuse_failure(document)
        if "sources_to_targets" in document:
            return _valhalla(document)
        if "rows" in document:
            ends = (document.get(side) or () for side in ("origin_addresses", "destination_addresses"))
            return _whole("Google's Distance Matrix", _distance_matrix_elements(document), *ends)
        # GraphHopper's answer has `distances` too, and its `times` would go unread.
        if document.keys() & {"durations", "distances"} and "times" not in document:
            return _osrm(document)
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
        raise InputError(f"is no whole matrix of {SERVICES}: {quote(str(error))}") from None
    raise InputError(f"is no matrix of {SERVICES}")


def legs_of(
    name: str, answer: RouterAnswer, instance: Instance, sites: Sites, listed: Sequence[list[str]]
) -> dict[str, Legs]:
    """Under 'distance', 'travel_time' or both. `listed` has the ids of each table, in row order."""
    rows, columns = match(answer, instance, sites, listed)
    warn(
        f"{name} is from {answer.service}; its rows are {rows.told}, and its columns are {columns.told}", Note
    )
    legs = {}
    for at, field in enumerate(("distance", "travel_time")):
        trips = ((ends, value) for ends, trip in answer.trips.items() if (value := trip[at]) is not None)
        if any((tables := legs_by_id(trips, rows.members, columns.members)).values()):
            legs[field] = tables
    if not legs:
        raise InputError("has no route at all")
    return legs


def _refuse_failure(document: dict[str, Any]) -> None:
    if "error" in document or document.get("code", "Ok") != "Ok" or document.get("status", "OK") != "OK":
        error = document["error"] if isinstance(document.get("error"), dict) else document
        keys = ("message", "error_message", "error", "status", "code")
        said = ", ".join(quote(error[key]) for key in keys if key in error)
        raise InputError(f"the request failed, so it holds no matrix; it says {said or quote(error)}")


def _whole(
    service: str, elements: Iterator[Element], sources: Sequence[Point] = (), targets: Sequence[Point] = ()
) -> RouterAnswer:
    """Refuse a matrix in which an element is repeated or missing, or has only half of what others have."""
    trips: dict[tuple[int, int], Trip] = {}
    for ends, trip in elements:
        if ends in trips:
            raise _fault(ends, "is there twice; answers cannot be joined unless they are numbered as one")
        trips[ends] = trip
    rows, columns = (
        max(len(points), 1 + max((ends[side] for ends in trips), default=-1))
        for side, points in enumerate((sources, targets))
    )
    if len(trips) < rows * columns:
        every = ((row, column) for row in range(rows) for column in range(columns))
        raise _fault(next(ends for ends in every if ends not in trips), "is missing")
    for kind, points, size in (("source", sources, rows), ("destination", targets, columns)):
        if 0 < len(points) < size:
            raise InputError(f"lists {len(points)} {kind}s, and has elements for {size}")
    for at, measure in enumerate(("distance", "duration")):
        lacking = [ends for ends, trip in trips.items() if trip[at] is None and trip != NO_ROUTE]
        if lacking and any(trip[at] is not None for trip in trips.values()):
            raise _fault(lacking[0], f"has a route, but no {measure}")
    return RouterAnswer(service, trips, (rows, columns), sources, targets)


def _osrm(document: dict[str, Any]) -> RouterAnswer:
    """openrouteservice answers in the same form, and repeats the request, which may name a unit."""
    request = (document.get("metadata") or document.get("info") or {}).get("query")
    if estimated := document.get("fallback_speed_cells"):
        raise _fault(estimated[0], "is a straight line where no route was found; ask without fallback_speed")
    km_per_unit = _km_per((request or {}).get("units") or document.get("units", "m"))
    ends = (_snapped(document.get(f"{kind}s") or (), kind) for kind in ("source", "destination"))
    return _whole("OSRM" if request is None else "openrouteservice", _cells(document, km_per_unit), *ends)


def _valhalla(document: dict[str, Any]) -> RouterAnswer:
    km_per_unit, matrix = _km_per(document.get("units", "km")), document["sources_to_targets"]
    elements = _cells(matrix, km_per_unit) if isinstance(matrix, dict) else _verbose(matrix, km_per_unit)
    ends = (_snapped(_flat(document.get(f"{kind}s") or ()), kind) for kind in ("source", "target"))
    return _whole("Valhalla", elements, *ends)


def _verbose(matrix: list[Any], km_per_unit: float) -> Iterator[Element]:
    for element in _flat(matrix):
        ends = _indices(element["from_index"], element["to_index"])
        if lacking := {"distance", "time"} - element.keys():
            raise _fault(ends, f"has no {min(lacking)}")
        yield ends, _trip(ends, element["distance"], km_per_unit, element["time"])


def _cells(document: dict[str, Any], km_per_unit: float) -> Iterator[Element]:
    """From the arrays `distances` and `durations`, of which one may not have been asked for."""
    tables = {name: document[name] for name in ("distances", "durations") if document.get(name) is not None}
    rows = max(map(len, tables.values()), default=0)
    columns = max((len(row or ()) for table in tables.values() for row in table), default=0)
    for ends in product(range(rows), range(columns)):
        cells = {}
        for name, table in tables.items():
            try:
                cells[name] = table[ends[0]][ends[1]]
            except (IndexError, TypeError):
                raise _fault(ends, f"is missing from {name}") from None
        yield (ends[0], ends[1]), _trip(ends, cells.get("distances"), km_per_unit, cells.get("durations"))


def _distance_matrix_elements(document: dict[str, Any]) -> Iterator[Element]:
    for source, row in enumerate(document["rows"]):
        if not row.get("elements"):
            raise _fault((source, 0), "is missing")
        for target, element in enumerate(row["elements"]):
            ends, status = (source, target), element.get("status")
            duration = element.get("duration_in_traffic") or element.get("duration")
            metres, seconds = ((part or {}).get("value") for part in (element.get("distance"), duration))
            if status == "ZERO_RESULTS":
                yield ends, NO_ROUTE
            elif status != "OK":
                raise _fault(ends, f"failed, with the status {quote(status)}; ask again")
            elif metres is None or seconds is None:
                raise _fault(ends, f"has a route, but no {'distance' if metres is None else 'duration'}")
            else:
                yield ends, _trip(ends, metres, KM_PER_UNIT["m"], seconds)


def _routes_elements(document: list[dict[str, Any]]) -> Iterator[Element]:
    """An index or a distance of 0 is left out, as is any field that was not asked for. "0s" is not."""
    asked = {key for element in document for key in element}
    if len(document) > 1 and not asked & {"originIndex", "destinationIndex"}:
        raise InputError(f"is no matrix of {SERVICES}: its elements have no originIndex or destinationIndex")
    for element in document:
        ends = _indices(element.get("originIndex", 0), element.get("destinationIndex", 0))
        status, condition = element.get("status") or {}, element.get("condition")
        if status.get("code"):
            raise _fault(ends, f"failed, with {quote(status.get('message') or status)}; ask again")
        if condition == "ROUTE_NOT_FOUND":
            yield ends, NO_ROUTE
            continue
        if condition not in ("ROUTE_EXISTS", None):
            raise _fault(ends, f"failed, with the condition {quote(condition)}; ask again")
        seconds = _seconds(ends, element.get("duration" if "duration" in asked else "staticDuration"))
        metres = element.get("distanceMeters")
        is_standstill = condition is not None if seconds is None else seconds <= STANDSTILL_SECONDS
        if metres is None and is_standstill and "distanceMeters" in asked:
            metres = 0
        if metres is None and seconds is None:
            raise _fault(ends, "has no distanceMeters, no duration, and no condition that says why")
        yield ends, _trip(ends, metres, KM_PER_UNIT["m"], seconds)


def _seconds(ends: tuple[int, int], duration: Any) -> float | None:
    if duration is None:
        return None
    if not re.fullmatch(r"[0-9]+(\.[0-9]+)?s", str(duration)):
        raise _fault(ends, f"has the duration {quote(duration)}, and not one such as '90s'")
    return float(duration[:-1])


def _trip(ends: Sequence[int], distance: Any, km_per_unit: float, seconds: Any) -> Trip:
    try:
        far = None if distance is None else fields.convert(distance, fields.Amount, "distance") * km_per_unit
        long = None if seconds is None else fields.convert(seconds, fields.Amount, "duration") / 60
    except InputError as error:
        raise _fault(ends, f"is no trip: its {error}") from None
    return Trip(far, long)


def _snapped(waypoints: Sequence[Any], kind: str) -> list[Snapped]:
    points = []
    for at, waypoint in enumerate(waypoints):
        name = f"{kind} {at} (counted from 0)"
        if waypoint is None:
            raise InputError(f"{name} was not found on any road; correct its place, and ask again")
        lon, lat = waypoint["location"][:2] if "location" in waypoint else (waypoint["lon"], waypoint["lat"])
        lat = fields.convert(float(lat), fields.Latitude, f"the latitude of {name}")
        lon = fields.convert(float(lon), fields.Longitude, f"the longitude of {name}")
        metres = waypoint.get("snapped_distance", waypoint.get("distance"))
        km = None if metres is None else fields.convert(metres, fields.Amount, f"the snap of {name}") / 1000
        if km is not None and km > SNAPPED_KM:
            raise InputError(
                f"{name} was moved {km:,.1f} km to reach a road; correct its place, and ask again"
            )
        points.append(Snapped(lat, lon, km))
    return points


def _km_per(unit: Any) -> float:
    if unit not in KM_PER_UNIT:
        raise InputError(f"its units are {quote(unit)}, and not one of {', '.join(KM_PER_UNIT)}")
    return KM_PER_UNIT[unit]


def _indices(source: Any, target: Any) -> tuple[int, int]:
    return fields.convert(source, fields.Count, "an index"), fields.convert(target, fields.Count, "an index")


def _fault(ends: Sequence[int], cause: str) -> InputError:
    return InputError(f"the element from source {ends[0]} to destination {ends[1]} (counted from 0) {cause}")


def _flat(items: Sequence[Any]) -> list[Any]:
    return [part for item in items for part in (item if isinstance(item, list) else [item])]
