"""The tuned path: which solver gets which part, with how many cores and how much of the time."""

from dataclasses import replace
from functools import partial

from mscta_opt.clock import Clock
from mscta_opt.exact.components import beyond_matching
from mscta_opt.exact.lanes import run_side_by_side
from mscta_opt.exact.matching import best_matching
from mscta_opt.exact.milp import solve_milp
from mscta_opt.exact.part import CLOSED_GAP, Part
from mscta_opt.exact.settings import Settings
from mscta_opt.heuristics import paper

# Up to this size a part first gets a short run in this process, which is usually all that it needs.
SMALL_PAIRS = 2000
SMALL_NODES = 200


def solve_parts(parts: list[Part], settings: Settings, clock: Clock) -> None:
    parts = sorted(parts, key=lambda part: part.market.pair_count)
    alone = replace(settings, threads=1)
    run_side_by_side([partial(_first_look, part, alone, clock) for part in parts], settings.threads, clock)

    hard = [part for part in parts if not part.is_within(settings.gap)]
    while hard and not clock.expired:
        hard = _share_out(hard, settings, clock)


def _first_look(part: Part, settings: Settings, clock: Clock) -> None:
    market = part.market
    if clock.expired or part.is_within(settings.gap):
        return
    if not len(beyond_matching(market)):
        plan, bound = best_matching(market)
        part.offer(plan)
        part.claim("matching", bound)
        return
    # Presolve has removed the dead ends that lure the game, so it often does better now.
    part.offer(paper.run(market, "game", clock)[0])
    if market.pair_count <= SMALL_PAIRS and not part.is_ill_scaled:
        solve_milp(part, replace(settings, solver="highs"), clock, nodes=SMALL_NODES)


def _share_out(parts: list[Part], settings: Settings, clock: Clock) -> list[Part]:
    """Give each part, smallest first, time in proportion to its size. Return those that ran out of it."""
    sizes = [part.market.pair_count + 1 for part in parts]
    cut_short = []

    def attempt(index: int, lanes: int) -> None:
        part, share = parts[index], min(1.0, lanes * sizes[index] / sum(sizes[index:]))
        turn = Clock(clock.remaining * share, clock)
        _solve_hard(part, replace(settings, threads=settings.threads // lanes), turn)
        if turn.expired and not part.is_within(settings.gap):
            cut_short.append(index)

    # A part that outweighs all the others together comes last, and has every core to itself.
    crowd = len(parts) - (2 * sizes[-1] > sum(sizes))
    lanes = min(settings.threads, crowd)
    run_side_by_side([partial(attempt, index, lanes) for index in range(crowd)], lanes, clock)
    if crowd < len(parts):
        attempt(crowd, 1)
    return [parts[index] for index in sorted(cut_short)]


def _solve_hard(part: Part, settings: Settings, clock: Clock) -> None:
    """Each solver is the fallback for the one before, should that die or be unable to close the gap."""
    many_cores = settings.threads > 1
    for solver in (
        ("cp-sat", "highs", "scip") if many_cores or part.is_ill_scaled else ("highs", "cp-sat", "scip")
    ):
        if not part.is_within(max(settings.gap, 10 * CLOSED_GAP)):
            solve_milp(part, replace(settings, solver=solver), clock)
