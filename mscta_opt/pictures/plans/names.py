"""The names on a map or a graph. They are placed as it is drawn, for only then are their sizes known."""

from collections.abc import Iterable
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text

from mscta_opt.pictures import style
from mscta_opt.pictures.labels import Box, place
from mscta_opt.pictures.plans.layout import Places

Spot = tuple[float, float]


class Names(Artist):
    zorder = -1  # before the names themselves

    def __init__(self, axes: Axes, marks: Iterable[Spot], points: float) -> None:
        super().__init__()
        self._home, self._marks, self._points = axes, list(marks), points
        self._names: list[Annotation] = []
        self.set_in_layout(False)
        axes.add_artist(self)

    def add(self, places: Places, colour: str) -> None:
        self._names += [
            self._home.annotate(
                style.label(id, 24),
                spot,
                (0, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=8,
                color=colour,
                bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5},
                arrowprops={"arrowstyle": "-", "linewidth": 0.4, "color": colour, "linestyle": ":"},
                in_layout=False,
                zorder=4,
            )
            for id, spot in places.items()
        ]

    def draw(self, renderer: Any) -> None:
        dot, to_screen = renderer.points_to_pixels(1), self._home.transData.transform
        marks = [Box(*to_screen(spot), dot * self._points, dot * self._points) for spot in self._marks]  # type: ignore[call-arg]
        wanted = []
        for name in self._names:
            name.set_visible(True)
            size = Text.get_window_extent(name, renderer)
            x, y = to_screen(name.xy)
            wanted.append(Box(x, y, size.width + 2 * dot, size.height + 2 * dot))
        left, bottom, width, height = self._home.bbox.bounds
        frame = Box(left + width / 2, bottom + height / 2, width, height + 8 * dot)
        placed = place(wanted, marks, frame, dot * (self._points / 2 + 0.5))
        for name, mark, found in zip(self._names, wanted, placed, strict=True):
            name.set_visible(found is not None)
            if found and name.arrow_patch:
                name.xyann = ((found.box.x - mark.x) / dot, (found.box.y - mark.y) / dot)
                name.arrow_patch.set_visible(found.is_far)
