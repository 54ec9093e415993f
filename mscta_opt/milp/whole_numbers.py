"""Restates any program in whole numbers, for CP-SAT. It is a relaxation, so that its bounds stay valid.

A continuous variable becomes its least value plus a whole number of steps. Each row is scaled up, and is then
rounded in favour of the solution.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mscta_opt.milp.program import Program
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, floats, ints, min_by, spans, starts

STEP_BITS = 20  # a continuous variable has up to 2**20 steps
ROW_BITS, STEPPED_ROW_BITS = 20, 30  # the size of the largest coefficient in a row that is rounded
WIDEST = 2.0**24  # the range of an integer, beyond which sums could overflow
ROUNDING = 1e-11  # of the size of a row's terms
TIGHTENINGS = 4


class Restated(NamedTuple):
    program: Program  # an integer that cannot be negative keeps its value
    offset: float  # to add to its objective


class TooWide(Exception):
    """The variable at `args[0]` has no bounds, or they are too far apart."""


def in_whole_numbers(program: Program) -> Restated:
    program = _tightened(_as_inequalities(program))
    is_integer = program.is_integer | _is_implied_integer(program)
    lower = np.where(is_integer, np.ceil(program.lower - 1e-6), program.lower)
    upper = np.maximum(lower, np.where(is_integer, np.floor(program.upper + 1e-6), program.upper))
    origin = np.where(is_integer & (lower >= 0), 0, lower)
    for variable in np.flatnonzero(~(upper - origin <= np.where(is_integer, WIDEST, 1e100))):
        raise TooWide(int(variable))
    step = np.where(is_integer, 1, np.ldexp(1.0, np.frexp(upper - origin)[1] - STEP_BITS))
    lost = np.where(is_integer | (upper == lower), 0, step)  # how far a value may be above its step
    least, most = np.floor((lower - origin) / step), np.floor((upper - origin) / step)

    a, v = floats(program.coefficient), program.variable
    at_most = program.at_most - program.sums(a * origin[v] + np.minimum(a, 0) * lost[v])
    at_most += ROUNDING * (abs(floats(program.at_most)) + program.sums(abs(a) * np.maximum(-lower, upper)[v]))
    scale = _scales(program, a := a * step[v], lost[v] > 0)
    coefficient = np.floor(a * scale[program.row])
    reach = 1 + program.sums(abs(coefficient) * most[v])  # a limit beyond this says no more
    whole = replace(
        program,
        objective=program.objective * step,
        lower=least,
        upper=most,
        is_integer=np.ones(program.size, np.bool_),
        coefficient=ints(coefficient),
        at_most=ints(np.floor(at_most * scale).clip(-reach, reach)),
    )
    return Restated(whole, float(program.objective @ origin + np.maximum(program.objective, 0) @ lost))


def _as_inequalities(program: Program) -> Program:
    """An equation cannot be rounded, so each becomes two rows."""
    rows = np.append(np.arange(len(program.at_most)), np.flatnonzero(program.exactly))
    sign = np.where(np.arange(len(rows)) < len(program.at_most), 1.0, -1.0)
    begin, end = program.first_entry[rows], program.first_entry[rows + 1]
    return replace(
        program,
        first_entry=starts(end - begin),
        variable=program.variable[entries := spans(begin, end)],
        coefficient=program.coefficient[entries] * sign.repeat(end - begin),
        at_most=program.at_most[rows] * sign,
        exactly=np.zeros(len(rows), np.bool_),
    )


def _tightened(program: Program) -> Program:
    """Give a variable that lacks a bound the one that a row implies."""
    a, v, row = program.coefficient, program.variable, program.row
    for _ in range(TIGHTENINGS):
        least = a * np.where(a > 0, program.lower[v], program.upper[v])
        is_open = np.isinf(least)
        least[is_open] = 0
        others = program.sums(least)[row] - least
        room = program.at_most[row] - others + ROUNDING * (abs(program.at_most[row]) + abs(others))
        room[program.sums(1.0 * is_open)[row] > is_open] = np.inf
        upper, negated = (min_by(v[side], (room / abs(a))[side], program.size) for side in (a > 0, a < 0))
        program = replace(
            program,
            lower=np.where(np.isinf(program.lower), np.floor(-negated + 1e-9), program.lower),
            upper=np.where(np.isinf(program.upper), np.ceil(upper - 1e-9), program.upper),
        )
    return program


def _is_implied_integer(program: Program) -> Flags:
    """The continuous variables whose range has whole ends at any whole values of the rest, as z <= x has."""
    a, v, is_continuous = program.coefficient, program.variable, ~program.is_integer[program.variable]
    is_odd = np.where(is_continuous, abs(a) != 1, _is_fraction(a))
    is_plain = (program.sums(1.0 * is_odd) == 0) & (program.sums(1.0 * is_continuous) <= 1)
    is_plain &= ~_is_fraction(program.at_most)
    has_whole_bounds = ~(_is_fraction(program.lower) | _is_fraction(program.upper))
    return has_whole_bounds & ~flags(program.size, v[~is_plain[program.row]])


def _scales(program: Program, coefficient: Floats, is_stepped: Flags) -> Floats:
    """A power of two for each row, which is 1 if its coefficients are small whole numbers already."""
    largest = np.maximum(0, -min_by(program.row, -abs(coefficient), len(program.at_most)))
    bits = np.where(program.sums(1.0 * is_stepped) > 0, STEPPED_ROW_BITS, ROW_BITS)
    is_whole = (program.sums(1.0 * _is_fraction(coefficient)) == 0) & (largest <= 2.0**bits)
    return np.where(is_whole, 1, np.ldexp(1.0, bits - np.frexp(largest)[1]))


def _is_fraction(values: Floats | Ints) -> Flags:
    return np.asarray(values != np.floor(values))
