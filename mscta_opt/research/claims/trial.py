"""The evidence on one instance. Each piece is gathered once, when a claim first asks for it."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from mscta_opt.exact.solve import solve
from mscta_opt.heuristics.board import Board, Candidate, Change
from mscta_opt.heuristics.builtin.game import game
from mscta_opt.heuristics.builtin.greedy import greedy
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import ints
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, to_assignment
from mscta_opt.problem.result import Result, Teams
from mscta_opt.research.claims.findings import Plays
from mscta_opt.research.claims.referee import Referee, require
from mscta_opt.research.comparison import share_of
from mscta_opt.research.equilibria.plays import Survey, survey
from mscta_opt.research.equilibria.rules import Game, Play, Position, Profile
from mscta_opt.runtime.clock import Clock, Expired


class Rules(NamedTuple):
    completion_first: bool
    after_greedy: bool
    free: bool = False  # greedy's teams. Only the heuristic is run so: its plays are those from empty.


# Shares of the time left, in the order of asking. What one piece does not need goes to the next.
OPTIMUM_SHARE = 0.3
PLAYS_SHARE = {
    Rules(True, True): 0.4,
    Rules(True, False): 0.6,
    Rules(False, True): 0.4,
    Rules(False, False): 0.8,
}
OVERTIME_SECONDS = 1.5


class StageRun(NamedTuple):
    """One stage of the heuristic, with its workers moving in input order."""

    frozen: Profile
    start: Profile
    waiting: Profile  # on subtasks that are not executable yet
    executable: frozenset[int]
    rounds: list[list[Change]]  # the passes in which somebody moved
    cycles: bool


class Trial:
    def __init__(
        self, instance: Instance, clock: Clock, seed: int = 0, free: bool = False, proves: bool = True
    ) -> None:
        """`free` says whether the heuristic on trial sets greedy's teams free.

        A search that holds many trials spares their optima a proof, by turning `proves` off.
        """
        self._proves = proves
        self.instance, self.clock, self.seed, self.free = instance, clock, int(seed), free
        self.market = Market.of(instance)
        # By `completion_first`.
        self.games = {first: Game(self.market, first, clock) for first in (True, False)}
        self._runs: dict[Rules, list[StageRun]] = {}
        self._surveys: dict[Rules, Survey] = {}
        self._plays: dict[Rules, Plays] = {}

    def teams(self, pairs: Iterable[Candidate]) -> Teams:
        return to_assignment(self.instance, self.market, ints(sorted(option.pair for option in pairs)))

    @cached_property
    def referee(self) -> Referee:
        return Referee(self.instance, lambda: self._overtime.checkpoint() if self.clock.expired else None)

    @cached_property
    def _overtime(self) -> Clock:
        """What was found in time may still be confirmed."""
        return Clock(OVERTIME_SECONDS)

    @cached_property
    def opening(self) -> Position:
        """From empty, which is the same under both preferences."""
        return self.games[True].opening()

    @cached_property
    def optimum(self) -> Result:
        limit = self.clock.remaining * OPTIMUM_SHARE
        result = solve(self.instance, time_limit=limit, seed=self.seed, proof=None if self._proves else False)
        if result.details.get("stopped") == "interrupt":
            self.clock.stop()
        return result

    @cached_property
    def greedy(self) -> tuple[Profile, Profile]:
        """The teams that it completes, before any release, and its workers on unfinished subtasks."""
        stage = _stage_from(self._board(after_greedy=True))
        return stage.frozen, stage.start

    @cached_property
    def greedy_plan(self) -> Teams:
        plan = trim_plan(self.market, ints(sorted(member.pair for member in self.greedy[0])), Clock())
        return to_assignment(self.instance, self.market, plan)

    def run(self, rules: Rules) -> list[StageRun]:
        if rules not in self._runs:
            board, stages = self._board(rules.after_greedy), []
            if rules.free:
                board.reopen()
            current = _stage_from(board)
            for step in game(board, rules.completion_first):
                if step.changes:
                    current.rounds.append(step.changes)
                if step.cycle or not step.changes:
                    stages.append(current._replace(cycles=step.cycle))
                    current = _stage_from(board)
            self._runs[rules] = stages
        return self._runs[rules]

    def own_plan(self, rules: Rules) -> Teams:
        """The heuristic's."""
        last = ints(sorted(member.pair for member in self.run(rules)[-1].frozen))
        return to_assignment(self.instance, self.market, trim_plan(self.market, last, Clock()))

    def replay(
        self, frozen: Profile, start: Profile, moves: Iterable[tuple[int, int | None]], completion_first: bool
    ) -> dict[str, Any]:
        """A witness of moves, each of a worker to a subtask, once the referee has confirmed them."""
        workers, subtasks = self.instance.workers, self.instance.subtasks
        named = [(workers[w].id, None if t is None else subtasks[t].id) for w, t in moves]
        teams, profile = self.teams(frozen), self.teams(start)
        return {
            "frozen": teams,
            "start": profile,
            "moves": self.referee.walk(teams, profile, named, completion_first),
        }

    def survey(self, rules: Rules) -> Survey:
        if rules not in self._surveys:
            frozen, standing = self.greedy if rules.after_greedy else ((), ())
            clock = self.clock.share(PLAYS_SHARE[rules])
            self._surveys[rules] = survey(
                self.games[rules.completion_first], self.opening, frozen, standing, clock, self.seed
            )
        return self._surveys[rules]

    def plays(self, rules: Rules) -> Plays:
        if rules not in self._plays:
            self._plays[rules] = Plays(exact=False)
            with suppress(Expired):
                self._plays[rules] = self._confirmed_plays(rules)
        return self._plays[rules]

    def _confirmed_plays(self, rules: Rules) -> Plays:
        optimum, found = self.optimum, self.survey(rules)
        if found.extremes is None:
            return Plays(found.exact)
        frozen = self.greedy_plan if rules.after_greedy else {}
        floor = self.referee.profit(frozen)
        worst, best = (self._confirmed(play, rules, floor) for play in found.extremes)
        poa, poa_at_most = share_of(worst["profit"], optimum, best["profit"])
        pos, pos_at_most = share_of(best["profit"], optimum, best["profit"])
        if not found.exact and poa is not None:
            poa, pos_at_most = share_of(floor, optimum, best["profit"])[0], 1.0
        return Plays(
            found.exact, worst["profit"], best["profit"], poa, poa_at_most, pos, pos_at_most, worst, best
        )

    def _confirmed(self, play: Play, rules: Rules, floor: float) -> dict[str, Any]:
        frozen = self.teams(self.greedy[0] if rules.after_greedy else ())
        stages = [self.teams(profile) for profile in play.stages]
        plan = self.referee.play(frozen, stages, rules.completion_first)
        plan |= self.greedy_plan if rules.after_greedy else {}  # its surplus workers go home at the end
        profit = self.referee.profit(plan)
        turnover = math.fsum(self.instance.subtask(subtask).budget for subtask in plan)
        require(abs(profit - floor - play.profit) <= 1e-9 * turnover, "the play earns another profit")
        return {"profit": profit, "frozen": frozen, "stages": stages, "assignment": plan}

    def _board(self, after_greedy: bool) -> Board:
        board = Board(self.market, self.clock.checkpoint)
        if after_greedy:
            list(greedy(board))
        return board


def _stage_from(board: Board) -> StageRun:
    posts = sorted(board.post.values())
    frozen, start = (
        tuple(p for p in posts if p.subtask in kind) for kind in (board.completed, board.executable)
    )
    waiting = tuple(sorted(set(posts).difference(frozen, start)))
    return StageRun(frozen, start, waiting, frozenset(board.executable), [], cycles=False)
