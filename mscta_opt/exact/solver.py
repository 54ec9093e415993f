"""One exact solve, from the instance to the best plan and its bound."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mscta_opt.clock import Clock, Expired
from mscta_opt.exact.compact.runs import FAILURES, Engine, solve_whole
from mscta_opt.exact.parts.components import split
from mscta_opt.exact.parts.part import Money, Part, exact_total, joined_plan, rounded
from mscta_opt.exact.parts.presolve import Infeasible, presolve
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search.certify import certify
from mscta_opt.exact.strategy import solve_parts
from mscta_opt.heuristics.builtin import running
from mscta_opt.heuristics.release import settle
from mscta_opt.problem.arrays import flags
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, Plan, to_assignment, to_plan
from mscta_opt.problem.result import Progress, Teams, is_proved
from mscta_opt.threads import run_side_by_side

if TYPE_CHECKING:
    from mscta_opt.exact.proofs.prover import Proof, Prover

WATCH_SECONDS = 0.1
# Up to this size the heuristics take moments, and come first. Beyond it they run beside the search.
QUICK_PAIRS = 5000
HEURISTICS = ("game", "greedy", "mssc")
HEAD_STARTS = ((HEURISTICS[:1], 5.0), (HEURISTICS[1:], 10.0))  # seconds
CERTIFICATE_TIME_SHARE = 0.5
NAMED_SOLVER_TIME_SHARE = 0.5  # where a proof is to follow


class Outcome(NamedTuple):
    assignment: Teams | None
    profit: float
    bound: float  # minus infinity means infeasible
    certificate: tuple[dict[str, float], float] | None  # prices, and their bound
    proof: "Proof | None"
    history: list[Progress]
    failures: list[str]
    ran_out: bool  # of time, or of all but the time that checking the proof takes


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
                if (
                    not settings.proof
                    and solve.is_done()
                    and (settings.gap or solve.standing()[1] == -math.inf)
                ):
                    solve.clock.stop()
                profit, bound = solve.standing()
                if bound > -math.inf:
                    progress = Progress(clock.elapsed, profit if math.isfinite(profit) else None, bound)
                    if not history or history[-1][1:] != progress[1:]:
                        history.append(progress)
                    if on_progress:
                        on_progress(progress)
        finally:
            solve.clock.stop()
    work.result()
    profit, bound = solve.standing()
    assignment = solve.assignment() if min(profit, bound) > -math.inf else None
    ran_out = clock.expired or (solve.prover is not None and solve.prover.ran_out)
    return Outcome(
        assignment, profit, bound, solve.certificate, solve.proof, history, solve.failures, ran_out
    )


class _Solve:
    def __init__(self, instance: Instance, start: Teams | None, settings: Settings, clock: Clock) -> None:
        self.instance, self.start, self.settings, self.clock = instance, start, settings, clock
        self.whole: Part | None = None  # holds the heuristics' best plan, and the first bound
        self.splits: list[list[Part]] = []  # each adds up to the whole: after presolve, and for a proof
        self.prover: Prover | None = None
        self.proof: Proof | None = None
        self.certificate: tuple[dict[str, float], float] | None = None
        self.all_budgets = math.fsum(subtask.budget for subtask in instance.subtasks)

    def run(self) -> None:
        with suppress(Expired):
            # An earlier plan is never lost, nor a proof left unwritten, however short the time.
            unhurried = self.start or self.settings.proof
            market = Market.of(self.instance, (lambda: None) if unhurried else self.clock.checkpoint)
            whole = self.whole = Part(market)
            try:
                if market.locked.sum() < len(set(self.instance.locked)):
                    raise Infeasible  # a locked pair is not a valid one
                if self.start:
                    whole.offer(settle(market, to_plan(self.instance, market, self.start), self.clock))
                self._solve(whole)
            except Infeasible:
                whole.claim("presolve", -math.inf)
        if self.settings.proof and self.whole is not None:
            prover = self.prover or self._prover(self.whole)
            self.proof = prover.finish()
            self.whole.claim("proof", self.proof.bound)

    def _solve(self, whole: Part) -> None:
        settings, clock = self.settings, self.clock
        quick = whole.market.pair_count <= QUICK_PAIRS
        beside = not quick and settings.solver == "auto" and settings.threads > 1
        if not beside:
            self._run_heuristics(whole, ["game"] if settings.fast and not quick else HEURISTICS, clock)
        if settings.certificate:
            self._certify(whole)
        if settings.solver != "auto":
            own_time = clock.share(NAMED_SOLVER_TIME_SHARE) if settings.proof else clock
            solve_whole(whole, Engine(settings.solver, threads=settings.threads), settings, own_time)

        unproved = Clock(parent=clock)
        searching = Clock(parent=unproved)

        def search() -> None:
            self._search(whole, unproved)
            if is_proved(*self.standing()) or self.prover is not None:
                unproved.stop()
            searching.stop()

        def fall_back() -> None:
            """They seldom beat the search, and would slow its start, so they leave it the first seconds."""
            for methods, seconds in HEAD_STARTS[: 1 if settings.fast else None]:
                head_start = Clock(
                    min(math.inf if settings.fast else seconds, clock.remaining / 4), searching
                )
                # `fast` waits only for presolve, whose memory would otherwise add to the game's.
                while not (head_start.expired or (settings.fast and self.splits)):
                    head_start.wait(WATCH_SECONDS / 10)
                self._run_heuristics(whole, methods, unproved)

        jobs = [search, fall_back]
        run_side_by_side(jobs if beside else jobs[:1], 2, unproved)

    def _search(self, whole: Part, clock: Clock) -> None:
        """In floating point, and then exactly for whatever that leaves unsettled."""
        settings = self.settings
        if settings.proof:
            prover = self._prover(whole)
            prover.search(clock)
            if prover.ran_out or prover.is_done():
                return
        # With a proof, this is reached only for a team that is too hard for its checker.
        if settings.solver == "auto" and not clock.expired:
            parts = self._adopt(whole, [Part(market) for market in split(presolve(whole.market, clock))])
            solve_parts(parts, settings, clock)
            if settings.gap and not settings.fast and not self.is_done():
                # Where a part makes a loss the gaps do not add up. The watch stops this once it is enough.
                solve_parts(parts, replace(settings, gap=0.0), clock)
        if not (
            settings.proof
            or settings.fast
            or clock.expired
            or self.failures
            or self.is_done()
            or self.instance._headed
        ):
            self._prover(whole).search(clock)

    def _prover(self, whole: Part) -> "Prover":
        from mscta_opt.exact.proofs.prover import Prover

        prover = Prover(self.instance, whole, self.settings)
        if prover.has_no_plan:
            whole.claim("proof", -math.inf)
        else:
            self._adopt(whole, prover.parts)
        self.prover = prover
        return prover

    def _run_heuristics(self, whole: Part, methods: Sequence[str], clock: Clock) -> None:
        for method in methods:
            if not (clock.expired or self.instance._headed):
                whole.offer(running.run(whole.market, method, clock)[0])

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

    def _adopt(self, whole: Part, parts: list[Part]) -> list[Part]:
        """Start each part from its share of the best plan so far, unless that is a matter of timing."""
        if (
            whole.market.pair_count <= QUICK_PAIRS
            or self.start
            or self.splits
            or self.settings.solver != "auto"
        ):
            chosen = flags(whole.market.pair_count, self._plan(whole))
            for part in parts:
                part.offer(settle(part.market, np.flatnonzero(chosen[part.market.origin]), self.clock))
        self.splits.append(parts)
        return parts

    @property
    def failures(self) -> list[str]:
        parts = [self.whole, *(part for parts in self.splits for part in parts)]
        return [failure for part in parts if part for failure in part.failures]

    def standing(self) -> tuple[float, float]:
        """The best profit, or minus infinity, and the best bound."""
        if self.whole is None:
            return -math.inf if self.instance.locked or self.instance.required else 0.0, self.all_budgets
        splits = [[self.whole], *self.splits]
        bound = min(exact_total([part.exact_bound for part in parts]) for parts in splits)
        profit = max(map(_profit, splits))
        return rounded(profit, max(bound, profit) if bound > -math.inf else bound)

    def is_done(self) -> bool:
        """Judged on the whole plan."""
        profit, bound = self.standing()
        return (
            bound == -math.inf or is_proved(profit, bound) or bound - profit <= self.settings.gap * abs(bound)
        )

    def assignment(self) -> Teams:
        if self.whole is None:
            return {}
        return to_assignment(self.instance, self.whole.market, self._plan(self.whole))

    def _plan(self, whole: Part) -> Plan:
        """The parts win a tie, for whether a heuristic had finished by then is a matter of timing."""
        best = max([*reversed(self.splits), [whole]], key=_profit)
        return joined_plan(best if _profit(best) > -math.inf else [])


def _profit(parts: list[Part]) -> Money:
    return exact_total([part.exact_profit for part in parts])
