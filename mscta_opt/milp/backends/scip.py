"""The back end for SCIP, through OR-Tools. SCIP reports only when it ends, and handles SIGINT itself."""

import math

from mscta_opt.milp.backends._or_tools import Solver, solved
from mscta_opt.milp.program import ABSOLUTE_GAP, Request
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Tell


def solve(request: Request, tell: Tell, clock: Clock) -> None:
    settings = f"limits/absgap = {ABSOLUTE_GAP}\nrandomization/randomseedshift = {request.seed}\n"
    solver, status, values = solved("SCIP", request, clock, settings)
    if values is not None:
        tell(Found(values))
        tell(Bounded(-solver.Objective().BestBound()))
    elif status == Solver.INFEASIBLE:
        tell(Bounded(-math.inf))
