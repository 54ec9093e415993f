"""Spreads the priced search over the cores. With one core, its steps come in a fixed order."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Lock

from mscta_opt.clock import Clock
from mscta_opt.exact.engines import PROVER, SECOND_PROVER, THIRD_PROVER
from mscta_opt.exact.lanes import run_side_by_side
from mscta_opt.exact.part import Part
from mscta_opt.exact.priced.search import Search
from mscta_opt.exact.settings import Settings

FIRST_SWEEPS = 300
# Improvement has stalled if it has not closed this share of the gap for as long as it took to get here.
PROGRESS_SHARE = 0.03
PATIENCE_SECONDS = 1.0
OTHER_PROVERS_PAIRS = 60_000  # beyond this, they do not get past their first LP
SECOND_PROVER_SECONDS = 6.0
HAND_OVER_SECONDS = 1.0  # SCIP reports only when it ends, so it must end before the clock does


def search_parts(parts: list[Part], settings: Settings, clock: Clock) -> None:
    with ThreadPoolExecutor(settings.threads) as pool:
        searches = list(pool.map(partial(Search, settings=settings, clock=clock), parts))
        builds = [
            (search.part, pool.submit(search.improver.constructed, search.losses, attempt, FIRST_SWEEPS))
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
        self._last_progress = dict.fromkeys(searches, clock.elapsed)
        self._led: set[Search] = set()
        self._seconded: set[Search] = set()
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
            search.prove(PROVER, self._clock)
            return
        # With no core to help, take turns at improving and proving, each longer than the last.
        turn = self._turns[search]
        self._turns[search] += 1
        for _ in range(5 * 2**turn):
            if search.is_open:
                search.improve()
        search.prove(PROVER.within_nodes(min(500 * 3**turn, 2**30)), self._clock)

    def _help(self, search: Search) -> None:
        """Improve the plan; once that stalls, race the leader with another solver for a while."""
        part, clock, before = search.part, self._clock, search.part.profit
        search.improve()
        last = self._last_progress[search]
        if part.profit - before > PROGRESS_SHARE * (part.bound - part.profit):
            self._last_progress[search] = clock.elapsed
        elif clock.elapsed > 2 * last + PATIENCE_SECONDS and part.market.pair_count <= OTHER_PROVERS_PAIRS:
            engine, seconds = SECOND_PROVER, SECOND_PROVER_SECONDS
            if search in self._seconded:
                engine, seconds = THIRD_PROVER, min(2 * clock.elapsed, clock.remaining - HAND_OVER_SECONDS)
            self._seconded.add(search)
            self._last_progress[search] = clock.elapsed + seconds  # so that no other helper does the same
            if seconds >= SECOND_PROVER_SECONDS:
                search.prove(engine, Clock(seconds, clock))
