"""Turns a study file into its runs, and refuses a faulty one before any work is done."""

import glob
import json
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from mscta_opt.errors import InputError, plain, quote, suggestion, within
from mscta_opt.exact.settings import Settings
from mscta_opt.experiments.generator import check_parameters
from mscta_opt.experiments.studies.design import Design, Experiment, Method, OverTime, Shared
from mscta_opt.experiments.studies.own_code import OwnCode
from mscta_opt.experiments.studies.runs import BOUNDED, HINDSIGHT, Run
from mscta_opt.experiments.studies.sources import Source, digest_of, load_files
from mscta_opt.formats.datasets import check_options
from mscta_opt.formats.storage import EXAMPLE_PREFIX, located
from mscta_opt.formats.study_rows import OPTIMUM
from mscta_opt.heuristics.builtin import PAPERS_HEURISTICS, check_preference
from mscta_opt.methods import check_method
from mscta_opt.problem.instance import Instance

DEFAULTS = Shared(methods=list(PAPERS_HEURISTICS), seeds=1, time_limit=60.0, optimum=True, proofs=False)
FILE_PARAMETERS = ("now", "cost_per_distance", "budget_rule")
QUICK_SEEDS, QUICK_SECONDS = 1, 1.0


class Entry(NamedTuple):
    """A row to be: its first columns, and the run that gives the rest."""

    labels: dict[str, Any]
    run: Run


@dataclass
class Planner:
    design: Design
    code_folder: Path
    data_folder: Path
    quick: bool

    def __post_init__(self) -> None:
        self._own_code = cache(lambda method: OwnCode.of(method, self.code_folder))
        self._digest = cache(lambda path: digest_of(load_files(path)))

    def entries(self) -> list[Entry]:
        experiments = self.design.experiment
        names = [
            experiment.name or f"experiment-{number}" for number, experiment in enumerate(experiments, 1)
        ]
        _refuse_repeats("experiment", names)
        entries: list[Entry] = []
        for name, experiment in zip(names, experiments, strict=True):
            with within(f"experiment {quote(name)}"):
                entries += self._entries(name, experiment)
        return entries

    def _setting(self, name: str, *tables: Any) -> Any:
        """From the innermost table that sets it."""
        given = (getattr(table, name) for table in (*tables, self.design, DEFAULTS))
        return next((value for value in given if value is not None), None)

    def _entries(self, name: str, experiment: Experiment) -> Iterator[Entry]:
        if len(experiment.vary) > 1:
            raise InputError("vary takes one parameter; give each an experiment of its own")
        [(parameter, values)] = experiment.vary.items() or [("", [""])]
        seeds = self._setting("seeds", experiment)
        seeds = range(seeds) if isinstance(seeds, int) else seeds
        _refuse_repeats("seed", seeds)
        _refuse_repeats("value", map(_label, values))
        methods, origins = self._methods(experiment), self._origins(name, experiment)

        for value in values:
            parameters = experiment.parameters | ({parameter: value} if parameter else {})
            shown = _json(parameters)
            rules = None if experiment.simulate is None else msgspec.structs.asdict(experiment.simulate)
            if rules is not None and parameter in rules:
                rules = _rules(rules | {parameter: parameters.pop(parameter)})
            _check_parameters(experiment, parameters)
            for (label, path), seed in product(origins, seeds[:QUICK_SEEDS] if self.quick else seeds):
                if path is None:
                    source = Source("family", label, parameters, seed)
                elif experiment.data:
                    source = Source("data", experiment.data, parameters, seed, self._digest(path), path)
                else:
                    source = Source("file", "", parameters, seed, self._digest(path), path)
                for method in methods:
                    run = self._run(source, method, experiment, rules)
                    texts = {
                        "study": self.design.name,
                        "experiment": name,
                        "title": experiment.title,
                        "parameter": parameter,
                        "value": _label(value),
                        "source": label,
                        "method": method.name,
                        "parameters": shown,
                        "options": _json(
                            {"method": run.method, **run.options, **(rules or {}), "timeout": run.timeout}
                        ),
                    }
                    yield Entry({column: plain(text) for column, text in texts.items()} | {"seed": seed}, run)

    def _methods(self, experiment: Experiment) -> list[Method]:
        methods = []
        for given in self._setting("methods", experiment):
            method = Method(method=given) if isinstance(given, str) else given
            methods.append(msgspec.structs.replace(method, name=method.name or method.method))
            if method.name == OPTIMUM:
                raise InputError(f"the name {OPTIMUM!r} is kept for the optimum's own rows")
            check_method(method.method)
            with within(f"method {quote(methods[-1].name)}"):
                Settings(method.solver, method.gap, method.threads, seed=0)  # type: ignore[arg-type]
                check_preference(method.preference)
        _refuse_repeats("method", (method.name for method in methods))
        if self._setting("optimum", experiment):
            methods.append(Method(method="exact" if experiment.simulate is None else HINDSIGHT, name=OPTIMUM))
        return methods

    def _run(
        self, source: Source, method: Method, experiment: Experiment, rules: dict[str, Any] | None
    ) -> Run:
        limit, timeout = (self._setting(name, method, experiment) for name in ("time_limit", "timeout"))
        options: dict[str, Any] = {"preference": method.preference} if method.method == "game" else {}
        if method.method in BOUNDED:
            options = {name: getattr(method, name) for name in ("solver", "gap", "threads")}
            options["time_limit"] = min(limit, QUICK_SECONDS) if self.quick else limit
        if method.name == OPTIMUM and rules is None and self._setting("proofs", experiment):
            options["proof"] = True
        code = self._own_code(method.method) if ":" in method.method else None
        return Run(source, method.method, options, rules, 2 * limit + 5 if timeout is None else timeout, code)

    def _origins(self, name: str, experiment: Experiment) -> list[tuple[str, Path | None]]:
        """What each instance is made from, with the label that its rows get."""
        if sum(given is not None for given in (experiment.family, experiment.data, experiment.files)) != 1:
            raise InputError("give one of family, data and files")
        if (experiment.data is None) != (experiment.source is None):
            raise InputError("data and source go together: the kind of data, and its file or folder")
        if experiment.family is not None:
            return [(experiment.family, None)]
        origins: dict[str, Path | None] = {}
        for pattern in experiment.files or [experiment.source or ""]:
            if pattern.startswith(EXAMPLE_PREFIX):
                origins[pattern] = Path(located(pattern))
                continue
            exact = [pattern] if (self.data_folder / pattern).exists() else []
            found = exact or sorted(glob.glob(pattern, root_dir=self.data_folder, recursive=True))
            if not found and experiment.optional:
                warnings.warn(
                    f"{name} is left out, for there is no {pattern}; --data names its folder", stacklevel=2
                )
            elif not found:
                raise InputError(f"there is no {str(self.data_folder / pattern)!r}")
            origins |= {file: (self.data_folder / file).resolve() for file in found}
        return list(origins.items())


def _check_parameters(experiment: Experiment, parameters: dict[str, Any]) -> None:
    if "seed" in parameters:
        raise InputError("seed is not a parameter; set seeds")
    if experiment.family is not None:
        check_parameters(experiment.family, parameters)
    elif experiment.data is not None:
        check_options(experiment.data, parameters)
    else:
        for name in parameters.keys() - FILE_PARAMETERS:
            known = ", ".join(FILE_PARAMETERS)
            raise InputError(
                f"files have no parameter {name!r}{suggestion(name, FILE_PARAMETERS)}; they have {known}"
            )
        Instance((), (), **parameters)


def _rules(rules: dict[str, Any]) -> dict[str, Any]:
    try:
        return msgspec.structs.asdict(msgspec.convert(rules, OverTime))
    except msgspec.ValidationError as error:
        raise InputError(f"vary: {error}") from None


def _refuse_repeats(kind: str, names: Iterable[object]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"the {kind} {quote(name)} is given twice")


def _label(value: Any) -> str:
    if isinstance(value, list):
        return "-".join(map(_label, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _json(values: dict[str, Any]) -> str:
    try:
        return json.dumps(values, ensure_ascii=False)
    except TypeError:
        raise InputError(f"a date or a time is no parameter: {quote(values)}") from None
