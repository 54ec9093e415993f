"""One page, which needs no network: a Gantt chart, the routes on a map, and the tables."""

import math
from typing import Any

import numpy as np

from mscta_opt.problem.arrays import floats
from mscta_opt.problem.instance import Instance
from mscta_opt.reporting.days.records import Records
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
        is_named=len(sites) <= MOST_NAMED,
        size=(MAP_WIDTH, MAP_HEIGHT),
    )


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
