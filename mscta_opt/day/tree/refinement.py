"""Dynamic discretisation of time: tightens a node's LP where the start times of its walks disagree.

`refined` splits slots and adds order rows, and `coarsened` removes those that do not bind.
"""

import numpy as np

from mscta_opt.day.tree.master import Solution
from mscta_opt.day.tree.rows import Orders, Rows
from mscta_opt.problem.arrays import Floats, Ints, flags, floats, ints, spans, sum_by

VIOLATION = 0.02  # the least violation worth refining, as a fraction of a subtask


class FractionalSchedule:
    """What the walks in use say about when each subtask starts."""

    def __init__(self, rows: Rows, solution: Solution) -> None:
        relaxation, is_used = rows.relaxation, solution.walk_use > 1e-7
        self.walks = walks = solution.walks.only(is_used)
        self.rows, self.use = rows, solution.walk_use[is_used]
        self.share = sum_by(rows.slots.subtask, solution.slot_use, relaxation.count)
        order = np.argsort(walks.subtask, kind="stable")
        self.subtask, self.start = walks.subtask[order], walks.start[order]
        self._kind, self._use = walks.kind[walks.walk[order]], self.use[walks.walk[order]]
        self._first = np.searchsorted(self.subtask, np.arange(relaxation.count + 1))

    def visits_of(self, subtasks: Ints) -> tuple[Ints, Ints]:
        """Return all visits of these subtasks, as each one's index in `subtasks` and its own index."""
        first, last = self._first[subtasks], self._first[subtasks + 1]
        return np.arange(len(subtasks)).repeat(last - first), spans(first, last)

    def before(self, subtasks: Ints, moments: Floats) -> tuple[Floats, Floats]:
        """Return the least and the greatest fraction of each subtask that can start before its moment.

        These follow from the walks' visits, which must meet every need both before the moment and from it on.
        """
        relaxation, share = self.rows.relaxation, self.share[subtasks]
        first, last = relaxation.fleet.first_need[subtasks], relaxation.fleet.first_need[subtasks + 1]
        asked, need = np.arange(len(subtasks)).repeat(last - first), spans(first, last)
        row, visit = self.visits_of(subtasks[asked])
        supply = (
            self._use[visit]
            * relaxation.fleet.holds[self._kind[visit], need[row]]
            / relaxation.heads[need[row]]
        )
        is_early, early, late = self.start[visit] < moments[asked[row]], share.copy(), share.copy()
        np.minimum.at(early, asked, sum_by(row, supply * is_early, len(need)))
        np.minimum.at(late, asked, sum_by(row, supply * ~is_early, len(need)))
        return share - late, early


def refined(rows: Rows, solution: Solution, least: float, least_gain: float) -> Rows | None:
    """Return rows that cut off the worst disagreement of each subtask and link, or None if nothing changes.

    Disagreements of at most `least` are ignored. A slot is also split where that would charge the LP more
    than `least_gain` for lateness.
    """
    fractional, links, day = FractionalSchedule(rows, solution), rows.relaxation.links, rows.relaxation.day
    subtask, start = fractional.subtask, fractional.start
    fewest, most = fractional.before(subtask, start)
    cuts = [_worst(subtask, fewest - most, least)]
    if rows.relaxation.has_lateness:
        slot = rows.slots.holding(subtask, start)
        later = np.append(np.cumsum(solution.slot_use[::-1])[::-1], 0)
        unseen = fractional.share[subtask] - most - (later[slot + 1] - later[rows.first_slot[subtask + 1]])
        late = np.maximum(0, start - day.late_after[subtask]) - rows.lateness[slot]
        cuts.append(
            _worst(subtask, unseen * late * (day.late_cost[subtask] + day.worst_late_cost), least_gain)
        )

    timed = np.flatnonzero(links.delay > -np.inf)
    position, visit = fractional.visits_of(links.first[timed])
    link = timed[position]
    too_soon = fractional.before(links.then[link], soonest := start[visit] + links.delay[link])[0]
    excess = too_soon - most[visit] + ~links.is_needed[link] * (fractional.share[links.first[link]] - 1)
    broken = _worst(link, excess, least)
    cut = np.concatenate([*cuts, visit[broken]])
    slots = rows.slots.cut(
        np.append(subtask[cut], links.then[link[broken]]), np.append(start[cut], soonest[broken])
    )
    known = set(zip(*(column.tolist() for column in rows.orders), strict=True))
    new = [
        order_row
        for order_row in zip(link[broken].tolist(), start[visit[broken]].tolist(), strict=True)
        if order_row not in known
    ]
    if not new and len(slots.subtask) == len(rows.slots.subtask):
        return None
    orders = (
        np.append(rows.orders.link, ints([order_row[0] for order_row in new])),
        np.append(rows.orders.moment, floats([order_row[1] for order_row in new])),
    )
    return rows.changed(slots, Orders(*orders))


def coarsened(rows: Rows, multipliers: Floats, unit: float) -> tuple[Rows, Floats]:
    """Merge the slots and drop the order rows that these multipliers do not use.

    Return the smaller rows with their multipliers, which give the same bound.
    """
    (link, moment), links, slots = rows.orders, rows.relaxation.links, rows.slots
    ordering = multipliers[rows.first_order : rows.first_late]
    binds = (ordering > 0) | (moment == np.inf)
    earned = rows.profit - rows.of_slots.by_column(multipliers, len(rows.profit))
    slot = np.arange(len(earned)).repeat(np.diff(rows.first_row))
    # For each need row, the row of the same need in the slot before.
    above = np.arange(rows.first_order) - np.diff(rows.first_row)[slot]
    steps = sum_by(slot, np.abs(multipliers[: rows.first_order] - multipliers[above.clip(0)]), len(earned))
    stays = steps + np.abs(np.diff(earned, prepend=0)) > 1e-9 * unit
    is_timed = binds & (moment < np.inf)
    ends = [
        (links.first[link[is_timed]], moment[is_timed]),
        (links.then[link[is_timed]], moment[is_timed] + links.delay[link[is_timed]]),
    ]
    held = np.concatenate([slots.holding(*end) for end in ends])
    coarse = rows.changed(
        slots.joined(stays | flags(len(stays), held[held >= 0])), Orders(link[binds], moment[binds])
    )
    first = slots.holding(coarse.slots.subtask, coarse.slots.opens)
    prices = multipliers[spans(rows.first_row[first], rows.first_row[first + 1])]
    return coarse, np.concatenate([prices, ordering[binds], multipliers[rows.first_late :]])


def _worst(group: Ints, amount: Floats, least: float) -> Ints:
    """In each group, the position of the greatest amount, if that is more than `least`."""
    order = np.lexsort((-amount, group))
    order = order[np.diff(group[order], prepend=-1) != 0]
    return order[amount[order] > least]
