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


def pooled_samples_of(figures: Sequence[tuple[Case, Span]]) -> list[Span]:
    """Over several points or experiments. The instances that one seed draws from one source are alike, and so
    make one sample. So do all the runs on one file, unless there is nothing else.
    """
    samples = []
    for source in (by_source := grouped(figures, lambda figure: figure[0].labels.source)).values():
        by_seed = grouped(source, lambda figure: figure[0].labels.seed).values()
        is_file = len({frozenset(case.problem for case, _ in same) for same in by_seed}) == 1
        for same in [source] if is_file and len(by_source) > 1 else by_seed:
            samples.append(Span(*Mean.of([span for _, span in same])[:2]))
    return samples
