"""The far end of `runner`: builds an instance, runs methods on it, and sends back their columns."""

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, MethodError
from mscta_opt.exact.priced.warm_up import warm_up
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.seeds import nth_seed, seeded
from mscta_opt.methods import solve
from mscta_opt.planning.simulation.simulator import simulate
from mscta_opt.problem.instance import Instance
from mscta_opt.research.studies import imports
from mscta_opt.research.studies.runs import HINDSIGHT, WARM_UP, Run
from mscta_opt.runtime.processes import Parent

Columns = dict[str, Any]


def main() -> None:
    """A message is a Run, WARM_UP, or a Source with its files. The answer has an `error` if it failed.

    Before it may come the user's `modules` so far, which must be known even if the run is killed.
    """
    parent = Parent()
    _load_libraries()
    imports.note_libraries()
    sys.dont_write_bytecode = True  # or an edit within the same second could go unseen
    instance = Instance((), ())
    while True:
        message = parent.receive()
        try:
            if isinstance(message, Run):
                with _method_of(message, parent) as method:
                    answer = _perform(message, method, instance)
            elif message == WARM_UP:
                warm_up()
                answer = {}
            else:
                instance = message[0].build(message[1])
                answer = {"workers": len(instance.workers), "subtasks": len(instance.subtasks)}
        except BaseException as error:  # whatever a user's code raises is that run's failure
            ours = isinstance(error, InputError | MethodError)
            answer = {"status": "error", "error": str(error) if ours else f"{type(error).__name__}: {error}"}
            if isinstance(message, Run) and message.code:
                answer["error"] = answer["error"].replace(message.code.root + os.sep, "")
        parent.send(answer)


def _load_libraries() -> None:
    """Load the libraries now, or their loading would count towards the first run's time."""
    for module in ("highspy", "ortools.graph.python.min_cost_flow", "scipy.spatial"):
        import_module(module)


@contextmanager
def _method_of(run: Run, parent: Parent) -> Iterator[str | custom.Heuristic]:
    """Importing a user's method is no part of its time."""
    if run.code is None:
        yield run.method
        return
    with imports.afresh(), run.code.importable():
        try:
            with seeded(run.source.seed):
                function = partial(run.code.load(run.method), **run.parameters)
            function.__module__, _, function.__qualname__ = run.method.rpartition(":")  # type: ignore[attr-defined]
            parent.send({"modules": imports.imported(run.code.root)})
            yield function
        finally:
            parent.send({"modules": imports.imported(run.code.root)})


def _perform(run: Run, method: str | custom.Heuristic, instance: Instance) -> Columns:
    options: dict[str, Any] = run.options | {"seed": nth_seed(run.source.seed, run.repeat)}
    if run.simulation is None:
        proof = Path(os.environ["MSCTA_SCRATCH"], "proof.json") if run.options.get("proof") else None
        options["proof"] = proof
        result = solve(instance, method, **options)
        figures = (result.status, result.profit, result.bound, result.seconds, len(result.assignment))
        return _columns(*figures, result.details)
    if method == HINDSIGHT:
        began = time.perf_counter()
        best = simulate(instance, "game", hindsight=True, **options, **run.simulation).hindsight
        assert best is not None
        completed = sum(len(batch.assignment) for batch in best.batches)
        return _columns(best.status, best.profit, best.bound, time.perf_counter() - began, completed, {})
    over_time = simulate(instance, method, **options, **run.simulation)
    details = {
        name: getattr(over_time, name)
        for name in ("expired", "unfinished", "late", "waiting", "utilisation", "cut_short")
    }
    return _columns("feasible", over_time.profit, None, over_time.seconds, over_time.completed, details)


def _columns(
    status: str, profit: float | None, bound: float | None, seconds: float, completed: int, details: Columns
) -> Columns:
    return {
        "status": status,
        "profit": profit,
        "bound": bound,
        "seconds": round(seconds, 6),
        "completed": completed,
        "details": json.dumps(details),
    }
