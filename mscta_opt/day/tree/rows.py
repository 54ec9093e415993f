"""The constraints (rows) of a node's LP that get Lagrange multipliers. Each has the form sum <= limit.

The variables are the fraction of each slot and of each walk that is used, and the greatest lateness. The rows
come in this order:

    need    if a subtask starts in a slot, enough holders of each need visit it in that slot
    order   if a link's `first` starts at a moment or later, `then` starts at least the delay after that
    late    the greatest lateness is at least that of each subtask
    work    a worker's visits last no longer than its `max_work`
    count   the number of certain legs keeps to the limit that a branch has set

Branching changes a node's rows, so the two kinds of branch are defined here too.
"""

import math
from typing import NamedTuple

import numpy as np

from mscta_opt.day.tree.relaxation import Relaxation, Walks
from mscta_opt.day.tree.slots import Slots
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, floats, ints, spans, starts, sum_by

ANY = -2


class Legs(NamedTuple):
    """The legs of a kind of shift, from a subtask or HOME, to a subtask. Each may be ANY."""

    kind: int
    start: int
    end: int

    def taken_by(self, walks: Walks) -> Flags:
        """Return a mask of the walks' visits that are reached by one of these legs."""
        taken = np.ones(len(walks.subtask), np.bool_) if self.end == ANY else walks.subtask == self.end
        if self.start != ANY:
            taken &= walks.before == self.start
        return taken if self.kind == ANY else taken & (walks.kind == self.kind).repeat(walks.length)


class Count(NamedTuple):
    """`sign` times the number of those legs is at most `limit`."""

    legs: Legs
    sign: int
    limit: int


class Orders(NamedTuple):
    link: Ints
    moment: Floats  # infinite for the row that only says that one subtask needs the other


class Entries(NamedTuple):
    """The entries of a sparse matrix, in coordinate form."""

    row: Ints
    column: Ints
    value: Floats

    def by_column(self, multipliers: Floats, count: int) -> Floats:
        return sum_by(self.column, self.value * multipliers[self.row], count)


class Rows:
    def __init__(
        self, relaxation: Relaxation, done: Flags, slots: Slots, orders: Orders, counts: tuple[Count, ...]
    ) -> None:
        self.relaxation, self.done, self.slots, self.orders, self.counts = (
            relaxation,
            done,
            slots,
            orders,
            counts,
        )
        day, first_need = relaxation.day, relaxation.fleet.first_need
        self.first_slot = starts(np.bincount(slots.subtask, minlength=relaxation.count))
        self.need = spans(first_need[slots.subtask], first_need[slots.subtask + 1])  # by need row
        self.first_row = starts(np.diff(first_need)[slots.subtask])  # by slot
        self.late = np.flatnonzero((day.late_after < day.closes) & (day.worst_late_cost > 0))
        sizes = [
            len(self.need),
            len(orders.link),
            len(self.late),
            len(relaxation.limited_workers),
            len(counts),
        ]
        _, self.first_order, self.first_late, self.first_work, self.first_count, self.size = starts(
            ints(sizes)
        ).tolist()
        self.limit = np.concatenate(
            [
                np.zeros(len(self.need)),
                ~relaxation.links.is_needed[orders.link],
                np.full(len(self.late), day.worst_late),
                day.spare_work[relaxation.limited_workers],
                floats([count.limit for count in counts]),
            ]
        )
        self.lateness = np.maximum(0, slots.opens - day.late_after[slots.subtask])
        self.profit = relaxation.reward[slots.subtask] - day.late_cost[slots.subtask] * self.lateness
        self.of_slots = self._slot_entries()

    def changed(self, slots: Slots, orders: Orders) -> "Rows":
        return Rows(self.relaxation, self.done, slots, orders, self.counts)

    def of_walks(self, walks: Walks) -> Entries:
        """Return the walks' coefficients. Every start must lie in a slot, and duplicate entries add up."""
        relaxation, walk = self.relaxation, walks.walk
        slot = self.slots.holding(walks.subtask, walks.start)
        row = spans(self.first_row[slot], self.first_row[slot + 1])
        column = walk.repeat(self.first_row[slot + 1] - self.first_row[slot])
        is_held = relaxation.fleet.holds[walks.kind[column], self.need[row]]
        parts = [(row[is_held], column[is_held], np.full(is_held.sum(), -1.0))]
        if len(relaxation.limited_workers):
            limit = relaxation.limit_of[walks.kind[walk]]
            work = self.first_work + limit, walk, relaxation.day.duration[walks.subtask]
            parts.append((work[0][limit >= 0], work[1][limit >= 0], work[2][limit >= 0]))
        if self.counts:
            kind, start, end = ints([count.legs for count in self.counts]).T[:, :, None]
            taken = ((kind == ANY) | (kind == walks.kind[walk])) & ((end == ANY) | (end == walks.subtask))
            count, visit = np.nonzero(taken & ((start == ANY) | (start == walks.before)))
            parts.append(
                (
                    self.first_count + count,
                    walk[visit],
                    floats([branch.sign for branch in self.counts])[count],
                )
            )
        return Entries._make(map(np.concatenate, zip(*parts, strict=True)))

    def allows(self, walks: Walks) -> Flags:
        is_barred = self.slots.holding(walks.subtask, walks.start) < 0
        for count in (count for count in self.counts if count.limit == 0):
            is_barred |= count.legs.taken_by(walks)
        return sum_by(walks.walk, is_barred, len(walks.kind)) == 0

    def inherited(self, earlier: "Rows", multipliers: Floats) -> Floats:
        """Map multipliers onto these rows from `earlier` ones, which had coarser slots or fewer rows."""
        slot = earlier.slots.holding(self.slots.subtask, self.slots.opens)
        mapped = np.zeros(self.size)
        mapped[: self.first_order] = multipliers[spans(earlier.first_row[slot], earlier.first_row[slot + 1])]
        mapped[self.first_order :][: len(earlier.orders.link)] = multipliers[
            earlier.first_order : earlier.first_late
        ]
        mapped[self.first_late :][: earlier.size - earlier.first_late] = multipliers[earlier.first_late :]
        return mapped

    @np.errstate(invalid="ignore")
    def _slot_entries(self) -> Entries:
        slots, (link, moment), links = self.slots, self.orders, self.relaxation.links
        slot = np.arange(len(slots.subtask)).repeat(np.diff(self.first_row))
        parts = [(np.arange(len(slot)), slot, floats(self.relaxation.heads[self.need]))]

        order, slot = self._slots_of(links.then[link])
        is_early = slots.closes[slot] < np.where(moment < np.inf, moment + links.delay[link], np.inf)[order]
        parts.append((self.first_order + order[is_early], slot[is_early], np.ones(is_early.sum())))
        order, slot = self._slots_of(links.first[link])
        value = floats(slots.opens[slot] >= moment[order]) - links.is_needed[link][order]
        parts.append((self.first_order + order[value != 0], slot[value != 0], value[value != 0]))

        late, slot = self._slots_of(self.late)
        is_late = self.lateness[slot] > 0
        parts.append((self.first_late + late[is_late], slot[is_late], self.lateness[slot[is_late]]))
        return Entries._make(map(np.concatenate, zip(*parts, strict=True)))

    def _slots_of(self, subtasks: Ints) -> tuple[Ints, Ints]:
        """Return all slots of these subtasks, as each one's index in `subtasks` and its own index."""
        first, last = self.first_slot[subtasks], self.first_slot[subtasks + 1]
        return np.arange(len(subtasks)).repeat(last - first), spans(first, last)


class StartBranch(NamedTuple):
    """Branches on whether the subtask is done, with a start earlier than `before`."""

    subtask: int
    before: float = math.inf


class FlowBranch(NamedTuple):
    """Branches on whether more than `most` of those legs are taken."""

    legs: Legs
    most: int


BranchingCandidate = StartBranch | FlowBranch


def child_rows(rows: Rows, candidate: BranchingCandidate, yes: bool) -> Rows:
    """Return the rows of the child in which the candidate's condition holds, if `yes`, or else fails."""
    relaxation, slots, counts = rows.relaxation, rows.slots, rows.counts
    if isinstance(candidate, StartBranch):
        subtask, moment = candidate
        slots = slots.within(
            subtask, *((-math.inf, math.nextafter(moment, -math.inf)) if yes else (moment, math.inf))
        )
        slots, done = slots.after_predecessors(relaxation.links, relaxation.count), [subtask]
    else:
        legs, most = candidate
        counts = (*counts, Count(legs, -1, -most - 1) if yes else Count(legs, 1, most))
        done = [subtask for subtask in (legs.start, legs.end) if subtask >= 0]
    return Rows(relaxation, rows.done | flags(relaxation.count, done * yes), slots, rows.orders, counts)
