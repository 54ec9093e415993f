"""The back end for CP-SAT. It computes in integers, so it copes best with badly scaled objectives."""

from typing import Any

from ortools.sat.python import cp_model

from mscta_opt.milp.program import Request
from mscta_opt.problem.arrays import floats, ints
from mscta_opt.runtime import cp_sat
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found, Tell


def solve(request: Request, tell: Tell, clock: Clock) -> None:
    """Solve the program, and report exact bounds.

    The objective is refined to ever more digits, so the caller uses `clock` to stop once it has enough.
    """

    def hear(news: object) -> None:
        tell(Found(floats(news.plan[: request.program.size])) if isinstance(news, Found) else news)

    objective = dict(enumerate(request.program.objective.tolist()))
    for _ in cp_sat.maximise(
        _load(request), objective, cp_sat.Search(request.threads, request.seed), hear, clock
    ):
        pass


def _load(request: Request) -> Any:
    program = request.program
    model = cp_model.CpModel()
    proto = model.proto
    for lower, upper, _ in program.columns():
        proto.variables.add().domain.extend([int(lower), int(upper)])
    for variables, coefficients, at_most, exactly in program.rows():
        row = proto.constraints.add().linear
        row.vars.extend(variables)
        row.coeffs.extend(coefficients)
        row.domain.extend([at_most if exactly else cp_model.INT_MIN, at_most])
    if request.start is not None:
        proto.solution_hint.vars.extend(list(range(program.size)))
        proto.solution_hint.values.extend(ints(request.start).tolist())
    return model
