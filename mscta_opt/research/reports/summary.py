"""Each method's figures at each point of each experiment, all on the same instances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import fsum, inf, sqrt
from statistics import fmean, variance

from mscta_opt.research.reports.cases import Breaches, Case, Span, comparable, control_of, grouped, methods_of
from mscta_opt.research.reports.means import Mean, samples_of
from mscta_opt.research.reports.pairs import Pairing, pairings_by_value
from mscta_opt.research.studies.rows import OPTIMUM

MOST_FILES_APART = 12  # more than this, and an experiment's files are pooled


@dataclass(frozen=True)
class Score:
    """One method on the instances of one point."""

    runs: int
    failed: int  # gave no plan at all
    broken: int  # gave one that breaks the variant
    instances: int  # that all the methods have run on
    worthless: int  # those of them whose optimum is 0, and that are in no mean
    losing: int  # those of them whose optimum may be a loss, and that have no ratio
    profit: Mean | None
    seconds: Mean | None
    ratio: Mean | None = None
    totals: Span | None = None  # the sum of the profits over the sum of the optima
    worst: Span | None = None
    spread: float | None = None  # the standard deviation of the ratio between repeats on one instance
    valid_ratio: Mean | None = None  # over the valid plans alone, if others broke the variant
    measures: dict[str, Mean] = field(default_factory=dict)


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    axis: str
    points: dict[str, dict[str, Score]]  # by value, then by method
    pairings: dict[str, list[Pairing]]  # by value
    aim: str = "profit"  # what its profits are
    has_claimed_ratio: bool = False  # the paper claims 1 - 1/e for one of its methods
    variant: str = ""

    def breaches(self, method: str) -> Breaches:
        scores = [point[method] for point in self.points.values() if method in point]
        return Breaches(sum(score.broken for score in scores), sum(score.runs for score in scores))

    @property
    def has_broken(self) -> bool:
        return any(score.broken for point in self.points.values() for score in point.values())


def experiments_of(cases: Sequence[Case], control: str | None = None) -> list[Experiment]:
    groups = grouped(cases, lambda case: case.experiment)
    return [_experiment(group, control or control_of(group)) for group in groups.values()]


def worst_of(cases: Sequence[Case], method: str) -> Span | None:
    ratios = [ratio for case in cases for ratio in case.ratios(method)]
    return Span(*map(min, zip(*ratios, strict=True))) if ratios else None


def _experiment(cases: list[Case], control: str | None) -> Experiment:
    row, by_source = cases[0].labels, grouped(cases, lambda case: case.labels.source)
    if row.parameter:
        points = grouped(cases, lambda case: case.labels.value)
    else:
        points = by_source if len(by_source) <= MOST_FILES_APART else {f"{len(by_source)} files": cases}
    scores = {
        value: {
            method: replace(_score(group, method), measures=_measures(group, method))
            for method in (OPTIMUM, *methods_of(group))
            if any(method in case.runs for case in group)
        }
        for value, group in points.items()
    }
    title, axis = row.title or row.experiment, row.parameter or "instance"
    is_claimed = any(map(cases[0].has_claimed_ratio, methods_of(cases)))
    pairings = pairings_by_value(cases, control)
    aim = next((case.aim for case in cases if case.aim != "profit"), "profit")
    return Experiment(row.experiment, title, axis, scores, pairings, aim, is_claimed, row.variant)


def _score(cases: list[Case], method: str) -> Score:
    rows, common = [row for case in cases for row in case.runs.get(method, ())], comparable(cases)
    broken = Breaches.of(cases, method).broken
    failed = sum(row.profit is None for row in rows) - broken
    methods = set(methods_of(cases))
    worthless = {case.problem for case in cases if case.is_worthless and methods <= case.runs.keys()}
    losing = {case.problem for case in common if case.optimum and not case.is_rated}
    instances = {case.problem for case in common} | worthless
    counts = len(rows), failed, broken, len(instances), len(worthless), len(losing)
    seconds = _mean(_timed(common), lambda case: _exactly(case.seconds(method)), Span(0, inf))
    if method == OPTIMUM:  # over fewer instances than the methods, it could seem to lie below them
        is_known = all(case.optimum for case in common)
        return Score(*counts, _mean(common, lambda case: case.optimum) if is_known else None, seconds)

    has_no_valid_plan = broken and broken + failed == len(rows)
    profit = None if has_no_valid_plan else _mean(common, lambda case: _exactly(case.profit(method)))
    rated = [case for case in common if case.is_rated]
    if (worst := worst_of(rated, method)) is None:
        return Score(*counts, profit, seconds)
    possible = Span(0 if worst.low >= 0 else -inf, 1)
    ratio = _mean(rated, lambda case: case.ratio(method), possible)
    valid = _mean(rated, lambda case: case.valid_ratio(method), possible) if broken else None
    return Score(
        *counts, profit, seconds, ratio, _totals(rated, method), worst, _spread(rated, method), valid
    )


def _measures(cases: list[Case], method: str) -> dict[str, Mean]:
    common = comparable(cases)
    names = dict.fromkeys(
        name for case in common for row in case.runs.get(method, ()) for name in row.measures
    )

    def mean_of(name: str) -> Mean | None:
        return _mean(common, lambda case: _exactly(case.measure(method, name)))

    return {name: mean for name in names if (mean := mean_of(name))}


def _timed(cases: list[Case]) -> list[Case]:
    """Those on which every method ended, but for one that never does. A quick failure is no speed."""
    enders = [
        method for method in methods_of(cases) if any(case.seconds(method) is not None for case in cases)
    ]
    return [case for case in cases if all(case.seconds(method) is not None for method in enders)]


def _totals(cases: list[Case], method: str) -> Span:
    earned = fsum(case.profit(method) for case in cases)
    low, high = map(fsum, zip(*(case.optimum for case in cases if case.optimum), strict=True))
    return Span(*sorted((earned / high, earned / (low or high))))


def _spread(cases: list[Case], method: str) -> float | None:
    repeats = [[ratio.low for ratio in case.ratios(method)] for case in cases]
    variances = [variance(ratios) for ratios in repeats if len(ratios) > 1]
    return sqrt(fmean(variances)) if variances else None


def _mean(
    cases: list[Case], figure: Callable[[Case], Span | None], possible: Span | None = None
) -> Mean | None:
    samples = samples_of([(case, span) for case in cases if (span := figure(case))])
    return Mean.of(samples, possible) if samples else None


def _exactly(value: float | None) -> Span | None:
    return None if value is None else Span(value, value)
