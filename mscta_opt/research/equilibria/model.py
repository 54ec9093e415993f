"""The worst and best plays by CP-SAT, with a copy of the equilibrium conditions for each stage.

Gains never enter the model. All the offers that a worker could get are sorted beforehand, and its
*contentment* is how many of them would not make it move. So ties fall exactly as they do in the game.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count, pairwise
from typing import Any

from ortools.sat.python import cp_model

from mscta_opt.heuristics.board import LEAST_GAIN, Candidate
from mscta_opt.research.equilibria.rules import Game, Offer, Play, Position, by_subtask, by_worker
from mscta_opt.runtime import cp_sat
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores
from mscta_opt.runtime.jobs import Bounded, Found

PRECISION = 1e-7  # the share of its profit to within which a play is the worst or the best
Literal = Any


def extreme_plays(game: Game, position: Position, clock: Clock) -> tuple[list[Play], bool]:
    """The plays found, and whether they are proved to include a worst and a best one."""
    search = cp_sat.Search(available_cores(), has_lp=False)
    for stage_count in count(1):
        plays = _Plays(game, position, stage_count, clock)
        longer = plays.model.clone()
        longer.add_bool_or([longer.get_bool_var_from_proto_index(plays.completes[-1].index)])
        status, _ = cp_sat.solve(longer, search, clock)
        if status == cp_model.INFEASIBLE:
            break  # no play has more stages than this
        if status == cp_model.UNKNOWN:
            return [], False

    found, proved = [], True
    for sign, share in ((-1, 0.5), (1, 1)):
        heard: list[Found | Bounded] = []
        objective = cp_sat.objective_of([(sign * amount, flag) for amount, flag in plays.profit])
        optima = cp_sat.maximise(plays.model, objective, search, heard.append, clock.share(share))
        proved &= any(best.bound - best.value <= PRECISION * abs(best.value) for best in optima)
        if Bounded(-math.inf) in heard:
            return [], True
        solutions = [plays.read(news.plan) for news in heard if isinstance(news, Found)]
        found += sorted(solutions, key=lambda play: sign * play.profit)[-1:]
    return found, proved


class _Plays:
    def __init__(self, game: Game, position: Position, stage_count: int, clock: Clock) -> None:
        self.game, self.model, self._clock = game, cp_model.CpModel(), clock
        self._pools, self._choices = by_subtask(position), by_worker(position)
        self._ladders = {
            worker: sorted(
                offer for option in options for offer in self._offers(option) if offer.gain > LEAST_GAIN
            )
            for worker, options in self._choices.items()
        }
        self.posts: list[dict[Candidate, Literal]] = []  # by stage
        self.completes: list[Literal] = []  # by stage: whether it completes anything
        self.profit: list[tuple[float, Literal]] = []  # its terms

        true = self._all([])
        self._free: dict[int, Literal] = dict.fromkeys(self._choices, true)
        self._finished: dict[int, Literal] = dict.fromkeys(self._pools, ~true)
        for _ in range(stage_count):
            self._add_stage()
        for earlier, later in pairwise(self.completes):
            self.model.add_implication(later, earlier)

    def read(self, values: Sequence[int]) -> Play:
        profit, stages = 0.0, []
        for posts in self.posts:
            stages.append(tuple(option for option, taken in posts.items() if values[taken.index]))
            if not (teams := self.game.completed(stages[-1])):
                break
            profit += self.game.profit(teams)
        return Play(profit, tuple(stages))

    def _add_stage(self) -> None:
        model = self.model
        on = {option: model.new_bool_var("") for pool in self._pools.values() for option in pool}
        contentment = {}
        for worker, options in self._choices.items():
            placed, most = sum(on[option] for option in options), len(self._ladders[worker])
            contentment[worker] = model.new_int_var(0, most, "")
            model.add(placed <= self._free[worker])
            model.add(contentment[worker] <= most * placed)
        done = {subtask: self._add_subtask(subtask, on, contentment) for subtask in self._pools}

        frozen = {option: self._all([on[option], done[option.subtask]]) for option in on}
        for worker, options in self._choices.items():
            self._free[worker] = self._all([self._free[worker], *(~frozen[option] for option in options)])
        for subtask in self._pools:
            self._finished[subtask] = self._at_least(1, [self._finished[subtask], done[subtask]])
        self.posts.append(on)
        self.completes.append(self._at_least(1, done.values()))
        self.profit += ((self.game.board.budget[subtask], done[subtask]) for subtask in done)
        self.profit += ((-option.cost, frozen[option]) for option in on)

    def _add_subtask(
        self, subtask: int, on: dict[Candidate, Literal], contentment: dict[int, Any]
    ) -> Literal:
        """Nobody on it would rather be idle, and nobody off it would rather join. Say whether it is done."""
        self._clock.checkpoint()
        model, pool, skills = self.model, self._pools[subtask], range(self.game.board.skill_count[subtask])
        awaited = [self._finished[t] for t in self.game.prerequisites[subtask] if t in self._pools]
        executable = self._all([~self._finished[subtask], *awaited])
        holders = [[on[option] for option in pool if option.skills >> skill & 1] for skill in skills]

        @cache
        def held(skill: int, times: int) -> Literal:
            return self._at_least(times, holders[skill])

        @cache
        def adds(brought: int, added: int, member: bool) -> Literal:
            """Whether at least this many of the skills brought are held by nobody else."""
            return self._at_least(added, [~held(s, 1 + member) for s in skills if brought >> s & 1])

        @cache
        def would_complete(brought: int) -> Literal:
            return self._all([held(skill, 1) for skill in skills if not brought >> skill & 1])

        for option in pool:
            worker, brought, ladder = option.worker, option.skills, self._ladders[option.worker]
            model.add_implication(on[option], executable)
            model.add_implication(on[option], adds(brought, 1, True))
            outside = [~on[option], executable, self._free[worker]]
            for (added, completing), offer in zip(self._cases(option), self._offers(option), strict=True):
                at_best = [on[option], ~adds(brought, added + 1, True)]
                if offer.gain <= LEAST_GAIN:
                    model.add_bool_or([~condition for condition in at_best])
                    continue
                at_least = [*outside, adds(brought, added, False)]
                if completing:
                    at_least.append(would_complete(brought))
                elif self.game.completion_first:
                    at_best.append(~would_complete(brought))
                tolerated = bisect_left(ladder, True, key=lambda other: other.beats(offer))
                model.add(contentment[worker] <= tolerated).only_enforce_if(at_best)
                model.add(contentment[worker] > bisect_left(ladder, offer)).only_enforce_if(at_least)
        return would_complete(0)

    def _cases(self, option: Candidate) -> list[tuple[int, bool]]:
        """How many skills the worker might add, and whether it then prefers the subtask for completing it."""
        classes = (False, True) if self.game.completion_first else (False,)
        return [
            (added, completing) for added in range(1, option.skills.bit_count() + 1) for completing in classes
        ]

    def _offers(self, option: Candidate) -> list[Offer]:
        return [
            Offer(completing, self.game.gain(option, added), option)
            for added, completing in self._cases(option)
        ]

    def _at_least(self, number: int, literals: Iterable[Literal]) -> Literal:
        flag, total = self.model.new_bool_var(""), cp_model.LinearExpr.sum(list(literals))
        self.model.add(total >= number).only_enforce_if(flag)
        self.model.add(total < number).only_enforce_if(~flag)
        return flag

    def _all(self, literals: list[Literal]) -> Literal:
        return self._at_least(len(literals), literals)
