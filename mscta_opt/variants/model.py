"""Lets a variant edit the model in PuLP, and reads the edited model back as a matrix."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from inspect import iscoroutine, isgenerator
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
import pulp

from mscta_opt.errors import InputError, quote, some, within
from mscta_opt.milp import pulp_versions
from mscta_opt.milp.formulation import Formulation, Name, formulate
from mscta_opt.milp.program import Program
from mscta_opt.milp.pulp_model import PulpModel
from mscta_opt.milp.teams import Bonus, Valuation
from mscta_opt.problem.arrays import Ints, floats, ints, min_by, starts
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance
from mscta_opt.variants import own_variables
from mscta_opt.variants.function import Variant, blamed, place_of, resolved

BIG_M = 1e11
TOO_FAR_APART = "has numbers too far apart for floating point; if one is a big M, make that smaller"
CATEGORIES = (pulp.LpContinuous, pulp.LpInteger, pulp.LpBinary)


@dataclass(frozen=True, eq=False)
class EditedModel:
    """The variables are the x, then the y, and then the variant's own. Each row is a <= or an equation."""

    name: str
    instance: Instance
    program: Program
    variables: list[Name]
    rows: list[Name]
    signs: list[int]  # by row: -1 if it was written as a >=, and so has been negated
    valuations: list[Valuation]

    @cached_property
    def x(self) -> dict[tuple[str, str], int]:
        return {(name.worker, name.subtask): at for at, name in enumerate(self.variables) if name.kind == "x"}

    @cached_property
    def y(self) -> dict[str, int]:
        return {subtask.id: len(self.x) + at for at, subtask in enumerate(self.instance.subtasks)}

    @cached_property
    def y_of_x(self) -> Ints:
        return ints([self.y[subtask] for _, subtask in self.x])

    @property
    def first_own(self) -> int:
        return len(self.x) + len(self.y)

    def spelt(self, row: int) -> str:
        """A row by its name, or if it has none by its first variables."""
        if (name := self.rows[row]).kind != "row" or name.other:
            return f"the row {label_of(name)}"
        variables = self.program.variable[slice(*self.program.first_entry[row : row + 2])]
        shown = ", ".join(label_of(self.variables[at]) for at in variables[:3]) or "no variable"
        return f"the row over {shown}" + f" and {len(variables) - 3} more" * (len(variables) > 3)


@dataclass
class _Draft(PulpModel):
    """It lists no teams, since a plan can be scored by the bonuses of its own teams alone."""

    valuations: list[Valuation] = field(default_factory=list)

    def value_teams(self, bonus: Bonus, largest: int | None = None) -> None:
        self.valuations.append(Valuation(bonus, largest))

    def __setattr__(self, name: str, value: Any) -> None:
        """Only `+=` may set a field again. Anything else would lose an edit, or the plain rows."""
        if name not in self.__dataclass_fields__ or vars(self).get(name, value) is not value:
            raise InputError(f"`model.{name}` cannot be set; edit `model.problem` or its `objective`")
        super().__setattr__(name, MappingProxyType(value) if isinstance(value, dict) else value)


def edited_model(instance: Instance, variant: "Variant | EditedModel") -> EditedModel:
    """A model that is edited already is handed back, so that several runs on an instance can share one."""
    if isinstance(variant, EditedModel):
        assert variant.instance is instance
        return variant
    name, function = resolved(variant)
    plain = formulate(instance)
    if instance.aim != "profit":
        raise InputError("a variant edits the profit, so it needs subtasks with prices and the aim 'profit'")
    draft = _Draft(**vars(plain.to_pulp()))
    columns, rows = [*draft.x.values(), *draft.y.values()], draft.problem.constraints()
    names = {row.name: stated.name for row, stated in zip(rows, plain.rows, strict=False)}
    names |= {row.name: Name("one_job", worker) for worker, row in draft.one_job.items()}
    with blamed(name):
        answer = function(instance, draft)
    try:
        with within(f"variant {name!r}"):
            _require_honoured(draft.problem, answer)
            model = _read(name, plain, draft, columns, names)
            _require_sound(model)
    except InputError as error:
        raise InputError(f"{error}{place_of(function)}") from None
    return model


def _require_honoured(problem: Any, answer: object) -> None:
    edits = (pulp.LpConstraint, pulp.LpAffineExpression, pulp.LpProblem, Real)
    items = answer if isinstance(answer, list | tuple) else [answer]
    if isgenerator(answer) or any(isinstance(item, edits) and item is not problem for item in items):
        raise InputError("what it returns or yields is not used; it must add that to `model.problem`")
    if iscoroutine(answer):
        answer.close()
        raise InputError("it must be a plain function, and not `async`")
    if not isinstance(problem.objective, pulp.LpAffineExpression | pulp.LpVariable | Real):
        raise InputError(f"the objective must be a term, not {quote(problem.objective)}")
    if problem.sense != pulp.LpMaximize:
        raise InputError("the objective is a profit and must be maximised; negate it to minimise")
    if pulp_versions.has_ordered_sets(problem):
        raise InputError("special ordered sets cannot be honoured; state them as rows")


def _read(
    name: str, plain: Formulation, draft: _Draft, columns: list[Any], names: dict[str, Name]
) -> EditedModel:
    problem, place = draft.problem, {column: at for at, column in enumerate(columns)}
    rows, entries, lengths = problem.constraints(), list[tuple[int, float]](), []
    profit = pulp.lpSum([problem.objective])  # it may be a lone variable or a number
    for row in (*rows, profit):
        terms = [(place.setdefault(column, len(place)), factor) for column, factor in row.items() if factor]
        entries += terms
        lengths.append(len(terms))
    first, (variable, factor) = starts(ints(lengths[:-1])), floats(entries).reshape(-1, 2).T
    end, signs = first[-1], [-1 if row.sense == pulp.LpConstraintGE else 1 for row in rows]
    # A variable that is fixed at 1 earns the objective's constant.
    constant = [float(profit.constant)] if profit.constant else []
    objective = np.append(np.zeros(len(place)), constant)
    objective[ints(variable[end:])] = factor[end:]
    ones = [1.0] * len(constant)
    for column in (column for column in place if column.cat not in CATEGORIES):
        raise InputError(f"the `cat` of {column.name!r} must be one of {CATEGORIES}, not {quote(column.cat)}")
    lower = floats([-math.inf if column.lowBound is None else column.lowBound for column in place] + ones)
    upper = floats([math.inf if column.upBound is None else column.upBound for column in place] + ones)
    is_integer = np.array([column.cat != pulp.LpContinuous for column in place] + ones, np.bool_)
    program = Program(
        objective,
        np.where(is_integer, np.ceil(lower - own_variables.TOLERANCE) + 0.0, lower),
        np.where(is_integer, np.floor(upper + own_variables.TOLERANCE), upper),
        is_integer,
        first,
        ints(variable[:end]),
        factor[:end] * floats(signs).repeat(lengths[:-1]),
        -floats([row.constant for row in rows]) * signs,
        np.array([row.sense == pulp.LpConstraintEQ for row in rows], np.bool_),
    )
    own = [Name("own", other=column.name) for column in list(place)[len(columns) :]]
    variables = [*plain.variables, *own, *[Name("constant")] * len(constant)]
    labels = [names.get(row.name) or Name("row", other=pulp_versions.name_of(row)) for row in rows]
    return EditedModel(name, plain.instance, program, variables, labels, signs, draft.valuations)


def _require_sound(model: EditedModel) -> None:
    program, ours = model.program, slice(model.first_own)
    numbers = np.concatenate([program.objective, program.coefficient, program.at_most])
    if not (np.abs(numbers) <= LARGEST).all():
        raise InputError("the model has a coefficient that is not a finite number")
    is_binary = program.is_integer & (program.lower >= 0) & (program.upper <= 1)
    for at in np.flatnonzero(~is_binary[ours]):
        raise InputError(f"{model.variables[at]} must stay a variable that is 0 or 1")
    for at in np.flatnonzero(~(program.lower <= program.upper)):
        raise InputError(f"the bounds of {label_of(model.variables[at])} leave it no value")
    for row in _drowned_rows(program).tolist():
        raise InputError(f"{model.spelt(row)} {TOO_FAR_APART}")
    if len(growing := own_variables.unbounded(program, model.first_own)):
        names = some([model.variables[at].other for at in growing])
        raise InputError(f"the model is unbounded: the profit grows without end along with {names}")


def _drowned_rows(program: Program) -> Ints:
    """Those with a big M, which cancels against their limit, so large that its rounding hides other terms."""
    size, count, limit = abs(floats(program.coefficient)), len(program.at_most), abs(program.at_most)
    made_up = size * (size != abs(program.objective[program.variable]))  # a cost or a budget is no big M
    least, most = min_by(program.row, size, count), np.maximum(1, -min_by(program.row, -made_up, count))
    cancels = abs(limit - most * np.round(limit / most)) < 1e-5 * limit
    return np.flatnonzero(cancels & (most > BIG_M * np.maximum(1, least)))


def label_of(name: Name) -> str:
    """A variable or a row as its author knows it."""
    return repr(name.other) if name.kind in ("own", "row") else str(name)
