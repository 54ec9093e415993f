"""What a simulation returns."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from mscta_opt.problem.result import Teams


@dataclass(frozen=True)
class Dispatch:
    """The teams sent at one tick."""

    time: float
    assignment: Teams


@dataclass(frozen=True)
class Batch(Dispatch):
    """`workers` were free and `subtasks` open. `expired` counts those that could not wait for this tick."""

    workers: int
    subtasks: int
    profit: float
    completed: int
    expired: int
    late: int
    waiting: float | None  # the mean time from a task's arrival to the start of work
    utilisation: float | None  # the share of the workers present who are on a job after this batch
    starts: dict[str, float]  # when work begins, by subtask


@dataclass(frozen=True, kw_only=True)
class Hindsight:
    """The best time line earns from `profit`, which `batches` attain, to `bound`."""

    status: Literal["optimal", "feasible"]
    profit: float
    bound: float
    ratio: float  # the least that the policy's share of the hindsight optimum can be
    ratio_at_most: float
    batches: tuple[Dispatch, ...]


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The totals, and every tick at which something happened. The fields are those of the file."""

    format: ClassVar[str] = "mscta-simulation/1"

    method: str
    interval: float
    serve_once: bool
    priority: bool
    profit: float
    completed: int
    expired: int
    unfinished: int  # still waiting at the end, with no deadline or with one after `until`
    late: int
    waiting: float | None
    utilisation: float | None
    cut_short: int  # runs of the method that met the time limit
    seconds: float
    until: float | None = None  # there is no batch after this time
    hindsight: Hindsight | None = None
    batches: tuple[Batch, ...]
