"""Finds a place for each name on a map, where it hides no other name and no mark."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, compress
from typing import NamedTuple

from mscta_opt.problem.arrays import Flags, floats

RINGS, DIRECTIONS = 14, (90, 270, 0, 180, 45, 135, 315, 225, 67, 113, 293, 247, 22, 158, 338, 202)


class Box(NamedTuple):
    x: float  # of its middle
    y: float
    width: float
    height: float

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
        options = [at for at in _around(name, gap) if frame.holds(at.box)]
        is_free = _are_clear([at.box for at in options], taken)
        if placed := next(compress(options, is_free), None):
            taken.append(placed.box)
        yield placed


def _are_clear(boxes: Sequence[Box], others: Sequence[Box]) -> Flags:
    """For each of the boxes, whether it meets none of the others."""
    x, y, width, height = floats(list(chain(*boxes))).reshape(-1, 4).T[:, :, None]
    other_x, other_y, other_width, other_height = floats(list(chain(*others))).reshape(-1, 4).T
    meet = (2 * abs(x - other_x) < width + other_width) & (2 * abs(y - other_y) < height + other_height)
    is_clear: Flags = ~meet.any(axis=1)
    return is_clear


def _around(name: Box, gap: float) -> Iterator[Placed]:
    for ring in range(RINGS):
        reach = gap + ring * name.height
        for angle in map(math.radians, DIRECTIONS):
            across, up = math.cos(angle), math.sin(angle)
            stretch = 1 / max(abs(across), abs(up))  # from a circle to a square
            x = name.x + stretch * across * (reach + name.width / 2)
            y = name.y + stretch * up * (reach + name.height / 2)
            yield Placed(name._replace(x=x, y=y), ring > 0)
