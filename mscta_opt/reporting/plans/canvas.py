"""Draws an instance's map and its graph of prerequisites, with a mark on each subtask."""

import math
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch, PathPatch
from matplotlib.path import Path

from mscta_opt.problem.instance import Instance
from mscta_opt.reporting import style
from mscta_opt.reporting.plans.layout import Places, graph_places, map_places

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
        self.homes, self.sites = map_places(
            instance, fan=self.points / (120 if len(instance.subtasks) <= MOST_NAMED else 400)
        )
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
            self._name(axes, self.sites, self.sites, above=True)
            self._name(axes, self.homes, self.homes if len(self.homes) <= MOST_NAMED else busy, above=False)
        axes.margins(0.08 if len(self.sites) <= MOST_NAMED else 0.02)
        if self.instance.metric == "table":
            axes.set_axis_off()
            return
        stretch = 1.0
        if "lat" in self.instance._axes and self.sites:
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
            self._name(axes, self.nodes, self.nodes, above=True)
        xs, ys = zip(*self.nodes.values(), strict=True) if self.nodes else ((0,), (0,))
        axes.set(xlim=(min(xs) - 0.6, max(xs) + 0.6), ylim=(min(ys) - 0.8, max(ys) + 0.8))
        axes.set_axis_off()

    def _mark(self, axes: Axes, places: Places, marks: Mapping[str, Mark]) -> None:
        for mark in dict.fromkeys(marks.values()):
            xs, ys = zip(*(places[id] for id in marks if marks[id] == mark), strict=True)
            axes.plot(xs, ys, zorder=2 if mark.hollow else 3, **mark.keywords(self.points))

    def _name(self, axes: Axes, places: Places, ids: Iterable[str], above: bool) -> None:
        for id in sorted(ids):
            axes.annotate(
                style.label(id, 16),
                places[id],
                (0, 7 if above else -6),
                textcoords="offset points",
                ha="center",
                va="bottom" if above else "top",
                fontsize=8,
                color=style.INK if above else "#555555",
                bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5},
                in_layout=False,
            )
