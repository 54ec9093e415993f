"""`hunt`: simulated annealing over small instances, from random starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from mscta_opt.errors import MethodError
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.methods import solve
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.worst_case.mutation import Mutator
from mscta_opt.research.worst_case.objective import Objective
from mscta_opt.research.worst_case.shrinking import shrink
from mscta_opt.research.worst_case.sketch import Limits, Sketch
from mscta_opt.research.worst_case.watchdog import HUNG, Breakdown, Watchdog
from mscta_opt.runtime.clock import Clock

SEARCH_SHARE = 0.8  # the rest of the time is for shrinking
LEAST_SHRINKING_SECONDS = 1.0
SHRINKING_SLACK = 0.01  # how much of a ratio may be given up for a simpler instance
FRESH_DRAWS = 30  # a climb starts from the best of these
CLIMB_STEPS = 1200  # it ends after this many with no progress
TEMPERATURE = 0.01


@dataclass(frozen=True)
class Catch:
    """What a hunt found. Only `tries` is set if it looked for a violation and found none."""

    tries: int
    instance: Instance | None = None
    ratio: float | None = None  # the method's profit over the optimum
    result: Result | None = None
    optimum: Result | None = None
    finding: Finding | None = None


def hunt(
    method: str | Heuristic = "greedy",
    *,
    claim: str | None = None,
    reading: str | None = None,
    time_limit: float = 30.0,
    tries: int | None = None,
    seed: int = 0,
    workers: int = 6,
    subtasks: int = 8,
    stages: int = 3,
    subtask_skills: int = 4,
    equal_budgets: bool = False,
    preference: str = "completion-first",
    greedy_teams: str = "frozen",
) -> Catch:
    """Search for the instance on which `method` has its worst ratio, or for one that violates `claim`.

    `workers`, `subtasks`, `stages` (per task; 1 means no prerequisites) and `subtask_skills` are upper
    limits. If the method raises, hangs or breaks a rule, the MethodError has that `instance`.
    """
    clock = Clock(fields.convert(time_limit, fields.Limit, "time_limit"))
    limits = Limits(workers, subtasks, stages, subtask_skills, equal_budgets)
    most_tries = math.inf if tries is None else fields.convert(tries, fields.PositiveCount, "tries")
    rng = Random(fields.convert(seed, fields.Seed, "seed"))
    rules = GameRules(preference, greedy_teams)
    watchdog = Watchdog(method, {"seed": seed, **vars(rules)}, clock)

    def shrunk(sketch: Sketch, still_shows: Callable[[Sketch], bool]) -> Sketch:
        return shrink(sketch, still_shows, limits, Clock(max(clock.remaining, LEAST_SHRINKING_SECONDS)))

    try:
        with clock.catching_ctrl_c():
            objective = Objective(watchdog, rules, claim, reading)
            annealer = _Annealer(objective, Mutator(limits, rng), rng, clock.share(SEARCH_SHARE), most_tries)
            score, sketch = annealer.run()
        if claim and score:
            return Catch(annealer.tries)
        sketch = shrunk(
            sketch, lambda variant: objective.score(variant) <= score + SHRINKING_SLACK * (score > 0)
        )
        instance = sketch.instance(f"worst-for-{claim or objective.name}")
        result, optimum = objective.result(sketch), solve(instance)
        finding = objective.finding(sketch) if claim else None
    except Breakdown as breakdown:
        raise _failure(objective, breakdown, shrunk) from breakdown.__cause__
    finally:
        watchdog.close()
    ratio = (result.profit or 0.0) / optimum.profit if optimum.profit else 1.0
    return Catch(annealer.tries, instance, ratio, result, optimum, finding)


def _failure(
    objective: Objective, first: Breakdown, shrunk: Callable[[Sketch, Callable[[Sketch], bool]], Sketch]
) -> MethodError:
    """The error on the smallest instance that still causes one of its kind."""
    last = first

    def still_fails(sketch: Sketch) -> bool:
        nonlocal last
        try:
            objective.result(sketch)
        except Breakdown as again:
            last = again if again.kind == first.kind else last
        return last.sketch is sketch

    if first.kind != HUNG:
        shrunk(first.sketch, still_fails)
    last.error.instance = last.sketch.instance(f"breaks-{objective.name}")
    return last.error


class _Annealer:
    def __init__(
        self, objective: Objective, mutator: Mutator, rng: Random, clock: Clock, most_tries: float
    ) -> None:
        self._objective, self._mutator, self._dice = objective, mutator, rng
        self._clock, self._most_tries = clock, most_tries
        self.tries = 0
        first = mutator.fresh()
        self._best = math.inf, first
        self._try(first)

    def run(self) -> tuple[float, Sketch]:
        while not self._is_over():
            draws = (self._try(self._mutator.fresh()) for _ in range(FRESH_DRAWS) if not self._is_over())
            self._climb(*min(draws, key=lambda draw: draw[0], default=self._best))
        return self._best

    def _climb(self, score: float, sketch: Sketch) -> None:
        record, stale = score, 0
        while stale < CLIMB_STEPS and not self._is_over():
            new_score, new_sketch = self._try(self._mutator.changed(sketch))
            if new_score <= score + TEMPERATURE * self._dice.expovariate(1):
                score, sketch = new_score, new_sketch
            record, stale = (score, 0) if score < record - TEMPERATURE / 10 else (record, stale + 1)

    def _try(self, sketch: Sketch) -> tuple[float, Sketch]:
        self.tries += 1
        scored = self._objective.score(sketch), sketch
        if scored[0] < self._best[0]:
            self._best = scored
        return scored

    def _is_over(self) -> bool:
        return self._best[0] <= 0 or self.tries >= self._most_tries or self._clock.expired
