"""`schedule`: from an instance to the best routes and their bound, and out through the checker."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from mscta_opt import thresholds
from mscta_opt.day import outcome, replanning
from mscta_opt.day.balance import balanced
from mscta_opt.day.formats.times import on_its_scale, past_of
from mscta_opt.day.heuristics import by_heuristic, check_day_method
from mscta_opt.day.network.building import MovePenalty, size_of
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.budgets import priced_for
from mscta_opt.day.problem.checker import check_schedule
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import Waiver, evident_waivers, waived
from mscta_opt.day.state import DayState
from mscta_opt.day.strategy import Strategy
from mscta_opt.errors import InputError, listening, warn
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.formats.proofs import check_proof_output, store_proof
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.limits import LIMITS, require_within
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.provenance import vouched
from mscta_opt.problem.reading import Reading
from mscta_opt.problem.support import require_instance, screen
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import CHECKED_PROOF
from mscta_opt.runtime.watch import watch

if TYPE_CHECKING:
    from mscta_opt.day.proof_builder import ProofBuilder

BALANCING_SHARE = 0.6  # of the time limit
WAIVING_SHARE = 0.4  # of the time limit, after which the demands that no schedule so far keeps are waived
# With this long to search, the default proof comes first, and where it succeeds it is the whole search. With
# less it comes last, so that the schedule loses nothing, and gets a share of the time that is left.
AMPLE_SECONDS, SPARE_SHARE = 20.0, 0.5


def schedule(
    instance: Instance,
    method: str | Heuristic = "exact",
    *,
    time_limit: float | None = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    start: Schedule | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    keep: Schedule | None = None,
    now: float | str | None = None,
    move_cost: float | None = None,
    move_slack: float | None = None,
    balance: float | None = None,
    proof: PathLike | Literal[False] | None = None,
) -> Schedule:
    """Plan a whole day, in which people do several jobs, work takes time, and a crew starts together.

    The schedule gives each worker a route and each subtask a start, and has passed the checker before it is
    returned. Two runs may give different schedules. Ctrl-C makes a built-in method return its best schedule
    so far, and does not raise.

    Args:
        instance: The workers and tasks. Its own `now` is ignored.
        method: How to find the schedule. Defaults to `'exact'`, which searches for the best one and for a
            bound. The others are heuristics, which give no bound, and take only `time_limit` and `seed`.

            - `'greedy'` is a dispatcher. In the order in which they open, subtasks take the cheapest crew
              that is free in time, if that pays.
            - A function of your own takes an `Instance`, and returns a mapping from worker id to a list of
              subtask ids. Each subtask then starts as early as the rules allow. Give the function itself, or
              its name as `'MODULE:FUNCTION'`.
            - `'exec:COMMAND'` and `'exec-plain:COMMAND'` run a program in any language.
        time_limit: The longest time to run, in seconds. At the limit the best schedule so far is returned,
            and `details["stopped"]` says so. `None` runs until the optimum is proved. Defaults to 60.
        gap: Stop once the relative gap, `(bound - profit) / abs(bound)`, is this small. It lies from 0 to 1,
            so 0.01 is 1%. Defaults to 0.
        threads: The number of processor cores to use. Defaults to `None`, which means all of them.
        seed: The seed of the search, or of your own heuristic. Defaults to 0.
        start: A `Schedule` to improve on. It only gives the search a head start, and anything in it may
            change. Defaults to `None`.
        on_progress: A function that is called about ten times a second. It gets a `Progress`, with the
            `seconds` so far and the present `profit`, `bound` and `gap`. Defaults to `None`.
        keep: The earlier `Schedule` of a day that is under way, to plan the rest of that day again. What
            starts in it by `now` is history, and stays as it is. A later subtask counts as moved if it is
            dropped, gets another team, or shifts by more than `move_slack`. It needs `now`. Defaults to
            `None`.
        now: The time before which nothing starts but history. It is a number in the instance's unit of time,
            or text such as `'11:00'` if the instance has an `epoch`. Defaults to `None`, which plans the day
            from its beginning.
        move_cost: The money that each moved subtask of `keep` costs, so that a job moves only if that pays
            for the trouble. By default it is a tenth of the mean budget or, if the jobs have no prices, at
            least a fifth of what any schedule can cost. No priority is ever given up to save moves.
        move_slack: How far a start may shift from that in `keep` without counting as moved, in the instance's
            unit of time. By default it is 15.
        balance: The share of the best profit that may be given up to spread the work evenly, where 0.05 is
            5%. Within that, the heaviest load, which is the most time that one person works, is made as light
            as it can be. If the jobs have no prices, no priority is given up, and this is the share by which
            the cost may rise. Defaults to `None`, which does not balance.
        proof: The file, named `.json` or `.json.gz`, to which to write a proof of the bound. It is checked in
            exact arithmetic however long that takes, and `details["proof"]` says what it proves. There is no
            proof with `keep` or `now`, or if a subtask is `done`. Defaults to `None`, which checks a proof
            wherever that is cheap, and writes none. `False` checks none.

    Returns:
        A `Schedule`. Its `details["left_out"]` has a reason for each subtask that is not in it. If no
        schedule meets the locked pairs and required subtasks, that is no error. The status is then
        `'infeasible'` or `'unknown'`, and `details` says what stands in the way.

    Raises:
        InputError: An argument is not acceptable, `start` breaks a rule, the day is too large, or `keep`
            comes with no `now` or with one that may mean a later time, such as `'1:00'`.
        MethodError: Your own method failed, or returned routes that break a rule.

    Example:
        Ann drives 10 to a job that takes 30, and then 10 more to the next. Each pays 50.

        >>> from mscta_opt import Instance, Subtask, Task, Worker, schedule
        >>> ann = Worker("ann", x=0, y=0, skills=["fix"], speed=1)
        >>> near = Subtask("near", x=10, y=0, skills=["fix"], budget=50, duration=30)
        >>> far = Subtask("far", x=20, y=0, skills=["fix"], budget=50, duration=30)
        >>> day = schedule(Instance([ann], [Task("repairs", [near, far])]))
        >>> day.routes, day.starts
        ({'ann': ['near', 'far']}, {'near': 10.0, 'far': 50.0})
        >>> day.status, day.profit
        ('optimal', 80.0)
    """
    require_instance(instance, "schedule")
    screen(instance, "schedule", "a schedule")
    settings = Settings("auto", gap, available_cores() if threads is None else threads, seed)
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    share = None if balance is None else fields.convert(balance, fields.Amount, "balance")
    _refuse_too_large(instance, clock)
    check_day_method(method)
    proves_cheaply, proof = proof is None and keep is None and now is None, None if proof is False else proof
    if method != "exact":
        given = {"start": start, "keep": keep, "now": now, "move_cost": move_cost, "move_slack": move_slack}
        for name, value in (given | {"balance": balance, "proof": proof, "gap": gap or None}).items():
            if value is not None:
                raise InputError(f"{name} is for the method 'exact' only")
        with listening() as heard:
            return _with_warnings(instance, by_heuristic(instance, method, seed, clock), heard)
    builder = (
        None if proof is None else _proof_builder(instance, proof, keep is not None or now is not None, clock)
    )
    with listening() as heard, clock.catching_ctrl_c():
        if instance.distances is not None and instance.between is None and len(instance.subtasks) > 1:
            warn(
                "no distance from one subtask to another is given, so each worker can do only one; "
                "put the subtasks on both sides of the matrix, or give `between`"
            )
        if keep is not None:
            replanning.note_what_is_gone(instance, keep, "keep")
        is_intact = start is not None and not replanning.note_what_is_gone(instance, start, "start")
        past, start = past_of(instance, keep, now), start and on_its_scale(instance, start)
        replanning.require_history(past)
        if start and is_intact and not past.starts and now is None:
            _refuse_invalid(instance, start)
        move_penalty = replanning.move_penalty_of(priced_for(instance, past.now), keep, move_cost, move_slack)
        past = Past(priced_for(instance, past.now, move_penalty.cost), past.plan, past.given_now)
        starts = [plan for plan in (past.plan, start) if plan]
        planner = Planner(past, move_penalty, settings, starts, share, builder, proves_cheaply)
        history = watch(planner.run, lambda: planner.state.bounds, clock, on_progress)
        found = planner.result(clock, history)
        if proof is not None and builder is not None:
            store_proof(builder.document, builder.verdict(found), found, proof)
        elif planner.builder is not None:
            found.details["proof"] = planner.builder.verdict(found)
    return _with_warnings(instance, found, heard)


def _with_warnings(instance: Instance, found: Schedule, heard: list[str]) -> Schedule:
    reading = instance.reading or Reading()
    return vouched(instance, replace(found, warnings=(*reading.warnings, *heard)))


class Planner:
    def __init__(
        self,
        past: Past,
        move_penalty: MovePenalty,
        settings: Settings,
        starts: list[Schedule],
        balance: float | None = None,
        builder: "ProofBuilder | None" = None,
        proves_cheaply: bool = False,
    ) -> None:
        """Each of `starts` is repaired as far as it can be, and the first wins a tie.

        `builder` is a proof that must be grown and checked. With `proves_cheaply` it becomes the default
        proof, if there is one.
        """
        self.past, self.move_penalty, self.settings = past, move_penalty, settings
        self.starts, self.balance, self.builder = starts, balance, builder
        self.waivers: list[Waiver] = evident_waivers(past)
        self.state = self._new_state()
        self.chosen = self.state.incumbent
        shifts, subtasks = self.state.prepared.day.can_visit.shape
        self.proves_cheaply = (
            proves_cheaply and not past.done and shifts * subtasks**2 <= thresholds.DAY_PROOF_SIZE
        )

    def run(self, clock: Clock) -> None:
        searching = clock if self.balance is None else clock.share(1 - BALANCING_SHARE)
        if self.builder is not None:
            Strategy(self.state, self.settings).prove(self.builder, searching)
            self.state.tighten(self.builder.finish(), CHECKED_PROOF)
        proves_first = searching.remaining >= AMPLE_SECONDS
        if self.proves_cheaply and proves_first:
            # Of equally good schedules the first is kept, and the dispatcher's has the natural order.
            Strategy(self.state, self.settings).dispatch(searching)
            self._prove_cheaply(searching)
        if self.past.may_waive:
            self._search_or_waive(searching)
        else:
            Strategy(self.state, self.settings).run(searching)
        if self.proves_cheaply and not proves_first and self.state.bounds.is_within(0.0):
            self._prove_cheaply(searching.share(SPARE_SHARE))
        self.chosen = self.state.incumbent
        if self.balance is not None and self.chosen is not None:
            self.chosen = balanced(self.state, self.balance, self.settings, clock)

    def result(self, clock: Clock, history: list[Progress]) -> Schedule:
        proved = None if self.builder is None else self.builder.proved
        if self.chosen is None:
            found = outcome.no_schedule(self.state, self.settings, clock, proved)
        else:
            is_balanced = self.balance is not None
            found = outcome.checked(self.state, self.chosen, self.waivers, is_balanced, clock, proved)
            move_costs = len(found.moved or ()) * found.details.get("move_cost", 0)  # the bound is net of it
            history = [
                *history,
                Progress(clock.elapsed, (found.profit or 0.0) - move_costs, found.bound or 0.0),
            ]
        return replace(found, seconds=clock.elapsed, history=tuple(history))

    def _prove_cheaply(self, clock: Clock) -> None:
        from mscta_opt.day.cheap_proof import cheap_proof

        if (builder := cheap_proof(self.state, clock)) is not None:
            self.builder = builder
            self.state.tighten(builder.proved, CHECKED_PROOF)

    def _search_or_waive(self, clock: Clock) -> None:
        """A day that is under way needs a plan, even if it cannot keep every demand."""
        patience, state = clock.share(WAIVING_SHARE), self.state
        Strategy(state, self.settings).run(clock.until(lambda: patience.expired and state.incumbent is None))
        if state.incumbent is None:
            Strategy(state, self.settings, has_bound=False).seek_best_incomplete(patience)
            if (best_incomplete := state.best_incomplete) is not None:
                self.starts.append(state.prepared.earliest_schedule(best_incomplete))
            self.waivers += replanning.waivers_to_allow(state.prepared, best_incomplete)
            self.state = self._new_state()
            self.state.failures += state.failures
            Strategy(self.state, self.settings).run(clock)

    def _new_state(self) -> DayState:
        prepared = PreparedDay(waived(self.past.instance, self.waivers), self.past, self.move_penalty)
        state = DayState(prepared)
        for start in (*self.starts, Schedule(routes={}, starts={})):
            if (routing := prepared.repaired(start)) is not None:
                state.offer(routing)
        return state


def _proof_builder(instance: Instance, path: PathLike, is_under_way: bool, clock: Clock) -> "ProofBuilder":
    from mscta_opt.day.proof_builder import ProofBuilder

    if is_under_way:
        raise InputError("a proof is for a whole day, and cannot be had with keep or now")
    check_proof_output(path)
    return ProofBuilder(instance, clock)


def _refuse_too_large(instance: Instance, clock: Clock) -> None:
    require_within("pairs", size := size_of(instance))
    if size > LIMITS["pairs"][0] and clock.remaining < (needed := size / thresholds.DAY_DISTANCES_PER_SECOND):
        remedy = f"give it a time limit of {math.ceil(needed) + 5} s or more, or plan it by region"
        raise InputError(
            f"a day with {size:,} distances cannot be planned in {clock.remaining:.0f} s; {remedy}"
        )


def _refuse_invalid(instance: Instance, start: Schedule) -> None:
    """It may lack a locked pair or a required subtask, which may have been added since."""
    for violation in check_schedule(instance, Schedule(routes=start.routes, starts=start.starts)).violations:
        if violation.rule not in ("locked", "required"):
            raise InputError(f"the schedule to start from is not valid here: {violation.message}")
