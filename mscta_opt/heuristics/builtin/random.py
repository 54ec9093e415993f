"""A baseline: subtasks in random order take random free workers. It has no guarantee."""

from collections.abc import Iterator
from random import Random

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.whole_teams import in_turn


def steps(board: Board, context: Context) -> Iterator[Step]:
    rng = Random(int(context.seed))
    return in_turn(board, turn=lambda _: rng.random(), rank=lambda _: rng.random())
