"""Judges a plan by the rules, one pair at a time.

The verdict on a plan shares no code with the arrays that the methods use, so a fault there cannot hide here.
"""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from mscta_opt.errors import InputError, quote, some
from mscta_opt.problem import travel
from mscta_opt.problem.instance import SLACK, Instance, index_of, wording_of
from mscta_opt.problem.result import Outcome, Result, Teams, is_proved
from mscta_opt.runtime.progress import relative_gap
from mscta_opt.runtime.state import OPTIMALITY_TOLERANCE, Bounds, exact_total, stake_of


@dataclass(frozen=True)
class Violation:
    """One way in which a plan breaks a rule, or misstates a figure.

    Attributes:
        rule: The short name of the rule, such as `'reach'`, `'coverage'` or `'deadline'`.
        message: What is wrong, in words.
        subtask: The id of the subtask at fault, or `None` if it is about no single subtask.
        worker: The id of the worker at fault, or `None` if it is about no single worker.
    """

    rule: str
    message: str
    subtask: str | None = None
    worker: str | None = None


@dataclass(frozen=True)
class ProofVerdict:
    """What a proof file proves, as recomputed in exact arithmetic.

    Attributes:
        valid: Whether the proof fits the instance, so that its bound can be trusted.
        bound: The upper bound on the profit that it proves, in money. It is rounded up, unless it equals the
            plan's profit exactly. It is `None` if the proof is not valid, or shows that there is no plan.
        infeasible: Whether it proves that no plan meets the locked pairs and required subtasks.
        optimal: Whether the plan is valid, and the bound exceeds its profit by at most 1e-6 of that profit
            and 1e-5 of the plan's cost, if it has any. Under the aim `'priority'` the budgets are made up, so
            the limit is 1e-6 of the cost.
        fault: Why the proof is not valid, or `None` if it is.
    """

    valid: bool
    bound: float | None
    infeasible: bool
    optimal: bool
    fault: str | None


@dataclass(frozen=True)
class Verdict:
    """What the checker found in a plan, a schedule or a simulation.

    Attributes:
        profit: The money that the subtasks in `completed` earn, less the costs. It is recomputed from the
            instance, whatever else is wrong with the plan.
        completed: The ids of the subtasks that count as completed.
        violations: A `Violation` for each way in which a rule is broken or a figure is misstated.
        price_bound: The upper bound on the optimum that a result's `prices` prove, in money. It is `None` if
            the result has no prices.
        proof: The `ProofVerdict`, or `None` if no proof was given.
    """

    profit: float
    completed: tuple[str, ...]
    violations: tuple[Violation, ...]
    price_bound: float | None = None
    proof: ProofVerdict | None = None

    @property
    def valid(self) -> bool:
        """Whether there is no violation. This speaks only of the plan; `proof.valid` speaks of its proof."""
        return not self.violations


def check(instance: Instance, plan: Result | Mapping[str, Iterable[str]]) -> Verdict:
    """Name every rule that a plan breaks and recompute its profit. A Result's claims are checked too."""
    teams = as_teams(plan.assignment if isinstance(plan, Result) else plan)
    violations = list(broken_pairs(instance, teams))
    refused = {
        (violation.worker, violation.subtask) for violation in violations if violation.rule != "reused"
    }

    completed: dict[str, list[float]] = {}  # its budget, and minus each cost
    by_team = instance.budget_rule == "team"
    for index in index_of(instance).order:
        subtask = instance.subtasks[index].id
        if teams.get(subtask):
            team = [worker for worker in dict.fromkeys(teams[subtask]) if (worker, subtask) not in refused]
            outlay = math.fsum(travel.outlay(instance, w, subtask) for w in team) if by_team else 0.0
            faults = list(broken_team(instance, subtask, team, outlay, completed))
            violations += faults
            if not faults:
                costs = (travel.pair_cost(instance, w, subtask) for w in team)
                completed[subtask] = [instance.subtasks[index].budget, *(-cost for cost in costs)]
    profit = math.fsum(chain.from_iterable(completed.values()))  # exact, and rounded once

    if isinstance(plan, Result):
        turnover = math.fsum(instance.subtask(subtask).budget for subtask in completed)
        violations += false_claims(plan, bool(plan.assignment), profit, turnover)
    violations += list(no_plan(plan)) or unmet_demands(instance, teams, completed)

    bound = None
    if isinstance(plan, Result) and plan.prices is not None:
        from mscta_opt.problem.certificate import price_bound

        for worker in sorted(plan.prices.keys() - index_of(instance).workers):
            violations.append(
                Violation("unknown-worker", f"the prices name no such worker as {worker!r}", None, worker)
            )
        bound = price_bound(instance, plan.prices)
    return Verdict(profit, tuple(completed), tuple(violations), None if bound == -math.inf else bound)


def as_teams(assignment: object) -> Teams:
    if not isinstance(assignment, Mapping):
        raise InputError(f"a plan must map subtask ids to worker ids, not {quote(assignment)}")
    teams = {}
    for subtask, team in assignment.items():
        members: list[Any] = (
            list(team) if isinstance(team, Iterable) and not isinstance(team, str) else [None]
        )
        if not all(isinstance(id, str) for id in (subtask, *members)):
            raise InputError(
                f"a plan maps a subtask id to a list of worker ids, not {quote(subtask)} to {quote(team)}"
            )
        teams[subtask] = members
    return teams


def no_plan(plan: object) -> Iterator[Violation]:
    if isinstance(plan, Result) and plan.status in ("infeasible", "unknown"):
        yield Violation("no-plan", f"the status is {plan.status!r}, so there is no plan to check")


def still_valid(instance: Instance, teams: Teams) -> Teams:
    """What is left of an earlier plan, once the pairs that are not valid in this instance are dropped."""
    broken = {(fault.worker, fault.subtask) for fault in broken_pairs(instance, teams)}
    return {
        id: kept
        for id, team in teams.items()
        if (None, id) not in broken and (kept := [w for w in team if (w, id) not in broken])
    }


def checked_teams(instance: Instance, plan: Result | Mapping[str, Iterable[str]]) -> Teams:
    """The teams of a plan that is to be shown or explained, unless it breaks a rule."""
    if isinstance(plan, Result) and (variant := plan.details.get("variant")):
        raise InputError(f"the result is of the variant {quote(variant)}, and this is for the plain problem")
    teams = as_teams(plan.assignment if isinstance(plan, Result) else plan)
    for violation in check(instance, plan if isinstance(plan, Result) else teams).violations:
        raise InputError(f"the plan is not valid: {violation.message}")
    return {subtask: team for subtask, team in teams.items() if team}


def broken_pairs(instance: Instance, teams: Teams) -> Iterator[Violation]:
    """What keeps `teams` from being an assignment at all: unknown ids, invalid pairs, a worker used twice."""
    forbidden = set(instance.forbidden)
    posts: dict[str, str] = {}
    for subtask, team in teams.items():
        if subtask not in index_of(instance).subtasks:
            yield Violation("unknown-subtask", f"there is no subtask {subtask!r}", subtask)
            continue
        for worker in team:
            if worker not in index_of(instance).workers:
                faults = [("unknown-worker", "there is no such worker")]
            else:
                faults = list(_broken_pair(instance, worker, subtask))
            if (worker, subtask) in forbidden:
                faults.append(("forbidden", "the pair is forbidden"))
            if worker in posts:
                faults.append(("reused", f"the worker is already on {posts[worker]!r}"))
            posts.setdefault(worker, subtask)
            for rule, cause in faults:
                yield Violation(rule, f"{worker!r} on {subtask!r}: {cause}", subtask, worker)


def _broken_pair(instance: Instance, worker_id: str, subtask_id: str) -> Iterator[tuple[str, str]]:
    worker, subtask = instance.worker(worker_id), instance.subtask(subtask_id)
    arrival, now = instance.task_of(subtask_id).arrival, instance.now
    at, span = wording_of(instance).moment, wording_of(instance).span
    if exceeds(worker.arrival, now):
        yield "present", f"the worker arrives at {at(worker.arrival)}, after now ({at(now)})"
    if exceeds(arrival, now):
        yield "present", f"the task arrives at {at(arrival)}, after now ({at(now)})"
    if exceeds(now, worker.leaves):
        yield "present", f"the worker left at {at(worker.leaves)}, before now ({at(now)})"
    distance = instance.distance(worker_id, subtask_id)
    yield from broken_trip(instance, worker_id, subtask_id, distance)
    trip, time_left = travel.leg_time(instance, worker_id, None, subtask_id), arrival + subtask.wait - now
    if distance < math.inf and exceeds(trip, time_left):
        left = f"the time left is {time_left:g}"
        if instance.epoch:
            left = f"from {at(now)} that is too late for the deadline of {at(arrival + subtask.wait)}"
        yield "deadline", f"the trip takes {span(trip)}, and {left}"


def broken_trip(
    instance: Instance, worker_id: str, subtask_id: str, distance: float
) -> Iterator[tuple[str, str]]:
    """The rules that a pair and a day's leg share."""
    worker, subtask = instance.worker(worker_id), instance.subtask(subtask_id)
    if worker.skills.isdisjoint(subtask.skills):
        yield "skills", "the worker has none of the required skills"
    if math.isinf(distance):
        yield "reach", "the distance table leaves the pair out"
        return
    if exceeds(distance, worker.max_distance):
        far, limit = map(wording_of(instance).length, (distance, worker.max_distance))
        yield "reach", f"the distance {far} is beyond the worker's limit of {limit}"
    if (cost := travel.leg_cost(instance, worker_id, subtask_id, distance)) > travel.cost_limit(
        instance, subtask
    ):
        kind = "cost" if worker.fee or worker.wage else "travel cost"
        yield "budget", f"the {kind} {cost:g} is above the budget of {subtask.budget:g}"


def exceeds(value: float, limit: float) -> bool:
    return value > forgiven(limit)


def forgiven(limit: float) -> float:
    return limit + SLACK * max(1, abs(limit)) if limit > -math.inf else limit


def broken_team(
    instance: Instance, id: str, team: list[str], cost: float, completed: Container[str]
) -> Iterator[Violation]:
    subtask = instance.subtask(id)
    missing = subtask.skills.difference(*(instance.worker(worker).skills for worker in team))
    if missing:
        yield Violation("coverage", f"{id!r}: no valid member of its team has {some(sorted(missing))}", id)
    for skill, heads in (subtask.heads or {}).items():
        if 0 < (holders := sum(skill in instance.worker(worker).skills for worker in team)) < heads:
            yield Violation(
                "coverage", f"{id!r}: it needs {heads} with {skill!r}, and its team has {holders}", id
            )
    for before in subtask.depends_on:
        if before not in completed:
            yield Violation("prerequisite", f"{id!r}: its prerequisite {before!r} is not completed", id)
    if instance.budget_rule == "team" and cost > subtask.budget * (1 + SLACK):
        cause = f"the team's cost {cost:g} is above the budget of {subtask.budget:g}"
        yield Violation("team-budget", f"{id!r}: {cause}", id)


def unmet_demands(
    instance: Instance, teams: Mapping[str, Container[str]], completed: Container[str]
) -> Iterator[Violation]:
    for worker, subtask in instance.locked:
        if worker not in teams.get(subtask, ()):
            yield Violation(
                "locked", f"{worker!r} is locked to {subtask!r} but is not on it", subtask, worker
            )
    for subtask in instance.required:
        if subtask not in completed:
            yield Violation("required", f"{subtask!r} is required but is not completed", subtask)


def false_claims(
    result: Outcome, is_plan_given: bool, profit: float, turnover: float, moving: float = 0.0
) -> Iterator[Violation]:
    """What a result misstates by its own figures. That it is optimal is for a proof to show.

    The status, the bound and the gap are about the profit less `moving`, the cost of planning again.
    """
    has_plan, rounding = result.status not in ("infeasible", "unknown"), 1e-15 * turnover
    if not has_plan and is_plan_given:
        yield Violation("status", f"the status is {result.status!r}, yet a plan is given")
    if (
        result.profit is not None
        and abs(result.profit - profit) > OPTIMALITY_TOLERANCE * abs(profit) + rounding
    ):
        yield Violation("profit", f"the result claims a profit of {result.profit:.10g}, not {profit:.10g}")
    net, claimed = profit - moving, (profit if result.profit is None else result.profit) - moving
    if (
        has_plan
        and result.bound is not None
        and result.bound < net - (OPTIMALITY_TOLERANCE * abs(net) + rounding)
    ):
        yield Violation("bound", f"the bound {result.bound:.10g} is below the plan's own profit")
    if result.status == "optimal" and (result.bound is None or not is_proved(claimed, result.bound)):
        yield Violation("status", "the status is 'optimal', but no bound meets the profit")
    gap = relative_gap(claimed, result.bound)
    if result.gap is not None and gap is not None and abs(result.gap - gap) > OPTIMALITY_TOLERANCE:
        yield Violation("gap", f"the result claims a gap of {result.gap:.6g}, not {gap:.6g}")


def prices_show_optimal(instance: Instance, result: Result, price_bound: float) -> bool:
    """Whether the bound from a result's prices meets its valid plan, by the rule for the status `optimal`.

    That bound is worked out in doubles, so it is first raised by more than their rounding can have lost.
    """
    teams = {subtask: team for subtask, team in result.assignment.items() if team}
    budgets = exact_total([instance.subtask(subtask).budget for subtask in teams])
    cost = exact_total([travel.pair_cost(instance, w, t) for t, team in teams.items() for w in team])
    stake = stake_of(-cost if instance.aim == "priority" else budgets - cost, cost)
    summed = [abs(price_bound), *(t.budget for t in instance.subtasks), *(result.prices or {}).values()]
    rounding = min(
        1e-14 * math.fsum(summed), 1e-9 * abs(price_bound)
    )  # the bound includes any that is larger
    return Bounds(budgets - cost, exact_total([price_bound, rounding]), stake).is_optimal
