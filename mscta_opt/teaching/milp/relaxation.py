"""`relax`: the compact model with every variable free between 0 and 1."""

from dataclasses import dataclass

import numpy as np

from mscta_opt.errors import MethodError
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.instance import Instance
from mscta_opt.teaching.milp.formulation import formulate

DUST = 1e-9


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
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    model = formulate(instance)
    if not model.variables:
        return Relaxation(0.0, {}, {}, {})
    unit = max(map(abs, model.objective)) / 1e3 or 1.0  # the solver's tolerances are absolute
    sizes = [max(abs(factor) for _, factor in row.terms) or 1.0 for row in model.rows]
    entries = [(i, at, factor / sizes[i]) for i, row in enumerate(model.rows) for at, factor in row.terms]
    rows, columns, factors = zip(*entries, strict=True)
    matrix = coo_array((factors, (rows, columns)), shape=(len(model.rows), len(model.variables)))
    at_most = [row.at_most for row in model.rows]
    answer = linprog(-floats(model.objective) / unit, matrix, at_most, bounds=(0, 1))
    if answer.status == 2:
        return Relaxation(None, {}, {}, {})
    if not answer.success:
        raise MethodError(f"the LP was not solved: {answer.message}")

    values = np.where(np.abs(answer.x - answer.x.round()) < DUST, answer.x.round(), answer.x)
    used = [(name, value) for name, value in zip(model.variables, values.tolist(), strict=True) if value]
    duals = zip(model.rows, (-answer.ineqlin.marginals).tolist(), strict=True)
    return Relaxation(
        float(floats(model.objective) @ values),
        {(name.worker, name.subtask): value for name, value in used if name.kind == "x"},
        {name.subtask: value for name, value in used if name.kind == "y"},
        {row.name.worker: dual * unit for row, dual in duals if row.name.kind == "one_job" and dual > DUST},
    )
