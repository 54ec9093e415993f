"""The working arrays with which one shift after another is priced."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mscta_opt.day.network.arrays import Day
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags

MOST_LABELS = 2_000_000  # a search with a slack may use a quarter of them
FIRST_NEIGHBOURS, MOST_NEIGHBOURS = 4, 16
CELLS = 16  # a subtask's window is cut into this many cells, for a quick test of dominance
FRONT = 256  # the most labels in a Pareto front
MOST_BUCKETS = 256  # of time, for completion bounds

MADE, QUEUED, VISITABLE, REMEMBERED, WALK_LENGTH = range(5)  # indices into `Workspace.counters`
SLACK, THRESHOLD, ORIGIN, BUCKET_RATE = range(4)  # indices into `Workspace.numbers`


class Workspace(NamedTuple):
    counters: Ints
    numbers: Floats
    # The shift's possible visits, which `prizes` lists. All but the first two are by subtask.
    visitable: Ints  # a list of subtasks
    prize: Floats  # by slot: the most that a visit earns
    first_slot: Ints
    last_slot: Ints
    earliest: Floats
    latest: Floats
    pays_until: Floats  # the latest start that earns more than the visit costs apart from travel
    # Completion bounds, by subtask and bucket: the most that a walk can still earn.
    on_arrival: Floats
    after_start: Floats
    # The legs between the visits, listed by their ends.
    first_leg: Ints
    leg_from: Ints
    leg_buckets: Ints
    leg_cost: Floats
    # The ng-neighbourhoods, by subtask.
    neighbour: Ints  # and by bit
    bit: NDArray[np.int8]  # and by other subtask: its bit as the other's neighbour, or -1
    oldest_bit: Ints
    # By label.
    subtask: Ints
    parent: Ints
    memory: Ints
    slot: Ints  # the slot in which it has started
    time: Floats
    value: Floats  # without the prize of its subtask
    heap: Ints
    walk: Ints  # rows of a subtask and a slot: the best walk, last visit first
    walk_start: Floats
    # What the label being extended allows.
    remembered: Ints  # a list of the subtasks that it may not go to
    not_before: Floats  # by subtask
    # Dominance, by subtask.
    open_slot: Ints  # the first slot that has not closed yet
    cell_rate: Floats
    cell_value: Floats  # and by cell: the most valuable label that has arrived by then
    cell_memory: Ints
    # The Pareto fronts of value and memory, most valuable first. Subtask t has front 2t for the labels that
    # have arrived, and 2t + 1 for those that have started, with their prizes.
    front_size: Ints
    front_value: Floats
    front_memory: Ints
    # By shift.
    rest: Ints  # the break that it must take, or -1
    looseness: Floats  # by how much its completion bound last exceeded its best walk
    has_overflowed: Flags  # whether even a search with a slack has run out of labels


def workspace_for(day: Day, slot_count: int) -> Workspace:
    count, shifts = len(day.budget), len(day.fee)
    size = max(count, MOST_LABELS)
    whole: dict[str, int | tuple[int, int]] = {
        **dict.fromkeys(("subtask", "parent", "memory", "slot", "heap", "leg_from", "leg_buckets"), size),
        **dict.fromkeys(("visitable", "first_slot", "last_slot", "open_slot", "oldest_bit"), count),
        "counters": WALK_LENGTH + 1,
        "first_leg": count + 1,
        "walk": (size, 2),
        "remembered": 1 + MOST_NEIGHBOURS + len(day.delay),
        "cell_memory": (count, CELLS),
        "front_size": 2 * count,
        "front_memory": (2 * count, FRONT),
    }
    real: dict[str, int | tuple[int, int]] = {
        **dict.fromkeys(("time", "value", "leg_cost", "walk_start"), size),
        **dict.fromkeys(("earliest", "latest", "pays_until", "cell_rate"), count),
        **dict.fromkeys(("on_arrival", "after_start"), (count, MOST_BUCKETS + 1)),
        "numbers": BUCKET_RATE + 1,
        "prize": slot_count,
        "cell_value": (count, CELLS),
        "front_value": (2 * count, FRONT),
        "looseness": shifts,
    }
    arrays: dict[str, np.ndarray] = {name: np.zeros(shape, np.int64) for name, shape in whole.items()}
    arrays |= {name: np.zeros(shape) for name, shape in real.items()}
    arrays["neighbour"], arrays["bit"] = _first_neighbours(day)
    return Workspace(
        **arrays,
        not_before=np.full(count, -np.inf),
        rest=_longest_breaks(day),
        has_overflowed=flags(shifts, ()),
    )


def _first_neighbours(day: Day) -> tuple[Ints, NDArray[np.int8]]:
    """Return each subtask's nearest others, by the round trip, and their bits."""
    count = len(day.budget)
    neighbour, bit = np.full((count, MOST_NEIGHBOURS), -1), np.full((count, count), -1, np.int8)
    for subtask in range(count):
        round_trip = day.between[:, subtask] + day.between[subtask]
        nearest = np.argsort(round_trip, kind="stable")[:FIRST_NEIGHBOURS]
        nearest = nearest[round_trip[nearest] < np.inf]
        bits = MOST_NEIGHBOURS - 1 - np.arange(len(nearest))  # the nearest is the last to be replaced
        neighbour[subtask, bits], bit[nearest, subtask] = nearest, bits
    return neighbour, bit


def _longest_breaks(day: Day) -> Ints:
    """A shift that may not set out at once gets none, since its break might be over by then."""
    rest = np.full(len(day.fee), -1)
    for shift in np.flatnonzero((np.diff(day.first_break) > 0) & (day.sets_out == day.available_from)):
        first, last = day.first_break[shift : shift + 2]
        rest[shift] = first + day.breaks[first:last, 2].argmax()
    return rest
