"""What a user's heuristic is told besides the instance."""

from typing import NamedTuple

from mscta_opt.runtime.clock import Clock


class Call(NamedTuple):
    seed: int
    clock: Clock  # its time limit stops an external program, but cannot stop a Python function
    is_day: bool = False
    carried_over: bool = False  # whether the batch has only the subtasks that an earlier tick left open
