"""What a back end is asked. It answers with `Found` values, `Bounded` objectives, and perhaps `Finished`.

Its word for "optimal" is never asked for: only a bound proves anything.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mscta_opt.exact.programs.program import Program
from mscta_opt.problem.arrays import Flags

# Every back end closes the gap to this, in the program's own units, whatever its default.
ABSOLUTE_GAP = 1e-6


@dataclass(frozen=True)
class Request:
    backend: str
    program: Program
    start: Flags | None  # a feasible value for every variable
    gap: float  # relative
    threads: int
    seed: int
    tuning: Mapping[str, object] = field(default_factory=dict)  # options of HiGHS

    def promised_bound(self, objective: float) -> float:
        """All that a finished run says: no solution beats this objective by more than the gap asked for."""
        return objective + max(ABSOLUTE_GAP, self.gap / (1 - self.gap) * abs(objective))


class Finished:
    """The back end reached the gap that it was asked for, rather than a limit."""
