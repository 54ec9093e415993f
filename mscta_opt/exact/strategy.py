"""Chooses the method for each part under `--solver auto`.

A matching goes to a minimum-cost flow, a small part to HiGHS, and what remains open to the priced search.
"""

import math
from dataclasses import replace

from mscta_opt.exact.parts.compact import Engine, solve_whole
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search.first_look import first_looks, is_small
from mscta_opt.exact.search.jobs import search_by_prices
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import CLOSED_GAP


def solve_parts(parts: list[Part], settings: Settings, clock: Clock) -> None:
    """Solve every part to the requested gap, as far as floating point allows."""
    parts = first_looks(parts, settings, clock)
    if hard := [
        part for part in _still_open(parts, settings, clock) if not (part.is_ill_scaled and is_small(part))
    ]:
        search_by_prices(hard, settings, clock)
    # A part is still open if its teams are too large to price, its money is badly scaled, or its search
    # failed.
    for backend in ("highs", "cp-sat", "scip"):
        for part in _still_open(parts, settings, clock):
            if backend == "cp-sat" or not part.is_ill_scaled:
                solve_whole(part, Engine(backend, threads=settings.threads), settings, clock)


def close_by_cp_sat(parts: list[Part], settings: Settings, clock: Clock) -> None:
    """Leave no gap at all in the parts that are small, or whose costs floating point cannot see."""
    for part in parts:
        if is_small(part) or part.hides_its_costs:
            solve_whole(
                part, Engine("cp-sat", threads=settings.threads, closes_exactly=True), settings, clock
            )


def solve_briefly(parts: list[Part], settings: Settings, clock: Clock) -> None:
    """Give every part a small effort that does not depend on timing or on the number of cores."""
    settings = replace(settings, fast=True)
    still_open = _still_open(first_looks(parts, settings, clock), settings, clock)
    if large := [part for part in still_open if not is_small(part)]:
        search_by_prices(large, settings, clock)


def _still_open(parts: list[Part], settings: Settings, clock: Clock) -> list[Part]:
    if clock.expired or any(part.bound == -math.inf for part in parts):
        return []
    return [part for part in parts if not part.is_within(settings.gap, closed=10 * CLOSED_GAP)]
