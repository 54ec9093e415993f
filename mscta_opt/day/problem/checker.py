"""Judges a schedule by every rule of a day, and recomputes its profit."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from mscta_opt.day.problem.budgets import day_budget_factor, priced_as
from mscta_opt.day.problem.case import Case
from mscta_opt.day.problem.costs import COSTS, Cost
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.rules import RULES
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import Waiver, evident_waivers, waived, waivers_in
from mscta_opt.problem.checker import Verdict, Violation, false_claims
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance, index_of


class Judgement(NamedTuple):
    """`case` is None for a schedule that is too ill-formed to be judged."""

    verdict: Verdict
    case: Case | None = None
    budgets: tuple[float, ...] = ()
    costs: tuple[Cost, ...] = ()

    @property
    def cost(self) -> float:
        return math.fsum(cost.amount for cost in self.costs)


def check_schedule(instance: Instance, schedule: Schedule, past: Past | None = None) -> Verdict:
    return judge_schedule(instance, schedule, past).verdict


def waivers_for(schedule: Schedule, past: Past) -> list[Waiver]:
    """Those that are evident, and those that the schedule says a search found it had to make."""
    return list(dict.fromkeys(evident_waivers(past) + waivers_in(schedule.details))) if past.may_waive else []


def judge_schedule(instance: Instance, schedule: Schedule, past: Past | None = None) -> Judgement:
    past = past or Past(instance)
    instance = priced_as(instance, schedule, past.now)
    return judge_as_is(waived(instance, waivers_for(schedule, past)), schedule, past)


def past_told_by(instance: Instance, schedule: Schedule) -> Past:
    """The schedule's own account of its history. That serves to show it, but not to check it."""
    now = schedule.details.get("now")
    return Past(
        instance, None if schedule.moved is None else schedule, now if isinstance(now, int | float) else None
    )


def judge_as_is(instance: Instance, schedule: Schedule, past: Past) -> Judgement:
    """With no demand waived. The profit is that of the schedule as given, whatever is wrong with it."""
    is_given = bool(schedule.routes or schedule.starts)
    if schedule.status in ("infeasible", "unknown"):
        cause = f"the status is {schedule.status!r}, so there is no schedule"
        claims = false_claims(schedule, is_given, 0.0, 0.0)
        return Judgement(Verdict(0.0, (), (Violation("no-plan", cause), *claims)))
    if violations := list(_ill_formed(instance, schedule, past)):
        return Judgement(Verdict(0.0, (), tuple(violations)))
    case = Case(instance, schedule, past)
    violations = [violation for rule in RULES for violation in rule(case)]
    costs = tuple(cost for kind in COSTS for cost in kind(case))
    completed = tuple(dict.fromkeys([*schedule.teams, *past.starts]))
    budgets = _budgets(instance, completed, schedule.profit, math.fsum(cost.amount for cost in costs))
    profit = math.fsum([*budgets, *(-cost.amount for cost in costs)])
    violations += false_claims(schedule, is_given, profit, math.fsum(budgets), _cost_of_moving(schedule))
    return Judgement(Verdict(profit, completed, tuple(violations)), case, budgets, costs)


def _budgets(
    instance: Instance, ids: tuple[str, ...], claimed: float | None, cost: float
) -> tuple[float, ...]:
    """A stored schedule may count made-up budgets as one batch does."""
    budgets = tuple(instance.subtask(id).budget for id in ids)
    if claimed and math.isclose(claimed, math.fsum(budgets) - cost):
        return budgets
    return tuple(day_budget_factor(instance) * budget for budget in budgets)


def _cost_of_moving(schedule: Schedule) -> float:
    each: Any = schedule.details.get("move_cost")
    is_amount = isinstance(each, int | float) and not isinstance(each, bool) and 0 <= each <= LARGEST
    return len(schedule.moved or ()) * each if is_amount else 0.0


def _ill_formed(instance: Instance, schedule: Schedule, past: Past) -> Iterator[Violation]:
    teams, index = schedule.teams, index_of(instance)
    for worker, route in schedule.routes.items():
        is_history = route and all(id in past.teams for id in route)  # its members need not be here today
        if worker not in index.workers and not is_history:
            yield Violation("unknown-worker", f"there is no worker {worker!r}", None, worker)
    for subtask in teams | schedule.starts:
        if subtask not in index.subtasks:
            yield Violation("unknown-subtask", f"there is no subtask {subtask!r}", subtask)
        elif subtask not in schedule.starts:
            yield Violation("start", f"{subtask!r} is on a route, but has no start", subtask)
        elif subtask not in teams and subtask not in past.done:
            yield Violation("start", f"{subtask!r} has a start, but is on no route", subtask)
        elif len(set(teams.get(subtask, ()))) < len(teams.get(subtask, ())):
            yield Violation("repeated", f"{subtask!r} is twice on one route", subtask)
