"""Draws an instance's map and its graph of prerequisites, with a mark on each subtask."""

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch, PathPatch
from matplotlib.path import Path

from mscta_opt.pictures import style
from mscta_opt.pictures.plans.layout import Places, graph_places, map_places
from mscta_opt.pictures.plans.names import Names
from mscta_opt.problem.instance import Instance, index_of

MOST_NAMED = 40  # names on more items than this would hide them
MOST_ARROWS = 150


class Mark(NamedTuple):
    meaning: str
    shape: str
    colour: str
    hollow: bool = False
    size: float = 1.0

    def keywords(self, points: float) -> dict[str, Any]:
        return {
            "marker": self.shape,
            "markersize": self.size * points,
            "markerfacecolor": "white" if self.hollow else self.colour,
            "markeredgecolor": self.colour,
            "markeredgewidth": min(1, points / 8),
            "linestyle": "",
        }


class Stroke(NamedTuple):
    meaning: str
    colour: str
    width: float


BUSY = Mark("worker on a team", "^", style.INK, size=0.65)
IDLE = Mark("idle worker", "^", style.PALE, hollow=True, size=0.55)


class Canvas:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.points = min(10, max(1.5, 150 / math.sqrt(len(instance.subtasks) + 1)))
        self.homes, self.sites = map_places(instance)
        self.nodes = graph_places(instance)

    def draw_map(
        self, axes: Axes, marks: Mapping[str, Mark], trips: Mapping[tuple[str, str], Stroke]
    ) -> None:
        """`trips` are by worker and subtask."""
        busy = {worker for worker, _ in trips}
        self._mark(axes, self.homes, {id: BUSY if id in busy else IDLE for id in self.homes})
        self._mark(axes, self.sites, marks)
        lines = LineCollection(
            [(self.homes[worker], self.sites[subtask]) for worker, subtask in trips],
            colors=[stroke.colour for stroke in trips.values()],
            linewidths=[stroke.width * min(1, self.points / 8) for stroke in trips.values()],
            zorder=2.5,
        )
        axes.add_collection(lines)
        if len(self.sites) <= MOST_NAMED:
            named = {
                id: spot for id, spot in self.homes.items() if id in busy or len(self.homes) <= MOST_NAMED
            }
            names = Names(axes, [*self.sites.values(), *named.values()], self.points)
            names.add(self.sites, style.INK)
            names.add(named, "#555555")
        axes.margins(0.08 if len(self.sites) <= MOST_NAMED else 0.02)
        if self.instance.metric == "table":
            axes.set_axis_off()
            return
        stretch = 1.0
        if "lat" in index_of(self.instance).axes and self.sites:
            stretch /= max(0.05, math.cos(math.radians(fmean(lat for _, lat in self.sites.values()))))
            axes.set(xlabel="Longitude", ylabel="Latitude")
        axes.set_aspect(stretch, adjustable="datalim")

    def draw_graph(self, axes: Axes, marks: Mapping[str, Mark]) -> None:
        arcs = [(self.nodes[before], self.nodes[after]) for before, after in self.instance.dag.edges]
        for (x, y), (to_x, to_y) in arcs if len(arcs) <= MOST_ARROWS else ():
            bend = 0.25 if to_x - x > 1.5 else 0  # round the nodes in between
            gap = self.points / 2 + 1
            arrow = FancyArrowPatch(
                (x, y),
                (to_x, to_y),
                arrowstyle="-|>",
                connectionstyle=f"arc3,rad={bend}",
                shrinkA=gap,
                shrinkB=gap,
            )
            arrow.set(color=style.GREY, linewidth=0.7, mutation_scale=self.points, in_layout=False)
            axes.add_artist(arrow)
        if len(arcs) > MOST_ARROWS:
            curves = [
                point
                for (x, y), (to_x, to_y) in arcs
                for point in ((x, y), ((x + to_x) / 2, (y + to_y) / 2 - 0.7 * (to_x - x > 1.5)), (to_x, to_y))
            ]
            path = Path(curves, [Path.MOVETO, Path.CURVE3, Path.CURVE3] * len(arcs))
            axes.add_artist(PathPatch(path, fill=False, color=style.PALE, linewidth=0.5))
        self._mark(axes, self.nodes, marks)
        if len(self.nodes) <= MOST_NAMED:
            Names(axes, self.nodes.values(), self.points).add(self.nodes, style.INK)
        xs, ys = zip(*self.nodes.values(), strict=True) if self.nodes else ((0,), (0,))
        axes.set(xlim=(min(xs) - 0.6, max(xs) + 0.6), ylim=(min(ys) - 0.8, max(ys) + 0.8))
        axes.set_axis_off()

    def _mark(self, axes: Axes, places: Places, marks: Mapping[str, Mark]) -> None:
        """Different marks at one place stand around each other, so that none is moved and none is hidden."""
        depths: dict[tuple[float, float], list[Mark]] = defaultdict(list)
        spots = defaultdict(list)
        for id, mark in sorted(marks.items(), key=lambda item: item[1].hollow):
            if mark not in (here := depths[places[id]]):
                here.append(mark)
            spots[mark, here.index(mark)].append(places[id])
        for (mark, depth), coordinates in spots.items():
            grown = mark._replace(size=mark.size + 0.8 * depth)
            order = (2 if mark.hollow else 3) - depth / 10
            axes.plot(*zip(*coordinates, strict=True), zorder=order, **grown.keywords(self.points))
