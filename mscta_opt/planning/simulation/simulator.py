"""`simulate`: the paper's batch framework (its Algorithm 1), and its one exit, through the replay."""

from collections.abc import Callable
from dataclasses import replace

from mscta_opt.errors import InputError, MethodError, quote, warn
from mscta_opt.exact.backends import check_solver
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.methods import check_method
from mscta_opt.planning.simulation.hindsight import look_back
from mscta_opt.planning.simulation.platform import IDLE_TICKS, Platform
from mscta_opt.planning.simulation.policy import Policy
from mscta_opt.planning.simulation.ticks import Ticks
from mscta_opt.planning.simulation.timeline import run_policy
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
    until: float | None = None,
) -> Simulation:
    """Assign with `method` at 0, `interval`, twice that, and so on, until nothing more can happen.

    With `hindsight`, also find the best time line for one who knew every arrival, or a bound on it.
    `time_limit` is for that search, and for each run of 'exact', 'fast' or a program. No batch comes after
    `until`. Your own method is asked at every tick at which a subtask could be completed, and a parameter
    named `carried_over` tells it which of the tick's two calls it is in.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"simulate takes an Instance, such as read() returns, not {quote(instance)}")
    screen(instance, "serve-once" if serve_once else "simulate", "a simulation")
    check_method(method)
    settings = Settings(check_solver(solver), gap, available_cores() if threads is None else threads, seed)
    limit = None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit")
    until = None if until is None else fields.convert(until, fields.Amount, "until")
    options = {"solver": solver, "gap": gap, "threads": threads, "seed": seed, "time_limit": limit}
    policy = Policy(method, priority, options | vars(GameRules(preference, greedy_teams)))
    ticks = Ticks(instance, fields.convert(interval, fields.Interval, "interval"), until)
    simulation = replace(run_policy(Platform(instance, ticks, serve_once), policy, on_batch), until=until)
    if policy.gave_up_waiting:
        warn(
            f"the run ends at time {simulation.batches[-1].time:.12g}, after {IDLE_TICKS} idle ticks,"
            " though a subtask could still be completed; `until` sets another end"
        )
    if hindsight:
        with (clock := Clock(limit)).catching_ctrl_c():
            simulation = replace(
                simulation, hindsight=look_back(instance, ticks, simulation, settings, clock)
            )
    for violation in replay(instance, simulation).violations:
        raise MethodError(f"the replay refuses the time line: {violation.message}")
    return simulation
