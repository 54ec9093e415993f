"""Ruin and recreate under simulated annealing, after SISR (Christiaens and Vanden Berghe, 2020).

A step removes strings of consecutive visits from routes that pass near each other. It then inserts subtasks
one at a time, each with a whole crew, and each followed by the subtasks that it unlocks.

Such steps seldom change the crew of an early stage: its later stages are removed with it, and the cheapest
crew is picked again. So a round may *diversify* instead. It stays hot, makes small ruins that leave the later
stages in place, and bars one member from the subtask at the centre of each ruin.

The search may pass through schedules that lack a required subtask, at a penalty for each. As in
PyVRP, the penalties rise while the schedule is seldom complete, and fall while it nearly always is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import Day, Routing, dependency_closure, routing_of, with_margin
from mscta_opt.day.network.presolve import Presolved
from mscta_opt.day.network.timing import earliest_starts
from mscta_opt.day.search.candidates import ScoreWeights, candidates_for, draw
from mscta_opt.day.search.insertion import Workspace, insert
from mscta_opt.day.search.precomputed import Precomputed, precompute
from mscta_opt.day.search.propagation import Trail, retime
from mscta_opt.day.search.routes import (
    Routes,
    Stack,
    copy,
    profit,
    remove,
    remove_unsupported,
    routes_of,
    routing_in,
)
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, ints
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels.compiled import compiled, inlined

RANDOM_SUBTASKS = 10  # the number of random subtasks, near or not, that each step also tries to insert
MOST_REMOVED, LONGEST_STRING = 16, 8
DIVERSIFYING_SHARE, DIVERSIFYING_COLD = 0.85, 0.25  # of a round's steps, and of its first temperature
HOT, COLD = 0.35, 0.02  # the first and last temperature, as fractions of a typical budget
HOT_BY_DETOUR, COLD_BY_DETOUR = 3.0, 0.1  # the same, as multiples of a typical detour
HOT_BY_LATENESS = 7.0  # a change of order makes many visits late, and the search must be able to pass that
# A missing subtask's first penalty includes FIRST_PENALTY typical detours. Penalties fall while more than
# COMPLETE_SHARE of the steps have a complete schedule.
FIRST_PENALTY, COMPLETE_SHARE = 30.0, 0.8
STEPS_PER_SQUARED_SUBTASK = 40  # a round of annealing takes this times the number of subtasks squared
BATCH_SECONDS = 0.05
NOWHERE = -1


class Pool(NamedTuple):
    """The subtasks that wait to be inserted."""

    subtask: Ints
    key: Floats
    is_waiting: Flags  # by subtask
    is_ruined: Flags  # by shift
    pending: Ints


class Schedules(NamedTuple):
    current: Routes
    trial: Routes
    best: Routes  # it lacks the fewest required subtasks, and then earns the most
    best_lacks: Ints  # an array of one number, so that a kernel can change it
    best_profit: Floats  # an array of one number, too


class BatchParameters(NamedTuple):
    """The parameters of one batch of steps."""

    temperature: float
    time_price: float  # what a unit of a worker's time typically earns
    focus: int  # the subtask around which every ruin is made, or NOWHERE
    diversifying_share: float


class Assignment(NamedTuple):
    shift: int
    subtask: int


class Search:
    def __init__(self, presolved: Presolved, seed: int) -> None:
        self._exact, self.day = presolved.day, with_margin(presolved.day)
        self.precomputed, self.scales = precompute(presolved)
        count = len(self.day.budget)
        self._rng = ints([1 + np.random.default_rng(seed).integers(2**31 - 2)])
        self._stack = Stack(np.zeros(count, np.int64), flags(count, ()))
        self._trail = Trail(np.zeros(count, np.int64), np.full(count, np.nan), ints([0]))
        room = np.zeros(count, np.int64), np.zeros(count), flags(count, ()), flags(len(self.day.fee), ())
        self._pool = Pool(*room, np.zeros(2 * count + len(self.day.delay), np.int64))
        self._penalties = np.full(count, FIRST_PENALTY * self.scales.detour + 3 * self.scales.budget)
        self._batch = 1

    def round(
        self, start: Routing, clock: Clock, first: float = 0.0, diversifies: bool = False
    ) -> Iterator[Routing]:
        """Run one round of annealing, and yield each better routing, complete or not.

        The round skips the fraction `first` of the cooling schedule.
        """
        day, size, watch = self.day, int(self.precomputed.possible.sum()), Clock()
        schedules, workspace = self._set_up(day, start)
        budget, detour, lateness, busy = self.scales
        hot = HOT * budget or max(HOT_BY_DETOUR * detour, HOT_BY_LATENESS * lateness)
        cold = min(COLD * budget or np.inf, COLD_BY_DETOUR * detour)
        cold, share = (DIVERSIFYING_COLD * hot, DIVERSIFYING_SHARE) if diversifies else (cold, 0.0)
        time_price = (budget or detour) / busy if busy else 0.0
        steps, most_steps, seconds = 0, 500 + STEPS_PER_SQUARED_SUBTASK * size**2, clock.remaining
        while (progress := max(steps / most_steps, watch.elapsed / (seconds + 1e-9))) < 1:
            temperature = hot * (cold / hot) ** (first + (1 - first) * progress)
            parameters = BatchParameters(temperature, time_price, NOWHERE, share)
            record, began = (-schedules.best_lacks[0], schedules.best_profit[0]), watch.elapsed
            complete = _anneal(
                day,
                schedules,
                self.precomputed,
                workspace,
                self._pool,
                self._penalties,
                parameters,
                self._batch,
            )
            self._adjust_penalties(schedules.current, complete / self._batch)
            steps += self._batch
            is_quick = watch.elapsed - began < BATCH_SECONDS and self._batch < max(32, size**2 / 4)
            self._batch = self._batch * 2 if is_quick else max(1, self._batch // 2)
            if (-schedules.best_lacks[0], schedules.best_profit[0]) > record:
                yield routing_in(day, schedules.best)
            if clock.expired:
                return

    def forcing(self, start: Routing, subtask: int, steps: int) -> Routing | None:
        """Return the best routing found near `start` with the subtask and all required ones, or None."""
        wanted = self.day.needed | flags(len(self.day.budget), [subtask])
        day = self.day._replace(needed=dependency_closure(self.day, wanted))
        schedules, workspace = self._set_up(day, start)
        penalties = np.full(len(day.budget), 1e3 * (day.budget.sum() + self._penalties.max()))
        _anneal(
            day,
            schedules,
            self.precomputed,
            workspace,
            self._pool,
            penalties,
            BatchParameters(0.0, 0.0, subtask, 0.0),
            steps,
        )
        return None if schedules.best_lacks[0] else routing_in(day, schedules.best)

    def _set_up(self, day: Day, start: Routing) -> tuple[Schedules, Workspace]:
        """Load `start` into the search's arrays.

        If the search cannot time it, as when its breaks are in another order, begin with empty routes
        instead.
        """
        times = earliest_starts(self._exact, start)
        if times is None or not retime(day, routes_of(day, start, times), self._stack):
            start, times = routing_of(), day.opens
        current, trial, best = (routes_of(day, start, times) for _ in range(3))
        retime(day, current, self._stack)
        lacks = (day.needed & (current.crew_size == 0)).sum()
        crew = np.zeros((len(day.fee), 3), np.int64)
        workspace = Workspace(
            candidates_for(current, day), self._stack, self._trail, self._rng, crew, np.zeros(1)
        )
        return Schedules(current, trial, best, ints([lacks]), np.full(1, profit(day, current))), workspace

    def _adjust_penalties(self, current: Routes, complete_share: float) -> None:
        """Adapt the penalties to how often the schedule was complete.

        A subtask that is missing now gains extra, so that the search pushes another out in its place.
        """
        self._penalties *= 0.95 if complete_share > COMPLETE_SHARE else 1.1
        self._penalties[self.day.needed & (current.crew_size == 0)] *= 1.2
        least = self.scales.detour + self.scales.budget
        self._penalties *= min(1.0, 1e6 * least / self._penalties.max())
        np.maximum(self._penalties, least, out=self._penalties)


@compiled
def _anneal(
    day: Day,
    schedules: Schedules,
    precomputed: Precomputed,
    workspace: Workspace,
    pool: Pool,
    penalties: Floats,
    parameters: BatchParameters,
    steps: int,
) -> float:
    """Take `steps` steps of ruin and recreate. Return how many of them began with a complete schedule."""
    current, trial, best, stack, rng = (
        schedules.current,
        schedules.trial,
        schedules.best,
        workspace.stack,
        workspace.rng,
    )
    best_lacks, best_profit = schedules.best_lacks, schedules.best_profit
    lacks, total_penalty, missing_subtask = _missing_required(day, current, penalties, rng)
    objective, complete = profit(day, current) - total_penalty, 0.0
    for _ in range(steps):
        complete += not lacks
        copy(current, trial)
        centre = parameters.focus if parameters.focus != NOWHERE else int(draw(rng) * len(day.budget))
        centre = missing_subtask if lacks and draw(rng) < 0.5 else centre
        barred = Assignment(NOWHERE, centre)
        diversifies = parameters.diversifying_share > 0 and draw(rng) < parameters.diversifying_share
        if diversifies and trial.crew_size[centre]:
            member = trial.first_visit[centre] + int(draw(rng) * trial.crew_size[centre])
            barred = Assignment(trial.shift[member], centre)
        _ruin(day, trial, precomputed, pool, stack, rng, centre, diversifies)
        if not retime(day, trial, stack):
            continue
        _recreate(
            day,
            trial,
            precomputed,
            workspace,
            pool,
            _fill_pool(day, current, trial, precomputed, pool, rng, centre),
            parameters,
            barred,
        )
        if remove_unsupported(day, trial, stack) and not retime(day, trial, stack):
            continue
        earned, (now_lacks, total_penalty, other) = (
            profit(day, trial),
            _missing_required(day, trial, penalties, rng),
        )
        if earned > -np.inf and (
            now_lacks < best_lacks[0]
            or (now_lacks == best_lacks[0] and earned > best_profit[0] + 1e-13 * abs(earned))
        ):
            best_lacks[0], best_profit[0] = now_lacks, earned
            copy(trial, best)
        if earned - total_penalty > objective + parameters.temperature * np.log(draw(rng)):
            objective, lacks, missing_subtask = earned - total_penalty, now_lacks, other
            copy(trial, current)
    return complete


@inlined
def _missing_required(day: Day, routes: Routes, penalties: Floats, rng: Ints) -> tuple[int, float, int]:
    """The number of missing required subtasks, the sum of their penalties, and one of them at random."""
    count, total, picked = 0, 0.0, NOWHERE
    for subtask in range(len(routes.crew_size)):
        if day.needed[subtask] and not routes.crew_size[subtask]:
            count, total = count + 1, total + penalties[subtask]
            picked = subtask if draw(rng) * count < 1 else picked
    return count, total, picked


@compiled
def _ruin(
    day: Day,
    routes: Routes,
    precomputed: Precomputed,
    pool: Pool,
    stack: Stack,
    rng: Ints,
    centre: int,
    is_small: bool,
) -> None:
    wanted = 1 + int(draw(rng) * (MOST_REMOVED // 2 if is_small else MOST_REMOVED))
    longest = 1 + int(draw(rng) ** 2 * LONGEST_STRING)
    for shift in range(len(routes.first)):
        pool.is_ruined[shift] = False
    for rank in range(precomputed.near.shape[1]):
        subtask = precomputed.near[centre, rank]
        if wanted <= 0:
            return
        if not routes.crew_size[subtask]:
            continue
        visit = routes.first_visit[subtask] + int(draw(rng) * routes.crew_size[subtask])
        shift, length = routes.shift[visit], 1 + int(draw(rng) * longest)
        if pool.is_ruined[shift] and len(routes.first) > 3:
            continue
        pool.is_ruined[shift] = True
        for _ in range(int(draw(rng) * length)):
            visit = routes.previous[visit] if routes.previous[visit] >= 0 else visit
        listed = 0
        while visit >= 0 and listed < length:
            pool.pending[listed], listed, visit = routes.subtask[visit], listed + 1, routes.next[visit]
        for position in range(listed):
            wanted -= remove(day, routes, stack, pool.pending[position], not is_small)


@compiled
def _fill_pool(
    day: Day, current: Routes, routes: Routes, precomputed: Precomputed, pool: Pool, rng: Ints, centre: int
) -> int:
    """Fill the pool with the removed subtasks and some unscheduled ones, and return their number.

    They are sorted by one of the precomputed orders, chosen at random, with noise added.
    """
    for rank in range(precomputed.near.shape[1]):
        pool.is_waiting[precomputed.near[centre, rank]] = True
    for _ in range(RANDOM_SUBTASKS):
        pool.is_waiting[int(draw(rng) * len(routes.crew_size))] = True
    keys, noise = precomputed.keys[int(draw(rng) * len(precomputed.keys))], 3 * draw(rng) ** 2
    # Sometimes the removed subtasks go later, so that others can take their place.
    delay = draw(rng) if draw(rng) < 0.3 else 0.0
    urgency = 4.0 if draw(rng) < 0.7 else 0.0  # usually a missing required subtask goes first
    count = 0
    for subtask in range(len(routes.crew_size)):
        is_wanted = pool.is_waiting[subtask] or current.crew_size[subtask] > 0
        pool.is_waiting[subtask] = (
            is_wanted and precomputed.possible[subtask] and not routes.crew_size[subtask]
        )
        if pool.is_waiting[subtask]:
            key, rank = keys[subtask] + noise * draw(rng), count
            key += delay if current.crew_size[subtask] else -urgency * day.needed[subtask]
            while rank and pool.key[rank - 1] > key:
                pool.key[rank], pool.subtask[rank] = pool.key[rank - 1], pool.subtask[rank - 1]
                rank -= 1
            pool.key[rank], pool.subtask[rank] = key, subtask
            count += 1
    return count


@compiled
def _recreate(
    day: Day,
    routes: Routes,
    precomputed: Precomputed,
    workspace: Workspace,
    pool: Pool,
    count: int,
    parameters: BatchParameters,
    barred: Assignment,
) -> None:
    rng = workspace.rng
    time_price = parameters.time_price * (1e-3 + draw(rng) ** 3)
    delay_weight, noise = max(0.0, 2 * draw(rng) - 1), max(0.0, 3 * draw(rng) - 2)
    lookahead = 1.0 if draw(rng) < 0.8 else 0.0
    # Sometimes allow a loss, since distant jobs may pay only together.
    budget_factor = 1.0 if draw(rng) < 0.9 else 1 + 3 * draw(rng)
    inserts_successors = draw(rng) < 0.7
    workspace.worst[0] = day.worst_late
    for subtask in range(len(routes.crew_size) if day.worst_late_cost else 0):
        if routes.crew_size[subtask]:
            workspace.worst[0] = max(workspace.worst[0], routes.early[subtask] - day.late_after[subtask])
    for turn in range(count):
        pool.pending[0], height = pool.subtask[turn], 1
        pool.is_waiting[pool.subtask[turn]] = False
        while height:
            height -= 1
            subtask = pool.pending[height]
            most = (
                np.inf
                if day.needed[subtask]
                else budget_factor * (day.budget[subtask] + lookahead * precomputed.unlocks[subtask])
            )
            barred_shift = barred.shift if subtask == barred.subtask else NOWHERE
            weights = ScoreWeights(time_price, delay_weight, noise, barred_shift)
            if not (
                _is_ready(day, routes, subtask) and insert(day, routes, workspace, subtask, most, weights)
            ):
                continue
            if _is_ready(day, routes, day.next_in_task[subtask]):
                pool.pending[height], height = day.next_in_task[subtask], height + 1
            for position in range(day.first_out[subtask], day.first_out[subtask + 1]):
                after = day.arc_to[day.out_arc[position]]
                if (inserts_successors or not pool.is_waiting[after]) and _is_ready(day, routes, after):
                    pool.pending[height], height = after, height + 1


@inlined
def _is_ready(day: Day, routes: Routes, subtask: int) -> int:
    for arc in range(day.first_before[subtask], day.first_before[subtask + 1]):
        if not routes.crew_size[day.before[arc]]:
            return 0
    return 0 if routes.crew_size[subtask] else 1
