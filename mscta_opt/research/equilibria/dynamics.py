"""Best responses within one stage, from any profile and in any order. The rule is the heuristic's own."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from mscta_opt.heuristics.board import LEAST_GAIN, Candidate
from mscta_opt.heuristics.builtin.game import respond
from mscta_opt.heuristics.responses import TIE
from mscta_opt.research.equilibria.rules import Game, Profile, Stage, by_worker
from mscta_opt.runtime.clock import Clock


class Move(NamedTuple):
    worker: int
    target: Candidate | None
    sacrifices: bool  # it is made to complete a subtask, and gains no more than staying would


class Walk(NamedTuple):
    start: Profile
    moves: list[Move]
    is_cycle: bool = False

    def after(self, count: int) -> Profile:
        """The profile after this many moves."""
        posts: dict[int, Candidate | None] = {member.worker: member for member in self.start}
        posts.update((move.worker, move.target) for move in self.moves[:count])
        return tuple(sorted(filter(None, posts.values())))

    @property
    def end(self) -> Profile:
        return self.after(len(self.moves))


def take_turns(game: Game, stage: Stage, start: Profile, order: Sequence[int], clock: Clock) -> Walk:
    """Passes in this order of workers: the way to an equilibrium, or else the cycle that they fall into."""
    choices, walk = by_worker(stage), Walk(start, [])
    seen: dict[frozenset[Candidate], int] = {}
    with _standing(game, start):
        while (profile := frozenset(game.board.post.values())) not in seen:
            seen[profile] = len(walk.moves)
            for worker in order:
                clock.checkpoint()
                if move := _turn(game, worker, choices[worker]):
                    walk.moves.append(move)
    cycle = walk.moves[seen[profile] :]
    return Walk(tuple(sorted(profile)), cycle, is_cycle=True) if cycle else walk


def profile_count(stage: Stage) -> int:
    return math.prod(len(options) + 1 for options in by_worker(stage).values())


def _turn(game: Game, worker: int, options: list[Candidate]) -> Move | None:
    board, old = game.board, game.board.post.get(worker)
    change = respond(board, worker, options, game.completion_first)
    if change is None:
        return None
    sacrifices = False
    if old and change.target is not None and board.is_covered(change.target):
        completed, gain = board.appraise(old)
        sacrifices = not completed and gain > LEAST_GAIN and change.gain <= gain + TIE
    return Move(worker, board.post.get(worker), sacrifices)


@contextmanager
def _standing(game: Game, profile: Iterable[Candidate]) -> Iterator[None]:
    for member in profile:
        game.board.place(member)
    try:
        yield
    finally:
        for worker in list(game.board.post):
            game.board.lift(worker)
