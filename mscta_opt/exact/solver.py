"""One exact solve, from the instance to the best plan and its bound."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mscta_opt.clock import Clock, Expired
from mscta_opt.exact.components import split
from mscta_opt.exact.milp import solve_milp
from mscta_opt.exact.part import Part
from mscta_opt.exact.presolve import Infeasible, presolve
from mscta_opt.exact.settings import Settings
from mscta_opt.exact.strategy import solve_parts
from mscta_opt.heuristics import paper
from mscta_opt.heuristics.release import settle
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, Plan, to_assignment
from mscta_opt.problem.result import relative_gap

WATCH_SECONDS = 0.1


class Progress(NamedTuple):
    """`profit` is None until a plan meets the locks and requirements."""

    seconds: float
    profit: float | None
    bound: float
    gap: float | None


class Outcome(NamedTuple):
    assignment: dict[str, list[str]] | None
    profit: float
    bound: float  # minus infinity means infeasible
    failures: list[str]


def solve_exactly(
    instance: Instance, settings: Settings, clock: Clock, on_progress: Callable[[Progress], None] | None
) -> Outcome:
    """The work runs in another thread, which leaves this one free for progress and Ctrl-C."""
    search = _Search(instance, settings, Clock(parent=clock))
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(search.run)
        try:
            while wait([work], WATCH_SECONDS).not_done:
                profit, bound = search.standing()
                known = profit if math.isfinite(profit) else None
                if on_progress and math.isfinite(bound):
                    on_progress(Progress(clock.elapsed, known, bound, relative_gap(known, bound)))
                if bound == -math.inf or (settings.gap and bound - profit <= settings.gap * abs(bound)):
                    break
        finally:
            search.clock.stop()
    work.result()
    return search.outcome()


class _Search:
    def __init__(self, instance: Instance, settings: Settings, clock: Clock) -> None:
        self.instance, self.settings, self.clock = instance, settings, clock
        self.whole: Part | None = None  # holds the heuristics' best plan, and the first bound
        self.parts: list[Part] | None = None
        self.all_budgets = math.fsum(subtask.budget for subtask in instance.subtasks)

    def run(self) -> None:
        with suppress(Expired):
            market = Market.of(self.instance, self.clock.checkpoint)
            whole = self.whole = Part(market)
            try:
                if market.locked.sum() < len(set(self.instance.locked)):
                    raise Infeasible  # a locked pair is not a valid one
                self._solve(whole)
            except Infeasible:
                whole.claim("presolve", -math.inf)

    def _solve(self, whole: Part) -> None:
        for method in ("game", "greedy", "mssc"):
            self.clock.checkpoint()
            whole.offer(paper.run(whole.market, method, self.clock)[0])
        if self.settings.solver != "auto":
            solve_milp(whole, self.settings, self.clock)
            return
        parts = [Part(market) for market in split(presolve(whole.market, self.clock))]
        if whole.plan is not None:
            chosen = np.zeros(whole.market.pair_count, dtype=np.bool_)
            chosen[whole.plan] = True
            for part in parts:
                part.offer(settle(part.market, np.flatnonzero(chosen[part.market.origin]), self.clock))
        self.parts = parts
        solve_parts(parts, self.settings, self.clock)

    def standing(self) -> tuple[float, float]:
        """The best profit, or minus infinity, and the best bound."""
        if self.whole is None:
            return -math.inf if self.instance.locked or self.instance.required else 0.0, self.all_budgets
        if self.parts is None:
            return self.whole.profit, self.whole.bound
        profit = max(self.whole.profit, math.fsum(part.profit for part in self.parts))
        return profit, min(self.whole.bound, math.fsum(part.bound for part in self.parts))

    def outcome(self) -> Outcome:
        profit, bound = self.standing()
        failures = [
            failure for part in (self.whole, *(self.parts or ())) if part for failure in part.failures
        ]
        if profit == -math.inf or bound == -math.inf:
            return Outcome(None, profit, bound, failures)
        if self.whole is None:
            return Outcome({}, profit, bound, failures)
        return Outcome(
            to_assignment(self.instance, self.whole.market, self._plan(self.whole)), profit, bound, failures
        )

    def _plan(self, whole: Part) -> Plan:
        if whole.plan is not None and whole.profit >= math.fsum(
            part.profit for part in self.parts or [whole]
        ):
            return whole.plan
        pieces = [part.market.origin[part.plan] for part in self.parts or ()]
        return np.sort(np.concatenate(pieces))
