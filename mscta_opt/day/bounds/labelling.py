"""Finds one shift's most profitable walk at given prices, by labelling in order of time.

A *walk* is an ng-route (Baldacci, Mingozzi and Roberti, 2011): it may return to a subtask that it no longer
remembers. A *label* is a partial walk that has arrived at a subtask, where it may start at once or wait for a
better paid slot. Its *memory* has a bit for each neighbour that it may not visit again, and one more
(OWES_BREAK) until it has taken its break. A label dominates another at the same subtask if it is no later,
has earned no less, and its memory is a subset of the other's.
"""

import numpy as np

from mscta_opt.day.bounds.completion import MARGIN, bound_completions, bucket_of
from mscta_opt.day.bounds.ng_sets import recall
from mscta_opt.day.bounds.prizes import list_visits, prize_of
from mscta_opt.day.bounds.relaxation import Prices
from mscta_opt.day.bounds.workspace import (
    CELLS,
    MADE,
    QUEUED,
    REMEMBERED,
    SLACK,
    THRESHOLD,
    VISITABLE,
    WALK_LENGTH,
    Workspace,
)
from mscta_opt.day.network.arrays import HOME, Day
from mscta_opt.day.network.fronts import enter, is_dominated
from mscta_opt.day.search.routes import distance_to, leg_cost, penalty, time_to
from mscta_opt.problem.arrays import Floats
from mscta_opt.runtime.kernels.compiled import compiled, inlined

OWES_BREAK = 1 << 62
ARRIVED, WAITED = -1, -2  # a label's slot, until it starts


@compiled
def best_walk(
    day: Day, prices: Prices, space: Workspace, cheapest: Floats, shift: int, slack: float
) -> float:
    """Return an upper bound on what a route of the shift earns, and leave the best walk in the workspace.

    A positive `slack` is quicker but gives no valid bound: visits that do not pay are then left out, and so
    are labels that lead by less than that.

    The search looks only for walks that beat a threshold, which falls until one does.
    """
    space.numbers[SLACK] = slack
    list_visits(day, prices, space, shift)
    bound_completions(day, prices, space, shift)
    most, best = _most_from_home(day, space, shift), 0.0
    margin = 1.25 * space.looseness[shift] + max(most / 64, 1e-300)
    space.counters[WALK_LENGTH], had_overflowed = 0, space.has_overflowed[shift]
    while most > 0 and not space.has_overflowed[shift]:
        threshold = max(best, most - margin) if most < np.inf else 0.0
        space.numbers[THRESHOLD], margin = threshold, 2 * margin
        best = _label(day, prices, space, shift, best)
        if best >= threshold:
            space.looseness[shift] = max(0.0, most - best) if most < np.inf else 0.0
            break
    if not space.has_overflowed[shift]:
        return best
    # An exact search needs far more labels, so its overflow does not stop later searches.
    space.has_overflowed[shift] = had_overflowed or slack > 0
    return min(max(0.0, most), _everything_once(day, prices, space, cheapest, shift))


@inlined
def _arrival(day: Day, shift: int, here: int, to: int, free: float) -> float:
    sets_out = day.sets_out[shift] if here == HOME and to != day.bound_for[shift] else free
    return sets_out + time_to(day, shift, here, to)


@inlined
def _most_from_home(day: Day, space: Workspace, shift: int) -> float:
    """Return the completion bound of the empty walk."""
    most = -np.inf
    for position in range(space.counters[VISITABLE]):
        to = space.visitable[position]
        time = max(_arrival(day, shift, HOME, to, day.available_from[shift]), space.earliest[to])
        cost = leg_cost(day, shift, to, day.out[shift, to])
        if time <= space.latest[to] and cost < np.inf:
            most = max(most, space.on_arrival[to, bucket_of(space, time, -MARGIN)] - cost)
    return most - day.fixed_cost[shift]


@compiled
def _label(day: Day, prices: Prices, space: Workspace, shift: int, best: float) -> float:
    """Return the value of the best walk if it beats the threshold. Keep any walk that beats `best`."""
    space.counters[MADE] = space.counters[QUEUED] = 0
    for position in range(space.counters[VISITABLE]):
        subtask = space.visitable[position]
        width = space.pays_until[subtask] - space.earliest[subtask]
        space.cell_rate[subtask] = (CELLS - 2) / width if width > 1e-300 else 0.0
        space.open_slot[subtask] = space.first_slot[subtask]
        space.front_size[2 * subtask] = space.front_size[2 * subtask + 1] = 0
        for cell in range(CELLS):
            space.cell_value[subtask, cell] = -np.inf
    last, label, value = -1, -1, -day.fixed_cost[shift]
    room = len(space.time) // (4 if space.numbers[SLACK] else 1) - 2 * len(day.budget)
    while True:
        if space.counters[MADE] > room:
            space.has_overflowed[shift] = True
            break
        _extend(day, space, shift, label, value)
        label = _next_start(day, prices, space, shift)
        if label < 0:
            break
        subtask, start = space.subtask[label], space.time[label]
        value = space.value[label] + prize_of(day, prices, shift, subtask, space.slot[label], start)
        home = start + day.duration[subtask] + time_to(day, shift, subtask, HOME)
        if space.memory[label] & OWES_BREAK:
            home = _after_break(day, space.rest[shift], home)
        earned = value - day.distance_cost * day.back[shift, subtask]
        if day.back[shift, subtask] < np.inf and home <= day.available_until[shift] and earned > best:
            best, last, space.numbers[THRESHOLD] = earned, label, max(earned, space.numbers[THRESHOLD])
    visits = 0
    while last >= 0:
        _write_visit(space, visits, space.subtask[last], space.slot[last], space.time[last])
        visits, last = visits + 1, space.parent[last]
    return best


@inlined
def _write_visit(space: Workspace, visit: int, subtask: int, slot: int, start: float) -> None:
    space.walk[visit, 0], space.walk[visit, 1], space.walk_start[visit] = subtask, slot, start
    space.counters[WALK_LENGTH] = visit + 1


@compiled
def _everything_once(day: Day, prices: Prices, space: Workspace, cheapest: Floats, shift: int) -> float:
    """Return a weaker bound that ignores time: visit each profitable subtask once, at its best prize.

    This is the fallback when labels run out, as they do if a walk can cycle without time passing.
    """
    total, space.counters[WALK_LENGTH] = max(0.0, -day.fixed_cost[shift]), 0
    for position in range(space.counters[VISITABLE]):
        subtask = space.visitable[position]
        best = space.first_slot[subtask]
        for slot in range(space.first_slot[subtask], space.last_slot[subtask] + 1):
            if space.prize[slot] > space.prize[best]:
                best = slot
        # Both the prize and the cheapest cost count the penalty.
        gain = space.prize[best] + penalty(day, shift, subtask) - cheapest[shift, subtask]
        if gain > 0:
            start = max(prices.opens[best], space.earliest[subtask])
            _write_visit(space, space.counters[WALK_LENGTH], subtask, best, start)
            total += gain
    return total


@inlined
def _after_break(day: Day, rest: int, arrival: float) -> float:
    """Return when a trip that would end at `arrival` is over, if it holds the break too."""
    return max(arrival, day.breaks[rest, 0]) + day.breaks[rest, 2]


@compiled
def _extend(day: Day, space: Workspace, shift: int, label: int, value: float) -> None:
    """Extend a label (or -1, for home) along every leg. If it owes its break, try with and without it."""
    here, free, rest = HOME, day.available_from[shift], space.rest[shift]
    owed, space.counters[REMEMBERED] = OWES_BREAK if rest >= 0 else 0, 0
    if label >= 0:
        here = space.subtask[label]
        free, owed = space.time[label] + day.duration[here], space.memory[label] & OWES_BREAK
        recall(day, space, here, space.memory[label] ^ owed)
        for out in range(day.first_out[here], day.first_out[here + 1]):
            arc = day.out_arc[out]
            space.not_before[day.arc_to[arc]] = space.time[label] + day.delay[arc]
    for position in range(space.counters[VISITABLE]):
        to = space.visitable[position]
        arrival = _arrival(day, shift, here, to, free)
        if not arrival <= space.latest[to]:  # a missing leg at an infinite speed takes NaN
            continue
        earned = value - leg_cost(day, shift, to, distance_to(day, shift, here, to))
        for has_rested in range(2 if owed else 1):
            time = _after_break(day, rest, arrival) if has_rested else arrival
            time = max(time, space.not_before[to], space.earliest[to])
            if time > space.latest[to] or not _is_promising(space, to, time, earned):
                break
            if has_rested or not owed or time + day.duration[to] <= day.breaks[rest, 1]:
                _arrive(day, space, label, to, time, earned, 0 if has_rested else owed)
    for out in range(day.first_out[here], day.first_out[here + 1] if label >= 0 else 0):
        space.not_before[day.arc_to[day.out_arc[out]]] = -np.inf


@inlined
def _is_promising(space: Workspace, subtask: int, arrival: float, value: float) -> bool:
    return bool(
        value + space.on_arrival[subtask, bucket_of(space, arrival, -MARGIN)] > space.numbers[THRESHOLD]
    )


@inlined
def _arrive(day: Day, space: Workspace, parent: int, to: int, time: float, value: float, memory: int) -> None:
    """Queue a label unless it is dominated. So far, `memory` says only whether it owes its break."""
    # The first cell is for the labels that are there when the window opens, which all start together.
    wait, slack = time - space.earliest[to], space.numbers[SLACK]
    cell = 1 + int(min(CELLS - 2, wait * space.cell_rate[to])) if wait > 0 else 0
    is_behind = value <= space.cell_value[to, cell] + slack
    if is_behind and not space.cell_memory[to, cell] & ~memory:
        return
    for position in range(space.counters[REMEMBERED]):
        other = space.remembered[position]
        if other == to:
            return
        if space.bit[other, to] >= 0 and time + day.duration[to] <= space.pays_until[other]:
            memory |= 1 << int(space.bit[other, to])
    if is_behind and not space.cell_memory[to, cell] & ~memory:
        return
    if _is_dominated(space, 2 * to, value - slack, memory):
        return
    for later in range(cell + (cell > 0), CELLS):
        if value <= space.cell_value[to, later]:
            break
        space.cell_value[to, later], space.cell_memory[to, later] = value, memory
    _queue(space, parent, to, time, value, memory, ARRIVED)


@compiled
def _next_start(day: Day, prices: Prices, space: Workspace, shift: int) -> int:
    """Return the earliest label that starts its subtask undominated, or -1 if none is left.

    Each label that is taken from the queue on the way goes back into it, to wait for a better paid slot.
    """
    slack = space.numbers[SLACK]
    while space.counters[QUEUED]:
        label = _pop(space)
        subtask, time = space.subtask[label], space.time[label]
        value, memory = space.value[label], space.memory[label]
        if space.slot[label] == WAITED:  # it is in the front already, and must not count against itself
            above = value + abs(value) * 3e-16 + 1e-300  # object code cannot call `nextafter`
            if _is_dominated(space, 2 * subtask, above, memory):
                continue
        elif not _enter(space, 2 * subtask, value, memory, slack):
            continue
        while prices.closes[space.open_slot[subtask]] < time:
            space.open_slot[subtask] += 1
        slot = space.open_slot[subtask]
        later, prize = slot, -np.inf
        if prices.opens[slot] <= time:
            later, prize = slot + 1, prize_of(day, prices, shift, subtask, slot, time)
        while later <= space.last_slot[subtask] and space.prize[later] <= prize + slack:
            later += 1
        if later <= space.last_slot[subtask] and _is_promising(space, subtask, prices.opens[later], value):
            if space.counters[MADE] == len(space.time):
                space.has_overflowed[shift] = True
                break
            _queue(space, space.parent[label], subtask, prices.opens[later], value, memory, WAITED)
        if memory & OWES_BREAK and time + day.duration[subtask] > day.breaks[space.rest[shift], 1]:
            continue
        most = value + prize + space.after_start[subtask, bucket_of(space, time, -MARGIN)]
        if most > space.numbers[THRESHOLD] and _enter(space, 2 * subtask + 1, value + prize, memory, slack):
            space.slot[label] = slot
            return label
    return -1


@inlined
def _is_dominated(space: Workspace, front: int, value: float, memory: int) -> int:
    return is_dominated(space.front_size, space.front_value, space.front_memory, front, value, memory)


@inlined
def _enter(space: Workspace, front: int, value: float, memory: int, slack: float) -> int:
    """Enter a label in a front and return 1, or return 0 if it is dominated."""
    if _is_dominated(space, front, value - slack, memory):
        return 0
    enter(space.front_size, space.front_value, space.front_memory, front, value, memory)
    return 1


@inlined
def _queue(
    space: Workspace, parent: int, subtask: int, time: float, value: float, memory: int, slot: int
) -> None:
    label, position = space.counters[MADE], space.counters[QUEUED]
    space.counters[MADE], space.counters[QUEUED] = label + 1, position + 1
    space.subtask[label], space.parent[label], space.slot[label] = subtask, parent, slot
    space.time[label], space.value[label], space.memory[label] = time, value, memory
    while position and _is_before(space, label, space.heap[(position - 1) >> 1]):
        space.heap[position] = space.heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    space.heap[position] = label


@inlined
def _is_before(space: Workspace, label: int, other: int) -> int:
    if space.time[label] != space.time[other]:
        return 1 if space.time[label] < space.time[other] else 0
    return 1 if space.value[label] > space.value[other] else 0


@inlined
def _pop(space: Workspace) -> int:
    space.counters[QUEUED] -= 1
    heap, size, position = space.heap, space.counters[QUEUED], 0
    first, last = heap[0], heap[size]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += child + 1 < size and _is_before(space, heap[child + 1], heap[child])
        if not _is_before(space, heap[child], last):
            break
        heap[position], position = heap[child], child
    heap[position] = last
    return first
