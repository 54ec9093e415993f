"""Decides which methods a day gets, and in what order. The sizes that decide it are in `thresholds`.

Every day starts with the greedy dispatcher. A tiny one then goes straight to CP-SAT. A larger one gets
annealing, beside branch-and-price or a Lagrangian bound, and then CP-SAT unless it is too large for the time
limit. A day with little travel may first get the interval model.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mscta_opt import thresholds
from mscta_opt.day.jobs import SHUTDOWN_SECONDS, SearchJob, solve_intervals, solve_routes
from mscta_opt.day.network.arrays import routing_of
from mscta_opt.day.network.presolve import leg_count
from mscta_opt.day.search.dispatch import dispatched
from mscta_opt.day.state import DayState
from mscta_opt.day.tree.relaxation import TreeInput
from mscta_opt.day.tree_job import Annealed, TreeJob, Turn
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.instance import index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Loaded, run_job
from mscta_opt.runtime.threads import beside

if TYPE_CHECKING:
    from mscta_opt.day.proof_builder import ProofBuilder

Model = Callable[[Clock, int], None]  # runs a CP-SAT model, given a clock and a number of cores

LOADING_SECONDS = 2.0  # after this long, a model stops waiting for a search that is still compiling
SHORT_SEARCH_SECONDS = 1.5  # the search's time before a model that is likely to finish soon
LONG_SEARCH_SECONDS = 120.0  # the most time that the search gets before any other model
TRIAL_SECONDS, TURN_SECONDS = 3.0, 10.0  # the model's least time in a race with the tree, and the search's
LAG = 1.5  # a model lags if its gap is more than this many times the tree's
LEAST_PROGRESS = 0.05  # the share of the gap that the search must close in a turn, to get another
BOUND_SHARE = 0.7  # the fraction of the first core's time that goes to the bound
TREE_GAP = 0.04  # on a day that is slow for the tree, it waits until the Lagrangian bound leaves this gap
LITTLE_TRAVEL = 0.25  # travel is little if no trip exceeds this fraction of the mean duration


class Strategy:
    def __init__(self, state: DayState, settings: Settings, has_bound: bool = True) -> None:
        """Without `has_bound`, the search spends no time on branch-and-price or the Lagrangian bound."""
        self.state, self.prepared, self.settings = state, state.prepared, settings
        self.legs = leg_count(self.prepared.day)
        self._bound_share = BOUND_SHARE * (has_bound and self.legs <= thresholds.DAY_PRICES)
        self._has_tree = has_bound and self._suits_tree()
        self._is_loaded = self._is_annealed = False
        self._model_bound = math.inf
        self._turn: Turn | None = None  # one that the search has yet to hear of

    def run(self, clock: Clock) -> None:
        """Run the methods that suit the day, until the gap is small enough or time runs out."""
        unproved, threads = (
            clock.until(lambda: self.state.is_within(self.settings.gap)),
            self.settings.threads,
        )
        self.dispatch(unproved)
        if self._suits_intervals():
            self._by_intervals(unproved)
        if self._has_tree and self._is_slow_for_tree():
            self._narrow_gap(unproved)
            if clock.remaining <= SHUTDOWN_SECONDS:
                return
        if self.legs <= thresholds.DAY_MODEL_ALONE:
            self._routes(unproved, threads)
        elif self.legs <= thresholds.DAY_MODEL_SOON:
            self._search_then(self._routes, min(SHORT_SEARCH_SECONDS, clock.remaining / 2), unproved, True)
        elif self.legs <= thresholds.DAY_MODEL or clock.remaining == math.inf:
            self._search_then(self._routes, min(LONG_SEARCH_SECONDS, clock.remaining / 2), unproved, True)
        else:
            self._search(clock.remaining, unproved)

    def prove(self, builder: "ProofBuilder", clock: Clock) -> None:
        """Grow a proof until it meets the gap, or until the remaining time is needed to check it."""

        def is_over() -> bool:
            is_enough = builder.bound - self.state.profit < self.settings.gap * abs(builder.bound) < math.inf
            return builder.is_finished or is_enough or clock.remaining < builder.seconds_to_check

        self.dispatch(clock)
        if self.prepared.day.budget.size:
            self._search(min(LONG_SEARCH_SECONDS, clock.remaining), clock.until(is_over), True, builder)

    def dispatch(self, clock: Clock) -> None:
        prepared = self.prepared
        if (
            not clock.expired
            and (first := prepared.repaired_visits(*dispatched(prepared.day, clock))) is not None
        ):
            self.state.offer(first)

    def seek_best_incomplete(self, clock: Clock) -> None:
        """On a day that has no schedule, look for the routing that lacks the fewest required subtasks."""
        self._search(
            min(SHORT_SEARCH_SECONDS, clock.remaining),
            clock.until(lambda: not self.prepared.day.can_visit.any()),
        )

    def _suits_intervals(self) -> bool:
        """Return whether to use the interval model, which suits days with busy workers and little travel."""
        day, travel = self.prepared.day, self.prepared.travel
        if not 0 < day.can_visit.sum() <= thresholds.DAY_INTERVALS:
            return False
        is_little = travel.longest <= LITTLE_TRAVEL * day.duration[self.prepared.presolved.possible].mean()
        return travel.is_free or bool(
            is_little and day.needed.any() and self.legs > thresholds.DAY_MODEL_ALONE
        )

    def _suits_tree(self) -> bool:
        """Return whether to use branch-and-price.

        The day must be small enough, and have no planned subtask to hold: the tree's bound ignores the cost
        of moves, so it is of little use for planning again.
        """
        day, possible = self.prepared.day, self.prepared.presolved.possible
        return bool(
            0 < possible.sum() <= len(possible) <= thresholds.DAY_TREE_SUBTASKS
            and self._tied_count() <= thresholds.DAY_TREE_TIED
            and self.legs <= thresholds.DAY_TREE_LEGS
            and not day.planned_size.any()
        )

    def _tied_count(self) -> int:
        """Return how many subtasks have their times tied to those of other routes, by a crew or a link."""
        day, possible = self.prepared.day, self.prepared.presolved.possible
        is_tied = np.add.reduceat(day.heads, day.first_need[:-1]) > 1
        is_tied |= flags(len(possible), np.append(day.arc_from, day.arc_to))
        return int((is_tied & possible).sum())

    def _is_slow_for_tree(self) -> bool:
        """Return whether the tree's root takes so long that the subgradient gives a better bound sooner."""
        return bool(
            self.legs > thresholds.DAY_MODEL
            and self.prepared.presolved.possible.sum() > thresholds.DAY_TREE_AT_ONCE_SUBTASKS
            and self._tied_count() > thresholds.DAY_TREE_AT_ONCE_TIED
        )

    def _narrow_gap(self, clock: Clock) -> None:
        """Search beside the Lagrangian bound, until the gap is so small that the tree may close it."""
        self._has_tree = False
        self._search(
            min(LONG_SEARCH_SECONDS, clock.remaining), clock.until(lambda: self.state.is_within(TREE_GAP))
        )
        self._has_tree = True

    def _by_intervals(self, clock: Clock) -> None:
        """Run the interval model. Where it is not exact, leave two thirds of the time to other methods."""
        if not self.prepared.travel.is_free:
            self._intervals(
                Clock(min(LONG_SEARCH_SECONDS, clock.remaining / 3), clock), self.settings.threads
            )
        elif self.prepared.day.can_visit.sum() <= thresholds.DAY_INTERVALS_ALONE:
            self._intervals(clock, self.settings.threads)
        else:
            self._search_then(self._intervals, min(LONG_SEARCH_SECONDS, clock.remaining / 3), clock)

    def _search_then(self, model: Model, seconds: float, clock: Clock, keeps_tree: bool = False) -> None:
        """Run the search for `seconds`, then the model. With `keeps_tree`, a spare core stays on the tree."""
        searching, loading = Clock(parent=clock), Clock(LOADING_SECONDS)
        keeps_tree &= self._has_tree and self.settings.threads > 1
        self._is_loaded = self._is_annealed = False

        def search() -> None:
            self._search(seconds, searching, keeps_tree)
            searching.stop()

        with beside(search, searching):
            searching.until(lambda: self._is_annealed or (loading.expired and not self._is_loaded)).wait(
                math.inf
            )
            if keeps_tree:
                self._race(model, max(TRIAL_SECONDS, seconds / 3), clock, searching)
            else:
                model(clock, self.settings.threads)
            searching.stop()

    def _race(self, model: Model, trial: float, clock: Clock, searching: Clock) -> None:
        """Give the cores that the tree leaves to whichever is likelier to close the gap.

        The model has them for a `trial` of some seconds, and keeps them unless its bound then lags far behind
        the tree's. The search keeps them while it narrows the gap. After that the model gets a longer trial.
        """
        while not searching.expired:
            if not self._run_until_it_lags(model, Clock(trial), clock, searching):
                return
            gap, trial = math.inf, 4 * trial
            while not searching.expired and self.state.bounds.headroom < (1 - LEAST_PROGRESS) * gap:
                gap, self._turn = float(self.state.bounds.headroom), Turn(TURN_SECONDS)
                searching.wait(TURN_SECONDS)
        if clock.remaining > SHUTDOWN_SECONDS:
            model(clock, self.settings.threads)

    def _run_until_it_lags(self, model: Model, trial: Clock, clock: Clock, searching: Clock) -> bool:
        """Run the model beside the tree, and return whether it was stopped for lagging."""
        state, has_lagged = self.state, False

        def lags() -> bool:
            nonlocal has_lagged
            if trial.expired and not searching.expired:
                has_lagged |= self._model_bound - state.profit > LAG * state.bounds.headroom
            return has_lagged

        model(clock.until(lags), self.settings.threads - 1)
        return has_lagged

    def _search(
        self, seconds: float, clock: Clock, keeps_tree: bool = False, builder: "ProofBuilder | None" = None
    ) -> None:
        state, told = self.state, self.state.best or routing_of()

        def hear(message: object) -> None:
            self._is_loaded |= isinstance(message, Loaded)
            self._is_annealed |= isinstance(message, Annealed)
            state.hear(message)
            if builder is not None:
                builder.hear(message)

        def replies() -> Iterator[Found | Turn]:
            nonlocal told
            if (turn := self._turn) is not None:
                self._turn = None
                yield turn
            if state.best is not None and state.best is not told:
                yield Found(told := state.best)

        search = self.prepared.presolved, told, self.settings, seconds, self._bound_share
        job = SearchJob(*search)
        if builder is not None or self._has_tree:
            tree_input = TreeInput(
                self.prepared.presolved.bounded, index_of(self.prepared.instance).by_priority
            )
            job = TreeJob(*search, tree_input if builder is None else builder.tree_input, keeps_tree)
        with state.attempting("the search"):
            if not clock.expired:
                run_job(job, hear, clock, replies=replies)

    def _routes(self, clock: Clock, threads: int) -> None:
        is_large = self.legs > thresholds.DAY_MODEL_SOON
        self._model(partial(solve_routes, self.prepared.presolved), is_large, clock, threads)

    def _intervals(self, clock: Clock, threads: int) -> None:
        self._model(
            partial(solve_intervals, self.prepared.presolved, self.prepared.travel), False, clock, threads
        )

    def _model(self, solve: Callable[..., None], isolated: bool, clock: Clock, threads: int) -> None:
        def hear(message: object) -> None:
            if isinstance(message, Bounded):
                self._model_bound = float(message.bound + self.prepared.offset)
            self.state.hear(message, "cp-sat")

        with self.state.attempting("cp-sat"):
            if not clock.expired:
                job = partial(solve, self.state.incumbent, replace(self.settings, threads=threads))
                run_job(job, hear, clock, isolated=isolated)
