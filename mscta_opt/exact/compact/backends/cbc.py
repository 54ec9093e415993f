"""CBC, as bundled with PuLP. It reports only when it ends, and it ends on SIGINT by itself."""

import math
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import pulp

from mscta_opt.exact.compact.backends import ABSOLUTE_GAP, Report, Reporter, Request


def solve(request: Request, report: Reporter) -> None:
    started = time.monotonic()
    program = request.program
    problem = pulp.LpProblem("mscta", pulp.LpMinimize)  # a warm start goes wrong when CBC maximises
    columns = [
        problem.add_variable(f"v{i}", int(fixed), 1, pulp.LpInteger) for i, fixed in enumerate(program.fixed)
    ]
    problem += pulp.LpAffineExpression(zip(columns, (-program.objective).tolist(), strict=True))
    for variables, coefficients, at_most, exactly in program.rows():
        terms = zip((columns[variable] for variable in variables), coefficients, strict=True)
        total = pulp.LpAffineExpression(terms)
        problem += total == at_most if exactly else total <= at_most
    if request.start is not None:
        for column, value in zip(columns, request.start.tolist(), strict=True):
            column.setInitialValue(int(value))

    # Writing the model and reading the answer each take about as long as building did.
    seconds = request.seconds_left - 2 * (time.monotonic() - started)
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        log_path = Path(folder, "cbc.log")
        problem.solve(
            pulp.PULP_CBC_CMD(
                msg=False,
                logPath=str(log_path),
                timeLimit=max(0.01, seconds) if math.isfinite(seconds) else None,
                gapRel=request.gap,
                gapAbs=ABSOLUTE_GAP,
                warmStart=request.start is not None,
                options=[
                    f"randomCbcSeed {request.seed + 1}",
                    f"increment {ABSOLUTE_GAP}",
                ],  # seed 0: the time
            )
        )
        log = log_path.read_text()

    # Cut short, CBC can take an unfinished LP for an infeasible one, and so claim a proof that it lacks.
    unhurried = time.monotonic() - started < seconds and not report(Report())
    if problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        values = np.array([column.value() or 0 for column in columns]) > 0.5
        finished = unhurried and problem.sol_status == pulp.LpSolutionOptimal
        report(Report(values, read_bound(log, float(program.objective[values].sum()), finished), finished))
    elif unhurried and problem.status == pulp.LpStatusInfeasible:
        report(Report(bound=-math.inf, finished=True))


def read_bound(log: str, objective: float, finished: bool) -> float | None:
    """CBC states its bound only in its log, rounded; the last digit is taken the safe way."""
    if gaps := re.findall(r"^Cbc0011I Exiting as integer gap of (\S+)", log, re.MULTILINE):
        return objective + max(0.0, float(gaps[-1])) * (1 + 1e-6)
    if finished:
        return objective
    if bounds := re.findall(r"^Lower bound:\s+(-?\d+\.\d{3})\s*$", log, re.MULTILINE):
        return -float(bounds[-1]) + 1e-3
    return None
