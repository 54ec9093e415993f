"""The game (Algorithm 5 of Liu et al., 2022). It has no constant ratio, and its stages can cycle."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from mscta_opt.heuristics.board import LEAST_GAIN, Board, Candidate, Change, Step

TIE = 1e-9


def game(board: Board, completion_first: bool = True, free: bool = False) -> Iterator[Step]:
    """Play stages of best responses from the board as it stands, until one completes nothing.

    The teams that are completed at the start stay frozen, unless they are set `free`.
    """
    if free:
        board.reopen()
    for stage in count(1):
        executable = sorted(board.executable)
        options = _options(board, executable)
        endings = set()
        for number in count(1):
            responses = (respond(board, worker, choices, completion_first) for worker, choices in options)
            changes = [change for change in responses if change]
            ending = tuple(board.post.get(worker) for worker, _ in options)
            if not changes or ending in endings:
                break
            endings.add(ending)
            yield Step(stage, number, changes, [])
        completed, _ = board.complete(executable)
        yield Step(stage, number, changes, completed, cycle=bool(changes))
        if not completed:
            return


def _options(board: Board, executable: list[int]) -> list[tuple[int, list[Candidate]]]:
    """Each worker who is not frozen or waiting, in input order, with its pairs on executable subtasks."""
    options = defaultdict(list)
    for subtask in executable:
        for candidate in board.candidates(subtask):
            post = board.post.get(candidate.worker)
            if post is None or post.subtask in board.executable:
                options[candidate.worker].append(candidate)
    return sorted(options.items())


def respond(board: Board, worker: int, options: list[Candidate], completion_first: bool) -> Change | None:
    """Move a worker to its best response. Return None if it stays as it was."""
    board.checkpoint()
    old = board.lift(worker)
    gainful = []
    for option in options:
        completes, gain = board.appraise(option)
        if gain > LEAST_GAIN:
            gainful.append((completes and completion_first, gain, option))
    if not gainful:
        return Change(worker, old.subtask, None, 0.0) if old else None

    top_class, top_gain, _ = max(gainful)
    equals = {
        option: gain for first, gain, option in gainful if first == top_class and gain >= top_gain - TIE
    }
    new = old if old is not None and old in equals else next(iter(equals))
    board.place(new)
    return None if new is old else Change(worker, old.subtask if old else None, new.subtask, equals[new])
