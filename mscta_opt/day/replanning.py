"""Supports planning again: finds what is gone from the earlier plan, and what to waive."""

import math
from statistics import fmean

from mscta_opt.day.network.arrays import Routing, missing, routing_of
from mscta_opt.day.network.building import MovePenalty
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.budgets import day_budget_factor
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import Waiver
from mscta_opt.errors import InputError, Note, quote, some, warn
from mscta_opt.problem import fields
from mscta_opt.problem.instance import SLACK, Instance, index_of, wording_of

MOVE_SLACK = 15.0
MOVE_SHARE = 0.1  # a move's default cost, as a fraction of the mean budget or of one point of priority


def move_penalty_of(
    instance: Instance, keep: Schedule | None, cost: float | None, slack: float | None
) -> MovePenalty:
    if keep is None:
        if cost is not None or slack is not None:
            raise InputError("a move's cost and slack need a plan to keep")
        return MovePenalty()
    if cost is None:
        by_priority = index_of(instance).by_priority
        budgets = [t.budget / (t.priority if by_priority else 1) for t in instance.subtasks]
        cost = MOVE_SHARE * fmean(budgets or [0]) * day_budget_factor(instance)
    slack = fields.convert(MOVE_SLACK if slack is None else slack, fields.Amount, "move_slack")
    # With times as large as Unix timestamps, a start's rounding error exceeds the usual tolerance.
    rounding = 4 * math.ulp(max(map(abs, keep.starts.values()), default=0.0))
    return MovePenalty(
        fields.convert(cost, fields.Amount, "move_cost"), max(slack, rounding * (rounding > SLACK))
    )


def require_history(past: Past) -> None:
    """Refuse to plan again from a time that could give away a job that has begun."""
    if past.plan is None:
        return
    if past.given_now is None:
        raise InputError(
            "keep needs now, to tell which jobs of the plan have begun. Give the time as --now, "
            "even if the day has yet to begin, or use --start to let anything change"
        )
    then, at = past.plan.details.get("now"), wording_of(past.instance).moment
    if isinstance(then, int | float) and (
        begun := [id for id, planned in past.later.items() if planned[1] < then]
    ):
        raise InputError(
            f"now is {at(past.now)}, but the kept plan was made at {at(then)}, when {some(begun)} had begun. "
            "Give a later time, or keep the plan before it"
        )


def note_what_is_gone(instance: Instance, plan: object, name: str) -> bool:
    """Warn of the plan's workers and subtasks that the instance lacks. Return whether there are any."""
    if not isinstance(plan, Schedule):
        raise InputError(f"{name} must be a Schedule, not {quote(plan)}")
    index = index_of(instance)
    workers = [id for id, route in plan.routes.items() if route and id not in index.workers]
    subtasks = [id for id in plan.teams if id not in index.subtasks]
    for kind, gone in (("workers", workers), ("subtasks", subtasks)):
        if gone:
            warn(
                f"these {kind} of the earlier plan are gone, and are dropped from it: {some(gone, 12)}", Note
            )
    return bool(workers or subtasks)


def waivers_to_allow(prepared: PreparedDay, best_incomplete: Routing | None) -> list[Waiver]:
    """Return the waivers that make a valid schedule of a routing that lacks required subtasks."""
    instance = prepared.instance
    absent = {
        instance.subtasks[t].id for t in missing(prepared.day, best_incomplete or routing_of()).tolist()
    }
    waivers = [Waiver("locked", pair) for pair in instance.locked if pair[1] in absent]
    waivers += [Waiver("required", (id,)) for id in instance.required if id in absent]
    for task in (task for task in instance.tasks if task.whole):
        ids = {subtask.id for subtask in task.subtasks}
        waivers += [Waiver("whole", (task.id,))] * bool(ids & absent and ids & prepared.past.starts.keys())
    return list(dict.fromkeys(waivers))
