"""The request sent to a back end, which replies with the messages `Found`, `Bounded` and perhaps `Finished`.

A solver's own status of "optimal" is not passed on: optimality follows only from a bound that meets a plan.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mscta_opt.milp.program import Program
from mscta_opt.problem.arrays import Flags

# The absolute gap at which a back end stops, in the program's own units. It replaces the solver's default.
ABSOLUTE_GAP = 1e-6


@dataclass(frozen=True)
class Request:
    backend: str
    program: Program
    start: Flags | None  # a warm start: a feasible value for every variable
    gap: float  # the relative gap at which to stop
    threads: int
    seed: int
    tuning: Mapping[str, object] = field(default_factory=dict)  # options of HiGHS

    def promised_bound(self, objective: float) -> float:
        """Return the bound that a finished run implies: the objective plus the gap that was asked for."""
        return objective + max(ABSOLUTE_GAP, self.gap / (1 - self.gap) * abs(objective))


class Finished:
    """The back end reached the gap that it was asked for, rather than a limit."""
