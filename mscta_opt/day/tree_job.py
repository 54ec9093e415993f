"""The job that runs branch-and-price and simulated annealing side by side in one process."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from mscta_opt.day.jobs import SHUTDOWN_SECONDS, SearchJob
from mscta_opt.day.tree.relaxation import TreeInput
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found, Tell
from mscta_opt.runtime.threads import beside

if TYPE_CHECKING:
    from mscta_opt.day.tree.search import Tree

FIRST_ROUND_SHARE = 0.3  # with one core, annealing first gets up to this share of the time
MOST_HELP = 3.0  # between two rounds of annealing, a core helps the tree for at most so many rounds' time
POLL_SECONDS = 0.005


class Annealed:
    """A message that the annealing has had its time, and only the tree may go on."""


class Exhausted:
    """A message that the tree has no open node left."""


class Turn(NamedTuple):
    """A message to a tree that has outlasted the annealing: the other cores are free again for this long."""

    seconds: float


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
    _turn: Clock | None = None

    def __call__(self, tell: Tell, clock: Clock) -> None:
        from mscta_opt.day.tree.relaxation import Relaxation
        from mscta_opt.day.tree.search import Tree
        from mscta_opt.day.warm_up import load_pricing

        self._whole = whole = Clock(clock.remaining - SHUTDOWN_SECONDS, clock)
        self._tree = tree = Tree(Relaxation(self.tree_input), tell)
        tree.offer(self.start)
        if self.outlasts and self.settings.threads > 1:
            # Pricing compiles in a fraction of the time that annealing takes, and the tree alone may well
            # settle such a day. So it does not wait for the annealing's kernels.
            load_pricing()
            with beside(lambda: _branch(tree, tell, whole), whole):
                self._run(range(1, self.settings.threads), tell, whole)
        else:
            self._run(range(self.settings.threads), tell, whole)

    def hear(self, message: object) -> None:
        super().hear(message)
        match message:
            case Found(routing) if self._tree is not None:
                self._tree.offer(routing)
            case Turn(seconds):
                self._turn = Clock(seconds)

    def _work(self, thread: int, tell: Tell, clock: Clock) -> None:
        tree, is_alone = self._tree, self.settings.threads == 1
        assert tree is not None
        if is_alone:
            next(self._rounds(thread, tell, clock.share(FIRST_ROUND_SHARE)), None)
        if thread == 0:
            allowed = clock.share(self.bound_share / (1 + is_alone))
            own = clock.until(lambda: allowed.expired and not tree.is_gap_small)
            _branch(tree, tell, self._whole if self.outlasts else own)
        self._anneal_or_help(tree, thread + is_alone, tell, clock, is_late=thread == 0)
        if thread == self.settings.threads - 1:
            tell(Annealed())
        if self.outlasts:
            self._take_turns(tree, thread, tell)

    def _take_turns(self, tree: "Tree", thread: int, tell: Tell) -> None:
        growing, stream = self._whole.until(lambda: tree.frontier.is_finished), thread
        while not growing.expired:
            if self._turn is None or self._turn.expired:
                growing.wait(POLL_SECONDS)
            else:
                stream += self.settings.threads
                self._anneal_or_help(tree, stream, tell, Clock(self._turn.remaining, growing))

    def _anneal_or_help(
        self, tree: "Tree", stream: int, tell: Tell, clock: Clock, is_late: bool = False
    ) -> None:
        from mscta_opt.day.tree.pricing import Pricer

        pricer, stalled_seconds, known = Pricer(tree.relaxation), 0.0, self.start
        for seconds in self._rounds(stream, tell, clock, is_late):
            stalled_seconds, known = stalled_seconds + seconds if self.start is known else 0.0, self.start
            helping = Clock(min(stalled_seconds, MOST_HELP * seconds), clock)
            while tree.is_gap_small and not helping.expired and tree.step(pricer, clock):
                pass


def _branch(tree: "Tree", tell: Tell, clock: Clock) -> None:
    from mscta_opt.day.tree.pricing import Pricer

    pricer = Pricer(tree.relaxation)
    while not (clock.expired or tree.frontier.is_finished):
        if not tree.step(pricer, clock):
            clock.wait(POLL_SECONDS)
    if tree.frontier.is_finished:
        tell(Exhausted())
