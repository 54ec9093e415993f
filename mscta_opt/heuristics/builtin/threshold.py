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
    """Run the team greedy, but hold back a team whose profit is low while its subtask can still wait.

    If a team would arrive with a fraction f of the waiting time to spare, it must earn at least f times the
    budget. The threshold is thus 0 at the last moment at which it could set out, and if there is no deadline.
    """
    instance = context.instance

    def team_for(t: int) -> Team:
        subtask, team = instance.subtasks[t], cheapest_among(board, free_candidates(board, t), context.clock)
        if not team or not 0 < subtask.wait < inf:
            return team
        spare = time_to_spare(instance, team)
        return team if profit_of(board, team) >= board.budget[t] * spare / subtask.wait else []

    return best_first(board, team_for, board.executable)
