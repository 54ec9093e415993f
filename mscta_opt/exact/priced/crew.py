"""Spreads the priced search over the cores. With one core, its steps come in a fixed order."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from threading import Lock

from mscta_opt.clock import Clock
from mscta_opt.exact.compact.tunings import LEADERS, PROVER, RIVALS, Turn
from mscta_opt.exact.lanes import run_side_by_side
from mscta_opt.exact.part import Part
from mscta_opt.exact.priced.search import Search
from mscta_opt.exact.settings import Settings

# Improvement has stalled if it has not closed this share of the gap for as long as it took to get here.
PROGRESS_SHARE = 0.03
PATIENCE_SECONDS = 1.0
OTHER_PROVERS_PAIRS = 60_000  # beyond this, they do not get past their first LP


def search_parts(parts: list[Part], settings: Settings, clock: Clock) -> None:
    with ThreadPoolExecutor(settings.threads) as pool:
        searches = list(pool.map(partial(Search, settings=settings, clock=clock), parts))
        builds = [
            (search.part, pool.submit(search.first_plan, attempt))
            for attempt in range(2)
            for search in searches
        ]
        for part, build in builds:  # in order, so that `fast` gives one answer on any number of cores
            part.offer(build.result())
    if not settings.fast:
        crew = _Crew(searches, settings.threads, clock)
        run_side_by_side([crew.work] * settings.threads, settings.threads, clock)


class _Crew:
    def __init__(self, searches: list[Search], size: int, clock: Clock) -> None:
        self._size, self._clock = size, clock
        self._turns = dict.fromkeys(searches, 0)
        self._race_at = dict.fromkeys(searches, 2 * clock.elapsed + PATIENCE_SECONDS)
        self._led: set[Search] = set()
        self._leaders = {search: _rota(LEADERS) for search in searches}
        self._rivals = {search: _rota(RIVALS) for search in searches}
        self._lock = Lock()

    def work(self) -> None:
        """Lead the proof of a part that has no leader; if all have one, help where the gap is widest."""
        while still_open := [search for search in self._turns if search.is_open]:
            with self._lock:
                search = min(still_open, key=lambda search: (search in self._led, self._turns[search]))
                leads = search not in self._led
                self._led.add(search)
            if leads:
                self._lead(search, alone=len(still_open) >= self._size)
                self._led.remove(search)
            else:
                self._help(max(still_open, key=lambda search: search.part.bound - search.part.profit))

    def _lead(self, search: Search, alone: bool) -> None:
        search.refine()
        if not alone:
            engine, patience = next(self._leaders[search]) if _is_racing(search) else (PROVER, math.inf)
            search.persist(engine, patience)
            return
        # With no core to help, take turns at improving and proving, each longer than the last.
        turn = self._turns[search]
        self._turns[search] += 1
        for _ in range(5 * 2**turn):
            if search.is_open:
                search.improve()
        search.prove(PROVER.within_nodes(min(500 * 3**turn, 2**30)))

    def _help(self, search: Search) -> None:
        """Improve the plan; once that stalls, race the leader with another solver for a while."""
        part, clock, before = search.part, self._clock, search.part.profit
        search.improve()
        gap = part.bound - part.profit
        with self._lock:
            if part.profit - before > PROGRESS_SHARE * gap:
                self._race_at[search] = max(self._race_at[search], 2 * clock.elapsed + PATIENCE_SECONDS)
            if clock.elapsed < self._race_at[search] or not _is_racing(search):
                return
            self._race_at[search] = math.inf  # so that no other helper does the same
            engine, patience = next(self._rivals[search])
        race = Clock()
        search.persist(engine, patience)
        # A gap as wide as a worker's worth may well lie in the plan, so improving gets twice as long.
        self._race_at[search] = clock.elapsed + 2 * race.elapsed * min(1, gap / search.relaxation.scale)


def _is_racing(search: Search) -> bool:
    return search.part.market.pair_count <= OTHER_PROVERS_PAIRS


def _rota(turns: Sequence[Turn]) -> Iterator[Turn]:
    """Each lap is more patient than the last, so some prover gets all the time that it needs."""
    return (Turn(engine, patience * 3**lap) for lap in count() for engine, patience in turns)
