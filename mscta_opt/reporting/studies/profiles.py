"""Performance profiles, after Dolan and Moré (2002): for each method, a figure for each instance."""

from collections.abc import Sequence

from mscta_opt.formats.study_rows import OPTIMUM
from mscta_opt.reporting.studies.cases import Case, methods_of

SHORTEST_SECONDS = 1e-4

Profile = dict[str, list[float | None]]  # None for a run that never got there


def profit_profile(cases: Sequence[Case]) -> Profile:
    """Profit over the best plan known, which is the optimum where that is proved."""

    def share(case: Case, method: str) -> float | None:
        profit = case.rows[method].profit
        return None if profit is None else profit / case.best if case.best else 1.0

    gainful = [case for case in cases if (case.best or 0) >= 0]
    return {
        method: [share(case, method) for case in gainful if method in case.rows]
        for method in methods_of(gainful)
    }


def time_profile(cases: Sequence[Case]) -> Profile:
    """Time over that of the quickest method. The optimum counts only where it was proved."""
    profile: Profile = {}
    for case in cases:
        seconds = {
            method: max(SHORTEST_SECONDS, row.seconds or 0)
            for method, row in case.rows.items()
            if row.profit is not None and (method != OPTIMUM or row.status == "optimal")
        }
        for method in case.rows:
            factor = seconds[method] / min(seconds.values()) if method in seconds else None
            profile.setdefault(method, []).append(factor)
    return profile
