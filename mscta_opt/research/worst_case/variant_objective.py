"""What a hunt is after under a variant: the least ratio of a valid plan to the variant's own optimum."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from typing import cast

from mscta_opt.errors import InputError, MethodError
from mscta_opt.exact.solve import METHODS, solve
from mscta_opt.exact.variants import results
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.problem.result import Result
from mscta_opt.research.worst_case.objective import FINAL_SECONDS, TRIAL_SECONDS
from mscta_opt.research.worst_case.sketch import Sketch
from mscta_opt.research.worst_case.watchdog import MethodFailure, Watchdog
from mscta_opt.runtime.clock import Clock
from mscta_opt.variants.function import Variant, resolved
from mscta_opt.variants.model import edited_model

DUST = 1e-9  # an optimum that is 0 but for rounding would give any ratio at all


class VariantObjective:
    def __init__(self, watchdog: Watchdog, variant: Variant, clock: Clock) -> None:
        resolved(variant)  # a slip in its name is no fault of any instance
        self.name, self._watchdog, self._variant, self._clock = watchdog.name, watchdog, variant, clock
        self.broken = 0  # the plans that have broken the variant

    def score(self, sketch: Sketch) -> float:
        """Infinite where there is no ratio, so that the search moves away."""
        result, optimum = self.plans(sketch, min(FINAL_SECONDS, max(TRIAL_SECONDS, self._clock.remaining)))
        self.broken += "broken" in result.details
        if result.profit is None or optimum.profit is None or optimum.status != "optimal":
            return inf
        return result.profit / optimum.profit if optimum.profit > DUST else inf

    def plans(self, sketch: Sketch, seconds: float = FINAL_SECONDS) -> tuple[Result, Result]:
        """The method's result and the optimum. For a plan that breaks the variant, no optimum is sought."""
        plain = None if self.name == "exact" else self._watchdog.run(sketch)
        with _kept(sketch):
            model = edited_model(sketch.instance(), self._variant)
            if plain is None:
                result = None
            elif self.name in METHODS:
                result = results.rescored(model, plain)
            else:
                result = results.of_own(model, self.name, lambda _: plain.assignment, Call(0, Clock()))
                result = replace(result, seconds=plain.seconds)
            if result and result.profit is None:
                return result, result
            optimum = solve(model.instance, variant=cast(Variant, model), time_limit=seconds, threads=1)
        if optimum.details.get("stopped") == "interrupt":
            self._clock.stop()
        return result or optimum, optimum


@contextmanager
def _kept(sketch: Sketch) -> Iterator[None]:
    try:
        yield
    except (InputError, MethodError) as error:
        if isinstance(error.__cause__, KeyError):
            hint = "A hunt draws a few workers and subtasks, whose ids and `data` --data-from can supply."
            error.args = (f"{error}\n{hint}",)
        kind = f"variant {type(error).__name__} {type(error.__cause__).__name__}"
        raise MethodFailure(sketch, error, kind) from error.__cause__
