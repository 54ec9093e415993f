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
from mscta_opt.milp.backends.cbc import logged_bound
from mscta_opt.milp.program import Program, Request
from mscta_opt.milp.pulp_versions import Ending, solved, total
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
CBC_INCREMENT = 1e-4  # by default, CBC ignores solutions that are better by up to this
LEAST_GAP = 1e-12  # PuLP takes a gap of 0 for Gurobi's default
TOLERANCE = 1e-4  # a solution that breaks the program by more is no solver's rounding


def solve(request: Request, tell: Tell, clock: Clock) -> None:
    solver, program = _configured(request, clock), request.program
    kind = next((c.__name__ for c in type(solver).__mro__ if c.__name__ in (*LOWER_BOUNDS, CBC)), None)
    (problem, columns), allowed = _load(program), Clock(solver.timeLimit, clock)
    try:
        ending, log = _run_cbc(problem, solver) if kind == CBC else (solved(problem, solver), "")
    except Exception as error:  # each solver has errors of its own
        raise RuntimeError(f"{type(error).__name__}: {error}") from error
    if ending.has_solution:
        values = floats([column.value() or 0 for column in columns])
        if not _is_solution(program, values):
            raise RuntimeError("its answer breaks the model")
        tell(Found(values))
        if kind == CBC:
            bound = _cbc_bound(log, float(program.objective @ values), solver, is_hurried=allowed.expired)
        else:
            bound = None if kind is None else -LOWER_BOUNDS[kind](problem.solverModel)
        if bound is not None and math.isfinite(bound):
            tell(Bounded(bound))
    elif kind and ending.is_infeasible and not allowed.expired:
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
    problem += total(zip(columns, (-program.objective).tolist(), strict=True))
    for variables, coefficients, at_most, exactly in program.rows():
        left = total(zip(map(columns.__getitem__, variables), coefficients, strict=True))
        problem += left == at_most if exactly else left <= at_most
    return problem, columns


def _run_cbc(problem: Any, solver: Any) -> tuple[Ending, str]:
    """Return its log too."""
    is_shown, solver.msg = solver.msg and "logPath" not in solver.optionsDict, False
    with tempfile.TemporaryDirectory() as folder:
        path = solver.optionsDict.setdefault("logPath", str(Path(folder, "log.txt")))
        ending = solved(problem, solver)
        log = Path(path).read_text(errors="replace")
    if is_shown:
        print(log)
    return ending, log


def _cbc_bound(log: str, objective: float, solver: Any, is_hurried: bool) -> float | None:
    """The bound in the log is rounded, so a run that finished is also held to the gap that it was given."""
    bounds, gap = [logged_bound(log)], solver.optionsDict["gapRel"]
    is_loosened = any(f"{option} was changed" in log for option in ("increment", "cutoff", "allowableGap"))
    if "Result - Optimal solution found" in log and gap < 1 and not (is_hurried or is_loosened):
        bounds.append(objective + gap / (1 - gap) * abs(objective) + CBC_INCREMENT)
    return min((bound for bound in bounds if bound is not None), default=None)


def _is_solution(program: Program, values: Floats) -> bool:
    terms = program.coefficient * values[program.variable]
    excess = program.sums(terms) - program.at_most
    excess = np.where(program.exactly, abs(excess), excess) / (1 + program.sums(abs(terms)))
    outside = np.maximum(program.lower - values, values - program.upper) / (1 + abs(values))
    fraction = abs(values - values.round())[program.is_integer]
    return bool(np.concatenate([excess, outside, fraction]).max(initial=0) <= TOLERANCE)
