"""Completion bounds: the most that a walk can still earn from each subtask and time on.

They come from a backward dynamic program over *buckets* of time, which rounds every delay down and has no
memory and no break. Near the best prices few walks are worth taking, so the bounds rule out most labels.
"""

import numpy as np

from mscta_opt.day.bounds.relaxation import Prices
from mscta_opt.day.bounds.workspace import BUCKET_RATE, MOST_BUCKETS, ORIGIN, VISITABLE, Workspace
from mscta_opt.day.network.arrays import HOME, Day
from mscta_opt.day.search.routes import leg_cost, time_to
from mscta_opt.runtime.kernels.compiled import compiled, inlined

BUCKETS = 48  # there are more if that is needed for every visit to outlast its bucket
MARGIN = 1e-3  # of a bucket, against rounding


@inlined
def bucket_of(space: Workspace, time: float, margin: float) -> int:
    return int((time - space.numbers[ORIGIN]) * space.numbers[BUCKET_RATE] + margin)


@compiled
def bound_completions(day: Day, prices: Prices, space: Workspace, shift: int) -> None:
    """Fill in the bounds. If that would take too many buckets or legs, there is one bucket and no bound."""
    count, first, last, shortest = space.counters[VISITABLE], np.inf, -np.inf, np.inf
    for position in range(count):
        subtask = space.visitable[position]
        first, last = min(first, space.earliest[subtask]), max(last, space.latest[subtask])
        shortest = min(shortest, day.duration[subtask])
    width = min(max(last - first, shortest) / BUCKETS, shortest / (1 + 2 * MARGIN))
    if not (last - first < (MOST_BUCKETS - 1) * width and 0 < count * count <= len(space.leg_from)):
        space.numbers[ORIGIN] = space.numbers[BUCKET_RATE] = 0.0
        for position in range(count):
            subtask = space.visitable[position]
            space.on_arrival[subtask, 0] = space.after_start[subtask, 0] = np.inf
        return
    space.numbers[ORIGIN], space.numbers[BUCKET_RATE] = first, 1 / width
    buckets = bucket_of(space, last, MARGIN) + 1
    _list_legs(day, space, shift)
    for position in range(count):
        _set_ends(day, prices, space, shift, space.visitable[position], buckets)
    for bucket in range(buckets - 1, -1, -1):
        for position in range(count):
            subtask = space.visitable[position]
            after = max(space.after_start[subtask, bucket], space.after_start[subtask, bucket + 1])
            earned, later = space.on_arrival[subtask, bucket] + after, space.on_arrival[subtask, bucket + 1]
            space.after_start[subtask, bucket], space.on_arrival[subtask, bucket] = after, max(earned, later)
            for leg in range(space.first_leg[position], space.first_leg[position + 1] * (earned > later)):
                before, start = space.leg_from[leg], bucket - space.leg_buckets[leg]
                if start >= 0:
                    space.after_start[before, start] = max(
                        space.after_start[before, start], earned - space.leg_cost[leg]
                    )


@compiled
def _list_legs(day: Day, space: Workspace, shift: int) -> None:
    legs = 0
    for position in range(space.counters[VISITABLE]):
        subtask = space.visitable[position]
        for other in range(space.counters[VISITABLE]):
            before = space.visitable[other]
            delay = day.duration[before] + time_to(day, shift, before, subtask)
            cost = leg_cost(day, shift, subtask, day.between[before, subtask])
            if cost < np.inf and space.earliest[before] + delay <= space.latest[subtask]:
                space.leg_from[legs], space.leg_cost[legs] = before, cost
                space.leg_buckets[legs], legs = int(delay * space.numbers[BUCKET_RATE] - MARGIN), legs + 1
        space.first_leg[position + 1] = legs


@inlined
def _set_ends(day: Day, prices: Prices, space: Workspace, shift: int, subtask: int, buckets: int) -> None:
    """Start `on_arrival` at each bucket's best prize, and `after_start` at the cost of going home."""
    for bucket in range(buckets + 1):
        space.on_arrival[subtask, bucket] = space.after_start[subtask, bucket] = -np.inf
    for slot in range(space.first_slot[subtask], space.last_slot[subtask] + 1):
        first = bucket_of(space, max(prices.opens[slot], space.earliest[subtask]), -MARGIN)
        last = bucket_of(space, min(prices.closes[slot], space.latest[subtask]), MARGIN)
        for bucket in range(first, last + 1):
            space.on_arrival[subtask, bucket] = max(space.on_arrival[subtask, bucket], space.prize[slot])
    due = day.available_until[shift] - day.duration[subtask] - time_to(day, shift, subtask, HOME)
    if day.back[shift, subtask] < np.inf:
        due = max(min(due, space.latest[subtask]), space.numbers[ORIGIN])
        space.after_start[subtask, bucket_of(space, due, MARGIN)] = (
            -day.distance_cost * day.back[shift, subtask]
        )
