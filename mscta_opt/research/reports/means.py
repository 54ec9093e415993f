"""A mean over instances, with an interval that allows for those which are alike."""

from collections.abc import Iterable, Sequence
from math import fsum, inf, sqrt
from statistics import fmean, pstdev
from typing import NamedTuple

from scipy.special import stdtrit

from mscta_opt.research.reports.cases import Case, Span, grouped

Sample = list[Span]  # a figure for each of its instances


class Mean(NamedTuple):
    """The mean lies from `low` to `high`, which differ for want of a proof. One sample has no interval."""

    low: float
    high: float
    interval: Span | None

    @classmethod
    def of(cls, samples: Sequence[Sample], possible: Span | None = None) -> "Mean":
        """Every instance weighs the same. The 95% interval is cut to what is `possible`."""
        low, high = _middle(span for sample in samples for span in sample)
        if len(samples) == 1:
            return cls(low, high, None)
        quantile = float(stdtrit(len(samples) - 1, 0.975))
        below = quantile * _standard_error([[span.low for span in sample] for sample in samples])
        above = quantile * _standard_error([[span.high for span in sample] for sample in samples])
        least, most = possible or (-inf, inf)
        return cls(low, high, Span(max(least, low - below), min(most, high + above)))


def samples_of(figures: Iterable[tuple[Case, Span]]) -> list[Sample]:
    """An instance that occurs several times gets the mean of its figures."""
    samples = grouped(figures, lambda figure: figure[0].sample).values()
    by_instance = (grouped(sample, lambda figure: figure[0].problem).values() for sample in samples)
    return [[_middle(span for _, span in same) for same in instances] for instances in by_instance]


def _middle(spans: Iterable[Span]) -> Span:
    return Span(*map(fmean, zip(*spans, strict=True)))


def _standard_error(samples: list[list[float]]) -> float:
    """By the jackknife, which leaves out one sample at a time. For samples of one size it is Student's."""
    totals = [fsum(sample) for sample in samples]
    total, count = fsum(totals), sum(map(len, samples))
    means = [(total - part) / (count - len(sample)) for part, sample in zip(totals, samples, strict=True)]
    return pstdev(means) * sqrt(len(samples) - 1)
