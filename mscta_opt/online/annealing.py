"""Simulated annealing for the hindsight problem in which workers return from their jobs and serve again.

A state is an order of the subtasks, with a preferred team for each. It is decoded in that order, each team
being sent at its earliest tick. A member who cannot come in time is replaced by the cheapest per skill who
can.
"""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from mscta_opt.day.network.arrays import HOME, Day, Routing, prerequisites, routing_of
from mscta_opt.day.network.presolve import Legs
from mscta_opt.online.ticks import Ticks
from mscta_opt.runtime.clock import Clock

FIRST_HEAT, LAST_HEAT = 0.08, 0.004  # the first and last temperature, as fractions of the mean budget
STEPS_BETWEEN_LOOKS = 100  # the number of steps between checks of the clock

Team = tuple[int, ...]


class _Leg(NamedTuple):
    cost: float
    trip: float
    last: float  # the last tick at which the worker can set out


class _State(NamedTuple):
    order: list[int]
    teams: list[Team | None]  # by subtask; None leaves it undone


class Annealer:
    def __init__(self, day: Day, ticks: Ticks, legs: list[Legs], seed: int) -> None:
        self.day, self.interval, self.rng, subtasks = (
            day,
            ticks.interval,
            Random(seed),
            range(len(day.budget)),
        )
        self.budget, self.duration = day.budget.tolist(), day.duration.tolist()
        self.cap = day.cap.tolist() if day.team_budget else [math.inf] * len(subtasks)
        self.opens, self.comes = ticks.opens.tolist(), ticks.comes.tolist()
        self.before = [list(map(int, prerequisites(day, t))) for t in subtasks]
        needs = [range(*day.first_need[t : t + 2]) for t in subtasks]
        self.heads = [day.heads[span].tolist() for span in needs]
        # By subtask and worker: the skills that the worker brings, and its legs keyed by their origin.
        self.brings = [
            [[s for s, has in enumerate(row) if has] for row in day.holds[:, span].tolist()] for span in needs
        ]
        self.legs: list[dict[int, dict[int, _Leg]]] = [{} for _ in subtasks]
        for w, worker_legs in enumerate(legs):
            facts = (
                worker_legs.cost,
                worker_legs.distance / ticks.speed[w],
                ticks.last_for(w, worker_legs.end, worker_legs.distance),
            )
            for start, end, *leg in zip(
                *(column.tolist() for column in (worker_legs.start, worker_legs.end, *facts)), strict=True
            ):
                self.legs[end].setdefault(w, {})[start] = _Leg(*leg)

    def improvements(self, sent: list[tuple[int, Team]], clock: Clock) -> Iterator[Routing]:
        """Anneal from the teams `sent`, given in order of dispatch, and yield each better routing.

        The clock must have a time limit, since that sets the cooling schedule.
        """
        teams, seconds = dict(sent), clock.remaining
        order = [*teams, *(t for t in self.day.order.tolist() if t not in teams)]
        profit, state, _ = self._played(_State(order, [teams.get(t, ()) for t in range(len(order))]))
        best, scale = -math.inf, sum(self.budget) / len(self.budget)
        while not clock.expired:
            heat = scale * LAST_HEAT * (FIRST_HEAT / LAST_HEAT) ** (clock.remaining / seconds)
            for _ in range(STEPS_BETWEEN_LOOKS):
                its_profit, other, visits = self._played(self._changed(state))
                if its_profit >= profit - heat * self.rng.expovariate(1):
                    profit, state = its_profit, other
                if its_profit > best:
                    best = its_profit
                    yield routing_of(sorted(visits, key=lambda visit: visit[0]))

    def _changed(self, state: _State) -> _State:
        rng, order, teams = self.rng, list(state.order), list(state.teams)
        t, kind = rng.choice(order), rng.random()
        workers = list(self.legs[t])
        if kind < 0.45:  # move it in the order, after its prerequisites and before its dependants
            order.remove(t)
            first = max((order.index(p) + 1 for p in self.before[t]), default=0)
            last = next((at for at, other in enumerate(order) if t in self.before[other]), len(order))
            order.insert(rng.randint(first, last), t)
        if kind > 0.97:
            teams[t] = () if teams[t] is None else None
        elif kind > 0.85 and len(workers) > 1:  # two workers trade all their subtasks from here on
            a, b = rng.sample(workers, 2)
            for other in order[order.index(t) :]:
                if team := teams[other]:
                    teams[other] = tuple({a: b, b: a}.get(w, w) for w in team)
        elif kind > 0.25 and workers:  # put a random worker first in the team, which may push others out
            kept = [w for w in teams[t] or () if rng.random() < 0.6]
            teams[t] = tuple(dict.fromkeys([rng.choice(workers), *kept]))
        return _State(order, teams)

    def _played(self, state: _State) -> tuple[float, _State, list[tuple[int, int]]]:
        """Decode a state. Return its profit, the state with the teams sent, and the visits in order."""
        place, free = [HOME] * len(self.comes), list(self.comes)
        done: dict[int, tuple[float, float]] = {}  # each subtask's tick and end
        profit, teams, visits = 0.0, list(state.teams), []
        for t in state.order:
            tick, end = self.opens[t], -math.inf
            for first in self.before[t]:
                its_tick, its_end = done.get(first, (math.inf, 0.0))
                tick, end = max(tick, its_tick), max(end, its_end)
            if (wished := teams[t]) is None or tick == math.inf:
                continue
            team, tick = self._team(t, wished, tick, place, free)
            if not team or (cost := sum([leg.cost for leg in team.values()])) > self.cap[t]:
                continue
            end = max(end, tick * self.interval + max([leg.trip for leg in team.values()])) + self.duration[t]
            back = max(tick + 1, math.ceil(end / self.interval))
            for w in team:
                place[w], free[w] = t, back
                visits.append((w, t))
            done[t], teams[t], profit = (tick, end), tuple(team), profit + self.budget[t] - cost
        return profit, _State(state.order, teams), visits

    def _team(
        self, t: int, wished: Team, tick: float, place: list[int], free: list[float]
    ) -> tuple[dict[int, _Leg], float]:
        """Return a team, as each member's leg, and its tick. It is empty if no team can come in time."""
        legs, brings, lacking = self.legs[t], self.brings[t], list(self.heads[t])
        team: dict[int, _Leg] = {}
        last = math.inf

        def candidates() -> Iterator[int]:
            yield from wished
            yield from sorted(
                (w for w in legs if place[w] in legs[w]),
                key=lambda w: legs[w][place[w]].cost / len(brings[w]),
            )

        for w in candidates():
            leg = legs[w].get(place[w]) if w in legs and w not in team else None
            if leg and max(tick, free[w]) <= min(last, leg.last) and any(lacking[s] > 0 for s in brings[w]):
                team[w], tick, last = leg, max(tick, free[w]), min(last, leg.last)
                for skill in brings[w]:
                    lacking[skill] -= 1
                if max(lacking) <= 0:
                    return team, tick
        return {}, tick
