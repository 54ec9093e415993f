"""`schedule`: from an instance to the best routes and their bound, and out through the checker."""

import math
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from threading import Lock
from typing import Any

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.errors import InputError, MethodError, quote
from mscta_opt.exact.compact.runs import FAILURES
from mscta_opt.exact.parts.part import CLOSED_GAP
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.programs.process import run_isolated, solver_process
from mscta_opt.exact.programs.requests import Report
from mscta_opt.planning.day.arrays import Visits, day_of, leg_costs, legs_of
from mscta_opt.planning.day.dispatch import dispatched
from mscta_opt.planning.day.jobs import LAST_MOMENTS, ModelJob, SearchJob
from mscta_opt.planning.day.presolve import leg_count, presolve
from mscta_opt.planning.day.reasons import left_out
from mscta_opt.planning.day.timing import earliest_starts
from mscta_opt.problem import fields
from mscta_opt.problem.arrays import ints
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Progress, is_proved, relative_gap
from mscta_opt.problem.schedule import Schedule
from mscta_opt.problem.schedule_checker import check_schedule
from mscta_opt.processes import Child, available_cores
from mscta_opt.threads import run_side_by_side

WATCH_SECONDS, LOADING_SECONDS = 0.1, 2.0
# By the number of legs: up to the first, the model starts at once. Up to the second, after a moment.
# Up to the third, it gets half of the time. Beyond the last, prices would take too long to settle.
TINY, SMALL, MIDDLING, LARGE = 300, 3500, 6000, 3_000_000
MOMENT_SECONDS, PRICE_SHARE = 1.5, 0.7
UNHURRIED_SECONDS = 120.0  # for the search, where the model then has all the time that it needs


def schedule(
    instance: Instance,
    *,
    time_limit: float | None = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    start: Schedule | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Schedule:
    """Plan a whole day, and return a schedule that has passed the checker.

    At `time_limit` seconds, or on Ctrl-C, it returns the best so far and says so in `details["stopped"]`.
    `details["left_out"]` has each other subtask's reason. The keywords are those of `solve`.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"schedule takes an Instance, such as read() returns, not {quote(instance)}")
    settings = Settings("auto", gap, available_cores() if threads is None else threads, seed)
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    if instance.distances is not None and instance.between is None and len(instance.subtasks) > 1:
        warnings.warn(
            "no distance from one subtask to another is given, so each worker can do only one; "
            "put the subtasks on both sides of the matrix, or give `between`",
            stacklevel=2,
        )
    history: list[Progress] = []
    with clock.catching_ctrl_c(), ThreadPoolExecutor(1) as pool:
        planner = _Planner(instance, settings, Clock(parent=clock))
        if start is not None:
            planner.offer(_visits_of(instance, start))
        work = pool.submit(planner.run)
        try:
            while wait([work], WATCH_SECONDS).not_done:
                if (bound := planner.bound) > -math.inf:
                    progress = Progress(
                        clock.elapsed, None if planner.best is None else planner.profit, bound
                    )
                    history += [progress] * (not history or history[-1][1:] != progress[1:])
                    if on_progress:
                        on_progress(progress)
        finally:
            planner.clock.stop()
        work.result()
    found = _checked(instance, planner, clock, history)
    return replace(found, warnings=instance.reading.warnings) if instance.reading else found


class _Planner:
    def __init__(self, instance: Instance, settings: Settings, clock: Clock) -> None:
        self.settings, self.clock, self._instance = settings, clock, instance
        self.day = day_of(instance)
        self.presolved = presolve(self.day, is_measured=instance.distances is None)
        self.best: Visits | None = None
        self.profit = -math.inf
        self.failures: list[str] = []
        self._bounds, self._lock = [self.presolved.bound], Lock()
        self.offer(ints().reshape(0, 2))

    @property
    def bound(self) -> float:
        """The least that no schedule refutes."""
        believed = [
            bound for bound in self._bounds if bound >= self.profit - 10 * CLOSED_GAP * abs(self.profit)
        ]
        return max(self.profit, min(believed, default=math.fsum(self.day.budget.tolist())))

    @property
    def is_done(self) -> bool:
        bound, gap = self.bound, max(self.settings.gap, CLOSED_GAP)
        return self.clock.expired or bound == -math.inf or bound - self.profit <= gap * abs(bound)

    def offer(self, visits: Visits) -> bool:
        """Keep the routes if they are the best so far, and keep the rules."""
        day, (worker, subtask) = self.day, visits.T
        _, distance, is_last = legs_of(day, visits)
        costs = np.append(
            leg_costs(day, worker, subtask, distance), day.rate * day.back[worker, subtask][is_last]
        )
        profit = math.fsum([*day.budget[np.unique(subtask)].tolist(), *(-costs).tolist()])
        if not profit > self.profit or (found := self.schedule_of(visits)) is None:
            return False
        if not check_schedule(self._instance, found).valid:
            return False
        with self._lock:
            if profit > self.profit:
                self.best, self.profit = visits, profit
        return True

    def schedule_of(self, visits: Visits) -> Schedule | None:
        if (starts := earliest_starts(self.day, visits)) is None:
            return None
        workers, subtasks = self._instance.workers, self._instance.subtasks
        routes: dict[str, list[str]] = {}
        for worker, subtask in visits.tolist():
            routes.setdefault(workers[worker].id, []).append(subtasks[subtask].id)
        by_time = sorted(set(visits[:, 1].tolist()), key=lambda subtask: (starts[subtask], subtask))
        return Schedule(routes=routes, starts={subtasks[t].id: float(starts[t]) for t in by_time})

    def run(self) -> None:
        if not self.is_done:
            self.offer(dispatched(self.presolved.day, self.clock))
        legs, remaining = leg_count(self.presolved.day), self.clock.remaining
        if legs <= TINY:
            self._model(legs)
            return
        has_model = legs <= MIDDLING or remaining == math.inf
        seconds = min(UNHURRIED_SECONDS, remaining / 2) if has_model else remaining
        seconds = min(seconds, MOMENT_SECONDS) if legs <= SMALL else seconds
        searching, loading = Clock(parent=self.clock), Clock(LOADING_SECONDS)
        is_warm = False

        def on_report(child: Child, news: Report) -> bool:
            nonlocal is_warm
            is_warm |= news.is_warm
            if self._hear(news):
                child.outbox.put(Report(visits=self.best))
            return self.is_done or searching.expired

        def search() -> None:
            best = ints().reshape(0, 2) if self.best is None else self.best
            job = SearchJob(
                self.presolved,
                best,
                self.settings,
                self.clock.deadline,
                seconds,
                PRICE_SHARE * (legs <= LARGE),
            )
            try:
                if not self.is_done:
                    run_isolated(job, partial(on_report, child := solver_process()), child=child)
            except FAILURES as error:
                self.failures.append(f"the search failed: {error}")
            searching.stop()

        def model() -> None:
            """It does not wait for a search that is still compiling."""
            while not searching.expired and (is_warm or not loading.expired):
                searching.wait(WATCH_SECONDS)
            if has_model:
                self._model(legs)
                searching.stop()

        run_side_by_side([search, model], 2, searching)

    def _model(self, legs: int) -> None:
        def on_report(news: Report) -> bool:
            self._hear(news)
            return self.is_done

        try:
            if not self.is_done:
                job = ModelJob(self.presolved, self.best, self.profit, self.settings, self.clock.deadline)
                (job if legs <= SMALL else partial(run_isolated, job))(on_report)
        except FAILURES as error:
            self.failures.append(f"cp-sat failed: {error}")

    def _hear(self, news: Report) -> bool:
        """Return whether it brought a better schedule."""
        is_better = news.visits is not None and self.offer(news.visits)
        if news.bound is not None:
            self._bounds.append(news.bound)
        return is_better


def _visits_of(instance: Instance, start: Schedule) -> Visits:
    if not isinstance(start, Schedule):
        raise InputError(f"start must be a Schedule, not {quote(start)}")
    for violation in check_schedule(instance, Schedule(routes=start.routes, starts=start.starts)).violations:
        if violation.rule not in ("locked", "required"):
            raise InputError(f"the schedule to start from is not valid here: {violation.message}")
    visits = [
        (instance._worker_index[w], instance._subtask_index[t])
        for w, route in start.routes.items()
        for t in route
    ]
    return ints(visits).reshape(-1, 2)


def _checked(instance: Instance, planner: _Planner, clock: Clock, history: list[Progress]) -> Schedule:
    bound, details = planner.bound, dict[str, Any]()
    if clock.remaining < 2 * LAST_MOMENTS and bound > -math.inf and not is_proved(planner.profit, bound):
        details["stopped"] = clock.cause
    for failure in planner.failures:
        details.setdefault("failures", []).append(failure)
        warnings.warn(failure, RuntimeWarning, stacklevel=3)
    if planner.best is None or (found := planner.schedule_of(planner.best)) is None:
        found = Schedule(routes={}, starts={}, status="infeasible" if bound == -math.inf else "unknown")
        reasons = left_out(instance, found, planner.presolved).items()
        impossible = planner.day.needed & ~planner.presolved.possible
        details["left_out"] = {
            id: why._asdict() for (id, why), shown in zip(reasons, impossible, strict=True) if shown
        }
        known = None if bound == -math.inf else bound
        return replace(found, bound=known, seconds=clock.elapsed, history=tuple(history), details=details)

    profit = check_schedule(instance, found).profit
    headroom = bound - planner.profit
    bound = profit if headroom <= CLOSED_GAP * abs(profit) else profit + headroom
    status = "optimal" if is_proved(profit, bound) else "feasible"
    found = replace(found, status=status, profit=profit, bound=bound, gap=relative_gap(profit, bound))  # type: ignore[arg-type]
    for violation in check_schedule(instance, found).violations:
        raise MethodError(f"the checker refuses the schedule: {violation.message}")
    details["cost"] = math.fsum(instance.subtask(id).budget for id in found.starts) - profit
    details["left_out"] = {
        id: why._asdict() for id, why in left_out(instance, found, planner.presolved).items()
    }
    history.append(Progress(clock.elapsed, profit, bound))
    return replace(found, seconds=clock.elapsed, history=tuple(history), details=details)
