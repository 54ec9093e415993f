"""The back ends: adapters for third-party MILP solvers.

Each public module here is one value of `--solver`, and defines `solve(request, tell, clock)`, which reports
solutions and bounds by calling `tell`. A module is imported only when it runs. `_pulp` runs a solver object
of the user's own, and `_highs_js` solves linear programs in a browser.
"""

from dataclasses import replace
from functools import partial
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Any

from mscta_opt.errors import InputError, quote
from mscta_opt.runtime.cores import IN_A_BROWSER

if TYPE_CHECKING:
    from mscta_opt.milp.program import Program, Request, Vertex
    from mscta_opt.runtime.clock import Clock
    from mscta_opt.runtime.jobs import Tell

BACKENDS = tuple(module.name.replace("_", "-") for module in iter_modules(__path__) if module.name[0] != "_")
# Back ends that are not STREAMING report their best plan only when they end, so they get a grace period.
GRACE_SECONDS, STREAMING = 1.0, ("highs", "cp-sat")


class PulpSolver(str):
    """The name of a PuLP solver object, and the object, which may hold a licence and so stays here."""

    solver: Any

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def check_solver(given: Any) -> str:
    if IN_A_BROWSER and given != "auto":
        raise InputError(f"in a browser the solver must be 'auto', not {quote(given)}")
    if isinstance(given, str) and given in ("auto", *BACKENDS):
        return str(given)
    if isinstance(given, type) or not hasattr(given, "actualSolve"):
        names = ", ".join(map(repr, BACKENDS))
        raise InputError(f"solver must be 'auto' or one of {names}, or a PuLP solver, not {quote(given)}")
    if not given.available():
        raise InputError(f"PuLP says that the solver {given.name} is not available")
    if not given.mip:
        raise InputError(f"the solver {given.name} has mip=False, so it would not find a plan")
    name = PulpSolver(given.name)
    name.solver = given
    return name


def ask(request: "Request", hear: "Tell", clock: "Clock", isolated: bool) -> None:
    """Run a back end as a job, and pass its news to `hear`."""
    from mscta_opt.runtime.jobs import run_job

    isolated = isolated and not isinstance(request.backend, PulpSolver)
    grace = GRACE_SECONDS * (request.backend not in STREAMING)
    run_job(partial(run, request), hear, clock, isolated=isolated, grace=grace)


def solve_linear(program: "Program", **options: object) -> "Vertex | None":
    """Solve a program's linear relaxation, with these options of HiGHS. Return None if it has no solution.

    Raise RuntimeError if that is not settled, as at a time limit.
    """
    module = import_module(f"{__name__}.{'_highs_js' if IN_A_BROWSER else 'highs'}")
    return module.solve_linear(program, {"output_flag": False, "solver": "simplex", "threads": 1} | options)


def run(request: "Request", tell: "Tell", clock: "Clock") -> None:
    if request.backend != "cp-sat":  # the others work in floating point, where tiny coefficients do harm
        request = replace(request, program=request.program.without_dust())
    module = "_pulp" if isinstance(request.backend, PulpSolver) else request.backend.replace("-", "_")
    import_module(f"{__name__}.{module}").solve(request, tell, clock)
