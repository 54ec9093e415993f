"""Finds a group's best bundle by MILP, when the branch and bound of `search` reaches its limit."""

from math import fsum

import numpy as np

from mscta_opt.heuristics.board import Board
from mscta_opt.heuristics.bundles.teams import Priced, cost_limit, heads_of, trimmed
from mscta_opt.heuristics.small_milp import minimise
from mscta_opt.milp.model import CompactModel
from mscta_opt.milp.program import Program
from mscta_opt.problem.arrays import flags, ints
from mscta_opt.runtime.clock import Clock

MOST_SECONDS = 10.0


def by_integer_program(
    board: Board, pools: dict[int, list[Priced]], clock: Clock
) -> tuple[dict[int, list[Priced]], bool]:
    """Solve the compact MILP on the workers in `pools`, each at its charge instead of its cost.

    Return the best teams found, by subtask, and whether they are proved optimal.
    """
    from scipy.sparse import csr_array

    members = [member for pool in pools.values() for member in pool]
    model = CompactModel(board.market.subset(ints(list(pools)), ints([m.candidate.pair for m in members])))
    objective = model.objective()
    objective[model.x] = [-member.charge for member in members]
    program = Program.of(objective, flags(len(objective), ()), [family.rows for family in model.families()])
    shape = len(program.at_most), program.size
    matrix = csr_array((program.coefficient, program.variable, program.first_entry), shape=shape)
    # The order of the rows decides between equally good bundles: the workers' first, then subtask by subtask.
    first, last = (f.reduceat(program.variable, program.first_entry[:-1]) for f in (np.minimum, np.maximum))
    order = np.argsort(np.where(last < len(members), first, last), kind="stable")
    seconds = min(MOST_SECONDS, clock.remaining)
    chosen, is_optimal = minimise(-objective, matrix[order], seconds, at_most=program.at_most[order])
    if chosen is None:
        return {}, False
    sent = [members[pair] for pair in np.flatnonzero(chosen[model.x])]
    teams = {
        t: trimmed(heads_of(board, t), [member for member in sent if member.candidate.subtask == t])
        for t, is_done in zip(pools, chosen[model.y], strict=True)
        if is_done
    }
    lawful = {t: team for t, team in teams.items() if fsum(m.cost for _, m in team) <= cost_limit(board, t)}
    return lawful, is_optimal and len(lawful) == len(teams)
