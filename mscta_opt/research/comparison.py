"""Heuristics beside the optimum."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mscta_opt import notebook
from mscta_opt.errors import InputError
from mscta_opt.formats.proofs import check_proof_output
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.heuristics.builtin import PAPERS_HEURISTICS
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.own.program import is_program
from mscta_opt.methods import solve
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.problem.schedule import Schedule
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    import pandas

DAY_SECONDS = 60.0
FOR_ONE_BATCH = {"solver": "auto", "preference": "completion-first", "greedy_teams": "frozen"}


@dataclass(frozen=True)
class Score:
    """A method's share of the optimum lies from `ratio` to `ratio_at_most`. A proof makes the two equal."""

    result: Result | Schedule
    profit: float
    ratio: float | None
    ratio_at_most: float | None


@dataclass(frozen=True)
class Comparison:
    optimum: Result | Schedule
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
    day: bool = False,
    **options: Any,
) -> Comparison:
    """Run each method to its end, then the exact solver for the rest of the time. `options` go to `solve`.

    `proof` names a file for a proof of the optimum's bound. With `day`, the methods are those of `schedule`,
    which gets the `options`; the default is then 'greedy', and the time limit 60 s.
    """
    if proof is not None:
        check_proof_output(proof)
    if day and time_limit is None:
        time_limit = DAY_SECONDS
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    if options.get("aim") is not None:
        raise InputError("a comparison is by profit; a study can set another aim")
    run = _schedule if day else solve
    results: dict[str, Result | Schedule] = {}
    for method in ("greedy",) if day and methods is PAPERS_HEURISTICS else methods:
        own: dict[str, Any] = {"time_limit": time_limit if method == "exact" or is_program(method) else None}
        own |= {"solver": "auto"} if method == "fast" and not day else {}
        own |= {"gap": 0.0} if method != "exact" and day else {}
        result = run(instance, method, **options | own)
        if result.details.get("stopped") == "interrupt":
            raise KeyboardInterrupt  # half a run of a heuristic has no ratio
        name = result.method if isinstance(result, Result) else result.details.get("method", "exact")
        results[name if name not in results else f"{name} #{len(results) + 1}"] = result
    if day:
        plans = [result for result in results.values() if result.profit is not None]
        options["start"] = max(plans, key=lambda result: result.profit or 0.0, default=None)
    optimum = run(instance, "exact", time_limit=clock.remaining, proof=proof, **options)

    best = max(result.profit or 0.0 for result in (optimum, *results.values()))
    return Comparison(optimum, {name: _score(result, optimum, best) for name, result in results.items()})


def _schedule(instance: Instance, method: str | Heuristic, **options: Any) -> Schedule:
    from mscta_opt.planning.day.planner import schedule

    for name, default in FOR_ONE_BATCH.items():
        if options.pop(name, default) != default:
            raise InputError(f"{name} is for one batch, and not for a day")
    return schedule(instance, method, **options)


def share_of(profit: float, optimum: Result | Schedule, known: float) -> tuple[float, float]:
    """The least and the most that a profit can be of the optimum, given that some plan earns `known`."""
    best = max(known, optimum.profit or 0.0)
    ceiling = best if optimum.status == "optimal" else optimum.bound
    low, high = sorted(profit / reference if reference else 1.0 for reference in (ceiling, best))
    return low, high


def _score(result: Result | Schedule, optimum: Result | Schedule, best: float) -> Score:
    profit = result.profit or 0.0
    if result.profit is None and isinstance(result, Schedule):
        return Score(result, profit, None, None)
    if optimum.bound is None or (optimum.profit or 0) < 0:
        return Score(result, profit, None, None)  # a share of a loss means nothing
    return Score(result, profit, *share_of(profit, optimum, best))
