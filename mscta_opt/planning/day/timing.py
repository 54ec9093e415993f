"""From routes to the earliest start of each subtask."""

import numpy as np

from mscta_opt.planning.day.arrays import Day, Visits, leg_costs, legs_of, prerequisites, travel_times
from mscta_opt.problem.arrays import Floats, ints, sum_by


@np.errstate(invalid="ignore")
def earliest_starts(day: Day, visits: Visits) -> Floats | None:
    """By subtask. None if the routes cannot keep the times, or a team's budget."""
    worker, subtask = visits.T
    before, distance, is_last = legs_of(day, visits)
    home = day.back[worker[is_last], subtask[is_last]]
    if not (np.isfinite(distance).all() and np.isfinite(home).all()):
        return None
    travel, start = travel_times(day, worker, before, subtask), day.opens.copy()
    np.maximum.at(start, subtask[before < 0], (day.comes[worker] + travel)[before < 0])
    arcs = ints([(p, t) for t in np.unique(subtask).tolist() for p in prerequisites(day, t)]).reshape(-1, 2)
    first, then = np.append(before[before >= 0], arcs[:, 0]), np.append(subtask[before >= 0], arcs[:, 1])
    travel = np.append(travel[before >= 0], np.zeros(len(arcs)))
    for _ in range(len(visits) + 1):  # with any more, crews wait for each other in a circle
        ready = start[first] + day.duration[first] + travel
        if (ready <= start[then]).all():
            break
        np.maximum.at(start, then, ready)
    else:
        return None
    done = ((start + day.duration)[subtask] + day.back_span[worker, subtask] * day.pace[worker])[is_last]
    cost = sum_by(subtask, leg_costs(day, worker, subtask, distance), len(start))
    is_kept = (start <= day.closes)[subtask].all() and (done <= day.leaves[worker[is_last]]).all()
    return start if is_kept and (not day.team_budget or (cost <= day.cap).all()) else None
