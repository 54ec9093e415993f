"""Finds a place for each name on a map, where it hides no other name and no mark."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

RINGS, DIRECTIONS = 14, (90, 270, 0, 180, 45, 135, 315, 225, 67, 113, 293, 247, 22, 158, 338, 202)


class Box(NamedTuple):
    x: float  # of its middle
    y: float
    width: float
    height: float

    def meets(self, other: "Box") -> bool:
        across, up = abs(self.x - other.x), abs(self.y - other.y)
        return 2 * across < self.width + other.width and 2 * up < self.height + other.height

    def holds(self, other: "Box") -> bool:
        across, up = abs(self.x - other.x), abs(self.y - other.y)
        return 2 * across <= self.width - other.width and 2 * up <= self.height - other.height


class Placed(NamedTuple):
    box: Box
    is_far: bool  # so it needs a line to its mark


def place(names: Sequence[Box], marks: Sequence[Box], frame: Box, gap: float) -> Iterator[Placed | None]:
    """Each of `names` is given at its mark, and moves at least `gap` off it. None: nothing is free."""
    taken = list(marks)
    for name in names:
        free = (at for at in _around(name, gap) if frame.holds(at.box) and not any(map(at.box.meets, taken)))
        if placed := next(free, None):
            taken.append(placed.box)
        yield placed


def _around(name: Box, gap: float) -> Iterator[Placed]:
    for ring in range(RINGS):
        reach = gap + ring * name.height
        for angle in map(math.radians, DIRECTIONS):
            across, up = math.cos(angle), math.sin(angle)
            stretch = 1 / max(abs(across), abs(up))  # from a circle to a square
            x = name.x + stretch * across * (reach + name.width / 2)
            y = name.y + stretch * up * (reach + name.height / 2)
            yield Placed(name._replace(x=x, y=y), ring > 0)
