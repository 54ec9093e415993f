"""What the answers on the way to a node leave open."""

from typing import NamedTuple

from mscta_opt.exact.parts.record import Answers
from mscta_opt.problem.arrays import Flags, flags
from mscta_opt.problem.market import Market


class Domain(NamedTuple):
    done: Flags  # by subtask
    undone: Flags
    unused: Flags  # by pair, with a last entry for a team's padding


def domain_of(market: Market, answers: Answers) -> Domain:
    """It draws no conclusion that the proof checker does not, so that the checker's bound is no higher.

    A worker who is sent to a subtask is only barred from the others. That is weaker, but simpler to price.
    """
    done, undone = market.required.copy(), flags(market.subtask_count, ())
    unused = flags(market.pair_count + 1, ())
    for (subtask, worker), yes in answers:
        if worker is not None:
            pairs = market.pairs_of(worker)
            unused[pairs[(market.subtask[pairs] == subtask) != yes]] = True
        if yes or worker is None:
            (done if yes else undone)[subtask] = True
    undone = ~market.closed_within(~undone)
    unused[:-1] |= undone[market.subtask]
    return Domain(market.with_prerequisites(done), undone, unused)
