"""A binary program in matrix form, and the request that hands it to a back end.

A back end knows nothing of workers or subtasks. It replies with the messages `Found`, `Bounded` and perhaps
`Finished`. Its own status of "optimal" is not passed on: optimality follows only from a bound that meets a
plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mscta_opt.problem.arrays import Flags, Floats, Ints, ints, starts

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
    at_most: Ints | int
    exactly: bool = False


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise objective @ v over binary v, with A @ v <= at_most and v = 1 where `fixed`.

    Back ends need an integer A, which CP-SAT cannot do without.
    """

    objective: Floats
    fixed: Flags
    # The matrix A, in compressed sparse row form.
    first_entry: Ints
    variable: Ints
    coefficient: Ints
    at_most: Ints
    exactly: Flags  # the rows that are equations

    @classmethod
    def of(cls, objective: Floats, fixed: Flags, families: Sequence[Rows]) -> "Program":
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
            fixed,
            starts(lengths[stated]),
            variable[by_row],
            coefficient[by_row],
            at_most[stated],
            exactly[stated],
        )

    @property
    def size(self) -> int:
        return len(self.objective)

    def without_dust(self) -> "Program":
        """Return a copy with tiny objective coefficients rounded up to 0 or DUST, so bounds stay valid."""
        is_dust = np.abs(self.objective) < DUST
        return replace(self, objective=np.where(is_dust, DUST * (self.objective > 0), self.objective))

    def rows(self) -> Iterator[tuple[list[int], list[int], int, bool]]:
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


class Finished:
    """The back end reached the gap that it was asked for, rather than a limit."""
