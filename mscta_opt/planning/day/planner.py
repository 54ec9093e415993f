"""`schedule`: from an instance to the best routes and their bound, and out through the checker."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from mscta_opt import thresholds
from mscta_opt.errors import InputError, listening, quote, warn
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.formats.proofs import check_proof_output, store_proof
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.formats.times import on_its_scale, past_of
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.limits import LIMITS, require_within
from mscta_opt.planning.day import outcome, replanning
from mscta_opt.planning.day.balance import balanced
from mscta_opt.planning.day.brief import Brief
from mscta_opt.planning.day.heuristics import by_heuristic, check_day_method
from mscta_opt.planning.day.network.building import Moving, size_of
from mscta_opt.planning.day.standing import DayStanding
from mscta_opt.planning.day.strategy import Strategy
from mscta_opt.problem import fields
from mscta_opt.problem.day.checker import check_schedule
from mscta_opt.problem.day.past import Past
from mscta_opt.problem.day.waivers import Waiver, evident_waivers, waived
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import Reading
from mscta_opt.problem.schedule import Schedule
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores
from mscta_opt.runtime.standing import CHECKED_PROOF
from mscta_opt.runtime.watch import Progress, watch

if TYPE_CHECKING:
    from mscta_opt.planning.day.draft import Draft

BALANCING_SHARE = 0.6  # of the time limit
WAIVING_SHARE = 0.4  # of the time limit, after which the demands that no schedule so far keeps are waived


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
    proof: PathLike | None = None,
) -> Schedule:
    """Plan a whole day, and return a schedule that has passed the checker.

    Args:
        instance: The workers and subtasks. Its own `now` is ignored.
        method: 'exact', the dispatcher 'greedy', a function from an Instance to a mapping from worker id to
            route, such a function's 'MODULE:FUNCTION', or 'exec:COMMAND'. A heuristic's subtasks start as
            early as the rules allow. It has no bound, and takes only `time_limit` and `seed`.
        time_limit: Seconds, or None to run until the optimum is proved. At the limit, or on Ctrl-C, the best
            schedule so far is returned, and `details["stopped"]` says so.
        gap: Stop once the relative gap between profit and bound is this small.
        threads: The cores to use; all by default.
        seed: For the search, or for your own heuristic.
        start: A schedule to improve on.
        on_progress: Called about ten times a second, with `seconds`, `profit`, `bound` and `gap`.
        keep: An earlier schedule of a day that is under way. What starts in it by `now` is history, and
            moving the rest has a cost.
        now: Nothing else starts before this: a number in the instance's own time, or a time such as '11:00'.
        move_cost: For each subtask of `keep` that is dropped, gets another team, or starts too far off. By
            default it is a tenth of the mean budget, or with no prices a tenth of a point of priority.
        move_slack: How far a start may shift without being moved; 15 by default.
        balance: Lower the heaviest load as far as is possible while giving up at most this share of the
            profit. With no prices, it is the share by which the cost may rise.
        proof: A file for a proof of the bound, which `check` can verify; `details["proof"]` says what it
            proves. It cannot be had with `keep` or `now`, or if a subtask is `done`.

    Returns:
        The schedule. `details["left_out"]` has a reason for each subtask that is not in it. If there is no
        schedule, the status is 'infeasible' or 'unknown', and `details` says what stands in the way.

    Raises:
        InputError: An argument is not acceptable, or the day is too large.
        MethodError: Your own method failed, or returned routes that break a rule.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"schedule takes an Instance, such as read() returns, not {quote(instance)}")
    settings = Settings("auto", gap, available_cores() if threads is None else threads, seed)
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    share = None if balance is None else fields.convert(balance, fields.Amount, "balance")
    _refuse_too_large(instance, clock)
    check_day_method(method)
    if method != "exact":
        given = {"start": start, "keep": keep, "now": now, "move_cost": move_cost, "move_slack": move_slack}
        for name, value in (given | {"balance": balance, "proof": proof, "gap": gap or None}).items():
            if value is not None:
                raise InputError(f"{name} is for the method 'exact' only")
        with listening() as heard:
            return _with_warnings(instance, by_heuristic(instance, method, seed, clock), heard)
    draft = None if proof is None else _draft(instance, proof, keep is not None or now is not None, clock)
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
        if start and is_intact and not past.starts and now is None:
            _refuse_invalid(instance, start)
        moving = replanning.moving_of(instance, keep, move_cost, move_slack)
        planner = Planner(past, moving, settings, [plan for plan in (past.plan, start) if plan], share, draft)
        history = watch(planner.run, lambda: planner.standing.bracket, clock, on_progress)
        found = planner.result(clock, history)
        if proof is not None and draft is not None:
            store_proof(draft.document, draft.verdict(found), found, proof)
    return _with_warnings(instance, found, heard)


def _with_warnings(instance: Instance, found: Schedule, heard: list[str]) -> Schedule:
    reading = instance.reading or Reading()
    return replace(found, warnings=(*reading.warnings, *heard), unread=reading.unread)


class Planner:
    def __init__(
        self,
        past: Past,
        moving: Moving,
        settings: Settings,
        starts: list[Schedule],
        balance: float | None = None,
        draft: "Draft | None" = None,
    ) -> None:
        """Each of `starts` is salvaged as far as it can be, and the first wins a tie."""
        self.past, self.moving, self.settings = past, moving, settings
        self.starts, self.balance, self.draft = starts, balance, draft
        self.waivers: list[Waiver] = evident_waivers(past)
        self.standing = self._new_standing()
        self.chosen = self.standing.incumbent

    def run(self, clock: Clock) -> None:
        searching = clock if self.balance is None else clock.share(1 - BALANCING_SHARE)
        if self.draft is not None:
            Strategy(self.standing, self.settings).prove(self.draft, searching)
            self.standing.tighten(self.draft.finish(), CHECKED_PROOF)
        if self.past.may_waive:
            self._search_or_waive(searching)
        else:
            Strategy(self.standing, self.settings).run(searching)
        self.chosen = self.standing.incumbent
        if self.balance is not None and self.chosen is not None:
            self.chosen = balanced(self.standing, self.balance, self.settings, clock)

    def result(self, clock: Clock, history: list[Progress]) -> Schedule:
        if self.chosen is None:
            found = outcome.no_schedule(self.standing, self.settings, clock)
        else:
            found = outcome.checked(self.standing, self.chosen, self.waivers, self.balance is not None, clock)
            history = [*history, Progress(clock.elapsed, found.profit, found.bound or 0.0)]
        return replace(found, seconds=clock.elapsed, history=tuple(history))

    def _search_or_waive(self, clock: Clock) -> None:
        """A day that is under way needs a plan, even if it cannot keep every demand."""
        patience, standing = clock.share(WAIVING_SHARE), self.standing
        Strategy(standing, self.settings).run(
            clock.until(lambda: patience.expired and standing.incumbent is None)
        )
        if standing.incumbent is None:
            Strategy(standing, self.settings, has_bound=False).seek_nearest(patience)
            if (nearest := standing.nearest) is not None:
                self.starts.append(standing.brief.earliest_schedule(nearest))
            self.waivers += replanning.waivers_to_allow(standing.brief, nearest)
            self.standing = self._new_standing()
            self.standing.failures += standing.failures
            Strategy(self.standing, self.settings).run(clock)

    def _new_standing(self) -> DayStanding:
        brief = Brief(waived(self.past.instance, self.waivers), self.past, self.moving)
        standing = DayStanding(brief)
        for start in (*self.starts, Schedule(routes={}, starts={})):
            if (routing := brief.salvaged(start)) is not None:
                standing.offer(routing)
        return standing


def _draft(instance: Instance, path: PathLike, is_under_way: bool, clock: Clock) -> "Draft":
    from mscta_opt.planning.day.draft import Draft

    if is_under_way:
        raise InputError("a proof is for a whole day, and cannot be had with keep or now")
    check_proof_output(path)
    return Draft(instance, clock)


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
