"""Heuristics beside the optimum."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mscta_opt import notebook
from mscta_opt.formats.proofs import check_proof_output
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.heuristics.builtin import PAPERS_HEURISTICS
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.methods import solve
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Score:
    """A method's share of the optimum lies from `ratio` to `ratio_at_most`. A proof makes the two equal."""

    result: Result
    profit: float
    ratio: float | None
    ratio_at_most: float | None


@dataclass(frozen=True)
class Comparison:
    optimum: Result
    methods: dict[str, Score]

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for the optimum, and one for each method."""
        import pandas

        best = max(score.profit for score in (_score(self.optimum, self.optimum, 0), *self.methods.values()))
        rows = [
            (
                name,
                score.result.status,
                score.result.profit,
                score.result.bound,
                score.ratio,
                score.ratio_at_most,
                score.result.seconds,
            )
            for name, score in ({"optimum": _score(self.optimum, self.optimum, best)} | self.methods).items()
        ]
        return pandas.DataFrame(
            rows, columns=["method", "status", "profit", "bound", "ratio", "ratio_at_most", "seconds"]
        )

    def _repr_html_(self) -> str:
        proved = self.optimum.status == "optimal"
        best = ("optimum", self.optimum.profit, 1) if proved else ("best found", self.optimum.profit, None)
        rows = [best, *((name, score.profit, score.ratio) for name, score in self.methods.items())]
        return notebook.table(("method", "profit", "ratio" if proved else "ratio, at least"), rows, len(rows))


def compare(
    instance: Instance,
    methods: Iterable[str | Heuristic] = PAPERS_HEURISTICS,
    *,
    time_limit: float | None = None,
    proof: PathLike | None = None,
    **options: Any,
) -> Comparison:
    """Run each method to its end, then the exact solver for the rest of the time. `options` go to `solve`.

    `proof` names a file for a proof of the optimum's bound.
    """
    if proof is not None:
        check_proof_output(proof)
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    results: dict[str, Result] = {}
    for method in methods:
        own: dict[str, Any] = {"exact": {"time_limit": time_limit}, "fast": {"solver": "auto"}}
        result = solve(instance, method, **options | own.get(str(method), {}))
        if result.details.get("stopped") == "interrupt":
            raise KeyboardInterrupt  # half a run of a heuristic has no ratio
        results[result.method if result.method not in results else f"{result.method} #{len(results) + 1}"] = (
            result
        )
    optimum = solve(instance, time_limit=clock.remaining, proof=proof, **options)

    best = max(result.profit or 0.0 for result in (optimum, *results.values()))
    return Comparison(optimum, {name: _score(result, optimum, best) for name, result in results.items()})


def share_of(profit: float, optimum: Result, known: float) -> tuple[float, float]:
    """The least and the most that a profit can be of the optimum, given that some plan earns `known`."""
    best = max(known, optimum.profit or 0.0)
    ceiling = best if optimum.status == "optimal" else optimum.bound
    low, high = sorted(profit / reference if reference else 1.0 for reference in (ceiling, best))
    return low, high


def _score(result: Result, optimum: Result, best: float) -> Score:
    profit = result.profit or 0.0
    if optimum.bound is None or (optimum.profit or 0) < 0:
        return Score(result, profit, None, None)  # a share of a loss means nothing
    return Score(result, profit, *share_of(profit, optimum, best))
