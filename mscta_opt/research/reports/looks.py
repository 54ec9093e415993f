"""Each method's colour, marker and dashes. They follow from its name, and so are the same in every report."""

from collections.abc import Iterable
from typing import Any
from zlib import crc32

from mscta_opt.pictures import style
from mscta_opt.research.studies.rows import OPTIMUM

Looks = dict[str, dict[str, Any]]  # by method, the keywords of a line

DASHES = ["-", "--", "-.", (0, (1, 1))]
BUILT_IN = {
    "greedy": (style.BLUE, "o"),
    "game": (style.VERMILION, "s"),
    "mssc": (style.GREEN, "^"),
    "task-greedy": (style.ORANGE, "v"),
    "task-game": (style.PINK, "D"),
    "team-greedy": (style.SKY, "P"),
    "local-search": ("#332288", "X"),
    "random": (style.GREY, "h"),
    "nearest": ("#999933", "<"),
    "regions": ("#44AA99", ">"),
    "threshold": ("#882255", "p"),
    "fast": ("#663300", "d"),
    "exact": ("#555555", "H"),
}
# For other names. Two may share a colour, and then seldom a marker too.
SPARE_COLOURS = ["#CC3311", "#7F3FBF", "#117733", "#EE3377", "#8C6D31", "#008B9E", "#B8860B"]
SPARE_MARKERS = "os^vDPX<>"


def looks_of(methods: Iterable[str]) -> Looks:
    return {OPTIMUM: {"color": style.INK, "marker": "*", "markersize": 8, "linestyle": "-"}} | {
        method: _look(method) for method in methods
    }


def _look(method: str) -> dict[str, Any]:
    number = list(BUILT_IN).index(method) if method in BUILT_IN else crc32(method.encode(errors="replace"))
    fallback = SPARE_COLOURS[number % len(SPARE_COLOURS)], SPARE_MARKERS[number % len(SPARE_MARKERS)]
    colour, marker = BUILT_IN.get(method, fallback)
    return {"color": colour, "marker": marker, "markersize": 4.5, "linestyle": DASHES[number % len(DASHES)]}
