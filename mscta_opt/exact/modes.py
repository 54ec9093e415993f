"""One exact solve. Each mode is a short list of steps, and every step writes what it finds in the ledger."""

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

NAMED_SOLVER_TIME_SHARE = 0.5  # where a proof is to follow


def tuned(ledger: Ledger, clock: Clock) -> None:
    """The default: whichever method suits each part, in floating point and then exactly."""
    with steps.heuristics_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.search_parts(ledger, clock)
        steps.close_exactly(ledger, clock)


def fast(ledger: Ledger, clock: Clock) -> None:
    """A small, fixed effort: prices for a bound, and the first plans that they suggest."""
    with steps.game_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.glance_at_parts(ledger, clock)


def named(ledger: Ledger, clock: Clock) -> None:
    """The compact model, given whole to the solver that the user named."""
    steps.run_heuristics(ledger, clock)
    steps.find_certificate(ledger, clock)
    steps.run_named_solver(ledger, clock)
    steps.close_exactly(ledger, clock)


def proved(ledger: Ledger, clock: Clock) -> None:
    """A tree that the proof checker can follow. Should a team be too hard for it, presolve takes over."""
    with steps.heuristics_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.grow_proof(ledger, clock)
        steps.search_parts(ledger, clock)


def named_and_proved(ledger: Ledger, clock: Clock) -> None:
    """The named solver finds the plan, and our own tree proves it."""
    steps.run_heuristics(ledger, clock)
    steps.find_certificate(ledger, clock)
    steps.run_named_solver(ledger, clock.share(NAMED_SOLVER_TIME_SHARE))
    steps.grow_proof(ledger, clock)


def solve_exactly(
    ledger: Ledger, clock: Clock, on_progress: Callable[[Progress], None] | None
) -> list[Progress]:
    """Fill the ledger by the mode that its settings ask for, and return the history."""
    settings = ledger.settings
    if settings.solver != "auto":
        mode = named_and_proved if settings.proof else named
    else:
        mode = proved if settings.proof else fast if settings.fast else tuned

    def is_enough(bracket: Bracket) -> bool:
        """No part can see that another is infeasible, or that their gaps together are small enough."""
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
