"""A mixed-integer program in matrix form, and the request that hands it to a back end.

A back end knows nothing of workers or subtasks. It replies with the messages `Found`, which has the value of
each variable, `Bounded` and perhaps `Finished`. Its own status of "optimal" is not passed on: optimality
follows only from a bound that meets a plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mscta_opt.problem.arrays import Flags, Floats, Ints, floats, ints, starts, sum_by

# HiGHS's presolve can declare a feasible program infeasible if a cost is nonzero but below about 1e-8. So
# objective coefficients smaller than this are rounded.
DUST = 1e-7
# The absolute gap at which a back end stops, in the program's own units. It replaces the solver's default.
ABSOLUTE_GAP = 1e-6


class Term(NamedTuple):
    """For each i, the term coefficient[i] * variable[i] in row[i]."""

    row: Ints
    variable: Ints
    coefficient: Ints | Floats | int = 1


class Rows(NamedTuple):
    """A family of constraints. In each row the terms sum to at most `at_most`, or with `exactly` equal it."""

    size: int
    terms: list[Term]
    at_most: Ints | Floats | int
    exactly: bool = False


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise objective @ v, with A @ v <= at_most and lower <= v <= upper.

    CP-SAT takes only whole numbers, in v and in A; see `whole_numbers`.
    """

    objective: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    # The matrix A, in compressed sparse row form.
    first_entry: Ints
    variable: Ints
    coefficient: Ints | Floats
    at_most: Ints | Floats
    exactly: Flags  # the rows that are equations

    @classmethod
    def of(cls, objective: Floats, fixed: Flags, families: Sequence[Rows]) -> "Program":
        """A binary program, with v = 1 where `fixed`. Rows that are empty and hold anyway are left out."""
        offsets = starts(ints([rows.size for rows in families]))
        terms = [
            (term, offset) for rows, offset in zip(families, offsets, strict=False) for term in rows.terms
        ]
        row = np.concatenate([term.row + offset for term, offset in terms])
        variable = np.concatenate([term.variable for term, _ in terms])
        coefficient = np.concatenate([np.broadcast_to(term.coefficient, len(term.row)) for term, _ in terms])
        by_row = np.argsort(row, kind="stable")
        by_row = by_row[coefficient[by_row] != 0]
        at_most = np.concatenate([np.broadcast_to(rows.at_most, rows.size) for rows in families])
        exactly = np.concatenate([np.full(rows.size, rows.exactly) for rows in families])
        lengths = np.bincount(row[by_row], minlength=offsets[-1])
        stated = (lengths > 0) | (at_most < 0) | (exactly & (at_most != 0))
        return cls(
            objective,
            floats(fixed),
            np.ones(len(objective)),
            np.ones(len(objective), np.bool_),
            starts(lengths[stated]),
            variable[by_row],
            coefficient[by_row],
            at_most[stated],
            exactly[stated],
        )

    @property
    def size(self) -> int:
        return len(self.objective)

    @cached_property
    def row(self) -> Ints:
        """The row of each entry of A."""
        return np.repeat(np.arange(len(self.at_most)), np.diff(self.first_entry))

    def sums(self, terms: NDArray[Any]) -> Floats:
        """Add up, row by row, an amount for each entry of A."""
        return sum_by(self.row, terms, len(self.at_most))

    def extended(self, objective: Floats, families: Sequence[Rows]) -> "Program":
        """Return a copy with further binary variables, which have this objective, and further rows."""
        more = Program.of(objective, np.zeros(len(objective), np.bool_), families)
        more = replace(more, first_entry=more.first_entry[1:] + self.first_entry[-1])
        return Program(*(np.append(getattr(self, f.name), getattr(more, f.name)) for f in fields(self)))

    def without_dust(self) -> "Program":
        """Return a copy with tiny objective coefficients rounded up to 0 or DUST, so bounds stay valid."""
        is_dust = (np.abs(self.objective) < DUST) & (self.lower >= 0) & (self.upper <= 1)
        return replace(self, objective=np.where(is_dust, DUST * (self.objective > 0), self.objective))

    def columns(self) -> Iterator[tuple[float, float, bool]]:
        """Each variable's lower and upper bound, and whether it is an integer."""
        return zip(self.lower.tolist(), self.upper.tolist(), self.is_integer.tolist(), strict=True)

    def rows(self) -> Iterator[tuple[list[int], list[Any], Any, bool]]:
        """Each row's variables, coefficients and right-hand side, and whether it is an equation."""
        variable, coefficient = self.variable.tolist(), self.coefficient.tolist()
        entries = pairwise(self.first_entry.tolist())
        for (begin, end), at_most, exactly in zip(
            entries, self.at_most.tolist(), self.exactly.tolist(), strict=True
        ):
            yield variable[begin:end], coefficient[begin:end], at_most, exactly


@dataclass(frozen=True)
class Request:
    backend: str
    program: Program
    start: Flags | None  # a warm start: a feasible value for every variable
    gap: float  # the relative gap at which to stop
    threads: int
    seed: int
    tuning: Mapping[str, object] = field(default_factory=dict)  # options of HiGHS

    def promised_bound(self, objective: float) -> float:
        """Return the bound that a finished run implies: the objective plus the gap that was asked for."""
        return objective + max(ABSOLUTE_GAP, self.gap / (1 - self.gap) * abs(objective))


class Vertex(NamedTuple):
    """An optimal solution of a linear program."""

    values: Floats
    duals: Floats  # by row: the rate at which the objective grows with its `at_most`


class Finished:
    """The back end reached the gap that it was asked for, rather than a limit."""
