"""The quick methods that need no compiled code: a flow for a matching, and a short run of HiGHS."""

from functools import partial

from mscta_opt import thresholds
from mscta_opt.exact.parts.compact import FIRST_LOOK, FIRST_LOOK_NODES, solve_whole
from mscta_opt.exact.parts.components import beyond_matching
from mscta_opt.exact.parts.matching import best_matching
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search.warm_up import is_warm
from mscta_opt.heuristics.builtin import running
from mscta_opt.heuristics.context import Context
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.threads import run_side_by_side


def first_looks(parts: list[Part], settings: Settings, clock: Clock) -> list[Part]:
    """Try the quick methods on every part, and return the parts, smallest first."""
    parts = sorted(parts, key=lambda part: part.market.pair_count)
    run_side_by_side([partial(_first_look, part, settings, clock) for part in parts], settings.threads, clock)
    return parts


def _first_look(part: Part, settings: Settings, clock: Clock) -> None:
    """Solve a matching by minimum-cost flow, and give any other small part a short run of HiGHS."""
    market = part.market
    if clock.expired or part.is_within(settings.gap):
        return
    if not len(beyond_matching(market)):
        plan, bound = best_matching(market)
        part.offer(plan)
        part.claim("matching", bound)
    elif is_small(part) and (settings.fast or not _is_for_the_search(part, settings)):
        # The game may do better on the part, as presolve has removed subtasks that misled it.
        if not market.headed.any():
            part.offer(running.run(market, "game", Context(clock))[0])
        if settings.fast or not part.is_ill_scaled:
            solve_whole(part, FIRST_LOOK.within_nodes(FIRST_LOOK_NODES), settings, clock)


def _is_for_the_search(part: Part, settings: Settings) -> bool:
    """The priced search is the quicker, once it is compiled. Until then, a spare core races HiGHS with it."""
    return part.market.pair_count > thresholds.HIGHS_ALONE and (settings.threads > 1 or is_warm())


def is_small(part: Part) -> bool:
    return part.market.pair_count <= thresholds.HIGHS_IN_PROCESS
