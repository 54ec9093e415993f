"""Performance profiles, after Dolan and Moré (2002): for each method, a figure for each instance."""

from collections.abc import Sequence

from mscta_opt.research.reports.cases import Case, methods_of
from mscta_opt.research.studies.rows import OPTIMUM

SHORTEST_SECONDS = 1e-4

Profile = dict[str, list[float | None]]  # None for a run that never got there


def profit_profile(cases: Sequence[Case]) -> Profile:
    """Profit over the best plan known, which is the optimum where that is proved. It must be above 0."""

    def share(case: Case, method: str) -> float | None:
        gave_none = all(row.profit is None for row in case.runs[method])
        return None if gave_none or not case.best else case.profit(method) / case.best

    gainful = [case for case in cases if (case.best or 0) > 0]
    return {
        method: [share(case, method) for case in gainful if method in case.runs]
        for method in methods_of(gainful)
    }


def time_profile(cases: Sequence[Case]) -> Profile:
    """Time over that of the quickest method. The optimum counts only where it was proved."""
    profile: Profile = {}
    for case in cases:
        seconds = {
            method: max(SHORTEST_SECONDS, taken)
            for method, rows in case.runs.items()
            if (taken := case.seconds(method)) is not None
            and (method != OPTIMUM or rows[0].status == "optimal")
        }
        for method in case.runs:
            factor = seconds[method] / min(seconds.values()) if method in seconds else None
            profile.setdefault(method, []).append(factor)
    return profile
