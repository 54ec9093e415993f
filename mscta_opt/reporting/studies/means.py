"""A mean over instances, with its interval."""

from collections.abc import Sequence
from math import inf, sqrt
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

from mscta_opt.reporting.studies.cases import Case, Span, grouped


class Mean(NamedTuple):
    """The mean lies from `low` to `high`, which differ for want of a proof. One sample has no interval."""

    low: float
    high: float
    interval: Span | None

    @classmethod
    def of(cls, samples: Sequence[Span], possible: Span | None = None) -> "Mean":
        """With Student's 95% interval, cut to what is `possible`."""
        lows, highs = zip(*samples, strict=True)
        low, high, count = fmean(lows), fmean(highs), len(samples)
        if count == 1:
            return cls(low, high, None)
        reach = float(stdtrit(count - 1, 0.975)) / sqrt(count)
        least, most = possible or (-inf, inf)
        return cls(
            low, high, Span(max(least, low - reach * stdev(lows)), min(most, high + reach * stdev(highs)))
        )


def samples_of(figures: Sequence[tuple[Case, Span]]) -> list[Span]:
    """Runs on one file are not independent, so among several files each counts once."""
    by_source = grouped(figures, lambda figure: figure[0].labels.source)
    if len(by_source) > 1:
        return [Span(*Mean.of([span for _, span in group])[:2]) for group in by_source.values()]
    return [span for _, span in figures]
