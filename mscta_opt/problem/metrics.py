"""How the distance between two places is measured. Every cost that the checkers accept starts here."""

import math
from collections.abc import Callable

EARTH_RADIUS_KM = 6371.0088
COORDINATES = {"euclidean": ("x", "y"), "haversine": ("lat", "lon"), "table": ()}


def _great_circle(a: list[float], b: list[float]) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, a + b)
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))


DISTANCES: dict[str, Callable[[list[float], list[float]], float]] = {
    "euclidean": math.dist,
    "haversine": _great_circle,
}


def measured(metric: str, start: object, end: object) -> float:
    """The distance between two workers or subtasks."""
    a, b = ([getattr(item, axis) for axis in COORDINATES[metric]] for item in (start, end))
    return DISTANCES[metric](a, b)
