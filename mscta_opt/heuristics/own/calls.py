"""What a user's heuristic is told besides the instance, and how a run's seed reaches it."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from mscta_opt.problem.fields import UNSEEDED
from mscta_opt.runtime.clock import Clock


class Call(NamedTuple):
    seed: int
    clock: Clock  # its time limit stops an external program, but cannot stop a Python function
    is_day: bool = False
    carried_over: bool = False  # whether the batch has only the subtasks that an earlier tick left open


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed `random` and `numpy.random` inside a `with` block, and restore their states afterwards."""
    if seed is UNSEEDED:
        yield
        return
    states = random.getstate(), np.random.get_state()
    random.seed(int(seed))
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])


def nth_seed(seed: int, number: int) -> int:
    """Derive a seed for run `number`, so that repeated runs draw different numbers. Run 0 keeps `seed`."""
    if not number:
        return seed
    return int(np.random.default_rng([seed, number]).integers(2**31 - 1))
