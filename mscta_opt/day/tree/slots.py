"""The times at which each subtask may start, cut into slots. Each slot has prices of its own."""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import Day
from mscta_opt.day.tree.relaxation import Links
from mscta_opt.problem.arrays import Flags, Floats, Ints, floats, ints, min_by

# The first slots are split where the cost of lateness reaches these multiples of the unit of money.
LATENESS = 0.25 * 2.0 ** np.arange(10)


class Slots(NamedTuple):
    """Closed intervals of start times, sorted by subtask and then by time."""

    subtask: Ints
    opens: Floats
    closes: Floats

    def only(self, kept: Flags) -> "Slots":
        return Slots(self.subtask[kept], self.opens[kept], self.closes[kept])

    def holding(self, subtask: Ints, time: Floats) -> Ints:
        """Return the index of the slot that holds each subtask's time, or -1 if none does."""
        if not len(self.subtask):
            return np.full(len(subtask), -1)
        found = np.searchsorted(_keys(self.subtask, self.opens), _keys(subtask, time), "right") - 1
        return np.where((self.subtask[found] == subtask) & (time <= self.closes[found]), found, -1)

    def cut(self, subtask: Ints, time: Floats) -> "Slots":
        """Return the slots split so that one opens at each of these times, if it lies in a slot."""
        is_inside = self.holding(subtask, time) >= 0
        keys = np.union1d(_keys(self.subtask, self.opens), _keys(subtask[is_inside], time[is_inside]))
        subtask, opens = ints(keys.real), keys.imag.copy()
        whole = self.holding(subtask, opens)
        closes, is_cut = self.closes[whole], np.flatnonzero(np.diff(whole) == 0)
        closes[is_cut] = np.nextafter(opens[is_cut + 1], -np.inf)
        return Slots(subtask, opens, closes)

    def joined(self, stays: Flags) -> "Slots":
        """Merge each slot that is not marked in `stays` into the one before it, if they touch."""
        stays = stays | (np.diff(self.subtask, prepend=-1) != 0)
        stays[1:] |= np.nextafter(self.closes[:-1], np.inf) < self.opens[1:]
        return Slots(self.subtask[stays], self.opens[stays], self.closes[np.roll(stays, -1)])

    def within(self, subtask: int, opens: float, closes: float) -> "Slots":
        is_its_slot = self.subtask == subtask
        first = np.where(is_its_slot, np.maximum(self.opens, opens), self.opens)
        last = np.where(is_its_slot, np.minimum(self.closes, closes), self.closes)
        return Slots(self.subtask, first, last).only(first <= last)

    def after_predecessors(self, links: Links, count: int) -> "Slots":
        """Return the slots trimmed so that no subtask starts before the subtasks that it needs allow."""
        slots, opens = self, min_by(self.subtask, self.opens, count)
        for first, then, delay, is_needed in zip(*(column.tolist() for column in links), strict=True):
            if is_needed and delay > -np.inf and (soonest := opens[first] + delay) > opens[then]:
                slots = slots.within(then, soonest, np.inf)
                opens[then] = slots.opens[slots.subtask == then].min(initial=np.inf)
        return slots


def first_slots(day: Day, unit: float) -> Slots:
    """Return the root's slots: one for each window, split further where lateness has a cost.

    A slot is charged only for the lateness at its opening, so finer slots give a tighter bound. `unit` is a
    typical amount of money.
    """
    rate = day.late_cost + day.worst_late_cost
    late = np.flatnonzero((rate > 0) & (day.late_after < day.closes))
    cuts = day.late_after[late, None] + unit / rate[late, None] * LATENESS
    return _windows(day).cut(late.repeat(len(LATENESS)), cuts.ravel())


def _windows(day: Day) -> Slots:
    """Return a slot for each window of each subtask, merging windows that overlap."""
    slots: list[tuple[int, float, float]] = []
    for subtask in np.flatnonzero(day.can_visit.any(axis=0)).tolist():
        for opens, closes in day.windows[slice(*day.first_window[subtask : subtask + 2])].tolist() or [
            (-np.inf, np.inf)
        ]:
            opens, closes = max(opens, day.opens[subtask]), min(closes, day.closes[subtask])
            if opens <= closes and slots and slots[-1][0] == subtask and opens <= slots[-1][2]:
                slots[-1] = subtask, slots[-1][1], max(closes, slots[-1][2])
            elif opens <= closes:
                slots.append((subtask, opens, closes))
    subtasks, opens, closes = floats(slots).reshape(-1, 3).T.copy()
    return Slots(ints(subtasks), opens, closes)


def _keys(subtask: Ints, time: Floats) -> np.ndarray:
    """Return sort keys for (subtask, time), as complex numbers, which numpy orders by real part first."""
    keys = np.empty(len(subtask), np.complex128)
    keys.real, keys.imag = subtask, time
    return keys
