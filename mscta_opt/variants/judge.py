"""Judges a plan by a variant's model, with x and y fixed to the plan.

Rows over x and y are tested directly, and so are the bonuses of teams. Only the variant's own variables are
left to a solver.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

import numpy as np

from mscta_opt.errors import InputError, quote
from mscta_opt.problem.arrays import Floats, exact_sum, floats
from mscta_opt.problem.checker import Verdict, Violation, as_teams, broken_pairs, false_claims, no_plan
from mscta_opt.problem.instance import index_of
from mscta_opt.problem.result import Result, Teams
from mscta_opt.variants import own_variables
from mscta_opt.variants.function import blamed
from mscta_opt.variants.model import TOO_FAR_APART, EditedModel

VARIANT = "variant"
# The rule that each kind of row in the plain model stands for.
RULES = {
    "one_job": "reused",
    "skill": "coverage",
    "after": "prerequisite",
    "budget": "team-budget",
    "locked": "locked",
    "invalid_lock": "locked",
    "required": "required",
}
INCOMPLETE = ("coverage", "prerequisite", "team-budget")


def check(model: EditedModel, plan: Result | Mapping[str, Iterable[str]]) -> Verdict:
    """A plan that breaks the model earns nothing. A Result's claims are checked too."""
    teams = as_teams(plan.assignment if isinstance(plan, Result) else plan)
    violations, terms = _judged(model, teams)
    profit = 0.0 if violations else math.fsum(terms)
    completed = () if violations else tuple(id for id in model.y if teams.get(id))
    if isinstance(plan, Result):
        if plan.prices is not None:
            raise InputError("the result's prices bound the plain problem, and say nothing of a variant")
        if unplanned := list(no_plan(plan)):
            violations = unplanned
        elif not violations:
            violations += false_claims(plan, bool(teams), profit, math.fsum(map(abs, terms)))
    return Verdict(profit, completed, tuple(violations))


def exact_profit(model: EditedModel, teams: Teams) -> Fraction | None:
    """The plan's profit with no rounding, or None if it is not valid."""
    violations, terms = _judged(model, teams)
    return None if violations else exact_sum(floats(terms))


def without_incomplete(model: EditedModel, teams: Teams) -> tuple[Teams, Verdict]:
    """Drop the teams that complete nothing, as is done for any heuristic. Nobody else is released."""
    while True:
        verdict = check(model, teams)
        dropped = {violation.subtask for violation in verdict.violations if violation.rule in INCOMPLETE}
        if any(violation.rule not in (VARIANT, *RULES.values()) for violation in verdict.violations):
            dropped.clear()  # an invalid pair is a fault of the heuristic
        if not any(teams.get(id or "") for id in dropped):
            return {id: team for id, team in teams.items() if team}, verdict
        teams = {id: team for id, team in teams.items() if id not in dropped}


def _judged(model: EditedModel, teams: Teams) -> tuple[list[Violation], list[float]]:
    """Return how the plan breaks the model, and the terms of its profit."""
    program, first = model.program, model.first_own
    if violations := list(_invalid_pairs(model, teams)):
        return violations, []
    values = np.zeros(first)
    values[[model.x[worker, id] for id, team in teams.items() for worker in team]] = 1
    values[[model.y[id] for id, team in teams.items() if team]] = 1
    violations += _broken_directly(model, values)
    bonuses = []
    for id, team, bonus in _bonuses(model, teams):
        if bonus is None:
            violations.append(Violation(VARIANT, f"{id!r}: the team {quote(team)} may not go", id))
        bonuses.append(bonus or 0.0)
    if violations:
        return violations, []
    left, rows = own_variables.remainder(program, values)
    if (own := own_variables.best_values(left)) is None:
        cause = "no values of the variant's own variables meet"
        broken = [
            f"{cause} {model.spelt(row)} with the others" for row in rows[own_variables.broken_rows(left)]
        ]
        return [Violation(VARIANT, message) for message in broken or [f"{cause} its rows"]], []
    values = np.append(values, own)
    for row in np.flatnonzero(own_variables.missed_rows(program, values)).tolist():
        raise InputError(f"variant {model.name!r}: {model.spelt(row)} {TOO_FAR_APART}")
    return [], [*(program.objective * values).tolist(), *bonuses]


def _invalid_pairs(model: EditedModel, teams: Teams) -> Iterator[Violation]:
    """How many subtasks a worker may take is for the rows to say."""
    for id, team in teams.items():
        if id not in model.y or len(set(team)) < len(team) or any((w, id) not in model.x for w in team):
            yield from broken_pairs(model.instance, {id: team})


def _broken_directly(model: EditedModel, values: Floats) -> Iterator[Violation]:
    program, first = model.program, len(values)
    for at in np.flatnonzero((values < program.lower[:first]) | (values > program.upper[:first])).tolist():
        name = model.variables[at]
        message = f"the variant's bounds do not let {name} be {values[at]:g}"
        yield Violation(VARIANT, message, name.subtask, name.worker or None)
    values = np.append(values, np.zeros(program.size - first))
    left = program.sums(program.coefficient * values[program.variable])
    is_direct = program.sums(1.0 * (program.variable >= first)) == 0
    for row in np.flatnonzero(is_direct & own_variables.missed_rows(program, values)).tolist():
        name, sign = model.rows[row], model.signs[row]
        relation = "exactly" if program.exactly[row] else "at most" if sign > 0 else "at least"
        total, limit = (f"{sign * amount + 0.0:.12g}" for amount in (left[row], program.at_most[row]))
        message = f"{model.spelt(row)} comes to {total}, and must be {relation} {limit}"
        yield Violation(RULES.get(name.kind, VARIANT), message, name.subtask or None, name.worker or None)


def _bonuses(model: EditedModel, teams: Teams) -> list[tuple[str, list[str], float | None]]:
    if not model.valuations:
        return []
    instance, place = model.instance, index_of(model.instance).workers.__getitem__
    listed = [(id, sorted(team, key=place)) for id, team in teams.items() if team]
    with blamed(model.name):
        return [
            (id, team, valuation.value(instance.subtask(id), tuple(map(instance.worker, team))))
            for valuation in model.valuations
            for id, team in listed
        ]
