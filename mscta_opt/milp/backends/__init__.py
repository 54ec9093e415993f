"""The back ends: adapters for third-party MILP solvers.

Each public module here is one value of `--solver`, and defines `solve(request, tell, clock)`, which reports
solutions and bounds by calling `tell`. A module is imported only when it runs.
"""

from dataclasses import replace
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from mscta_opt.errors import InputError, quote

if TYPE_CHECKING:
    from mscta_opt.milp.program import Request
    from mscta_opt.runtime.clock import Clock
    from mscta_opt.runtime.jobs import Tell

BACKENDS = tuple(module.name.replace("_", "-") for module in iter_modules(__path__) if module.name[0] != "_")


def check_solver(name: object) -> str:
    if name not in ("auto", *BACKENDS):
        raise InputError(
            f"solver must be 'auto' or one of {', '.join(map(repr, BACKENDS))}, not {quote(name)}"
        )
    return str(name)


def run(request: "Request", tell: "Tell", clock: "Clock") -> None:
    if request.backend != "cp-sat":  # the others work in floating point, where tiny coefficients do harm
        request = replace(request, program=request.program.without_dust())
    import_module(f"{__name__}.{request.backend.replace('-', '_')}").solve(request, tell, clock)
