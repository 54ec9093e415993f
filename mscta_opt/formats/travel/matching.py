"""Finds the workers and subtasks in the rows and columns of a router's answer, which does not repeat our ids.

They are told by their names, their places or their order. An answer that fits in two ways is refused.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from mscta_opt.errors import InputError, quote, some
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.travel.sites import Sites
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.metrics import measured
from mscta_opt.problem.pairs import MEASURES, places

SAME_PLACE_KM, SAME_PLACE_MINUTES = 0.1, 1.0
SNAPPED_KM = 1.0  # a router may move a place to a road, by no more than this
ROUNDING_KM = 0.01  # of coordinates
KINDS, AXES = ("worker", "subtask"), ("row", "column")  # rows must hold the workers, and columns the subtasks
REMEDY = "ask for the workers and then the subtasks, in the tables' order, as both sources and destinations"

Key = tuple[int, str]  # a position in KINDS, and an id
Candidates = dict[Key, list[int]]  # the indices at which each may be, the likeliest first


class Snapped(NamedTuple):
    """The point on a road that stands for a place."""

    lat: float
    lon: float
    moved_km: float | None  # from the place that was asked for, if the service says


class Trip(NamedTuple):
    """Both are None where there is no route, and one is if it was not asked for."""

    km: float | None
    minutes: float | None


Point = str | Snapped  # text is an address


class RouterAnswer(NamedTuple):
    service: str
    trips: Mapping[tuple[int, int], Trip]  # by row and column
    shape: tuple[int, int]
    sources: Sequence[Point]  # empty where the service does not repeat them
    targets: Sequence[Point]


class Side(NamedTuple):
    """One way to read the rows, or the columns."""

    indices: dict[Key, int]
    told: str
    is_by_order_alone: bool = False

    @property
    def members(self) -> list[dict[int, list[str]]]:
        """The workers, and then the subtasks, at each index."""
        members: list[dict[int, list[str]]] = [{}, {}]
        for (kind, id), at in self.indices.items():
            members[kind].setdefault(at, []).append(id)
        return members


def match(
    answer: RouterAnswer, instance: Instance, sites: Sites, listed: Sequence[list[str]]
) -> tuple[Side, Side]:
    """The rows and the columns. `listed` has the ids of each table in row order, with those left out."""
    sides = (_readings(answer, axis, instance, sites, listed) for axis in (0, 1))
    readings = list(product(*sides))
    fitting = [reading for reading in readings if not any(_trips_to_itself(answer, sites, *reading))]
    if not fitting:
        kind, id = next(_trips_to_itself(answer, sites, *readings[0]))
        raise InputError(f"in the tables' order, the {KINDS[kind]} {quote(id)} is far from itself; {REMEDY}")
    rows, columns = fitting[0]
    if len(fitting) > 1:
        raise InputError(f"fits the tables both with and without the rows that are left out; {REMEDY}")
    is_square = answer.shape[0] == answer.shape[1] > 1 and rows.indices.keys().isdisjoint(columns.indices)
    if is_square and rows.is_by_order_alone and columns.is_by_order_alone:
        raise InputError(f"is square, so its rows may be the workers or the subtasks; {REMEDY}")
    if "lat" in index_of(instance).axes:
        _refuse_merged_places(answer, instance, rows, columns)
    return rows, columns


def _readings(
    answer: RouterAnswer, axis: int, instance: Instance, sites: Sites, listed: Sequence[list[str]]
) -> list[Side]:
    points, size = (answer.sources, answer.targets)[axis], answer.shape[axis]
    known = index_of(instance).workers, index_of(instance).subtasks
    planned = [[id for id in ids if id in known[kind]] for kind, ids in enumerate(listed)]
    orders = _orders(size, axis, planned, listed)
    snapped = [point for point in points if isinstance(point, Snapped)]
    if snapped and "lat" in index_of(instance).axes:
        near = _near(snapped, instance)
        fitting = [
            side for side in orders if all(at in near.get(key, ()) for key, at in side.indices.items())
        ]
        return [
            fitting[0]._replace(is_by_order_alone=False) if fitting else _placed(snapped, near, axis, planned)
        ]
    named = _named(points, axis, sites)
    stated = _addressed(points, instance) | named
    misplaced = [
        [key for key, at in side.indices.items() if at not in stated.get(key, [at])] for side in orders
    ]
    agreeing = [side for side, keys in zip(orders, misplaced, strict=True) if not keys]
    is_named_once = all(len(indices) == 1 for indices in named.values())
    order_says_more = any(side.indices.keys() - named.keys() for side in agreeing)
    if named and is_named_once and not order_says_more and all((axis, id) in named for id in planned[axis]):
        return [Side(_likeliest(named, axis, planned), "told by their names")]
    if not orders:
        counts = f"{len(planned[0])} workers and {len(planned[1])} subtasks"
        raise InputError(f"has {size} {AXES[axis]}s, for {counts}; {REMEDY}")
    if not agreeing:
        kind, id = misplaced[0][0]
        raise InputError(
            f"its addresses put the {KINDS[kind]} {quote(id)} out of the tables' order; {REMEDY}"
        )
    return agreeing


def _orders(size: int, axis: int, planned: list[list[str]], listed: Sequence[list[str]]) -> list[Side]:
    """The readings in the tables' order that have this size, with or without the rows that are left out."""
    wanted = {(kind, id) for kind, ids in enumerate(planned) for id in ids}
    orders: list[Side] = []
    for tables, kinds in product((planned, listed), ((0, 1), (axis,))):
        keys = [(kind, id) for kind in kinds for id in tables[kind]]
        index = {key: at for at, key in enumerate(keys) if key in wanted}
        if len(keys) == size and all(index != side.indices for side in orders):
            told = " and then ".join(f"the {KINDS[kind]}s" for kind in kinds)
            orders.append(Side(index, f"{told}, in the tables' order", is_by_order_alone=True))
    return orders


def _named(points: Sequence[Point], axis: int, sites: Sites) -> Candidates:
    """By id or by site. An id that is both a worker's and a subtask's tells nothing."""
    indices = _by_address(points)
    shared = sites.workers.keys() & sites.subtasks.keys() if sites.are_ids else set()
    return {
        (kind, id): indices[loosely(name)]
        for kind, members in enumerate((sites.homes if axis else sites.workers, sites.subtasks))
        for name, ids in members.items()
        if loosely(name) in indices and name not in shared
        for id in ids
    }


def _addressed(points: Sequence[Point], instance: Instance) -> Candidates:
    """The subtasks that have one of the answer's addresses among their notes."""
    indices = _by_address(points)
    notes = (
        (subtask.id, loosely(text))
        for subtask in instance.subtasks
        for text in (subtask.notes or {}).values()
    )
    return {(1, id): indices[text] for id, text in notes if text in indices}


def _by_address(points: Sequence[Point]) -> dict[str, list[int]]:
    indices: dict[str, list[int]] = {}
    for at, point in enumerate(points):
        if isinstance(point, str) and loosely(point):
            indices.setdefault(loosely(point), []).append(at)
    return indices


def _near(points: Sequence[Snapped], instance: Instance) -> Candidates:
    """The points to which each place may have snapped. One that is twice as far as another is ruled out."""
    spots = floats([point[:2] for point in points])
    reach = floats([SNAPPED_KM if p.moved_km is None else p.moved_km + SAME_PLACE_KM for p in points])
    near = {}
    groups: list[Sequence[Worker | Subtask]] = [instance.workers, instance.subtasks]
    for kind, items in enumerate(groups):
        for item, place in zip(items, places("haversine", items), strict=True):
            away = MEASURES["haversine"](place[None], spots)
            if len(found := np.flatnonzero(away <= reach)):
                found = found[np.argsort(away[found], kind="stable")]
                near[kind, item.id] = found[away[found] <= 2 * away[found[0]] + ROUNDING_KM].tolist()
    return near


def _placed(points: Sequence[Snapped], near: Candidates, axis: int, planned: list[list[str]]) -> Side:
    index = _likeliest(near, axis, planned)
    for (kind, id), at in index.items():
        for other in near[kind, id]:
            if measured("haversine", points[at], points[other]) > SAME_PLACE_KM:
                both = f"{AXES[axis]}s {at} and {other} (counted from 0)"
                raise InputError(f"the {KINDS[kind]} {quote(id)} is about as near to both {both}; {REMEDY}")
    return Side(index, "told by their places")


def _likeliest(candidates: Candidates, axis: int, planned: list[list[str]]) -> dict[Key, int]:
    """The kind that this axis need not hold is there whole, or not at all: a gap would read as no route."""
    needed, optional = (
        {(kind, id): candidates[kind, id][0] for id in planned[kind] if (kind, id) in candidates}
        for kind in (axis, 1 - axis)
    )
    if len(optional) < len(planned[1 - axis]) and set(optional.values()) <= set(needed.values()):
        optional = {}  # they only happen to be where the others are
    index = needed | optional
    for kind in (axis, 1 - axis) if optional else (axis,):
        if missing := [id for id in planned[kind] if (kind, id) not in index]:
            raise InputError(f"has no {AXES[axis]} for the {KINDS[kind]} {some(missing)}; {REMEDY}")
    return index


def _trips_to_itself(answer: RouterAnswer, sites: Sites, rows: Side, columns: Side) -> Iterator[Key]:
    """Those who would have to travel to get where they are, which shows that the order is another."""
    if not (rows.is_by_order_alone or columns.is_by_order_alone):
        return
    for key, row in rows.indices.items():
        if key in columns.indices and (key[0] == 1 or sites.homes == sites.workers):
            km, minutes = answer.trips[row, columns.indices[key]]
            if (minutes or 0) > SAME_PLACE_MINUTES if km is None else km > SAME_PLACE_KM:
                yield key


def _refuse_merged_places(answer: RouterAnswer, instance: Instance, rows: Side, columns: Side) -> None:
    """Between two places that have one point on the road, the trip would be free."""
    first: dict[tuple[float, float], Worker | Subtask] = {}
    for side, points in ((rows, answer.sources), (columns, answer.targets)):
        for (kind, id), at in side.indices.items():
            if points and isinstance(point := points[at], Snapped):
                item = instance.subtask(id) if kind else instance.worker(id)
                other = first.setdefault((point.lat, point.lon), item)
                if (km := measured("haversine", item, other)) > SAME_PLACE_KM:
                    raise InputError(
                        f"has one point for {quote(other.id)} and {quote(id)}, which are {km:.1f} km apart; "
                        "give each the place where it meets the road, and ask again"
                    )
