"""The relaxation of a day that the tree solves. Every schedule is feasible in it, and earns no less there.

It ignores the `team` budget rule, all but the longest break of a shift, the way home between shifts, and the
cost of moving from an earlier plan. Routes are relaxed to *walks*, which are ng-routes (Baldacci, Mingozzi
and Roberti, 2011): a walk may return to a subtask that it no longer remembers (see `ng_sets`).
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day, departures, owners, penalties, travel_times
from mscta_opt.day.network.presolve import legs_of_shift
from mscta_opt.problem.arrays import Flags, Floats, Ints, floats, ints, spans, starts

NO_BREAK = (0.0, 0.0, -1.0)


class Walks(NamedTuple):
    """The columns of the LP: walks with a start for each visit, concatenated into flat arrays."""

    # By walk.
    kind: Ints
    length: Ints
    cost: Floats
    visits_before_break: Ints  # how many of its visits come before its priced break
    # By visit.
    subtask: Ints
    start: Floats

    @property
    def walk(self) -> Ints:
        """For each visit, the index of its walk."""
        return np.arange(len(self.kind)).repeat(self.length)

    @property
    def before(self) -> Ints:
        """For each visit, the subtask before it, or HOME."""
        before = np.empty_like(self.subtask)
        before[1:] = self.subtask[:-1]
        before[starts(self.length)[:-1]] = HOME
        return before

    def only(self, kept: Flags | Ints) -> "Walks":
        first = starts(self.length)
        visits = spans(first[:-1][kept], first[1:][kept])
        return Walks._make([*(column[kept] for column in self[:4]), self.subtask[visits], self.start[visits]])

    def joined(self, *others: "Walks") -> "Walks":
        return Walks._make(map(np.concatenate, zip(self, *others, strict=True)))


NO_WALKS = Walks(ints(), ints(), floats(), ints(), ints(), floats())


class Fleet(NamedTuple):
    """The arrays that labelling needs. Identical shifts form one *kind*, which is priced once."""

    # The legs of kind k from subtask t begin at `first_leg[k, t]`. Home counts as one more subtask, the last.
    first_leg: Ints
    to: Ints
    time: Floats
    cost: Floats
    due: Floats  # the latest time to take the leg; each subtask's legs are sorted by it, latest first
    # By kind and subtask. Infinite where there is no way.
    home_time: Floats
    home_cost: Floats
    # By kind.
    available_from: Floats
    available_until: Floats
    rest: Floats  # the break that is priced: when it opens and closes, and its duration; or NO_BREAK
    holds: Flags  # by kind and need
    # By subtask.
    duration: Floats
    first_need: Ints


class Links(NamedTuple):
    """If both are done, `then` starts at least `delay` after `first` starts."""

    first: Ints
    then: Ints
    delay: Floats
    is_needed: Flags  # `then` cannot be done without `first`


class TreeInput(NamedTuple):
    """The day that a tree solves, and how it is to judge its bounds."""

    day: Day  # every window must be finite
    has_artificial_budgets: bool  # if so, tolerances are relative to the cost
    # For a proof, the `floor` and the `grain` that its checker will count on.
    for_proof: tuple[float, float] | None = None


class Relaxation:
    def __init__(self, tree_input: TreeInput) -> None:
        self.tree_input, self.day, self.count = tree_input, (day := tree_input.day), len(day.budget)
        self.shifts = _kinds(day)
        self.kind_sizes, self.representative = (
            ints(list(map(len, self.shifts))),
            ints([alike[0] for alike in self.shifts]),
        )
        first_need, self.heads, holds = _needs(day)
        self.fleet = _fleet(day, self.representative, first_need, holds[self.representative])
        self.links = _links(day)
        self.reward = day.budget + day.move_cost * (day.planned_size > 0)
        # Each worker with a `max_work` has a row. `limit_of` gives each kind's row among those, or -1.
        workers = day.worker[self.representative]
        self.limited_workers = np.unique(workers[day.spare_work[workers] < np.inf])
        self.limit_of = np.where(
            np.isin(workers, self.limited_workers), np.searchsorted(self.limited_workers, workers), -1
        )
        self.has_lateness = bool(
            ((day.late_after < day.closes) & (day.late_cost + day.worst_late_cost > 0)).any()
        )

    @property
    def floor(self) -> float:
        """A value below the profit of every schedule, so that a bound under it proves infeasibility."""
        day, fleet = self.day, self.fleet
        late = np.maximum(0, day.closes - day.late_after)
        dearest = fleet.cost.max(initial=0) + fleet.home_cost.max(initial=0, where=fleet.home_cost < np.inf)
        lateness = late @ day.late_cost + late.max(initial=0) * day.worst_late_cost
        return -2 * float(dearest * self.count * self.kind_sizes.sum() + lateness) - 1

    @cached_property
    def amounts(self) -> Floats:
        """The amounts of which profits are made, apart from lateness."""
        fleet = self.fleet
        amounts = np.concatenate([fleet.cost, fleet.home_cost.ravel(), self.day.budget, [self.day.move_cost]])
        return np.unique(np.abs(amounts[amounts < np.inf]))

    @property
    def grain(self) -> float:
        """An amount of which every schedule's profit is a multiple, up to rounding, or 0 if there is none."""
        for per_unit in (10**decimals for decimals in range(4) if not self.has_lateness):
            units = self.amounts * per_unit
            if units.max() < 1e9 and np.allclose(units, np.round(units), rtol=1e-14, atol=0):
                return math.gcd(*np.round(units).astype(np.int64).tolist()) / per_unit
        return 0.0


def _kinds(day: Day) -> list[list[int]]:
    by_shift = [
        day.out,
        day.back,
        day.out_span,
        day.back_span,
        day.can_visit,
        day.holds,
        day.reach,
        day.speed,
        day.fee,
    ]
    by_shift += [
        day.wage,
        day.available_from,
        day.sets_out,
        day.bound_for,
        day.available_until,
        day.fixed_cost,
    ]
    by_shift += [table for table in (day.penalty, day.was_on) if len(table)]
    kinds: dict[bytes, list[int]] = {}
    for shift in np.flatnonzero(day.can_visit.any(axis=1)).tolist():
        worker = day.worker[shift] if day.spare_work[day.worker[shift]] < np.inf else np.int64(-1)
        traits = [
            worker,
            day.breaks[slice(*day.first_break[shift : shift + 2])],
            *(table[shift] for table in by_shift),
        ]
        kinds.setdefault(b"".join(trait.tobytes() for trait in traits), []).append(shift)
    return list(kinds.values())


def _needs(day: Day) -> tuple[Ints, Ints, Flags]:
    """Return the day's needs, plus one for each subtask with posts that counts all its heads together."""
    owner = owners(day.first_need)
    with_posts = np.unique(owner[day.is_post])
    posts = [np.flatnonzero(day.is_post & (owner == subtask)) for subtask in with_posts]
    owner = np.append(owner, with_posts)
    heads = np.append(day.heads, ints([day.heads[needs].sum() for needs in posts]))
    holds = np.column_stack([day.holds, *(day.holds[:, needs].any(axis=1) for needs in posts)])
    order = np.argsort(owner, kind="stable")
    return starts(np.bincount(owner, minlength=len(day.budget))), heads[order], holds[:, order]


@np.errstate(invalid="ignore", over="ignore")
def _fleet(day: Day, shifts: Ints, first_need: Ints, holds: Flags) -> Fleet:
    count, legs, rests = len(day.budget), [(ints(), ints(), floats(), floats(), floats())], []
    for kind, shift in enumerate(shifts.tolist()):
        start, end, _, cost = legs_of_shift(day, shift)
        time = travel_times(day, shift, start, end)
        time += (start == HOME) * (departures(day, shift, end) - day.available_from[shift])
        cost = cost + penalties(day, shift, end) + (start == HOME) * day.fixed_cost[shift]
        last = np.minimum(day.closes[end], day.available_until[shift] - day.duration[end])
        # Rounded up, which is safe because `due` only serves to skip legs early.
        due = last - time + 1e-12 * (np.abs(last) + time + day.duration[end])
        free = np.where(start == HOME, day.available_from[shift], day.opens[start] + day.duration[start])
        order = np.lexsort((-due, start % (count + 1)))
        order = order[(free <= due)[order]]
        legs.append(
            (
                kind * (count + 1) + start[order] % (count + 1),
                end[order],
                time[order],
                cost[order],
                due[order],
            )
        )
        breaks = day.breaks[slice(*day.first_break[shift : shift + 2])]
        is_priced = len(breaks) and day.sets_out[shift] == day.available_from[shift]
        rests.append(breaks[breaks[:, 2].argmax()] if is_priced else NO_BREAK)
    origin, to, time, cost, due = map(np.concatenate, zip(*legs, strict=True))
    first = starts(np.bincount(origin, minlength=len(shifts) * (count + 1)))
    return Fleet(
        first[np.arange(len(shifts))[:, None] * (count + 1) + np.arange(count + 2)],
        *(to, time, cost, due),
        home_time=day.back_span[shifts] / day.speed[shifts, None],
        home_cost=np.where(day.back[shifts] < np.inf, day.distance_cost * day.back[shifts], np.inf),
        available_from=day.available_from[shifts],
        available_until=day.available_until[shifts],
        rest=floats(rests).reshape(-1, 3),
        holds=np.ascontiguousarray(holds),
        duration=day.duration,
        first_need=first_need,
    )


def _links(day: Day) -> Links:
    """Return a link for each ordered pair of subtasks that a rule connects, with the longest of their delays.

    The prerequisites come first, in topological order.
    """
    rank = np.argsort(day.order)
    needed = set(zip(day.before.tolist(), owners(day.first_before).tolist(), strict=True))
    delays = dict.fromkeys(sorted(needed, key=lambda pair: rank[pair[1]]), -math.inf)
    for first, then, delay in zip(
        day.arc_from.tolist(), day.arc_to.tolist(), day.delay.tolist(), strict=True
    ):
        delays[first, then] = max(delay, delays.get((first, then), -math.inf))
    for then, first in enumerate(day.next_in_task.tolist()):
        if first != then:
            needed.add((first, then))
            delays.setdefault((first, then), -math.inf)
    first_of, then_of = ints(list(delays)).reshape(-1, 2).T
    return Links(
        first_of,
        then_of,
        floats(list(delays.values())),
        np.array([pair in needed for pair in delays], np.bool_),
    )
