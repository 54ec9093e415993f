"""`best_plans`: the optimum, and then again and again the best plan that no earlier one stands for.

Each plan that is listed adds a no-good cut to the compact model. Lawler's partition could use our own solver
throughout, but it takes a solve for every pair and every unfinished subtask of each plan.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mscta_opt.errors import InputError, MethodError
from mscta_opt.exact.conflict import without_conflicts
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.solve import solve, with_warnings
from mscta_opt.exact.variants import results
from mscta_opt.milp.backends import check_solver
from mscta_opt.milp.formulation import Name
from mscta_opt.milp.program import Rows, Term
from mscta_opt.problem import aims, fields, travel
from mscta_opt.problem.arrays import floats, ints
from mscta_opt.problem.checker import Verdict, check
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.entities import heads_of
from mscta_opt.problem.instance import Instance, derived_from
from mscta_opt.problem.result import Result, Teams
from mscta_opt.problem.support import require_instance
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import Bounds, exact_total, stake_of
from mscta_opt.variants import judge
from mscta_opt.variants.model import EditedModel, edited_model

if TYPE_CHECKING:
    from mscta_opt.variants.function import Variant

Judge = Callable[[Result | Teams], Verdict]


def best_plans(
    instance: Instance,
    count: int,
    *,
    solver: Any = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = fields.UNSEEDED,
    on_progress: Callable[[Progress], None] | None = None,
    aim: str | None = None,
    variant: "Variant | None" = None,
) -> list[Result]:
    """List the most profitable plans for one batch, the best first.

    No plan has a surplus member, so no two plans differ only by workers who are not needed.
    Sending nobody is a plan too, and so is one that makes a loss. Each plan has passed the checker.

    Args:
        instance: The workers and tasks of the batch.
        count: How many plans to list, 1 or more.
        solver: The solver, as for `solve`. With the default, `'auto'`, the best plan comes from mscta's own
            search, and the others from the mixed-integer model.
        time_limit: The longest time for the whole list, in seconds. At the limit, or on Ctrl-C, the plans
            found so far are returned, and `details["stopped"]` of each says so. Defaults to `None`, which
            means no limit.
        gap: The relative gap at which the search for each plan stops. Defaults to 0.
        threads: The number of processor cores to use. Defaults to `None`, which means all of them.
        seed: The seed of the solvers. Defaults to 0.
        on_progress: A function that gets the `Progress` of the search for each plan in turn. Defaults to
            `None`.
        aim: `'profit'` or `'priority'`, as for `solve`. Defaults to `None`, which takes the instance's own.
        variant: A variant, as for `solve`. A member who adds to its profit is not surplus. Defaults to
            `None`, which is the plain problem.

    Returns:
        Up to `count` results, and none if there is no plan. The `bound` of each is the bound on the optimum,
        so only a plan that ties with the best is `'optimal'`. Its `details` have its `rank` from 1,
        `rank_proved`, which is true if no plan that is missing from the list earns more, and
        `rank_rests_on`, which says whose word that is. If it is proved that there are fewer plans than
        `count`, the last has `exhausted`.

    Raises:
        InputError: An argument is not acceptable, or `solve` refuses the instance.
        MethodError: A variant does not score a plan the same each time.

    Example:
        >>> from mscta_opt import best_plans, read
        >>> [(round(plan.profit, 2), plan.status) for plan in best_plans(read("example:weddings"), 3)]
        [(73.44, 'optimal'), (69.75, 'feasible'), (62.57, 'feasible')]
    """
    require_instance(instance, "best_plans")
    count = fields.convert(count, fields.PositiveCount, "count")
    if aim == "count":
        raise InputError("best_plans ranks by profit or by priority, and not by the aim 'count'")
    settings = Settings(check_solver(solver), gap, available_cores() if threads is None else threads, seed)
    clock = Clock(None if time_limit is None else fields.convert(time_limit, fields.Limit, "time_limit"))
    instance = aims.aimed(instance, aim)
    model = None if variant is None else edited_model(instance, variant)
    judged: Judge = partial(check, instance) if model is None else partial(judge.check, model)
    options: dict[str, Any] = {
        "solver": solver,
        "gap": gap,
        "threads": threads,
        "seed": seed,
        "variant": model,
    }
    with without_conflicts():
        best = solve(instance, time_limit=time_limit and clock.remaining, on_progress=on_progress, **options)
    if best.profit is None:
        if best.status == "unknown":
            warnings.warn("no plan was found, though none is ruled out", RuntimeWarning, stacklevel=2)
        return []
    if best.details.get("stopped") == "interrupt":
        clock.stop()
    with clock.catching_ctrl_c():
        found = [_without_surplus(instance, best, judged)]
        while len(found) < count and found[-1].profit is not None and not clock.expired:
            model = _without(
                model or edited_model(derived_from(instance), _plain_problem), found[-1].assignment
            )
            fallback = _with_one_job_less(instance, found[-1].assignment)
            next_best = results.optimum(model, fallback, settings, clock, on_progress)
            found.append(_without_surplus(instance, next_best, judged))
        is_cut_short = clock.expired and (len(found) < count or not Conclusion.of(found[-1]).is_settled)
        stopped = clock.cause if is_cut_short and found[-1].status != "infeasible" else ""
        if found[-1].status == "unknown" and not stopped:
            warnings.warn("no further plan was found, though none is ruled out", RuntimeWarning, stacklevel=2)
        ranked = list(_ranked(instance, found, stopped))
        for violation in (violation for result in ranked for violation in judged(result).violations):
            raise MethodError(f"best_plans gave an invalid plan: {violation.message}")
        return [with_warnings(instance, result) for result in ranked]


def _plain_problem(instance: Instance, model: object) -> None:
    """The variant that edits nothing."""


def _without(model: EditedModel, teams: Teams) -> EditedModel:
    """Cut off a plan, with all that only add members to it: a pair must go, or another subtask be done."""
    sent = [model.x[worker, id] for id, team in teams.items() for worker in team]
    undone = [at for id, at in model.y.items() if id not in teams]
    variables, factors = ints(sent + undone), floats([1] * len(sent) + [-1] * len(undone))
    cut = Rows(1, [Term(np.zeros_like(variables), variables, factors)], at_most=len(sent) - 1)
    program = model.program.extended(floats(), [cut])
    return replace(model, program=program, rows=[*model.rows, Name("row")], signs=[*model.signs, 1])


def _with_one_job_less(instance: Instance, teams: Teams) -> Teams:
    """What a search that is cut short falls back on: the plan without its least profitable last stage."""
    kept = {*instance.required, *(id for _, id in instance.locked)}
    kept.update(before for id in teams for before in instance.subtask(id).depends_on)
    profits = {id: instance.subtask(id).budget - travel.team_cost(instance, id, teams[id]) for id in teams}
    dropped = min((id for id in teams if id not in kept), key=profits.__getitem__, default=None)
    return {id: team for id, team in teams.items() if id != dropped}


def _without_surplus(instance: Instance, result: Result, judged: Judge) -> Result:
    """A solver may send members who cost nothing. Under a variant, one release can allow another."""
    for id, worker in _spare_members(instance, result.assignment):
        teams = result.assignment | {id: [other for other in result.assignment[id] if other != worker]}
        if (verdict := judged(teams)).valid and result.profit is not None and verdict.profit >= result.profit:
            return _without_surplus(
                instance, replace(result, assignment=teams, profit=verdict.profit), judged
            )
    return result


def _spare_members(instance: Instance, teams: Teams) -> Iterator[tuple[str, str]]:
    """Those without whom a team still has its skills."""
    for id, team in teams.items():
        subtask = instance.subtask(id)
        for worker in team:
            others = [instance.worker(other).skills for other in team if other != worker]
            if all(sum(s in held for held in others) >= heads_of(subtask, s) for s in subtask.skills):
                yield id, worker


def _ranked(instance: Instance, found: list[Result], stopped: str) -> Iterator[Result]:
    """Each search's bound holds only for the plans that were left to it. A result's must hold for all."""
    best, plans = found[0], [result for result in found if result.profit is not None]
    shared: dict[str, Any] = {key: best.details[key] for key in ("solver", "variant") if key in best.details}
    shared |= {"stopped": stopped} if stopped else {}
    for rank, plan in enumerate(sorted(plans, key=lambda plan: -_money(instance, best, plan)[0]), 1):
        is_proved = all(search.status == "optimal" for search in found[:rank])
        sources = {name for search in found[:rank] for name in search.details.get("rests_on", ())}
        details = shared | {"rank": rank, "rank_proved": is_proved}
        details |= {"rank_rests_on": sorted(sources)} if is_proved else {}
        details |= {"exhausted": True} if rank == len(plans) and found[-1].status == "infeasible" else {}
        details |= {"failures": plan.details["failures"]} if "failures" in plan.details else {}
        if plan is best and plan.status == "optimal":
            yield replace(plan, details=plan.details | details)
        else:
            figures = _conclusion(instance, best, plan).fields(details)
            yield Result(method="exact", assignment=plan.assignment, seconds=plan.seconds, **figures)


def _conclusion(instance: Instance, best: Result, plan: Result) -> Conclusion:
    if best.bound is None:
        return Conclusion("feasible", plan.profit)
    profit, cost = _money(instance, best, plan)
    bound = max(Fraction(best.bound), _money(instance, best, best)[0], profit)
    stake = stake_of(-cost if instance.aim == "priority" else profit, cost)
    return conclude(Bounds(profit, bound, stake), best.details.get("rests_on", ()))


def _money(instance: Instance, best: Result, plan: Result) -> tuple[Fraction, Fraction]:
    """A plan's profit and its cost, with no rounding."""
    teams = plan.assignment
    cost = Fraction(exact_total([travel.team_cost(instance, id, [w]) for id in teams for w in teams[id]]))
    if "variant" in best.details:
        return Fraction(plan.profit or 0), cost
    return Fraction(exact_total([instance.subtask(id).budget for id in teams])) - cost, cost
