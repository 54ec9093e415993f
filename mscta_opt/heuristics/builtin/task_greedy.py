"""The task greedy. It earns OPT / (B + 1) or more, where B is the most heads that a group needs."""

import heapq
from collections.abc import Iterator
from itertools import count

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.bundles.holdings import Holdings, Teams, members_of
from mscta_opt.heuristics.context import Context


def steps(board: Board, context: Context) -> Iterator[Step]:
    return task_greedy(Holdings(board, context.clock))


def task_greedy(holdings: Holdings) -> Iterator[Step]:
    """Send the most profitable bundle of free workers, over all groups, while one pays.

    A group is served once: a bundle that could be extended later would not have been its best.
    """
    queue: list[tuple[float, int, Teams]] = []

    def enqueue(position: int) -> None:
        bundle = holdings.best_at(holdings.groups[position], {})
        if (profit := holdings.gain({}, bundle)) > 0:
            heapq.heappush(queue, (-profit, position, bundle))

    for position in range(len(holdings.groups)):
        enqueue(position)
    numbers = count(1)
    while queue:
        _, position, bundle = heapq.heappop(queue)
        # Lazy greedy: profits only fall as workers are taken, so a bundle is recomputed only at the top.
        if any(member.worker in holdings.board.post for member in members_of(bundle)):
            enqueue(position)
        else:
            holdings.replace({}, bundle)
            yield holdings.step(0, next(numbers), {}, bundle)
