"""The schedule that a question about a day starts from, and the search for an answer."""

from dataclasses import replace
from typing import Any

from mscta_opt.day.network.building import MovePenalty
from mscta_opt.day.planner import Planner, schedule
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.budgets import day_budget_factor, priced_as
from mscta_opt.day.problem.checker import check_schedule, past_told_by, waivers_for
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.waivers import waived
from mscta_opt.errors import InputError, quote
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.provenance import as_known, vouched
from mscta_opt.problem.support import screen
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores
from mscta_opt.runtime.watch import watch

DEFAULTS: dict[str, Any] = {"time_limit": 60.0, "gap": 0.0, "threads": None, "seed": 0, "on_progress": None}


class Baseline:
    def __init__(self, instance: Instance, plan: object, options: dict[str, Any]) -> None:
        """With no plan, half of the time goes into making one."""
        screen(instance, "schedule", "a schedule")
        for name in options.keys() - DEFAULTS.keys():
            raise InputError(f"a day has no option {name!r}; it has {', '.join(DEFAULTS)}")
        self.options = options = DEFAULTS | options
        limit, threads = options["time_limit"], options["threads"]
        self.clock = Clock(None if limit is None else fields.convert(limit, fields.Limit, "time_limit"))
        self.settings = Settings(
            "auto", options["gap"], available_cores() if threads is None else threads, options["seed"]
        )
        if plan is None:
            options["time_limit"] = self.clock.remaining / 2
            plan = schedule(instance, **options)
        if not isinstance(plan, Schedule):
            raise InputError(f"a day's plan must be a Schedule, not {quote(plan)}")
        self.past, has_plan = past_told_by(instance, plan), plan.status not in ("infeasible", "unknown")
        verdict = check_schedule(instance, plan, self.past)
        for violation in verdict.violations if has_plan else ():
            raise InputError(f"the schedule is not valid: {violation.message}")
        # With no stated profit, a stored plan gets the made-up budgets that its variants will have.
        bare = Schedule(routes=plan.routes, starts=plan.starts, details=plan.details)
        profit = check_schedule(instance, bare, self.past).profit if has_plan else None
        self.plan = vouched(instance, replace(as_known(instance, plan), profit=profit))
        day_budget_factor(instance)  # worked out now, so that every variant keeps it
        self.instance = waived(priced_as(instance, bare, self.past.now), waivers_for(plan, self.past))

    def prepared(self) -> PreparedDay:
        return PreparedDay(self.instance, self.past)

    def planned_again(self, variant: Instance) -> Schedule:
        """From the plan, which wins a tie. Its history stays."""
        kept = self.past.plan and Schedule(
            routes={worker: route for worker, route in self.past.routes.items() if route},
            starts={id: self.past.starts[id] for id in self.past.teams},
        )
        past = Past(variant, kept, self.past.given_now, may_waive=False)
        planner = Planner(past, MovePenalty(), self.settings, [self.plan])
        with self.clock.catching_ctrl_c():
            history = watch(
                planner.run, lambda: planner.state.bounds, self.clock, self.options["on_progress"]
            )
            return planner.result(self.clock, history)
