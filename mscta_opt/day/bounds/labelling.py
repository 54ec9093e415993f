"""Finds one shift's most profitable walk at given prices, by labelling with 2-cycle elimination.

A *walk* is a relaxed route: it may visit a subtask again, but not go straight back to the one it just left.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import Day
from mscta_opt.day.search.routes import distance_to, leg_cost, penalty, time_to
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags
from mscta_opt.runtime.kernels.compiled import compiled, inlined

SLOTS = 16  # a subtask's window is cut into this many slots, each with its own prices
CELLS = 24  # it is also cut into this many cells, for a quick test of dominance
MOST_LABELS = 500_000
MADE, WAITING, WALK_LENGTH = range(3)  # indices into `Labels.counters`


class Labels(NamedTuple):
    """The arrays of the labelling algorithm. A *label* is a partial walk.

    A label's `barred` subtask is its predecessor if there is still time to go back there, and otherwise -1.
    """

    subtask: Ints
    slot: Ints
    parent: Ints
    barred: Ints
    start: Floats
    value: Floats
    heap: Ints
    counters: Ints  # the numbers of labels made, of labels in the heap, and of visits in the best walk
    walk: Ints  # the best walk, last visit first, as rows of a subtask and a slot
    # By subtask.
    visitable: Ints  # a list of the subtasks that the shift can visit
    prize: Floats  # by subtask and slot: what a visit earns
    better: Ints  # by subtask and slot: the next slot with a higher prize
    # By subtask and cell, three facts about the labels that start by then: the best value, the subtask that
    # its label bars, and the best value of a label that bars another. The last cell is for extended labels.
    dominance: Floats
    has_overflowed: Flags  # by shift: whether its labelling has ever hit MOST_LABELS


def labels_for(day: Day) -> Labels:
    count = len(day.budget)
    whole, real = (np.zeros((rows, MOST_LABELS), kind) for rows, kind in ((5, np.int64), (2, np.float64)))
    return Labels(
        *(whole[0], whole[1], whole[2], whole[3], real[0], real[1], whole[4]),
        counters=np.zeros(3, np.int64),
        walk=np.zeros((max(count, MOST_LABELS), 2), np.int64),
        visitable=np.zeros(count, np.int64),
        prize=np.zeros((count, SLOTS)),
        better=np.zeros((count, SLOTS), np.int64),
        dominance=np.zeros((count, CELLS + 1, 3)),
        has_overflowed=flags(len(day.fee), ()),
    )


@inlined
def part_of(day: Day, subtask: int, time: float, parts: int) -> int:
    """Return which of `parts` equal intervals of the subtask's window contains `time`."""
    width = day.closes[subtask] - day.opens[subtask]
    return max(0, min(parts - 1, int((time - day.opens[subtask]) / width * parts))) if width > 0 else 0


@inlined
def slot_start(day: Day, subtask: int, slot: int) -> float:
    return day.opens[subtask] + (day.closes[subtask] - day.opens[subtask]) * slot / SLOTS


@compiled
def best_walk(day: Day, labels: Labels, price: Floats, cheapest: Floats, shift: int, slack: float) -> float:
    """Return an upper bound on what a route of the shift earns, in prizes less costs.

    The best walk is left in `labels`. With a positive `slack`, labels that lead by less than that are
    dropped, which is quicker but gives no valid bound.
    """
    count = _set_prizes(day, labels, price, shift)
    if labels.has_overflowed[shift]:
        return _everything_once(labels, cheapest[shift], count) + max(0.0, -day.fixed_cost[shift])
    labels.counters[MADE] = labels.counters[WAITING] = 0
    for i in range(count):
        free = (
            day.available_from[shift] if labels.visitable[i] == day.bound_for[shift] else day.sets_out[shift]
        )
        _extend(day, labels, shift, -1, labels.visitable[i], free, slack)
    best, last = 0.0, -1
    while labels.counters[WAITING]:
        label = _pop(labels)
        subtask, value, barred = labels.subtask[label], labels.value[label], labels.barred[label]
        if _is_dominated(labels.dominance[subtask, CELLS], value - slack, barred):
            continue
        _record(labels.dominance[subtask, CELLS], value, barred)
        end, home = labels.start[label] + day.duration[subtask], day.back[shift, subtask]
        if (
            home < np.inf
            and end + time_to(day, shift, subtask, -1) <= day.available_until[shift]
            and value - day.distance_cost * home > best
        ):
            best, last = value - day.distance_cost * home, label
        if labels.counters[MADE] + count * SLOTS > MOST_LABELS:
            labels.has_overflowed[shift] = True
            return _everything_once(labels, cheapest[shift], count) + max(0.0, -day.fixed_cost[shift])
        for i in range(count):
            after = labels.visitable[i]
            if end <= day.closes[after] and after != barred:
                _extend(day, labels, shift, label, after, end, slack)
    visits = 0
    while last >= 0:
        labels.walk[visits, 0], labels.walk[visits, 1] = labels.subtask[last], labels.slot[last]
        visits, last = visits + 1, labels.parent[last]
    labels.counters[WALK_LENGTH] = visits
    return best


@compiled
def _set_prizes(day: Day, labels: Labels, price: Floats, shift: int) -> int:
    count = 0
    for subtask in range(len(day.budget)):
        if not day.can_visit[shift, subtask]:
            continue
        labels.visitable[count], count, prize = subtask, count + 1, labels.prize[subtask]
        for slot in range(SLOTS - 1, -1, -1):
            prize[slot], post, later = 0.0, 0.0, slot + 1
            for need in range(day.first_need[subtask], day.first_need[subtask + 1]):
                if day.holds[shift, need] and day.is_post[need]:
                    post = max(post, price[need, slot])
                elif day.holds[shift, need]:
                    prize[slot] += price[need, slot]
            prize[slot] += post
            while later < SLOTS and prize[later] <= prize[slot]:
                later = labels.better[subtask, later]
            labels.better[subtask, slot] = later
        for cell in range(CELLS + 1):
            labels.dominance[subtask, cell, 0] = labels.dominance[subtask, cell, 2] = -np.inf
    return count


@compiled
def _everything_once(labels: Labels, cheapest: Floats, count: int) -> float:
    """Return a weaker bound that ignores time: visit each profitable subtask once, at its best prize.

    This is the fallback when labels run out, as they do if a walk can cycle without time passing.
    """
    total, visits = 0.0, 0
    for i in range(count):
        subtask, slot = labels.visitable[i], 0
        while labels.better[subtask, slot] < SLOTS:
            slot = labels.better[subtask, slot]
        if labels.prize[subtask, slot] > cheapest[subtask]:
            total += labels.prize[subtask, slot] - cheapest[subtask]
            labels.walk[visits, 0], labels.walk[visits, 1] = subtask, slot
            visits += 1
    labels.counters[WALK_LENGTH] = visits
    return total


@inlined
def _extend(
    day: Day, labels: Labels, shift: int, parent: int, subtask: int, free: float, slack: float
) -> None:
    """Extend a label to a subtask: one label for the earliest start and one for each better paid slot."""
    before = labels.subtask[parent] if parent >= 0 else -1
    cost = leg_cost(day, shift, subtask, distance_to(day, shift, before, subtask))
    start = max(day.opens[subtask], free + time_to(day, shift, before, subtask))
    due = min(day.closes[subtask], day.available_until[shift] - day.duration[subtask])
    if cost == np.inf or start > due:
        return
    earned, slot = (
        (-day.fixed_cost[shift] if parent < 0 else labels.value[parent])
        - cost
        - penalty(day, shift, subtask),
        part_of(day, subtask, start, SLOTS),
    )
    while slot < SLOTS and start <= due:
        barred = -1
        if before >= 0 and day.between[subtask, before] < np.inf:
            back_by = start + day.duration[subtask] + time_to(day, shift, subtask, before)
            barred = before if back_by <= day.closes[before] else -1
        value, cell = earned + labels.prize[subtask, slot], part_of(day, subtask, start, CELLS)
        if not _is_dominated(labels.dominance[subtask, cell], value - slack, barred):
            # Labels that wait for the window to open start together, so they dominate within their own cell.
            for later in range(cell + (start > day.opens[subtask]), CELLS):
                if not _record(labels.dominance[subtask, later], value, barred):
                    break
            label = labels.counters[MADE]
            labels.subtask[label], labels.slot[label], labels.parent[label] = subtask, slot, parent
            labels.barred[label], labels.start[label], labels.value[label] = barred, start, value
            labels.counters[MADE] += 1
            _push(labels, label)
        slot = labels.better[subtask, slot]
        start = max(start, slot_start(day, subtask, slot))


@inlined
def _is_dominated(record: Floats, value: float, barred: int) -> int:
    return 1 if value <= record[2] or (value <= record[0] and (record[1] < 0 or record[1] == barred)) else 0


@inlined
def _record(record: Floats, value: float, barred: int) -> int:
    """Enter a label in a dominance record. Return 1, or 0 if the label is dominated."""
    if _is_dominated(record, value, barred):
        return 0
    if value <= record[0]:
        record[2] = value
    else:
        record[2] = record[2] if record[1] == barred else record[0]
        record[0], record[1] = value, barred
    return 1


@inlined
def _push(labels: Labels, label: int) -> None:
    position = labels.counters[WAITING]
    labels.counters[WAITING] += 1
    while position and labels.start[labels.heap[(position - 1) >> 1]] > labels.start[label]:
        labels.heap[position] = labels.heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    labels.heap[position] = label


@inlined
def _pop(labels: Labels) -> int:
    labels.counters[WAITING] -= 1
    heap, size, position = labels.heap, labels.counters[WAITING], 0
    first, last = heap[0], heap[size]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += child + 1 < size and labels.start[heap[child + 1]] < labels.start[heap[child]]
        if labels.start[heap[child]] >= labels.start[last]:
            break
        heap[position], position = heap[child], child
    heap[position] = last
    return first
