"""The columns of the LP: walks with a start for each visit, concatenated into flat arrays."""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME
from mscta_opt.problem.arrays import Flags, Floats, Ints, floats, ints, spans, starts


class Walks(NamedTuple):
    # By walk.
    kind: Ints
    length: Ints
    cost: Floats
    rests_after: Ints  # how many of its visits come before its priced break
    # By visit.
    subtask: Ints
    start: Floats

    @property
    def walk(self) -> Ints:
        """For each visit, the index of its walk."""
        return np.arange(len(self.kind)).repeat(self.length)

    @property
    def before(self) -> Ints:
        """For each visit, the subtask before it, or HOME."""
        before = np.empty_like(self.subtask)
        before[1:] = self.subtask[:-1]
        before[starts(self.length)[:-1]] = HOME
        return before

    def only(self, kept: Flags | Ints) -> "Walks":
        first = starts(self.length)
        visits = spans(first[:-1][kept], first[1:][kept])
        return Walks._make([*(own[kept] for own in self[:4]), self.subtask[visits], self.start[visits]])

    def joined(self, *others: "Walks") -> "Walks":
        return Walks._make(map(np.concatenate, zip(self, *others, strict=True)))


NO_WALKS = Walks(ints(), ints(), floats(), ints(), ints(), floats())
