"""What a back end is asked, and what it reports."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from mscta_opt.exact.parts.record import Step
from mscta_opt.exact.programs.program import Program
from mscta_opt.problem.arrays import Flags, Floats, Ints

# Every back end closes the gap to this, in the program's own units, whatever its default.
ABSOLUTE_GAP = 1e-6


@dataclass(frozen=True)
class Request:
    backend: str
    program: Program
    start: Flags | None  # a feasible value for every variable
    deadline: float  # on time.perf_counter(), which processes share; may be infinite
    gap: float  # relative
    threads: int
    seed: int
    tuning: Mapping[str, object] = field(default_factory=dict)  # options of HiGHS or CP-SAT

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())


@dataclass(frozen=True)
class Report:
    """News from a back end. Its word for "optimal" is never asked for: only a bound proves anything."""

    values: Flags | None = None
    bound: float | None = None  # minus infinity means infeasible
    finished: bool = False  # it reached the gap, rather than a limit
    # From the priced search, which works on several parts at once:
    part: int = 0
    prices: Floats | None = None
    step: Step | None = None
    visits: Ints | None = None  # from a day's searches: rows of a worker and a subtask, in the routes' order
    is_warm: bool = False  # its code is loaded


# A back end calls this with its news, or with an empty Report. It returns True when it is time to stop.
Reporter = Callable[[Report], bool]
