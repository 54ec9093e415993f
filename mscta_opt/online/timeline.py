"""What a simulation returns."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from mscta_opt.problem.result import Teams


@dataclass(frozen=True)
class Dispatch:
    """The teams that are sent at one tick, which is one of the moments at which a batch is assigned.

    Attributes:
        time: The time of the tick, in the instance's unit.
        assignment: The teams, as a mapping from subtask id to a list of worker ids.
    """

    time: float
    assignment: Teams


@dataclass(frozen=True)
class Batch(Dispatch):
    """What happened at one tick of a simulation.

    Attributes:
        time: The time of the tick, in the instance's unit.
        assignment: The teams that were sent, as a mapping from subtask id to a list of worker ids.
        workers: The number of workers who were free before the teams were sent.
        subtasks: The number of subtasks that were open then.
        profit: The money that these teams earn.
        completed: The number of subtasks that they complete.
        expired: The number of subtasks that could not wait for this tick, and were lost since the last batch.
        late: The number of these subtasks that start after their deadline, because a prerequisite ends late.
        waiting: The mean time from a task's arrival to the start of work, over these subtasks. It is `None`
            if no team was sent.
        utilisation: The share, from 0 to 1, of the workers present who are on a job after this batch. It is
            `None` if nobody is present.
        starts: The time at which work begins, by subtask id.
    """

    workers: int
    subtasks: int
    profit: float
    completed: int
    expired: int
    late: int
    waiting: float | None
    utilisation: float | None
    starts: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Hindsight:
    """The best that could be earned by someone who knew every arrival in advance, under the same rules.

    No policy can earn more than this hindsight optimum. It lies from `profit` to `bound`.

    Attributes:
        status: `'optimal'` if `profit` is proved to be the hindsight optimum, and otherwise `'feasible'`.
        profit: The money that the best time line found earns.
        bound: An upper bound, in money, so that no time line earns more.
        gap: The relative gap, `(bound - profit) / abs(bound)`. It is `None` in a file that does not state it.
        rests_on: Whose word the bound is: `'search'` for our own, or the name of a solver.
        stopped: `'time-limit'` or `'interrupt'` if that cut the search short, and otherwise empty.
        ratio: The least that the simulated policy's share of the hindsight optimum can be, where 1 is all of
            it.
        ratio_at_most: The most that this share can be. It equals `ratio` if the status is `'optimal'`.
        batches: The time line that earns `profit`, as a `Dispatch` for each tick at which it sends a team.
    """

    status: Literal["optimal", "feasible"]
    profit: float
    bound: float
    gap: float | None = None
    rests_on: tuple[str, ...] = ()
    stopped: str = ""
    ratio: float
    ratio_at_most: float
    batches: tuple[Dispatch, ...]


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The time line of a simulation, with its totals. The fields are those of the simulation file.

    Attributes:
        format: The name and version of the file format, `'mscta-simulation/1'`.
        method: The name of the method that assigned the batches.
        interval: The time from one tick to the next, in the instance's unit.
        serve_once: Whether workers left after one job.
        priority: Whether the subtasks that were carried over from earlier ticks were assigned first.
        profit: The money that all batches earn together.
        completed: The number of subtasks that were completed.
        expired: The number that were lost, because their own deadline or that of a prerequisite passed.
        unfinished: The number that were still waiting at the end, with no deadline or with one after `until`.
        late: The number that started after their deadline, because a prerequisite ended late.
        waiting: The mean time from a task's arrival to the start of work, over the completed subtasks. It is
            `None` if none was completed.
        utilisation: The share, from 0 to 1, of the workers' ticks on the platform that they spent on a job.
            It is counted up to the last tick at which a subtask was completed or expired, and is `None` if
            there is nothing to count.
        cut_short: The number of runs of the method that the time limit stopped.
        seconds: How long the simulation ran, in seconds, without the search for the hindsight optimum.
        until: The time after which no batch was allowed, or `None` if there was no such limit.
        hindsight: The `Hindsight`, or `None` if it was not asked for.
        batches: A `Batch` for each tick at which something happened, in order of time.
    """

    format: ClassVar[str] = "mscta-simulation/1"

    method: str
    interval: float
    serve_once: bool
    priority: bool
    profit: float
    completed: int
    expired: int
    unfinished: int
    late: int
    waiting: float | None
    utilisation: float | None
    cut_short: int
    seconds: float
    until: float | None = None
    hindsight: Hindsight | None = None
    batches: tuple[Batch, ...]
