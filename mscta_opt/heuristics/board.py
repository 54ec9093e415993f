"""The board: the partial assignment of workers to subtasks that a heuristic changes as it runs."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mscta_opt.problem.arrays import ints
from mscta_opt.problem.market import Market, Plan

LEAST_GAIN = 1e-9


class Candidate(NamedTuple):
    """A valid pair."""

    worker: int
    subtask: int
    skills: int  # a bit for each required skill that the worker has
    cost: float
    pair: int


def skills_of(team: Iterable[Candidate]) -> int:
    skills = 0
    for member in team:
        skills |= member.skills
    return skills


class Change(NamedTuple):
    worker: int
    source: int | None
    target: int | None
    gain: float


class Step(NamedTuple):
    """A step of a trace: a greedy round (stage 0), or an improving pass or move (stage 1 onwards)."""

    stage: int
    number: int
    changes: list[Change]
    completed: list[int]
    cycle: bool = False


class Board:
    def __init__(self, market: Market, checkpoint: Callable[[], None] = lambda: None) -> None:
        """`checkpoint` may raise to stop a heuristic, so call it often, but only on a consistent board."""
        self.market, self.checkpoint = market, checkpoint
        self.budget: list[float] = market.budget.tolist()
        self.skill_count: list[int] = market.skill_count.tolist()
        self.post: dict[int, Candidate] = {}  # each assigned worker's pair; an idle worker is absent
        self.team: list[list[Candidate]] = [[] for _ in self.budget]
        self.covered = [0] * len(self.budget)
        self.is_cut_short = False  # whether a limit ended some search for a best bundle
        self._has_pair = (np.diff(market.first_pair) > 0).tolist()
        self._candidates: dict[int, list[Candidate]] = {}
        self.reopen()

    def reopen(self) -> None:
        """Mark every subtask as unfinished again, without moving any worker."""
        self._waiting_for = np.bincount(self.market.after, minlength=len(self.budget)).tolist()
        self.completed: set[int] = set()
        # Unfinished subtasks that have a valid pair, and whose prerequisites are completed.
        self.executable = {t for t, has in enumerate(self._has_pair) if has and not self._waiting_for[t]}

    def candidates(self, subtask: int) -> list[Candidate]:
        """The subtask's valid pairs, in the workers' input order."""
        self.checkpoint()
        if subtask not in self._candidates:
            market = self.market
            pairs = np.arange(market.first_pair[subtask], market.first_pair[subtask + 1])
            columns = market.worker[pairs].tolist(), market.masks(pairs), market.cost[pairs].tolist()
            self._candidates[subtask] = [
                Candidate(worker, subtask, skills, cost, pair)
                for worker, skills, cost, pair in zip(*columns, pairs.tolist(), strict=True)
            ]
        return self._candidates[subtask]

    def appraise(self, candidate: Candidate, covered: int | None = None) -> tuple[bool, float]:
        """Return whether the worker would complete the subtask's team, and its gain (the paper's Eq. 3).

        The team is the one on the board, unless `covered` gives the skills of another.
        """
        _, subtask, skills, cost, _ = candidate
        covered, needed = self.covered[subtask] if covered is None else covered, self.skill_count[subtask]
        added = (skills & ~covered).bit_count()
        gain = self.budget[subtask] * added / needed - cost
        return added > 0 and added + covered.bit_count() == needed, gain

    def place(self, candidate: Candidate) -> None:
        self.post[candidate.worker] = candidate
        self.team[candidate.subtask].append(candidate)
        self.covered[candidate.subtask] |= candidate.skills

    def lift(self, worker: int) -> Candidate | None:
        """Make a worker idle. Return the pair that it had, or None if it was idle already."""
        post = self.post.pop(worker, None)
        if post is not None:
            self.team[post.subtask].remove(post)
            self.covered[post.subtask] = skills_of(self.team[post.subtask])
        return post

    def is_covered(self, subtask: int) -> bool:
        return self.covered[subtask].bit_count() == self.skill_count[subtask]

    def complete(self, subtasks: list[int], onwards: bool = False) -> tuple[list[int], list[int]]:
        """Mark as completed those of `subtasks` that are executable and covered.

        Return them, and the subtasks that became executable. With `onwards`, one that becomes executable and
        is covered already is completed too.
        """
        completed, opened = [], []
        pending = [subtask for subtask in subtasks if subtask in self.executable]
        while pending:
            subtask = pending.pop()
            if subtask in self.executable and self.is_covered(subtask):
                self.executable.remove(subtask)
                completed.append(subtask)
                for successor in self.market.successors[subtask]:
                    self._waiting_for[successor] -= 1
                    if self._has_pair[successor] and not self._waiting_for[successor]:
                        self.executable.add(successor)
                        opened.append(successor)
                        pending += [successor] * onwards
        self.completed.update(completed)
        return sorted(completed), opened

    def plan(self) -> Plan:
        return ints(sorted(post.pair for post in self.post.values()))
