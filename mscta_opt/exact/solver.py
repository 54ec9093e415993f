"""One exact solve, from the instance to the best plan and its bound."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mscta_opt.clock import Clock, Expired
from mscta_opt.exact.compact.runs import FAILURES, Engine, solve_whole
from mscta_opt.exact.components import split
from mscta_opt.exact.lanes import run_side_by_side
from mscta_opt.exact.part import Part
from mscta_opt.exact.presolve import Infeasible, presolve
from mscta_opt.exact.priced.certify import certify
from mscta_opt.exact.settings import Settings
from mscta_opt.exact.strategy import solve_parts
from mscta_opt.heuristics import builtin
from mscta_opt.heuristics.release import settle
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, Plan, to_assignment, to_plan
from mscta_opt.problem.result import Progress, Teams

WATCH_SECONDS = 0.1
# Up to this size the heuristics take moments, and come first. Beyond it they run beside the search.
QUICK_PAIRS = 5000
HEURISTICS = ("game", "greedy", "mssc")
HEAD_START_SECONDS = 10.0
CERTIFICATE_TIME_SHARE = 0.5


class Outcome(NamedTuple):
    assignment: Teams | None
    profit: float
    bound: float  # minus infinity means infeasible
    certificate: tuple[dict[str, float], float] | None  # prices, and their bound
    history: list[Progress]
    failures: list[str]


def solve_exactly(
    instance: Instance,
    start: Teams | None,
    settings: Settings,
    clock: Clock,
    on_progress: Callable[[Progress], None] | None,
) -> Outcome:
    """The work runs in another thread, which leaves this one free for progress and Ctrl-C."""
    solve = _Solve(instance, start, settings, Clock(parent=clock))
    history: list[Progress] = []
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(solve.run)
        try:
            while wait([work], WATCH_SECONDS).not_done:
                profit, bound = solve.standing()
                if bound == -math.inf:
                    break
                progress = Progress(clock.elapsed, profit if math.isfinite(profit) else None, bound)
                if not history or history[-1][1:] != progress[1:]:
                    history.append(progress)
                if on_progress:
                    on_progress(progress)
                if settings.gap and solve.parts and bound - profit <= settings.gap * abs(bound):
                    break
        finally:
            solve.clock.stop()
    work.result()
    profit, bound = solve.standing()
    failures = [failure for part in (solve.whole, *(solve.parts or ())) if part for failure in part.failures]
    assignment = solve.assignment() if min(profit, bound) > -math.inf else None
    return Outcome(assignment, profit, bound, solve.certificate, history, failures)


class _Solve:
    def __init__(self, instance: Instance, start: Teams | None, settings: Settings, clock: Clock) -> None:
        self.instance, self.start, self.settings, self.clock = instance, start, settings, clock
        self.whole: Part | None = None  # holds the heuristics' best plan, and the first bound
        self.parts: list[Part] | None = None
        self.certificate: tuple[dict[str, float], float] | None = None
        self.all_budgets = math.fsum(subtask.budget for subtask in instance.subtasks)

    def run(self) -> None:
        with suppress(Expired):
            # An earlier plan is never lost, however short the time.
            market = Market.of(self.instance, (lambda: None) if self.start else self.clock.checkpoint)
            whole = self.whole = Part(market)
            try:
                if market.locked.sum() < len(set(self.instance.locked)):
                    raise Infeasible  # a locked pair is not a valid one
                if self.start:
                    whole.offer(settle(market, to_plan(self.instance, market, self.start), self.clock))
                self._solve(whole)
            except Infeasible:
                whole.claim("presolve", -math.inf)

    def _solve(self, whole: Part) -> None:
        settings, clock = self.settings, self.clock
        quick = whole.market.pair_count <= QUICK_PAIRS
        beside = not quick and settings.solver == "auto" and settings.threads > 1
        if not beside:
            self._run_heuristics(whole, ["game"] if settings.fast and not quick else HEURISTICS, clock)
        if settings.certificate:
            self._certify(whole)
        if settings.solver != "auto":
            solve_whole(whole, Engine(settings.solver, threads=settings.threads), settings, clock)
            return

        unproved = Clock(parent=clock)
        searching = Clock(parent=unproved)

        def search() -> None:
            self.parts = parts = self._split(whole)
            solve_parts(parts, settings, unproved)
            if all(part.is_within(0) for part in parts):
                unproved.stop()
            searching.stop()

        def fall_back() -> None:
            """The other two seldom beat the game, so they leave the first seconds to the search."""
            self._run_heuristics(whole, HEURISTICS[:1], unproved)
            if not settings.fast:
                head_start = Clock(min(HEAD_START_SECONDS, clock.remaining / 4), searching)
                while not head_start.expired:
                    time.sleep(WATCH_SECONDS / 5)
                self._run_heuristics(whole, HEURISTICS[1:], unproved)

        jobs = [search, fall_back]
        run_side_by_side(jobs if beside else jobs[:1], 2, unproved)

    def _run_heuristics(self, whole: Part, methods: Sequence[str], clock: Clock) -> None:
        for method in methods:
            if not clock.expired:
                whole.offer(builtin.run(whole.market, method, clock)[0])

    def _certify(self, whole: Part) -> None:
        try:
            found = certify(whole.market, self.settings, self.clock.share(CERTIFICATE_TIME_SHARE))
        except FAILURES as error:
            whole.failures.append(f"the search for prices failed: {error}")
            return
        if found is not None:
            priced = zip(self.instance.workers, found[0].tolist(), strict=True)
            self.certificate = {worker.id: price for worker, price in priced if price > 0}, found[1]
            whole.claim("certificate", found[1], 1e-13 * (found[0].sum() + self.all_budgets))

    def _split(self, whole: Part) -> list[Part]:
        """The independent parts, each starting from its share of the best plan so far."""
        plan = whole.plan if whole.market.pair_count <= QUICK_PAIRS or self.start else None
        parts = [Part(market) for market in split(presolve(whole.market, self.clock))]
        if plan is not None:
            chosen = flags(whole.market.pair_count, plan)
            for part in parts:
                part.offer(settle(part.market, np.flatnonzero(chosen[part.market.origin]), self.clock))
        return parts

    def standing(self) -> tuple[float, float]:
        """The best profit, or minus infinity, and the best bound."""
        if self.whole is None:
            return -math.inf if self.instance.locked or self.instance.required else 0.0, self.all_budgets
        if self.parts is None:
            return self.whole.profit, self.whole.bound
        profit = max(self.whole.profit, math.fsum(part.profit for part in self.parts))
        return profit, min(self.whole.bound, math.fsum(part.bound for part in self.parts))

    def assignment(self) -> Teams:
        return (
            {}
            if self.whole is None
            else to_assignment(self.instance, self.whole.market, self._plan(self.whole))
        )

    def _plan(self, whole: Part) -> Plan:
        """The parts win a tie, for whether a heuristic had finished by then is a matter of timing."""
        parts = self.parts or []
        lead = whole.profit - math.fsum(part.profit for part in parts)
        if whole.plan is not None and (not parts or lead > 1e-14 * abs(whole.profit)):
            return whole.plan
        return np.sort(np.concatenate([part.market.origin[part.plan] for part in parts]))
