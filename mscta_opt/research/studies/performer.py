"""The far end of `runner`: builds an instance, runs methods on it, and sends back their columns."""

import json
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mscta_opt.day import warm_up as days
from mscta_opt.day.planner import schedule
from mscta_opt.errors import InputError, MethodError, quote
from mscta_opt.exact.search.warm_up import warm_up
from mscta_opt.exact.solve import solve
from mscta_opt.heuristics.own import custom
from mscta_opt.heuristics.own.calls import nth_seed, seeded
from mscta_opt.heuristics.own.program import Program, is_program
from mscta_opt.online.simulator import simulate
from mscta_opt.problem.aims import aimed
from mscta_opt.problem.conclusion import conclude
from mscta_opt.problem.instance import Instance
from mscta_opt.research.measures import Outcome, measures_of, most_priority, priority_of
from mscta_opt.research.studies import fingerprint, own_problems
from mscta_opt.research.studies.runs import HINDSIGHT, WARM_UP, WARM_UP_DAYS, Run
from mscta_opt.research.studies.sources import Files, Source
from mscta_opt.research.studies.user_code import UserCode
from mscta_opt.runtime.processes import Parent
from mscta_opt.runtime.state import Bounds

if TYPE_CHECKING:
    from mscta_opt.variants.model import EditedModel

Columns = dict[str, Any]


def main() -> None:
    """A message is a Run, a request to warm up, or a Source with its files.

    The answer has an `error` if it failed. Before it may come the user's `modules` so far, which must be
    known even if the run is killed.
    """
    parent = Parent()
    _load_libraries()
    fingerprint.note_libraries()
    sys.dont_write_bytecode = True  # or an edit within the same second could go unseen
    instance = Instance((), ())
    while True:
        message = parent.receive()
        try:
            if isinstance(message, Run):
                answer = _answer(message, instance, parent)
            elif message in (WARM_UP, WARM_UP_DAYS):
                warm_up() if message == WARM_UP else days.warm_up()
                answer = {}
            else:
                instance = _built(message[0], message[1], parent)
                answer = {"workers": len(instance.workers), "subtasks": len(instance.subtasks)}
                answer["instance"] = own_problems.digest_of(instance)
        except BaseException as error:  # whatever a user's code raises is that run's failure
            ours = isinstance(error, InputError | MethodError)
            answer = {"status": "error", "error": str(error) if ours else f"{type(error).__name__}: {error}"}
            for code in _codes_in(message):
                answer["error"] = answer["error"].replace(code.root + os.sep, "")
        parent.send(answer)


def _codes_in(message: Any) -> list[UserCode]:
    if isinstance(message, Run):
        return message.codes
    return [message[0].code] if isinstance(message, tuple) and message[0].code else []


def _load_libraries() -> None:
    """Load the libraries now, or their loading would count towards the first run's time."""
    for module in ("highspy", "ortools.graph.python.min_cost_flow", "scipy.spatial", "networkx"):
        import_module(module)


def _built(source: Source, files: Files, parent: Parent) -> Instance:
    if (code := source.code) is None:
        return source.build(files)

    def generated() -> Instance:
        with _loaded(code, source.name, "family", source.seed, code.root, parent) as generator:
            return own_problems.generated(source, generator)

    own_problems.require_same_instance(source, instance := generated(), generated())
    return instance


@contextmanager
def _model_of(run: Run, instance: Instance, parent: Parent) -> Iterator["EditedModel | None"]:
    """The variant's modules stay loaded inside, as its bonuses are called whenever a plan is scored."""
    if run.variant is None:
        yield None
        return
    from mscta_opt.variants.model import edited_model

    # A variant is imported with one seed whatever the run's, as it is by `solve`.
    with _loaded(run.variant, name := run.options["variant"], "variant", 0, run.root, parent) as variant:
        yield edited_model(aimed(instance, run.options.get("aim")), _named(variant, name))


@contextmanager
def _method_of(run: Run, parent: Parent) -> Iterator[str | custom.Heuristic]:
    """Importing a user's method is no part of its time."""
    if run.code is None:
        yield run.method
    elif is_program(run.method):
        yield Program(run.method, run.code.root, run.parameters)
    else:
        with _loaded(run.code, run.method, "method", run.source.seed, run.root, parent) as function:
            yield _named(function, run.method, **run.parameters)


def _named(function: Any, name: str, /, **parameters: Any) -> Any:
    """The function under the name that the study gives it."""
    named = partial(function, **parameters)
    named.__module__, _, named.__qualname__ = name.rpartition(":")  # type: ignore[attr-defined]
    return named


@contextmanager
def _loaded(
    code: UserCode, name: str, role: str, seed: int, root: str | None, parent: Parent
) -> Iterator[Any]:
    """The user's function. The parent is told of its modules before it is called, and again afterwards."""
    with code.importable():
        try:
            with seeded(seed):
                function = code.load(name, role)
            parent.send({"modules": code.further_modules(root or code.root)})
            yield function
        finally:
            parent.send({"modules": code.further_modules(root or code.root)})


def _answer(run: Run, instance: Instance, parent: Parent) -> Columns:
    with _model_of(run, instance, parent) if run.method == "exact" else nullcontext() as earlier:
        pass
    with _model_of(run, instance, parent) as model, _method_of(run, parent) as method:
        if model is None:
            return _perform(run, method, instance, parent)
        if earlier:
            own_problems.require_same_model(earlier, model)
        return _perform(run, method, model.instance, parent, variant=model, aim=None)


def _perform(
    run: Run, method: str | custom.Heuristic, instance: Instance, parent: Parent, **overrides: Any
) -> Columns:
    options: dict[str, Any] = run.options | {"seed": nth_seed(run.source.seed, run.repeat)} | overrides
    instance = aimed(instance, aim := options.pop("aim", None))
    outcome: Outcome
    if run.simulation is None:
        if options.get("proof"):
            options["proof"] = Path(os.environ["MSCTA_SCRATCH"], "proof.json")
        outcome = (
            schedule(instance, method, **options) if run.day else solve(instance, method, aim=aim, **options)
        )
        columns = {name: getattr(outcome, name) for name in ("status", "profit", "bound", "seconds")}
        details = {
            name: value for name, value in outcome.details.items() if name not in ("left_out", "notes")
        }
    elif method == HINDSIGHT:
        began = time.perf_counter()
        best = simulate(instance, "task-greedy", hindsight=True, **options, **run.simulation).hindsight
        assert best is not None
        outcome, details = best, {"rests_on": list(best.rests_on)}
        columns = {"status": best.status, "profit": best.profit, "bound": best.bound}
        columns["seconds"] = time.perf_counter() - began
    else:
        outcome = simulate(instance, method, **options, **run.simulation)
        columns = {"status": "feasible", "profit": outcome.profit, "bound": None, "seconds": outcome.seconds}
        figures = ("expired", "unfinished", "late", "waiting", "utilisation", "cut_short")
        details = {name: getattr(outcome, name) for name in figures}
    columns["completed"] = 0
    if columns["profit"] is not None:
        details["measures"] = measures_of(instance, outcome) | _own_measures(run, instance, outcome, parent)
        columns["completed"] = details["measures"]["subtasks"]
        # A row's profit and bound are of what the study aims at.
        if aim == "count":
            details["measures"]["profit"] = columns["profit"]
            columns |= _in_whole_numbers(columns["completed"], details.get("count_bound"))
        elif instance.aim == "priority":
            details["aim"], reached = "priority", priority_of(instance, outcome)
            most = None if columns["bound"] is None else most_priority(instance, reached, columns["status"])
            columns |= _in_whole_numbers(reached, most)
    elif aim == "count" or instance.aim == "priority":
        columns["bound"] = None  # it is in money
    return columns | {"seconds": round(columns["seconds"], 6), "details": json.dumps(details)}


def _in_whole_numbers(reached: int, most: int | None) -> Columns:
    status = "feasible" if most is None else conclude(Bounds(reached, most, 0), ()).status
    return {"status": status, "profit": float(reached), "bound": None if most is None else float(most)}


def _own_measures(run: Run, instance: Instance, outcome: Outcome, parent: Parent) -> dict[str, float]:
    measures = {}
    for name, code in run.measures.items():
        with _loaded(code, name, "measure", run.source.seed, run.root, parent) as function:
            try:
                measures[name] = float(figure := function(instance, outcome))
            except Exception as error:
                raise MethodError(f"measure {quote(name)} raised {type(error).__name__}: {error}") from None
        if not math.isfinite(figure):
            raise MethodError(f"measure {quote(name)} returned {figure}, which is no finite number")
    return measures
