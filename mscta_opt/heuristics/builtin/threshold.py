"""A baseline over time: the team greedy with a falling threshold. It has no guarantee."""

from collections.abc import Iterator
from math import inf

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.whole_teams import (
    Team,
    best_first,
    cheapest_among,
    free_candidates,
    profit_of,
    time_to_spare,
)


def steps(board: Board, context: Context) -> Iterator[Step]:
    """A team that has a share of the wait to spare is sent only if it earns that share of the budget.

    So the threshold is 0 at the last moment at which the team could set out, and where there is no deadline.
    """
    instance = context.instance

    def team_for(t: int) -> Team:
        subtask, team = instance.subtasks[t], cheapest_among(board, free_candidates(board, t), context.clock)
        if not team or not 0 < subtask.wait < inf:
            return team
        spare = time_to_spare(instance, team)
        return team if profit_of(board, team) >= board.budget[t] * spare / subtask.wait else []

    return best_first(board, team_for, board.executable)
