"""The paper's greedy heuristic (Algorithm 4 of Liu et al., 2022). It has no constant approximation ratio."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from mscta_opt.heuristics.board import LEAST_GAIN, Board, Candidate, Change, Step
from mscta_opt.heuristics.context import Context

# Gains within this share of the budget differ by rounding alone, and so are a tie.
ROUNDING = 1e-14


class _Pick(NamedTuple):
    preferred: bool
    gain: float
    candidate: Candidate


def steps(board: Board, context: Context) -> Iterator[Step]:
    return greedy(board)


def greedy(board: Board) -> Iterator[Step]:
    """Run rounds in which each executable subtask picks a free worker.

    It prefers a worker who completes it, and then the greatest gain.
    """
    return picking_rounds(board, set(board.executable), staged=True)


def picking_rounds(board: Board, picking: set[int], staged: bool) -> Iterator[Step]:
    wish_lists: dict[int, list[_Pick]] = {}  # each list stays valid until its subtask's team changes
    for number in count(1):
        winners: dict[int, _Pick] = {}  # by worker
        for subtask in sorted(picking):
            if subtask not in wish_lists:
                wish_lists[subtask] = _wish_list(board, subtask, completion_first=staged)
            wishes = wish_lists[subtask]
            while wishes and wishes[-1].candidate.worker in board.post:
                wishes.pop()
            if not wishes:  # nobody is ever freed, so this subtask will never pick again
                picking.remove(subtask)
                continue
            pick = wishes[-1]
            rival = winners.get(pick.candidate.worker)
            if rival is None or pick.gain > rival.gain + ROUNDING * board.budget[subtask]:
                winners[pick.candidate.worker] = pick
        if not winners:
            return

        changes = []
        for worker, (_, gain, candidate) in sorted(winners.items()):
            board.place(candidate)
            changes.append(Change(worker, None, candidate.subtask, gain))
            del wish_lists[candidate.subtask]
            if board.is_covered(candidate.subtask):
                picking.remove(candidate.subtask)
        staffed = [pick.candidate.subtask for pick in winners.values()]
        completed, opened = board.complete(staffed, onwards=not staged)
        if staged:
            picking.update(opened)
        yield Step(0, number, changes, completed)


def _wish_list(board: Board, subtask: int, completion_first: bool) -> list[_Pick]:
    """Return the free workers with a gain, sorted so that `pop` gives the best, ties in input order."""
    picks = []
    for candidate in board.candidates(subtask):
        if candidate.worker not in board.post:
            completes, gain = board.appraise(candidate)
            if gain > LEAST_GAIN:
                picks.append(_Pick(completes and completion_first, gain, candidate))
    picks.sort()
    tie = ROUNDING * board.budget[subtask]
    for i in range(1, len(picks)):
        if 0 <= picks[i].gain - picks[i - 1].gain <= tie:
            picks[i] = picks[i]._replace(gain=picks[i - 1].gain)
    picks.sort(key=lambda pick: (pick.preferred, pick.gain, -pick.candidate.worker))
    return picks
