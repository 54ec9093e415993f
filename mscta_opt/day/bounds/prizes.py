"""What a shift earns by a visit at given prices, and which visits it can make."""

import numpy as np

from mscta_opt.day.bounds.relaxation import Prices
from mscta_opt.day.bounds.workspace import SLACK, VISITABLE, Workspace
from mscta_opt.day.network.arrays import Day
from mscta_opt.day.search.routes import penalty
from mscta_opt.runtime.kernels.compiled import compiled, inlined


@inlined
def split_of(day: Day, prices: Prices, subtask: int, slot: int) -> int:
    """Return what to add to a need's number for its index in `prices.split`."""
    first, last = day.first_need[subtask], day.first_need[subtask + 1]
    return prices.first_split[subtask] + (slot - prices.first_slot[subtask]) * (last - first) - first


@inlined
def price_of(day: Day, prices: Prices, subtask: int, slot: int, start: float, need: int) -> float:
    """Return what one head of a need is paid at this start."""
    late = max(0.0, start - prices.late_after[subtask])
    paid = prices.worth[subtask] - prices.toll[slot] - prices.late_rate[subtask] * late
    split = prices.split[split_of(day, prices, subtask, slot) + need]
    return max(0.0, paid * prices.head_share[subtask] + split)


@inlined
def prize_of(day: Day, prices: Prices, shift: int, subtask: int, slot: int, start: float) -> float:
    """Return what a visit earns before the cost of its leg. A worker fills only one post: the best paid."""
    prize, post = 0.0, 0.0
    for need in range(day.first_need[subtask], day.first_need[subtask + 1]):
        if day.holds[shift, need]:
            price = price_of(day, prices, subtask, slot, start, need)
            prize, post = (prize, max(post, price)) if day.is_post[need] else (prize + price, post)
    work = prices.work[day.worker[shift]] * day.duration[subtask]
    return prize + post - work - penalty(day, shift, subtask)


@compiled
def list_visits(day: Day, prices: Prices, space: Workspace, shift: int) -> None:
    """List the shift's visits. One that does not pay may lead to one that does, so only a slack drops it."""
    count, is_exact = 0, space.numbers[SLACK] == 0
    for subtask in range(len(day.budget)):
        if not day.can_visit[shift, subtask]:
            continue
        due = day.available_until[shift] - day.duration[subtask]
        cost = day.fee[shift] + day.wage[shift] * day.duration[subtask]
        rate = prices.late_rate[subtask] * prices.head_share[subtask]
        first, last, pays_until = -1, -1, -np.inf
        for slot in range(prices.first_slot[subtask], prices.first_slot[subtask + 1]):
            start = max(prices.opens[slot], day.available_from[shift])
            if start > due:
                break
            if start > prices.closes[slot]:
                continue
            space.prize[slot] = prize = prize_of(day, prices, shift, subtask, slot, start)
            if prize > cost:
                pays_until = min(prices.closes[slot], due)
                if rate > 0:
                    pays_until = min(
                        pays_until, max(start, prices.late_after[subtask]) + (prize - cost) / rate
                    )
            if prize > cost or is_exact:
                first, last = slot if first < 0 else first, slot
        if first >= 0:
            space.visitable[count], count = subtask, count + 1
            space.first_slot[subtask], space.last_slot[subtask] = first, last
            space.earliest[subtask] = max(prices.opens[first], day.available_from[shift])
            space.latest[subtask] = min(prices.closes[last], due) if is_exact else pays_until
            space.pays_until[subtask] = pays_until
    space.counters[VISITABLE] = count
