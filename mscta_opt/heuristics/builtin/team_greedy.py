"""The team greedy. With no prerequisites and at most K skills per subtask, it earns OPT / (K + 1) or more."""

import heapq
from collections.abc import Iterator
from itertools import count

from mscta_opt.heuristics.board import Board, Candidate, Change, Step, skills_of
from mscta_opt.heuristics.cover import cheapest_cover
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.runtime.clock import Clock


def steps(board: Board, rules: GameRules, clock: Clock) -> Iterator[Step]:
    """Send the most profitable complete team of free workers to an executable subtask, while one pays."""
    queue: list[tuple[float, int, list[Candidate]]] = []

    def enqueue(subtask: int) -> None:
        team = _cheapest_team(board, subtask, clock)
        profit = board.budget[subtask] - sum(member.cost for member in team)
        if team and profit > 0:
            heapq.heappush(queue, (-profit, subtask, team))

    for subtask in sorted(board.executable):
        enqueue(subtask)
    numbers = count(1)
    while queue:
        _, subtask, team = heapq.heappop(queue)
        # Profits only fall as workers are taken, so a stale team can wait until it comes to the top.
        if any(member.worker in board.post for member in team):
            enqueue(subtask)
            continue
        changes = []
        for member in team:
            changes.append(Change(member.worker, None, subtask, board.appraise(member)[1]))
            board.place(member)
        completed, opened = board.complete([subtask])
        yield Step(0, next(numbers), changes, completed)
        for successor in opened:
            enqueue(successor)


def _cheapest_team(board: Board, subtask: int, clock: Clock) -> list[Candidate]:
    """Empty if the free workers cannot cover the subtask."""
    cheapest: dict[int, Candidate] = {}  # by the skills brought
    for candidate in sorted(board.candidates(subtask), key=lambda candidate: candidate.cost):
        if candidate.worker not in board.post:
            cheapest.setdefault(candidate.skills, candidate)
    pool, needed = sorted(cheapest.values()), (1 << board.skill_count[subtask]) - 1
    if skills_of(pool) != needed:
        return []
    cover = cheapest_cover(
        needed, [member.skills for member in pool], [member.cost for member in pool], clock
    )
    return [pool[position] for position in sorted(cover)]
