"""Paired comparisons: every two methods, instance by instance."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, combinations, count
from math import fsum, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr
from scipy.stats import rankdata

from mscta_opt.research.measures import ROUNDING
from mscta_opt.research.reports.cases import Breaches, Case, Span, grouped, methods_of
from mscta_opt.research.reports.means import Mean, samples_of

DIGITS = 9  # significant ones, so that differences which rounding alone tells apart get one rank
LEVEL = 0.05  # of significance
MOST_EXACT_STEPS = 10**8


class SignedRanks(NamedTuple):
    p: float  # two-sided
    sign: int  # 1 if the positive differences have the greater ranks, and -1 if the negative ones do


def signed_rank_test(differences: Sequence[float]) -> SignedRanks:
    """Wilcoxon's signed-rank test, exact even with tied ranks. Differences of 0 are dropped.

    SciPy takes a normal approximation once there are ties, and that rejects more often than its level says.
    """
    if not (kept := np.array([difference for difference in differences if difference])).size:
        return SignedRanks(1.0, 0)
    ranks = (2 * rankdata(abs(kept))).astype(int)  # a tied rank may be a half
    ranks //= np.gcd.reduce(ranks)
    positive, negative = int(ranks[kept > 0].sum()), int(ranks[kept < 0].sum())
    p = 2 * _chance_of_at_most(min(positive, negative), ranks.tolist())
    return SignedRanks(min(1.0, p), int(np.sign(positive - negative)))


def _chance_of_at_most(total: int, ranks: list[int]) -> float:
    """The chance that the ranks which a coin picks add up to `total` or less."""
    if total * len(ranks) > MOST_EXACT_STEPS:
        return float(ndtr((2 * total + 1 - sum(ranks)) / sqrt(sum(rank**2 for rank in ranks))))
    chances = np.zeros(total + 1)  # of each sum
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank]
        chances /= 2
    return float(chances.sum())


class Pairing(NamedTuple):
    """The first method against the second."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    measure: str  # 'ratio', or 'profit' where some optimum has no bound
    difference: Mean
    p: float  # two-sided, by Wilcoxon's signed-rank test
    sign: int  # 1 if the ranks favour the first method, and -1 if the second
    holm: float = 1.0  # p, corrected for all the comparisons at its point
    broken: tuple[int, int] = (0, 0)  # the runs of each whose plans broke the variant

    @property
    def samples(self) -> int:
        return self.wins + self.ties + self.losses

    def reversed(self) -> "Pairing":
        low, high, interval = self.difference
        lead = Mean(-high, -low, interval and Span(-interval.high, -interval.low))
        turned = self._replace(first=self.second, second=self.first, wins=self.losses, losses=self.wins)
        return turned._replace(difference=lead, sign=-self.sign, broken=self.broken[::-1])


def pairings_by_value(cases: Sequence[Case], control: str | None = None) -> dict[str, list[Pairing]]:
    """For the cases of one experiment. Its points share their seeds, so each is tested apart."""
    points = grouped(cases, lambda case: case.labels.value)
    return {value: pairings_of(group, control, methods_of(group)) for value, group in points.items()}


def pairings_of(cases: list[Case], control: str | None, methods: Sequence[str]) -> list[Pairing]:
    """Every two methods, or with a `control` each of the others against it."""
    pairs = (
        [(method, str(control)) for method in methods if method != control]
        if control in methods
        else combinations(methods, 2)
    )
    return corrected(list(_pairings([case for case in cases if case.counts_for(methods)], pairs)))


def samples_needed(comparisons: int) -> int:
    """With fewer, no corrected p can reach the level, even if one method wins every sample."""
    return next(samples for samples in count(1) if comparisons * 2 / 2**samples <= LEVEL)


def corrected(pairings: list[Pairing]) -> list[Pairing]:
    """By Holm's step-down method."""
    order = sorted(range(len(pairings)), key=lambda i: pairings[i].p)
    steps = accumulate((min(1.0, (len(order) - rank) * pairings[i].p) for rank, i in enumerate(order)), max)
    holm = dict(zip(order, steps, strict=True))
    return [pairing._replace(holm=holm[i]) for i, pairing in enumerate(pairings)]


def _pairings(cases: list[Case], pairs: Iterable[tuple[str, str]]) -> Iterator[Pairing]:
    by_ratio = all(case.is_rated for case in cases)
    for first, second in pairs if cases else ():
        samples = samples_of((case, _difference(case, first, second, by_ratio)) for case in cases)
        leads = [float(f"{fsum(span.low for span in sample):.{DIGITS}g}") for sample in samples]
        wins, losses = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
        is_share = by_ratio and all(abs(span.low) <= 1 for sample in samples for span in sample)
        mean, measure = Mean.of(samples, Span(-1, 1) if is_share else None), "ratio" if by_ratio else "profit"
        ties = len(leads) - wins - losses
        broken = Breaches.of(cases, first).broken, Breaches.of(cases, second).broken
        yield Pairing(
            first, second, wins, ties, losses, measure, mean, *signed_rank_test(leads), broken=broken
        )


def _difference(case: Case, first: str, second: str, by_ratio: bool) -> Span:
    """A ratio is taken to the bound here, so an unproved optimum never widens a difference."""
    lead = case.profit(first) - case.profit(second)
    if abs(lead) <= ROUNDING * abs(case.best or 0):
        return Span(0.0, 0.0)
    lead /= case.optimum.high if by_ratio and case.optimum else 1
    return Span(lead, lead)
