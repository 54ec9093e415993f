"""A routing service's matrix, in one form for all services."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

SNAPPED_KM = 1.0  # a router may move a place to a road, by no more than this


class Snapped(NamedTuple):
    """The point on a road that stands for a place."""

    lat: float
    lon: float
    moved_km: float | None  # from the place that was asked for, if the service says


class Way(NamedTuple):
    """Both are None where there is no route, and one is if it was not asked for."""

    km: float | None
    minutes: float | None


Point = str | Snapped  # text is an address


class Answer(NamedTuple):
    service: str
    ways: Mapping[tuple[int, int], Way]  # by row and column
    shape: tuple[int, int]
    sources: Sequence[Point]  # empty where the service does not repeat them
    targets: Sequence[Point]
