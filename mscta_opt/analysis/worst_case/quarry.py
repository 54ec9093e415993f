"""What a hunt is after: a score for each sketch, which is 0 when nothing worse need be found."""

from contextlib import suppress

from mscta_opt.analysis.claims.catalogue import CLAIMS, hear
from mscta_opt.analysis.claims.findings import Finding
from mscta_opt.analysis.claims.ratio import CLAIMED_RATIO, method_profit
from mscta_opt.analysis.claims.trial import Trial
from mscta_opt.analysis.worst_case.optimum import MOST_WORKERS, optimum
from mscta_opt.analysis.worst_case.sketch import Sketch
from mscta_opt.clock import Clock
from mscta_opt.errors import InputError, MethodError, quote, suggestion
from mscta_opt.heuristics import custom
from mscta_opt.methods import solve
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result

TRIAL_SECONDS = 1.0


class Breakdown(Exception):
    """The method raised, or returned an invalid plan."""

    def __init__(self, sketch: Sketch, error: MethodError) -> None:
        self.sketch, self.error, self.kind = sketch, error, type(error.__cause__)


class Quarry:
    def __init__(
        self, method: str | custom.Heuristic, preference: str, claim: str | None, reading: str | None
    ) -> None:
        self.name = custom.name_of(method) if callable(method) else method
        self._method, self._preference = method, preference
        if claim is None and reading is not None:
            raise InputError("a reading needs a claim")
        if claim is not None:
            if claim not in CLAIMS:
                choices = ", ".join(CLAIMS)
                raise InputError(
                    f"unknown claim {quote(claim)}{suggestion(str(claim), CLAIMS)}; choose from {choices}"
                )
            reading, readings = reading or CLAIMS[claim].headline, CLAIMS[claim].readings
            if reading not in readings:
                raise InputError(
                    f"{claim!r} has no reading {quote(reading)}; choose from {', '.join(readings)}"
                )
        self._claim, self._reading = claim, reading
        if claim and isinstance(method, str):  # a slip in its name must not show only after the search
            with suppress(MethodError):
                solve(Instance((), ()), method, preference=preference)

    def score(self, sketch: Sketch) -> float:
        if self._claim is None:
            return self._ratio(sketch)
        if (self._claim, self._reading) == ("greedy-ratio", "profit"):
            return max(0.0, self._ratio(sketch) - CLAIMED_RATIO)
        if (self._claim, self._reading) == ("converges", "completion-first"):
            # A cycle of the heuristic itself. Long stages are the likeliest to turn into one.
            details = solve(sketch.instance(), "game").details
            return 0.0 if details["cycles"] else details["stages"] / details["passes"]
        return 0.0 if self.finding(sketch.instance(), TRIAL_SECONDS).verdict == "violated" else 1.0

    def result(self, sketch: Sketch) -> Result:
        try:
            return solve(sketch.instance(), self._method, preference=self._preference, threads=1)
        except MethodError as error:
            raise Breakdown(sketch, error) from error.__cause__

    def finding(self, instance: Instance, seconds: float = 30.0) -> Finding:
        assert self._claim
        assert self._reading
        trial = Trial(instance, Clock(seconds))
        if (self._claim, self._reading) == ("greedy-ratio", "profit"):
            return method_profit(trial, solve(instance, self._method, preference=self._preference))
        return hear(CLAIMS[self._claim].readings[self._reading], trial)

    def _ratio(self, sketch: Sketch) -> float:
        profit = self.result(sketch).profit or 0.0
        best = optimum(sketch) if len(sketch.hands) <= MOST_WORKERS else solve(sketch.instance()).profit
        return profit / best if best else 1.0
