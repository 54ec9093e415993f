"""The modes of an exact solve. Each is a short list of steps, which record what they find in the ledger."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from mscta_opt import thresholds
from mscta_opt.exact import steps
from mscta_opt.exact.parts.presolve import Infeasible
from mscta_opt.exact.state import Ledger
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.state import Bracket
from mscta_opt.runtime.watch import Progress, watch

NAMED_SOLVER_TIME_SHARE = 0.5  # the named solver's share of the time limit when a proof is to follow


def tuned(ledger: Ledger, clock: Clock) -> None:
    """The default mode. Grow a tree that the proof checker can verify, if that is asked for or is cheap.

    Whatever that leaves open is presolved, and each part is solved by a method that suits it.
    """
    with steps.heuristics_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.grow_proof(ledger, clock)
        steps.search_parts(ledger, clock)
        steps.close_by_cp_sat(ledger, clock)
        steps.close_by_tree(ledger, clock)


def fast(ledger: Ledger, clock: Clock) -> None:
    """Spend a small, fixed effort on a Lagrangian bound and on the first plans built from its prices."""
    with steps.game_as_floor(ledger, clock):
        steps.find_certificate(ledger, clock)
        steps.glance_at_parts(ledger, clock)


def named(ledger: Ledger, clock: Clock) -> None:
    """Give the whole compact MILP to the solver that the user named. A proof takes our own tree after it."""
    steps.run_heuristics(ledger, clock)
    steps.find_certificate(ledger, clock)
    steps.run_named_solver(ledger, clock.share(NAMED_SOLVER_TIME_SHARE) if ledger.settings.proof else clock)
    steps.grow_proof(ledger, clock)
    if ledger.whole.market.pair_count <= thresholds.PROOF_IN_EXACT_ARITHMETIC:
        steps.close_by_tree(ledger, clock)


def solve_exactly(
    ledger: Ledger, clock: Clock, on_progress: Callable[[Progress], None] | None
) -> list[Progress]:
    """Run the mode that the ledger's settings ask for, and return the history of profit and bound."""
    settings = ledger.settings
    mode = named if settings.solver != "auto" else fast if settings.fast else tuned

    def is_enough(bracket: Bracket) -> bool:
        """Stop all parts if one is infeasible or their total gap is small enough, which no part can see."""
        is_proving = settings.proof or (
            ledger.prover is not None and ledger.splits[-1] is ledger.prover.parts
        )
        return not is_proving and (bracket.is_infeasible or (settings.gap > 0 and ledger.is_done))

    return watch(partial(_run, mode, ledger), ledger.bracket, clock, on_progress, is_enough)


def _run(mode: Callable[[Ledger, Clock], None], ledger: Ledger, clock: Clock) -> None:
    try:
        with suppress(Expired):
            steps.find_pairs(ledger, clock)
            mode(ledger, clock)
    except Infeasible:
        ledger.whole.claim("presolve", -math.inf)
    steps.check_proof(ledger, clock)
