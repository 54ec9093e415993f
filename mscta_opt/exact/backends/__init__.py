"""The MILP solvers. Each module here is one `--solver`, and has one function, `solve(request, report)`.

A module is imported only when it runs.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from mscta_opt.errors import InputError, quote

if TYPE_CHECKING:
    from mscta_opt.exact.programs.requests import Reporter, Request

BACKENDS = tuple(module.name.replace("_", "-") for module in iter_modules(__path__))


def check_solver(name: object) -> str:
    if name not in ("auto", *BACKENDS):
        raise InputError(
            f"solver must be 'auto' or one of {', '.join(map(repr, BACKENDS))}, not {quote(name)}"
        )
    return str(name)


def run(request: "Request", report: "Reporter") -> None:
    import_module(f"{__name__}.{request.backend.replace('-', '_')}").solve(request, report)
