"""The job that runs branch-and-price and simulated annealing side by side in one process."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mscta_opt.day.jobs import SearchJob
from mscta_opt.day.tree.relaxation import TreeInput
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found, Tell

if TYPE_CHECKING:
    from mscta_opt.day.tree.pricing import Pricer
    from mscta_opt.day.tree.search import Tree

FIRST_ROUND_SHARE = 0.3  # with one core, annealing first gets up to this share of the time
POLL_SECONDS = 0.005


class Annealed:
    """A message that the annealing has had its time, and only the tree may go on."""


class Exhausted:
    """A message that the tree has no open node left."""


@dataclass
class TreeJob(SearchJob):
    """The first core works on the tree, and the others anneal.

    If the gap is small, a core whose round of annealing gains nothing helps with the tree, for longer after
    each such round. The tree keeps its own core beyond its share of the time if the gap is small, or if
    `outlasts` is set, in which case it goes on after the annealing ends.
    """

    tree_input: TreeInput
    outlasts: bool
    _tree: "Tree | None" = None

    def hear(self, found: Found) -> None:
        super().hear(found)
        if self._tree is not None:
            self._tree.offer(found.plan)

    def _prepare(self, tell: Tell, clock: Clock) -> None:
        from mscta_opt.day.tree.relaxation import Relaxation
        from mscta_opt.day.tree.search import Tree

        self._tree, self._whole = Tree(Relaxation(self.tree_input), tell), clock
        self._tree.offer(self.start)

    def _work(self, thread: int, tell: Tell, clock: Clock) -> None:
        from mscta_opt.day.tree.pricing import Pricer

        tree = self._tree
        assert tree is not None
        pricer, is_alone = Pricer(tree.relaxation), self.settings.threads == 1
        if is_alone:
            next(self._rounds(thread, tell, clock.share(FIRST_ROUND_SHARE)), None)
        if thread == 0:
            self._branch(tree, pricer, clock, self.bound_share / (1 + is_alone))
            if tree.frontier.is_finished:
                tell(Exhausted())
        stalled_seconds, known = 0.0, self.start
        for seconds in self._rounds(thread + is_alone, tell, clock, is_late=thread == 0):
            stalled_seconds, known = stalled_seconds + seconds if self.start is known else 0.0, self.start
            helping = Clock(stalled_seconds, clock)
            while tree.is_gap_small and not helping.expired and tree.step(pricer, clock):
                pass
        if thread == self.settings.threads - 1:
            tell(Annealed())

    def _branch(self, tree: "Tree", pricer: "Pricer", annealing: Clock, share: float) -> None:
        allowed = annealing.share(share)
        clock = (
            self._whole
            if self.outlasts
            else annealing.until(lambda: allowed.expired and not tree.is_gap_small)
        )
        while not (clock.expired or tree.frontier.is_finished):
            if not tree.step(pricer, clock):
                clock.wait(POLL_SECONDS)
