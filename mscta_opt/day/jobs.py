"""Wraps a day's searches as jobs for a child process, which a time limit can kill even while it compiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from mscta_opt.day.network.arrays import Routing
from mscta_opt.day.network.presolve import Presolved, Travel
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Loaded, Tell
from mscta_opt.runtime.threads import run_side_by_side

SHUTDOWN_SECONDS = 0.15  # stop this many seconds early, so that the last messages reach the parent
POLISH = 0.5  # a round of annealing that is short of time or begins late skips this much of its cooling


@dataclass
class SearchJob:
    """Runs simulated annealing on every core.

    The first core spends a share of the time on the Lagrangian bound before it joins in.
    """

    presolved: Presolved
    start: Routing
    settings: Settings
    seconds: float  # the time for annealing, counted from when the kernels have loaded
    bound_share: float

    def __call__(self, tell: Tell, clock: Clock) -> None:
        self._run(range(self.settings.threads), tell, Clock(clock.remaining - SHUTDOWN_SECONDS, clock))

    def hear(self, message: object) -> None:
        if isinstance(message, Found):
            self.start = message.plan

    def _run(self, threads: range, tell: Tell, clock: Clock) -> None:
        from mscta_opt.day.warm_up import load_annealing

        load_annealing()
        tell(Loaded())
        annealing = Clock(self.seconds, clock)
        run_side_by_side(
            [partial(self._work, thread, tell, annealing) for thread in threads], len(threads), clock
        )

    def _work(self, thread: int, tell: Tell, clock: Clock) -> None:
        from mscta_opt.day.bounds.subgradient import descend

        is_bounding, is_alone = thread == 0 and self.bound_share > 0, self.settings.threads == 1
        if is_bounding:
            share = clock.share(self.bound_share / (1 + is_alone))
            for bound in descend(self.presolved, share, self.settings.seed):
                tell(Bounded(bound))
        for _ in self._rounds(thread, tell, clock, is_late=is_bounding and not is_alone):
            pass

    def _rounds(self, stream: int, tell: Tell, clock: Clock, is_late: bool = False) -> Iterator[float]:
        """Anneal in rounds, and yield each one's seconds. With `is_late`, the first starts half cooled.

        While the rounds gain nothing, two of every three diversify. Each `stream` has its own random numbers.
        """
        from mscta_opt.day.search.annealing import Search

        search, longest = Search(self.presolved, self.settings.seed * 1024 + stream), 0.0
        fruitless = 0
        while not clock.expired:
            is_short, is_late, watch = is_late or clock.remaining < longest, False, Clock()
            diversifies, fruitless = fruitless % 3 > 0 and not is_short, fruitless + 1
            for routing in search.round(self.start, clock, POLISH if is_short else 0.0, diversifies):
                fruitless = 0
                tell(Found(routing))
            longest = max(longest, watch.elapsed)
            yield watch.elapsed


def solve_routes(
    presolved: Presolved, start: Routing | None, settings: Settings, tell: Tell, clock: Clock
) -> None:
    from mscta_opt.day.models.timed_routes import DayModel

    DayModel(presolved.bounded).solve(start, settings, tell, clock)


def solve_intervals(
    presolved: Presolved, travel: Travel, start: Routing | None, settings: Settings, tell: Tell, clock: Clock
) -> None:
    from mscta_opt.day.models.intervals import IntervalModel

    def only_schedules(message: object) -> None:
        if isinstance(message, Found):
            tell(message)

    IntervalModel(presolved, travel.longest).solve(
        start, settings, tell if travel.is_free else only_schedules, clock
    )
