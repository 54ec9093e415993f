"""Where things stand in the page's pictures, in SVG's units."""

import math

import numpy as np

from mscta_opt.pictures.plans.layout import Places, graph_places, map_places
from mscta_opt.problem.arrays import Floats, floats
from mscta_opt.problem.instance import Instance, index_of

WIDTH, MAP_HEIGHT, MARGIN, ROW_HEIGHT = 360, 300, 30, 46
ITEM = (46, 34)  # the room that a mark and its name take


def on_map(instance: Instance) -> tuple[Places, Places]:
    """Of the workers, and of the subtasks."""
    homes, sites = map_places(instance, fan=0.01)
    spots = floats([*homes.values(), *sites.values()] or [(0, 0)])
    if "lat" in index_of(instance).axes:
        spots[:, 0] *= max(0.05, math.cos(math.radians(spots[:, 1].mean())))
    centre = floats((WIDTH, MAP_HEIGHT)) / 2
    spots = (spots - (spots.min(axis=0) + spots.max(axis=0)) / 2) * (1, -1)
    spots = _nudged_apart(spots / ((np.abs(spots) / (centre - MARGIN)).max() or 1), centre - MARGIN) + centre
    places = [(x, y) for x, y in spots.round(1).tolist()]
    return dict(zip(homes, places, strict=False)), dict(zip(sites, places[len(homes) :], strict=False))


def _nudged_apart(spots: Floats, corner: Floats) -> Floats:
    for _ in range(100):
        apart = (spots[:, None] - spots[None]) / ITEM
        distance = np.linalg.norm(apart, axis=2, keepdims=True)
        push = apart / np.maximum(distance, 1e-9) * np.maximum(0, 1 - distance)
        spots = np.clip(spots + 0.3 * push.sum(axis=1) * ITEM, -corner, corner)
    return spots


def on_graph(instance: Instance) -> tuple[Places, float]:
    """The nodes' places, and the picture's height."""
    nodes = graph_places(instance)
    columns = 1 + max((x for x, _ in nodes.values()), default=0)
    places = {
        id: (round((x + 0.5) * WIDTH / columns, 1), (0.7 - y) * ROW_HEIGHT) for id, (x, y) in nodes.items()
    }
    return places, max((y for _, y in places.values()), default=0) + ROW_HEIGHT / 2


def arc(start: tuple[float, float], end: tuple[float, float]) -> str:
    """A slight curve, so that an arc does not hide behind the nodes in between."""
    (x, y), (to_x, to_y) = start, end
    return f"M{x},{y:.1f} Q{(x + to_x) / 2:.1f},{(y + to_y) / 2 + abs(to_x - x) / 8:.1f} {to_x},{to_y:.1f}"
