"""The steps from which `modes` builds a solve. Each returns at once if there is no time or no need for it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from mscta_opt import thresholds
from mscta_opt.exact import strategy
from mscta_opt.exact.compact.runs import Engine, solve_whole
from mscta_opt.exact.parts.components import split
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.presolve import Infeasible, presolve
from mscta_opt.exact.proofs import effort
from mscta_opt.exact.search.certify import certify
from mscta_opt.exact.state import Ledger
from mscta_opt.heuristics.builtin import running
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.release import settle
from mscta_opt.problem.market import Market, to_plan
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import CHECKED_PROOF, Witness
from mscta_opt.runtime.threads import beside

if TYPE_CHECKING:
    from mscta_opt.exact.proofs.prover import Prover

HEURISTICS = ("game", "greedy", "mssc")
# On a large batch, each group of heuristics waits up to this many seconds, so that the search starts first.
HEAD_STARTS = ((HEURISTICS[:1], 5.0), (HEURISTICS[1:], 10.0))
CERTIFICATE_TIME_SHARE = 0.5


def find_pairs(ledger: Ledger, clock: Clock) -> None:
    """List the valid pairs, and add the whole batch to the ledger.

    With a starting plan or a proof, the time limit does not interrupt this, since neither may be lost.
    """
    instance, is_unhurried = ledger.instance, ledger.start or ledger.settings.proof
    market = Market.of(instance, (lambda: None) if is_unhurried else clock.checkpoint)
    if ledger.bonuses:
        market.made_up[-ledger.bonuses :] = True
    ledger.splits.append([Part(market)])
    if market.locked.sum() < len(set(instance.locked)):  # a locked pair is not a valid one
        grow_proof(ledger, clock)
        raise Infeasible
    if ledger.start:
        ledger.whole.offer(settle(market, to_plan(instance, market, ledger.start), clock))


def run_heuristics(ledger: Ledger, clock: Clock, methods: Sequence[str] = HEURISTICS) -> None:
    market = ledger.whole.market
    for method in methods:
        if not (clock.expired or market.headed.any()):
            ledger.whole.offer(running.run(market, method, Context(clock))[0])


def heuristics_as_floor(ledger: Ledger, clock: Clock) -> AbstractContextManager[None]:
    """Run the paper's heuristics with a `with` block, so that the result is no worse than theirs.

    On a small batch, or with one core, they run first. On a large one they seldom beat the search and would
    slow its start, so they run beside it after a delay.
    """

    def late(searching: Clock, unproved: Clock) -> None:
        for methods, seconds in HEAD_STARTS:
            searching.wait(min(seconds, clock.remaining / 4))
            run_heuristics(ledger, unproved, methods)

    return _floor(ledger, clock, HEURISTICS, late)


def game_as_floor(ledger: Ledger, clock: Clock) -> AbstractContextManager[None]:
    """Run heuristics with a `with` block, as a floor under the result of the fast mode.

    A small batch gets all the paper's heuristics. A large one gets only the game, which on a spare core waits
    for presolve to free its memory.
    """

    def late(searching: Clock, unproved: Clock) -> None:
        searching.until(lambda: len(ledger.splits) > 1).wait(clock.remaining / 4)
        run_heuristics(ledger, unproved, HEURISTICS[:1])

    return _floor(ledger, clock, HEURISTICS if _is_small(ledger) else HEURISTICS[:1], late)


@contextmanager
def _floor(
    ledger: Ledger, clock: Clock, methods: Sequence[str], late: Callable[[Clock, Clock], None]
) -> Iterator[None]:
    """Run `methods` before the block. On a large batch with a spare core, run `late` beside it instead."""
    if _is_small(ledger) or ledger.settings.threads == 1:
        run_heuristics(ledger, clock, methods)
        yield
        return
    unproved = Clock(parent=clock)
    searching = Clock(parent=unproved)
    with beside(lambda: late(searching, unproved), unproved):
        yield
        if ledger.bracket().is_optimal or ledger.settings.proof:
            unproved.stop()
        searching.stop()


def find_certificate(ledger: Ledger, clock: Clock) -> None:
    """If asked for a certificate, find worker prices from which anyone can recompute a Lagrangian bound."""
    with ledger.whole.attempting("the search for prices"):
        share = clock.share(CERTIFICATE_TIME_SHARE)
        if ledger.settings.certificate and (found := certify(ledger.whole.market, ledger.settings, share)):
            prices, bound = found
            priced = zip(ledger.instance.workers, prices.tolist(), strict=True)
            ledger.certificate = {worker.id: price for worker, price in priced if price > 0}, bound
            ledger.whole.claim("certificate", bound, 1e-13 * (prices.sum() + ledger.all_budgets))


def run_named_solver(ledger: Ledger, clock: Clock) -> None:
    settings = ledger.settings
    solve_whole(ledger.whole, Engine(settings.solver, threads=settings.threads), settings, clock)


def glance_at_parts(ledger: Ledger, clock: Clock) -> None:
    strategy.glance(_presolved_parts(ledger, clock), ledger.settings, clock)


def search_parts(ledger: Ledger, clock: Clock) -> None:
    """Presolve, split, and solve each part in floating point."""
    if ledger.prover is not None and (
        ledger.prover.ran_out or ledger.bracket().is_within(ledger.settings.gap)
    ):
        return
    parts = _presolved_parts(ledger, clock)
    strategy.solve_parts(parts, ledger.settings, clock)
    if ledger.settings.gap and not ledger.is_done:
        # If a part makes a loss, all parts can meet the relative gap while their sum does not. So go on with
        # a gap of 0; `solve_exactly` stops the search once the total gap is met.
        strategy.solve_parts(parts, replace(ledger.settings, gap=0.0), clock)


def close_by_cp_sat(ledger: Ledger, clock: Clock) -> None:
    """Close a gap that floating point cannot with CP-SAT, whose bounds are exact."""
    if _is_left_open(ledger, clock):
        strategy.close_by_cp_sat(ledger.splits[-1], ledger.settings, clock.until(lambda: ledger.is_done))


def close_by_tree(ledger: Ledger, clock: Clock) -> None:
    """Close a gap that floating point cannot, as where large sums cancel, with a tree in exact arithmetic."""
    if _is_left_open(ledger, clock) and not ledger.settings.proof:
        (ledger.prover or _begin_proof(ledger, clock)).search(clock, is_patient=True)


def grow_proof(ledger: Ledger, clock: Clock) -> None:
    """Grow a proof's trees to the end if a proof was asked for, and otherwise as far as that is cheap.

    They are also the quickest way to close a small batch exactly.
    """
    settings = ledger.settings
    is_wanted = (settings.cheap_proof or ledger.closes_exactly) and not clock.expired
    if settings.proof or (is_wanted and effort.is_cheap(ledger.instance, ledger.whole.market, clock)):
        _begin_proof(ledger, clock).search(clock, is_patient=settings.proof)


def check_proof(ledger: Ledger, clock: Clock) -> None:
    """Have the checker confirm the proof: as it stands if it was asked for, or else if it is finished."""
    settings, prover = ledger.settings, ledger.prover
    if settings.proof or (settings.cheap_proof and prover is not None and prover.is_worth_checking(clock)):
        ledger.proof = (prover or _begin_proof(ledger, clock)).finish()
        ledger.whole.claim(Witness(CHECKED_PROOF, None), ledger.proof.bound)


def _is_left_open(ledger: Ledger, clock: Clock) -> bool:
    ran_out = clock.expired or (ledger.prover is not None and ledger.prover.ran_out)
    return not (ran_out or ledger.failures or ledger.is_done)


def _begin_proof(ledger: Ledger, clock: Clock) -> "Prover":
    from mscta_opt.exact.proofs.prover import Prover

    prover = Prover(ledger.instance, ledger.whole, ledger.settings, ledger.closes_exactly)
    if prover.has_no_plan:
        ledger.whole.claim("presolve", -math.inf)
    else:
        ledger.add_split(prover.parts, clock, _may_start_warm(ledger))
    ledger.prover = prover
    return prover


def _presolved_parts(ledger: Ledger, clock: Clock) -> list[Part]:
    parts = list(map(Part, split(presolve(ledger.whole.market, clock))))
    return ledger.add_split(parts, clock, _may_start_warm(ledger))


def _may_start_warm(ledger: Ledger) -> bool:
    """Return whether new parts may start from the best plan so far.

    They may not if that plan could come from heuristics that run beside the search, as it depends on timing.
    """
    return bool(_is_small(ledger) or ledger.start or ledger.splits[1:] or ledger.settings.solver != "auto")


def _is_small(ledger: Ledger) -> bool:
    return ledger.whole.market.pair_count <= thresholds.HEURISTICS_FIRST
