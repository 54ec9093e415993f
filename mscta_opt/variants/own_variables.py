"""Small programs over a variant's own variables. They are all that the judge asks of a solver."""

import math
from dataclasses import replace

import numpy as np

from mscta_opt.errors import MethodError
from mscta_opt.milp import backends
from mscta_opt.milp.program import Program, Request, Rows, Term
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, floats, ints, min_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found

LARGEST_GAIN = 1e6  # in the solver's units
# At HiGHS's own tolerances, a large constant on a binary variable would let profit leak through a row.
TOLERANCE = 1e-9
LEAK = 1e-7  # by which a solver may miss the value of a continuous variable
SPREAD_BITS = 16
STRICT = {"mip_feasibility_tolerance": TOLERANCE, "primal_feasibility_tolerance": TOLERANCE}


def remainder(program: Program, values: Floats) -> tuple[Program, Ints]:
    """The program that is left when its first variables take these values, and which rows it has kept."""
    first = len(values)
    is_own = program.variable >= first
    rows, row = np.unique(program.row[is_own], return_inverse=True)
    known = np.append(values, np.zeros(program.size - first))
    terms, size = program.coefficient * known[program.variable], abs(floats(program.coefficient[is_own]))
    at_most = (program.at_most - program.sums(terms))[rows]
    least, most = min_by(row, size, len(rows)), -min_by(row, -size, len(rows))
    # A row whose own terms are whole multiples of one constant is rounded here, however large that is.
    is_whole = (least == most) & ~program.exactly[rows]
    is_whole[row[~program.is_integer[program.variable[is_own]]]] = False
    forgiven = _rounding(program.sums(abs(terms))[rows] + abs(at_most))
    at_most = np.where(is_whole, np.floor((at_most + forgiven) / most) * most, at_most)
    # The solver's tolerances are absolute, so a row's least coefficient is scaled to near 1 if that is safe.
    scale = np.ldexp(1.0, 1 - np.frexp(np.maximum(least, most / 2**SPREAD_BITS))[1])
    left = Program(
        program.objective[first:],
        program.lower[first:],
        program.upper[first:],
        program.is_integer[first:],
        np.searchsorted(row, np.arange(len(rows) + 1)),
        program.variable[is_own] - first,
        program.coefficient[is_own] * scale[row],
        at_most * scale,
        program.exactly[rows],
    )
    return left, rows


def best_values(program: Program) -> Floats | None:
    """An optimal solution of a program that is not unbounded, or None if it has no solution."""
    if not len(program.at_most) and (program.lower == program.upper).all():
        return program.lower
    news: list[object] = []
    unit = float(abs(program.objective).max()) / LARGEST_GAIN or 1.0
    scaled = replace(program, objective=program.objective / unit)
    try:
        backends.run(Request("highs", scaled, None, 0.0, 1, 0, STRICT), news.append, Clock())
    except RuntimeError as error:
        raise MethodError(f"the variant's own variables could not be solved for: {error}") from None
    found = [item.plan for item in news if isinstance(item, Found)]
    return np.where(program.is_integer, found[-1].round(), found[-1]) if found else None


def missed_rows(program: Program, values: Floats) -> Flags:
    """The rows that these values break by more than rounding explains."""
    terms = program.coefficient * values[program.variable]
    excess, play = program.sums(terms) - program.at_most, LEAK * ~program.is_integer[program.variable]
    forgiven = _rounding(program.sums(abs(terms))) + program.sums(
        play * (abs(program.coefficient) + abs(terms))
    )
    return np.where(program.exactly, abs(excess), excess) > forgiven


def _rounding(size: Floats) -> Floats:
    """What a row is forgiven, by the size of its terms. The share falls, or a big M would hide a breach."""
    return np.minimum(1e-12 * size, 1e-6 + 1e-14 * size)


def broken_rows(program: Program) -> Ints:
    """For a program with no solution: rows that need to be loosened, by as little in all as will do."""
    count, size = len(program.at_most), program.size
    rows, equations = np.arange(count), np.flatnonzero(program.exactly)
    loosened = np.append(rows, equations)
    slack = Term(
        loosened, size + np.arange(len(loosened)), np.append(-np.ones(count), np.ones(len(equations)))
    )
    stated = Rows(count, [Term(program.row, program.variable, program.coefficient), slack], program.at_most)
    objective, none = np.append(np.zeros(size), -np.ones(len(loosened))), np.zeros(len(loosened))
    elastic = replace(
        Program.of(objective, flags(len(objective), ()), [stated]),
        lower=np.append(program.lower, none),
        upper=np.append(program.upper, none + math.inf),
        is_integer=np.append(program.is_integer, none > 0),
        exactly=program.exactly,
    )
    values = best_values(elastic)
    return ints() if values is None else np.unique(loosened[values[size:] > TOLERANCE / 10])


def unbounded(program: Program, first: int) -> Ints:
    """Those variables, from `first` on, with which the objective can grow without any row objecting."""
    pays = np.where(program.objective > 0, program.upper, -program.lower) == math.inf
    if not (pays & (program.objective != 0)).any():
        return ints()
    left, _ = remainder(program, np.zeros(first))
    cone = replace(
        left,
        lower=-1.0 * np.isinf(left.lower),
        upper=1.0 * np.isinf(left.upper),
        is_integer=np.zeros(left.size, np.bool_),
        at_most=np.zeros(len(left.at_most)),
    )
    direction = best_values(cone)
    assert direction is not None  # standing still is a solution
    gains = left.objective * direction
    return first + np.flatnonzero(gains > 0) if gains.sum() > 1e-7 * abs(gains).sum() else ints()
