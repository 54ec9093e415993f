"""The tuned path: which method gets which part."""

import math
from functools import partial

from mscta_opt.clock import Clock
from mscta_opt.exact.compact.runs import Engine, solve_whole
from mscta_opt.exact.compact.tunings import FIRST_LOOK, SMALL_NODES, SMALL_PAIRS
from mscta_opt.exact.parts.components import beyond_matching
from mscta_opt.exact.parts.matching import best_matching
from mscta_opt.exact.parts.part import CLOSED_GAP, Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search.jobs import search_by_prices
from mscta_opt.heuristics.builtin import running
from mscta_opt.threads import run_side_by_side

# Beyond this size a first look may be slow, so where there is a spare core it races the priced search.
TINY_PAIRS = 400


def solve_parts(parts: list[Part], settings: Settings, clock: Clock) -> None:
    def still_open() -> list[Part]:
        if clock.expired or any(part.bound == -math.inf for part in parts):
            return []
        return [part for part in parts if not part.is_within(max(settings.gap, 10 * CLOSED_GAP))]

    parts = sorted(parts, key=lambda part: part.market.pair_count)
    run_side_by_side([partial(_first_look, part, settings, clock) for part in parts], settings.threads, clock)

    if settings.fast:
        if large := [
            part for part in still_open() if part.market.pair_count > SMALL_PAIRS and _can_be_priced(part)
        ]:
            search_by_prices(large, settings, clock)
        return
    if hard := [
        part
        for part in still_open()
        if _can_be_priced(part) and (not part.is_ill_scaled or part.market.pair_count > SMALL_PAIRS)
    ]:
        search_by_prices(hard, settings, clock)
    # What is left has heads, or teams too large to price, or money too mixed, or its search died.
    for backend in ("highs", "cp-sat", "scip"):
        for part in still_open():
            if backend == "cp-sat" or not part.is_ill_scaled:
                solve_whole(part, Engine(backend, threads=settings.threads), settings, clock)


def _can_be_priced(part: Part) -> bool:
    return not part.market.headed.any()


def _first_look(part: Part, settings: Settings, clock: Clock) -> None:
    market = part.market
    if clock.expired or part.is_within(settings.gap):
        return
    if not len(beyond_matching(market)):
        plan, bound = best_matching(market)
        part.offer(plan)
        part.claim("matching", bound, 1e-15 * bound)
    elif not _can_be_priced(part):
        if settings.fast or not part.is_ill_scaled:
            engine = FIRST_LOOK._replace(isolated=market.pair_count > SMALL_PAIRS)
            solve_whole(part, engine.within_nodes(SMALL_NODES) if settings.fast else engine, settings, clock)
    elif market.pair_count <= SMALL_PAIRS:
        # Presolve has removed the dead ends that lure the game, so it often does better now.
        part.offer(running.run(market, "game", clock)[0])
        races = market.pair_count > TINY_PAIRS and settings.threads > 1
        if settings.fast or not (part.is_ill_scaled or races):
            solve_whole(part, FIRST_LOOK.within_nodes(SMALL_NODES), settings, clock)
