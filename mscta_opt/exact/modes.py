"""The modes of an exact solve. Each is a short list of steps, which record what they find in the state."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from mscta_opt import thresholds
from mscta_opt.exact import steps
from mscta_opt.exact.parts.presolve import Infeasible
from mscta_opt.exact.state import SolveState
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.cores import IN_A_BROWSER
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import Bounds
from mscta_opt.runtime.watch import watch

NAMED_SOLVER_TIME_SHARE = 0.5  # the named solver's share of the time limit when a proof is to follow


def tuned(state: SolveState, clock: Clock) -> None:
    """The default mode. Grow a tree that the proof checker can verify, if that is asked for or is cheap.

    Whatever that leaves open is presolved, and each part is solved by a method that suits it.
    """
    with steps.heuristics_as_floor(state, clock):
        steps.find_certificate(state, clock)
        steps.grow_proof(state, clock)
        steps.search_parts(state, clock)
        steps.close_by_cp_sat(state, clock)
        steps.close_by_tree(state, clock)


def fast(state: SolveState, clock: Clock) -> None:
    """Spend a small, fixed effort on a Lagrangian bound and on the first plans built from its prices."""
    with steps.game_as_floor(state, clock):
        steps.find_certificate(state, clock)
        steps.solve_parts_briefly(state, clock)


def named(state: SolveState, clock: Clock) -> None:
    """Give the whole compact MILP to the solver that the user named. A proof takes our own tree after it."""
    steps.run_heuristics(state, clock)
    steps.find_certificate(state, clock)
    steps.run_named_solver(state, clock.share(NAMED_SOLVER_TIME_SHARE) if state.settings.proof else clock)
    steps.grow_proof(state, clock)
    if state.whole.market.pair_count <= thresholds.PROOF_IN_EXACT_ARITHMETIC:
        steps.close_by_tree(state, clock)


def in_a_browser(state: SolveState, clock: Clock) -> None:
    """Use only what needs no compiled code but an LP solver. That suits a small batch."""
    steps.run_heuristics(state, clock)
    steps.grow_small_tree(state, clock)


def solve_exactly(
    state: SolveState, clock: Clock, on_progress: Callable[[Progress], None] | None
) -> list[Progress]:
    """Run the mode that the settings ask for, and return the history of profit and bound."""
    settings = state.settings
    mode = named if settings.solver != "auto" else fast if settings.fast else tuned
    mode = in_a_browser if IN_A_BROWSER else mode

    def is_enough(bounds: Bounds) -> bool:
        """Stop all parts if one is infeasible or their total gap is small enough, which no part can see."""
        is_proving = settings.proof or (state.prover is not None and state.splits[-1] is state.prover.parts)
        return not is_proving and (bounds.is_infeasible or (settings.gap > 0 and state.is_done))

    return watch(partial(_run, mode, state), state.bounds, clock, on_progress, is_enough)


def _run(mode: Callable[[SolveState, Clock], None], state: SolveState, clock: Clock) -> None:
    try:
        with suppress(Expired):
            steps.find_pairs(state, clock)
            mode(state, clock)
    except Infeasible:
        state.whole.claim("presolve", -math.inf)
    steps.check_proof(state, clock)
