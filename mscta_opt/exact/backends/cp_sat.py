"""CP-SAT, from OR-Tools. It computes in integers, so it copes best with money of very mixed sizes."""

import math
import threading
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mscta_opt.exact.programs.requests import ABSOLUTE_GAP, Report, Reporter, Request
from mscta_opt.problem.arrays import Flags, Ints, ints

STEPS_PER_UNIT = 1 / ABSOLUTE_GAP


def solve(request: Request, report: Reporter) -> None:
    # Rounding up keeps every bound valid, and a sum below 2**53 is exact in the floats that carry it.
    steps = min(STEPS_PER_UNIT, 2.0**52 / max(1.0, np.abs(request.program.objective).sum()))
    model = _load(request, ints(np.ceil(request.program.objective * steps)))

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = request.threads
    parameters.random_seed = request.seed
    parameters.relative_gap_limit = request.gap
    parameters.absolute_gap_limit = 0
    parameters.catch_sigint_signal = False
    parameters.max_time_in_seconds = request.seconds_left
    # Clauses are left out of the LP by default, and the bound then stalls.
    parameters.linearization_level = 2
    if 1 < request.threads < 8:
        parameters.subsolvers.append("max_lp")
    parameters.merge_text_format(" ".join(f"{name}: {value}" for name, value in request.tuning.items()))

    class OnSolution(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            report(Report(values=_values(self.response_proto)))

    def watch() -> None:
        while not done.wait(0.05):
            if report(Report()):
                solver.stop_search()

    solver.best_bound_callback = lambda bound: report(Report(bound=-bound / steps))
    done = threading.Event()
    threading.Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(model, OnSolution())
    finally:
        done.set()

    if status == cp_model.INFEASIBLE:
        report(Report(bound=-math.inf, finished=True))
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        bound = -solver.response_proto.inner_objective_lower_bound / steps
        report(Report(_values(solver.response_proto), bound, finished=status == cp_model.OPTIMAL))
    elif status != cp_model.UNKNOWN:
        raise RuntimeError(f"CP-SAT ended with {solver.status_name(status)}: {model.validate()}")


def _load(request: Request, objective: Ints) -> Any:
    program = request.program
    model = cp_model.CpModel()
    proto = model.proto
    for fixed in program.fixed.tolist():
        proto.variables.add().domain.extend([int(fixed), 1])
    for variables, coefficients, at_most, exactly in program.rows():
        row = proto.constraints.add().linear
        row.vars.extend(variables)
        row.coeffs.extend(coefficients)
        row.domain.extend([at_most if exactly else cp_model.INT_MIN, at_most])
    priced = np.flatnonzero(objective)
    proto.objective.vars.extend(priced.tolist())
    proto.objective.coeffs.extend((-objective[priced]).tolist())
    if request.start is not None:
        proto.solution_hint.vars.extend(list(range(program.size)))
        proto.solution_hint.values.extend(ints(request.start).tolist())
    return model


def _values(response: Any) -> Flags:
    return np.array(list(response.solution), dtype=np.bool_)
