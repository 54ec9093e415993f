"""`hunt`: simulated annealing over small instances, from random starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random
from typing import TYPE_CHECKING

from mscta_opt.errors import InputError, MethodError
from mscta_opt.exact.solve import solve
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.problem.support import require_instance
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.worst_case.mutation import Mutator
from mscta_opt.research.worst_case.objective import Objective
from mscta_opt.research.worst_case.shrinking import shrink
from mscta_opt.research.worst_case.sketch import Limits, Sketch
from mscta_opt.research.worst_case.watchdog import HUNG, MethodFailure, Watchdog
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt.variants.function import Variant

SEARCH_SHARE = 0.8  # the rest of the time is for shrinking
LEAST_SHRINKING_SECONDS = 1.0
SHRINKING_SLACK = 0.01  # how much of a ratio may be given up for a simpler instance
FRESH_DRAWS = 30  # a climb starts from the best of these
CLIMB_STEPS = 1200  # it ends after this many with no progress
TEMPERATURE = 0.01

Score = Callable[[Sketch], float]


@dataclass(frozen=True)
class Catch:
    """What a hunt found.

    Every field but the two counts is `None` if it looked for a violation and found none, or if under a
    variant no instance had a ratio.

    Attributes:
        tries: The number of instances that the search tried.
        instance: The worst instance found, after it was shrunk.
        ratio: The method's profit on that instance divided by the optimum, or 1 if the optimum is 0.
        result: The method's `Result` on that instance.
        optimum: The exact solver's `Result` on it.
        finding: The `Finding` on the claim, with its witness. It is `None` if no claim was given.
        broken: The number of tries on which a built-in method's plan broke the variant. They have no ratio.
    """

    tries: int
    instance: Instance | None = None
    ratio: float | None = None
    result: Result | None = None
    optimum: Result | None = None
    finding: Finding | None = None
    broken: int = 0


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
    variant: "Variant | None" = None,
    data_from: Instance | None = None,
) -> Catch:
    """Search for a small instance on which a method does worst, or on which a claim fails.

    The search is simulated annealing, which makes random small changes to an instance and tends to keep those
    that make it worse. What it finds is then shrunk, so that it is easy to follow. Its instances lie on a
    line, with whole numbers, chains of prerequisites, and no limits on reach or time. Finding nothing
    therefore proves nothing.

    Args:
        method: The method whose ratio to the optimum is to be made small, in any form that `solve` takes.
            Defaults to `'greedy'`.
        claim: The name of a claim of `audit`, such as `'converges'`. The search then stops at the first
            instance that violates it. Defaults to `None`, which seeks the worst ratio.
        reading: Which reading of that claim to test, by its name in `Claim.readings`. Defaults to `None`,
            which takes the headline.
        time_limit: The time for searching and shrinking, in seconds. A ratio of 0 ends the search sooner,
            except under a variant. Defaults to 30.
        tries: The most instances to try. A hunt that ends by this limit gives the same answer on every run.
            Defaults to `None`, which leaves only the time limit.
        seed: The seed of the search, and of your own method. Defaults to 0.
        workers: The most workers that an instance may have, up to 20. Defaults to 6.
        subtasks: The most subtasks that it may have, up to 20. Defaults to 8.
        stages: The most subtasks in one task's chain, up to 20, where 1 means no prerequisites. Defaults to
            3.
        subtask_skills: The most skills that one subtask may need, up to 20. Defaults to 4.
        equal_budgets: Whether all subtasks must have the same budget. Defaults to `False`.
        preference: How the workers of `'game'` rank subtasks, as for `solve`. It is `'gain'` or the default,
            `'completion-first'`.
        greedy_teams: Whether `'game'` may break up greedy's teams, as for `solve`. It is `'free'` or the
            default, `'frozen'`.
        variant: A function that edits the model, or its name as `'MODULE:FUNCTION'`, as for `solve`. The
            ratio is then the variant's, and may be below 0. An instance has none if its optimum is not above
            0, or if a built-in method's plan breaks the variant. It does not go with `claim`. Defaults to
            `None`, which is the plain problem.
        data_from: An instance of your own, for a variant or a method that reads `data`. Each worker and
            subtask in the hunt takes the `id` and the `data` of a different one of its own, and nothing else.
            Defaults to `None`, with which they have no `data`.

    Returns:
        A `Catch`, with the `instance`, the method's `ratio` on it, and both plans.

    Raises:
        InputError: An argument is not acceptable, or the claim or its reading is unknown. If the variant
            fails on an instance, the error's `instance` is the smallest one found on which it does so.
        MethodError: Your own method raised, hung or broke a rule. The error's `instance` is the smallest one
            found on which it does so.

    Example:
        >>> from mscta_opt import hunt
        >>> catch = hunt("greedy", tries=200)
        >>> catch.ratio, catch.result.profit, catch.optimum.profit
        (0.0, 0.0, 1.0)
    """
    clock = Clock(fields.convert(time_limit, fields.Limit, "time_limit"))
    limits = Limits(workers, subtasks, stages, subtask_skills, equal_budgets)
    if data_from is not None:
        limits = _within(limits, data_from)
    most_tries = math.inf if tries is None else fields.convert(tries, fields.PositiveCount, "tries")
    rng = Random(fields.convert(seed, fields.Seed, "seed"))
    rules = GameRules(preference, greedy_teams)
    watchdog = Watchdog(method, {"seed": seed, **vars(rules)}, clock, judges=variant is None)
    if variant is not None and (claim, reading) != (None, None):
        raise InputError("a claim and its reading are about the plain problem, and not a variant")

    def searched(score: Score, floor: float) -> tuple[float, Sketch, int]:
        with clock.catching_ctrl_c():
            annealer = _Annealer(
                score, floor, Mutator(limits, rng, data_from), rng, clock.share(SEARCH_SHARE), most_tries
            )
            return *annealer.run(), annealer.tries

    def shrunk(sketch: Sketch, still_shows: Callable[[Sketch], bool]) -> Sketch:
        return shrink(sketch, still_shows, limits, Clock(max(clock.remaining, LEAST_SHRINKING_SECONDS)))

    def simplest(sketch: Sketch, score: Score, least: float) -> Sketch:
        return shrunk(sketch, lambda simpler: score(simpler) <= least + SHRINKING_SLACK * (least > 0))

    name = f"worst-for-{claim or watchdog.name}"
    attempt: Callable[[Sketch], object] = watchdog.run
    try:
        if variant is None:
            objective = Objective(watchdog, rules, claim, reading)
            least, sketch, tried = searched(objective.score, 0.0)
            if claim and least:
                return Catch(tried)
            sketch, broken = simplest(sketch, objective.score, least), 0
            result, optimum = watchdog.run(sketch), solve(sketch.instance(name))
            finding = objective.finding(sketch) if claim else None
        else:
            from mscta_opt.research.worst_case.variant_objective import VariantObjective

            edited = VariantObjective(watchdog, variant, clock)
            attempt = edited.plans
            least, sketch, tried = searched(edited.score, -math.inf)
            broken, finding = edited.broken, None
            if least == math.inf:
                return Catch(tried, broken=broken)
            result, optimum = edited.plans(sketch := simplest(sketch, edited.score, least))
    except MethodFailure as breakdown:
        raise _failure(watchdog.name, attempt, breakdown, shrunk) from breakdown.__cause__
    finally:
        watchdog.close()
    ratio = (result.profit or 0.0) / optimum.profit if optimum.profit else 1.0
    return Catch(tried, sketch.instance(name), ratio, result, optimum, finding, broken)


def _within(limits: Limits, source: Instance) -> Limits:
    require_instance(source, "data_from")
    if not (source.workers and source.subtasks):
        raise InputError("the instance to take data from needs a worker and a subtask")
    workers, subtasks = min(limits.workers, len(source.workers)), min(limits.subtasks, len(source.subtasks))
    return replace(limits, workers=workers, subtasks=subtasks)


def _failure(
    name: str,
    attempt: Callable[[Sketch], object],
    first: MethodFailure,
    shrunk: Callable[[Sketch, Callable[[Sketch], bool]], Sketch],
) -> MethodError | InputError:
    """The error on the smallest instance that still causes one of its kind."""
    last = first

    def still_fails(sketch: Sketch) -> bool:
        nonlocal last
        try:
            attempt(sketch)
        except MethodFailure as again:
            last = again if again.kind == first.kind else last
        return last.sketch is sketch

    if first.kind != HUNG:
        shrunk(first.sketch, still_fails)
    last.error.instance = last.sketch.instance(f"breaks-{name}")
    return last.error


class _Annealer:
    def __init__(
        self, score: Score, floor: float, mutator: Mutator, rng: Random, clock: Clock, most_tries: float
    ) -> None:
        """The search ends early at a score of `floor`."""
        self._score, self._floor, self._mutator, self._dice = score, floor, mutator, rng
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
        scored = self._score(sketch), sketch
        if scored[0] < self._best[0]:
            self._best = scored
        return scored

    def _is_over(self) -> bool:
        return self._best[0] <= self._floor or self.tries >= self._most_tries or self._clock.expired
