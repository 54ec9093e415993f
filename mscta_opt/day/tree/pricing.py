"""Pricing: given multipliers, compute their Lagrangian bound and the walks with the best reduced profit.

Each subtask takes its best slot, and each shift its best walk, independently. Their total, plus each
multiplier times its row's limit, bounds every schedule of the node. No bound rests on an LP.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import owners
from mscta_opt.day.tree.labelling import (
    CELLS,
    MADE_IN_ALL,
    MOST_NEIGHBOURS,
    VISITS,
    WALKS,
    Labels,
    NgSets,
    Prices,
    PricingLimits,
    PricingOutput,
    price_kinds,
)
from mscta_opt.day.tree.relaxation import Relaxation, Walks
from mscta_opt.day.tree.rows import Rows
from mscta_opt.problem.arrays import Floats, floats, ints, min_by, sum_by

MOST_LABELS = 1_000_000
FRONT = 2048  # the most labels that a subtask keeps in its Pareto front
WALKS_IN_ALL = 100  # what one pricing aims at
FEWEST_WALKS, MOST_WALKS = 2, 30  # for each kind
ROUNDING = 1e-13


class PricingResult(NamedTuple):
    rows: Rows
    multipliers: Floats
    bound: float  # only an estimate, unless it `is_exact`
    is_exact: bool
    subtask_profit: Floats  # by subtask: what its best slot earns, or 0 if it is better left out
    kind_profit: Floats  # by kind: what its best walk earns
    walks: Walks
    labels_made: int


class Pricer:
    """Holds the labelling's working arrays, so each thread needs its own."""

    def __init__(self, relaxation: Relaxation, kernel: Callable[..., None] = price_kinds) -> None:
        """`kernel` may stand in for `price_kinds`, to count or limit its work."""
        self._kernel = kernel
        self.relaxation, count, kinds = relaxation, relaxation.count, len(relaxation.kind_sizes)
        self._most_walks = min(count, MOST_WALKS, max(FEWEST_WALKS, WALKS_IN_ALL // max(1, kinds)))
        walks, visits = kinds * self._most_walks, kinds * self._most_walks * (2 * count + 10)
        by_label: dict[str, np.ndarray] = {
            name: np.empty(MOST_LABELS, np.int64) for name in ("subtask", "parent", "memory", "heap")
        }
        by_label |= {name: np.empty(MOST_LABELS) for name in ("start", "value", "cost", "key")}
        self._labels = Labels(
            **by_label,
            **_for_slots(0, count),
            counters=np.zeros(MADE_IN_ALL + 1, np.int64),
            front_size=np.zeros(count, np.int64),
            front_value=np.empty((count, FRONT)),
            front_memory=np.empty((count, FRONT), np.int64),
            end_value=np.zeros(count),
            end_cost=np.zeros(count),
            end_label=np.zeros(count, np.int64),
            last=np.zeros(count),
            leg_dual=np.zeros((count + 1, count)),
            remembered=np.zeros(MOST_NEIGHBOURS + 2, np.int64),
        )
        self._output = PricingOutput(
            best=np.zeros(kinds),
            kind=np.zeros(walks, np.int64),
            length=np.zeros(walks, np.int64),
            cost=np.zeros(walks),
            visits_before_break=np.zeros(walks, np.int64),
            subtask=np.empty(visits, np.int64),
            start=np.empty(visits),
        )

    def price(self, rows: Rows, multipliers: Floats, ng_sets: NgSets, slack: float = 0.0) -> PricingResult:
        """Price the rows. With a positive `slack` this is quicker, but may miss walks and gives no bound."""
        relaxation, slots, multipliers = self.relaxation, rows.slots, _trimmed(rows, multipliers)
        if len(slots.subtask) > len(self._labels.prize) - 1:
            self._labels = self._labels._replace(**_for_slots(2 * len(slots.subtask), relaxation.count))
        is_barred = rows.limit[rows.first_count :] == 0
        signs = floats([count.sign for count in rows.counts])
        prices = Prices(
            *(rows.first_slot, slots.opens, slots.closes, rows.first_row, multipliers),
            work=np.append(multipliers[rows.first_work : rows.first_count], 0.0)[relaxation.limit_of],
            branched_legs=ints([count.legs for count in rows.counts]).reshape(-1, 3),
            leg_dual=np.where(is_barred, np.inf, signs * multipliers[rows.first_count :]),
        )
        labels, output = self._labels, self._output
        limits = PricingLimits(slack, MOST_LABELS, self._most_walks)
        self._kernel(relaxation.fleet, ng_sets, prices, labels, output, limits)
        by_walk = (column[: labels.counters[WALKS]].copy() for column in output[1:5])
        walks = Walks._make([*by_walk, *(column[: labels.counters[VISITS]].copy() for column in output[5:])])

        paid, subtask_profit = _charges_and_profits(rows, multipliers)
        bound = -np.inf
        if subtask_profit.min(initial=0) > -np.inf:
            bound = float(
                subtask_profit.sum() + relaxation.kind_sizes @ output.best + multipliers @ rows.limit
            )
            bound += ROUNDING * float(
                np.abs(subtask_profit).sum() + np.abs(paid).sum() + multipliers @ np.abs(rows.limit)
            )
        return PricingResult(
            rows,
            multipliers,
            bound,
            slack == 0,
            subtask_profit,
            output.best.copy(),
            walks,
            int(labels.counters[MADE_IN_ALL]),
        )


def _charges_and_profits(rows: Rows, multipliers: Floats) -> tuple[Floats, Floats]:
    """Return what each slot pays in multipliers, and what each subtask earns in its best slot."""
    paid = rows.of_slots.by_column(multipliers, len(rows.profit))
    subtask_profit = -min_by(rows.slots.subtask, paid - rows.profit, rows.relaxation.count)
    return paid, np.where(rows.done, subtask_profit, np.maximum(subtask_profit, 0))


def _trimmed(rows: Rows, multipliers: Floats) -> Floats:
    """Lower the needs' prices in each slot that is not its subtask's best, until it ties or they reach 0.

    The subtask then earns the same and the walks no more, so the bound cannot rise.
    """
    paid, subtask_profit = _charges_and_profits(rows, multipliers)
    slot, prices = owners(rows.first_row), multipliers[: rows.first_order]
    for_needs = sum_by(slot, prices * rows.relaxation.heads[rows.need], len(paid))
    spare = subtask_profit[rows.slots.subtask] - (rows.profit - paid)
    is_worse = spare > 1e-9 * for_needs
    kept = np.where(is_worse, 1 - spare / np.maximum(for_needs, spare + ~is_worse), 1)
    return np.concatenate([prices * kept[slot], multipliers[rows.first_order :]])


def _for_slots(slots: int, subtasks: int) -> dict[str, np.ndarray]:
    cells = 3 * slots + CELLS * subtasks
    arrays: dict[str, np.ndarray] = {
        "prize": np.zeros(slots + 1),
        "first_cell": np.zeros(slots + 1, np.int64),
    }
    return arrays | {
        "memoryless_value": np.zeros(cells),
        "best_value": np.zeros(cells),
        "best_memory": np.zeros(cells, np.int64),
    }
