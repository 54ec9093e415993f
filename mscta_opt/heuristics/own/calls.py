"""What a user's heuristic is told besides the instance."""

from typing import NamedTuple

from mscta_opt.runtime.clock import Clock


class Call(NamedTuple):
    seed: int
    clock: Clock  # it ends a program; nothing can end a function
    is_day: bool = False
    carried_over: bool = False  # the batch has only the subtasks that an earlier tick left open
