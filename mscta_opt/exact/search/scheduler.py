"""Schedules the work on one part: solve a node of the tree (proving), or run a heuristic (improving)."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial

from mscta_opt.exact.search.search import Search
from mscta_opt.exact.search.warm_up import is_warm
from mscta_opt.runtime.clock import Clock

LEAST_SHARE = 0.12  # the least fraction of the time that each kind of work gets
# A best-first tree stays small even without a good plan, so at first it gets at least half of the time.
EARLY_SECONDS = 8.0
# Once the tree has run this long, the heuristics get half of the time until they have had FIRST_TRIALS steps.
TRIALS_BEGIN_SECONDS, FIRST_TRIALS = 1.0, 8
TREES_CHANCE_SECONDS = 1.0  # the time that the tree gets before HiGHS takes over a part with a weak bound
# With one core, the duration of work is estimated from these instead of measured, so that a run is
# repeatable.
SECONDS_PER_ROW, ROUNDS_PER_PLAN = 3e-6, 25

Work = Callable[[], None]


class _Account:
    """The time that a kind of work has had, and how much of the gap it has closed."""

    def __init__(self, usual_seconds: float) -> None:
        self.usual_seconds, self.running = usual_seconds, 0
        self._seconds, self._gains = [0.0], [0.0]

    @property
    def seconds(self) -> float:
        return self._seconds[-1] + self.running * self.usual_seconds

    @property
    def finished(self) -> int:
        return len(self._seconds) - 1

    @property
    def finished_seconds(self) -> float:
        return self._seconds[-1]

    @property
    def rate(self) -> float:
        """The gap closed per second, over the latter half of this account's time."""
        half = bisect_right(self._seconds, self._seconds[-1] / 2) - 1
        return (self._gains[-1] - self._gains[half]) / max(1e-9, self._seconds[-1] - self._seconds[half])

    def book(self, seconds: float, gain: float) -> None:
        self._gains.append(self._gains[-1] + gain)
        self._seconds.append(self._seconds[-1] + seconds)
        self.running -= 1


class Scheduler:
    """Each kind of work gets time in proportion to how fast it has lately been closing the gap."""

    def __init__(self, search: Search) -> None:
        self.search, self.steps = search, 0
        market = search.part.market
        self._proving = _Account(SECONDS_PER_ROW * (200 + market.worker_count + market.subtask_count))
        self._improving = _Account(ROUNDS_PER_PLAN * self._proving.usual_seconds)
        self._is_cutting = False
        self._openings: list[Work] = [partial(self._open, 0), search.plant]

    def next_work(self) -> Work | None:
        """Return the next piece of work, or None if it is better to wait for a round that is under way."""
        proving, improving = self._proving, self._improving
        if self._openings:
            return self._openings.pop(0)
        if (tree := self.search.tree) is None or tree.root is None:
            return self._prove() or (None if tree or is_warm() else self._improve())
        share = improving.rate / (improving.rate + proving.rate) if improving.rate else 0.0
        most = 0.5 if proving.seconds < EARLY_SECONDS else 1 - LEAST_SHARE
        is_untried = improving.finished < FIRST_TRIALS and proving.seconds > TRIALS_BEGIN_SECONDS
        share = min(max(share, 0.5 if self.search.is_loose or is_untried else LEAST_SHARE), most)
        if improving.seconds * (1 - share) <= proving.seconds * share:
            return self._improve()
        return self._prove() or (self._improve() if self._is_cutting else None)

    def _open(self, attempt: int) -> None:
        self.search.part.offer(self.search.first_plan(attempt))

    def _prove(self) -> Work | None:
        tree, part = self.search.tree, self.search.part
        had_its_chance = min(self._proving.finished_seconds, self._improving.seconds) > TREES_CHANCE_SECONDS
        if had_its_chance and self.search.is_loose and not self.search.settings.proof:
            if self._is_cutting:
                return None
            self._is_cutting = True
            return self._booked(self._proving, self._cut, lambda: -part.bound)
        if tree is None or not tree.has_waiting:
            return None
        return self._booked(self._proving, tree.run_round, lambda: -part.bound)

    def _cut(self) -> None:
        self.search.cut()
        self._is_cutting = False

    def _improve(self) -> Work:
        return self._booked(self._improving, self.search.improve, lambda: self.search.part.profit)

    def _booked(self, account: _Account, work: Work, progress: Callable[[], float]) -> Work:
        def run() -> None:
            watch, before = Clock(), progress()
            work()
            gain = progress() - before
            is_timed = self.search.settings.threads > 1
            account.book(
                watch.elapsed if is_timed else account.usual_seconds, gain if 0 < gain < 1e300 else 0
            )

        account.running += 1
        return run
