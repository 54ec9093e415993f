"""`relax`: the compact model with every variable free between 0 and 1."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mscta_opt.errors import MethodError
from mscta_opt.milp import backends
from mscta_opt.milp.formulation import Formulation, formulate
from mscta_opt.milp.program import Program, Rows, Term
from mscta_opt.problem.arrays import flags, floats, ints
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.state import Bounds

DUST = 1e-9
MOST_ROUNDS = 8  # each gains about ten digits


@dataclass(frozen=True)
class Relaxation:
    """The solution of the linear relaxation. What is absent from one of its mappings is 0.

    Attributes:
        bound: Its optimal value, in money, which no plan can exceed. It is `None` if even the relaxation is
            infeasible.
        x: The share, from 0 to 1, in which a worker is sent to a subtask, by `(worker id, subtask id)`.
        y: The share, from 0 to 1, in which a subtask is completed, by its id.
        prices: The price of each worker in money, by id. It is the dual value of the row that gives the
            worker at most one subtask, which is the rate at which `bound` changes with the supply of that
            worker.
    """

    bound: float | None
    x: dict[tuple[str, str], float]
    y: dict[str, float]
    prices: dict[str, float]

    @property
    def fractional(self) -> bool:
        """Whether some variable lies strictly between 0 and 1, so that the solution is not a plan."""
        return any(value != 1 for value in (*self.x.values(), *self.y.values()))


def relax(instance: Instance) -> Relaxation:
    """Solve the linear relaxation of the model, in which each variable may lie anywhere from 0 to 1.

    The model is that of `formulate`. Every plan is also a solution of the relaxation, so its value is an
    upper bound on the optimum. The difference between the two is the integrality gap.

    Args:
        instance: The workers and tasks of the batch.

    Returns:
        A `Relaxation`, with the `bound`, the workers' `prices`, and the values of the variables at a vertex
        of the feasible region.

    Raises:
        InputError: One batch cannot honour a field of the instance, or there are too many pairs.
        MethodError: The solver failed on the linear program.

    Example:
        Three subtasks each need two of three workers. Only one can be completed, but the relaxation does half
        of each.

        >>> from mscta_opt import read, relax, solve
        >>> triangle = read("example:triangle")
        >>> relaxation = relax(triangle)
        >>> relaxation.y
        {'lunch': 0.5, 'bar': 0.5, 'show': 0.5}
        >>> relaxation.bound, solve(triangle).profit
        (15.0, 10.0)
    """
    return relax_exactly(formulate(instance))[0]


def relax_exactly(model: Formulation) -> tuple[Relaxation, Bounds]:
    """The relaxation, and limits on its value whose stake is the smallest amount of money in the model.

    A solver overlooks amounts that are tiny beside the largest. So this is iterative refinement: each round
    solves again for the exact reduced costs that the last one left, magnified.
    """
    if not (size := len(model.variables)):
        return Relaxation(0.0, {}, {}, {}), Bounds(0, 0, 0)
    # Each row is divided by its largest coefficient, and gets a slack variable to carry its dual.
    scales = [max(abs(factor) for _, factor in row.terms) or 1.0 for row in model.rows]
    entries = [(i, at, factor / scales[i]) for i, row in enumerate(model.rows) for at, factor in row.terms]
    (rows, columns, factors), slack = zip(*entries, strict=True), np.arange(len(scales))
    terms = [Term(ints(rows), ints(columns), floats(factors)), Term(slack, size + slack)]
    stated = Rows(len(scales), terms, floats([row.at_most for row in model.rows]), exactly=True)
    program = Program.of(np.zeros(size + len(slack)), flags(size + len(slack), ()), [stated])
    program.upper[size:] = np.inf

    stake = min((abs(amount) for amount in model.objective if amount), default=1.0)
    duals, gains = [Fraction(0)] * len(scales), floats([*model.objective, *[0] * len(scales)])
    error = float(np.abs(gains).max()) or 1.0
    for _ in range(MOST_ROUNDS):
        unit = error / 1e3  # the solver's tolerances are absolute
        try:
            vertex = backends.solve_linear(replace(program, objective=np.clip(gains / unit, -1e9, 1e9)))
        except RuntimeError as failure:
            raise MethodError(f"the LP was not solved: {failure}") from None
        if vertex is None:
            return Relaxation(None, {}, {}, {}), Bounds(-math.inf, -math.inf, stake)
        whole = vertex.values.round()
        values = np.where(np.abs(vertex.values - whole) < DUST, whole, vertex.values)
        steps = zip(duals, (vertex.duals * unit / scales).tolist(), strict=True)
        duals = [max(dual + Fraction(step), Fraction(0)) for dual, step in steps]
        reduced = _reduced_costs(model, duals)
        gains = np.append(floats(reduced), -floats(duals) * scales)
        # What complementary slackness still lacks, which is how far the duals' bound lies above the value.
        if (error := float(np.where(gains > 0, gains * (1 - values), -gains * values).sum())) <= DUST * stake:
            break

    priced = zip(model.rows, duals, strict=True)
    bound = sum(dual * Fraction(row.at_most) for row, dual in priced) + sum(
        gain for gain in reduced if gain > 0
    )
    used = [
        (name, value) for name, value in zip(model.variables, values[:size].tolist(), strict=True) if value
    ]
    prices = {
        row.name: float(dual) for row, dual in zip(model.rows, duals, strict=True) if dual > DUST * stake
    }
    relaxation = Relaxation(
        math.fsum(floats(model.objective) * values[:size]),
        {(name.worker, name.subtask): value for name, value in used if name.kind == "x"},
        {name.subtask: value for name, value in used if name.kind == "y"},
        {name.worker: price for name, price in prices.items() if name.kind == "one_job"},
    )
    return relaxation, Bounds(bound - Fraction(error), bound, stake)


def _reduced_costs(model: Formulation, duals: list[Fraction]) -> list[Fraction]:
    reduced = list(map(Fraction, model.objective))
    for row, dual in zip(model.rows, duals, strict=True):
        for at, factor in row.terms if dual else ():
            reduced[at] -= dual * Fraction(factor)
    return reduced
