"""Converts times into tick numbers, with the rules' tolerance. A tick is a float; infinity means never."""

from collections.abc import Callable

import numpy as np

from mscta_opt.errors import InputError
from mscta_opt.problem.arrays import Flags, Floats, Ints, floats
from mscta_opt.problem.instance import SLACK, Instance
from mscta_opt.problem.pairs import forgiven

MOST_TICKS = 1e15  # up to here, floats count exactly


class Ticks:
    """The first and last tick at which each worker is present, and at which each subtask is open."""

    def __init__(self, instance: Instance, interval: float, until: float | None = None) -> None:
        """Nobody sets out after `until`."""
        self.interval = interval
        self.last = np.inf if until is None else float(self._last_until(floats([until]))[0])
        arrival = floats([task.arrival for task in instance.tasks for _ in task.subtasks])
        self.deadline = arrival + floats([subtask.wait for subtask in instance.subtasks])
        self.speed = floats([worker.speed for worker in instance.workers])
        self.comes = self.first_from(floats([worker.arrival for worker in instance.workers]))
        self.goes = self._last_until(floats([worker.leaves for worker in instance.workers])).clip(
            max=self.last
        )
        self.opens = self.first_from(arrival)
        self.closes = self._last_to_meet(self.deadline, np.zeros_like(arrival))
        if np.isinf(self.comes).any() or np.isinf(self.opens).any():
            raise InputError(f"an interval of {interval:g} needs over {MOST_TICKS:g} ticks; make it longer")

    def first_from(self, times: Floats) -> Floats:
        """Return the first tick at or after each time."""
        guess = times - SLACK * np.maximum(1, np.abs(times))
        return self._last(guess, lambda now: times > forgiven(now)) + 1

    @np.errstate(over="ignore")
    def last_for(self, workers: Ints | int, subtasks: Ints, distance: Floats) -> Floats:
        """Return the last tick at which each worker can set out for its subtask from that distance."""
        in_time = self._last_to_meet(self.deadline[subtasks], distance / self.speed[workers])
        return np.minimum(self.goes[workers], in_time)

    def _last_until(self, times: Floats) -> Floats:
        return self._last(forgiven(times), lambda now: now <= forgiven(times))

    @np.errstate(invalid="ignore")
    def _last_to_meet(self, deadline: Floats, travel: Floats) -> Floats:
        guess = np.where(np.isinf(deadline), np.inf, deadline - travel + SLACK * np.maximum(1, travel))
        return self._last(guess, lambda now: travel <= forgiven(deadline - now))

    @np.errstate(over="ignore", invalid="ignore")
    def _last(self, guess: Floats, holds: Callable[[Floats], Flags]) -> Floats:
        """Return the last tick whose time satisfies `holds`, or -1. It must turn false at about `guess`."""
        tick = np.floor(guess / self.interval)
        tick += holds((tick + 1) * self.interval)
        tick -= ~holds(tick * self.interval)
        return np.where(tick > MOST_TICKS, np.inf, np.fmax(tick, -1))
