"""The simulation's main loop: runs a policy on the platform, tick by tick, and collects the statistics."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mscta_opt.heuristics.own import custom
from mscta_opt.online.platform import Job, Platform
from mscta_opt.online.policy import Policy
from mscta_opt.online.timeline import Batch, Simulation
from mscta_opt.runtime.clock import Clock


def run_policy(
    platform: Platform, policy: Policy, on_batch: Callable[[Batch], None] | None = None
) -> Simulation:
    clock, batches, jobs, utilisation = Clock(), [], [], None
    for batch, sent in _batches(platform, policy):
        batches.append(batch)
        jobs += sent
        if batch.completed or batch.expired:  # utilisation ignores the quiet ticks after the last of these
            utilisation = platform.utilisation_so_far
        if on_batch:
            on_batch(batch)
    return Simulation(
        method=custom.name_of(policy.method) if callable(policy.method) else policy.method,
        interval=platform.ticks.interval,
        serve_once=bool(platform.serve_once),
        priority=bool(policy.priority),
        **_figures(jobs),
        expired=len(platform.expired),
        unfinished=platform.unsettled,
        utilisation=utilisation,
        cut_short=policy.cut_short,
        seconds=clock.elapsed,
        batches=tuple(batches),
    )


def _batches(platform: Platform, policy: Policy) -> Iterator[tuple[Batch, list[Job]]]:
    """Yield the batch and the jobs of each tick at which an event happens or the policy is due."""
    while platform.unsettled and (tick := min(platform.next_event, policy.due)) < math.inf:
        if tick > platform.ticks.last:
            return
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
