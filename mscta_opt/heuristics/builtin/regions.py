"""A baseline: divide and conquer by place. It has no guarantee."""

from collections.abc import Iterator
from statistics import median

from mscta_opt.errors import InputError
from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.whole_teams import Team, best_first, cheapest_among, free_candidates
from mscta_opt.problem.instance import index_of

SMALLEST_REGION = 16  # subtasks


def steps(board: Board, context: Context) -> Iterator[Step]:
    """Halve the map until its regions are small, and run the team greedy in each with its own workers.

    When two halves are joined again, the team greedy runs on the workers and subtasks that they have left.
    """
    instance, axes = context.instance, index_of(context.instance).axes
    if not axes:
        raise InputError("method 'regions' needs places, and this instance has only a table of distances")
    homes, sites = (
        [[getattr(item, axis) for item in items] for axis in axes]
        for items in (instance.workers, instance.subtasks)
    )

    def conquer(workers: set[int], subtasks: set[int]) -> Iterator[Step]:
        if len(subtasks) > SMALLEST_REGION:
            spans = [max(along[t] for t in subtasks) - min(along[t] for t in subtasks) for along in sites]
            axis = spans.index(max(spans))
            middle = median(sites[axis][t] for t in subtasks)
            if lower := {t for t in subtasks if sites[axis][t] < middle}:
                near = {w for w in workers if homes[axis][w] < middle}
                yield from conquer(near, lower)
                yield from conquer(workers - near, subtasks - lower)

        def team_for(subtask: int) -> Team:
            free = free_candidates(board, subtask) if subtask in subtasks else []
            return cheapest_among(board, [pair for pair in free if pair.worker in workers], context.clock)

        yield from best_first(board, team_for, board.executable & subtasks)

    return conquer(set(range(len(instance.workers))), set(range(len(instance.subtasks))))
