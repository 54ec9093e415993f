"""Solves a heuristic's small binary program on the spot, with SciPy's HiGHS. No bound rests on it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mscta_opt.problem.arrays import Flags, Floats


def minimise(
    cost: Floats, matrix: Any, seconds: float, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf
) -> tuple[Flags | None, bool]:
    """Return the best solution found or None, and whether it is optimal. No row of `matrix` may be empty."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    # The solver's tolerances are absolute, so rescale. Round as well, since tiny costs upset its presolve.
    rows = csr_array(matrix, dtype=float, copy=True)
    largest = np.maximum.reduceat(abs(rows.data), rows.indptr[:-1])
    rows.data /= np.repeat(largest, np.diff(rows.indptr))
    answer = milp(
        np.round(cost * (1e6 / (abs(cost).max() or 1)), 7),
        constraints=LinearConstraint(rows, np.divide(at_least, largest), np.divide(at_most, largest)),
        integrality=np.ones(len(cost)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )
    return None if answer.x is None else answer.x > 0.5, answer.success
