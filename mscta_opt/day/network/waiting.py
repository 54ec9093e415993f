"""Chooses among equally profitable start times: keep those of an earlier plan, and then reduce waiting."""

from collections.abc import Mapping

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day, Routing, legs_of
from mscta_opt.day.network.timing import Network
from mscta_opt.problem.arrays import Floats, floats, ints


def preferred_starts(day: Day, routing: Routing, planned: Mapping[int, float], night: float) -> Floats | None:
    """Return a start for each subtask, or None if the routes are feasible only within a limit's tolerance.

    Starts in `planned` are kept where possible. Each route then ends as early as it can, and begins as late
    as that allows. A pause as long as `night` does not count as waiting, so that today's work is not put off
    until just before tomorrow's.
    """
    windows = np.column_stack([day.windows[:, 0], without_slack(day.windows[:, 1])])
    network = Network(day._replace(delay=without_slack(day.delay), windows=windows), routing)
    tolerance = 1e-13 * np.abs(network.opens[network.is_used]).max(initial=1)
    if (early := network.earliest(tolerance=tolerance)) is None:
        return None
    subtask, (before, _, is_last) = routing.visits[:, 1], legs_of(day, routing.visits)
    worst = (early[subtask] - day.late_after[subtask]).max(initial=day.worst_late)
    on_time = day.late_after + np.where(day.late_cost > 0, 0, worst if day.worst_late_cost else np.inf)
    ceilings = np.minimum(without_slack(network.closes), np.append(on_time, np.full(len(day.breaks), np.inf)))
    ceilings = np.maximum(early, ceilings)

    kept = ints([t for t in planned if network.is_used[t]])
    wished, floors = floats([planned[t] for t in kept.tolist()]), early.copy()
    allowed = network.latest(ceilings, tolerance)[kept]
    floors[kept] = np.where(wished <= allowed + tolerance, wished, allowed)
    if (early := network.earliest(floors, tolerance)) is None:
        return None
    sleeps = (before != HOME) & (early[subtask] - early[before] - day.duration[before] >= night)
    fixed = np.concatenate([kept, subtask[is_last], before[sleeps]])
    ceilings[fixed] = early[fixed]
    first, floors = np.setdiff1d(subtask[(before == HOME) | sleeps], fixed), early.copy()
    floors[first] = network.latest(ceilings, tolerance)[first]
    starts = network.earliest(floors, tolerance)
    return None if starts is None else starts[: len(day.budget)]


@np.errstate(invalid="ignore", over="ignore")
def without_slack(limits: Floats) -> Floats:
    """Remove the tolerance from limits that were round numbers (up to four decimals) before it was added."""
    rounded = np.round(limits, 4)
    return np.where(np.abs(rounded - limits) <= 3e-9 * np.maximum(1000, np.abs(limits)), rounded, limits)
