"""Heuristics beside the optimum."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from mscta_opt import notebook
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError, quote
from mscta_opt.exact.solve import solve
from mscta_opt.formats.proofs import check_proof_output
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.heuristics.builtin import PAPERS_HEURISTICS
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.own.program import is_program
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.research.measures import most_priority, priority_of
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    import pandas

    from mscta_opt.variants.function import Variant

Shares = tuple[float, float] | tuple[None, None]  # the least and the most

DAY_SECONDS = 60.0
FOR_ONE_BATCH = {"solver": "auto", "preference": "completion-first", "greedy_teams": "frozen"}


@dataclass(frozen=True)
class Score:
    """How one method did beside the optimum.

    Attributes:
        result: What the method returned, as a `Result` or a `Schedule`.
        profit: The money that its plan earns, or 0 if it has no plan. It is `None` if the plan breaks a
            variant.
        ratio: The least that its profit can be as a share of the optimum, where 1 is optimal. Under the aim
            `'priority'` it is the share of the optimum's priority. It is `None` if there is no bound, if the
            optimum is 0 or a loss, if the method found no schedule, or if its plan breaks a variant.
        ratio_at_most: The most that this share can be. It equals `ratio` once the optimum is proved.
        broken: The ways in which a built-in heuristic's plan breaks the variant. By default there are none.
    """

    result: Result | Schedule
    profit: float | None
    ratio: float | None
    ratio_at_most: float | None
    broken: tuple[str, ...] = ()


@dataclass(frozen=True)
class Comparison:
    """Some methods beside the optimum of one instance.

    Attributes:
        optimum: What the exact solver returned, as a `Result` or a `Schedule`. Its `status` says whether it
            is proved to be the optimum.
        methods: A `Score` for each method, by name. A function of your own is named `'MODULE:FUNCTION'`.
    """

    optimum: Result | Schedule
    methods: dict[str, Score]

    def to_dataframe(self) -> "pandas.DataFrame":
        """Give the comparison as a table.

        Returns:
            A pandas `DataFrame` with a row for the optimum, and one for each method. Its columns are
            `method`, `status`, `profit`, `bound`, `ratio`, `ratio_at_most` and `seconds`. The status is
            `'broken'` for a plan that breaks a variant.
        """
        import pandas

        found = (self.optimum, *(score.result for score in self.methods.values()))
        best = _score(self.optimum, self.optimum, max(result.profit or 0.0 for result in found))
        rows = [
            (
                name,
                "broken" if score.broken else score.result.status,
                score.result.profit,
                score.result.bound,
                score.ratio,
                score.ratio_at_most,
                score.result.seconds,
            )
            for name, score in ({"optimum": best} | self.methods).items()
        ]
        return pandas.DataFrame(
            rows, columns=["method", "status", "profit", "bound", "ratio", "ratio_at_most", "seconds"]
        )

    def _repr_html_(self) -> str:
        proved = self.optimum.status == "optimal"
        share = 1 if proved and (self.optimum.profit or 0) > 0 else None
        best = ("optimum" if proved else "best found", self.optimum.profit, share)
        rows: list[tuple[object, ...]] = [best]
        for name, score in self.methods.items():
            rows.append((name, "breaks the variant" if score.broken else score.profit, score.ratio))
        return notebook.table(("method", "profit", "ratio" if proved else "ratio, at least"), rows, len(rows))


def compare(
    instance: Instance,
    methods: Iterable[str | Heuristic] = PAPERS_HEURISTICS,
    *,
    time_limit: float | None = None,
    proof: PathLike | Literal[False] | None = None,
    day: bool = False,
    variant: "Variant | None" = None,
    **options: Any,
) -> Comparison:
    """Measure heuristics against the optimum of one instance.

    Each heuristic runs to its end, and then the exact solver gets the rest of the time. A method's ratio is
    its profit divided by the optimum. If the optimum is not proved in time, each ratio is an interval.

    Args:
        instance: The workers and tasks.
        methods: The methods to measure, in any form that `solve` takes, or for a day `schedule`. Defaults to
            the paper's `'greedy'`, `'game'` and `'mssc'`, or for a day to the dispatcher `'greedy'`.
        time_limit: The time for the whole comparison, in seconds. It stops the exact solver and programs, but
            no other heuristic. Defaults to `None`, which means no limit for one batch, and 60 seconds for a
            day.
        proof: The file, named `.json` or `.json.gz`, to which to write a proof of the optimum's bound.
            Defaults to `None`, which checks a proof wherever that is cheap, and writes none. `False` checks
            none.
        day: Whether to compare schedules for a whole day, and not plans for one batch. Defaults to `False`.
        variant: A function that edits the model, or its name as `'MODULE:FUNCTION'`, as for `solve`. The
            edited model gives the optimum, and scores every plan. It does not go with `day` or a `proof`.
            Defaults to `None`, which is the plain problem.
        **options: Keywords that every run gets. For one batch they are `solver`, `gap`, `threads`, `seed`,
            `preference`, `greedy_teams` and `on_progress`, as for `solve`. For a day they are `gap`,
            `threads`, `seed` and `on_progress`, as for `schedule`.

    Returns:
        A `Comparison`, with the `optimum` and a score for each of the `methods`.

    Raises:
        InputError: An argument is not acceptable, a method cannot honour a field of the instance, or a
            variant raises or leaves the model unbounded.
        MethodError: Your own method failed, or returned a plan that breaks a rule.

    Example:
        >>> from mscta_opt import compare, read
        >>> comparison = compare(read("example:weddings"), ["greedy"])
        >>> round(comparison.optimum.profit, 2), round(comparison.methods["greedy"].ratio, 3)
        (73.44, 0.592)
    """
    if proof is not None and proof is not False:
        check_proof_output(proof)
    if day and time_limit is None:
        time_limit = DAY_SECONDS
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    if options.get("aim") is not None:
        raise InputError("a comparison is by profit; a study can set another aim")
    if variant is not None:
        if day or proof:
            raise InputError(f"{'a day' if day else 'a proof'} is for the plain problem, not a variant")
        from mscta_opt.variants.model import edited_model

        options["variant"] = edited_model(instance, variant)
    if isinstance(methods, str) or callable(methods):
        raise InputError(f"methods must be a list, such as ['greedy'], not {quote(methods)}")
    run = _schedule if day else solve
    results: dict[str, Result | Schedule] = {}
    for method in ("greedy",) if day and methods is PAPERS_HEURISTICS else methods:
        overrides: dict[str, Any] = {
            "time_limit": time_limit if method == "exact" or is_program(method) else None
        }
        overrides |= {"solver": "auto"} if method == "fast" and not day else {}
        overrides |= {"gap": 0.0} if method != "exact" and day else {}
        overrides |= {"proof": False} if proof is False and method == "exact" else {}
        result = run(instance, method, **options | overrides)
        if result.details.get("stopped") == "interrupt":
            raise KeyboardInterrupt  # half a run of a heuristic has no ratio
        name = result.method if isinstance(result, Result) else result.details.get("method", "exact")
        results[name if name not in results else f"{name} #{len(results) + 1}"] = result
    if day or variant is not None:
        plans = [result for result in results.values() if result.profit is not None]
        options["start"] = max(plans, key=lambda result: result.profit or 0.0, default=None)
    optimum = run(instance, "exact", time_limit=clock.remaining, proof=proof, **options)

    found = (optimum, *results.values())
    if instance.aim == "priority":
        known = max(priority_of(instance, result) for result in found)
        scores = {name: _priority_score(instance, result, optimum, known) for name, result in results.items()}
    else:
        best = max(result.profit or 0.0 for result in found)
        scores = {name: _score(result, optimum, best) for name, result in results.items()}
    return Comparison(optimum, scores)


def _schedule(instance: Instance, method: str | Heuristic, **options: Any) -> Schedule:
    from mscta_opt.day.planner import schedule

    for name, default in FOR_ONE_BATCH.items():
        if options.pop(name, default) != default:
            raise InputError(f"{name} is for one batch, and not for a day")
    return schedule(instance, method, **options)


def share_of(profit: float, optimum: Result | Schedule, known: float) -> Shares:
    """The least and the most that a profit can be of the optimum, given that some plan earns `known`."""
    best = max(known, optimum.profit or 0.0)
    return shares(profit, best, best if optimum.status == "optimal" else optimum.bound)


def shares(value: float, best: float, bound: float | None) -> Shares:
    """The same, for an optimum that lies from `best` to `bound`. Nothing has no shares."""
    if not bound:
        return None, None
    low, high = sorted(value / reference if reference else 1.0 for reference in (bound, best))
    return low, high


def _score(result: Result | Schedule, optimum: Result | Schedule, best: float) -> Score:
    if broken := result.details.get("broken"):
        return Score(result, None, None, None, tuple(broken))
    profit = result.profit or 0.0
    # A share of a loss means nothing, and nor does a loss as a share of what may be 0.
    if not _is_rated(result, optimum) or (optimum.profit or 0) < 0 or (profit < 0 and best <= 0):
        return Score(result, profit, None, None)
    return Score(result, profit, *share_of(profit, optimum, best))


def _priority_score(
    instance: Instance, result: Result | Schedule, optimum: Result | Schedule, known: int
) -> Score:
    most = most_priority(instance, known, optimum.status) if _is_rated(result, optimum) else None
    return Score(result, result.profit or 0.0, *shares(priority_of(instance, result), known, most))


def _is_rated(result: Result | Schedule, optimum: Result | Schedule) -> bool:
    needs_plan = isinstance(result, Schedule) or "variant" in result.details
    return optimum.bound is not None and not (result.profit is None and needs_plan)
