"""One page, which needs no network: a Gantt chart, the routes on a map, and the tables."""

import math
from collections.abc import Iterator
from typing import Any
from unicodedata import combining, east_asian_width

import numpy as np

from mscta_opt.errors import plain
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.instance import Instance
from mscta_opt.reporting.days.records import Records
from mscta_opt.reporting.labels import Box, Placed, place
from mscta_opt.reporting.pages import render

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
MAP_WIDTH, MAP_HEIGHT, MARGIN = 900, 560, 30
MOST_NAMED = 40  # subtasks on the map; beyond that, a name shows on hovering
CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440)  # minutes

Spot = tuple[float, float]


def page(records: Records) -> str:
    instance, legs = records.instance, records.legs
    first = min((leg.sets_out for leg in legs), default=0.0)
    span = max((leg.end for leg in legs), default=1.0) - first or 1.0
    homes, sites = _spots(instance)
    names: dict[Spot, list[str]] = {}
    for id, spot in sites.items():
        names.setdefault(spot, []).append(id)
    people: list[dict[str, Any]] = [
        {
            "id": worker.id,
            "colour": COLOURS[number % len(COLOURS)],
            "legs": [],
            "line": [homes.get(worker.id)],
        }
        for number, worker in enumerate(instance.workers)
    ]
    for leg in legs:
        person = people[instance._worker_index[leg.worker]]
        person["legs"].append(leg)
        person["line"].append(sites.get(leg.subtask) if leg.subtask else homes.get(leg.worker))
    return render(
        "day.html",
        title=instance.name or "The day's schedule",
        records=records,
        people=people,
        across=lambda moment: f"{100 * (moment - first) / span:.3f}",
        wide=lambda time: f"{100 * time / span:.3f}",
        marks=_marks(first, span, bool(instance.epoch)),
        homes=homes,
        sites=names,
        labels=list(_labels(names, homes)) if len(sites) <= MOST_NAMED else [],
        size=(MAP_WIDTH, MAP_HEIGHT),
    )


def _labels(sites: dict[Spot, list[str]], homes: dict[str, Spot]) -> Iterator[tuple[str, Box, Placed]]:
    """The browser stretches each name to the width that is reckoned here, whatever its font."""
    named = [(id, spot) for spot, ids in sites.items() for id in ids] + list(homes.items())[:MOST_NAMED]
    texts = [text if len(text := plain(id)) <= 24 else f"{text[:23]}…" for id, _ in named]
    widths = (
        sum(
            12 if east_asian_width(c) in "WF" else 0 if combining(c) else 8 if c.isupper() else 6.5
            for c in text
        )
        for text in texts
    )
    boxes = [Box(*spot, width + 4, 17) for (_, spot), width in zip(named, widths, strict=True)]
    marks = [Box(*spot, 14, 14) for _, spot in named]
    placed = place(boxes, marks, Box(MAP_WIDTH / 2, MAP_HEIGHT / 2, MAP_WIDTH, MAP_HEIGHT), gap=7.5)
    return ((text, box, at) for text, box, at in zip(texts, boxes, placed, strict=True) if at)


def _marks(first: float, span: float, by_the_clock: bool) -> list[float]:
    decade = 10 ** math.floor(math.log10(span / 8))
    steps = (
        (*CLOCK_STEPS, 1440 * math.ceil(span / 8 / 1440))
        if by_the_clock
        else (decade * n for n in (1, 2, 5, 10))
    )
    step = next(step for step in steps if span / step <= 8.001)
    return [number * step for number in range(math.ceil(first / step), math.floor((first + span) / step) + 1)]


def _spots(instance: Instance) -> tuple[dict[str, Spot], dict[str, Spot]]:
    """Of the workers, and of the subtasks. Empty if there are no places."""
    if not instance._axes or not instance.workers:
        return {}, {}
    axes = ("lon", "lat") if "lat" in instance._axes else ("x", "y")
    spots = floats(
        [[getattr(item, axis) for axis in axes] for item in (*instance.workers, *instance.subtasks)]
    )
    if "lat" in axes:
        spots[:, 0] *= max(0.05, math.cos(math.radians(spots[:, 1].mean())))
    centre = floats((MAP_WIDTH, MAP_HEIGHT)) / 2
    spots = (spots - (spots.min(axis=0) + spots.max(axis=0)) / 2) * (1, -1)
    placed = [
        (x, y)
        for x, y in (spots / ((np.abs(spots) / (centre - MARGIN)).max() or 1) + centre).round(1).tolist()
    ]
    homes = dict(zip(instance._worker_index, placed, strict=False))
    return homes, dict(zip(instance._subtask_index, placed[len(homes) :], strict=True))
