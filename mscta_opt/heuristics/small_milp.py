"""Solves a heuristic's small binary program on the spot, with SciPy's HiGHS. No bound rests on it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mscta_opt.problem.arrays import Flags, Floats


def minimise(
    cost: Floats, matrix: Any, seconds: float, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf
) -> tuple[Flags | None, bool]:
    """Return the best solution found or None, and whether it is optimal."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    answer = milp(
        # Rescale and round: the solver's tolerances are absolute, and tiny costs upset its presolve.
        np.round(cost * (1e6 / (abs(cost).max() or 1)), 7),
        constraints=LinearConstraint(matrix, at_least, at_most),
        integrality=np.ones(len(cost)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )
    return None if answer.x is None else answer.x > 0.5, answer.success
