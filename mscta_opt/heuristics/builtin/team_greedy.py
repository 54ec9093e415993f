"""The team greedy. With no prerequisites and at most K skills per subtask, it earns OPT / (K + 1) or more."""

from collections.abc import Iterator

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.whole_teams import Team, best_first, cheapest_among, free_candidates


def steps(board: Board, context: Context) -> Iterator[Step]:
    """Send the most profitable complete team of free workers to an executable subtask, while one pays."""

    def team_for(subtask: int) -> Team:
        return cheapest_among(board, free_candidates(board, subtask), context.clock)

    return best_first(board, team_for, board.executable)
