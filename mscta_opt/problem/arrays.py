"""Array types, and the few array idioms that the package repeats."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.intp]  # of 32 bits in WebAssembly
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def ints(values: Any = ()) -> Ints:
    return np.asarray(values, dtype=np.intp)


def floats(values: Any = ()) -> Floats:
    return np.asarray(values, dtype=np.float64)


def flags(size: int, true_at: Any) -> Flags:
    marked = np.zeros(size, dtype=np.bool_)
    marked[ints(true_at)] = True
    return marked


def starts(counts: Ints) -> Ints:
    """Where each of a row of blocks begins, given their lengths, and then where the last one ends."""
    first = np.zeros(len(counts) + 1, np.intp)
    first[1:] = ints(counts).cumsum()
    return first


def spans(begin: Ints, end: Ints) -> Ints:
    """All of range(begin[i], end[i]), joined."""
    offsets = starts(counts := end - begin)
    return np.arange(offsets[-1]) + (begin - offsets[:-1]).repeat(counts)


def bit_masks(bit: Ints, first: Ints) -> NDArray[Any]:
    """For each block of distinct bit positions, the integer with those bits set, however long."""
    return np.add.reduceat(1 << bit.astype(np.int64 if bit.max(initial=0) < 63 else object), first[:-1])


def exact_sum(values: Floats) -> Fraction:
    """Each pass takes off the nearest double to what is left, so two or three usually do."""
    terms, total = values.tolist(), Fraction(0)
    while rest := math.fsum(terms):
        total += Fraction(rest)
        terms.append(-rest)
    return total


def grain_of(money: Floats) -> float:
    """The greatest sum of which every amount is a multiple, or 0 if that is too small to be of use."""
    if not len(money := np.abs(money[money != 0])):
        return 0.0
    fraction, exponent = np.frexp(money)
    whole = np.ldexp(fraction, 53).astype(np.int64)
    twos = whole & -whole  # each amount is an odd number times a power of 2
    grain = float(np.gcd.reduce(whole // twos) * np.ldexp(floats(twos), exponent - 53).min())
    return grain if grain >= min(2.0**-10, money.max() * 2.0**-40) and money.max() < 2**53 * grain else 0.0


def sum_by(group: Ints, values: NDArray[Any], size: int) -> Floats:
    return floats(np.bincount(group, values, minlength=size))


def min_by(group: Ints, values: Floats, size: int) -> Floats:
    """The least value in each group; infinite for an empty one."""
    least = np.full(size, np.inf)
    np.minimum.at(least, group, values)
    return least
