"""The steps from which `modes` builds a solve. Each returns at once if there is no time or no need for it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from mscta_opt import thresholds
from mscta_opt.exact import strategy
from mscta_opt.exact.parts.compact import Engine, solve_whole
from mscta_opt.exact.parts.components import split
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.presolve import Infeasible, presolve
from mscta_opt.exact.proofs import effort
from mscta_opt.exact.search.certify import certify
from mscta_opt.exact.state import SolveState
from mscta_opt.heuristics.builtin import running
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.market import Market, to_plan
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import CHECKED_PROOF, Witness
from mscta_opt.runtime.threads import beside

if TYPE_CHECKING:
    from mscta_opt.exact.proofs.prover import Prover

HEURISTICS = ("game", "greedy", "mssc")
# On a large batch, each group of heuristics waits up to this many seconds, so that the search starts first.
HEAD_STARTS = ((HEURISTICS[:1], 5.0), (HEURISTICS[1:], 10.0))
# A batch of middling size is often solved before they would begin. So they wait too, if there is time to.
BRIEF_HEAD_STARTS, UNHURRIED_SECONDS = ((HEURISTICS, 0.5),), 2.0
CERTIFICATE_TIME_SHARE = 0.5


def find_pairs(state: SolveState, clock: Clock) -> None:
    """List the valid pairs, and add the whole batch to the state.

    With a starting plan or a proof, the time limit does not interrupt this, since neither may be lost.
    """
    instance, is_unhurried = state.instance, state.start or state.settings.proof
    market = Market.of(instance, (lambda: None) if is_unhurried else clock.checkpoint)
    if state.bonuses:
        market.made_up[-state.bonuses :] = True
    state.splits.append([Part(market)])
    if market.locked.sum() < len(set(instance.locked)):  # a locked pair is not a valid one
        grow_proof(state, clock)
        raise Infeasible
    if state.start:
        state.whole.offer(trim_plan(market, to_plan(instance, market, state.start), clock))


def run_heuristics(state: SolveState, clock: Clock, methods: Sequence[str] = HEURISTICS) -> None:
    market = state.whole.market
    for method in methods:
        if not (clock.expired or market.headed.any()):
            state.whole.offer(running.run(market, method, Context(clock))[0])


def heuristics_as_floor(state: SolveState, clock: Clock) -> AbstractContextManager[None]:
    """Run the paper's heuristics with a `with` block, so that the result is no worse than theirs.

    On a small batch, or with one core, they run first. On a larger one they seldom beat the search and would
    slow its start, so they run beside it after a delay.
    """

    def late(searching: Clock, unproved: Clock) -> None:
        for methods, seconds in BRIEF_HEAD_STARTS if _is_small(state) else HEAD_STARTS:
            searching.wait(min(seconds, clock.remaining / 4))
            run_heuristics(state, unproved, methods)

    may_end_soon = state.settings.gap > 0 or clock.remaining < UNHURRIED_SECONDS
    is_tiny = state.whole.market.pair_count <= thresholds.HIGHS_ALONE
    return _floor(state, clock, HEURISTICS, None if is_tiny or (may_end_soon and _is_small(state)) else late)


def game_as_floor(state: SolveState, clock: Clock) -> AbstractContextManager[None]:
    """Run heuristics with a `with` block, as a floor under the result of the fast mode.

    A small batch gets all the paper's heuristics. A large one gets only the game, which on a spare core waits
    for presolve to free its memory.
    """

    def late(searching: Clock, unproved: Clock) -> None:
        searching.until(lambda: len(state.splits) > 1).wait(clock.remaining / 4)
        run_heuristics(state, unproved, HEURISTICS[:1])

    if _is_small(state):
        return _floor(state, clock, HEURISTICS, None)
    return _floor(state, clock, HEURISTICS[:1], late)


@contextmanager
def _floor(
    state: SolveState, clock: Clock, methods: Sequence[str], late: Callable[[Clock, Clock], None] | None
) -> Iterator[None]:
    """Run `methods` before the block. With a spare core, run `late` beside it instead, if that is given."""
    if late is None or state.settings.threads == 1:
        run_heuristics(state, clock, methods)
        yield
        return
    unproved, state.has_late_heuristics = Clock(parent=clock), True
    searching = Clock(parent=unproved)
    with beside(lambda: late(searching, unproved), unproved):
        yield
        if state.bounds().is_optimal or state.settings.proof:
            unproved.stop()
        searching.stop()


def find_certificate(state: SolveState, clock: Clock) -> None:
    """If asked for a certificate, find worker prices from which anyone can recompute a Lagrangian bound."""
    with state.whole.attempting("the search for prices"):
        share = clock.share(CERTIFICATE_TIME_SHARE)
        if state.settings.certificate and (found := certify(state.whole.market, state.settings, share)):
            prices, bound = found
            priced = zip(state.instance.workers, prices.tolist(), strict=True)
            state.certificate = {worker.id: price for worker, price in priced if price > 0}, bound
            loss = -bound if -math.inf < bound < 0 else 0.0
            state.whole.claim("certificate", bound, 1e-13 * (prices.sum() + state.all_budgets + loss))


def run_named_solver(state: SolveState, clock: Clock) -> None:
    settings = state.settings
    solve_whole(state.whole, Engine(settings.solver, threads=settings.threads), settings, clock)


def solve_parts_briefly(state: SolveState, clock: Clock) -> None:
    strategy.solve_briefly(_presolved_parts(state, clock), state.settings, clock)


def search_parts(state: SolveState, clock: Clock) -> None:
    """Presolve, split, and solve each part in floating point."""
    if state.prover is not None and (state.prover.ran_out or state.bounds().is_within(state.settings.gap)):
        return
    parts = _presolved_parts(state, clock)
    strategy.solve_parts(parts, state.settings, clock)
    if state.settings.gap and not state.is_done:
        # If a part makes a loss, all parts can meet the relative gap while their sum does not. So go on with
        # a gap of 0; `solve_exactly` stops the search once the total gap is met.
        strategy.solve_parts(parts, replace(state.settings, gap=0.0), clock)


def close_by_cp_sat(state: SolveState, clock: Clock) -> None:
    """Close a gap that floating point cannot with CP-SAT, whose bounds are exact."""
    if _is_left_open(state, clock):
        strategy.close_by_cp_sat(state.splits[-1], state.settings, clock.until(lambda: state.is_done))


def close_by_tree(state: SolveState, clock: Clock) -> None:
    """Close a gap that floating point cannot, as where large sums cancel, with a tree in exact arithmetic."""
    if _is_left_open(state, clock) and not state.settings.proof:
        (state.prover or _begin_proof(state, clock)).search(clock, is_patient=True)


def grow_small_tree(state: SolveState, clock: Clock) -> None:
    """Solve by the tree in exact arithmetic alone."""
    _begin_proof(state, clock).close(Clock(parent=clock), is_patient=True)


def grow_proof(state: SolveState, clock: Clock) -> None:
    """Grow a proof's trees to the end if a proof was asked for, and otherwise as far as that is cheap.

    They are also the quickest way to close a small batch exactly.
    """
    settings, presolved = state.settings, partial(_presolved, state, clock)
    is_wanted = (settings.cheap_proof or state.closes_exactly) and not clock.expired
    if settings.proof or (is_wanted and effort.is_cheap(state.instance, state.whole.market, presolved)):
        _begin_proof(state, clock).search(clock, is_patient=settings.proof)


def check_proof(state: SolveState, clock: Clock) -> None:
    """Have the checker confirm the proof: as it stands if it was asked for, or else if it is finished."""
    settings, prover = state.settings, state.prover
    if settings.proof or (settings.cheap_proof and prover is not None and prover.is_worth_checking(clock)):
        state.proof = (prover or _begin_proof(state, clock)).finish()
        state.whole.claim(Witness(CHECKED_PROOF, None), state.proof.bound)


def _is_left_open(state: SolveState, clock: Clock) -> bool:
    ran_out = clock.expired or (state.prover is not None and state.prover.ran_out)
    return not (ran_out or state.failures or state.is_done)


def _begin_proof(state: SolveState, clock: Clock) -> "Prover":
    from mscta_opt.exact.proofs.prover import Prover

    prover = Prover(state.instance, state.whole, state.settings, state.closes_exactly)
    if prover.has_no_plan:
        state.whole.claim("presolve", -math.inf)
    else:
        state.add_split(prover.parts, clock, _may_start_warm(state))
    state.prover = prover
    return prover


def _presolved(state: SolveState, clock: Clock) -> Market:
    if state.presolved is None:
        state.presolved = presolve(state.whole.market, clock)
    return state.presolved


def _presolved_parts(state: SolveState, clock: Clock) -> list[Part]:
    parts, state.presolved = list(map(Part, split(_presolved(state, clock)))), None
    return state.add_split(parts, clock, _may_start_warm(state))


def _may_start_warm(state: SolveState) -> bool:
    """Return whether new parts may start from the best plan so far.

    They may not if that plan could come from heuristics that run beside the search, as it depends on timing.
    """
    is_settled = _is_small(state) and not state.has_late_heuristics
    return bool(is_settled or state.start or state.splits[1:] or state.settings.solver != "auto")


def _is_small(state: SolveState) -> bool:
    return state.whole.market.pair_count <= thresholds.HEURISTICS_FIRST
