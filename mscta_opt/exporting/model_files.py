"""The LP and MPS formats, line by line."""

import math
from array import array
from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mscta_opt.milp.formulation import Terms
from mscta_opt.problem.arrays import Floats, floats, ints, starts

LP_WIDTH = 78
MARKER = "    MARK      'MARKER'                 "
DUMMY = "__dummy"  # a variable fixed at 0, which stands in a sum that has no terms, as a reader needs one


class Range(NamedTuple):
    lower: float
    upper: float
    is_integer: bool


BINARY = Range(0, 1, True)


class NamedProgram:
    """The rows are kept in flat arrays, as a list of terms for each would take ten times the memory."""

    def __init__(
        self, objective: Floats, ranges: Mapping[int, Range] = {}, equations: Container[int] = ()
    ) -> None:
        """A variable is binary unless it has a range, and a row is a <= unless it is among the equations."""
        self.objective, self.ranges, self.equations = objective, ranges, equations
        self.variables: list[str] = []
        self.rows: list[str] = []
        self.at_most: list[float] = []
        self._first_term, self._variable, self._coefficient = array("q", [0]), array("q"), array("d")

    def add_row(self, name: str, terms: Terms, at_most: float) -> None:
        self.rows.append(name)
        self.at_most.append(at_most)
        for variable, coefficient in terms:
            if coefficient:
                self._variable.append(variable)
                self._coefficient.append(coefficient)
        self._first_term.append(len(self._variable))

    @cached_property
    def by_name(self) -> memoryview:
        """The positions of the variables, in the order of their names."""
        return np.argsort(np.array(self.variables, np.bytes_)).data

    def row(self, row: int) -> list[tuple[str, float]]:
        """The row's variables with their coefficients, in the order of their names."""
        span = slice(*self._first_term[row : row + 2])
        names = map(self.variables.__getitem__, self._variable[span])
        return sorted(zip(names, self._coefficient[span], strict=True))

    def columns(self) -> Iterator[tuple[int, Iterable[tuple[int, float]]]]:
        """Each variable in the order of their names, with its rows and its coefficients in them."""
        variable = ints(self._variable)
        order = np.argsort(variable, kind="stable")
        first = starts(np.bincount(variable, minlength=len(self.variables))).data
        rows = np.repeat(np.arange(len(self.rows)), np.diff(self._first_term))[order].data
        coefficients = floats(self._coefficient)[order].data
        for at in self.by_name:
            span = slice(first[at], first[at + 1])
            yield at, zip(rows[span], coefficients[span], strict=True)


def lp_text(program: NamedProgram) -> Iterator[str]:
    yield "\\ mscta: the objective is the profit.\n\\* mscta *\\\nMaximize\n"
    objective, has_dummy_row = program.objective.data, False
    terms = ((program.variables[at], objective[at]) for at in program.by_name if objective[at])
    yield from _wrapped("profit:", _lp_terms(terms if any(objective) else [(DUMMY, 1)]))
    yield "Subject To\n"
    for at in sorted(range(len(program.rows)), key=program.rows.__getitem__):
        if not (row := program.row(at)) and not has_dummy_row:
            has_dummy_row = True
            yield f"_dummy: {DUMMY} = 0\n"
        relation = "=" if at in program.equations else "<="
        words = [*_lp_terms(row or [(DUMMY, 1)]), f" {relation} {program.at_most[at] + 0.0:.12g}"]
        yield from _wrapped(f"{program.rows[at]}:", words)
    if not any(objective) or program.ranges:
        yield "Bounds\n" + f" {DUMMY} = 0\n" * (not any(objective))
    for at, (lower, upper, _) in program.ranges.items():
        yield f" {lower:+.12g} <= {program.variables[at]} <= {upper:+.12g}\n"
    generals = [at for at, kind in program.ranges.items() if kind.is_integer]
    binaries = (
        [at for at in program.by_name if at not in program.ranges] if program.ranges else program.by_name
    )
    for title, listed in (("Generals", generals), ("Binaries", binaries)):
        yield f"{title}\n" * bool(len(listed))
        yield from (f"{program.variables[at]}\n" for at in listed)
    yield "End\n"


def _lp_terms(terms: Iterable[tuple[str, float]]) -> Iterator[str]:
    plus = ""
    for variable, coefficient in terms:
        sign, size, plus = " -" if coefficient < 0 else plus, abs(coefficient), " +"
        yield f"{sign} {variable}" if size == 1 else f"{sign} {size:.12g} {variable}"


def _wrapped(line: str, words: Iterable[str]) -> Iterator[str]:
    for word in words:
        if len(line) + len(word) > LP_WIDTH:
            yield line + "\n"
            line = ""
        line += word
    yield line + "\n"


def mps_text(program: NamedProgram) -> Iterator[str]:
    """Many readers of MPS ignore a request to maximise, so this file minimises."""
    yield "* mscta: free-format MPS. The objective is negated: its minimum is minus the greatest profit.\n"
    yield "*SENSE:Minimize\nNAME          mscta FREE\nROWS\n N  negated_profit\n"
    yield from (f" {'E' if at in program.equations else 'L'}  {row}\n" for at, row in enumerate(program.rows))
    yield "COLUMNS\n"
    objective, rows = program.objective.data, [f"{row:8}" for row in program.rows]
    if not any(objective):
        yield f"    {DUMMY:8}  negated_profit  {1: .12e}\n"
    number = lru_cache(1024)("{: .12e}".format)  # nearly all are 1 or -1
    for at, entries in program.columns():
        name = f"{program.variables[at]:8}"
        text = "".join(f"    {name}  {rows[row]}  {number(coefficient)}\n" for row, coefficient in entries)
        if objective[at]:
            text += f"    {name}  negated_profit  {-objective[at]: .12e}\n"
        yield (
            f"{MARKER}'INTORG'\n{text}{MARKER}'INTEND'\n"
            if program.ranges.get(at, BINARY).is_integer
            else text
        )
    yield "RHS\n"
    yield from (
        f"    RHS       {row}  {most: .12e}\n" for row, most in zip(rows, program.at_most, strict=True)
    )
    yield "BOUNDS\n"
    if not any(objective):
        yield f" FX BND       {DUMMY:8}  {0: .12e}\n"
    for at in program.by_name:
        name = f"{program.variables[at]:8}"
        if (kind := program.ranges.get(at)) is None:
            yield f" BV BND       {name}\n"
            continue
        yield (
            f" LO BND       {name}  {kind.lower: .12e}\n"
            if kind.lower > -math.inf
            else f" MI BND       {name}\n"
        )
        yield (
            f" UP BND       {name}  {kind.upper: .12e}\n"
            if kind.upper < math.inf
            else f" PL BND       {name}\n"
        )
    yield "ENDATA\n"
