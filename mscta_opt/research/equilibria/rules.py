"""Positions of the game, and how a worker ranks its options in them.

In an equilibrium every member of a team has a gain. So no team holds a surplus worker or breaks its budget,
and a completed one is scored as it stands.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from networkx.utils import UnionFind

from mscta_opt.heuristics.board import Board, Candidate, skills_of
from mscta_opt.heuristics.responses import beats, rank
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock

Profile = tuple[Candidate, ...]  # where the workers stand who are not idle
Position = tuple[Candidate, ...]  # the pairs that a free worker might yet choose, in input order
Stage = tuple[Candidate, ...]  # those of them whose subtasks are executable


class Offer(NamedTuple):
    """What an option is worth to its worker, given the others on that subtask."""

    preferred: bool
    gain: float
    option: Candidate

    def beats(self, other: "Offer | None") -> bool:
        return other is None or beats(self[:2], other[:2])


class Play(NamedTuple):
    profit: float
    stages: tuple[Profile, ...]  # the equilibrium of each; the last completes nothing


class Extremes(NamedTuple):
    worst: Play
    best: Play


class Game:
    def __init__(self, market: Market, completion_first: bool, clock: Clock) -> None:
        self.market, self.completion_first = market, completion_first
        self.board = Board(market, clock.checkpoint)  # empty between uses
        self.rank: list[int] = market.rank.tolist()
        self.prerequisites: list[list[int]] = [[] for _ in range(market.subtask_count)]
        for before, after in zip(market.before.tolist(), market.after.tolist(), strict=True):
            self.prerequisites[after].append(before)

    def offer(self, option: Candidate, covered: int) -> Offer | None:
        """None with no gain."""
        ranked = rank(*self.board.appraise(option, covered), self.completion_first)
        return Offer(*ranked, option) if ranked else None

    def gain(self, option: Candidate, added: int) -> float:
        """For bringing this many of the subtask's skills."""
        return (
            self.board.budget[option.subtask] * added / self.board.skill_count[option.subtask] - option.cost
        )

    def covers(self, team: Sequence[Candidate]) -> bool:
        return bool(team) and skills_of(team).bit_count() == self.board.skill_count[team[0].subtask]

    def completed(self, profile: Profile) -> Profile:
        return tuple(member for team in by_subtask(profile).values() if self.covers(team) for member in team)

    def profit(self, teams: Profile) -> float:
        budgets = sum(self.board.budget[subtask] for subtask in by_subtask(teams))
        return budgets - sum(member.cost for member in teams)

    def opening(self) -> Position:
        subtasks = range(self.market.subtask_count)
        options = (option for t in subtasks for option in self.board.candidates(t) if self.offer(option, 0))
        return self._live(options, subtasks, frozen=())

    def after(self, position: Position, frozen: Profile) -> Position:
        return self._live(position, by_subtask(position), frozen)

    def stage(self, position: Position) -> Stage:
        unfinished = {option.subtask for option in position}
        return tuple(
            option for option in position if unfinished.isdisjoint(self.prerequisites[option.subtask])
        )

    def split(self, position: Position) -> list[Position]:
        """Parts that share no worker and no prerequisite, smallest first."""
        subtasks = by_subtask(position)
        parts = UnionFind(subtasks)
        first_of: dict[int, int] = {}  # by worker
        links = [(option.subtask, first_of.setdefault(option.worker, option.subtask)) for option in position]
        links += [(t, before) for t in subtasks for before in self.prerequisites[t] if before in subtasks]
        for one, other in links:
            parts.union(one, other)
        return sorted(map(tuple, _grouped(position, lambda option: parts[option.subtask]).values()), key=len)

    def _live(self, options: Iterable[Candidate], unfinished: Iterable[int], frozen: Profile) -> Position:
        """Drop what lies behind a subtask that cannot be completed. That subtask still attracts workers."""
        busy, finished = {member.worker for member in frozen}, {member.subtask for member in frozen}
        pools = by_subtask(option for option in options if option.worker not in busy)
        self.board.checkpoint()
        stuck: set[int] = set()
        live: list[Candidate] = []
        for subtask in sorted(set(unfinished) - finished, key=self.rank.__getitem__):
            pool = pools.get(subtask, []) if stuck.isdisjoint(self.prerequisites[subtask]) else []
            live += pool
            if not self.covers(pool):
                stuck.add(subtask)
        return tuple(sorted(live, key=lambda option: option.pair))


def joined(parts: Sequence[Extremes]) -> Extremes:
    """Independent parts played side by side. One that ends early repeats its last equilibrium."""

    def join(plays: Sequence[Play]) -> Play:
        length = max((len(play.stages) for play in plays), default=1)
        stages = (
            tuple(member for play in plays for member in play.stages[min(stage, len(play.stages) - 1)])
            for stage in range(length)
        )
        return Play(sum(play.profit for play in plays), tuple(stages))

    return Extremes(join([part.worst for part in parts]), join([part.best for part in parts]))


def extremes_of(plays: Sequence[Play]) -> Extremes | None:
    if not plays:
        return None
    return Extremes(min(plays, key=lambda play: play.profit), max(plays, key=lambda play: play.profit))


def by_subtask(options: Iterable[Candidate]) -> dict[int, list[Candidate]]:
    return _grouped(options, lambda option: option.subtask)


def by_worker(options: Iterable[Candidate]) -> dict[int, list[Candidate]]:
    return _grouped(options, lambda option: option.worker)


def _grouped(options: Iterable[Candidate], key: Callable[[Candidate], int]) -> dict[int, list[Candidate]]:
    groups = defaultdict(list)
    for option in options:
        groups[key(option)].append(option)
    return dict(groups)
