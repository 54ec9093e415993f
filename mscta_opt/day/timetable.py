"""Start times for routes that come with none: each subtask starts as early as the rules allow.

Where the routes cannot keep a rule, they still get times, so that the checker can name that rule.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from mscta_opt.day.problem.breaks import Stretch, passage
from mscta_opt.day.problem.case import offset_of
from mscta_opt.day.problem.past import Outset, Past
from mscta_opt.problem import travel
from mscta_opt.problem.checker import exceeds
from mscta_opt.problem.entities import Subtask, Worker

BREAKS_IN_ANY_ORDER = 4  # a shift with more takes them in the order in which they open


class _Label(NamedTuple):
    """A label: one way to do the first subtasks of a route, with a choice of shifts and breaks."""

    faults: int
    starts: tuple[float, ...]
    shift: int
    owed: tuple[int, ...]  # the shift's breaks that are still to be taken
    place: str | None
    free: float


def earliest_starts_of(past: Past, routes: dict[str, list[str]]) -> dict[str, float] | None:
    """Return each routed subtask's earliest start, or None if the routes wait for each other in a cycle."""
    instance = past.instance
    subtasks = [instance.subtask(id) for id in dict.fromkeys(id for route in routes.values() for id in route)]
    starts = {t.id: max(instance.task_of(t.id).arrival, t.opens) for t in subtasks}
    known = starts | past.starts
    arcs = [(first, t.id, instance.subtask(first).duration) for t in subtasks for first in t.depends_on]
    for lag in (lag for lag in instance.lags if lag.first in known and lag.then in known):
        offset = offset_of(instance, lag)
        arcs += [(lag.first, lag.then, offset + lag.min), (lag.then, lag.first, -offset - lag.max)]
    # Each jump to a later window, shift or break may restart the propagation, so allow passes for those.
    jumps = sum(len(t.windows) for t in subtasks) + sum(
        len(w.shifts) + len(w.breaks) for w in instance.workers
    )
    for _ in range(2 * (len(subtasks) + jumps) + 2):
        earlier = dict(starts)
        for first, then, delay in (arc for arc in arcs if arc[1] in starts):
            starts[then] = max(starts[then], starts.get(first, known[first]) + delay)
        for id, route in routes.items():
            timed = _RouteTimer(past, instance.worker(id)).starts_of(route, starts)
            starts.update(zip(route, timed, strict=True))
        if not any(start > earlier[id] + 1e-12 * max(1, abs(start)) for id, start in starts.items()):
            return starts
    return None


class _RouteTimer:
    """Chooses the shift of each subtask on one worker's route, and the place of each break."""

    def __init__(self, past: Past, worker: Worker) -> None:
        self.instance, self.id, self.outsets = past.instance, worker.id, past.outsets(worker)

    def starts_of(self, route: list[str], floors: dict[str, float]) -> Sequence[float]:
        labels = [self._first_label(0, (), 0)]
        for subtask in map(self.instance.subtask, route):
            best: dict[tuple[int, tuple[int, ...]], _Label] = {}
            further = (
                new for label in labels for new in self._extensions(label, subtask, floors[subtask.id])
            )
            for label in sorted(further, key=lambda label: (label.faults, label.free, label.starts)):
                best.setdefault((label.shift, label.owed), label)
            labels = list(best.values())
        return min((label.faults + self._misses_its_end(label), label.starts) for label in labels)[1]

    def _first_label(
        self, faults: int, starts: tuple[float, ...], shift: int, home: float = -math.inf
    ) -> _Label:
        """`home` is when the worker can be home from an earlier shift."""
        outset = self.outsets[shift]
        free = max(outset.free, home) if home < math.inf else outset.free
        return _Label(
            faults + (home == math.inf), starts, shift, tuple(range(len(outset.breaks))), None, free
        )

    def _extensions(self, label: _Label, subtask: Subtask, floor: float) -> Iterator[_Label]:
        faults = label.faults + self._misses_its_end(label)
        home = (
            -math.inf
            if label.place is None
            else label.free + travel.back_time(self.instance, self.id, label.place)
        )
        later = (
            self._first_label(faults, label.starts, shift, home)
            for shift in range(label.shift + 1, len(self.outsets))
        )
        deadline = min(
            self.instance.task_of(subtask.id).arrival + subtask.wait, subtask.ends_by - subtask.duration
        )
        for origin in (label, *later):
            outset, trip = (
                self.outsets[origin.shift],
                travel.leg_time(self.instance, self.id, origin.place, subtask.id),
            )
            for taken in _orders(origin.owed):
                if (there := _arrival(outset, origin, trip if trip < math.inf else 0.0, taken)) == math.inf:
                    continue
                start = max(there, floor)
                windows = sorted(opens for opens, closes in subtask.windows if not exceeds(start, closes))
                start = max([start, *windows[:1]])
                is_late = exceeds(start, min(deadline, outset.shift.ends)) or bool(
                    subtask.windows and not windows
                )
                owed = tuple(rest for rest in origin.owed if rest not in taken)
                faults = origin.faults + is_late + (trip == math.inf)
                yield _Label(
                    faults, (*label.starts, start), origin.shift, owed, subtask.id, start + subtask.duration
                )

    def _misses_its_end(self, label: _Label) -> bool:
        """Return whether ending the shift here would miss a break or bring the worker home too late."""
        if label.place is None:
            return False
        outset, trip = self.outsets[label.shift], travel.home_time(self.instance, self.id, label.place)
        over = min(
            _arrival(outset, label, trip, taken)
            for taken in _orders(label.owed)
            if len(taken) == len(label.owed)
        )
        return over == math.inf or exceeds(over, outset.shift.ends)


def _arrival(outset: Outset, label: _Label, trip: float, taken: tuple[int, ...]) -> float:
    return passage(Stretch(label.free, label.free, trip, math.inf), [outset.breaks[rest] for rest in taken])[
        0
    ]


def _orders(owed: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for count in range(len(owed) + 1):
        yield from permutations(owed, count) if len(owed) <= BREAKS_IN_ANY_ORDER else [owed[:count]]
