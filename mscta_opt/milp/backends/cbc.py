"""The back end for CBC, which reports only when it ends, and handles SIGINT itself.

CBC's executable is used if one is installed, because neither library call serves as well:

- The copy inside OR-Tools is about as quick, and serves where there is no executable. But it takes no warm
  start, and its time limit counts CPU time. On `dense-300`, sharing a core with one busy process, it took
  6.0 s under a limit of 3 s, and the executable took 3.2 s. A run that overstays is killed, and loses its
  plan. We take no bound from it unless it finishes.
- `pulp.COIN_CMD` (3.3.2) returns no bound, and fails if the temporary folder has a space in its name.

The executable runs inside a temporary folder and is given bare file names, because its parser splits a path
at a space, and mistakes a path with a drive letter for a relative one.
"""

import math
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from mscta_opt.milp.program import ABSOLUTE_GAP, Program, Request
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found, Tell

BUILT_IN_INCREMENT = 1e-5  # the copy inside OR-Tools ignores solutions that are better by less


def executable() -> str | None:
    """Return the path of CBC's executable, or None if there is none.

    We look in the package cbcbox, then in PuLP 3 (whose copy does not run on Apple silicon), then on the
    PATH.
    """
    import pulp

    if find_spec("cbcbox"):
        return str(import_module("cbcbox").cbc_bin_path())
    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", "")
    fits = os.access(bundled, os.X_OK) and (sys.platform, platform.machine()) != ("darwin", "arm64")
    return bundled if fits else shutil.which("cbc")


def solve(request: Request, tell: Tell, clock: Clock) -> None:
    if path := executable():
        _run_program(path, request, tell, clock)
    else:
        _run_built_in(request, tell, clock)


def _run_built_in(request: Request, tell: Tell, clock: Clock) -> None:
    from mscta_opt.milp.backends._or_tools import Solver, solved

    _, status, values = solved("CBC", request, clock)
    if values is not None:
        tell(Found(values))
        if status == Solver.OPTIMAL and not clock.expired:
            objective = float(request.program.objective @ values)
            tell(Bounded(request.promised_bound(objective) + BUILT_IN_INCREMENT))
    elif status == Solver.INFEASIBLE and not clock.expired:
        tell(Bounded(-math.inf))


def _run_program(path: str, request: Request, tell: Tell, clock: Clock) -> None:
    program = request.program
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.mps").write_text("\n".join(_mps(program)))
        command = [path, "model.mps"]
        if request.start is not None:
            lines = (f"{i} v{i} {value:d} 0\n" for i, value in enumerate(request.start.tolist()))
            Path(folder, "start.txt").write_text("Stopped on time - objective value 0\n" + "".join(lines))
            command += ["-mipstart", "start.txt"]
        seconds = clock.remaining
        options = {"ratioGap": request.gap, "allowableGap": ABSOLUTE_GAP, "increment": ABSOLUTE_GAP}
        options["randomCbcSeed"] = request.seed + 1  # CBC takes a seed of 0 to mean the time of day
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

    # When interrupted, CBC can mistake an unfinished LP for an infeasible one and claim a proof that it
    # lacks. So its status counts as a proof only if time was left.
    unhurried = not clock.expired
    if status.startswith(("Optimal", "Stopped")) and "no integer solution" not in status:
        values = np.zeros(program.size)
        for *_, name, value, _ in map(str.split, rows):
            values[int(name[1:])] = float(value)
        tell(Found(values))
        bounds = [logged_bound(log)]
        if unhurried and status.startswith("Optimal"):
            bounds.append(request.promised_bound(float(program.objective @ values)))
        if known := [bound for bound in bounds if bound is not None]:
            tell(Bounded(min(known)))
    elif unhurried and "nfeasible" in status:
        tell(Bounded(-math.inf))


def _mps(program: Program) -> Iterator[str]:
    """Yield the lines of an MPS file. It minimises, since a warm start goes wrong when CBC maximises."""
    entries = [[f" v{i} cost {-value!r}"] for i, value in enumerate(program.objective.tolist())]
    yield from ("NAME mscta FREE", "ROWS", " N cost")
    for row, (variables, coefficients, _, exactly) in enumerate(program.rows()):
        yield f" {'E' if exactly else 'L'} r{row}"
        for variable, coefficient in zip(variables, coefficients, strict=True):
            entries[variable].append(f" v{variable} r{row} {coefficient}")
    yield "COLUMNS"
    for kind, markers in ((True, (" M 'MARKER' 'INTORG'", " M 'MARKER' 'INTEND'")), (False, ())):
        lines = (line for i in np.flatnonzero(program.is_integer == kind).tolist() for line in entries[i])
        yield from (*markers[:1], *lines, *markers[1:])
    yield "RHS"
    yield from (f" B r{row} {at_most}" for row, at_most in enumerate(program.at_most.tolist()))
    yield "BOUNDS"
    for i, (lower, upper, _) in enumerate(program.columns()):
        yield f" LO B v{i} {lower!r}" if lower > -math.inf else f" MI B v{i}"
        yield f" UP B v{i} {upper!r}" if upper < math.inf else f" PL B v{i}"
    yield "ENDATA\n"


def logged_bound(log: str) -> float | None:
    """Return the upper bound in CBC's log, if any. It is rounded there, so we add 1 to its last digit."""
    if bounds := re.findall(r"^Lower bound:\s+(-?\d+(?:\.(\d+))?)\s*$", log, re.MULTILINE):
        bound, decimals = bounds[-1]
        return -float(bound) + 10.0 ** -len(decimals)
    return None
