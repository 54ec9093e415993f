"""Multi-stage complex task assignment: an exact solver, the paper's heuristics, and a checker.

The names in `__all__` are the whole public interface. Each is imported on first use, so that the
command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mscta_opt.analysis.claims.audit import audit
    from mscta_opt.analysis.comparison import compare
    from mscta_opt.analysis.explaining.explanation import explain
    from mscta_opt.analysis.explaining.what_if import what_if
    from mscta_opt.analysis.library import check_library
    from mscta_opt.analysis.milp.export import export
    from mscta_opt.analysis.milp.formulation import formulate
    from mscta_opt.analysis.milp.relaxation import relax
    from mscta_opt.analysis.reductions import reduce
    from mscta_opt.analysis.worst_case.hunter import hunt
    from mscta_opt.day.planner import schedule
    from mscta_opt.errors import InputError, MethodError
    from mscta_opt.experiments.generator import generate
    from mscta_opt.experiments.simulation.simulator import simulate
    from mscta_opt.experiments.studies.study import study
    from mscta_opt.formats.datasets import import_data
    from mscta_opt.formats.edited_plans import read_plan
    from mscta_opt.formats.inputs import read
    from mscta_opt.formats.plans import write_plan
    from mscta_opt.formats.proofs import check
    from mscta_opt.formats.storage import read_result, read_schedule, read_simulation, write, write_tables
    from mscta_opt.heuristics.builtin import rounds
    from mscta_opt.limits import using_limits
    from mscta_opt.methods import solve
    from mscta_opt.problem.entities import Subtask, Task, Worker
    from mscta_opt.problem.instance import Instance
    from mscta_opt.problem.market import valid_pairs
    from mscta_opt.problem.replay import replay
    from mscta_opt.problem.result import Result
    from mscta_opt.problem.schedule import Schedule
    from mscta_opt.reporting.days.handout import write_schedule
    from mscta_opt.reporting.plans.plot import plot
    from mscta_opt.reporting.studies.report import report
    from mscta_opt.reporting.traces.trace import trace

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Instance",
    "MethodError",
    "Result",
    "Schedule",
    "Subtask",
    "Task",
    "Worker",
    "audit",
    "check",
    "check_library",
    "compare",
    "explain",
    "export",
    "formulate",
    "generate",
    "hunt",
    "import_data",
    "plot",
    "read",
    "read_plan",
    "read_result",
    "read_schedule",
    "read_simulation",
    "reduce",
    "relax",
    "replay",
    "report",
    "rounds",
    "schedule",
    "simulate",
    "solve",
    "study",
    "trace",
    "using_limits",
    "valid_pairs",
    "what_if",
    "write",
    "write_plan",
    "write_schedule",
    "write_tables",
]

_HOMES = {
    "analysis.claims.audit": ["audit"],
    "analysis.comparison": ["compare"],
    "analysis.explaining.explanation": ["explain"],
    "analysis.explaining.what_if": ["what_if"],
    "analysis.library": ["check_library"],
    "analysis.milp.export": ["export"],
    "analysis.milp.formulation": ["formulate"],
    "analysis.milp.relaxation": ["relax"],
    "analysis.reductions": ["reduce"],
    "analysis.worst_case.hunter": ["hunt"],
    "day.planner": ["schedule"],
    "errors": ["InputError", "MethodError"],
    "experiments.generator": ["generate"],
    "experiments.simulation.simulator": ["simulate"],
    "experiments.studies.study": ["study"],
    "formats.datasets": ["import_data"],
    "formats.edited_plans": ["read_plan"],
    "formats.inputs": ["read"],
    "formats.plans": ["write_plan"],
    "formats.storage": ["read_result", "read_schedule", "read_simulation", "write", "write_tables"],
    "heuristics.builtin": ["rounds"],
    "limits": ["using_limits"],
    "methods": ["solve"],
    "formats.proofs": ["check"],
    "problem.entities": ["Subtask", "Task", "Worker"],
    "problem.instance": ["Instance"],
    "problem.market": ["valid_pairs"],
    "problem.replay": ["replay"],
    "problem.result": ["Result"],
    "problem.schedule": ["Schedule"],
    "reporting.days.handout": ["write_schedule"],
    "reporting.plans.plot": ["plot"],
    "reporting.studies.report": ["report"],
    "reporting.traces.trace": ["trace"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
