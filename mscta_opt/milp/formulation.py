"""`formulate`: the rows of `model`, named by ids and in the user's money."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from mscta_opt import notebook
from mscta_opt.errors import plain
from mscta_opt.milp.model import CompactModel, Family
from mscta_opt.milp.pulp_model import PulpModel
from mscta_opt.problem.arrays import Floats, Ints, floats, starts
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.market import Market
from mscta_opt.problem.support import screen

Terms = list[tuple[int, float]]  # a variable's position, and its coefficient


class Name(NamedTuple):
    """The name of a variable or a row of the model. It prints in the form `x[ann,lunch]`.

    Attributes:
        kind: `'x'` for the variable that sends a worker to a subtask, and `'y'` for the one that completes a
            subtask. A row is `'one_job'`, `'skill'`, `'after'` for a prerequisite, `'budget'`, `'locked'` or
            `'required'`. The row `'invalid_lock'`, which nothing can meet, stands for a locked pair that is
            not valid.
        worker: The id of the worker that it is about, or else empty.
        subtask: The id of the subtask that it is about, or else empty.
        other: The skill of a row `'skill'`, the prerequisite of a row `'after'`, or else empty.
    """

    kind: str
    worker: str = ""
    subtask: str = ""
    other: str = ""

    def __str__(self) -> str:
        return plain(f"{self.kind}[{','.join(filter(None, self[1:]))}]")


class Constraint(NamedTuple):
    """One row of the model, which says that a weighted sum of variables is at most some number.

    Attributes:
        name: The row's `Name`.
        terms: The sum, as a list of `(position, coefficient)` pairs. A position is an index into the model's
            `variables`.
        at_most: The number that the sum must not exceed.
    """

    name: Name
    terms: Terms
    at_most: float


@dataclass(frozen=True, repr=False)
class Formulation:
    """A model that maximises a weighted sum of binary variables, subject to rows. Print it to read it.

    Attributes:
        variables: The `Name` of each variable. There is an `x` for each valid pair, and then a `y` for each
            subtask.
        objective: The coefficient of each variable, in money. It is minus the pair's cost for an `x`, and the
            budget for a `y`.
        rows: A `Constraint` for each row.
        instance: The batch that it is the model of.
    """

    variables: list[Name]
    objective: list[float]
    rows: list[Constraint]
    instance: Instance

    def __repr__(self) -> str:
        return f"<Formulation: {len(self.variables)} variables, {len(self.rows)} rows>"

    def __str__(self) -> str:
        width = max((len(str(row.name)) for row in self.rows), default=0) + 1
        by_kind = sorted(enumerate(self.objective), key=lambda term: self.variables[term[0]].kind != "y")
        lines = ["maximise", *self._wrapped("  ", self._spelt(by_kind)), "subject to"]
        for name, terms, at_most in self.rows:
            # A term that is subtracted reads better on the right.
            left = [(at, factor) for at, factor in terms if factor > 0]
            right = [(at, -factor) for at, factor in terms if factor < 0]
            if at_most < 0:
                words = [*self._spelt(right), f">= {-at_most:g}"]
            else:
                words = [*self._spelt(left), "<=", *(self._spelt(right) if right else [f"{at_most:g}"])]
            lines += self._wrapped(f"  {f'{name}:':{width}} ", words)
        return "\n".join([*lines, "every x and y is 0 or 1"])

    def to_pulp(self) -> PulpModel:
        """Build the model in PuLP, so that you can add constraints of your own and solve it.

        Returns:
            A fresh `PulpModel`, with the `problem` and its variables by id.
        """
        import pulp

        from mscta_opt.milp import pulp_versions

        names, problem = SafeNames(), pulp.LpProblem("mscta", pulp.LpMaximize)
        columns = [
            problem.add_variable(names.next_for(name), 0, 1, pulp.LpInteger) for name in self.variables
        ]

        def total(terms: Iterable[tuple[int, float]]) -> Any:
            return pulp_versions.total([(columns[at], factor) for at, factor in terms if factor])

        problem += total(enumerate(self.objective)), "profit"
        one_job = {}
        for name, terms, at_most in self.rows:
            problem += total(terms) <= at_most, (safe := names.next_for(name))
            if name.kind == "one_job":
                one_job[name.worker] = problem.get_constraint_by_name(safe)
        for worker in self.instance.workers:
            if worker.id not in one_job:  # it has no pair, but a variant may give its row terms
                problem += total(()) <= 1, (safe := names.next_for(Name("one_job")))
                one_job[worker.id] = problem.get_constraint_by_name(safe)
        named = list(zip(self.variables, columns, strict=True))
        x = {(name.worker, name.subtask): column for name, column in named if name.kind == "x"}
        y = {name.subtask: column for name, column in named if name.kind == "y"}
        return PulpModel(problem, x, y, one_job, self.instance)

    def _repr_html_(self) -> str:
        return notebook.listing(str(self))

    def _spelt(self, terms: Terms) -> list[str]:
        def spelt(at: int, factor: float) -> str:
            times = "" if abs(factor) == 1 else f"{abs(factor):.6g} "
            return f"{'-' if factor < 0 else '+'} {times}{self.variables[at]}"

        words = [spelt(at, factor) for at, factor in terms if factor]
        return [words[0].removeprefix("+ "), *words[1:]] if words else ["0"]

    @staticmethod
    def _wrapped(head: str, words: list[str]) -> list[str]:
        lines = [head + words[0]]
        for word in words[1:]:
            if len(lines[-1]) + len(word) < 100:
                lines[-1] += f" {word}"
            else:
                lines.append(" " * len(head) + word)
        return lines


def formulate(instance: Instance) -> Formulation:
    """Build the mixed-integer linear program (MILP) of one batch, with your own ids as its names.

    The binary variable `x[w,t]` sends worker `w` to subtask `t`, and `y[t]` says that `t` is completed. The
    rows give each worker at most one subtask, and let a subtask be completed only if its team has each of its
    skills and its prerequisites are completed. This is the compact model as it stands, before the solver
    simplifies anything.

    Args:
        instance: The workers and tasks of the batch.

    Returns:
        A `Formulation`. Print it to read it, or call its `to_pulp` to extend and solve it.

    Raises:
        InputError: One batch cannot honour a field of the instance, or there are too many pairs.

    Example:
        >>> from mscta_opt import formulate, read
        >>> print(formulate(read("example:stranded")))
        maximise
          10 y[dinner] + 4 y[lunch]
        subject to
          one_job[ann]:        x[ann,dinner] + x[ann,lunch] <= 1
          skill[dinner,cook]:  y[dinner] <= x[ann,dinner]
          skill[dinner,serve]: y[dinner] <= 0
          skill[lunch,cook]:   y[lunch] <= x[ann,lunch]
        every x and y is 0 or 1
    """
    variables, objective, rows = named_model(instance)
    return Formulation(list(variables), objective.tolist(), list(rows), instance)


def named_model(instance: Instance) -> tuple[Iterator[Name], Floats, Iterator[Constraint]]:
    """The parts of a `Formulation`. Its names and rows come one at a time, as a large model has millions."""
    screen(instance, "solve", "the compact model")
    market = Market.of(instance)
    model = CompactModel(market)
    workers, subtasks = list(index_of(instance).workers), list(index_of(instance).subtasks)
    pairs = zip(market.worker.data, market.subtask.data, strict=True)
    x, y = (Name("x", workers[w], subtasks[t]) for w, t in pairs), (Name("y", "", t) for t in subtasks)
    rows = (row for family in model.families() for row in _constraints(family, instance))
    return chain(x, y), model.objective(), chain(rows, _demands(instance, model))


class SafeNames:
    """No id enters a solver's names, where it could be taken for a keyword, a number or a new line."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def next_for(self, name: Name) -> str:
        self._counts[name.kind] += 1
        return f"{name.kind}{self._counts[name.kind]}"


def _constraints(family: Family, instance: Instance) -> Iterator[Constraint]:
    """Yield a family's rows, apart from the empty ones, each named by the ids of what it is about."""
    size, terms, at_most, is_equation = family.rows
    assert not is_equation, "a Constraint is an inequality, so state an equation as two families"

    def ids(numbers: Ints | None, all_ids: list[str]) -> list[str]:
        return [""] * size if numbers is None else [all_ids[number] for number in numbers.tolist()]

    workers, subtasks = list(index_of(instance).workers), list(index_of(instance).subtasks)
    skills = [skill for subtask in instance.subtasks for skill in sorted(subtask.skills)]
    others = ids(family.prerequisite, subtasks) if family.need is None else ids(family.need, skills)
    about = zip(ids(family.worker, workers), ids(family.subtask, subtasks), others, strict=True)
    limits = floats(np.broadcast_to(at_most, size)).tolist()
    row, variable = (np.concatenate([term[part] for term in terms]) for part in (0, 1))
    factor = floats(np.concatenate([np.broadcast_to(term.coefficient, len(term.row)) for term in terms]))
    by_row, first = np.argsort(row, kind="stable"), starts(np.bincount(row, minlength=size)).tolist()
    for name, limit, (begin, end) in zip(about, limits, pairwise(first), strict=True):
        if len(entries := by_row[begin:end]):
            listed = list(zip(variable[entries].tolist(), factor[entries].tolist(), strict=True))
            yield Constraint(Name(family.kind, *name), listed, limit)


def _demands(instance: Instance, model: CompactModel) -> Iterator[Constraint]:
    market, index = model.market, index_of(instance)
    x = {(market.worker[pair], market.subtask[pair]): pair for pair in np.flatnonzero(market.locked).tolist()}

    def y(subtask: str) -> int:
        return int(model.y[index.subtasks[subtask]])

    for worker, subtask in dict.fromkeys(instance.locked):
        if (pair := (index.workers[worker], index.subtasks[subtask])) in x:
            yield Constraint(Name("locked", worker, subtask), [(x[pair], -1)], -1)
        else:  # the pair has no variable, so a row that nothing can meet stands in
            yield Constraint(Name("invalid_lock", worker, subtask), [(y(subtask), -1)], -2)
    for subtask in dict.fromkeys([*instance.required, *(subtask for _, subtask in instance.locked)]):
        yield Constraint(Name("required", "", subtask), [(y(subtask), -1)], -1)
