"""What a study shows: which method is best, by how much, and how surely."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mscta_opt.errors import counted, plain
from mscta_opt.problem.conclusion import Conclusion as Optimality
from mscta_opt.problem.conclusion import percent
from mscta_opt.research.measures import ROUNDING
from mscta_opt.research.reports.cases import (
    BROKEN_COUNTS,
    Breaches,
    Case,
    Span,
    by_variant,
    control_of,
    distinct,
    grouped,
    methods_of,
)
from mscta_opt.research.reports.means import Mean, samples_of
from mscta_opt.research.reports.pairs import LEVEL, Pairing, pairings_of, samples_needed
from mscta_opt.runtime.state import CHECKED_PROOF

OVERALL = "Overall"


def evidence_of(cases: Sequence[Case]) -> str:
    """What a conclusion stands on: how many optima were checked, whose word the others are, and what failed.

    An instance or a run that several experiments share counts once.
    """
    instances = [
        max(same, key=lambda case: (case.checked, case.is_settled, case.checked_gap is not None))
        for same in grouped(cases, lambda case: case.problem).values()
    ]
    return " ".join([*_optima(instances), _failures(cases)])


def _optima(instances: list[Case]) -> Iterator[str]:
    words = Counter(case.rests_on for case in instances if case.is_settled)
    checked = words.pop((CHECKED_PROOF,), 0)
    total = counted(len(instances), "instance")
    if variant := instances[0].variant:
        yield f"The optimum is that of the variant {plain(variant)}, on {total}."
    else:
        yield f"The optimum has a checked proof on {checked} of {total}."
    for sources, count in words.most_common():
        yield f"On {count} it is proved but not checked."
        yield Optimality("optimal", rests_on=sources).basis or "The rows do not say whose word that is."
    if unproved := [case for case in instances if not case.is_settled]:
        yield f"On {len(unproved)} it is not proved."
        if gaps := [gap for case in unproved if (gap := case.checked_gap) is not None]:
            yield f"On {len(gaps)} of those, a checked bound leaves a gap of {percent(max(gaps))} or less."


def _failures(cases: Sequence[Case]) -> str:
    runs = {
        (case.problem, row.method, row.seed, row.repeat, row.run): row for case in cases for row in case.rows
    }
    failed = sum(
        row.profit is None and row.status != "infeasible" and not row.broken for row in runs.values()
    )
    return f"{failed} of {counted(len(runs), 'run')} failed."


class Conclusion(NamedTuple):
    title: str
    text: str
    evidence: str  # the counts of checked optima and of failed runs
    warning: str = ""  # that there are too few samples


class _Scope(NamedTuple):
    """The instances and the methods of which one conclusion speaks."""

    title: str
    cases: list[Case]
    methods: list[str]
    control: str | None
    pairings: list[Pairing]

    @classmethod
    def of(cls, title: str, experiments: list[list[Case]], control: str | None) -> "_Scope":
        """With the methods that ran in all of these experiments."""
        cases = distinct([case for experiment in experiments for case in experiment])
        ran = [methods_of(experiment) for experiment in experiments]
        methods = [method for method in ran[0] if all(method in others for others in ran)]
        control = control or control_of(cases)
        is_one_scale = len({case.aim for case in cases}) == 1 or all(
            case.is_rated for case in cases if case.counts_for(methods)
        )
        methods = methods if is_one_scale else []
        return cls(title, cases, methods, control, pairings_of(cases, control, methods))

    @property
    def can_be_significant(self) -> bool:
        return bool(self.pairings) and self.pairings[0].samples >= samples_needed(len(self.pairings))


def conclusions_of(
    cases: Sequence[Case], control: str | None = None
) -> tuple[list[Conclusion], list[Conclusion]]:
    """Return the conclusions over several experiments, and the one on each experiment.

    Each conclusion is a further chance of a false finding, so those that can have one share the level.
    """
    experiments = list(grouped(cases, lambda case: case.experiment).values())
    wide = [
        scope for under, same in by_variant(cases) for scope in _wide_scopes(same, OVERALL + under, control)
    ]
    narrow = [
        _Scope.of(group[0].labels.title or group[0].labels.experiment, [group], control)
        for group in experiments
    ]
    tested = sum(scope.can_be_significant for scope in (*wide, *narrow))

    def concluded(scope: _Scope) -> Conclusion:
        shares = tested if scope.can_be_significant else tested + 1
        text = " ".join([*_findings(scope, shares), *_breaches(scope), *_omissions(scope)])
        return Conclusion(
            scope.title, plain(text), evidence_of(scope.cases), _too_few(scope.pairings, shares)
        )

    return list(map(concluded, wide)), list(map(concluded, narrow))


def _wide_scopes(cases: list[Case], title: str, control: str | None) -> Iterator[_Scope]:
    """Everything. If an experiment with a lone method leaves nothing to compare, then also the others."""
    experiments = list(grouped(cases, lambda case: case.experiment).values())
    if len(experiments) > 1:
        yield _Scope.of(title, experiments, control)
    comparing = [cases for cases in experiments if len(methods_of(cases)) > 1]
    lone = [cases[0].labels.experiment for cases in experiments if len(methods_of(cases)) <= 1]
    if lone and len(comparing) > 1:
        yield _Scope.of(f"{title}, without {', '.join(lone)}", comparing, control)


def _findings(scope: _Scope, shares: int) -> Iterator[str]:
    cases, control = [case for case in scope.cases if case.counts_for(scope.methods)], scope.control
    if not (scope.methods and cases):
        yield "There is nothing to compare."
        return
    if cases[0].variant and not any(_has_plan(cases, method) for method in scope.methods):
        yield "No method gave a valid plan."
        return
    by_ratio = all(case.is_rated for case in cases)
    means = {method: _mean(cases, method, by_ratio) for method in scope.methods}
    best, *others = sorted(means, key=lambda method: -means[method].low)
    figures = {method: _figure(mean, "ratio" if by_ratio else cases[0].aim) for method, mean in means.items()}
    score = f"a mean {figures[best]} on {counted(len({case.problem for case in cases}), 'instance')}"
    if not others:
        yield f"{best} has {score}."
        return
    level = [
        method for method in others if means[best].low - means[method].low <= ROUNDING * abs(means[best].low)
    ]
    if not (others := [method for method in others if method not in level]):
        yield f"The methods are level, with {score}."
        return
    yield f"{', '.join([best, *level])} {'are level, and best' if level else 'is best'}, with {score}."
    best = str(control) if control in level else best
    rival, role = (str(control), "the control") if control in others else (others[0], "the next best")
    pairing = next(pair for pair in scope.pairings if {pair.first, pair.second} == {best, rival})
    yield _lead(pairing if pairing.first == best else pairing.reversed(), role, shares)
    if rival != others[0]:
        yield f"The next best is {others[0]}, with a mean {figures[others[0]]}; that lead is not tested."


def _has_plan(cases: list[Case], method: str) -> bool:
    return any(row.profit is not None for case in cases for row in case.runs[method])


def _breaches(scope: _Scope) -> Iterator[str]:
    breaches = {method: Breaches.of(scope.cases, method) for method in methods_of(scope.cases)}
    if told := [f"{method} in {runs}" for method, runs in breaches.items() if runs.broken]:
        yield f"Some runs broke the variant: {', '.join(told)}. {BROKEN_COUNTS}"


def _omissions(scope: _Scope) -> Iterator[str]:
    if len({case.aim for case in scope.cases}) > 1 and not scope.methods:
        yield "The experiments have different aims, and share no method with a ratio on every instance."
    elif absent := [method for method in methods_of(scope.cases) if method not in scope.methods]:
        yield f"This leaves out {', '.join(absent)}, which did not run in every experiment."
    kept = {case.problem for case in scope.cases if case.counts_for(scope.methods)}
    causes = {
        case.problem: case.why_left_out(scope.methods) for case in scope.cases if case.problem not in kept
    }
    for cause, count in Counter(causes.values()).items():
        yield f"The means leave out {counted(count, 'instance')} on which {cause}."
    if losing := {
        case.problem for case in scope.cases if case.variant and case.optimum and case.optimum.low < 0
    }:
        where = counted(len(losing), "instance")
        yield f"The methods are compared by profit, as the best plan makes a loss on {where}."


def _mean(cases: list[Case], method: str, by_ratio: bool) -> Mean:
    spans = (case.ratio(method) if by_ratio else Span(*[case.profit(method)] * 2) for case in cases)
    return Mean.of(samples_of((case, span) for case, span in zip(cases, spans, strict=True) if span))


def _figure(mean: Mean, measure: str) -> str:
    if measure != "ratio":
        return f"{measure} of {mean.low:.5g}"
    return f"ratio of {' to '.join(dict.fromkeys(f'{end:.3f}' for end in mean[:2]))}"


def _lead(pairing: Pairing, role: str, shares: int) -> str:
    lead, _, interval = pairing.difference
    digits = ".4g" if pairing.measure != "ratio" else ".3f" if lead >= 0.001 else ".2g"
    leads = f"{pairing.first} leads {role}, {pairing.second}, by {lead:{digits}}"
    if interval is None:
        return f"{leads}. That is one sample, so there is no test."
    leads += f" (95% interval {interval.low:{digits}} to {interval.high:{digits}})"
    wins = f"is ahead in {pairing.wins} of {pairing.samples} independent samples"
    p = min(1.0, shares * pairing.holm)
    surety = f"p = {p:.2g} after correction"
    if p > LEVEL:
        return f"{leads}, and {wins}. That could be chance: {surety}."
    if pairing.sign > 0 and interval.low > 0:
        return f"{leads}, and {wins}. That is significant: {surety}."
    # A method may win most samples by a little, and lose a few by much.
    favoured = pairing.first if pairing.sign > 0 else pairing.second
    return (
        f"{leads}, and {wins}. The ranks favour {favoured} ({surety}), but the mean does not bear that out."
    )


def _too_few(pairings: list[Pairing], shares: int) -> str:
    if not pairings or (samples := pairings[0].samples) >= (needed := samples_needed(shares * len(pairings))):
        return ""
    control = ", or name a control to make fewer comparisons" * (len({pair.second for pair in pairings}) > 1)
    cause = "There are too few independent samples to tell a lead from chance"
    remedy = f"Add files, or seeds that draw new instances{control}"
    return f"{cause}: {samples}, where {needed} are needed. {remedy}."
