"""The back end for HiGHS. We use highspy, because OR-Tools' wrapper reports the objective as the bound."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from mscta_opt.milp.program import ABSOLUTE_GAP, Finished, Program, Request, Vertex
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Tell

Status = highspy.HighsModelStatus
KINDS = {True: highspy.HighsVarType.kInteger, False: highspy.HighsVarType.kContinuous}
NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible)  # no caller gives an unbounded program


def solve(request: Request, tell: Tell, clock: Clock) -> None:
    highs = _load(request.program)
    if request.start is not None:
        start = highspy.HighsSolution()
        start.col_value = request.start.astype(float)
        _must(highs.setSolution(start))
    options = {
        "mip_rel_gap": request.gap,
        "mip_abs_gap": ABSOLUTE_GAP,
        "threads": request.threads,
        "random_seed": request.seed,
        "time_limit": clock.remaining,
        **request.tuning,
    }
    for name, value in options.items():
        _must(highs.setOptionValue(name, value))

    known = None

    def on_solution(event: Any) -> None:
        tell(Found(np.array(event.data_out.mip_solution)))

    def on_bound(minimised: float) -> None:
        nonlocal known
        if math.isfinite(minimised) and minimised != known:
            tell(Bounded(-(known := minimised)))

    def on_poll(event: Any) -> None:
        on_bound(event.data_out.mip_dual_bound)
        if clock.expired:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    _run(highs)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in NO_SOLUTION:
        tell(Bounded(-math.inf))
    elif status not in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt):
        raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(status)}")
    elif info.primal_solution_status == highspy.kSolutionStatusFeasible:
        tell(Found(np.array(highs.getSolution().col_value)))
        on_bound(info.mip_dual_bound)
    if status in (Status.kOptimal, *NO_SOLUTION):
        tell(Finished())


def solve_linear(program: Program, options: Mapping[str, object]) -> Vertex | None:
    highs = _load(replace(program, is_integer=program.is_integer[:0]))
    for name, value in options.items():
        _must(highs.setOptionValue(name, value))
    _run(highs)
    if (status := highs.getModelStatus()) in NO_SOLUTION:
        return None
    if status != Status.kOptimal:
        raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(status)}")
    solution = highs.getSolution()
    return Vertex(np.array(solution.col_value), -np.array(solution.row_dual))


def _run(highs: Any) -> None:
    # HiGHS refuses a thread count that differs from that of its previous run on this thread. The user's own
    # code may run HiGHS here too, so reset its scheduler both before and after.
    highs.resetGlobalScheduler(True)
    try:
        _must(highs.run())
    finally:
        highs.resetGlobalScheduler(True)


def _load(program: Program) -> Any:
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = program.size, len(program.at_most)
    lp.col_cost_ = -program.objective
    lp.col_lower_, lp.col_upper_ = program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = (
        np.where(program.exactly, program.at_most, -np.inf),
        program.at_most.astype(float),
    )
    lp.integrality_ = list(map(KINDS.__getitem__, program.is_integer.tolist()))
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = program.first_entry.tolist()
    lp.a_matrix_.index_ = program.variable.tolist()
    lp.a_matrix_.value_ = program.coefficient.tolist()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    _must(highs.passModel(lp))
    return highs


def _must(status: Any) -> None:
    if status == highspy.HighsStatus.kError:  # highspy does not raise
        raise RuntimeError("HiGHS refused a call")
