"""`simulate`: the paper's batch framework (its Algorithm 1), and its one exit, through the replay."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from mscta_opt.errors import InputError, MethodError, quote
from mscta_opt.exact.backends import check_solver
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.methods import check_method
from mscta_opt.planning.simulation.hindsight import look_back
from mscta_opt.planning.simulation.platform import Job, Platform
from mscta_opt.planning.simulation.policy import Policy
from mscta_opt.planning.simulation.ticks import Ticks
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.replay import replay
from mscta_opt.problem.support import screen
from mscta_opt.problem.timeline import Batch, Simulation
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores


def simulate(
    instance: Instance,
    method: str | custom.Heuristic = "exact",
    *,
    interval: float = 1.0,
    serve_once: bool = False,
    priority: bool = True,
    hindsight: bool = False,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = fields.UNSEEDED,
    preference: str = "completion-first",
    greedy_teams: str = "frozen",
    on_batch: Callable[[Batch], None] | None = None,
) -> Simulation:
    """Assign with `method` at 0, `interval`, twice that, and so on, until nothing more can happen.

    With `hindsight`, also find the best time line for one who knew every arrival, or a bound on it.
    `time_limit` is for that search, and for each run of 'exact' or 'fast'.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"simulate takes an Instance, such as read() returns, not {quote(instance)}")
    screen(instance, "serve-once" if serve_once else "simulate", "a simulation")
    check_method(method)
    settings = Settings(check_solver(solver), gap, available_cores() if threads is None else threads, seed)
    if isinstance(method, str) and ":" in method:
        custom.resolved(method, seed)  # refused now, even if no batch should come to need it
    limit = None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit")
    options = {"solver": solver, "gap": gap, "threads": threads, "seed": seed}
    options |= vars(GameRules(preference, greedy_teams))
    policy = Policy(
        method, priority, options | {"time_limit": limit if method in ("exact", "fast") else None}
    )

    clock = Clock()
    ticks = Ticks(instance, fields.convert(interval, fields.Interval, "interval"))
    platform = Platform(instance, ticks, serve_once)
    batches, jobs = [], []
    utilisation = None
    for batch, sent in _batches(platform, policy):
        batches.append(batch)
        jobs += sent
        if batch.completed or batch.expired:  # the quiet ticks after the last of these do not count
            utilisation = platform.utilisation_so_far
        if on_batch:
            on_batch(batch)
    simulation = Simulation(
        method=custom.name_of(method) if callable(method) else method,
        interval=ticks.interval,
        serve_once=bool(serve_once),
        priority=bool(priority),
        **_figures(jobs),
        expired=len(platform.expired),
        unfinished=platform.unsettled,
        utilisation=utilisation,
        cut_short=policy.cut_short,
        seconds=clock.elapsed,
        batches=tuple(batches),
    )
    if hindsight:
        with (clock := Clock(limit)).catching_ctrl_c():
            simulation = replace(
                simulation, hindsight=look_back(instance, ticks, simulation, settings, clock)
            )
    for violation in replay(instance, simulation).violations:
        raise MethodError(f"the replay refuses the time line: {violation.message}")
    return simulation


def _batches(platform: Platform, policy: Policy) -> Iterator[tuple[Batch, list[Job]]]:
    """Each tick at which something happens, with its jobs."""
    while platform.unsettled and (tick := min(platform.next_event, policy.due)) < math.inf:
        expired = len(platform.expired)
        platform.advance(tick)
        workers, subtasks = len(platform.free), len(platform.open)
        jobs = policy.assign(platform)
        batch = Batch(
            time=platform.now,
            assignment={job.subtask: job.team for job in jobs},
            workers=workers,
            subtasks=subtasks,
            **_figures(jobs),
            expired=len(platform.expired) - expired,
            utilisation=platform.busy / platform.present if platform.present else None,
            starts={job.subtask: job.start for job in jobs},
        )
        yield batch, jobs


def _figures(jobs: Sequence[Job]) -> dict[str, Any]:
    return {
        "profit": math.fsum(job.profit for job in jobs),
        "completed": len(jobs),
        "late": sum(job.late for job in jobs),
        "waiting": math.fsum(job.waiting for job in jobs) / len(jobs) if jobs else None,
    }
