"""Means and their intervals, for each method at each point of each experiment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

from mscta_opt.formats.study_rows import OPTIMUM
from mscta_opt.reporting.studies.cases import Case, Span, grouped, methods_of

MOST_FILES_APART = 12  # more than this, and an experiment's files are pooled


class Mean(NamedTuple):
    """The mean lies from `low` to `high`, which differ for want of a proof. One sample has no interval."""

    low: float
    high: float
    interval: Span | None

    @classmethod
    def of(cls, samples: Sequence[Span]) -> "Mean":
        """With Student's 95% interval."""
        lows, highs = zip(*samples, strict=True)
        low, high, count = fmean(lows), fmean(highs), len(samples)
        if count == 1:
            return cls(low, high, None)
        reach = float(stdtrit(count - 1, 0.975)) / sqrt(count)
        return cls(low, high, Span(low - reach * stdev(lows), high + reach * stdev(highs)))


@dataclass(frozen=True)
class Score:
    """One method on the instances of one point."""

    runs: int
    failed: int
    profit: Mean | None
    seconds: Mean | None
    ratio: Mean | None
    worst: Span | None


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    axis: str
    points: dict[str, dict[str, Score]]  # by value, then by method


def experiments_of(cases: Sequence[Case]) -> list[Experiment]:
    groups = grouped(cases, lambda case: (case.labels.study, case.labels.experiment))
    return list(map(_experiment, groups.values()))


def worst_of(cases: Sequence[Case], method: str) -> Span | None:
    ratios = [ratio for case in cases if (ratio := case.ratio(method))]
    return Span(*map(min, zip(*ratios, strict=True))) if ratios else None


def _experiment(cases: list[Case]) -> Experiment:
    row, by_source = cases[0].labels, grouped(cases, lambda case: case.labels.source)
    if row.parameter:
        points = grouped(cases, lambda case: case.labels.value)
    else:
        points = by_source if len(by_source) <= MOST_FILES_APART else {f"{len(by_source)} files": cases}
    scores = {
        value: {
            method: _score(group, method)
            for method in (OPTIMUM, *methods_of(group))
            if any(method in case.rows for case in group)
        }
        for value, group in points.items()
    }
    return Experiment(row.experiment, row.title or row.experiment, row.parameter or "instance", scores)


def _score(cases: list[Case], method: str) -> Score:
    ran = [case for case in cases if method in case.rows]
    ended = [case for case in ran if case.rows[method].profit is not None]
    runs, failed = len(ran), len(ran) - len(ended)
    seconds = _mean(ended, lambda case: _exactly(case.rows[method].seconds))
    if method == OPTIMUM:  # over fewer instances than the methods, it could seem to lie below them
        known = all(case.optimum for case in cases)
        return Score(
            runs, failed, _mean(cases, lambda case: case.optimum) if known else None, seconds, None, None
        )
    profit = _mean(ended, lambda case: _exactly(case.rows[method].profit))
    ratio = _mean(ended, lambda case: case.ratio(method))
    return Score(runs, failed, profit, seconds, ratio, worst_of(ended, method))


def _mean(cases: list[Case], figure: Callable[[Case], Span | None]) -> Mean | None:
    """Runs on one file are not independent, so among several files each counts once."""
    figures = [(case.labels.source, span) for case in cases if (span := figure(case))]
    by_source = grouped(figures, lambda item: item[0])
    if len(by_source) > 1:
        return Mean.of([Span(*Mean.of([span for _, span in group])[:2]) for group in by_source.values()])
    return Mean.of([span for _, span in figures]) if figures else None


def _exactly(value: float | None) -> Span | None:
    return None if value is None else Span(value, value)
