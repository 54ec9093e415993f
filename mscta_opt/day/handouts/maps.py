"""Places on a drawing, their names, and links to a street map."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from unicodedata import combining, east_asian_width
from urllib.parse import quote

import numpy as np

from mscta_opt.errors import plain
from mscta_opt.pictures.labels import Box, Placed, place
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.entities import Subtask, Worker

MARGIN = 30
MOST_NAMED = 40  # subtasks on a map; beyond that, a name shows on hovering
DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="

Spot = tuple[float, float]


class Drawing(NamedTuple):
    width: int
    height: int
    homes: dict[str, Spot]
    sites: dict[str, Spot]

    @property
    def crowds(self) -> dict[Spot, list[str]]:
        """The subtasks at each spot."""
        crowds: dict[Spot, list[str]] = {}
        for id, spot in self.sites.items():
            crowds.setdefault(spot, []).append(id)
        return crowds

    def labels(self, titles: Mapping[str, str] | None = None) -> Iterator[tuple[str, Box, Placed]]:
        """For everything by its id, or only for the subtasks that have `titles`.

        The browser stretches each to the width that is reckoned here, whatever its font.
        """
        named = [(titles[id] if titles else id, spot) for id, spot in self.sites.items()]
        named += [] if titles else list(self.homes.items())[:MOST_NAMED]
        named = named if len(self.sites) <= MOST_NAMED else []
        texts = [text if len(text := plain(id)) <= 24 else f"{text[:23]}…" for id, _ in named]
        boxes = [Box(*spot, _width(text) + 4, 17) for (_, spot), text in zip(named, texts, strict=True)]
        marks, whole = [Box(*spot, 14, 14) for _, spot in named], (self.width, self.height)
        placed = place(boxes, marks, Box(self.width / 2, self.height / 2, *whole), gap=7.5) if named else []
        return ((text, box, at) for text, box, at in zip(texts, boxes, placed, strict=True) if at)


def drawing_of(
    workers: Sequence[Worker], subtasks: Sequence[Subtask], width: int, height: int
) -> Drawing | None:
    """None if there are no places."""
    if not workers or (workers[0].x is None and workers[0].lat is None):
        return None
    axes = ("x", "y") if workers[0].lat is None else ("lon", "lat")
    spots = floats([[getattr(item, axis) for axis in axes] for item in (*workers, *subtasks)])
    if "lat" in axes:
        spots[:, 0] *= max(0.05, math.cos(math.radians(spots[:, 1].mean())))
    centre = floats((width, height)) / 2
    spots = (spots - (spots.min(axis=0) + spots.max(axis=0)) / 2) * (1, -1)
    placed = map(tuple, (spots / ((np.abs(spots) / (centre - MARGIN)).max() or 1) + centre).round(1).tolist())
    return Drawing(
        width, height, *({item.id: next(placed) for item in items} for items in (workers, subtasks))
    )


def directions_to(subtask: Subtask) -> str | None:
    """By its latitude and longitude, or else by its note `Address`."""
    if subtask.lat is not None:
        return f"{DIRECTIONS}{subtask.lat:.6f},{subtask.lon:.6f}"
    notes = (subtask.notes or {}).items()
    address = next((text for title, text in notes if title.casefold() == "address"), "")
    return DIRECTIONS + quote(address, safe="", errors="replace") if address else None


def _width(text: str) -> float:
    return sum(
        12 if east_asian_width(c) in "WF" else 0 if combining(c) else 8 if c.isupper() else 6.5 for c in text
    )
