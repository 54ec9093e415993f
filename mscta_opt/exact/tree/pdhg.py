"""The primal-dual hybrid gradient method (PDHG), for one LP in each lane of a vector.

    maximise  gain . x   subject to  A x <= limit  (or = limit),   0 <= x <= 1

The LPs share the matrix, whose entries are 1 and -1, and differ only in their gains. The method needs nothing
but products with that matrix, so all lanes take their steps together. It uses Halpern's iteration with
reflection (H. Lu and J. Yang, 2024). Single precision is enough, because no bound rests on the result.

A branch disturbs only some rows and columns. So each *phase* gives longer steps to those that moved most in
the phases before it, as PDLP (D. Applegate and others, 2021) does for the two sides as wholes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mscta_opt.problem.arrays import Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined
from mscta_opt.runtime.kernels.vectors import (
    Singles,
    Vector,
    Vectors,
    aligned,
    greater,
    if_less,
    lesser,
    load,
    root,
    spread,
    store,
)

Indices = NDArray[np.uint32]  # being unsigned, they spare the inner loops numba's test for a negative index

FIXED = 1e9  # a gain that holds a variable at 1, or with a minus at 0
ITERATIONS = 50  # in a phase
# The primal weight is about how far the duals must move when the variables move by 1. It lies halfway, on a
# log scale, between WEIGHT and CAUTION times the ratio of their latest moves.
WEIGHT, CAUTION = 0.05, 0.4
MEMORY = 0.5  # the share of earlier moves that a phase remembers
LEAST_EAGERNESS = 0.3  # the pace of what has not moved, beside that of what has moved as usual
IDLE_PACE, FULL_PACE_FROM = 0.2, 0.3  # a column's pace also grows with its value, from 0 up to the latter


class Side(NamedTuple):
    """The primal or the dual variables."""

    size: Ints  # one number
    value: Vectors
    anchor: Vectors  # the value at the start of the phase
    moved: Vectors  # how far it has lately moved
    step: Vectors


class Program(NamedTuple):
    """Column j has 1 in `row[first[2j] : first[2j + 1]]`, and -1 in `row[first[2j + 1] : first[2j + 2]]`."""

    first: Indices
    row: Indices
    gain: Vectors
    limit: Singles
    floor: Singles  # of each row's dual: 0, or minus infinity for an equation
    x: Side
    y: Side
    activity: Vectors  # by row


def empty_program(columns: int, rows: int, entries: int) -> Program:
    """Return a program with room for so much."""
    x, y = (Side(np.zeros(1, np.int64), *(aligned(size) for _ in range(4))) for size in (columns, rows))
    first, row = np.zeros(2 * columns + 1, np.uint32), np.empty(entries, np.uint32)
    limit, floor = np.zeros((2, rows), np.float32)
    return Program(first, row, aligned(columns), limit, floor, x, y, aligned(rows))


@compiled
def run_phase(program: Program) -> None:
    _set_steps(program)
    _iterate(program)
    _note_moves(program.x)
    _note_moves(program.y)


@inlined
def slope_of(program: Program, column: int) -> Vector:
    """Return a column's gain less the duals of its rows, which is its reduced cost with a minus."""
    slope, first = load(program.gain, column), program.first
    for entry in range(first[2 * column], first[2 * column + 1]):
        slope = slope - load(program.y.value, program.row[entry])
    for entry in range(first[2 * column + 1], first[2 * column + 2]):
        slope = slope + load(program.y.value, program.row[entry])
    return slope


@inlined
def _add_to_rows(program: Program, column: int, value: Vector) -> None:
    first, row, activity = program.first, program.row, program.activity
    for entry in range(first[2 * column], first[2 * column + 1]):
        store(activity, row[entry], load(activity, row[entry]) + value)
    for entry in range(first[2 * column + 1], first[2 * column + 2]):
        store(activity, row[entry], load(activity, row[entry]) - value)


@compiled
def _iterate(program: Program) -> None:
    x, y, zero = program.x, program.y, spread(0)
    for k in range(1, ITERATIONS + 1):
        # Each new value is reflected and then drawn towards the anchor, but the last is taken as it is.
        to_anchor, to_new = (1 / (k + 1), 2 * k / (k + 1)) if k < ITERATIONS else (0.0, 1.0)
        of_anchor, of_new, of_old = spread(to_anchor), spread(to_new), spread(1 - to_anchor - to_new)
        for j in range(x.size[0]):
            old = load(x.value, j)
            new = lesser(greater(old + load(x.step, j) * slope_of(program, j), zero), spread(1))
            store(x.value, j, of_new * new + of_old * old + of_anchor * load(x.anchor, j))
            _add_to_rows(program, j, new + new - old)
        for i in range(y.size[0]):
            old, excess = load(y.value, i), load(program.activity, i) - spread(program.limit[i])
            new = greater(old + load(y.step, i) * excess, spread(program.floor[i]))
            store(y.value, i, of_new * new + of_old * old + of_anchor * load(y.anchor, i))
            store(program.activity, i, zero)


@compiled
def _set_steps(program: Program) -> None:
    """Give each row and column a *pace*, and then the longest step that Schur's test allows for those paces.

    With equal paces, this is the preconditioner of T. Pock and A. Chambolle (2011).
    """
    x, y = program.x, program.y
    x_moved, y_moved = _usual_move(x), _usual_move(y)
    ratio = spread(CAUTION / WEIGHT * (y.size[0] / x.size[0]) ** 0.5) * y_moved / x_moved
    ratio = if_less(x_moved, spread(1e-6), spread(1), lesser(greater(ratio, spread(1e-3)), spread(100)))
    weight = spread(WEIGHT) * root(ratio)
    # Until the end, a row's anchor holds its pace, and its step the sum of its columns' paces.
    for i in range(y.size[0]):
        store(y.anchor, i, weight * _eagerness(load(y.moved, i), y_moved))
        store(y.step, i, spread(IDLE_PACE / 2))
    for j in range(x.size[0]):
        value, gain, total = load(x.value, j), load(program.gain, j), spread(0)
        pace = spread(IDLE_PACE) + root(lesser(value, spread(FULL_PACE_FROM)))
        pace = pace * _eagerness(load(x.moved, j), x_moved)
        pace = if_less(gain * gain, spread(FIXED**2 / 4), pace, spread(1e-4))
        for entry in range(program.first[2 * j], program.first[2 * j + 2]):
            row = program.row[entry]
            total = total + load(y.anchor, row)
            store(y.step, row, load(y.step, row) + pace)
        store(x.step, j, pace / total)
        store(x.anchor, j, value)
    for i in range(y.size[0]):
        store(y.step, i, load(y.anchor, i) / load(y.step, i))
        store(y.anchor, i, load(y.value, i))


@inlined
def _usual_move(side: Side) -> Vector:
    squares = spread(0)
    for k in range(side.size[0]):
        squares = squares + load(side.moved, k) * load(side.moved, k)
    return root(squares * spread(1 / side.size[0])) + spread(1e-9)


@inlined
def _eagerness(moved: Vector, usual: Vector) -> Vector:
    return spread(LEAST_EAGERNESS) + spread(1 - LEAST_EAGERNESS) * (moved + spread(1e-9)) / usual


@compiled
def _note_moves(side: Side) -> None:
    for k in range(side.size[0]):
        move = load(side.value, k) - load(side.anchor, k)
        store(side.moved, k, spread(MEMORY) * load(side.moved, k) + greater(move, spread(0) - move))
