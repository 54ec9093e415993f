"""What a hunt is after: a score for each sketch, which is 0 when nothing worse need be found."""

from collections.abc import Iterator
from contextlib import suppress

from mscta_opt.errors import InputError, quote, suggestion
from mscta_opt.exact.solve import solve
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.research.claims.catalogue import CLAIMS, hear
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.ratio import CLAIMED_RATIO, method_profit
from mscta_opt.research.claims.trial import Trial
from mscta_opt.research.worst_case.sketch import Sketch, SketchSubtask, SketchWorker
from mscta_opt.research.worst_case.watchdog import MethodFailure, Watchdog
from mscta_opt.runtime.clock import Clock

TRIAL_SECONDS, FINAL_SECONDS = 1.0, 30.0
MOST_WORKERS = 9  # beyond this, the solver is quicker


def optimum(sketch: Sketch) -> int:
    """By dynamic programming over sets of workers, which is far quicker than starting a solver."""
    best = {0: 0}  # by the set of workers used, as bits
    for chain in sketch.chains():
        reached = best  # with every stage so far completed
        best = dict(best)
        for subtask in chain:
            teams, before, reached = (
                dict(_teams(sketch.workers, subtask, subtask.skills, 0, subtask.budget)),
                reached,
                {},
            )
            for used, profit in before.items():
                for team, earned in teams.items():
                    if not used & team:
                        reached[used | team] = max(profit + earned, reached.get(used | team, profit + earned))
            for used, profit in reached.items():
                best[used] = max(profit, best.get(used, profit))
    return max(best.values())


def _teams(
    workers: tuple[SketchWorker, ...], subtask: SketchSubtask, missing: frozenset[int], team: int, earned: int
) -> Iterator[tuple[int, int]]:
    if not missing:
        yield team, earned
        return
    skill = min(missing)
    for number, worker in enumerate(workers):
        if skill in worker.skills and (cost := abs(worker.x - subtask.x)) <= subtask.budget:
            yield from _teams(workers, subtask, missing - worker.skills, team | 1 << number, earned - cost)


class Objective:
    def __init__(self, watchdog: Watchdog, rules: GameRules, claim: str | None, reading: str | None) -> None:
        self.result = watchdog.run
        self._greedy_teams, self._free = rules.greedy_teams, rules.greedy_teams == "free"
        if claim is None and reading is not None:
            raise InputError("a reading needs a claim")
        if claim is not None:
            if claim not in CLAIMS:
                choices = ", ".join(CLAIMS)
                raise InputError(
                    f"unknown claim {quote(claim)}{suggestion(str(claim), CLAIMS)}; choose from {choices}"
                )
            reading, readings = reading or CLAIMS[claim].headline(self._free), CLAIMS[claim].readings
            if reading not in readings:
                raise InputError(
                    f"{claim!r} has no reading {quote(reading)}; choose from {', '.join(readings)}"
                )
        self._claim, self._reading = claim, reading
        if claim and not watchdog.is_function:  # a slip in its name must not show only after the search
            with suppress(MethodFailure):
                watchdog.run(Sketch((), ()))

    def score(self, sketch: Sketch) -> float:
        if self._claim is None:
            return self._ratio(sketch)
        if (self._claim, self._reading) == ("greedy-ratio", "profit"):
            return max(0.0, self._ratio(sketch) - CLAIMED_RATIO)
        if (self._claim, self._reading) == ("converges", "completion-first"):
            # A cycle of the heuristic itself. Long stages are the likeliest to turn into one.
            details = solve(sketch.instance(), "game", greedy_teams=self._greedy_teams).details
            return 0.0 if details["cycles"] else details["stages"] / details["passes"]
        if (finding := self.finding(sketch, is_final=False)).verdict == "violated":
            return 0.0
        if self._claim.startswith("task-") and finding.figures.get("ratio") is not None:
            # The nearer its guarantee, the better.
            return float(finding.figures["ratio"] / finding.figures["claimed"] / 2)
        return 1.0

    def finding(self, sketch: Sketch, is_final: bool = True) -> Finding:
        assert self._claim
        assert self._reading
        clock = Clock(FINAL_SECONDS if is_final else TRIAL_SECONDS)
        trial = Trial(sketch.instance(), clock, free=self._free, proves=is_final)
        if (self._claim, self._reading) == ("greedy-ratio", "profit"):
            return method_profit(trial, self.result(sketch))
        return hear(CLAIMS[self._claim].readings[self._reading], trial)

    def _ratio(self, sketch: Sketch) -> float:
        profit = self.result(sketch).profit or 0.0
        is_small = len(sketch.workers) <= MOST_WORKERS
        best = optimum(sketch) if is_small else solve(sketch.instance(), proof=False).profit
        return profit / best if best else 1.0
