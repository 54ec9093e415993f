"""CBC, as a program of its own. It reports only when it ends, and it ends on SIGINT by itself.

It runs inside its scratch folder and is given bare file names, since its parser of commands splits a path
at a space, and takes one with a drive letter for a relative one.
"""

import math
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from mscta_opt.exact.programs.program import Program
from mscta_opt.exact.programs.requests import ABSOLUTE_GAP, Report, Reporter, Request


def executable() -> str:
    """PuLP 3 brings one for most machines, and `pulp[cbc]` for all."""
    import pulp

    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", "")
    if find_spec("cbcbox"):
        return str(import_module("cbcbox").cbc_bin_path())
    if found := bundled if os.access(bundled, os.X_OK) else shutil.which("cbc"):
        return found
    raise RuntimeError("CBC is not installed; run pip install 'pulp[cbc]', or put cbc on the PATH")


def solve(request: Request, report: Reporter) -> None:
    program = request.program
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.mps").write_text("\n".join(_mps(program)))
        command = [executable(), "model.mps"]
        if request.start is not None:
            lines = (f"{i} v{i} {value:d} 0\n" for i, value in enumerate(request.start.tolist()))
            Path(folder, "start.txt").write_text("Stopped on time - objective value 0\n" + "".join(lines))
            command += ["-mipstart", "start.txt"]
        seconds, started = request.seconds_left, time.perf_counter()
        options = {"ratioGap": request.gap, "allowableGap": ABSOLUTE_GAP, "increment": ABSOLUTE_GAP}
        options["randomCbcSeed"] = request.seed + 1  # 0 would take the time
        options |= {"seconds": max(0.01, seconds)} if math.isfinite(seconds) else {}
        command += [word for name, value in options.items() for word in (f"-{name}", str(value))]
        command += ["-timeMode", "elapsed", "-solve", "-solution", "answer.txt"]
        log = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True
        ).stdout
        answer = Path(folder, "answer.txt")
        if not answer.exists():
            raise RuntimeError(f"CBC gave no answer: {log.strip()[-200:]}")
        status, *rows = answer.read_text().splitlines()

    # Cut short, CBC can take an unfinished LP for an infeasible one, and so claim a proof that it lacks.
    unhurried = time.perf_counter() - started < seconds and not report(Report())
    if status.startswith(("Optimal", "Stopped")) and "no integer solution" not in status:
        values = np.zeros(program.size, np.bool_)
        for *_, name, value, _ in map(str.split, rows):
            values[int(name[1:])] = float(value) > 0.5
        finished = unhurried and status.startswith("Optimal")
        report(Report(values, read_bound(log, float(program.objective[values].sum()), finished), finished))
    elif unhurried and "nfeasible" in status:
        report(Report(bound=-math.inf, finished=True))


def _mps(program: Program) -> Iterator[str]:
    """It minimises, since a warm start goes wrong when CBC maximises."""
    entries = [[f" v{i} cost {-value!r}"] for i, value in enumerate(program.objective.tolist())]
    yield from ("NAME mscta FREE", "ROWS", " N cost")
    for row, (variables, coefficients, _, exactly) in enumerate(program.rows()):
        yield f" {'E' if exactly else 'L'} r{row}"
        for variable, coefficient in zip(variables, coefficients, strict=True):
            entries[variable].append(f" v{variable} r{row} {coefficient}")
    yield from ("COLUMNS", " M 'MARKER' 'INTORG'", *(line for lines in entries for line in lines))
    yield from (" M 'MARKER' 'INTEND'", "RHS")
    yield from (f" B r{row} {at_most}" for row, at_most in enumerate(program.at_most.tolist()))
    yield "BOUNDS"
    yield from (f" {'FX' if fixed else 'UP'} B v{i} 1" for i, fixed in enumerate(program.fixed))
    yield "ENDATA\n"


def read_bound(log: str, objective: float, finished: bool) -> float | None:
    """CBC states its bound only in its log, rounded; the last digit is taken the safe way."""
    if gaps := re.findall(r"^Cbc0011I Exiting as integer gap of (\S+)", log, re.MULTILINE):
        return objective + max(0.0, float(gaps[-1])) * (1 + 1e-6)
    if finished:
        return objective
    if bounds := re.findall(r"^Lower bound:\s+(-?\d+\.\d{3})\s*$", log, re.MULTILINE):
        return -float(bounds[-1]) + 1e-3
    return None
