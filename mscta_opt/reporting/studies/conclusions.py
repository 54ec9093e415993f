"""What a study shows: which method is best, by how much, and how surely."""

from collections.abc import Sequence
from typing import NamedTuple

from mscta_opt.errors import plain
from mscta_opt.reporting.studies.cases import Case, Span, distinct, methods_of, shared
from mscta_opt.reporting.studies.means import Mean, pooled_samples_of
from mscta_opt.reporting.studies.pairs import LEVEL, Pairing, pairings_of, samples_needed


class Conclusion(NamedTuple):
    text: str
    warning: str = ""  # that there are too few samples


def conclusion_of(cases: Sequence[Case], control: str | None) -> Conclusion | None:
    """On the instances that all the methods have run on. None if there is none."""
    if not (cases := [case for case in shared(distinct(cases)) if not case.is_worthless]) or not methods_of(
        cases
    ):
        return None
    by_ratio = all(case.is_rated for case in cases)
    means = {method: _mean(cases, method, by_ratio) for method in methods_of(cases)}
    best, *others = sorted(means, key=lambda method: -means[method].low)
    count = len({case.problem for case in cases})
    score = f"a mean {_figure(means[best], by_ratio)} on {count} instance{'s' * (count > 1)}"
    if not others:
        return Conclusion(plain(f"{best} has {score}."))
    pairings = pairings_of(cases, control, pooled_samples_of)
    level = [own for own in others if abs(means[own].low - means[best].low) <= 1e-9 * abs(means[best].low)]
    others = [own for own in others if own not in level]
    sentences = [
        f"{', '.join([best, *level])} {'are level, and best' if level else 'is best'}, with {score}."
    ]
    if not others:
        sentences = [f"The methods are level, with {score}."]
    elif control in others:
        sentences.append(_lead(best, f"the control, {control},", _between(pairings, best, str(control))))
        if control != others[0]:
            behind = _figure(means[others[0]], by_ratio)
            sentences.append(f"The next best is {others[0]}, with a mean {behind}; that lead is not tested.")
    else:
        best = str(control) if control in level else best
        sentences.append(_lead(best, f"the next best, {others[0]},", _between(pairings, best, others[0])))
    return Conclusion(plain(" ".join(sentences)), _too_few(pairings))


def _mean(cases: list[Case], method: str, by_ratio: bool) -> Mean:
    spans = (case.ratio(method) if by_ratio else Span(*[case.profit(method)] * 2) for case in cases)
    return Mean.of(pooled_samples_of([(case, span) for case, span in zip(cases, spans, strict=True) if span]))


def _figure(mean: Mean, by_ratio: bool) -> str:
    if not by_ratio:
        return f"profit of {mean.low:.5g}"
    return f"ratio of {' to '.join(dict.fromkeys(f'{end:.3f}' for end in mean[:2]))}"


def _between(pairings: list[Pairing], first: str, second: str) -> Pairing:
    pairing = next(own for own in pairings if {own.first, own.second} == {first, second})
    if pairing.first == first:
        return pairing
    low, high, interval = pairing.difference
    lead = Mean(-high, -low, interval and Span(-interval.high, -interval.low))
    return pairing._replace(
        first=first, second=second, wins=pairing.losses, losses=pairing.wins, difference=lead
    )


def _lead(best: str, rival: str, pairing: Pairing) -> str:
    lead, digits = pairing.difference, ".3f" if pairing.measure == "ratio" else ".4g"
    interval = (
        f" (95% interval {lead.interval.low:{digits}} to {lead.interval.high:{digits}})"
        if lead.interval
        else ""
    )
    wins = f"is ahead in {pairing.wins} of {pairing.samples} independent sample{'s' * (pairing.samples > 1)}"
    verdict = "That is significant" if pairing.holm <= LEVEL else "That could be chance"
    surety = f"{verdict}: p = {pairing.holm:.2g} after Holm's correction"
    return f"{best} leads {rival} by {lead.low:{digits}}{interval}, and {wins}. {surety}."


def _too_few(pairings: list[Pairing]) -> str:
    samples, needed = pairings[0].samples, samples_needed(len(pairings))
    if samples >= needed:
        return ""
    remedy = (
        ", or name a control to make fewer comparisons" if len({own.second for own in pairings}) > 1 else ""
    )
    need = f"{len(pairings)} comparison{'s need' if len(pairings) > 1 else ' needs'} {needed}"
    cause = f"There are too few seeds for any result to be significant: {samples}, where {need}"
    return f"{cause}. Add seeds{remedy}."
