"""Brute force over all the routes of a tiny day, by the rules as they are written."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import NamedTuple

from mscta_opt import Instance, Schedule, Subtask, Task, Worker


class Leg(NamedTuple):
    to: Subtask | None  # None for the way home
    time: float
    cost: float


class Tour(NamedTuple):
    """One shift. The first `old` of its legs are history, and `breaks` says which are taken on each leg."""

    worker: Worker
    begins: float
    ends: float
    legs: list[Leg]
    old: int
    breaks: tuple = ()


def within(value, limit):
    return value <= limit + 1e-9 * max(1, abs(limit))


def distance(instance, worker, before, subtask):
    if before is None:
        return instance.distance(worker.id, subtask.id)
    if instance.distances is not None:
        return (instance.between or {}).get(before.id, {}).get(subtask.id, math.inf)
    moved = Worker(worker.id, skills=(), x=before.x, y=before.y, lat=before.lat, lon=before.lon)
    alone = Instance([moved], [Task("t", [replace(subtask, depends_on=())])], metric=instance.metric)
    return alone.distance(worker.id, subtask.id)


def way_home(instance, worker, subtask):
    """Its distance and its time."""
    far = (instance.back or {}).get(subtask.id, {}).get(worker.id, instance.distance(worker.id, subtask.id))
    if far == math.inf or not instance.travel_times:
        return far, far if far == math.inf else far / worker.speed
    out = instance.travel_times[worker.id].get(subtask.id)
    return far, instance.back_times[subtask.id].get(worker.id, out)


def true_budget(instance, subtask):
    """One point of priority outweighs any cost at all."""
    return Fraction(subtask.budget) if instance.aim == "profit" else 10**400 * subtask.priority


def best_day(instance, **options):
    """The exact optimum, or None if there is no schedule."""
    return BruteForce(instance, **options).best()


class BruteForce:
    def __init__(self, instance, keep=None, now=-math.inf, move_cost=0, move_slack=0):
        self.instance, self.now, self.move_cost, self.slack = instance, now, Fraction(move_cost), move_slack
        self.keep = keep = keep or Schedule(routes={}, starts={})
        self.subtask = {t.id: t for t in instance.subtasks}
        self.history = {id: start for id, start in keep.starts.items() if within(start, now)}
        end = now if now > -math.inf else min(self.shifts(w)[0][0] for w in instance.workers or [])
        self.past = {t.id: end - t.duration for t in instance.subtasks if t.done} | self.history
        self.later = {id: start for id, start in keep.starts.items() if id not in self.past}

    def shifts(self, worker):
        return worker.shifts or [(worker.arrival, worker.leaves)]

    def is_in(self, tour, time):
        """A time outside every shift counts for the next shift, or else for the last."""
        shifts = self.shifts(tour.worker)
        return tour.begins == next((own for own in shifts if within(time, own[1])), shifts[-1])[0]

    def best(self, routes=None, only_the_cost_of=None):
        """Less the cost of moving. With `routes`, only those are tried."""
        instance, choices = self.instance, []
        for worker in instance.workers:  # for each set of subtasks: the ways through them, cheapest first
            by_set = {}
            for tours in self.days_of(worker, routes and routes.get(worker.id, [])):
                ids = frozenset(leg.to.id for tour in tours for leg in tour.legs[tour.old : -1])
                by_set.setdefault(ids, []).append((self.cost(tours, only_the_cost_of), tours))
            choices.append({ids: sorted(own, key=lambda way: way[0]) for ids, own in by_set.items()})
        staffings = []
        for sets in product(*choices):
            crews = {
                t: [w for w, ids in zip(instance.workers, sets, strict=True) if t in ids]
                for t in set().union(*sets)
            }
            if self.is_staffed(crews):
                options = [own[ids] for own, ids in zip(choices, sets, strict=True)]
                earned = (
                    0
                    if only_the_cost_of
                    else sum(true_budget(instance, self.subtask[t]) for t in {*crews, *self.past})
                )
                same = [t for t in self.later if {w.id for w in crews.get(t, ())} == set(self.keep.teams[t])]
                at_most = (
                    earned
                    - sum(own[0][0] for own in options)
                    - self.move_cost * (len(self.later) - len(same))
                )
                staffings.append((at_most, earned, options, same))
        best = None
        for at_most, earned, options, same in sorted(staffings, key=lambda staffing: -staffing[0]):
            if best is not None and at_most <= best:
                break
            sizes = range(len(same) * bool(self.move_cost) + 1)
            for held in (own for n in sizes for own in combinations(same, n)):
                left = earned - self.move_cost * (len(self.later) - len(held))
                best = self.bettered(best, left, [], options, held, only_the_cost_of)
        return best

    def bettered(self, best, left, tours, options, held, only_the_cost_of):
        """The better of `best` and all that add one way of each remaining worker to the tours.

        More tours make no start earlier, so what is late or impossible now stays so.
        """
        at_most = left - sum(own[0][0] for own in options)
        if (best is not None and at_most <= best) or not self.is_affordable(tours):
            return best
        if (starts := self.starts(tours, held)) is None:
            return best
        at_most -= 0 if only_the_cost_of else self.lateness(starts)
        if best is not None and at_most <= best:
            return best
        if not options:
            return at_most
        for cost, own in options[0]:
            best = self.bettered(best, left - cost, [*tours, *own], options[1:], held, only_the_cost_of)
        return best

    def days_of(self, worker, only):
        """Every list of tours that the worker could make if it never had to wait for anyone."""
        instance, shifts = self.instance, self.shifts(worker)
        own = [t for t in instance.subtasks if t.skills & worker.skills and t.id not in self.past]
        own = [t for t in own if (worker.id, t.id) not in instance.forbidden]
        old = [self.subtask[id] for id in self.keep.routes.get(worker.id, ()) if id in self.history]
        held_by = [
            next((n for n, (_, b) in enumerate(shifts) if within(self.history[t.id], b)), len(shifts) - 1)
            for t in old
        ]
        far = {
            (a and a.id, b.id): distance(instance, worker, a, b)
            for a in (None, *old, *own)
            for b in (*old, *own)
        }
        for route in (route for size in range(len(own) + 1) for route in permutations(own, size)):
            ids = [t.id for t in route]
            if (
                (only is not None and ids != [id for id in only if id not in self.past])
                or any(set(t.depends_on) & set(ids[i:]) for i, t in enumerate(route))
                or any(w == worker.id and t not in ids and t not in self.past for w, t in instance.locked)
                or (route and not within(math.fsum(t.duration for t in (*old, *route)), worker.max_work))
            ):
                continue
            for numbers in combinations_with_replacement(range(len(shifts)), len(route)):
                ways = []
                for n, shift in enumerate(shifts):
                    before = [t for t, own in zip(old, held_by, strict=True) if own == n]
                    fresh = [t for t, own in zip(route, numbers, strict=True) if own == n]
                    ways += [list(self.tours(worker, shift, before, fresh, far))] if before or fresh else []
                yield from product(*ways)

    def tours(self, worker, shift, old, fresh, far):
        instance, legs, rate = self.instance, [], self.instance.cost_per_distance
        for before, t in zip([None, *old, *fresh], [*old, *fresh], strict=False):
            d = far[before and before.id, t.id]
            cost = rate * d + worker.fee + worker.wage * t.duration
            is_affordable = instance.budget_rule == "none" or cost <= t.budget * (1 + 1e-9)
            if t in fresh and not (d < math.inf and within(d, worker.max_distance) and is_affordable):
                return
            times = instance.travel_times and (
                instance.between_times[before.id] if before else instance.travel_times[worker.id]
            )
            legs.append(Leg(t, times[t.id] if times else d / worker.speed, cost))
        home, time = way_home(instance, worker, t) if worker.returns else (0, 0)
        if home == math.inf and fresh:
            return
        tour = Tour(worker, *shift, [*legs, Leg(None, time, rate * home if home < math.inf else 0)], len(old))
        owed = [b for b in worker.breaks if shift[0] <= b.opens <= shift[1] and b.closes > self.now and fresh]
        for order, places in product(
            permutations(owed), combinations_with_replacement(range(len(legs) + 1), len(owed))
        ):
            breaks = [
                [b for b, own in zip(order, places, strict=True) if own == n] for n in range(len(legs) + 1)
            ]
            if self.starts([trial := tour._replace(breaks=breaks)], ()) is not None:
                yield trial

    def cost(self, tours, only_of):
        penalties = self.instance.penalties or {}
        amounts = [tour.worker.call_out for tour in tours if not only_of]
        for tour, leg in ((own, leg) for own in tours for leg in own.legs):
            if not only_of or (leg.to and leg.to.id == only_of):
                amounts += [leg.cost, penalties.get(tour.worker.id, {}).get(leg.to and leg.to.id, 0)]
        return sum(map(Fraction, amounts))

    def lateness(self, starts):
        timed = [id for id in starts if id in self.history or id not in self.past]
        late = {id: max(0, starts[id] - self.subtask[id].late_after) for id in timed}
        worst = self.instance.worst_late_cost * max(late.values(), default=0)
        return sum(Fraction(self.subtask[id].late_cost * own) for id, own in late.items()) + Fraction(worst)

    def is_staffed(self, crews):
        done = {*crews, *self.past}
        for subtask, crew in ((self.subtask[t], crew) for t, crew in crews.items()):
            posts = [skill for skill in subtask.skills for _ in range((subtask.heads or {}).get(skill, 1))]
            fills = (
                all(s in w.skills for s, w in zip(posts, own, strict=True))
                for own in permutations(crew, len(posts))
            )
            if (
                not done >= set(subtask.depends_on)
                or any(sum(s in w.skills for w in crew) < posts.count(s) for s in posts)
                or (subtask.posts and not any(fills))
            ):
                return False
        return (
            done >= set(self.instance.required)
            and all(w in self.keep.teams.get(t, ()) for w, t in self.instance.locked if t in self.past)
            and all(
                len({t.id in done for t in task.subtasks}) < 2 for task in self.instance.tasks if task.whole
            )
        )

    def is_affordable(self, tours):
        legs = [leg for tour in tours for leg in tour.legs[tour.old : -1]]
        return self.instance.budget_rule != "team" or all(
            math.fsum(other.cost for other in legs if other.to is t) <= t.budget * (1 + 1e-9)
            for t, _, _ in legs
        )

    def starts(self, tours, held):
        """The earliest, or None. If some tours have none, nor has any schedule that holds them."""
        instance = self.instance
        fresh = {leg.to.id: leg.to for tour in tours for leg in tour.legs[tour.old : -1]}
        starts = {id: max(instance.task_of(id).arrival, t.opens, self.now) for id, t in fresh.items()}
        starts |= {id: max(starts[id], self.later[id] - self.slack) for id in held if id in fresh}
        starts |= self.past
        for _ in range(12 * len(fresh) + 2):
            before = dict(starts)
            for id, earliest in self.limits(tours, fresh, starts):
                if id in fresh:
                    starts[id] = max(starts[id], earliest)
                elif not within(earliest, starts[id] if id else 0):
                    return None
            for id, t in fresh.items():
                windows = [max(a, starts[id]) for a, b in t.windows if within(starts[id], b)]
                starts[id] = min(windows, default=math.inf) if t.windows else starts[id]
                if not (
                    starts[id] < math.inf
                    and within(starts[id], instance.task_of(id).arrival + t.wait)
                    and within(starts[id] + t.duration, t.ends_by)
                    and (id not in held or within(starts[id] - self.later[id], self.slack))
                ):
                    return None
            if starts == before:
                return starts
        return None

    def limits(self, tours, fresh, starts):
        """Each is a subtask and a time before which it cannot start. None and 1 say that a shift overruns."""
        for id, t in fresh.items():
            yield from ((id, starts[p] + self.subtask[p].duration) for p in t.depends_on if p in starts)
        for lag in self.instance.lags:
            if lag.first in starts and lag.then in starts and (lag.first in fresh or lag.then in fresh):
                offset = self.subtask[lag.first].duration * (lag.from_ == "end")
                yield lag.then, starts[lag.first] + offset + lag.min
                yield lag.first, starts[lag.then] - offset - lag.max - 1e-9 * max(1, abs(lag.max))
        for tour in (own for own in tours if len(own.legs) > own.old + 1):
            free, plan = tour.begins, self.keep.routes.get(tour.worker.id, ())
            ahead = [id for id in plan if id in self.later][:1]
            free = max([free, *self.homecomings(tours, tour, starts)])
            for number, (leg, breaks) in enumerate(zip(tour.legs, tour.breaks, strict=True)):
                goes_on = leg.to and [leg.to.id] == ahead and self.is_in(tour, self.later[leg.to.id])
                there = passage(free, free if number != tour.old or goes_on else self.now, leg.time, breaks)
                if leg.to is None:
                    yield None, not within(there, tour.ends) or there == math.inf
                else:
                    yield from [(leg.to.id, there)] * (number >= tour.old or bool(breaks))
                    free = max(free, starts[leg.to.id] + leg.to.duration)

    def homecomings(self, tours, tour, starts):
        """When the worker can be home from the end of each earlier shift, and from the end of its history."""
        for earlier in tours if not tour.old else ():
            if earlier.worker is tour.worker and earlier.begins < tour.begins:
                for count in {earlier.old, len(earlier.legs) - 1} - {0}:
                    last = earlier.legs[count - 1].to
                    _, time = way_home(self.instance, tour.worker, last)
                    is_excused = last.id in self.history and time == math.inf
                    yield starts[last.id] + last.duration + (0 if is_excused else time)


def passage(clock, not_before, trip, breaks):
    """When a trip is over, if the worker rests as soon as it may and travels whenever else it can."""
    for rest in breaks:
        start = max(clock, rest.opens)
        if not within(start, rest.closes):
            return math.inf
        trip -= min(trip, max(0, start - max(clock, not_before)))
        clock = start + rest.duration
    return max(clock, not_before) + trip
