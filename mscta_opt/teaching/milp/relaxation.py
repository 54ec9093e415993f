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
    """`bound` is the LP's optimum, or None if the LP is infeasible. What is absent from a mapping is 0."""

    bound: float | None
    x: dict[tuple[str, str], float]  # by worker and subtask
    y: dict[str, float]  # by subtask
    prices: dict[str, float]  # by worker: the dual value of its row

    @property
    def fractional(self) -> bool:
        return any(value != 1 for value in (*self.x.values(), *self.y.values()))


def relax(instance: Instance) -> Relaxation:
    """Solve the LP relaxation of `formulate(instance)`, to a vertex."""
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
