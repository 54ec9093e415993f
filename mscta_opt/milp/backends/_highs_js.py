"""The back end for linear programs in a browser: HiGHS in WebAssembly, from npm's package `highs`.

The page registers the loaded solver as the module `highs_js`.
"""

import math
from collections.abc import Mapping
from typing import Any

import highs_js
import numpy as np
from js import Object
from pyodide.ffi import to_js

from mscta_opt.milp.program import Program, Vertex
from mscta_opt.problem.arrays import floats

STATUS = highs_js.constants.modelStatus


def solve_linear(program: Program, options: Mapping[str, object]) -> Vertex | None:
    size = {"numCols": program.size, "numRows": len(program.at_most)}
    matrix = {
        "format": "csr",
        "starts": program.first_entry.astype(np.int32),
        "indices": program.variable.astype(np.int32),
        "values": floats(program.coefficient),
    }
    stated = {
        "colCost": -program.objective,
        "colLower": program.lower,
        "colUpper": program.upper,
        "rowLower": floats(np.where(program.exactly, program.at_most, -np.inf)),
        "rowUpper": floats(program.at_most),
        "matrix": matrix | size,
    }
    model = highs_js.createModel(_object(stated | size))
    try:
        # This build has one thread and refuses that option, as it does an infinite value for any.
        model.options.set(_object({k: v for k, v in options.items() if k != "threads" and v != math.inf}))
        status = model.run().modelStatus
        if status in (STATUS.infeasible, STATUS.unboundedOrInfeasible):
            return None
        if status != STATUS.optimal:
            raise RuntimeError(f"HiGHS ended with the status {status}")
        solution = model.getSolution()
        return Vertex(floats(solution.colValue.to_py()), -floats(solution.rowDual.to_py()))
    finally:
        model.dispose()


def _object(values: dict[str, Any]) -> Any:
    return to_js(values, dict_converter=Object.fromEntries)
