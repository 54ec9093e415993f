"""What a conclusion stands on: how many optima were checked, whose word the others are, and what failed."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mscta_opt.errors import counted
from mscta_opt.problem.conclusion import Conclusion, percent
from mscta_opt.research.reports.cases import Case, grouped
from mscta_opt.runtime.state import CHECKED_PROOF


def evidence_of(cases: Sequence[Case]) -> str:
    """An instance or a run that several experiments share counts once."""
    instances = [
        max(same, key=lambda case: (case.checked, case.is_settled, case.checked_gap is not None))
        for same in grouped(cases, lambda case: case.problem).values()
    ]
    return " ".join([*_optima(instances), _failures(cases)])


def _optima(instances: list[Case]) -> Iterator[str]:
    words = Counter(case.rests_on for case in instances if case.is_settled)
    checked = words.pop((CHECKED_PROOF,), 0)
    yield f"The optimum has a checked proof on {checked} of {counted(len(instances), 'instance')}."
    for sources, count in words.most_common():
        yield f"On {count} it is proved but not checked."
        yield Conclusion("optimal", rests_on=sources).basis or "The rows do not say whose word that is."
    if unproved := [case for case in instances if not case.is_settled]:
        yield f"On {len(unproved)} it is not proved."
        if gaps := [gap for case in unproved if (gap := case.checked_gap) is not None]:
            yield f"On {len(gaps)} of those, a checked bound leaves a gap of {percent(max(gaps))} or less."


def _failures(cases: Sequence[Case]) -> str:
    runs = {
        (case.problem, row.method, row.seed, row.repeat, row.run): row for case in cases for row in case.rows
    }
    failed = sum(row.profit is None and row.status != "infeasible" for row in runs.values())
    return f"{failed} of {counted(len(runs), 'run')} failed."
