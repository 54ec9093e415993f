"""MSSC-G, the greedy baseline of Liu et al. (2022), which follows Cheng et al. (2016).

It has no constant approximation ratio.
"""

from collections.abc import Iterator

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.builtin.greedy import picking_rounds
from mscta_opt.heuristics.context import Context


def steps(board: Board, context: Context) -> Iterator[Step]:
    """Each unfinished subtask, whatever its prerequisites, picks a free worker by gain alone."""
    return picking_rounds(board, set(board.market.subtask.tolist()), staged=False)
