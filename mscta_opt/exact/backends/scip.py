"""SCIP, through OR-Tools. It reports only when it ends, and it ends on SIGINT by itself."""

import math

import numpy as np
from ortools.linear_solver import pywraplp

from mscta_opt.exact.programs.requests import ABSOLUTE_GAP, Report, Reporter, Request

Solver = pywraplp.Solver


def solve(request: Request, report: Reporter) -> None:
    program = request.program
    solver = Solver.CreateSolver("SCIP")
    columns = [solver.IntVar(int(fixed), 1, "") for fixed in program.fixed.tolist()]
    for variables, coefficients, at_most, exactly in program.rows():
        row = solver.Constraint(at_most if exactly else -solver.infinity(), at_most)
        for variable, coefficient in zip(variables, coefficients, strict=True):
            row.SetCoefficient(columns[variable], coefficient)
    objective = solver.Objective()
    for column, value in zip(columns, program.objective.tolist(), strict=True):
        objective.SetCoefficient(column, -value)
    if request.start is not None:
        solver.SetHint(columns, request.start.astype(float).tolist())

    settings = f"limits/absgap = {ABSOLUTE_GAP}\nrandomization/randomseedshift = {request.seed}\n"
    solver.SetSolverSpecificParametersAsString(settings)
    if math.isfinite(request.deadline):
        solver.SetTimeLimit(max(1, int(1000 * min(request.seconds_left, 1e9))))  # 0 would mean no limit
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, request.gap)

    status = solver.Solve(parameters)
    if status == Solver.INFEASIBLE:
        report(Report(bound=-math.inf, finished=True))
    elif status in (Solver.OPTIMAL, Solver.FEASIBLE):
        values = np.array([column.solution_value() for column in columns]) > 0.5
        report(Report(values, -objective.BestBound(), finished=status == Solver.OPTIMAL))
    elif status != Solver.NOT_SOLVED:
        raise RuntimeError(f"SCIP ended with status {status}")
