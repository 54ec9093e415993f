"""`simulate`: the paper's batch framework (its Algorithm 1), and its one exit, through the replay."""

from collections.abc import Callable
from dataclasses import replace

from mscta_opt.errors import MethodError, warn
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.solve import check_method
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.milp.backends import check_solver
from mscta_opt.online.hindsight import look_back
from mscta_opt.online.loop import run_policy
from mscta_opt.online.platform import IDLE_TICKS, Platform
from mscta_opt.online.policy import Policy
from mscta_opt.online.replay import replay
from mscta_opt.online.ticks import Ticks
from mscta_opt.online.timeline import Batch, Simulation
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.support import require_instance, screen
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
    """Run a platform over time, which assigns one batch after another as workers and tasks arrive.

    This is the paper's batch framework, its Algorithm 1. Batches are assigned at the ticks 0, `interval`,
    twice `interval`, and so on, until nothing more can happen. A batch holds the workers who are present and
    free, and the subtasks that have arrived, are unfinished and have not expired. The time line has passed
    `replay` before it is returned.

    Args:
        instance: The workers and tasks, with their times of arrival. Its own `now` is ignored.
        method: The policy that assigns each batch, which is any method that `solve` takes. Defaults to
            `'exact'`. Your own method is asked at every tick at which a subtask could be completed, and may
            wait by sending nobody. If it has a parameter named `carried_over`, that is true in the call that
            holds only the carried-over subtasks.
        interval: The time from one tick to the next, in the instance's unit. Defaults to 1.
        serve_once: Whether workers leave after one job. Defaults to `False`, with which they are free again
            at that job's place once it ends.
        priority: Whether the method first runs on the subtasks that are carried over from earlier ticks, and
            then on all that is still open. Otherwise it runs once, on everything. Defaults to `True`.
        hindsight: Whether to search also for the best time line of someone who knew every arrival in advance,
            or for a bound on it. Defaults to `False`.
        solver: Which solver the method `'exact'` uses, as for `solve`. Defaults to `'auto'`.
        time_limit: The longest time, in seconds, for each run of `'exact'`, `'fast'` or a program, and for
            the hindsight search. Defaults to `None`, which means no limit, except that the main hindsight
            search stops after 60 seconds unless workers serve once.
        gap: The relative gap between profit and bound at which each exact search stops, from 0 to 1. Defaults
            to 0.
        threads: The number of processor cores to use. Defaults to `None`, which means all of them.
        seed: The seed of the method, as for `solve`. A method that draws random numbers gets another seed in
            each batch, which is derived from this one. Defaults to 0.
        preference: How the workers of `'game'` rank subtasks, as for `solve`. It is `'gain'` or the default,
            `'completion-first'`.
        greedy_teams: Whether `'game'` may break up greedy's teams, as for `solve`. It is `'free'` or the
            default, `'frozen'`.
        on_batch: A function that is called with each `Batch` as soon as it is assigned. Defaults to `None`.
        until: The time after which no batch is assigned, in hindsight either. Defaults to `None`. A policy
            that waits for ever while nothing expires is then stopped 100 ticks after the last event, with a
            warning.

    Returns:
        A `Simulation`, with the totals and each batch.

    Raises:
        InputError: An argument is not acceptable, or the instance has a field that cannot be honoured over
            time.
        MethodError: Your own method failed, or returned a plan that breaks a rule.

    Example:
        >>> from mscta_opt import read, simulate
        >>> run = simulate(read("example:weddings"), "greedy", serve_once=True, hindsight=True)
        >>> run.completed, round(run.profit, 2)
        (3, 43.47)
        >>> run.hindsight.status, round(run.hindsight.ratio, 2)
        ('optimal', 0.59)
    """
    require_instance(instance, "simulate")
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
