"""A baseline: subtasks in the order of their arrival take the nearest free workers. It has no guarantee."""

from collections.abc import Iterator

from mscta_opt.heuristics.board import Board, Candidate, Step
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.whole_teams import in_turn


def steps(board: Board, context: Context) -> Iterator[Step]:
    instance = context.instance

    def arrival(subtask: int) -> float:
        return instance.task_of(instance.subtasks[subtask].id).arrival

    def distance(pair: Candidate) -> float:
        return instance.distance(instance.workers[pair.worker].id, instance.subtasks[pair.subtask].id)

    return in_turn(board, turn=arrival, rank=distance)
