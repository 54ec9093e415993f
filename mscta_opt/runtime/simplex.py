"""HiGHS, set up for a master LP that is solved again and again from a warm basis."""

from typing import Any

import highspy

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, as steepest edge is slow to set up on a given basis
    "dual_feasibility_tolerance": 1e-9,
}
DUAL, PRIMAL = 1, 4  # HiGHS's codes for the dual and the primal simplex method
DEAREST = 1e10  # scaled costs are clipped to this, since HiGHS cannot tell greater ones apart anyway


def new_simplex() -> Any:
    highs = highspy._core._Highs()  # noqa: SLF001 (its wrapper is slow to build)
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    return highs
