"""The tuned path: which method gets which part."""

from functools import partial

from mscta_opt.clock import Clock
from mscta_opt.exact.compact.runs import Engine, solve_whole
from mscta_opt.exact.compact.tunings import FIRST_LOOK
from mscta_opt.exact.components import beyond_matching
from mscta_opt.exact.lanes import run_side_by_side
from mscta_opt.exact.matching import best_matching
from mscta_opt.exact.part import CLOSED_GAP, Part
from mscta_opt.exact.priced.jobs import search_by_prices
from mscta_opt.exact.settings import Settings
from mscta_opt.heuristics import builtin

# Up to this size a part first gets a short run in this process, which is usually all that it needs.
SMALL_PAIRS = 1500
SMALL_NODES = 100
# Up to this size HiGHS stands a chance in the time that the priced search takes to load, or to compile.
SCOUTED_PAIRS = 60_000


def solve_parts(parts: list[Part], settings: Settings, clock: Clock) -> None:
    def still_open() -> list[Part]:
        if clock.expired or any(part.bound == -float("inf") for part in parts):
            return []
        return [part for part in parts if not part.is_within(max(settings.gap, 10 * CLOSED_GAP))]

    parts = sorted(parts, key=lambda part: part.market.pair_count)
    run_side_by_side([partial(_first_look, part, settings, clock) for part in parts], settings.threads, clock)

    if settings.fast:
        if large := [part for part in still_open() if part.market.pair_count > SMALL_PAIRS]:
            search_by_prices(large, settings, clock)
        return
    if hard := [
        part for part in still_open() if not part.is_ill_scaled or part.market.pair_count > SMALL_PAIRS
    ]:
        _search(hard, settings, clock)
    # What is left has teams too large to price, or money too mixed, or its search died.
    for backend in ("highs", "cp-sat", "scip"):
        for part in still_open():
            if backend == "cp-sat" or not part.is_ill_scaled:
                solve_whole(part, Engine(backend, threads=settings.threads), settings, clock)


def _first_look(part: Part, settings: Settings, clock: Clock) -> None:
    market = part.market
    if clock.expired or part.is_within(settings.gap):
        return
    if not len(beyond_matching(market)):
        plan, bound = best_matching(market)
        part.offer(plan)
        part.claim("matching", bound, 1e-15 * bound)
    elif market.pair_count <= SMALL_PAIRS:
        # Presolve has removed the dead ends that lure the game, so it often does better now.
        part.offer(builtin.run(market, "game", clock)[0])
        if settings.fast or not part.is_ill_scaled:
            solve_whole(part, FIRST_LOOK.within_nodes(SMALL_NODES), settings, clock)


def _search(parts: list[Part], settings: Settings, clock: Clock) -> None:
    """The priced search. Until its first plan, a spare core scouts with plain HiGHS."""
    searching = Clock(parent=clock)
    scouting = Clock(parent=searching)

    def search() -> None:
        search_by_prices(parts, settings, searching, on_plan=scouting.stop)
        scouting.stop()

    def scout() -> None:
        for part in parts:
            if settings.threads > 1 and part.market.pair_count <= SCOUTED_PAIRS and not part.is_ill_scaled:
                solve_whole(part, FIRST_LOOK._replace(isolated=True), settings, scouting)

    run_side_by_side([search, scout], 2, searching)
