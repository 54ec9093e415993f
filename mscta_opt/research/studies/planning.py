"""Turns a study file into its runs, and refuses a faulty one before any work is done."""

import json
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from mscta_opt.day.heuristics import check_day_method
from mscta_opt.errors import InputError, plain, quote, suggestion, within
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.solve import METHODS, check_method
from mscta_opt.formats.datasets import check_options
from mscta_opt.formats.storage import EXAMPLE_PREFIX, located
from mscta_opt.heuristics.builtin import PAPERS_HEURISTICS
from mscta_opt.heuristics.own.custom import load
from mscta_opt.heuristics.own.program import Program, is_program
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.milp.backends import check_solver
from mscta_opt.problem.instance import Instance
from mscta_opt.research.days import DAY_FAMILY
from mscta_opt.research.generator import check_parameters
from mscta_opt.research.studies.design import Design, Experiment, Method, OverTime, Shared
from mscta_opt.research.studies.fingerprint import matching, watched_digest
from mscta_opt.research.studies.rows import BY, MEASURES, OPTIMUM
from mscta_opt.research.studies.runs import BOUNDED, HINDSIGHT, Run
from mscta_opt.research.studies.sources import Source, digest_of, load_files
from mscta_opt.research.studies.user_code import UserCode

DEFAULTS = Shared(
    methods=list(PAPERS_HEURISTICS),
    seeds=1,
    time_limit=60.0,
    optimum=True,
    greedy_teams="frozen",
    repeats=1,
    watch=[],
    measures=[],
)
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
    functions: Mapping[str, Callable[..., object]]

    def __post_init__(self) -> None:
        self._code = cache(self._code_of)
        self._watched = cache(lambda patterns: watched_digest(patterns, self.code_folder))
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
        if len(experiment.vary) > 2:
            raise InputError(
                "vary takes one parameter, or two for a grid; give the others experiments of their own"
            )
        seeds = self._setting("seeds", experiment)
        seeds = range(seeds) if isinstance(seeds, int) else seeds
        _refuse_repeats("seed", seeds)
        for listed in experiment.vary.values():
            _refuse_repeats("value", map(_label, listed))
        self._check_mode(experiment)
        generator = self._code(experiment.family or "", "family")
        methods, origins = self._methods(experiment), self._origins(name, experiment)
        control, names = self._setting("control", experiment), [m.name for m in methods if m.name != OPTIMUM]
        if control not in (None, *names):
            raise InputError(
                f"the control {quote(control)} is none of its methods{suggestion(control, names)}"
            )

        for values in product(*experiment.vary.values()):
            point = dict(zip(experiment.vary, values, strict=True))
            varied = {
                key: point.pop(key) for key in experiment.vary if any(key in m.parameters for m in methods)
            }
            shown = _json(experiment.parameters | point)
            rules = None if experiment.simulate is None else msgspec.structs.asdict(experiment.simulate)
            if rules is not None:
                rules = _rules(rules | {key: point.pop(key) for key in rules if key in point})
            parameters = experiment.parameters | point
            if "seed" in parameters:
                raise InputError("seed is not a parameter; set seeds")
            if not generator:
                _check_parameters(experiment, parameters)
            for (label, path), seed in product(origins, seeds[:QUICK_SEEDS] if self.quick else seeds):
                if generator:
                    digest = generator.digest + self._watched(tuple(self._setting("watch", experiment)))
                    source = Source("family", label, parameters, seed, digest, code=generator)
                elif path is None:
                    source = Source("family", label, parameters, seed)
                elif experiment.data:
                    source = Source("data", experiment.data, parameters, seed, self._digest(path), path)
                else:
                    source = Source("file", "", parameters, seed, self._digest(path), path)
                texts = {
                    "study": self.design.name,
                    "experiment": name,
                    "title": experiment.title,
                    "parameter": BY.join(experiment.vary),
                    "value": BY.join(map(_label, values)),
                    "source": label,
                    "parameters": shown,
                }
                for method in methods:
                    for run in self._runs(source, method, experiment, rules, varied):
                        labels = texts | {
                            "method": method.name,
                            "options": _options(run, method.name == control),
                        }
                        yield Entry(
                            {column: plain(text) for column, text in labels.items()} | {"seed": seed}, run
                        )

    def _check_mode(self, experiment: Experiment) -> None:
        is_day, is_over_time = _is_day(experiment), experiment.simulate is not None
        if is_day and is_over_time:
            raise InputError("give day or simulate, not both")
        if self._variant(experiment):
            aim = self._setting("aim", experiment)
            for name, is_set in {
                "a day": is_day,
                "simulate": is_over_time,
                f"the aim {aim!r}": aim not in (None, "profit"),
                "proofs = true": self._setting("proofs", experiment),
            }.items():
                if is_set:
                    cause = "edits the profit of one batch, and has no proof"
                    raise InputError(f"a variant does not go with {name}, as it {cause}")
        if self._setting("aim", experiment) == "count":
            if is_day or is_over_time:
                raise InputError("the aim 'count' is for one batch")
            if self._setting("proofs", experiment):
                raise InputError("proofs bound the profit, so they cannot be had with the aim 'count'")

    def _methods(self, experiment: Experiment) -> list[Method]:
        methods = []
        listed, is_day = self._setting("methods", experiment), _is_day(experiment)
        for given in (
            *(["greedy"] if is_day and listed is DEFAULTS.methods else listed),
            *self._unnamed_functions(),
        ):
            method = Method(method=given) if isinstance(given, str) else given
            methods.append(msgspec.structs.replace(method, name=method.name or method.method))
            if methods[-1].name == OPTIMUM:
                raise InputError(f"the name {OPTIMUM!r} is kept for the optimum's own rows")
            if method.method not in self.functions:
                (check_day_method if is_day else check_method)(method.method)
            with within(f"method {quote(methods[-1].name)}"):
                Settings(check_solver(method.solver), method.gap, method.threads, seed=0)
                GameRules(method.preference, self._setting("greedy_teams", method, experiment))
                for key in ("parameters", "watch"):
                    if getattr(method, key) and method.method in set(METHODS) - set(self.functions):
                        raise InputError(
                            f"{key} {'is' if key == 'watch' else 'are'} for a method of your own"
                        )
                if is_day and method.solver != "auto":
                    raise InputError("solver is for one batch, and not for a day")
            if is_program(method.method):
                Program(method.method, str(self.code_folder), method.parameters)
        _refuse_repeats("method", (method.name for method in methods))
        if self._setting("optimum", experiment):
            methods.append(Method(method="exact" if experiment.simulate is None else HINDSIGHT, name=OPTIMUM))
        return methods

    def _unnamed_functions(self) -> list[str]:
        """Those that the file does not name run in every experiment."""
        listed = (
            method for table in (self.design, *self.design.experiment) for method in table.methods or ()
        )
        named = {method if isinstance(method, str) else method.method for method in listed}
        for table in (self.design, *self.design.experiment):
            named |= {*(table.measures or ()), table.variant or "", getattr(table, "family", "")}
        return [name for name in self.functions if name not in named]

    def _code_of(self, name: str, role: str) -> UserCode | None:
        if is_program(name):
            if role != "method":
                raise InputError(f"a {role} is a Python function, and not a program such as {quote(name)}")
            return UserCode.of_program(name, self.code_folder)
        if name in self.functions:
            return UserCode.of_function(name, self.functions[name], role)
        if name.startswith("__main__:"):
            return UserCode.of_function(name, load(name), role)
        return UserCode.of_module(name, self.code_folder, role) if ":" in name else None

    def _variant(self, experiment: Experiment) -> UserCode | None:
        if not (name := self._setting("variant", experiment)):
            return None
        if (code := self._code(name, "variant")) is None:
            raise InputError(f"variant must name a function as MODULE:FUNCTION, not {quote(name)}")
        return code

    def _runs(
        self,
        source: Source,
        method: Method,
        experiment: Experiment,
        rules: dict[str, Any] | None,
        varied: dict[str, Any],
    ) -> Iterator[Run]:
        limit, timeout, greedy_teams, repeats = (
            self._setting(name, method, experiment)
            for name in ("time_limit", "timeout", "greedy_teams", "repeats")
        )
        options: dict[str, Any] = {}
        if method.method == "game":
            options = GameRules(method.preference, greedy_teams).stated
        is_day = _is_day(experiment)
        if method.method in BOUNDED:
            options = {name: getattr(method, name) for name in ("solver", "gap", "threads")[is_day:]}
            options["time_limit"] = min(limit, QUICK_SECONDS) if self.quick else limit
        elif is_program(method.method):
            options["time_limit"] = limit
        if aim := self._setting("aim", experiment):
            options["aim"] = aim
        proofs = self._setting("proofs", experiment)  # where it is not set, the solver checks a cheap proof
        if rules is None and (
            method.name == OPTIMUM if proofs else proofs is False and method.method == "exact"
        ):
            options["proof"] = proofs
        code, timeout = self._code(method.method, "method"), 2 * limit + 5 if timeout is None else timeout
        parameters = {name: varied.get(name, value) for name, value in method.parameters.items()}
        watched = self._watched(tuple(self._setting("watch", method, experiment))) if code else ""
        if variant := self._variant(experiment):
            options["variant"] = self._setting("variant", experiment)
            watched += self._watched(tuple(self._setting("watch", experiment)))
        measures = {
            name: self._measure(name)
            for name in self._setting("measures", experiment)
            if name not in MEASURES
        }
        # A built-in method is repeated only if its own table says so.
        for repeat in range(repeats if (code or method.repeats) and not self.quick else 1):
            yield Run(
                source,
                method.method,
                options,
                rules,
                timeout,
                code,
                parameters,
                repeat,
                is_day,
                watched,
                measures,
                variant,
            )

    def _measure(self, name: str) -> UserCode:
        if is_program(name) or (code := self._code(name, "measure")) is None:
            choices = f"{', '.join(MEASURES)} or your own MODULE:FUNCTION"
            raise InputError(f"unknown measure {quote(name)}{suggestion(name, MEASURES)}; choose {choices}")
        return code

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
            found = matching(pattern, self.data_folder)
            if not found and experiment.optional:
                warnings.warn(
                    f"{name} is left out, for there is no {pattern}; --data names its folder", stacklevel=2
                )
            elif not found:
                raise InputError(f"there is no {str(self.data_folder / pattern)!r}")
            origins |= {file: (self.data_folder / file).resolve() for file in found}
        return list(origins.items())


def _is_day(experiment: Experiment) -> bool:
    if experiment.day is None:
        return experiment.family == DAY_FAMILY and experiment.simulate is None
    return experiment.day


def _options(run: Run, is_control: bool) -> str:
    rules = {name: value for name, value in (run.simulation or {}).items() if value is not None}
    options = {"method": run.method, **run.options, **rules, "timeout": run.timeout}
    further = {"parameters": run.parameters, "repeat": run.repeat, "day": run.day, "control": is_control}
    further |= {"own_family": bool(run.source.code), "variant_digest": run.variant and run.variant.digest}
    return _json(options | {name: value for name, value in further.items() if value})


def _check_parameters(experiment: Experiment, parameters: dict[str, Any]) -> None:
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
