"""The modes of an exact solve. Each is a short list of steps, which record what they find in the ledger."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from mscta_opt.exact import steps
from mscta_opt.exact.ledger import Ledger
from mscta_opt.exact.parts.presolve import Infeasible
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.standing import Bracket
from mscta_opt.runtime.watch import Progress, watch

NAMED_SOLVER_TIME_SHARE = 0.5  # the named solver's share of the time limit when a proof is to follow


def tuned(ledger: Ledger, clock: Clock) -> None:
    """The default mode: solve each part by a method that suits it, then close any gap in exact arithmetic."""
    with steps.heuristics_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.search_parts(ledger, clock)
        steps.close_exactly(ledger, clock)


def fast(ledger: Ledger, clock: Clock) -> None:
    """Spend a small, fixed effort on a Lagrangian bound and on the first plans built from its prices."""
    with steps.game_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.glance_at_parts(ledger, clock)


def named(ledger: Ledger, clock: Clock) -> None:
    """Give the whole compact MILP to the solver that the user named."""
    steps.run_heuristics(ledger, clock)
    steps.find_certificate(ledger, clock)
    steps.run_named_solver(ledger, clock)
    steps.close_exactly(ledger, clock)


def proved(ledger: Ledger, clock: Clock) -> None:
    """Grow a branch-and-price tree that the proof checker can verify.

    If the checker cannot price some subtask's teams, the usual search takes over.
    """
    with steps.heuristics_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.grow_proof(ledger, clock)
        steps.search_parts(ledger, clock)


def named_and_proved(ledger: Ledger, clock: Clock) -> None:
    """Let the named solver find the plan, and then prove it with our own tree."""
    steps.run_heuristics(ledger, clock)
    steps.find_certificate(ledger, clock)
    steps.run_named_solver(ledger, clock.share(NAMED_SOLVER_TIME_SHARE))
    steps.grow_proof(ledger, clock)


def solve_exactly(
    ledger: Ledger, clock: Clock, on_progress: Callable[[Progress], None] | None
) -> list[Progress]:
    """Run the mode that the ledger's settings ask for, and return the history of profit and bound."""
    settings = ledger.settings
    if settings.solver != "auto":
        mode = named_and_proved if settings.proof else named
    else:
        mode = proved if settings.proof else fast if settings.fast else tuned

    def is_enough(bracket: Bracket) -> bool:
        """Stop all parts if one is infeasible or their total gap is small enough, which no part can see."""
        return not settings.proof and (bracket.is_infeasible or (settings.gap > 0 and ledger.is_done))

    return watch(partial(_run, mode, ledger), ledger.bracket, clock, on_progress, is_enough)


def _run(mode: Callable[[Ledger, Clock], None], ledger: Ledger, clock: Clock) -> None:
    try:
        with suppress(Expired):
            steps.find_pairs(ledger, clock)
            mode(ledger, clock)
    except Infeasible:
        ledger.whole.claim("presolve", -math.inf)
    if ledger.settings.proof:
        steps.finish_proof(ledger, clock)
