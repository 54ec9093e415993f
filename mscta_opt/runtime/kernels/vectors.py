"""Vectors of single-precision numbers for kernels, which work on all *lanes* of a vector at once.

A vector is a row of an array that `aligned` has made, and takes the four signs of arithmetic lane by lane.
The functions here serve where kernels run as Python, and `vector_code` compiles them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES = 8  # they fill one register of AVX2, or two of ARM's NEON
Singles = NDArray[np.float32]
Vector = NDArray[Any]
Vectors = Singles


def aligned(count: int) -> Vectors:
    """Return so many vectors of zeros, of which none straddles two cache lines."""
    block = np.zeros((count + 1) * LANES, np.float32)
    skip = -block.__array_interface__["data"][0] // 4 % LANES
    return block[skip : skip + count * LANES].reshape(count, LANES)


def load(vectors: Vectors, row: int) -> Vector:
    return np.array(vectors[row])


def store(vectors: Vectors, row: int, vector: Vector) -> None:
    vectors[row] = vector


def spread(number: float) -> Vector:
    """Return a vector with the number in every lane."""
    return np.full(LANES, number, np.float32)


def if_less(one: Vector, other: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.where(one < other, then, otherwise)


def greater(one: Vector, other: Vector) -> Vector:
    return if_less(other, one, one, other)


def lesser(one: Vector, other: Vector) -> Vector:
    return if_less(one, other, one, other)


def root(vector: Vector) -> Vector:
    return np.sqrt(vector)
