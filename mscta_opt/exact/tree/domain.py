"""The variables that the branching decisions above a node fix: subtasks done or undone, and pairs unused."""

from typing import NamedTuple

from mscta_opt.exact.parts.record import BranchingDecisions
from mscta_opt.problem.arrays import Flags, flags
from mscta_opt.problem.market import Market


class Domain(NamedTuple):
    done: Flags  # by subtask
    undone: Flags
    unused: Flags  # by pair, with an extra last entry for the -1 that pads a team


def domain_of(market: Market, decisions: BranchingDecisions) -> Domain:
    """Propagate the branching decisions that lead to a node.

    We infer nothing that the proof checker does not, so the checker's bound is never higher than ours. A
    worker who is sent to a subtask is only barred from the others, which is weaker but simpler to price.
    """
    done, undone = market.required.copy(), flags(market.subtask_count, ())
    unused = flags(market.pair_count + 1, ())
    for (subtask, worker), yes in decisions:
        if worker is not None:
            pairs = market.pairs_of(worker)
            unused[pairs[(market.subtask[pairs] == subtask) != yes]] = True
        if yes or worker is None:
            (done if yes else undone)[subtask] = True
    undone = ~market.closed_within(~undone)
    unused[:-1] |= undone[market.subtask]
    return Domain(market.with_prerequisites(done), undone, unused)
