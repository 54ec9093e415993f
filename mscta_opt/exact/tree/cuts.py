"""Gate cuts, which stop one worker from serving two stages of a task fractionally.

If a subtask p (the *gate*) is not completed, none of its descendants is; if it is, a worker still takes one
job at most. So for each worker w:

    sum of x[w,t] over p and its descendants t  <=  y[p]
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.parts.record import RowNumbers
from mscta_opt.problem.arrays import Floats, Ints, ints, spans, starts
from mscta_opt.problem.market import Market

LEAST_VIOLATION = 0.01
NEAREST_GATES = 64  # only so many ancestors of a subtask are gates, or a long chain would take quadratic time


class Cuts(NamedTuple):
    row: Ints  # by cut: its row number in a proof
    gate: Ints
    cut: Ints  # with `pair`, the nonzero entries of the cuts, sorted by cut
    pair: Ints

    def only(self, kept: Ints) -> "Cuts":
        number = np.full(len(self.row), -1)
        number[kept] = np.arange(len(kept))
        entries = number[self.cut] >= 0
        return Cuts(self.row[kept], self.gate[kept], number[self.cut[entries]], self.pair[entries])

    def joined(self, more: "Cuts") -> "Cuts":
        more = more._replace(cut=more.cut + len(self.row))
        return Cuts(*map(np.concatenate, zip(self, more, strict=True)))


NO_CUTS = Cuts(ints(), ints(), ints(), ints())


class Separator:
    def __init__(self, market: Market) -> None:
        self.market, self._numbers = market, RowNumbers(market)
        # Each subtask's gates are itself and its ancestors, nearest first.
        gates = [{t: None} for t in range(market.subtask_count)]
        for t in market.order:
            gates[t] = dict.fromkeys(list(gates[t])[:NEAREST_GATES])
            for successor in market.successors[t]:
                gates[successor] |= gates[t]
        self._first_gate = starts(ints(list(map(len, gates))))
        self._gate = ints([gate for nearest in gates for gate in nearest])

    def violated(self, use: Floats, completion: Floats, known: Cuts) -> Cuts:
        """Return the cuts that an LP solution violates, apart from the `known` ones."""
        pair, row = self._rows_of(np.flatnonzero(use > 1e-6))
        row, member = np.unique(row, return_inverse=True)
        gate = (row - self._numbers.first_gate) % self.market.subtask_count
        excess = np.bincount(member, use[pair], len(row)) - completion[gate]
        return self.cuts(np.setdiff1d(row[excess > LEAST_VIOLATION], known.row))

    def cuts(self, rows: Ints) -> Cuts:
        """Build the cuts with these row numbers, which must be distinct and ascending."""
        market = self.market
        worker, gate = np.divmod(rows - self._numbers.first_gate, market.subtask_count)
        pair, row = self._rows_of(market.pairs_of_all(np.unique(worker)))
        cut = np.searchsorted(rows, row).clip(max=len(rows) - 1)
        entries = np.flatnonzero(rows[cut] == row)
        entries = entries[np.argsort(cut[entries], kind="stable")]
        return Cuts(rows, gate, cut[entries], pair[entries])

    def _rows_of(self, pairs: Ints) -> tuple[Ints, Ints]:
        """Return two parallel arrays that list each pair with the row number of each cut that contains it."""
        subtask = self.market.subtask[pairs]
        begin, end = self._first_gate[subtask], self._first_gate[subtask + 1]
        pairs = np.repeat(pairs, end - begin)
        return pairs, self._numbers.gates(self.market.worker[pairs], self._gate[spans(begin, end)])
