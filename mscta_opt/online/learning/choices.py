"""What an agent sees of one batch, and what it may do there."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from mscta_opt.heuristics.board import Board, Candidate
from mscta_opt.heuristics.bundles.teams import Priced, TooHard, cheapest_team
from mscta_opt.heuristics.whole_teams import free_candidates, profit_of, time_to_spare
from mscta_opt.problem.arrays import Flags, flags
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.market import Market
from mscta_opt.problem.result import Teams

# A subtask's row. Each lies from -1 to 1, and money is a share of the batch's greatest budget.
FEATURES = ("can_be_sent", "profit", "budget", "team_size", "time_to_spare", "unlocks")


class Choices:
    def __init__(self, batch: Instance, whole: Instance) -> None:
        """There is a row, and an action, for each subtask of `whole`."""
        self.batch, self._board = batch, Board(Market.of(batch))
        self.wait = len(whole.subtasks)  # the last action
        self._rows = [index_of(whole).subtasks[subtask.id] for subtask in batch.subtasks]
        self.teams: dict[int, list[Candidate]] = {}  # by action: the cheapest that is free
        self.sent: Teams = {}
        self._find_teams()

    def mask(self) -> Flags:
        return flags(self.wait + 1, [*self.teams, self.wait])

    def observation(self) -> NDArray[np.float32]:
        board, batch = self._board, self.batch
        seen, scale = np.zeros((self.wait, len(FEATURES))), max(board.budget, default=0) or 1
        for row, team in self.teams.items():
            t, subtask = team[0].subtask, batch.subtasks[team[0].subtask]
            unlocked = sum(board.budget[after] for after in board.market.successors[t])
            size = len(team) / max(1, len(batch.workers) - len(board.post))
            spare = 1 if subtask.wait == math.inf else time_to_spare(batch, team) / (subtask.wait or 1)
            seen[row] = (
                1,
                profit_of(board, team) / scale,
                subtask.budget / scale,
                size,
                spare,
                unlocked / scale,
            )
        return seen.clip(-1, 1).astype(np.float32)

    def send(self, action: int) -> float:
        """Send its team, and return the profit."""
        team, batch = self.teams[action], self.batch
        for member in team:
            self._board.place(member)
        self._board.complete([team[0].subtask])
        self.sent[batch.subtasks[team[0].subtask].id] = [batch.workers[member.worker].id for member in team]
        self._find_teams()
        return profit_of(self._board, team)

    def _find_teams(self) -> None:
        board, earlier, self.teams = self._board, self.teams, {}
        for subtask in sorted(board.executable):
            team = earlier.get(row := self._rows[subtask], [])
            if not team or any(member.worker in board.post for member in team):
                team, pool = (
                    [],
                    (Priced(candidate.cost, candidate) for candidate in free_candidates(board, subtask)),
                )
                with suppress(TooHard):
                    team = [member for _, member in cheapest_team(board, subtask, pool)]
            if team:
                self.teams[row] = team
