"""Paired comparisons: every two methods, instance by instance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, combinations, count
from typing import NamedTuple

from scipy.stats import wilcoxon

from mscta_opt.reporting.studies.cases import Case, Span, grouped, methods_of, shared
from mscta_opt.reporting.studies.means import Mean, samples_of

TIE = 1e-9  # as a share of the best profit
DIGITS = 9  # so that differences which rounding alone tells apart get one rank
LEVEL = 0.05  # of significance

Sampler = Callable[[Sequence[tuple[Case, Span]]], list[Span]]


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
    holm: float = 1.0  # p, corrected for all the comparisons at its point

    @property
    def samples(self) -> int:
        return self.wins + self.ties + self.losses


def pairings_by_value(cases: Sequence[Case], control: str | None = None) -> dict[str, list[Pairing]]:
    """For the cases of one experiment. Its points share their seeds, so each is tested apart."""
    points = grouped(cases, lambda case: case.labels.value)
    return {value: pairings_of(group, control) for value, group in points.items()}


def pairings_of(cases: list[Case], control: str | None, samples: Sampler = samples_of) -> list[Pairing]:
    """Every two methods, or with a `control` each of the others against it."""
    methods = methods_of(cases)
    pairs = (
        [(own, str(control)) for own in methods if own != control]
        if control in methods
        else combinations(methods, 2)
    )
    return corrected(list(_pairings(cases, pairs, samples)))


def samples_needed(comparisons: int) -> int:
    """With fewer, no corrected p can reach the level, even if one method wins every sample."""
    return next(samples for samples in count(1) if comparisons * 2 / 2**samples <= LEVEL)


def corrected(pairings: list[Pairing]) -> list[Pairing]:
    """By Holm's step-down method."""
    order = sorted(range(len(pairings)), key=lambda i: pairings[i].p)
    steps = accumulate((min(1.0, (len(order) - rank) * pairings[i].p) for rank, i in enumerate(order)), max)
    holm = dict(zip(order, steps, strict=True))
    return [pairing._replace(holm=holm[i]) for i, pairing in enumerate(pairings)]


def _pairings(cases: list[Case], pairs: Iterable[tuple[str, str]], samples: Sampler) -> Iterator[Pairing]:
    cases = [case for case in shared(cases) if not case.is_worthless]
    by_ratio = all(case.is_rated for case in cases)
    for first, second in pairs if cases else ():
        differences = samples([(case, _difference(case, first, second, by_ratio)) for case in cases])
        lows = [round(span.low, DIGITS) if by_ratio else span.low for span in differences]
        wins, losses = sum(low > 0 for low in lows), sum(low < 0 for low in lows)
        is_share = by_ratio and max(map(abs, lows)) <= 1
        mean = Mean.of(differences, Span(-1, 1) if is_share else None)
        p = float(wilcoxon([low for low in lows if low]).pvalue) if wins + losses > 1 else 1.0
        yield Pairing(
            first, second, wins, len(lows) - wins - losses, losses, "ratio" if by_ratio else "profit", mean, p
        )


def _difference(case: Case, first: str, second: str, by_ratio: bool) -> Span:
    """A ratio is taken to the bound here, so an unproved optimum never widens a difference."""
    lead = case.profit(first) - case.profit(second)
    if abs(lead) <= TIE * abs(case.best or 0):
        return Span(0.0, 0.0)
    lead /= case.optimum.high if by_ratio and case.optimum else 1
    return Span(lead, lead)
