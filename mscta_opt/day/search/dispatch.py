"""A greedy dispatcher in plain numpy, which gives a first schedule while the search loads or compiles."""

import numpy as np

from mscta_opt.day.network.arrays import (
    HOME,
    Day,
    Visits,
    leg_costs,
    penalties,
    prerequisites,
    travel_times,
    with_margin,
)
from mscta_opt.problem.arrays import Floats, ints
from mscta_opt.runtime.clock import Clock


@np.errstate(invalid="ignore")
def dispatched(day: Day, clock: Clock) -> tuple[Visits, Floats]:
    """Give each subtask, in order of opening, a cheap crew that is free in time, if it pays or is required.

    Return the visits and the starts. The rule looks only one step ahead, so the result may violate a maximum
    lag, a `whole` task or a break. `PreparedDay.repaired_visits` repairs it.
    """
    day, shifts = with_margin(day), np.arange(len(day.fee))
    at, free, load = np.full(len(shifts), HOME), day.sets_out.copy(), np.zeros(len(day.spare_work))
    breaks, next_break = np.vstack([day.breaks, [np.inf, np.inf, 0]]), day.first_break[:-1].copy()
    home_by = np.full(len(shifts), np.inf)  # when the worker must be home to set out in a later shift
    starts, visits = np.full(len(day.budget), -np.inf), list[tuple[int, int]]()
    for t in day.order[np.argsort(day.opens[day.order], kind="stable")].tolist():
        if clock.expired or -np.inf in starts[prerequisites(day, t)]:
            continue
        arcs = slice(*day.first_in[t : t + 2])
        opens = (starts[day.arc_from[arcs]] + day.delay[arcs]).max(initial=day.opens[t])
        trip = travel_times(day, shifts, at, t)
        # A shift takes its next break first if it could not take it afterwards.
        rest = breaks[np.where(next_break < day.first_break[1:], next_break, -1)].T
        rests = np.maximum(free + trip, opens) + day.duration[t] > rest[1]
        ready = np.where(rests, np.maximum(free + trip, rest[0]) + rest[2], free + trip).clip(opens)
        due = np.minimum(
            day.closes[t], day.available_until - day.duration[t] - day.back_span[:, t] * day.pace
        )
        due = np.where(rests, due, np.minimum(due, rest[1] - day.duration[t]))
        if len(day.homeward):
            due = np.fmin(due, home_by - day.homeward[:, t] - day.duration[t])
        cost = leg_costs(day, shifts, t, np.where(at == HOME, day.out[:, t], day.between[at, t]))
        cost += penalties(day, shifts, t) + (at == HOME) * day.fixed_cost.clip(0)
        cost[~day.can_visit[:, t] | (load + day.duration[t] > day.spare_work)[day.worker]] = np.inf
        for first, last in day.windows[slice(*day.first_window[t : t + 2])].tolist() or [(-np.inf, np.inf)]:
            late = (ready - day.late_after[t]).clip(0) * (day.late_cost[t] + day.worst_late_cost)
            crew = _crew(day, t, cost + late, ready.clip(first), due.clip(max=last))
            if crew and (day.needed[t] or (cost + late)[crew].sum() < day.budget[t]):
                starts[t] = max(first, ready[crew].max())
                for shift in crew if len(day.homeward) else ():
                    same_worker = day.worker == day.worker[shift]
                    earlier, later = (
                        same_worker & (shifts < shift),
                        same_worker & (shifts > shift) & (at == HOME),
                    )
                    home_by[earlier] = home_by[earlier].clip(max=starts[t] - trip[shift])
                    free[later] = free[later].clip(starts[t] + day.duration[t] + day.homeward[shift, t])
                at[crew], free[crew] = t, starts[t] + day.duration[t]
                next_break[crew] += rests[crew]
                load[day.worker[crew]] += day.duration[t]
                visits += [(shift, t) for shift in crew]
                break
    return ints(sorted(visits, key=lambda visit: visit[0])).reshape(-1, 2), starts


def _crew(day: Day, subtask: int, cost: Floats, ready: Floats, due: Floats) -> list[int]:
    """Pick a crew by greedy set cover, least cost per need first. Return an empty list if that fails."""
    needs = slice(*day.first_need[subtask : subtask + 2])
    holds, is_post, missing = day.holds[:, needs], day.is_post[needs], day.heads[needs].copy()
    crew, start, latest = list[int](), -np.inf, np.inf
    while (missing > 0).any():
        brings = holds[:, missing > 0].sum(axis=1)
        fits = (brings > 0) & (ready <= np.minimum(latest, due)) & (due >= start)
        each = np.where(fits, cost / brings.clip(1), np.inf)
        each[crew] = np.inf
        if not (each < np.inf).any():
            return []
        crew.append(shift := int(np.lexsort((ready, each))[0]))
        met = holds[shift] & (missing > 0)
        missing -= met & ~(is_post & (np.cumsum(met & is_post) > 1))  # a worker fills one post at most
        start, latest = max(start, ready[shift]), min(latest, due[shift])
    return crew
