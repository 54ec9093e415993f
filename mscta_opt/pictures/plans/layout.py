"""Where each worker and subtask is drawn."""

import math
from collections import Counter
from statistics import fmean

import networkx as nx

from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.instance import Instance, index_of

Places = dict[str, tuple[float, float]]

GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def map_places(instance: Instance, fan: float = 0.0) -> tuple[Places, Places]:
    """Of the workers, and of the subtasks. Those at one spot may fan out, by this share of the map."""
    if instance.metric == "table":  # there are no places, so the two stand in columns
        return _column(0, list(index_of(instance).workers)), _column(1, list(index_of(instance).subtasks))
    items: list[Subtask | Worker] = [*instance.subtasks, *instance.workers]
    spots = [(item.x or item.lon or 0.0, item.y or item.lat or 0.0) for item in items]
    if "lat" in index_of(instance).axes and spots and max(spots)[0] - min(spots)[0] > 300:
        spots = [(lon % 360, lat) for lon, lat in spots]  # it lies across the date line
    step = fan * (max((max(axis) - min(axis) for axis in zip(*spots, strict=True)), default=0) or 1)
    crowd: Counter[tuple[float, float]] = Counter()
    places = []
    for x, y in spots:
        radius, angle = step * math.sqrt(crowd[x, y]), GOLDEN_ANGLE * crowd[x, y]
        places.append((x + radius * math.cos(angle), y + radius * math.sin(angle)))
        crowd[x, y] += 1
    count = len(instance.subtasks)
    return (
        {worker.id: place for worker, place in zip(instance.workers, places[count:], strict=True)},
        {subtask.id: place for subtask, place in zip(instance.subtasks, places[:count], strict=True)},
    )


def _column(x: float, ids: list[str]) -> Places:
    return {id: (x, -(row + 0.5) / len(ids)) for row, id in enumerate(ids)}


def graph_places(instance: Instance) -> Places:
    """Each connected piece runs from left to right, and the pieces fill columns of about a square."""
    dag, index = instance.dag, index_of(instance).subtasks
    side = max(6, math.ceil(1.15 * math.sqrt(len(dag))))
    pieces = [
        _piece(dag, sorted(nodes, key=index.__getitem__), side)
        for nodes in nx.weakly_connected_components(dag)
    ]
    sizes = [[1 + max(axis) for axis in zip(*piece.values(), strict=True)] for piece in pieces]
    tallest = max(side, math.sqrt(sum((width + 0.6) * height for width, height in sizes)))
    places: Places = {}
    left = top = widest = 0.0
    for piece, (width, height) in zip(pieces, sizes, strict=True):
        if top and top + height > tallest:
            left, top, widest = left + widest + 0.6, 0.0, 0.0
        places |= {id: (left + x, -top - y) for id, (x, y) in piece.items()}
        top, widest = top + height + (0.4 if height > 1 else 0), max(widest, width)
    return places


def _piece(dag: "nx.DiGraph[str]", nodes: list[str], side: int) -> Places:
    """A column for each layer. A tall layer takes several, and a long row of columns wraps."""
    position = {id: number for number, id in enumerate(nodes)}
    columns: list[list[str]] = []
    rows: dict[str, int] = {}
    for layer in nx.topological_generations(dag.subgraph(nodes)):
        layer.sort(key=lambda id: (fmean([rows[before] for before in dag.pred[id]] or [0]), position[id]))
        rows |= {id: number % side for number, id in enumerate(layer)}
        columns += (layer[start : start + side] for start in range(0, len(layer), side))
    height = max(map(len, columns))
    across = max(2 * side, math.ceil(math.sqrt(len(columns) * height)))
    return {
        id: (number % across, number // across * height + row + (height - len(column)) / 2)
        for number, column in enumerate(columns)
        for row, id in enumerate(column)
    }
