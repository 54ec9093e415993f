"""Best-response dynamics: the paper's game (Algorithm 5 of Liu et al., 2022), started from greedy's plan.

It has no constant approximation ratio, and its stages can cycle.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from mscta_opt.heuristics.board import Board, Candidate, Change, Step
from mscta_opt.heuristics.builtin.greedy import greedy
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.responses import best_responses, rank


def steps(board: Board, context: Context) -> Iterator[Step]:
    yield from greedy(board)
    if context.rules.greedy_teams == "free":
        board.reopen()
    yield from game(board, context.rules.preference == "completion-first")


def game(board: Board, completion_first: bool) -> Iterator[Step]:
    """Play stages of best responses from the board as it stands, until one completes nothing."""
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
    """Return each worker who may move, in input order, with its pairs on the executable subtasks."""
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
    appraised = list(map(board.appraise, options))
    best = best_responses([rank(completes, gain, completion_first) for completes, gain in appraised])
    if not best:
        return Change(worker, old.subtask, None, 0.0) if old else None
    gains = {options[position]: appraised[position][1] for position in best}
    new = old if old is not None and old in gains else options[best[0]]
    board.place(new)
    return None if new is old else Change(worker, old.subtask if old else None, new.subtask, gains[new])
