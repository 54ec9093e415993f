"""The variables that the branching decisions above a node fix: subtasks done or undone, and pairs unused.

A *variable* is a subtask's number, or the number of subtasks plus a pair's. A *decision* is twice a variable,
plus 1 for yes. A node's *path* is the array of the decisions above it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mscta_opt.exact.tree.model import TeamModel
from mscta_opt.problem.arrays import Ints
from mscta_opt.runtime.kernels.compiled import compiled

Masks = NDArray[np.uint8]  # with a bit for each lane


class Domains(NamedTuple):
    done: Masks  # by subtask
    undone: Masks
    unused: Masks  # by pair, with an extra last entry for the -1 that pads a team


def domains_of(model: TeamModel, paths: list[Ints]) -> Domains:
    """Propagate the decisions of each lane's path. In the lanes that have none, nothing is done.

    We infer nothing that the proof checker does not, so the checker's bound is never higher than ours. A
    worker who is sent to a subtask is only barred from the others, which is weaker but simpler to price.
    """
    busy = np.uint8((1 << len(paths)) - 1)
    domains = Domains(
        model.required * busy, np.full(len(model.budget), ~busy), np.zeros(len(model.cost) + 1, np.uint8)
    )
    _propagate(model, np.concatenate(paths), np.cumsum([0, *map(len, paths)]), domains)
    return domains


@compiled
def _propagate(model: TeamModel, decisions: Ints, first_decision: Ints, domains: Domains) -> None:
    count, done, undone = len(model.budget), domains.done, domains.undone
    for lane in range(len(first_decision) - 1):
        for at in range(first_decision[lane], first_decision[lane + 1]):
            variable, yes = decisions[at] // 2, decisions[at] % 2
            if variable < count:
                (done if yes else undone)[variable] |= 1 << lane
            elif yes:
                worker = model.worker[variable - count]
                done[model.subtask[variable - count]] |= 1 << lane
                for i in range(model.first_job[worker], model.first_job[worker + 1]):
                    domains.unused[model.job[i]] |= (model.job[i] != variable - count) << lane
            else:
                domains.unused[variable - count] |= 1 << lane
    for place in range(count):
        early, late = model.order[place], model.order[count - 1 - place]
        for i in range(model.first_arc[early], model.first_arc[early + 1]):
            undone[early] |= undone[model.before[model.arc[i]]]
        for i in range(model.first_arc[late], model.first_arc[late + 1]):
            done[model.before[model.arc[i]]] |= done[late]
