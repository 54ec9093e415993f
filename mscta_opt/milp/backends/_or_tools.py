"""Solves a program through OR-Tools' linear solver, which gives us SCIP, and CBC if it has no executable."""

import math
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from mscta_opt.milp.program import Request
from mscta_opt.problem.arrays import Floats
from mscta_opt.runtime.clock import Clock

Solver = pywraplp.Solver


def solved(name: str, request: Request, clock: Clock, settings: str = "") -> tuple[Any, int, Floats | None]:
    """Minimise the negated objective. Return the solver, its status, and its best solution or None."""
    program, solver = request.program, Solver.CreateSolver(name)
    if solver is None:
        raise RuntimeError(f"this build of OR-Tools has no {name}")
    columns = [solver.Var(*column, "") for column in program.columns()]
    for variables, coefficients, at_most, exactly in program.rows():
        row = solver.Constraint(at_most if exactly else -solver.infinity(), at_most)
        for variable, coefficient in zip(variables, coefficients, strict=True):
            row.SetCoefficient(columns[variable], coefficient)
    for column, value in zip(columns, program.objective.tolist(), strict=True):
        solver.Objective().SetCoefficient(column, -value)
    if request.start is not None:
        solver.SetHint(columns, request.start.astype(float).tolist())
    if settings:
        solver.SetSolverSpecificParametersAsString(settings)
    if math.isfinite(seconds := clock.remaining):
        solver.SetTimeLimit(max(1, int(1000 * min(seconds, 1e9))))  # 0 would mean no limit
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, request.gap)

    status = solver.Solve(parameters)
    if status in (Solver.OPTIMAL, Solver.FEASIBLE):
        return solver, status, np.array([column.solution_value() for column in columns])
    if status not in (Solver.INFEASIBLE, Solver.NOT_SOLVED):
        raise RuntimeError(f"{name} ended with status {status}")
    return solver, status, None
