"""Drives CP-SAT, for every model that we give it.

Its presolve can cut off the optimum of a model with very large coefficients (google/or-tools#5293). So that
step is off, and no objective has a coefficient above 2**30. An objective that needs more digits gets them
from further solves, each over only the solutions that the one before could not tell from its best.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Tell
from mscta_opt.runtime.state import Money

# Presolve may multiply an objective's coefficients by a row's, and keeps part of the product in a double.
# Each later solve has the objective before it as a row, so it gets fewer bits.
FIRST_BITS, LATER_BITS = 30, 20
POLL_SECONDS = 0.02

Objective = dict[int, Money]  # by the index of a variable, which must not be negative: its coefficient


class Search(NamedTuple):
    threads: int
    seed: int = 0
    has_lp: bool = True  # whether the model's bound rests on its linear relaxation
    presolves: bool = True


class Optimum(NamedTuple):
    """A best solution at some precision, its exact objective, and a bound on that of any other."""

    values: Sequence[int]
    value: Fraction
    bound: Fraction


def objective_of(terms: Sequence[tuple[float, Any]]) -> Objective:
    """The sum of some coefficients times their variables."""
    objective: Objective = defaultdict(Fraction)
    for amount, variable in terms:
        objective[variable.index] += Fraction(amount)
    return objective


def maximise(model: Any, objective: Objective, search: Search, tell: Tell, clock: Clock) -> Iterator[Optimum]:
    """Yield the optimum at ever finer precision, until it is exact or the clock ends.

    Meanwhile `tell` hears of each solution's values, and of each bound.
    """
    model, rest, offset = model.clone(), objective, Fraction(0)
    # Every value is a multiple of this. Without it, a bound could near an optimum of 0 and never meet it.
    grain = Fraction(1, math.lcm(*(Fraction(amount).denominator for amount in objective.values())))
    while not clock.expired:
        unit, weights, dust = _rounded(model, rest, FIRST_BITS if rest is objective else LATER_BITS)
        model.clear_objective()
        model.proto.objective.vars.extend(list(weights))
        model.proto.objective.coeffs.extend([-weight for weight in weights.values()])

        def on_bound(negated: float, unit: Fraction = unit, dust: Fraction = dust) -> None:
            tell(Bounded(dust - math.floor(negated) * unit))

        on_bounds = on_bound if rest is objective else None
        status, values = solve(model, search, clock, lambda values: tell(Found(values)), on_bounds)
        if status == cp_model.INFEASIBLE and rest is objective:
            tell(Bounded(-math.inf))
        if status != cp_model.OPTIMAL:
            return
        most = sum(weight * values[index] for index, weight in weights.items())
        value = sum((Fraction(objective[i]) * values[i] for i in objective if values[i]), Fraction(0))
        tell(Bounded(bound := (offset + most * unit + dust) // grain * grain))
        yield Optimum(values, value, bound)
        if bound <= value:
            return

        # A solution is as good as this one only if its rounded objective is from `least` to `most` units.
        least = math.ceil((value - offset - dust) / unit)
        excess = model.new_int_var(0, most - least, "")
        row = model.proto.constraints.add().linear
        row.vars.extend([*weights, excess.index])
        row.coeffs.extend([*weights.values(), -1])
        row.domain.extend([least, least])
        rest = {index: Fraction(rest[index]) - weight * unit for index, weight in weights.items()}
        rest[excess.index] = unit
        offset += least * unit
        model.clear_hints()
        model.proto.solution_hint.vars.extend(list(range(len(values) + 1)))
        model.proto.solution_hint.values.extend([*values, most - least])


def solve(
    model: Any, search: Search, clock: Clock, on_solution: Tell | None = None, on_bound: Tell | None = None
) -> tuple[Any, Sequence[int]]:
    """One run of CP-SAT: its status, and the values of its best solution."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.random_seed = search.threads, search.seed
    parameters.max_time_in_seconds, parameters.catch_sigint_signal = clock.remaining, False
    parameters.absolute_gap_limit, parameters.cp_model_presolve = 0, search.presolves
    parameters.presolve_inclusion_work_limit = 0
    if search.has_lp:
        parameters.linearization_level = 2  # by default clauses are left out of the LP, and the bound stalls
        if 1 < search.threads < 8:
            parameters.subsolvers.append("max_lp")

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            if on_solution:
                on_solution(list(self.response_proto.solution))

    solver.best_bound_callback = on_bound
    with ThreadPoolExecutor(1) as pool:  # leaves this thread free to watch the clock, and for Ctrl-C
        work = pool.submit(solver.solve, model, Listener())
        try:
            while wait([work], POLL_SECONDS).not_done:
                if clock.expired:
                    solver.stop_search()
        finally:
            solver.stop_search()
    if (status := work.result()) == cp_model.MODEL_INVALID:
        # A valid model is refused if presolve overflows, as where it merges the rows of earlier solves.
        if search.presolves and not model.validate():
            return solve(model, search._replace(presolves=False), clock, on_solution, on_bound)
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    return status, list(solver.response_proto.solution)


def _rounded(model: Any, objective: Objective, bits: int) -> tuple[Fraction, dict[int, int], Fraction]:
    """A unit, each coefficient in whole units, and the most by which these can fall short of the objective.

    Sums of money are often in tenths or cents, and small whole coefficients then make for a quicker search.
    """
    amounts = {index: amount for index, amount in objective.items() if amount}
    largest = max((abs(float(amount)) for amount in amounts.values()), default=0.0)
    # A later solve must see the digits that the first took for rounding errors, so it is never in cents.
    for per_unit in (
        10**decimals for decimals in range(7 * (bits == FIRST_BITS)) if largest * 10**decimals <= 2**bits
    ):
        scaled = (per_unit * float(amount) for amount in amounts.values())
        if all(math.isclose(units, round(units), rel_tol=1e-14) for units in scaled):
            weights = {index: round(per_unit * amount) for index, amount in amounts.items()}
            lost = (
                (index, Fraction(amounts[index]) - Fraction(weights[index], per_unit)) for index in weights
            )
            dust = sum(
                amount * max(model.proto.variables[index].domain) for index, amount in lost if amount > 0
            )
            return Fraction(1, per_unit), weights, Fraction(dust)
    unit = Fraction(2) ** (math.frexp(largest)[1] - bits)
    return unit, {index: _units(amount, unit) for index, amount in amounts.items()}, Fraction(0)


def _units(amount: Money, unit: Fraction) -> int:
    """The amount in units, rounded up exactly."""
    numerator, denominator = amount.as_integer_ratio()
    return -(-numerator * unit.denominator // (denominator * unit.numerator))
