"""The back end for a PuLP solver object.

PuLP passes on no bound, and calls a run "optimal" that stopped at a gap or even at a time limit. So the bound
is read from the solver itself. From a solver that we cannot read, we take only the solution.
"""

import math
import tempfile
from collections.abc import Callable
from copy import copy
from pathlib import Path
from typing import Any, cast

import numpy as np
import pulp

from mscta_opt.milp.backends import PulpSolver
from mscta_opt.milp.backends.cbc import BUILT_IN_INCREMENT, logged_bound
from mscta_opt.milp.program import Program, Request
from mscta_opt.problem.arrays import Floats, floats
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Tell

# By PuLP's class: the lower bound in the solver's own model.
LOWER_BOUNDS: dict[str, Callable[[Any], float]] = {
    "HiGHS": lambda model: model.getInfo().mip_dual_bound,
    "GUROBI": lambda model: model.ObjBound,
    "CPLEX_PY": lambda model: model.solution.MIP.get_best_objective(),
    "SCIP_PY": lambda model: model.getDualbound(),
}
CBC = "COIN_CMD"  # its bound is in its log
LEAST_GAP = 1e-12  # PuLP takes a gap of 0 for Gurobi's default
TOLERANCE = 1e-4  # a solution that breaks the program by more is no solver's rounding


def solve(request: Request, tell: Tell, clock: Clock) -> None:
    solver, program = _configured(request, clock), request.program
    kind = next((c.__name__ for c in type(solver).__mro__ if c.__name__ in (*LOWER_BOUNDS, CBC)), None)
    (problem, columns), allowed = _load(program), Clock(solver.timeLimit, clock)
    try:
        log = _run_cbc(problem, solver) if kind == CBC else problem.solve(solver)
    except Exception as error:  # each solver has errors of its own
        raise RuntimeError(f"{type(error).__name__}: {error}") from error
    if problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        values = floats([column.value() or 0 for column in columns])
        if not _is_solution(program, values):
            raise RuntimeError("its answer breaks the model")
        tell(Found(values))
        if kind == CBC:
            bound = logged_bound(log)
            if "Result - Optimal solution found\n" in log and not allowed.expired:
                bound = float(program.objective @ values) + _cbc_slack(log)
        else:
            bound = None if kind is None else -LOWER_BOUNDS[kind](problem.solverModel)
        if bound is not None and math.isfinite(bound):
            tell(Bounded(bound))
    elif kind and problem.status == pulp.LpStatusInfeasible and not allowed.expired:
        tell(Bounded(-math.inf))


def _configured(request: Request, clock: Clock) -> Any:
    """A copy of the solver with our time limit if that is sooner, and our gap unless it has one."""
    solver, gap = copy(cast(PulpSolver, request.backend).solver), max(request.gap, LEAST_GAP)
    solver.optionsDict = dict(solver.optionsDict)
    if clock.remaining < (solver.timeLimit or math.inf):
        solver.timeLimit = max(clock.remaining, 0.01)
    if not hasattr(solver, "gapRel"):
        solver.optionsDict.setdefault("gapRel", gap)
    elif solver.gapRel is None:
        solver.gapRel = gap
    return solver


def _load(program: Program) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("mscta", pulp.LpMinimize)
    columns = [
        problem.add_variable(
            f"v{at}",
            *(bound if math.isfinite(bound) else None for bound in (lower, upper)),
            pulp.LpInteger if is_integer else pulp.LpContinuous,
        )
        for at, (lower, upper, is_integer) in enumerate(program.columns())
    ]
    problem += pulp.LpAffineExpression(zip(columns, (-program.objective).tolist(), strict=True))
    for variables, coefficients, at_most, exactly in program.rows():
        total = pulp.LpAffineExpression(zip(map(columns.__getitem__, variables), coefficients, strict=True))
        problem += total == at_most if exactly else total <= at_most
    return problem, columns


def _run_cbc(problem: Any, solver: Any) -> str:
    """Return the log."""
    is_shown, solver.msg = solver.msg and "logPath" not in solver.optionsDict, False
    with tempfile.TemporaryDirectory() as folder:
        path = solver.optionsDict.setdefault("logPath", str(Path(folder, "log.txt")))
        problem.solve(solver)
        log = Path(path).read_text(errors="replace")
    if is_shown:
        print(log)
    return log


def _cbc_slack(log: str) -> float:
    """CBC calls a solution optimal although one may be better by its increment, which is an option."""
    return math.inf if "increment was changed" in log or "cutoff was changed" in log else BUILT_IN_INCREMENT


def _is_solution(program: Program, values: Floats) -> bool:
    terms = program.coefficient * values[program.variable]
    excess = program.sums(terms) - program.at_most
    excess = np.where(program.exactly, abs(excess), excess) / (1 + program.sums(abs(terms)))
    outside = np.maximum(program.lower - values, values - program.upper) / (1 + abs(values))
    fraction = abs(values - values.round())[program.is_integer]
    return bool(np.concatenate([excess, outside, fraction]).max(initial=0) <= TOLERANCE)
