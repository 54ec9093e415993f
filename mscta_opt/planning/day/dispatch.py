"""A first schedule, in numpy alone: it is there at once, while the search still loads or compiles."""

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.planning.day.arrays import Day, Visits, leg_costs, prerequisites, travel_times
from mscta_opt.problem.arrays import ints


@np.errstate(invalid="ignore")
def dispatched(day: Day, clock: Clock) -> Visits:
    """In the order in which they open, subtasks take the cheapest crew that is free in time, if that pays."""
    workers = np.arange(len(day.fee))
    at, free = np.full(len(workers), -1), day.comes.copy()
    ends: dict[int, float] = {}
    visits: list[tuple[int, int]] = []
    for t in day.order[np.argsort(day.opens[day.order], kind="stable")].tolist():
        before, needs = prerequisites(day, t), slice(*day.first_need[t : t + 2])
        if clock.expired or not ends.keys() >= set(before):
            continue
        distance = np.where(at < 0, day.out[:, t], day.between[at, t])
        ready = np.maximum(
            free + travel_times(day, workers, at, t), max([day.opens[t], *(ends[p] for p in before)])
        )
        due = np.minimum(day.closes[t], day.leaves - day.duration[t] - day.back_span[:, t] * day.pace)
        cost = np.where(day.can[:, t] & (ready <= due), leg_costs(day, workers, t, distance), np.inf)
        crew, missing, start, latest = list[int](), day.heads[needs].copy(), -np.inf, np.inf
        while (missing > 0).any():
            brings = day.holds[:, needs][:, missing > 0].sum(axis=1)
            each = np.where((brings > 0) & (ready <= latest) & (due >= start), cost / brings.clip(1), np.inf)
            each[crew] = np.inf
            if not (each < np.inf).any():
                break
            crew.append(w := int(np.lexsort((ready, each))[0]))
            missing -= day.holds[w, needs]
            start, latest = max(start, ready[w]), min(latest, due[w])
        else:
            if cost[crew].sum() < day.budget[t] or day.needed[t]:
                ends[t] = free[crew] = start + day.duration[t]
                at[crew] = t
                visits += [(w, t) for w in crew]
    return ints(sorted(visits, key=lambda visit: visit[0])).reshape(-1, 2)
