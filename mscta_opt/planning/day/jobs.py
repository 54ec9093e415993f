"""What runs in a process of its own, which a time limit can kill even while it compiles."""

import time
from dataclasses import dataclass
from functools import partial
from itertools import count

from mscta_opt.clock import Clock
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.programs.requests import Report, Reporter
from mscta_opt.planning.day.arrays import Visits
from mscta_opt.planning.day.presolve import Presolved
from mscta_opt.threads import run_side_by_side

LAST_MOMENTS = 0.15  # seconds, for the last news to arrive
POLISH = 0.5  # a round that has little time, or follows the prices, starts so far along


@dataclass
class SearchJob:
    """Every core anneals. The first spends a share of the time on prices before it joins in."""

    presolved: Presolved
    best: Visits
    settings: Settings
    deadline: float
    seconds: float  # once it has loaded
    price_share: float

    def __call__(self, report: Reporter) -> None:
        from mscta_opt.planning.day.warm_up import warm_up

        warm_up(prices=False)
        report(Report(is_warm=True))
        clock = Clock(min(self.seconds, self.deadline - time.perf_counter() - LAST_MOMENTS))
        jobs = [partial(self._work, thread, clock, report) for thread in range(self.settings.threads)]
        run_side_by_side(jobs, len(jobs), clock)

    def hear(self, news: Report) -> None:
        assert news.visits is not None
        self.best = news.visits

    def _work(self, thread: int, clock: Clock, report: Reporter) -> None:
        from mscta_opt.planning.day.prices import descend
        from mscta_opt.planning.day.search import Search

        prices_first = thread == 0 and self.price_share
        if prices_first:
            share = self.price_share / (1 if self.settings.threads > 1 else 2)
            for bound in descend(self.presolved, clock.share(share), self.settings.seed):
                report(Report(bound=bound))
        search, longest = Search(self.presolved, self.settings.seed * 1024 + thread), 0.0
        for number in count():
            if clock.expired:
                return
            is_short = clock.remaining < longest or (
                prices_first and not number and self.settings.threads > 1
            )
            watch = Clock()
            for visits in search.round(self.best, clock, POLISH if is_short else 0.0):
                report(Report(visits=visits))
            longest = max(longest, watch.elapsed)


@dataclass
class ModelJob:
    presolved: Presolved
    start: Visits | None
    known: float
    settings: Settings
    deadline: float

    def __call__(self, report: Reporter) -> None:
        from mscta_opt.planning.day.model import DayModel

        clock = Clock(self.deadline - time.perf_counter())
        DayModel(self.presolved.day).solve(self.start, self.known, self.settings, clock, report)
