"""The pricing subproblem: each kind of shift's best ng-routes, by a labelling algorithm in order of time.

A *label* is a partial walk. Its *memory* has a bit for each neighbour of its last subtask that it may not
visit again, and one more (OWES_BREAK) until it has taken its break. A label dominates another at the same
subtask if it starts no later, has earned no less, and its memory is a subset of the other's.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.day.network.arrays import HOME
from mscta_opt.day.network.fronts import enter, is_dominated
from mscta_opt.day.tree.relaxation import Fleet
from mscta_opt.day.tree.rows import ANY
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined

MOST_NEIGHBOURS = 62
OWES_BREAK = 1 << MOST_NEIGHBOURS
CELLS = 32  # a subtask's slots are cut into about this many cells, for a quick test of dominance


class NgSets(NamedTuple):
    """The ng-neighbourhoods: which subtasks a walk can remember at each subtask."""

    neighbour: Ints  # by subtask and bit
    bit: Ints  # by subtask and other subtask: the other's bit, or -1 if it is not a neighbour
    barred: Ints  # by subtask: the bits of the neighbours that no route can visit after it


class Prices(NamedTuple):
    first_slot: Ints  # by subtask
    opens: Floats  # by slot
    closes: Floats
    first_row: Ints
    price: Floats  # by row
    work: Floats  # by kind: the multiplier of `max_work`, charged per unit of duration
    branched_legs: (
        Ints  # the legs that branches count: rows of a kind, a start and an end, each of which may be ANY
    )
    leg_dual: Floats  # the charge on each of those legs


class PricingLimits(NamedTuple):
    slack: float  # if positive, pricing is heuristic: dominance ignores memory, and a label must lead by this
    most_labels: int
    most_walks: int  # for each kind


class Labels(NamedTuple):
    subtask: Ints
    parent: Ints
    memory: Ints
    start: Floats
    value: Floats
    cost: Floats
    heap: Ints  # a heap of the waiting labels at the front, and a list of free labels at the back
    key: Floats  # the start of each label that waits
    counters: Ints  # indexed by MADE, WAITING and the other constants below
    # By subtask, the Pareto front of value and memory among its extended labels, most valuable first.
    front_size: Ints
    front_value: Floats
    front_memory: Ints
    # By subtask: the best walk that ends there.
    end_value: Floats
    end_cost: Floats
    end_label: Ints
    last: Floats  # the end of its last slot
    # By slot.
    prize: Floats
    first_cell: Ints
    # By cell, among the labels that start by then: the best value of one with an empty memory, the best value
    # of any, and that label's memory.
    memoryless_value: Floats
    best_value: Floats
    best_memory: Ints
    leg_dual: Floats  # by start and end
    remembered: Ints


MADE, WAITING, FREED, WALKS, VISITS, MADE_IN_ALL = range(6)  # indices into `Labels.counters`


class PricingOutput(NamedTuple):
    best: Floats  # by kind: what its best walk earns, or infinity if the labels ran out
    kind: Ints
    length: Ints
    cost: Floats
    visits_before_break: Ints
    subtask: Ints
    start: Floats


@compiled
def price_kinds(
    fleet: Fleet,
    ng_sets: NgSets,
    prices: Prices,
    labels: Labels,
    output: PricingOutput,
    limits: PricingLimits,
) -> None:
    labels.counters[WALKS] = labels.counters[VISITS] = labels.counters[MADE_IN_ALL] = 0
    for kind in range(len(fleet.available_from)):
        _set_prizes(fleet, prices, labels, kind)
        _set_leg_duals(prices, labels, kind, True)
        labels.counters[MADE] = labels.counters[WAITING] = labels.counters[FREED] = 0
        label, room = -1, min(limits.most_labels, len(labels.value)) - 2 * len(prices.opens)
        while labels.counters[MADE] <= room:
            _extend(fleet, ng_sets, prices, labels, kind, label, limits.slack)
            label = _next_label(labels, limits.slack)
            if label < 0:
                break
            _finish(fleet, labels, kind, label)
        output.best[kind] = _write_walks(labels, output, kind, limits.most_walks)
        if labels.counters[MADE] > room:
            output.best[kind] = np.inf
        labels.counters[MADE_IN_ALL] += labels.counters[MADE]
        _set_leg_duals(prices, labels, kind, False)


@compiled
def _set_prizes(fleet: Fleet, prices: Prices, labels: Labels, kind: int) -> None:
    cell = 0
    for subtask in range(len(fleet.duration)):
        first, last = prices.first_slot[subtask], prices.first_slot[subtask + 1]
        labels.front_size[subtask], labels.end_value[subtask] = 0, 0.0
        labels.last[subtask] = prices.closes[last - 1] if last > first else -np.inf
        for slot in range(first, last):
            prize, row = -prices.work[kind] * fleet.duration[subtask], prices.first_row[slot]
            for need in range(fleet.first_need[subtask], fleet.first_need[subtask + 1]):
                prize, row = prize + prices.price[row] * fleet.holds[kind, need], row + 1
            labels.prize[slot], labels.first_cell[slot] = prize, cell
            cell += max(3, CELLS // (last - first))
    labels.first_cell[len(prices.opens)] = cell
    for each_cell in range(cell):
        labels.memoryless_value[each_cell] = labels.best_value[each_cell] = -np.inf


@compiled
def _set_leg_duals(prices: Prices, labels: Labels, kind: int, are_on: bool) -> None:
    homes, count = labels.leg_dual.shape
    for row in range(len(prices.leg_dual)):
        start, end = prices.branched_legs[row, 1], prices.branched_legs[row, 2]
        if prices.branched_legs[row, 0] == ANY or prices.branched_legs[row, 0] == kind:
            for a in range(
                0 if start == ANY else start % homes, homes if start == ANY else start % homes + 1
            ):
                for b in range(0 if end == ANY else end, count if end == ANY else end + 1):
                    labels.leg_dual[a, b] = labels.leg_dual[a, b] + prices.leg_dual[row] if are_on else 0.0


@inlined
def _extend(
    fleet: Fleet, ng_sets: NgSets, prices: Prices, labels: Labels, kind: int, label: int, slack: float
) -> None:
    """Extend a label (or -1, for home) along every leg. If it owes its break, try with and without it."""
    here, free, value, cost, known = len(fleet.duration), fleet.available_from[kind], 0.0, 0.0, 0
    mask = OWES_BREAK if fleet.rest[kind, 2] >= 0 else 0
    if label >= 0:
        here, value, cost, mask = (
            labels.subtask[label],
            labels.value[label],
            labels.cost[label],
            labels.memory[label],
        )
        free, bits, bit = labels.start[label] + fleet.duration[here], mask & ~OWES_BREAK, 0
        labels.remembered[0], known = here, 1
        while bits:
            labels.remembered[known] = ng_sets.neighbour[here, bit]
            known, bits, bit = known + (bits & 1), bits >> 1, bit + 1
    rests = max(free, fleet.rest[kind, 0])
    for leg in range(fleet.first_leg[kind, here], fleet.first_leg[kind, here + 1]):
        if free > fleet.due[leg]:
            break
        to, arrival = fleet.to[leg], free + fleet.time[leg]
        earned = value - fleet.cost[leg] - labels.leg_dual[here, to]
        if arrival > labels.last[to] or earned == -np.inf:
            continue
        if label >= 0 and ng_sets.bit[here, to] >= 0 and mask >> ng_sets.bit[here, to] & 1:
            continue
        for with_break in range(2 if mask & OWES_BREAK else 1):
            if with_break:
                arrival = max(arrival + fleet.rest[kind, 2], rests + fleet.rest[kind, 2])
            owed, best_prize = 0 if with_break else mask & OWES_BREAK, -np.inf
            for slot in range(prices.first_slot[to], prices.first_slot[to + 1]):
                start = max(arrival, prices.opens[slot])
                if start > prices.closes[slot] or labels.prize[slot] <= best_prize:
                    continue
                best_prize, end = labels.prize[slot], start + fleet.duration[to]
                if end > fleet.available_until[kind] or (
                    owed and max(end, fleet.rest[kind, 0]) > fleet.rest[kind, 1]
                ):
                    break
                cell = _cell(prices, labels, slot, start)
                if earned + best_prize <= labels.memoryless_value[cell] + slack:
                    continue
                kept = owed | ng_sets.barred[to]
                for position in range(known):
                    other = labels.remembered[position]
                    if ng_sets.bit[to, other] >= 0 and end <= labels.last[other]:
                        kept |= 1 << ng_sets.bit[to, other]
                compared = kept if slack == 0 else owed
                if _record_unless_dominated(
                    prices, labels, to, slot, cell, start, earned + best_prize, compared, slack
                ):
                    _add(labels, label, to, start, earned + best_prize, cost + fleet.cost[leg], kept)


@inlined
def _cell(prices: Prices, labels: Labels, slot: int, start: float) -> int:
    """Return the cell of a start. A slot's first cell is for labels that start just as it opens."""
    first, opens = labels.first_cell[slot], prices.opens[slot]
    if start == opens:
        return first
    parts = labels.first_cell[slot + 1] - first - 1
    return first + 1 + min(parts - 1, int((start - opens) / (prices.closes[slot] - opens) * parts))


@inlined
def _record_unless_dominated(
    prices: Prices,
    labels: Labels,
    subtask: int,
    slot: int,
    cell: int,
    start: float,
    value: float,
    mask: int,
    slack: float,
) -> int:
    """Enter a new label in the dominance tables and return 1, or return 0 if it is dominated."""
    if value <= labels.best_value[cell] + slack and not labels.best_memory[cell] & ~mask:
        return 0
    if _is_dominated(labels, subtask, value - slack, mask):
        return 0
    for later in range(
        cell + (start > prices.opens[slot]), labels.first_cell[prices.first_slot[subtask + 1]]
    ):
        if value <= (labels.best_value[later] if mask else labels.memoryless_value[later]):
            break
        if not mask:
            labels.memoryless_value[later] = value
        if value > labels.best_value[later]:
            labels.best_value[later], labels.best_memory[later] = value, mask
    return 1


@inlined
def _is_dominated(labels: Labels, subtask: int, value: float, mask: int) -> int:
    return is_dominated(labels.front_size, labels.front_value, labels.front_memory, subtask, value, mask)


@inlined
def _add(
    labels: Labels, parent: int, subtask: int, start: float, value: float, cost: float, mask: int
) -> None:
    if labels.counters[FREED]:
        label = labels.heap[len(labels.heap) - labels.counters[FREED]]
        labels.counters[FREED] -= 1
    else:
        label = labels.counters[MADE]
        labels.counters[MADE] += 1
    labels.subtask[label], labels.parent[label], labels.memory[label] = subtask, parent, mask
    labels.start[label], labels.value[label], labels.cost[label] = start, value, cost
    position = labels.counters[WAITING]
    labels.counters[WAITING] += 1
    while position and _is_before(labels, label, start, (position - 1) >> 1):
        labels.heap[position], labels.key[position] = (
            labels.heap[(position - 1) >> 1],
            labels.key[(position - 1) >> 1],
        )
        position = (position - 1) >> 1
    labels.heap[position], labels.key[position] = label, start


@inlined
def _is_before(labels: Labels, label: int, start: float, position: int) -> int:
    if start != labels.key[position]:
        return 1 if start < labels.key[position] else 0
    return 1 if labels.value[label] > labels.value[labels.heap[position]] else 0


@compiled
def _next_label(labels: Labels, slack: float) -> int:
    """Move the earliest undominated label to its subtask's front, and return it, or -1 if none is left."""
    heap, key = labels.heap, labels.key
    while labels.counters[WAITING]:
        labels.counters[WAITING] -= 1
        size, position = labels.counters[WAITING], 0
        label, moved, start = heap[0], heap[size], key[size]
        while 2 * position + 1 < size:
            child = 2 * position + 1
            child += child + 1 < size and _is_before(labels, heap[child + 1], key[child + 1], child)
            if _is_before(labels, moved, start, child):
                break
            heap[position], key[position], position = heap[child], key[child], child
        heap[position], key[position] = moved, start

        subtask, value = labels.subtask[label], labels.value[label]
        mask = labels.memory[label] if slack == 0 else labels.memory[label] & OWES_BREAK
        if _is_dominated(labels, subtask, value - slack, mask):
            labels.counters[FREED] += 1
            heap[len(heap) - labels.counters[FREED]] = label
            continue
        enter(labels.front_size, labels.front_value, labels.front_memory, subtask, value, mask)
        return label
    return -1


@inlined
def _finish(fleet: Fleet, labels: Labels, kind: int, label: int) -> None:
    subtask = labels.subtask[label]
    free = labels.start[label] + fleet.duration[subtask]
    home, value = free + fleet.home_time[kind, subtask], labels.value[label] - fleet.home_cost[kind, subtask]
    if labels.memory[label] & OWES_BREAK:
        home = max(home + fleet.rest[kind, 2], max(free, fleet.rest[kind, 0]) + fleet.rest[kind, 2])
    if home <= fleet.available_until[kind] and value > labels.end_value[subtask]:
        labels.end_value[subtask], labels.end_label[subtask] = value, label
        labels.end_cost[subtask] = labels.cost[label] + fleet.home_cost[kind, subtask]


@compiled
def _write_walks(labels: Labels, output: PricingOutput, kind: int, most: int) -> float:
    """Write up to `most` profitable walks, with distinct last subtasks. Return the best value, or 0."""
    best = 0.0
    for _ in range(most):
        value, last = 0.0, HOME
        for subtask in range(len(labels.end_value)):
            if labels.end_value[subtask] > value:
                value, last = labels.end_value[subtask], subtask
        if last == HOME:
            break
        best, labels.end_value[last] = max(best, value), 0.0
        label, length, walk = labels.end_label[last], 0, labels.counters[WALKS]
        while label >= 0:
            label, length = labels.parent[label], length + 1
        if labels.counters[VISITS] + length > len(output.subtask):
            continue
        output.kind[walk], output.length[walk], output.cost[walk] = kind, length, labels.end_cost[last]
        label, output.visits_before_break[walk] = labels.end_label[last], 0
        for visit in range(labels.counters[VISITS] + length - 1, labels.counters[VISITS] - 1, -1):
            output.subtask[visit], output.start[visit] = labels.subtask[label], labels.start[label]
            output.visits_before_break[walk] += labels.memory[label] >= OWES_BREAK
            label = labels.parent[label]
        labels.counters[WALKS] += 1
        labels.counters[VISITS] += length
    return best
