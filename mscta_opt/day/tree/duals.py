"""The Lagrange multipliers that bound a node, and the form in which they are sent to a proof."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mscta_opt.day.tree.rows import Rows
from mscta_opt.problem.arrays import Floats, Ints

if TYPE_CHECKING:
    from mscta_opt.day.tree.labelling import NgSets
    from mscta_opt.day.tree.rows import BranchingCandidate


class DualSolution(NamedTuple):
    """Multipliers for some rows, and the Lagrangian bound that they give."""

    bound: float
    rows: Rows
    multipliers: Floats
    labels_made: int  # by the pricing that found the bound


class SparseMultipliers(NamedTuple):
    """A dual solution's multipliers, without the arrays of the day."""

    # For each slot: its subtask, and a list of its opening time followed by each need's price.
    slots: list[tuple[int, list[float]]]
    orders: list[tuple[int, int, float, float]]  # first, then, the moment and the multiplier
    late: dict[int, float]  # by subtask
    work: dict[int, float]  # by worker
    counts: list[float]


class NodeReport(NamedTuple):
    """A message for the proof: a node's best multipliers so far, and the branch that splits it, if any."""

    number: int
    bound: float
    prices: SparseMultipliers
    labels_made: int
    candidate: "BranchingCandidate | None"
    shifts: list[list[int]]  # by kind
    neighbours: Ints  # a copy of `NgSets.bit`, which is -1 where a subtask is not a neighbour


def node_report(
    number: int, dual: DualSolution, bound: float, candidate: "BranchingCandidate | None", ng_sets: "NgSets"
) -> NodeReport:
    rows, links = dual.rows, dual.rows.relaxation.links
    needs, orders, late, work, counts = np.split(
        dual.multipliers, [rows.first_order, rows.first_late, rows.first_work, rows.first_count]
    )
    by_slot = zip(
        rows.slots.subtask.tolist(),
        rows.slots.opens.tolist(),
        np.split(needs, rows.first_row[1:-1]),
        strict=False,
    )
    order_rows = links.first[rows.orders.link], links.then[rows.orders.link], rows.orders.moment, orders
    prices = SparseMultipliers(
        [(subtask, [opens, *need_prices.tolist()]) for subtask, opens, need_prices in by_slot],
        _positive(*order_rows),
        dict(_positive(rows.late, late)),
        dict(_positive(rows.relaxation.limited_workers, work)),
        counts.tolist(),
    )
    return NodeReport(
        number,
        bound,
        prices,
        dual.labels_made,
        candidate,
        rows.relaxation.shifts,
        ng_sets.bit.astype(np.int8),
    )


def _positive(*columns: np.ndarray) -> list[Any]:
    """Zip the columns into rows, and keep those whose last entry is positive."""
    return [row for row in zip(*(column.tolist() for column in columns), strict=True) if row[-1] > 0]
